"""What both methods share: from a rough search to the minima of a fine curve."""

from dataclasses import dataclass, replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.prediction import ObservationModel, Prediction
from rssdpsd._fitting.residuals import Pattern
from rssdpsd._fitting.search import search
from rssdpsd._fitting.space import OFFSET, RESOLUTION, Space
from rssdpsd._fitting.uncertainty import Uncertainty

# Longer spectra are averaged down to about this many bins: for the search, to compare its minima,
# and to refine them.
_SEARCH_BINS, COMPARING_BINS, _REFINING_BINS = 128, 512, 16_384
_COMPARED, MOST_STEPS = 24, 32_768
# The curve is not trusted beyond this relative error, however exact the data.
LEAST_NOISE = 3e-4


@dataclass(frozen=True)
class Solution:
    # The best first.
    minima: MultiStart
    # The best one's curve, on all bins.
    curve: Floats
    # The rise in cost at one standard error.
    variance: float
    pattern: Pattern
    converged: bool
    uncertainty: Uncertainty
    # Of the scene's mean and RMS Doppler, in a fit by least squares.
    moment_errors: Floats | None = None


def curve_on(
    space: Space,
    bins: Bins,
    observation: ObservationModel,
    most: int,
    anchor: Floats,
    rtol: float,
    fineness: int,
) -> Prediction:
    merged = bins.merged(most)
    if merged is not bins and observation.points is not None:
        observation = replace(observation, points=merged.centres)
    afforded = round(MOST_STEPS * space.effort)
    fineness = min(fineness, max(2, afforded // merged.level.size))
    return Prediction(space, merged, observation, anchor, rtol, fineness)


def find_minima(
    space: Space,
    bins: Bins,
    observation: ObservationModel,
    roots: int | None,
    rng: np.random.Generator,
) -> tuple[MultiStart, Descent]:
    """Search on a rough curve, then refine the best minima on ever finer ones.

    ``roots`` chooses the loss, as in `Bins.loss`.
    """

    def searched(within: Space) -> Floats:
        rough = curve_on(within, bins, observation, _SEARCH_BINS, starts.anchor(within), 1e-3, 2)
        x = within.values(search(rough, rough.bins.loss(roots), rng).t)
        return np.concatenate([x[:1], starts.mirrored(space, x[:1]), x[1:]])

    share = np.sqrt(space.effort)
    compared = max(3, round(share * _COMPARED))
    x = searched(space)[:compared]
    if ideal := _ideal_analyser(space, x[0], bins.merged(_SEARCH_BINS)):
        x = np.concatenate([searched(space.holding(ideal))[:compared], x])
    t = space.locate(x)
    for most, fineness, kept, steps in ((COMPARING_BINS, 4, 12, 10), (_REFINING_BINS, 24, 2, 30)):
        curve = curve_on(space, bins, observation, most, x[0], 1e-6, fineness)
        descent = Descent(curve, curve.bins.loss(roots))
        minima = descent.start(t).best(compared)
        kept = max(2, round(share * kept))
        leaders = minima[:kept]
        step = float(np.median(curve.bins.widths))
        if space.is_free(RESOLUTION) and x[0, RESOLUTION] < step:
            # Smoothing under a bin has no slope, and merged bins may have hidden it.
            x[0, RESOLUTION] = 2 * step
            leaders += descent.start(space.locate(x[:1]))
        moved = descent.run(leaders, steps, 5e-3 / curve.bins.count.sum())
        minima = (moved + minima[kept:]).best()
        t, x = minima.t, space.values(minima.t)
    return minima, descent


def _ideal_analyser(space: Space, x: Floats, bins: Bins) -> dict[str, float]:
    """What to hold for a second search, if the first one found no smoothing to speak of.

    Sharp peaks then jump from bin to bin as the offset moves, which traps a descent.
    """
    step = float(np.median(bins.widths))
    is_free = space.is_free(OFFSET) or space.is_free(RESOLUTION)
    if not is_free or x[RESOLUTION] > step or space.effort < 0.1:
        return {}
    ideal = x.copy()
    ideal[RESOLUTION] = 0
    if abs(x[OFFSET]) < step:
        ideal[OFFSET] = 0
    return {space.names[i]: space.clipped(ideal[None])[0, i] for i in (OFFSET, RESOLUTION)}


def with_mirror_image(descent: Descent, minima: MultiStart) -> MultiStart:
    """Add the best road's mirror image if it fits alike, first if it is more like the guess."""
    space = descent.space
    image = descent.start(space.locate(starts.mirrored(space, space.values(minima.t[:1]))))
    if not abs(image.cost[0] - minima.cost[0]) <= 1e-5 * minima.cost[0] + descent.loss.negligible:
        return minima
    guess = space.locate(space.guess[None])
    if abs(image.t - guess).sum() < abs(minima.t[:1] - guess).sum() - 1e-6:
        return image + minima
    return minima + image


def has_settled(descent: Descent, minima: MultiStart, variance: float) -> bool:
    """Whether further steps gain less than the noise could."""
    return bool(minima.cost[0] - descent.run(minima[:1], 4, 1e-4).cost[0] < variance)
