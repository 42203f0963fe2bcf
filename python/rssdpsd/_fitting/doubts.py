"""Reasons to distrust a fit, each under a stable key and with its remedy."""

from collections.abc import Mapping

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.band import LEAST_BAND, band_reach
from rssdpsd._fitting.derived import Estimate
from rssdpsd._fitting.minima import Solution
from rssdpsd._fitting.space import OFFSET, RESOLUTION, SCALE
from rssdpsd._spectrum import Spectrum

# As shares of the band that the speeds allow, from −(f_T + f_R) to f_T + f_R.
_LARGE_OFFSET, _LARGE_RESOLUTION = 0.25, 0.1
# Speeds that are off by more than this factor were not rough, but in another unit.
_LARGE_SCALE = 2.0
# The data must span this much of the fitted scene's scattered power.
_LEAST_POWER = 0.7
# In metres. The widest roads are about half as wide.
_WIDEST_ROAD = 250.0


def misfits(solution: Solution, x: Floats, spectrum: Spectrum) -> dict[str, str]:
    """The signs that the model does not explain the data."""
    found, seen, noise = dict(solution.doubts), solution.misfit, solution.noise
    if seen.is_significant:
        lacking = "speed_scale, " * (not solution.space.is_free(SCALE)) + "path loss, traffic"
        remedy = f"Check the speeds and headings, or add what it may lack: {lacking}."
        if noise.averages > 1.4 * noise.apparent_averages:
            remedy = (
                f"They scatter like {noise.apparent_averages:.3g} averages, not "
                f"{noise.averages:g}: give the number of independent ones, or none."
            )
        found["misfit"] = (
            f"The residuals are {seen.ratio:.1f} times the noise, so the model does not explain "
            f"the data. {remedy}"
        )
    elif seen.outliers:
        found["misfit"] = (
            f"The model does not explain {seen.outliers:,} of the points, whose residuals are far "
            "beyond the noise. If they are spurs or drop-outs, set them to NaN."
        )
    if not solution.observation.has_line and _has_a_line_of_sight(solution, x, spectrum, found):
        found = {"los": 'The data peak at the line of sight: is los="removed" right?', **found}
    return found


def _has_a_line_of_sight(
    solution: Solution, x: Floats, spectrum: Spectrum, misfits: Mapping[str, str]
) -> bool:
    bins, los = solution.observation.bins, x[OFFSET] + spectrum.los_frequency
    near = max(bins.widths[bins.peak], x[RESOLUTION])
    if any(abs(line.frequency - los) < near for line in solution.space.lines):
        return True
    is_peak = bins.level[bins.peak] > 3 * bins.steady[bins.peak]
    return bool(misfits and is_peak and abs(bins.centres[bins.peak] - los) < near)


def implausible(
    solution: Solution, x: Floats, spectrum: Spectrum, derived: Mapping[str, Estimate]
) -> dict[str, str]:
    """Values that may fit well, but that a right scene hardly needs. The user's own are trusted."""
    space, found = solution.space, {}
    band, named = 2 * band_reach(spectrum.scene), space.road.constraints.names
    least, most = solution.uncertainty.low, solution.uncertainty.high
    scale = float(np.clip(1, least[SCALE], most[SCALE]))
    is_own = "speed_scale" in {*space.road.constraints.fixed, *space.road.constraints.bounds}
    if max(scale, 1 / scale) > _LARGE_SCALE and not is_own:
        found["speeds"] = (
            f"The fitted speeds are {x[SCALE]:.3g} times those given. Check their unit and the "
            "carrier. If they were that rough a guess, say so with bounds on speed_scale."
        )
    offset = float(np.clip(0, least[OFFSET], most[OFFSET]))
    if abs(offset) > _LARGE_OFFSET * band and "frequency_offset" not in named:
        found["offset"] = (
            f"The frequency offset, {x[OFFSET]:.4g} Hz, is {100 * abs(x[OFFSET]) / band:.0f} % of "
            "the Doppler band. Check the speeds and headings. If the oscillators are that far "
            "apart, say so with bounds on frequency_offset."
        )
    resolution = x[RESOLUTION]
    is_wide = resolution > max(_LARGE_RESOLUTION * band, 3 * solution.observation.bins.step)
    if is_wide and "resolution" not in named:
        found["resolution"] = (
            f"The resolution, {resolution:.3g} Hz, is {100 * resolution / band:.0f} % of the "
            "Doppler band, and smooths any road away. Check the speeds. If the analyser is that "
            "coarse, say so by fixing resolution."
        )
    width, narrowest, _ = derived.get("road_width", (0.0, 0.0, 0.0))
    edges = [name for names in space.road.near_edges for name in names]
    if narrowest > _WIDEST_ROAD and not any(name in named for name in edges):
        found["road"] = (
            f"The road is {width:,.0f} m wide. Check the speeds and the vehicles' separation, or "
            "limit it with max_road_width."
        )
    if (uncovered := _uncovered(solution, x, spectrum)) is not None:
        found["coverage"] = uncovered
    power = sum(x[space.index[f"lines[{n}].power"]] for n in range(len(space.lines)))
    if power > x[space.index["gain"]]:
        found["lines"] = (
            "Most of the power is in lines that the scene does not make. If the strongest is the "
            "line of sight, check the vehicles' positions, speeds and headings."
        )
    if found and solution.other_speeds and "speeds" not in solution.doubts:
        first = next(iter(found))
        found[first] += f" Speeds {solution.other_speeds:.3g} times those given fit as well."
    return found


def _uncovered(solution: Solution, x: Floats, spectrum: Spectrum) -> str | None:
    first, last = solution.observation.bins.edges[[0, -1]] - x[OFFSET]
    # Wrong speeds make the fit squeeze the road's band, so the first guess's counts too.
    ends = [*spectrum.support, *(x[SCALE] * end for end in solution.space.band)]
    low, high = min(ends), max(ends)
    share = (min(last, high) - max(first, low)) / max(high - low, 1e-300)
    if share >= 1 or high <= low:
        return None
    scattered = spectrum.bin_power([first, last], los=False)[0] * (spectrum.k_factor + 1)
    if share >= LEAST_BAND and scattered >= _LEAST_POWER:
        return None
    return (
        f"The data span only {100 * max(share, 0):.0f} % of the scene's band, from {low:.4g} to "
        f"{high:.4g} Hz, and {100 * scattered:.0f} % of its scattered power, so K and the spreads "
        "are guesses. Check the speeds, or measure a wider span."
    )
