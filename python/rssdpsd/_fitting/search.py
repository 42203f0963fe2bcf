"""The global search: rounds of many short descents, of which only the best go on."""

import math

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._core import Loss
from rssdpsd._fitting import starts
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.prediction import Prediction
from rssdpsd._fitting.residuals import pattern, relative_residuals
from rssdpsd._fitting.space import RESOLUTION

_KEPT = 48
_PARENTS = 6
# Points drawn and then kept for each descent, in the first round and later; each descent's steps.
_FIRST, _LATER, _STEPS = (192, 64, 16, 6), (96, 64, 12, 4), (9, 5, 12)
# A descent in the search ends once a step gains less than this share of its cost.
_SETTLED = 5e-4
_MOST_ROUNDS = 24
# Rounds without gain that end the search, if the residuals look like noise and if they do not.
_PATIENCE = (2, 12)
_FRESH_SHARE = 0.25
# The first descent compares fourth roots: unlike logarithms, they forgive a band's misplaced end.
_EARLY_ROOTS = 2
# An RMS relative residual that leaves nothing to explain.
_EXACT = 1e-3


def search(prediction: Prediction, loss: Loss, rng: np.random.Generator) -> MultiStart:
    """The lowest distinct minima of the loss, best first."""
    space, afforded = prediction.space, prediction.space.effort
    rough = Descent(prediction, prediction.bins.loss(_EARLY_ROOTS))
    true = Descent(prediction, loss)
    # Few parameters have few minima. A costly scene gets both fewer and smaller rounds.
    size = math.sqrt(afforded) * min(1.0, (space.of_scene.size + 2) / 8)
    rounds = max(1, round(_MOST_ROUNDS * math.sqrt(afforded)))

    def counts(sizes: tuple[int, ...]) -> list[int]:
        return [max(least, round(size * n)) for n, least in zip(sizes, (64, 4, 3, 2), strict=True)]

    drawn, tried, *kept = counts(_FIRST)
    minima = _descend(
        rough, true, _promising(rough, starts.fresh(prediction, rng, drawn), tried), kept
    )
    # The first guess may be good, so it is followed to the end however it scores at first.
    guessed = true.start(_promising(rough, starts.anchor(space, as_given=True)[None], 1))
    minima = (minima + true.run(guessed, _STEPS[1] + _STEPS[2], _SETTLED)).best()
    if not len(minima):
        raise ValueError(
            "impossible bounds: no scene within them is valid and keeps its regions off the "
            "vehicles; loosen bounds and fixed, or move the first guess"
        )
    stale = 0
    for _ in range(rounds - 1):
        if stale >= _patience(prediction, minima.t[:1]):
            break
        drawn, tried, *kept = counts(_LATER)
        parents = space.values(minima.t[:_PARENTS])
        new = int(tried * _FRESH_SHARE)
        t = np.r_[
            _promising(rough, starts.varied(prediction, parents, rng, drawn), tried - new),
            _promising(rough, starts.fresh(prediction, rng, drawn), new),
        ]
        found = _descend(rough, true, t, kept)
        best = minima.cost[0]
        minima = distinct(true.run(minima[:2], 10, _SETTLED) + minima[2:] + found, _KEPT)
        # A gain of 2 % is about the scatter that one parameter absorbs.
        stale = 0 if minima.cost[0] < 0.98 * best else stale + 1
    return minima


def _promising(rough: Descent, x: Floats, count: int) -> Floats:
    """The coordinates of the rows that fit best as they are."""
    x, costs = starts.scored(rough.prediction, rough.loss, x)
    return rough.space.locate(x[np.argsort(costs, kind="stable")[:count]])


def _descend(rough: Descent, true: Descent, t: Floats, kept: list[int]) -> MultiStart:
    points = distinct(rough.run(rough.start(t), _STEPS[0], 1e-2), kept[0])
    points = distinct(true.run(true.start(points.t), _STEPS[1], 1e-3), kept[1])
    return true.run(points, _STEPS[2], _SETTLED)


def distinct(points: MultiStart, count: int) -> MultiStart:
    """The best points, less those that lie next to a better one."""
    points = points.best(4 * count)
    apart = abs(points.t[:, None] - points.t).max(axis=2, initial=0.0)
    return points[~np.tril(apart < 0.1, -1).any(axis=1)][:count]


def _patience(prediction: Prediction, t: Floats) -> int:
    """How many rounds without gain end the search: fewer, the less there is left to explain."""
    x, bins = prediction.space.values(t), prediction.bins
    residuals = relative_residuals(bins, prediction.values(x)[0])
    if np.sqrt(np.mean(residuals**2)) < _EXACT:
        return 0
    seen = pattern(residuals, x[0, RESOLUTION] / np.median(bins.widths))
    return _PATIENCE[0] if seen.dependence == 1 and not seen.outliers else _PATIENCE[1]
