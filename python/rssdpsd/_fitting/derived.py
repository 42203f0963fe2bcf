"""What follows from a fit's parameters, and is often far better determined than any edge."""

import numpy as np

from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.minima import Solution
from rssdpsd._fitting.moments import Moments
from rssdpsd._fitting.space import NO_SKIRTS, OFFSET, RESOLUTION, SCALE, Space
from rssdpsd._fitting.uncertainty import Neighbours
from rssdpsd._spectrum import Spectrum

# A value, and the ends of its 95 % interval.
Estimate = tuple[float, float, float]
# Moments differ little between roads that fit alike, so a few of them show the range.
_MOST_ROADS = 6


def derived(solution: Solution, spectrum: Spectrum) -> dict[str, Estimate]:
    found = _moments(solution.space, solution.neighbours, spectrum)
    if all(solution.space.road.near_edges):
        found["road_width"] = _road_width(solution)
    return found


def _moments(space: Space, neighbours: Neighbours, spectrum: Spectrum) -> dict[str, Estimate]:
    x = space.values(neighbours.t[:_MOST_ROADS])
    ideal = {
        "gain": 1.0,
        "noise_floor": 0.0,
        space.names[OFFSET]: 0.0,
        space.names[RESOLUTION]: 0.0,
    }
    added = {n: x[0, i] for i, n in enumerate(space.names) if i >= space.scene_size}
    others = {n: v for n, v in added.items() if n not in ("k_factor", "speed_scale")}
    plain = space.changed(others | ideal | NO_SKIRTS, lines=[])
    values = np.array([spectrum.mean_doppler, spectrum.rms_doppler])
    low, high = values, values
    if plain.free.size:
        rows = plain.adopted(space, x)
        moments, own = Moments(plain, 0 * values, 0 * values, rows[0]).errors_with_slopes(
            plain.locate(rows)
        )
        slopes = np.zeros((len(x), 2, space.free.size))
        slopes[..., [space.free_names.index(name) for name in plain.free_names]] = own
        margins, moments = neighbours.margins(np.nan_to_num(slopes)), moments - moments[0] + values
        low, high = np.nanmin(moments - margins, axis=0), np.nanmax(moments + margins, axis=0)
    # Where the data hardly see a moment, its slopes promise more than any road can make.
    reach = band_reach(spectrum.scene) * (space.high[SCALE] / x[0, SCALE])
    low, high = np.maximum(low, [-reach, 0]), np.minimum(high, reach)
    low, high = np.minimum(low, values), np.maximum(high, values)
    mean, rms = np.column_stack([values, low, high]).tolist()
    return {
        "mean_doppler": (mean[0], mean[1], mean[2]),
        "rms_doppler": (rms[0], rms[1], rms[2]),
    }


def _road_width(solution: Solution) -> Estimate:
    """The gap between the roadsides, which unlike their edges is the same for the mirror image."""
    space, neighbours, edges = solution.space, solution.neighbours, solution.uncertainty
    x, chain = space.values_with_slopes(neighbours.t)
    above, below = ([space.index[name] for name in names] for names in space.road.near_edges)
    upper, lower = above[np.argmin(x[0, above])], below[np.argmax(x[0, below])]
    signs = (space.free == upper) * 1.0 - (space.free == lower)
    width = x[:, upper] - x[:, lower]
    factor = np.exp(np.minimum(neighbours.margins((signs @ chain)[:, None])[:, 0] / width, 30))
    low = max((width / factor).min(), edges.low[upper] - edges.high[lower])
    high = min((width * factor).max(), edges.high[upper] - edges.low[lower])
    return float(width[0]), float(min(low, width[0])), float(max(high, width[0]))
