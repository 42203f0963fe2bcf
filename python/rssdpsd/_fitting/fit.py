"""`fit`: its arguments, and the order of its steps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._fitting.band import band_reach, check_band
from rssdpsd._fitting.coordinates import FitParameter
from rssdpsd._fitting.least_squares import by_least_squares
from rssdpsd._fitting.likelihood import by_likelihood
from rssdpsd._fitting.line_shape import Tone, Window
from rssdpsd._fitting.measurement import measure
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.report import Report
from rssdpsd._fitting.result import FitResult
from rssdpsd._fitting.spectrum_observation import SpectrumObservation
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
    line_shape: Window | Tone | None = None,
    averages: float | None = None,
    seed: int | np.random.Generator | np.random.SeedSequence | None = 0,
) -> FitResult:
    """Find the roadside geometry and K that explain a measured Doppler spectrum.

    Parameters
    ----------
    frequency : array_like
        Bin centres in Hz, in any order and spacing, around 0 or around the carrier.
    psd : array_like
        Linear power density in any scale; NaN marks a gap. Shape (taps, bins) is summed.
    scene : Scene
        The carrier and the vehicles, at any heading. Its regions are a first guess, if it has any.
        In a city, "city.scattering" is fitted in their place, and K follows from it.
    method : {"likelihood", "least-squares"}
        The first fits gain × (smoothed, shifted power in the bin)/(bin width) + noise_floor by
        Whittle's likelihood. The second is the paper's problem: squared error on data of unit
        area, with only the rectangles and K free.
    los : {"present", "removed"}
        Whether the line of sight was taken out of the data.
    also_fit : iterable of str
        More names to fit, such as "speed_scale", "path_loss.exponent" or "regions[2].density".
    fixed : dict, optional
        Values to hold, by name, such as {"resolution": 0}.
    bounds : dict, optional
        (low, high) by name. None leaves that end to the default.
    max_road_width : float, optional
        The most that the two roadsides may be apart, in metres.
    min_depth : float
        The least depth of a rectangle, in metres.
    mean_tolerance, rms_tolerance : float, optional
        For least squares, how far the scene's mean and RMS Doppler may be from the data's, in Hz.
    sampling : {"bins", "points"}
        "points" samples the density at each frequency, as the paper does, for least squares only.
    line_shape : str, tuple or MeasuredSpectrum, optional
        What a pure tone looks like in this measurement: a window of `scipy.signal.get_window`, or
        the spectrum of the tone at rest. By default a Gaussian and the common windows are tried.
    averages : float, optional
        How many independent periodograms were averaged. By default the data's scatter tells.
    seed : int, Generator or SeedSequence, optional
        Settles the search. The result does not depend on the number of threads.

    Returns
    -------
    FitResult
        Read its ``doubts`` before its values.

    Raises
    ------
    ValueError
        If the data cannot be this scene's spectrum, or the constraints cannot be kept.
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
        line_shape=line_shape,
        averages=averages,
        seed=seed,
    )
    data = measure(frequency, psd, options.scene.carrier_frequency)
    if options.has_line:
        data = data.with_line_inside_a_bin(options.guessed.los_frequency)
    check_band(data.bins, options.guessed.support, options.speed_scales, options.offset)
    space = options.space(data.bins, data.unit)
    points, parameters = int(data.bins.count.sum()), space.free.size
    if points < parameters + _SPARE_POINTS:
        raise ValueError(
            f"psd has too few points: {points} usable, where {parameters} parameters need at least "
            f"{parameters + _SPARE_POINTS}; measure more finely, or hold some parameters with fixed"
        )

    observation = SpectrumObservation(
        bins=data.bins,
        has_line=options.has_line,
        averages=options.averages,
        points=data.doppler if options.by_points else None,
    )
    if options.tolerances is None:
        solution = by_likelihood(observation, space, options.line_shape, options.rng)
    else:
        targets = np.array(data.moments(data.bins.level))
        solution = by_least_squares(observation, space, options.rng, targets, options.tolerances)
    return Report(data, solution, options).result(method)


def first_guess(scene: Scene, **given: Any) -> Scene:
    """The scene from which a fit with these options starts, in the road's frame."""
    return checked_options(scene, given).scene


def parameter_names(scene: Scene, **given: Any) -> list[str]:
    """The keys of a fit's ``parameters``, after every check of `fit` that needs no data."""
    return names_with(checked_options(scene, given), ())


def names_with(options: FitOptions, added: Sequence[FitParameter]) -> list[str]:
    shifts = np.linspace(-1, 1, 64)
    stand_in = measure(shifts * band_reach(options.scene), 1.1 - shifts**2, np.inf)
    return options.names(options.space(stand_in.bins, stand_in.unit, added))


def checked_options(scene: Scene, given: Mapping[str, Any]) -> FitOptions:
    return FitOptions(scene, **{**(fit.__kwdefaults__ or {}), **given})
