"""The parameters of a fit: which there are, where they may go, and the scene that they make."""

import math
from dataclasses import replace

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.constraints import ANYWHERE
from rssdpsd._fitting.coordinates import Coordinates, FitParameter, Range
from rssdpsd._fitting.road import Road
from rssdpsd._native import native_scene
from rssdpsd._scene import Rectangle, Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.quantities import FIELDS
from rssdpsd._scene.regions import is_moving
from rssdpsd._spectrum.parameters import SIDES, named_parameters, scene_with

# These act on the scattered spectrum after the core has computed it. They come last, in this order.
NUISANCE = ("k_factor", "gain", "noise_floor", "frequency_offset", "resolution", "speed_scale")
K_FACTOR, GAIN, FLOOR, OFFSET, RESOLUTION, SCALE = range(-len(NUISANCE), 0)
IN_DATA_SCALE = ("gain", "noise_floor")
SPEED_SCALES = (0.2, 5.0)
_POSITIVE = (0.0, math.inf)
# Measured times of a region, over a plain one's.
_COSTS = {"path_loss": 6, "antenna": 25, "spread": 300}
LINK = ("tx.", "rx.", "carrier_frequency")


class Space(Coordinates):
    """Every parameter of a fit, free or held, with gain and floor scaled to data of unit area."""

    def __init__(self, road: Road, bins: Bins, band: Range, held: dict[str, float]) -> None:
        """``held`` has the values of the nuisance parameters that are not to be fitted."""
        constraints, self.road, self.band = road.constraints, road, band
        self._bins, self._held = bins, held
        of_scene = road.edges()
        known = [p.name for p in of_scene] + list(NUISANCE)
        of_scene += [_scene_parameter(n, road, known) for n in constraints.names if n not in known]
        nuisance = [
            replace(p, limits=(held[p.name],) * 2)
            if p.name in held and p.name not in constraints.fixed
            else constraints.applied(p, ANYWHERE if p.name == "frequency_offset" else _POSITIVE)
            for p in _nuisance_parameters(road.scene, bins, band)
        ]
        super().__init__(of_scene + nuisance)
        for name in constraints.bounds.keys() - {*constraints.also_fit, *constraints.fixed}:
            if name in held or name not in known:
                raise ValueError(f"{name} has bounds but is not fitted; add it to also_fit")
        for i in (GAIN, SCALE):
            if self.high[i] <= 0:
                raise ValueError(f"impossible bounds: {self.names[i]} must be positive")
        self.of_scene = self.free[self.free < len(of_scene)]
        self._paths = named_parameters(road.scene, [*self.names[:GAIN], "speed_scale"])
        self.scene = self.scene_at(self.guess, scaled=False)
        self._diffuse = native_scene(replace(self.scene, k_factor=0.0))
        self._watched = self._outlines_to_watch()
        cost, of_scene = self._cost(), [self.parameters[i] for i in self.of_scene]
        # The share of a full search that this scene can afford.
        self.effort = min(1.0, 30 / cost)
        steps = [1e-7 * p.scale * p.name.startswith(LINK) for p in of_scene]
        self.free_parameters = _core.FreeParameters(
            len(self.names), list(self.free), steps, self._watched, cost
        )

    def holding(self, values: dict[str, float]) -> "Space":
        """The same parameters in the same order, with some more of the nuisance ones held."""
        constraints = replace(self.road.constraints, fixed=self.road.constraints.fixed | values)
        return Space(replace(self.road, constraints=constraints), self._bins, self.band, self._held)

    def is_free(self, i: int) -> bool:
        return self.parameters[i].is_free

    def scene_at(self, x: Floats, *, scaled: bool = True) -> Scene:
        values = [*x[:GAIN].tolist(), float(x[SCALE]) if scaled else 1.0]
        return scene_with(self.road.scene, self._paths, values)

    def grid_model(self, rtol: float, grid: Floats, points: Floats) -> _core.GridModel:
        """The scattered power as a function of the free parameters of the scene."""
        free = [self._paths[i].native() for i in self.of_scene]
        return _core.GridModel(self._diffuse, free, rtol, grid, points)

    def _cost(self) -> float:
        """The time for a row and its slopes, where the paper's road takes 1."""
        scene, names = self.scene, [self.names[i] for i in self.of_scene]
        if not names:
            return 1.0
        has_antenna = scene.tx.antenna or scene.rx.antenna
        weights = (
            _COSTS["antenna"] if has_antenna else _COSTS["path_loss"] if scene.path_loss else 1
        )
        value, differences = 0.0, sum(not name.endswith(SIDES) for name in names)
        for i, region in enumerate(scene.regions):
            has_spread = region.speed_spread or f"regions[{i}].speed_spread" in names
            value += len(region.vertices) / 8 * (weights + _COSTS["spread"] * bool(has_spread))
            if has_spread:
                differences += sum(f"regions[{i}].{edge}" in names for edge in SIDES)
        return value * (1 + 2 * differences)

    def _outlines_to_watch(self) -> list[int]:
        """The regions that could move onto a vehicle, less the lanes that vehicles drive in."""
        moved = [n for n in self.free_names if n.rpartition(".")[2] in ("x", "y", *SIDES)]
        vehicle_moves = any(name.startswith(("tx.", "rx.")) for name in moved)
        watched = []
        for i, region in enumerate(self.scene.regions):
            aside = isinstance(region, Rectangle) and any(self.road.side(i, a) for a in "xy")
            moves = any(name.startswith(f"regions[{i}].") for name in moved)
            if not (vehicle_moves or (moves and not aside)):
                continue
            if (moves and not is_moving(region)) or not _core.covers_a_vehicle(self._diffuse, i):
                watched.append(i)
        return watched

    def covering_at_first(self) -> list[int]:
        return [i for i in self._watched if _core.covers_a_vehicle(self._diffuse, i)]


