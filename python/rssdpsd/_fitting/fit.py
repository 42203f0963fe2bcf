"""`fit`: its arguments, and the order of its steps."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._fitting.band import band_reach, check_band
from rssdpsd._fitting.least_squares import by_least_squares
from rssdpsd._fitting.likelihood import by_likelihood
from rssdpsd._fitting.measurement import measure
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.prediction import ObservationModel
from rssdpsd._fitting.report import Report
from rssdpsd._fitting.result import FitResult
from rssdpsd._scene import Scene

_SPARE_POINTS = 4


def fit(
    frequency: ArrayLike,
    psd: ArrayLike,
    scene: Scene,
    *,
    method: str = "likelihood",
    los: str = "present",
    also_fit: Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    max_road_width: float | None = None,
    min_depth: float = 3.0,
    mean_tolerance: float | None = None,
    rms_tolerance: float | None = None,
    sampling: str = "bins",
    seed: int | np.random.Generator | np.random.SeedSequence | None = 0,
) -> FitResult:
    """Find the roadside geometry and K that explain a measured Doppler spectrum.

    Args:
        frequency: Bin centres in Hz, in any order and spacing, around 0 or around the carrier.
        psd: Linear power density in any scale; NaN marks a gap. Shape (taps, bins) is summed.
        scene: The carrier and the vehicles. Its regions are a first guess, and may be absent.
        method: "likelihood" fits gain × (smoothed, shifted power in the bin)/(bin width) +
            noise_floor by Whittle's likelihood. "least-squares" is the paper's problem: squared
            error on data of unit area, with only the rectangles and K free.
        los: "present", or "removed" if the line of sight was taken out of the data.
        also_fit: More names to fit, such as "speed_scale", "path_loss.exponent" or
            "regions[2].density".
        fixed: Values to hold, by name, such as {"resolution": 0}.
        bounds: (low, high) by name. None leaves that end to the default.
        max_road_width: The most that the two roadsides may be apart, in metres.
        min_depth: The least depth of a rectangle, in metres.
        mean_tolerance, rms_tolerance: For least squares, how far the scene's mean and RMS Doppler
            may be from the data's, in Hz.
        sampling: "bins" compares power per bin. "points" samples the density at each frequency,
            as the paper does; it is for least squares only.
        seed: Settles the search. The result does not depend on the number of threads.
    """
    options = FitOptions(
        scene,
        method=method,
        los=los,
        also_fit=also_fit,
        fixed=fixed,
        bounds=bounds,
        max_road_width=max_road_width,
        min_depth=min_depth,
        mean_tolerance=mean_tolerance,
        rms_tolerance=rms_tolerance,
        sampling=sampling,
        seed=seed,
    )
    data = measure(frequency, psd, options.scene.carrier_frequency)
    if options.has_line:
        data = data.with_line_inside_a_bin(options.guessed.los_frequency)
    check_band(data.bins, options.guessed.support, options.speed_scales, options.offset)
    space = options.space(data)
    points, parameters = int(data.bins.count.sum()), space.free.size
    if points < parameters + _SPARE_POINTS:
        raise ValueError(
            f"psd has too few points: {points} usable, where {parameters} parameters need at least "
            f"{parameters + _SPARE_POINTS}; measure more finely, or hold some parameters with fixed"
        )

    observation = ObservationModel(options.has_line, data.doppler if options.by_points else None)
    if options.tolerances is None:
        solution = by_likelihood(space, data.bins, observation, options.rng)
    else:
        targets = np.array(data.moments(data.bins.level))
        solution = by_least_squares(
            space, data.bins, observation, options.rng, targets, options.tolerances
        )
    report = Report(data, space, observation, solution, options.tolerances)
    return report.result(method, options.names(space), options.constraints.fixed)


def first_guess(scene: Scene, **given: Any) -> Scene:
    """The scene from which a fit with these options starts."""
    return _checked(scene, given).scene


def parameter_names(scene: Scene, **given: Any) -> list[str]:
    """The keys of a fit's ``parameters``, after every check of `fit` that needs no data."""
    options = _checked(scene, given)
    shifts = np.linspace(-1, 1, 64)
    stand_in = measure(shifts * band_reach(options.scene), 1.1 - shifts**2, np.inf)
    return options.names(options.space(stand_in))


def _checked(scene: Scene, given: Mapping[str, Any]) -> FitOptions:
    return FitOptions(scene, **{**(fit.__kwdefaults__ or {}), **given})
