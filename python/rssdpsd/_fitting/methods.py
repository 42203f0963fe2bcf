"""The two ways to fit: Whittle's likelihood, and the paper's constrained least squares."""

from dataclasses import dataclass, replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.curve import Curve, Reading
from rssdpsd._fitting.descent import Descent, Swarm
from rssdpsd._fitting.measurement import Bins
from rssdpsd._fitting.moments import Moments, Penalised, solve
from rssdpsd._fitting.profile import profile
from rssdpsd._fitting.residuals import Pattern, pattern, relative_residuals
from rssdpsd._fitting.search import distinct, search
from rssdpsd._fitting.space import OFFSET, RESOLUTION, Space
from rssdpsd._fitting.uncertainty import Neighbours, Uncertainty

# Longer spectra are averaged down to about this many bins: for the search, to compare its minima,
# and to refine them.
_SEARCH_BINS, _COMPARING_BINS, _REFINING_BINS = 128, 512, 16_384
_MOST_PROFILES = 4
_COMPARED, _MOST_CELLS = 24, 32_768
# The curve is not trusted beyond this relative error, however exact the data.
_LEAST_NOISE = 3e-4


@dataclass(frozen=True)
class Solution:
    # The best first.
    minima: Swarm
    # The best one's curve, on all bins.
    curve: Floats
    # The rise in cost at one standard error.
    variance: float
    pattern: Pattern
    converged: bool
    uncertainty: Uncertainty
    # Of the scene's mean and RMS Doppler, in a fit by least squares.
    moment_errors: Floats | None = None