def _nuisance_parameters(scene: Scene, bins: Bins, band: Range) -> list[FitParameter]:
    reach, span = band_reach(scene), bins.edges[-1] - bins.edges[0]
    step, (low, high) = float(bins.widths[bins.peak]), bins.occupied
    weakest, strongest = bins.floor + bins.pedestal, float(bins.level.max())
    apparent = (low + high - sum(band)) / 2
    offsets = (min(apparent, 0) - reach / 2, max(apparent, 0) + reach / 2)
    offset = FitParameter("frequency_offset", 0.0, offsets, max(reach / 10, step), (-step, step))
    blur = max(step, (high - low) / 100)
    stretch = float(np.clip((high - low) / max(band[1] - band[0], reach / 10), *SPEED_SCALES))
    stretches = (min(0.6 * stretch, 0.9), max(1.3 * stretch, 1.1))
    return [
        FitParameter("k_factor", scene.k_factor, (0.0, 1e6), 0.03, (0.1, 10.0)),
        FitParameter("gain", 1.0, (1e-6, 1e6), 1e-6, (0.5, 2.0)),
        FitParameter("noise_floor", bins.floor, (0.0, strongest), weakest / 3, (0.0, weakest)),
        offset,
        FitParameter("resolution", blur, (0.0, min(span / 2, reach)), blur, (0.2 * blur, 8 * blur)),
        FitParameter("speed_scale", 1.0, SPEED_SCALES, 1e-3, stretches),
    ]


def _scene_parameter(name: str, road: Road, known: list[str]) -> FitParameter:
    """Any other number of the scene, searched for around its value there."""
    scene, field = road.scene, name.rpartition(".")[2]
    if "." not in name and name != "carrier_frequency":
        raise ValueError(f"unknown parameter {name!r}; {suggestion(name, known)}")
    guess = named_parameters(scene, [name])[0].value_in(scene)
    fastest = max(1.0, *(mover.speed for mover in (scene.tx, scene.rx, *scene.regions)))
    if field in ("x", "y", "heading"):
        # Headings in radians; a vehicle's y is known to about a lane, the rest to the link's size.
        size = 0.5 if field == "heading" else 2.0 if name in ("tx.y", "rx.y") else road.length / 4
        reach = math.pi if field == "heading" else 20 * size
        parameter = FitParameter(
            name, guess, (guess - reach, guess + reach), size, (-size, size), guess
        )
    else:
        limits, scale, starts = {
            "carrier_frequency": ((guess / 5, guess * 5), guess / 100, (guess / 1.5, guess * 1.5)),
            "exponent": ((0.0, 8.0), 2.0, (0.0, 4.0)),
            "density": ((guess / 1e4, guess * 1e4), guess / 1e4, (guess / 10, guess * 10)),
            "speed": ((0.0, 3 * fastest), fastest / 2, (guess / 2, max(1.5 * guess, fastest))),
            "speed_spread": ((0.0, fastest), fastest / 10, (fastest / 100, fastest / 4)),
        }[field]
        parameter = FitParameter(name, guess, limits, scale, starts)
    return road.constraints.applied(parameter, (FIELDS[field].least, FIELDS[field].most))
