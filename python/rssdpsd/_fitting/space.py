"""The parameters of a fit: which there are, where they may go, and the scene that they make."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._core import Kind
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.constraints import ANYWHERE
from rssdpsd._fitting.coordinates import Coordinates, FitParameter, Range
from rssdpsd._fitting.road import Road
from rssdpsd._native import native_scene
from rssdpsd._scene import Rectangle, Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.regions import is_moving
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum.parameters import Parameter, named_parameters, scene_with

# These act on the scattered spectrum after the core has computed it. They come last, in this order.
SKIRTS = ("skirt_share", "skirt_width", "skirt_ratio")
NUISANCE = ("k_factor", "gain", "noise_floor", "frequency_offset", "resolution", "speed_scale")
K_FACTOR, GAIN, FLOOR, OFFSET, RESOLUTION, SCALE = range(-len(NUISANCE), 0)
NO_SKIRTS = {"skirt_share": 0.0, "skirt_width": 1.0, "skirt_ratio": 0.0}
IN_DATA_SCALE = ("gain", "noise_floor")
SPEED_SCALES = (0.2, 5.0)
_POSITIVE = (0.0, math.inf)
_NO_TAPS = np.empty(0)
# Measured times of a region over a plain one's, and the share that any slope but a side's adds.
_COSTS = {"city": 100, "weighted": 2.5, "spread": 7, "slope": 0.3}
# With antennas or spread speeds, a smaller rtol takes ten times as long. Only a report needs it.
_WEIGHTED_RTOL, _REPORTED_RTOL = 1e-4, 1e-8


@dataclass(frozen=True)
class ExtraLine:
    """The first guess at a line that the scene does not make, or with a width, at a hump."""

    frequency: float
    power: float
    width: float = 0.0
    # Whether the hump is a smoothed box, and not a Gaussian.
    is_flat: bool = False

    def parameters(self, name: str, bins: Bins) -> list[FitParameter]:
        low, high = bins.edges[[0, -1]].tolist()
        step, at, power = bins.step, self.frequency, self.power
        near = (low, high) if self.width else (at - 3 * step, at + 3 * step)
        widths = (step / 4, 2 * (high - low)) if self.width else (0.0, 0.0)
        spans = widths if self.is_flat else (widths[0], widths[0])
        return [
            FitParameter(f"{name}.frequency", at, near, self.width or 2 * step, (-step, step), at),
            FitParameter(f"{name}.power", power, (0.0, 10.0), power / 30, (power / 2, 2 * power)),
            FitParameter(
                f"{name}.width", step if self.is_flat else self.width, widths, step, widths
            ),
            FitParameter(f"{name}.span", self.width, spans, step, spans),
        ]


class Space(Coordinates):
    """Every parameter of a fit, free or held, with powers scaled to data of unit area.

    A row holds the scene's, those ``added`` by a kind of data, the extra lines' and the nuisance
    parameters. ``held`` has the values of those that the fit itself leaves alone.
    """

    def __init__(
        self,
        road: Road,
        bins: Bins,
        band: Range,
        held: dict[str, float],
        added: Sequence[FitParameter] = (),
        lines: Sequence[ExtraLine] = (),
        *,
        like: "Space | None" = None,
    ) -> None:
        """``like`` has the same road but for its headings, which saves naming its parameters."""
        constraints, self.road, self.band = road.constraints, road, band
        self._bins, self.held, self._added, self.lines = bins, held, added, tuple(lines)
        is_same = like is not None and like.road is road
        self._of_scene: list[FitParameter] = (
            like._of_scene if like and is_same else _of_scene(road, added)
        )
        of_scene = self._of_scene
        of_lines = [p for n, line in enumerate(lines) for p in line.parameters(f"lines[{n}]", bins)]
        nuisance = [
            constraints.applied(p, ANYWHERE if p.name == "frequency_offset" else _POSITIVE)
            for p in _nuisance_parameters(road.scene, bins, band)
        ]
        every = [
            *of_scene,
            *(constraints.applied(p, ANYWHERE) for p in added),
            *of_lines,
            *nuisance,
        ]
        super().__init__(
            [replace(p, limits=(held[p.name],) * 2) if p.name in held else p for p in every]
        )
        for i in (GAIN, SCALE):
            if self.high[i] <= 0:
                raise ValueError(f"impossible bounds: {self.names[i]} must be positive")
        self.scene_size = len(of_scene)
        self.of_scene = self.free[self.free < len(of_scene)]
        self._paths: list[Parameter] = (
            like._paths
            if like
            else [
                *named_parameters(road.scene, self.names[: self.scene_size]),
                *map(Parameter, ("k_factor", "speed_scale")),
            ]
        )
        # The scene's free parameters.
        self.moved = [self._paths[i] for i in self.of_scene]
        self.scene: Scene = (
            like.scene if like and is_same else self.scene_at(self.guess, scaled=False)
        )
        self._diffuse: _core.Scene = (
            like._diffuse if like and is_same else native_scene(replace(self.scene, k_factor=0.0))
        )
        self._watched = self._outlines_to_watch()
        cost = self._cost()
        # The share of a full search that this scene can afford.
        self.effort = min(1.0, 30 / cost)
        self.free_parameters = _core.FreeParameters(
            len(self.names), list(self.free), self._watched, cost, len(lines)
        )

    def changed(
        self,
        held: Mapping[str, float] | None = None,
        *,
        freed: Collection[str] = (),
        lines: Sequence[ExtraLine] | None = None,
        scene: Scene | None = None,
    ) -> "Space":
        """The same with more parameters held or freed, other extra lines or other vehicles."""
        kept = {name: value for name, value in self.held.items() if name not in freed}
        road, band = self.road, self.band
        if scene is not None:
            road, band = replace(road, scene=scene), Spectrum(scene, rtol=1e-3).support
        lines = self.lines if lines is None else lines
        return Space(
            road, self._bins, band, {**kept, **(held or {})}, self._added, lines, like=self
        )

    def adopted(self, other: "Space", x: Floats) -> Floats:
        """Rows of another space, with the first guess for what it lacks."""
        rows = np.tile(self.guess, (len(x), 1))
        names = {name: name for name in self.names if not name.startswith("lines[")}
        for n, line in enumerate(self.lines):
            if line in other.lines:
                m = other.lines.index(line)
                names |= {f"lines[{n}].{k}": f"lines[{m}].{k}" for k in ("frequency", "power")}
        rows[:, [self.index[name] for name in names]] = x[
            :, [other.index[n] for n in names.values()]
        ]
        return self.clipped(rows)

    def is_free(self, i: int) -> bool:
        return self.parameters[i].is_free

    def scene_at(self, x: Floats, *, scaled: bool = True) -> Scene:
        values = [*x[: self.scene_size], x[K_FACTOR], x[SCALE] if scaled else 1.0]
        return scene_with(self.road.scene, self._paths, [*map(float, values)])

    def grid_model(
        self, rtol: float, grid: Floats, points: Floats, delay_edges: Floats = _NO_TAPS
    ) -> _core.GridModel:
        """The scattered power as a function of the scene's free parameters."""
        scene = self.scene
        is_slow = (
            scene.tx.antenna
            or scene.rx.antenna
            or any(map(self._has_spread, range(len(scene.regions))))
        )
        if is_slow and rtol > _REPORTED_RTOL:
            rtol = max(rtol, _WEIGHTED_RTOL)
        free = [p.native() for p in self.moved]
        return _core.GridModel(self._diffuse, free, rtol, grid, points, delay_edges)

    def _cost(self) -> float:
        """The time for a row and its slopes, where the paper's road takes 1."""
        scene, moved = self.scene, self.moved
        if scene.city is not None:
            return _COSTS["city"] * (1.0 + 2 * len(moved))
        if not moved:
            return 1.0
        is_weighted = bool(scene.tx.antenna or scene.rx.antenna or scene.path_loss)
        value = sum(
            len(region.vertices)
            / 8
            * (
                _COSTS["spread"]
                if self._has_spread(i)
                else _COSTS["weighted"]
                if is_weighted
                else 1
            )
            for i, region in enumerate(scene.regions)
        )
        return value * (1 + _COSTS["slope"] * sum(p.kind is not Kind.side for p in moved))

    def _has_spread(self, index: int) -> bool:
        is_fitted = any(p.owner == index and p.kind is Kind.spread for p in self.moved)
        return is_fitted or self.scene.regions[index].speed_spread > 0

    def _outlines_to_watch(self) -> list[int]:
        """The regions that could move onto a vehicle, less the lanes that vehicles drive in."""
        owners = {p.owner for p in self.moved if p.kind in (Kind.side, Kind.position)}
        vehicle_moves = bool(owners & {"tx", "rx"})
        watched = []
        for i, region in enumerate(self.scene.regions):
            aside = isinstance(region, Rectangle) and any(self.road.side(i, a) for a in "xy")
            moves = i in owners
            if not (vehicle_moves or (moves and not aside)):
                continue
            if (moves and not is_moving(region)) or not _core.covers_a_vehicle(self._diffuse, i):
                watched.append(i)
        return watched

    def covering_at_first(self) -> list[int]:
        return [i for i in self._watched if _core.covers_a_vehicle(self._diffuse, i)]


