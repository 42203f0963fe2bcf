"""`fit_delay_doppler`: its arguments, and the order of its steps."""

import reprlib
from dataclasses import replace
from typing import Any

import numpy as np

from rssdpsd._fitting.band import check_band
from rssdpsd._fitting.coordinates import FitParameter
from rssdpsd._fitting.fit import checked_options, fit, names_with
from rssdpsd._fitting.likelihood import by_likelihood
from rssdpsd._fitting.measurement import measure
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.result import FitResult
from rssdpsd._fitting.sounder.measured import HALF_POWER_WIDTH, MeasuredDelayDoppler
from rssdpsd._fitting.sounder.observation import SounderObservation
from rssdpsd._fitting.sounder.report import SounderReport
from rssdpsd._fitting.sounder.survey import Survey, surveyed
from rssdpsd._scene import Scene
from rssdpsd._scene.display import suggestion

DELAY_PARAMETERS = ("delay_offset", "delay_resolution")
# With no line of sight, the first scatterers may arrive this long after the direct path would.
_LATEST_FIRST_PATH = 300e-9
# The fitted width of a path, as a multiple of the window's own.
_WIDENING = (0.7, 3.0)


def fit_delay_doppler(data: MeasuredDelayDoppler, scene: Scene, **options: Any) -> FitResult:
    """Find the roadside geometry and K that explain a channel sounder's delay-Doppler map.

    Many roads share one Doppler spectrum, but their delays differ. Beside the parameters of `fit`,
    this finds ``delay_offset``, the direct path's delay on the sounder's clock, and
    ``delay_resolution``, a single path's half-power width. Both are in seconds.

    Parameters
    ----------
    data : MeasuredDelayDoppler
        From `estimate_delay_doppler`.
    scene : Scene
        The carrier and the vehicles, at any heading. Its regions are a first guess, if it has any.
    **options
        Those of `fit`, less ``line_shape`` and those for least squares.

    Returns
    -------
    FitResult
        Its ``delay``, ``psd_by_delay`` and ``model_by_delay`` hold the two maps, and ``psd`` and
        ``model`` their sums over delay. Read its ``doubts`` before its values.

    Raises
    ------
    ValueError
        If the data cannot be this scene's, or the constraints cannot be kept.
    """
    if not isinstance(data, MeasuredDelayDoppler):
        raise TypeError(f"data must come from estimate_delay_doppler, not {reprlib.repr(data)}")
    checked = _checked(scene, options)
    scale = checked.constraints.nearest("speed_scale", 1.0)
    low, high = (checked.offset + scale * end for end in checked.guessed.support)
    survey = surveyed(data, (low, high))
    summed = measure(survey.shift.values, survey.psd.sum(axis=0), np.inf)
    check_band(summed.bins, checked.guessed.support, checked.speed_scales, checked.offset)
    observation = SounderObservation(
        bins=summed.bins,
        has_line=checked.has_line,
        averages=checked.averages or data.averages,
        survey=replace(survey, psd=survey.psd / summed.unit),
    )
    space = checked.space(summed.bins, summed.unit, _delay_parameters(survey))
    if space.low[space.index["delay_resolution"]] < 0:
        raise ValueError("impossible bounds: delay_resolution must not be negative")
    solution = by_likelihood(observation, space, None, checked.rng)
    return SounderReport(summed, solution, checked, survey).result("likelihood")


def sounder_names(scene: Scene, **given: Any) -> list[str]:
    """As `parameter_names`, and the delay spread."""
    stand_ins = [FitParameter(name, 0.0, (0.0, 1.0), 1.0, (0.0, 1.0)) for name in DELAY_PARAMETERS]
    return [*names_with(_checked(scene, given), stand_ins), "rms_delay_spread"]


def _checked(scene: Scene, given: dict[str, Any]) -> FitOptions:
    known = fit.__kwdefaults__ or {}
    for name in sorted(given.keys() - known.keys()):
        raise TypeError(f"fit_delay_doppler has no option {name!r}; {suggestion(name, known)}")
    options = checked_options(scene, given)
    if options.tolerances is not None:
        raise ValueError(
            'a delay-Doppler map is fitted by likelihood; leave out method="least-squares", or '
            "give fit the sum of its taps"
        )
    if options.line_shape is not None:
        raise ValueError("a delay-Doppler map knows its own windows; leave out line_shape")
    if scene.city is not None:
        raise ValueError(
            "a delay-Doppler map is fitted with regions, not with a city; leave the city out, or "
            "give fit the sum of its taps"
        )
    return options


def _delay_parameters(survey: Survey) -> list[FitParameter]:
    """In the order of SounderParameters. Taps that are bins of delay leave neither open."""
    sigma, arrival, step = survey.delay.sigma, survey.arrival, survey.delay.step
    width, (offset, resolution) = HALF_POWER_WIDTH * sigma, DELAY_PARAMETERS
    earliest = arrival - min(_LATEST_FIRST_PATH + 3 * sigma, survey.delay.period / 4) * bool(sigma)
    offsets = (earliest, arrival + 3 * sigma)
    widths = (_WIDENING[0] * width, _WIDENING[1] * width)
    return [
        FitParameter(offset, arrival, offsets, 2 * max(sigma, step), (-3 * sigma, 0.0), arrival),
        FitParameter(resolution, width, widths, step, (width, 1.1 * width)),
    ]
