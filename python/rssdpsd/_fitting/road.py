"""The room that a scene leaves to the edges of its rectangles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from rssdpsd._fitting.constraints import Constraints
from rssdpsd._fitting.coordinates import FitParameter, Range
from rssdpsd._scene import Rectangle, Scene
from rssdpsd._scene.link import separation
from rssdpsd._scene.quantities import COORDINATE, LENGTH
from rssdpsd._scene.regions import is_moving

# No edge comes nearer to a vehicle's x or y than this, in metres.
CLEARANCE = 0.01
THINNEST = 1e-3
# A fixed station farther than this from a vehicle's path, in metres, is not in its road.
_ROADSIDE = 15.0
_COORDINATES = (COORDINATE.least, COORDINATE.most)


def with_first_guess(scene: Scene, along: str) -> Scene:
    """Give a scene a strip on each side of a road that runs along x or y."""
    (left, right), (bottom, top) = (_extent(scene, axis, along) for axis in "xy")
    beyond = separation(scene.tx, scene.rx) / 4 + 5
    if along == "x":
        strips = [
            Rectangle(left - beyond, right + beyond, y, y + 5) for y in (top + 10, bottom - 15)
        ]
    else:
        strips = [
            Rectangle(x, x + 5, bottom - beyond, top + beyond) for x in (right + 10, left - 15)
        ]
    return replace(scene, regions=tuple(strips))


def _extent(scene: Scene, axis: str, along: str | None) -> Range:
    """Where the vehicles are. A guessed road need not reach a fixed station, nor enclose it."""
    low, high = sorted(getattr(vehicle, axis) for vehicle in (scene.tx, scene.rx))
    moving = [getattr(vehicle, axis) for vehicle in (scene.tx, scene.rx) if vehicle.speed]
    if along and len(moving) == 1 and (axis == along or high - low > _ROADSIDE):
        return moving[0], moving[0]
    return low, high


@dataclass(frozen=True)
class Road:
    """A scene's rectangles, and the rules that they keep while they are fitted.

    A rectangle that starts wholly to one side of both vehicles stays on that side. Two such that
    face each other, and reach beyond both vehicles, are the paper's road and keep doing so.
    """

    scene: Scene
    min_depth: float
    max_width: float | None
    constraints: Constraints
    # The axis of a road whose sides were guessed, or None if the user gave regions.
    along: str | None = None

    def extent(self, axis: str) -> Range:
        return _extent(self.scene, axis, self.along)

    def side(self, index: int, axis: str) -> int:
        """+1 if a rectangle lies beyond both vehicles along an axis, −1 if before, else 0."""
        region, (low, high) = self.scene.regions[index], self.extent(axis)
        first, last = (float(getattr(region, f"{axis}_{end}")) for end in ("min", "max"))
        return (first > high) - (last < low)

    @cached_property
    def rectangles(self) -> list[int]:
        """In a city, regions are trees and traffic and no road, so they stay as given."""
        regions = self.scene.regions if self.scene.city is None else ()
        return [i for i, region in enumerate(regions) if isinstance(region, Rectangle)]

    @cached_property
    def walls(self) -> tuple[int, int] | None:
        """The rectangles above and below the road, if there is just one of each at rest."""
        still = [i for i in self.rectangles if not is_moving(self.scene.regions[i])]
        above, below = ([i for i in still if self.side(i, "y") == side] for side in (1, -1))
        return (above[0], below[0]) if len(above) == len(below) == 1 else None

    @cached_property
    def near_edges(self) -> tuple[list[str], list[str]]:
        """The edges that face the road, of the rectangles at rest on either side of it."""
        heading = (self.scene.tx if self.scene.tx.speed else self.scene.rx).heading
        axis = "y" if abs(math.cos(heading)) > abs(math.sin(heading)) else "x"
        still = [i for i in self.rectangles if not is_moving(self.scene.regions[i])]
        above, below = (
            [f"regions[{i}].{axis}_{end}" for i in still if self.side(i, axis) == side]
            for side, end in ((1, "min"), (-1, "max"))
        )
        return above, below

    @cached_property
    def is_papers(self) -> bool:
        left, right = self.extent("x")
        corners = [self.scene.regions[i].vertices for i in self.walls or ()]
        return bool(corners) and all(c[0][0] <= left and c[2][0] >= right for c in corners)

    @cached_property
    def length(self) -> float:
        """The scale of the link, in metres."""
        return max(separation(self.scene.tx, self.scene.rx) / 2, 5.0)

    @cached_property
    def farthest(self) -> float:
        """How far from the vehicles the search goes, unless bounds say otherwise."""
        tx = self.scene.tx
        corners = [corner for i in self.rectangles for corner in self.scene.regions[i].vertices]
        guessed = max((math.hypot(x - tx.x, y - tx.y) for x, y in corners), default=0.0)
        return max(50 * self.length, 1000.0, 3 * guessed, 10 * self.min_depth)

    def edges(self) -> list[FitParameter]:
        """Every rectangle's edges, each after the one that it is tied to."""
        edges: list[FitParameter] = []
        walls = self.walls or ()
        for i in [*walls, *(i for i in self.rectangles if i not in walls)]:
            across = "x" if self.side(i, "x") and not self.side(i, "y") else "y"
            for axis in "xy":
                if axis == across and self.side(i, axis):
                    edges += self._beside(i, axis)
                elif axis == "x" and i in walls and self.is_papers:
                    edges += self._spanning(i)
                else:
                    edges += self._loose(i, axis, self.min_depth if axis == across else THINNEST)
        return edges if self.max_width is None else self._within(self.max_width, edges)

    def _edge(self, index: int, edge: str) -> tuple[str, float]:
        return f"regions[{index}].{edge}", getattr(self.scene.regions[index], edge)

    def _spanning(self, index: int) -> list[FitParameter]:
        starts = (0.0, 8 * self.length)
        why = ": on the paper's road each roadside reaches beyond both vehicles"
        return [
            self._outward(index, "x_min", -1, 2.0, starts, why),
            self._outward(index, "x_max", 1, 2.0, starts, why),
        ]

    def _beside(self, index: int, axis: str) -> list[FitParameter]:
        side = self.side(index, axis)
        inner, outer = (f"{axis}_min", f"{axis}_max")[::side]
        gap = abs(self._edge(index, inner)[1] - self.extent(axis)[side > 0])
        lane = is_moving(self.scene.regions[index])
        starts = (0.7 * gap, 1.3 * gap) if lane else (min(1.0, gap / 2), max(50.0, 2 * gap))
        near = self._outward(index, inner, side, 1.0, starts, ", to stay off the vehicles")
        return [near, self._opposite(index, outer, near, side, self.min_depth)]

    def _loose(self, index: int, axis: str, least: float) -> list[FitParameter]:
        name, guess = self._edge(index, f"{axis}_min")
        middle = sum(self.extent(axis)) / 2
        reach = max(4 * self.length, 2 * abs(guess - middle))
        starts = (-reach, reach)
        if is_moving(self.scene.regions[index]):
            size = self._edge(index, f"{axis}_max")[1] - guess
            starts = (guess - middle - 0.15 * size, guess - middle + 0.15 * size)
        limits = (middle - self.farthest, middle + self.farthest)
        first = FitParameter(name, guess, limits, self.length / 2, starts, middle)
        first = self.constraints.applied(first, _COORDINATES)
        return [first, self._opposite(index, f"{axis}_max", first, 1, least)]

    def _outward(
        self, index: int, edge: str, side: int, scale: float, starts: Range, why: str
    ) -> FitParameter:
        """An edge that stays to one side of both vehicles' x or y."""
        name, guess = self._edge(index, edge)
        vehicle = self.extent(edge[0])[side > 0]
        limits = _towards(side, (CLEARANCE, self.farthest), vehicle)
        parameter = FitParameter(name, guess, limits, scale, _towards(side, starts), vehicle)
        return self.constraints.applied(
            parameter, _towards(side, (THINNEST, math.inf), vehicle), why
        )

    def _opposite(
        self, index: int, edge: str, parent: FitParameter, side: int, least: float
    ) -> FitParameter:
        """An edge that stays at least some way beyond the one across from it."""
        name, guess = self._edge(index, edge)
        size, lane = abs(guess - parent.guess), is_moving(self.scene.regions[index])
        if name in self.constraints.fixed and not parent.is_free:
            least = LENGTH.least
        starts = (0.7 * size, 1.3 * size) if lane else (min(1.0, size / 2), max(120.0, 3 * size))
        opposite = FitParameter(
            name,
            guess,
            limits=(parent.limits[0] - self.farthest, parent.limits[1] + self.farthest),
            scale=size / 10,
            starts=_towards(side, starts),
            origin=None,
            parent=parent.name,
            from_parent=_towards(side, (least, math.inf)),
            reason=f"min_depth = {least:g} m apart" if least > THINNEST else "their order",
        )
        return self.constraints.applied(opposite, _COORDINATES)

    def _within(self, width: float, edges: list[FitParameter]) -> list[FitParameter]:
        if self.walls is None:
            raise ValueError(
                "max_road_width needs a road with one rectangle at rest above the vehicles and one "
                "below; for this scene, use bounds"
            )
        bottom, top = self.extent("y")
        if width < top - bottom + 2 * CLEARANCE:
            raise ValueError(
                f"impossible bounds: max_road_width = {width:g} m leaves no room for vehicles that "
                f"are {top - bottom:g} m apart across the road; raise it"
            )
        above, below = f"regions[{self.walls[0]}].y_min", f"regions[{self.walls[1]}].y_max"
        reason = f"within max_road_width = {width:g} m"
        return [
            replace(edge, parent=above, from_parent=(-width, math.inf), reason=reason)
            if edge.name == below
            else edge
            for edge in edges
        ]


def _towards(side: int, distances: Range, start: float = 0.0) -> Range:
    low, high = sorted(start + side * distance for distance in distances)
    return low, high
