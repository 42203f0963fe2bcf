"""The paper's method: least squares, with constraints on mean and RMS Doppler."""

from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.minima import (
    LEAST_NOISE,
    Solution,
    find_minima,
    has_settled,
    with_mirror_image,
)
from rssdpsd._fitting.moments import Moments, Penalised, solve
from rssdpsd._fitting.prediction import ObservationModel, Prediction
from rssdpsd._fitting.residuals import pattern
from rssdpsd._fitting.search import distinct
from rssdpsd._fitting.space import Space
from rssdpsd._fitting.uncertainty import Neighbours


def by_least_squares(
    space: Space,
    bins: Bins,
    observation: ObservationModel,
    rng: np.random.Generator,
    targets: Floats,
    tolerances: Floats,
) -> Solution:
    minima, descent = find_minima(space, bins, observation, 0, rng)
    converged = None
    moments = Moments(space, targets, tolerances, space.values(minima.t[:1])[0])
    if np.isfinite(tolerances).any():
        minima, converged = _constrained(descent, moments, minima, rng)
    minima = with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    curve = Prediction(space, bins, observation, x[0], 1e-9, 1).values(x)[0]
    known = bins.telling(curve)
    errors, size = (bins.level - curve)[known], np.maximum(curve, abs(bins.level))[known]
    seen = pattern(errors / (size + 0.01 * size.max()), 0.0)
    if abs(errors).max() < 0.1 * size.max():
        # This loss hardly sees a weak bin, so a miss there is not the model's fault.
        seen = replace(seen, outliers=0)
    # Noise grows with the level, and so does the pull that a bin has on this fit.
    freedom = size.sum() ** 2 / (size @ size) * max(1 - space.free.size / size.size, 0.1)
    variance = (errors**2 + (LEAST_NOISE * size) ** 2) @ size / size.sum()
    variance *= seen.dependence * (1 + space.free.size / freedom)
    if converged is None:
        converged = has_settled(descent, minima, variance)
    neighbours = Neighbours(space, minima, variance, freedom / seen.dependence)
    uncertainty = neighbours.assess(*neighbours.intervals())
    missed = moments.exact_errors(minima.t[0])
    return Solution(minima, curve, variance, seen, converged, uncertainty, missed)


def _constrained(
    descent: Descent, moments: Moments, minima: MultiStart, rng: np.random.Generator
) -> tuple[MultiStart, bool]:
    """Draw many minima towards the constraints by a penalty, then meet them exactly by SLSQP."""
    space, share = descent.space, np.sqrt(descent.space.effort)
    others = starts.varied(
        descent.prediction, space.values(minima.t[:6]), rng, round(48 * share) + 1
    )
    t = np.concatenate([minima.t, space.locate(others)])
    level = descent.prediction.bins.level
    weight = float(descent.prediction.bins.count @ level**2) / max(moments.targets[1], 1e-6) ** 2
    for factor, kept in ((1.0, 32), (1e2, 12), (1e4, 4)):
        penalised = Penalised(descent, moments, factor * weight)
        t = distinct(penalised.run(penalised.start(t), 20, 1e-4), max(2, round(kept * share))).t
    solved = [solve(descent, moments, start, 60) for start in t]
    t = np.array([*(point for point, _ in solved), *t])
    points = descent.start(t)
    excess = np.array([abs(moments.excess(moments.exact_errors(point))).sum() for point in t])
    order = np.lexsort((points.cost, excess))
    best = order[0]
    feasible = points[order[excess[order] <= excess[best]]]
    # The solver may stall on kinks. Starts that end at the same cost have converged all the same.
    agree = len(feasible) > 1 and feasible.cost[1] < 1.01 * feasible.cost[0] and not excess[best]
    return feasible, bool(agree) or any(success for _, success in solved)