def by_likelihood(space: Space, bins: Bins, reading: Reading, rng: np.random.Generator) -> Solution:
    minima, descent = _minima(space, bins, reading, None, rng)
    minima = _with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    final = Curve(
        space, bins, reading, x[0], 1e-9, min(64, max(2, 4 * _MOST_CELLS // bins.level.size))
    )
    curve = final.values(x)[0]
    residuals = relative_residuals(bins, curve)
    seen = pattern(residuals, x[0, RESOLUTION] / np.median(bins.widths))
    freedom = max(residuals.size - space.free.size, 1)
    variance = max(float(residuals @ residuals) / freedom, _LEAST_NOISE**2) * seen.dependence
    converged = _has_settled(descent, minima, variance)
    neighbours = Neighbours(space, minima, variance, freedom / seen.dependence)
    low, high = neighbours.intervals()
    if space.is_free(RESOLUTION):
        coarsest = _coarsest(descent, x[0], minima.cost[0] + 9 * variance)
        high[RESOLUTION] = min(high[RESOLUTION], coarsest)
    if (wide := neighbours.wide(low, high)) and space.effort >= 0.1:
        coarse = _curve_on(space, bins, reading, _COMPARING_BINS, x[0], 1e-6, 4)
        descent = Descent(coarse, coarse.bins.loss())
        for i in wide[:_MOST_PROFILES]:
            low[i], high[i] = profile(descent, neighbours.extremes(i), i, neighbours.allowance)
    return Solution(minima, curve, variance, seen, converged, neighbours.assess(low, high))


def by_least_squares(
    space: Space,
    bins: Bins,
    reading: Reading,
    rng: np.random.Generator,
    targets: Floats,
    tolerances: Floats,
) -> Solution:
    minima, descent = _minima(space, bins, reading, 0, rng)
    converged = None
    moments = Moments(space, targets, tolerances, space.values(minima.t[:1])[0])
    if np.isfinite(tolerances).any():
        minima, converged = _constrained(descent, moments, minima, rng)
    minima = _with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    curve = Curve(space, bins, reading, x[0], 1e-9, 1).values(x)[0]
    known = bins.telling(curve)
    errors, size = (bins.level - curve)[known], np.maximum(curve, abs(bins.level))[known]
    seen = pattern(errors / (size + 0.01 * size.max()), 0.0)
    if abs(errors).max() < 0.1 * size.max():
        # This loss hardly sees a weak bin, so a miss there is not the model's fault.
        seen = replace(seen, outliers=0)
    # Noise grows with the level, and so does the pull that a bin has on this fit.
    freedom = size.sum() ** 2 / (size @ size) * max(1 - space.free.size / size.size, 0.1)
    variance = (errors**2 + (_LEAST_NOISE * size) ** 2) @ size / size.sum()
    variance *= seen.dependence * (1 + space.free.size / freedom)
    if converged is None:
        converged = _has_settled(descent, minima, variance)
    neighbours = Neighbours(space, minima, variance, freedom / seen.dependence)
    uncertainty = neighbours.assess(*neighbours.intervals())
    missed = moments.exact_errors(minima.t[0])
    return Solution(minima, curve, variance, seen, converged, uncertainty, missed)


def _curve_on(
    space: Space,
    bins: Bins,
    reading: Reading,
    most: int,
    anchor: Floats,
    rtol: float,
    fineness: int,
) -> Curve:
    merged = bins.merged(most)
    if merged is not bins and reading.points is not None:
        reading = replace(reading, points=merged.centres)
    afforded = round(_MOST_CELLS * space.effort)
    fineness = min(fineness, max(2, afforded // merged.level.size))
    return Curve(space, merged, reading, anchor, rtol, fineness)


def _minima(
    space: Space,
    bins: Bins,
    reading: Reading,
    roots: int | None,
    rng: np.random.Generator,
) -> tuple[Swarm, Descent]:
    """Search on a rough curve, then refine the best minima on ever finer ones.

    ``roots`` chooses the loss, as in `Bins.loss`.
    """

    def searched(within: Space) -> Floats:
        rough = _curve_on(within, bins, reading, _SEARCH_BINS, starts.anchor(within), 1e-3, 2)
        x = within.values(search(rough, rough.bins.loss(roots), rng).t)
        return np.concatenate([x[:1], starts.mirrored(space, x[:1]), x[1:]])

    share = np.sqrt(space.effort)
    compared = max(3, round(share * _COMPARED))
    x = searched(space)[:compared]
    if ideal := _ideal_analyser(space, x[0], bins.merged(_SEARCH_BINS)):
        x = np.concatenate([searched(space.holding(ideal))[:compared], x])
    t = space.locate(x)
    for most, fineness, kept, steps in ((_COMPARING_BINS, 4, 12, 10), (_REFINING_BINS, 24, 2, 30)):
        curve = _curve_on(space, bins, reading, most, x[0], 1e-6, fineness)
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


def _with_mirror_image(descent: Descent, minima: Swarm) -> Swarm:
    """Add the best road's mirror image if it fits alike, first if it is more like the guess."""
    space = descent.space
    image = descent.start(space.locate(starts.mirrored(space, space.values(minima.t[:1]))))
    if not abs(image.cost[0] - minima.cost[0]) <= 1e-5 * minima.cost[0] + descent.loss.negligible:
        return minima
    guess = space.locate(space.guess[None])
    if abs(image.t - guess).sum() < abs(minima.t[:1] - guess).sum() - 1e-6:
        return image + minima
    return minima + image


def _has_settled(descent: Descent, minima: Swarm, variance: float) -> bool:
    """Whether further steps gain less than the noise could."""
    return bool(minima.cost[0] - descent.run(minima[:1], 4, 1e-4).cost[0] < variance)


def _coarsest(descent: Descent, x: Floats, limit: float) -> float:
    """A resolution under a bin barely moves the curve, so try wider ones until the cost rises."""
    step = float(np.median(descent.curve.bins.widths))
    if x[RESOLUTION] > step:
        return np.inf
    rows = np.tile(x, (12, 1))
    rows[:, RESOLUTION] += step * 1.4 ** np.arange(-6, 6)
    too_coarse = descent.loss.costs(descent.curve.values(rows)) > limit
    return float(rows[too_coarse, RESOLUTION].min(initial=np.inf))


def _constrained(
    descent: Descent, moments: Moments, minima: Swarm, rng: np.random.Generator
) -> tuple[Swarm, bool]:
    """Draw many minima towards the constraints by a penalty, then meet them exactly by SLSQP."""
    space, share = descent.space, np.sqrt(descent.space.effort)
    others = starts.varied(descent.curve, space.values(minima.t[:6]), rng, round(48 * share) + 1)
    t = np.concatenate([minima.t, space.locate(others)])
    level = descent.curve.bins.level
    weight = float(descent.curve.bins.count @ level**2) / max(moments.targets[1], 1e-6) ** 2
    for factor, kept in ((1.0, 32), (1e2, 12), (1e4, 4)):
        penalised = Penalised(descent, moments, factor * weight)
        t = distinct(penalised.run(penalised.start(t), 20, 1e-4), max(2, round(kept * share))).t
    solved = [solve(descent, moments, start, 60) for start in t]
    t = np.array([*(point for point, _ in solved), *t])
    swarm = descent.start(t)
    excess = np.array([abs(moments.excess(moments.exact_errors(point))).sum() for point in t])
    order = np.lexsort((swarm.cost, excess))
    best = order[0]
    feasible = swarm[order[excess[order] <= excess[best]]]
    # The solver may stall on kinks. Starts that end at the same cost have converged all the same.
    agree = len(feasible) > 1 and feasible.cost[1] < 1.01 * feasible.cost[0] and not excess[best]
    return feasible, bool(agree) or any(success for _, success in solved)
