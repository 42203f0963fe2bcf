"""The road's own frame, in which its sides are rectangles, and the way back to the user's."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

from rssdpsd._scene import Polygon, Region, Scene, Vehicle

# The angle, about 20 degrees, up to which a vehicle still drives along a road.
_MOST_SLANT = 0.36
# Headings within a thousandth of a radian of an axis are on it, as 3.14 and 1.571 are meant to be.
_ON_AXIS = 2e-3


class Frame(NamedTuple):
    """The origin and the direction of the road's x axis, in the user's coordinates."""

    x: float
    y: float
    heading: float

    def road_point(self, x: float, y: float) -> complex:
        return complex(x - self.x, y - self.y) * cmath.exp(-1j * self.heading)

    def to_road(self, scene: Scene) -> Scene:
        """For a scene that has no regions."""

        def moved(vehicle: Vehicle) -> Vehicle:
            place = self.road_point(vehicle.x, vehicle.y)
            heading = math.remainder(vehicle.heading - self.heading, math.tau)
            return replace(vehicle, x=place.real, y=place.imag, heading=heading)

        return replace(scene, tx=moved(scene.tx), rx=moved(scene.rx))

    def to_user(self, scene: Scene, given: Scene) -> Scene:
        """The vehicles return to just where they were ``given``. Rectangles become polygons."""
        origin, turn = complex(self.x, self.y), cmath.exp(1j * self.heading)

        def turned(region: Region) -> Polygon:
            corners = [origin + complex(x, y) * turn for x, y in region.vertices]
            return Polygon(
                [(corner.real, corner.imag) for corner in corners],
                density=region.density,
                speed=region.speed,
                heading=math.remainder(region.heading + self.heading, math.tau)
                * bool(region.speed),
                speed_spread=region.speed_spread,
            )

        return replace(
            scene,
            tx=replace(given.tx, speed=scene.tx.speed),
            rx=replace(given.rx, speed=scene.rx.speed),
            regions=tuple(map(turned, scene.regions)),
        )


def along_the_road(scene: Scene) -> Frame:
    """Midway between the vehicles that move, with x the way that the first of them drives."""
    first, *others = [v for v in (scene.tx, scene.rx) if v.speed] or [scene.tx]
    last = others[0] if others else first
    heading = first.heading + math.remainder(last.heading - first.heading, math.pi) / 2
    return Frame((first.x + last.x) / 2, (first.y + last.y) / 2, math.remainder(heading, math.tau))


def road_frame(scene: Scene, *, must_stay: bool = False) -> tuple[Frame | None, str]:
    """The frame in which to guess a road, or None for the user's own, and the road's axis in it.

    ``must_stay`` says that the fit moves the vehicles, by names that are in the user's frame.
    """
    moving = [vehicle for vehicle in (scene.tx, scene.rx) if vehicle.speed]
    if not moving:
        return None, "x"
    frame = along_the_road(scene)
    heading = frame.heading

    def slants(direction: float) -> list[float]:
        return [abs(math.remainder(vehicle.heading - direction, math.pi)) for vehicle in moving]

    def aside(direction: float) -> float:
        apart = complex(moving[-1].x - moving[0].x, moving[-1].y - moving[0].y)
        return abs((apart * cmath.exp(-1j * direction)).imag)

    for axis, direction in (("x", 0.0), ("y", math.pi / 2)):
        # Vehicles that line up along an axis are on a road along it, and are changing lanes.
        is_road = min(slants(direction)) < _ON_AXIS or aside(direction) < aside(heading)
        if max(slants(direction)) < _MOST_SLANT and (is_road or must_stay):
            return None, axis
    if max(slants(heading)) >= _MOST_SLANT:
        raise ValueError(
            "the scene has no regions, and its vehicles do not drive along one road: their "
            f"directions are {math.degrees(2 * slants(heading)[0]):.0f}° apart, so the roadsides "
            "cannot be guessed; give regions as a first guess"
        )
    if must_stay:
        raise ValueError(
            "a vehicle's position or heading can be fitted only on a road along x or y; give the "
            "vehicles in the road's frame, with x along the road, or give regions as a first guess"
        )
    return frame, "x"
