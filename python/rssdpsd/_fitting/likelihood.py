"""The default method: Whittle's likelihood, with the analyser fitted beside the road."""

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.descent import Descent
from rssdpsd._fitting.minima import (
    COMPARING_BINS,
    LEAST_NOISE,
    MOST_STEPS,
    Solution,
    curve_on,
    find_minima,
    has_settled,
    with_mirror_image,
)
from rssdpsd._fitting.prediction import ObservationModel, Prediction
from rssdpsd._fitting.profile import profile
from rssdpsd._fitting.residuals import pattern, relative_residuals
from rssdpsd._fitting.space import RESOLUTION, Space
from rssdpsd._fitting.uncertainty import Neighbours

_MOST_PROFILES = 4


def by_likelihood(
    space: Space, bins: Bins, observation: ObservationModel, rng: np.random.Generator
) -> Solution:
    minima, descent = find_minima(space, bins, observation, None, rng)
    minima = with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    final = Prediction(
        space, bins, observation, x[0], 1e-9, min(64, max(2, 4 * MOST_STEPS // bins.level.size))
    )
    curve = final.values(x)[0]
    residuals = relative_residuals(bins, curve)
    seen = pattern(residuals, x[0, RESOLUTION] / np.median(bins.widths))
    freedom = max(residuals.size - space.free.size, 1)
    variance = max(float(residuals @ residuals) / freedom, LEAST_NOISE**2) * seen.dependence
    converged = has_settled(descent, minima, variance)
    neighbours = Neighbours(space, minima, variance, freedom / seen.dependence)
    low, high = neighbours.intervals()
    if space.is_free(RESOLUTION):
        coarsest = _coarsest(descent, x[0], minima.cost[0] + 9 * variance)
        high[RESOLUTION] = min(high[RESOLUTION], coarsest)
    if (wide := neighbours.wide(low, high)) and space.effort >= 0.1:
        coarse = curve_on(space, bins, observation, COMPARING_BINS, x[0], 1e-6, 4)
        descent = Descent(coarse, coarse.bins.loss())
        for i in wide[:_MOST_PROFILES]:
            low[i], high[i] = profile(descent, neighbours.extremes(i), i, neighbours.allowance)
    return Solution(minima, curve, variance, seen, converged, neighbours.assess(low, high))


def _coarsest(descent: Descent, x: Floats, limit: float) -> float:
    """A resolution under a bin barely moves the curve, so try wider ones until the cost rises."""
    step = float(np.median(descent.prediction.bins.widths))
    if x[RESOLUTION] > step:
        return np.inf
    rows = np.tile(x, (12, 1))
    rows[:, RESOLUTION] += step * 1.4 ** np.arange(-6, 6)
    too_coarse = descent.loss.costs(descent.prediction.values(rows)) > limit
    return float(rows[too_coarse, RESOLUTION].min(initial=np.inf))
