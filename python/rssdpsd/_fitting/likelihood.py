"""The default method: Whittle's likelihood, with the instrument fitted beside the road."""

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import challenges, instrument
from rssdpsd._fitting.descent import Descent
from rssdpsd._fitting.line_shape import Tone, Window
from rssdpsd._fitting.minima import Solution, has_settled, refined, with_mirror_image
from rssdpsd._fitting.observation import COMPARING, REPORTING, ObservationModel
from rssdpsd._fitting.profile import profile
from rssdpsd._fitting.residuals import scatter
from rssdpsd._fitting.search import PATIENCE, Search
from rssdpsd._fitting.space import RESOLUTION, SCALE, Space
from rssdpsd._fitting.uncertainty import Neighbours

_MOST_PROFILES = 4
_REWEIGHTED_ROWS = 12


def by_likelihood(
    observation: ObservationModel,
    space: Space,
    line_shape: Window | Tone | None,
    rng: np.random.Generator,
) -> Solution:
    search = Search(*instrument.with_given_shape(observation, space, line_shape), None, rng)
    search, rivals = _challenged(search, has_shape=line_shape is not None)
    winner = challenges.winner(search, rivals)
    winner = challenges.without_a_road(search, winner.search if winner else search) or winner
    observation, space = search.observation, search.space
    speeds = challenges.speeds_not_ruled_out(search) if space.is_free(SCALE) else None
    minima, descent = refined(search)
    minima = with_mirror_image(descent, minima)
    x = space.values(minima.t[:1])
    final = observation.prediction(space, x[0], REPORTING)
    curve = final.values(x)[0]
    noise = observation.noise(final, x[0], curve)
    spread = scatter(final.data, curve, noise, space.free.size)
    neighbours = Neighbours(space, minima, spread.variance, spread.freedom)
    low, high = neighbours.intervals()
    if space.is_free(RESOLUTION):
        coarsest = _coarsest(descent, x[0], minima.cost[0] + 9 * spread.variance)
        high[RESOLUTION] = min(high[RESOLUTION], coarsest)
    if (wide := neighbours.wide(low, high)) and space.effort >= 0.1:
        coarse = Descent(observation.prediction(space, x[0], COMPARING), None)
        for i in wide[:_MOST_PROFILES]:
            low[i], high[i] = profile(coarse, neighbours.extremes(i), i, neighbours.allowance)
    if speeds:
        low[SCALE], high[SCALE] = min(low[SCALE], speeds[0]), max(high[SCALE], speeds[1])
    return Solution(
        observation=observation,
        space=space,
        minima=minima,
        curve=curve,
        noise=noise,
        misfit=observation.misfit(final, curve, noise),
        scatter=spread,
        converged=has_settled(descent, minima, spread.variance),
        neighbours=neighbours,
        uncertainty=neighbours.assess(low, high),
        doubts={winner.key: winner.advice} if winner else {},
        other_speeds=challenges.other_speeds(search, rivals),
    )


def _challenged(search: Search, *, has_shape: bool) -> tuple[Search, list[challenges.Rival]]:
    """The finished search, with what the instrument adds, and its rivals."""
    search.begin()
    first, search = search, instrument.with_best_window(search, is_given=has_shape)
    search.settle(PATIENCE)
    if (weighted := _reweighted(search)) is not search:
        first = search = weighted
    if search.is_suspect:
        # The window was chosen, or turned down, on the first few roads.
        first.settle(PATIENCE)
        search = instrument.with_best_window(
            first if first.cost < search.cost else search, is_given=has_shape
        )
    # Skirts and lines could partly make up for a wrong scene, so its rivals come first.
    plain, was_suspect = search, search.is_suspect
    rivals = challenges.rivals(search) if was_suspect else []
    winner = challenges.winner(search, rivals)
    if winner is None or winner.search.is_suspect:
        search = instrument.with_extra_lines(instrument.with_skirts(search))
        if search is not plain:
            search = instrument.with_best_window(search, is_given=has_shape)
        if search is not plain or not was_suspect:
            search.settle(PATIENCE)
            rivals = challenges.rivals(search)
    search.is_doubted = challenges.seems_wrong(search, rivals)
    search.settle()
    return search, rivals


def _reweighted(search: Search) -> Search:
    observation = search.observation.reweighted(search.space, search.x[0])
    if observation is search.observation:
        return search
    return search.variant(search.space, observation, rows=_REWEIGHTED_ROWS)


def _coarsest(descent: Descent, x: Floats, limit: float) -> float:
    """A resolution under a bin barely moves the curve, so try wider ones until the cost rises."""
    step = descent.prediction.bins.step
    if x[RESOLUTION] > step:
        return np.inf
    rows = np.tile(x, (12, 1))
    rows[:, RESOLUTION] += step * 1.4 ** np.arange(-6, 6)
    too_coarse = descent.loss.costs(descent.prediction.values(rows)) > limit
    return float(rows[too_coarse, RESOLUTION].min(initial=np.inf))
