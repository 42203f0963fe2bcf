"""What both methods share: from the search's rough minima to those of a fine curve."""

from dataclasses import dataclass, field

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.noise import Noise
from rssdpsd._fitting.observation import COMPARING, REFINING, ObservationModel
from rssdpsd._fitting.residuals import Misfit, Scatter
from rssdpsd._fitting.search import Search
from rssdpsd._fitting.space import RESOLUTION, Space
from rssdpsd._fitting.uncertainty import Neighbours, Uncertainty

# Of so many minima, fewer are kept if they are compared on more than so many bins.
_COMPARED, _MANY_BINS = 24, 512


@dataclass(frozen=True, kw_only=True)
class Solution:
    # The model that was settled on, with any window, skirts and extra lines.
    observation: ObservationModel
    space: Space
    # The best first.
    minima: MultiStart
    # The best one's curve, on all bins.
    curve: Floats
    noise: Noise
    misfit: Misfit
    scatter: Scatter
    converged: bool
    neighbours: Neighbours
    uncertainty: Uncertainty
    # What the challenges found, by the keys of `FitResult.doubts`.
    doubts: dict[str, str] = field(default_factory=dict)
    # A scale of the speeds, far from 1, that fits as well.
    other_speeds: float | None = None
    # Of the scene's mean and RMS Doppler, in a fit by least squares.
    moment_errors: Floats | None = None


def refined(search: Search) -> tuple[MultiStart, Descent]:
    """The best minima on ever finer curves, and the descent on the finest."""
    space, share = search.space, np.sqrt(search.space.effort)
    compared = max(3, round(share * _COMPARED))
    x = search.x[:compared]
    x = np.concatenate([x[:1], starts.mirrored(space, x[:1]), x[1:]])
    t = space.locate(x)
    for detail, kept, steps in ((COMPARING, 8, 8), (REFINING, 2, 30)):
        prediction = search.observation.prediction(space, x[0], detail)
        descent = Descent(prediction, search.roots)
        compared = max(4, compared * _MANY_BINS // max(prediction.data.level.size, _MANY_BINS))
        minima = descent.start(t[: compared + 1]).best(compared)
        kept = max(2, round(share * kept))
        leaders = minima[:kept]
        if space.is_free(RESOLUTION) and x[0, RESOLUTION] < prediction.bins.step:
            # Smoothing under a bin has no slope, and merged bins may have hidden it.
            x[0, RESOLUTION] = 2 * prediction.bins.step
            leaders += descent.start(space.locate(x[:1]))
        moved = descent.run(leaders, steps, 5e-3 / prediction.data.count.sum())
        minima = (moved + minima[kept:]).best()
        t, x = minima.t, space.values(minima.t)
    return minima, descent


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