def fitted_by_default(road: Road, added: Sequence[FitParameter]) -> list[str]:
    return [*(p.name for p in (*_of_scene_by_default(road), *added)), *NUISANCE]


def _of_scene_by_default(road: Road) -> list[FitParameter]:
    return [_scene_parameter("city.scattering", road, [])] if road.scene.city else road.edges()


def _of_scene(road: Road, added: Sequence[FitParameter]) -> list[FitParameter]:
    known = fitted_by_default(road, added)
    named = [_scene_parameter(n, road, known) for n in road.constraints.names if n not in known]
    return _of_scene_by_default(road) + named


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
    # Wider skirts than these would be a road's to explain. The ratio is 1/3 for a Lorentzian.
    widths = (bins.step / 2, max(reach / 8, 3 * bins.step))
    return [
        FitParameter("skirt_share", 0.02, (0.0, 0.8), 1e-3, (3e-3, 0.3)),
        FitParameter("skirt_width", 2 * bins.step, widths, bins.step, widths),
        FitParameter("skirt_ratio", 0.1, (0.0, 0.36), 0.1, (0.0, 0.36)),
        FitParameter("k_factor", scene.k_factor, (0.0, 1e6), 0.03, (0.1, 10.0)),
        FitParameter("gain", 1.0, (1e-6, 1e6), 1e-6, (0.5, 2.0)),
        FitParameter("noise_floor", bins.floor, (0.0, strongest), weakest / 3, (0.0, weakest)),
        offset,
        FitParameter("resolution", blur, (0.0, min(span / 2, reach)), blur, (0.2 * blur, 8 * blur)),
        FitParameter("speed_scale", 1.0, SPEED_SCALES, 1e-3, stretches),
    ]


