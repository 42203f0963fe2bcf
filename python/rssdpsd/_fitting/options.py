"""The options of a fit, checked, and all that follows from them before any data are seen."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rssdpsd._arguments import one_of, real_number, whole_number
from rssdpsd._core import Kind
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.constraints import Constraints, read_constraints
from rssdpsd._fitting.coordinates import FitParameter
from rssdpsd._fitting.frame import Frame, road_frame
from rssdpsd._fitting.line_shape import Tone, checked_line_shape
from rssdpsd._fitting.road import THINNEST, Road, with_first_guess
from rssdpsd._fitting.space import (
    IN_DATA_SCALE,
    NO_SKIRTS,
    SKIRTS,
    SPEED_SCALES,
    Space,
    fitted_by_default,
)
from rssdpsd._scene import PathLoss, Scene
from rssdpsd._scene.scene import check_scene
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum.parameters import SIDES, kind_of, named_parameters, scene_with

# The paper's problem has no analyser: its data have unit area, and are taken as they are.
_NO_ANALYSER = {"gain": 1.0, "noise_floor": 0.0, "frequency_offset": 0.0, "resolution": 0.0}


class FitOptions:
    """Takes the arguments of `fit`."""

    def __init__(
        self,
        scene: Scene,
        *,
        method: object,
        los: object,
        also_fit: object,
        fixed: object,
        bounds: object,
        max_road_width: float | None,
        min_depth: float,
        mean_tolerance: float | None,
        rms_tolerance: float | None,
        sampling: object,
        line_shape: object,
        averages: float | None,
        seed: int | np.random.Generator | np.random.SeedSequence | None,
    ) -> None:
        check_scene(scene)
        is_papers = one_of("method", method, "likelihood", "least-squares") == "least-squares"
        self.has_line = one_of("los", los, "present", "removed") == "present"
        self.by_points = one_of("sampling", sampling, "bins", "points") == "points"
        tolerances = np.array(
            [_limit("mean_tolerance", mean_tolerance), _limit("rms_tolerance", rms_tolerance)]
        )
        if not is_papers and (self.by_points or np.isfinite(tolerances).any()):
            raise ValueError(
                'mean_tolerance, rms_tolerance and sampling="points" belong to the paper\'s '
                'problem; add method="least-squares", or leave them out'
            )
        self.line_shape = checked_line_shape(line_shape)
        if is_papers and self.line_shape is not None:
            raise ValueError(
                'method="least-squares" has no line_shape; leave it out, or use "likelihood"'
            )
        self.averages = None if averages is None else real_number("averages", averages)
        if self.averages is not None and not 1 <= self.averages <= 1e12:
            raise ValueError(f"averages must be from 1 to 1e12, or None, not {averages!r}")
        # On mean and RMS Doppler. None marks a fit by likelihood.
        self.tolerances = tolerances if is_papers else None
        self._width = _limit("max_road_width", max_road_width)
        self._depth = real_number("min_depth", min_depth)
        if not 0 <= self._depth <= 1e6:
            raise ValueError(f"min_depth must be from 0 to 1e6 m, not {self._depth!r}")
        if not isinstance(seed, np.random.Generator | np.random.SeedSequence | None):
            seed = whole_number("seed", seed, most=2**128)
        self.rng = np.random.default_rng(seed)
        self.constraints = read_constraints(also_fit, fixed, bounds)
        self._held = _held(scene, self.constraints, is_papers, self.has_line, self.by_points)

        if isinstance(self.line_shape, Tone) and "resolution" in self.constraints.names:
            raise ValueError("a measured line_shape sets the resolution; leave one of them out")
        self._given = _constrained_link(scene, self.constraints)
        # The scene, and all that the fit does with it, is in the road's frame.
        self.scene, self.frame, self._along = _first_guess(self._given, self.constraints)
        self.guessed = Spectrum(self.scene, rtol=1e-3)
        if self.guessed.doppler_spread == 0:
            raise ValueError(
                "nothing in the scene moves, so it has no Doppler spectrum; give the speeds"
            )

    @property
    def offset(self) -> float:
        """The allowed frequency offset that is nearest to none."""
        return self.constraints.nearest("frequency_offset", 0.0)

    @property
    def speed_scales(self) -> tuple[float, float]:
        """How much narrower or wider than the first guess the fit may make the band."""
        constraints = self.constraints
        if constraints.fixed.get("speed_scale", 0) > 0:
            return (constraints.fixed["speed_scale"],) * 2
        free = (name for name in constraints.names if name not in constraints.fixed)
        if not any(kind_of(name) in (Kind.speed, Kind.carrier) for name in free):
            return 1.0, 1.0
        given = [end for end in constraints.bounds.get("speed_scale", ()) if 0 < end < math.inf]
        return min([*SPEED_SCALES, *given]), max([*SPEED_SCALES, *given])

    def space(self, bins: Bins, unit: float, added: Sequence[FitParameter] = ()) -> Space:
        """For data whose area was ``unit``, and which may bring parameters of their own."""
        constraints = self.constraints.in_units_of(unit, IN_DATA_SCALE)
        if self.frame is not None:
            # The scene has the vehicles' fixed values by now, in the road's frame.
            constraints = constraints.without(_placing(constraints))
        width = self._width if self._width < math.inf else None
        road = Road(self.scene, max(self._depth, THINNEST), width, constraints, self._along)
        held = {name: v for name, v in self._held.items() if name not in constraints.fixed}
        space = Space(road, bins, self.guessed.support, held | NO_SKIRTS, added)
        for name in constraints.bounds.keys() - {*constraints.also_fit, *constraints.fixed}:
            if name in held or name not in fitted_by_default(road, added):
                raise ValueError(f"{name} has bounds but is not fitted; add it to also_fit")
        if not space.free.size:
            raise ValueError("every parameter is fixed, so there is nothing to fit; use Spectrum")
        return space

    def in_users_frame(self, scene: Scene) -> Scene:
        return self.frame.to_user(scene, self._given) if self.frame else scene

    def names(self, space: Space) -> list[str]:
        """The parameters to report: rectangles first, each in the order of its constructor."""

        def rank(name: str) -> tuple[int, int]:
            region, _, side = name.partition("].")
            if side not in SIDES:
                return len(self.scene.regions), 0
            return int(region.removeprefix("regions[")), SIDES.index(side)

        unused = {"speed_scale"} - {*self.constraints.names}
        if self.tolerances is not None:
            unused |= {*_NO_ANALYSER}
        unused |= {*SKIRTS}
        names = [n for n in space.names if n not in unused and not n.startswith("lines[")]
        return sorted([*names, *(n for n in self.constraints.fixed if n not in names)], key=rank)


def _placing(constraints: Constraints) -> list[str]:
    """The names of the vehicles' positions and headings, whose values depend on the frame."""
    names = (name for name in constraints.names if name.partition(".")[0] in ("tx", "rx"))
    return [name for name in names if kind_of(name) in (Kind.position, Kind.heading)]


