"""The paper's method: least squares, with constraints on mean and RMS Doppler."""

from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.bins import Levels
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.minima import Solution, has_settled, refined, with_mirror_image
from rssdpsd._fitting.moments import Moments, Penalised, solve
from rssdpsd._fitting.noise import LEAST_NOISE, estimate_noise
from rssdpsd._fitting.observation import REPORTING, ObservationModel
from rssdpsd._fitting.residuals import Scatter, dependence, misfit
from rssdpsd._fitting.search import Search, distinct
from rssdpsd._fitting.space import Space
from rssdpsd._fitting.uncertainty import Neighbours

# This loss hardly sees a bin under this share of the peak, nor a smaller relative error than this.
_WEAK, _UNSEEN = 0.01, 0.03
# In points. With no resolution fitted, the noise is allowed that of the usual windows.
_WIDEST_WINDOW = 2.5


def by_least_squares(
    observation: ObservationModel,
    space: Space,
    rng: np.random.Generator,
    targets: Floats,
    tolerances: Floats,
) -> Solution:
    search = Search(observation, space, 0, rng)
    search.begin()
    search.settle()
    minima, descent = refined(search)
    converged = None
    moments = Moments(space, targets, tolerances, space.values(minima.t[:1])[0])
    if np.isfinite(tolerances).any():
        minima, converged = _constrained(descent, moments, minima, rng)
    minima = with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    final, bins = observation.prediction(space, x[0], REPORTING), observation.bins
    curve = final.values(x)[0]
    known = bins.telling(curve)
    errors, size = (bins.level - curve)[known], np.maximum(curve, abs(bins.level))[known]
    relative = errors / (size + _WEAK * size.max())
    ones = np.ones(size.size)
    ratio = Levels(level=np.exp(relative), widths=ones, count=ones, floor_share=ones)
    noise = estimate_noise(ratio, ones, _WIDEST_WINDOW, observation.averages)
    seen = misfit(ratio.level, noise, space.free.size, _UNSEEN)
    if abs(errors).max() < 0.1 * size.max():
        # A miss in a weak bin is not the model's fault.
        seen = replace(seen, outliers=0)
    # Noise grows with the level, and so does the pull that a bin has on this fit.
    freedom = size.sum() ** 2 / (size @ size) * max(1 - space.free.size / size.size, 0.1)
    alike = max(dependence(relative), noise.dependence)
    variance = (errors**2 + (LEAST_NOISE * size) ** 2) @ size / size.sum()
    variance *= alike * (1 + space.free.size / freedom)
    neighbours = Neighbours(space, minima, variance, freedom / alike)
    return Solution(
        observation=observation,
        space=space,
        minima=minima,
        curve=curve,
        noise=noise,
        misfit=seen,
        scatter=Scatter(variance, freedom / alike, alike),
        converged=has_settled(descent, minima, variance) if converged is None else converged,
        neighbours=neighbours,
        uncertainty=neighbours.assess(*neighbours.intervals()),
        moment_errors=moments.exact_errors(minima.t[0]),
    )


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