def _scene_parameter(name: str, road: Road, known: list[str]) -> FitParameter:
    """Any other number of the scene, searched for around its value there."""
    scene = road.scene
    if "." not in name and name != "carrier_frequency":
        raise ValueError(f"unknown parameter {name!r}; {suggestion(name, known)}")
    (path,) = named_parameters(scene, [name])
    field, guess = path.field, path.value_in(scene)
    fastest = max(1.0, *(mover.speed for mover in (scene.tx, scene.rx, *scene.regions)))
    if path.kind in (Kind.position, Kind.side, Kind.heading):
        # Headings in radians; a vehicle's y is known to about a lane, the rest to the link's size.
        size = 0.5 if field == "heading" else 2.0 if name in ("tx.y", "rx.y") else road.length / 4
        if scene.city is not None and field != "heading":
            size = 2.0
        reach = math.pi if field == "heading" else 20 * size
        parameter = FitParameter(
            name, guess, (guess - reach, guess + reach), size, (-size, size), guess
        )
    else:
        limits, scale, starts = {
            "carrier_frequency": ((guess / 5, guess * 5), guess / 100, (guess / 1.5, guess * 1.5)),
            "scattering": ((0.0, 1.0), 0.1, (0.1, 0.9)),
            "exponent": ((0.0, 8.0), 2.0, (0.0, 4.0)),
            "density": ((guess / 1e4, guess * 1e4), guess / 1e4, (guess / 10, guess * 10)),
            "speed": ((0.0, 3 * fastest), fastest / 2, (guess / 2, max(1.5 * guess, fastest))),
            "speed_spread": ((0.0, fastest), fastest / 10, (fastest / 100, fastest / 4)),
        }[field]
        parameter = FitParameter(name, guess, limits, scale, starts)
    return road.constraints.applied(parameter, path.limits)