def _constrained(scene: Scene, constraints: Constraints, names: list[str]) -> Scene:
    parameters = named_parameters(scene, names)
    values = [constraints.nearest(p.name, p.value_in(scene)) for p in parameters]
    return scene_with(scene, parameters, values) if names else scene


def _constrained_link(scene: Scene, constraints: Constraints) -> Scene:
    """Guessed roadsides go beside the vehicles, so their constraints come first."""
    if "path_loss.exponent" in constraints.names and not (scene.path_loss or scene.city):
        scene = replace(scene, path_loss=PathLoss(0.0))
    owners = ("tx", "rx", "carrier_frequency", "path_loss")
    return _constrained(
        scene, constraints, [n for n in constraints.names if n.partition(".")[0] in owners]
    )


def _first_guess(scene: Scene, constraints: Constraints) -> tuple[Scene, Frame | None, str | None]:
    """The scene with regions, its frame, and the axis of a road that was guessed."""
    frame, along = None, None
    if not scene.regions and scene.city is None:
        must_stay = any(name not in constraints.fixed for name in _placing(constraints))
        frame, along = road_frame(scene, must_stay=must_stay)
        scene = with_first_guess(frame.to_road(scene) if frame else scene, along)
    # `Road` places the sides.
    names = [
        n for n in constraints.names if n.startswith("regions") and kind_of(n) is not Kind.side
    ]
    return _constrained(scene, constraints, names), frame, along


def _limit(name: str, value: float | None) -> float:
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, or None for no limit, not {number!r}")
    return number


def _held(
    scene: Scene, constraints: Constraints, is_papers: bool, has_line: bool, by_points: bool
) -> dict[str, float]:
    """The nuisance parameters that this kind of fit leaves alone."""
    held = {} if "speed_scale" in constraints.also_fit else {"speed_scale": 1.0}
    if by_points and not held:
        raise ValueError('speed_scale cannot be fitted with sampling="points"; use "bins"')
    if scene.city is not None:
        if is_papers:
            raise ValueError('method="least-squares" is for the paper\'s road; use "likelihood"')
        # This refuses K and path loss, which a city predicts.
        named_parameters(scene, {"k_factor", "path_loss.exponent"} & {*constraints.names})
        return held | {"k_factor": 0.0}
    if is_papers:
        for name in _NO_ANALYSER:
            if name in constraints.names and (name == "gain" or constraints.fixed.get(name) != 0):
                raise ValueError(
                    f'method="least-squares" has no {name}; leave it out, or use "likelihood"'
                )
        return held | _NO_ANALYSER
    if not has_line:
        if "k_factor" in constraints.also_fit or "k_factor" in constraints.bounds:
            raise ValueError(
                'with los="removed" k_factor cannot be told from the gain, and stays as given; '
                "leave it out of also_fit and bounds"
            )
        held["k_factor"] = scene.k_factor
    return held
