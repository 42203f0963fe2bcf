"""`fit`: its arguments, and the order of its steps."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._fitting.band import band_reach, check_band
from rssdpsd._fitting.curve import Reading
from rssdpsd._fitting.least_squares import by_least_squares
from rssdpsd._fitting.likelihood import by_likelihood
from rssdpsd._fitting.measurement import measure
from rssdpsd._fitting.plan import Plan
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
    plan = Plan(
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
    data = measure(frequency, psd, plan.scene.carrier_frequency)
    if plan.has_line:
        data = data.with_line_inside_a_bin(plan.guessed.los_frequency)
    check_band(data.bins, plan.guessed.support, plan.speed_scales, plan.offset)
    space = plan.space(data)
    points, parameters = int(data.bins.count.sum()), space.free.size
    if points < parameters + _SPARE_POINTS:
        raise ValueError(
            f"psd has too few points: {points} usable, where {parameters} parameters need at least "
            f"{parameters + _SPARE_POINTS}; measure more finely, or hold some parameters with fixed"
        )

    reading = Reading(plan.has_line, data.doppler if plan.by_points else None)
    if plan.tolerances is None:
        solution = by_likelihood(space, data.bins, reading, plan.rng)
    else:
        targets = np.array(data.moments(data.bins.level))
        solution = by_least_squares(space, data.bins, reading, plan.rng, targets, plan.tolerances)
    report = Report(data, space, reading, solution, plan.tolerances)
    return report.result(method, plan.names(space), plan.wishes.fixed)


def first_guess(scene: Scene, **options: Any) -> Scene:
    """The scene from which a fit with these options starts."""
    return _plan(scene, options).scene


def parameter_names(scene: Scene, **options: Any) -> list[str]:
    """The keys of a fit's ``parameters``, after every check of `fit` that needs no data."""
    plan = _plan(scene, options)
    shifts = np.linspace(-1, 1, 64)
    stand_in = measure(shifts * band_reach(plan.scene), 1.1 - shifts**2, np.inf)
    return plan.names(plan.space(stand_in))


def _plan(scene: Scene, options: Mapping[str, Any]) -> Plan:
    return Plan(scene, **{**(fit.__kwdefaults__ or {}), **options})
