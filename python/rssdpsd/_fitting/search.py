"""The global search: rounds of many short descents, of which only the best go on."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import starts
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.noise import Noise
from rssdpsd._fitting.observation import DECIDING, JUDGING, SEARCHING, ObservationModel
from rssdpsd._fitting.residuals import outlying, relative_residuals, scatter
from rssdpsd._fitting.space import OFFSET, RESOLUTION, Space

_KEPT = 48
_PARENTS = 6
# Points drawn and then kept for each descent, in the first round and later; each descent's steps.
_FIRST, _LATER, _STEPS = (192, 64, 16, 6), (96, 64, 12, 4), (9, 5, 12)
# A descent in the search ends once a step gains less than this share of its cost.
_SETTLED = 5e-4
_MOST_ROUNDS = 24
_POLISHING_STEPS = 6
# Bins with more relative noise than this get smaller rounds.
_QUIET = 0.13
# A minimum that costs this many times another is not worth a closer look.
_HOPELESS = 4
# Rounds without gain that end the search, if the residuals look like noise and if they do not.
PATIENCE, LONG_PATIENCE = 2, 12
# Of a later round's starts, and of a wide round's.
_FRESH_SHARES = (0.25, 0.6)
# The first descent compares fourth roots: unlike logarithms, they forgive a band's misplaced end.
_EARLY_ROOTS = 2
# An RMS relative residual that leaves nothing to explain.
_EXACT = 1e-3
# Each standard deviation of excess cost, after the first, is worth so many more rounds.
_ROUNDS_PER_DEVIATION, _SUSPECT = 3, 2.3


class _Best(NamedTuple):
    """The best minimum on a finer grid. The search's own errs by more than precise data do."""

    rough_cost: float
    cost: float
    x: Floats
    curve: Floats


class Search:
    """The lowest distinct minima found so far, best first, of one model of the data.

    ``roots`` chooses the loss, as in `Levels.loss`. Searches of the same data have the same bins,
    so their costs can be compared.
    """

    def __init__(
        self,
        observation: ObservationModel,
        space: Space,
        roots: int | None,
        rng: np.random.Generator,
    ) -> None:
        self.observation, self.space, self._rng = observation, space, rng
        self.prediction = observation.prediction(space, starts.anchor(space), SEARCHING)
        self._rough = Descent(self.prediction, _EARLY_ROOTS)
        self._true = Descent(self.prediction, roots)
        self.minima = self._true.start(np.empty((0, space.free.size)))
        self._rounds = self._stale = 0
        # Set if the scene seems wrong, so that its residuals may only look like noise.
        self.is_doubted = False
        self._has_tried_sharp = False
        self._polished: _Best | None = None
        self._noise: tuple[float, Noise] | None = None

    @property
    def roots(self) -> int | None:
        return self._true.roots

    @property
    def cost(self) -> float:
        return self._best.cost if len(self.minima) else math.inf

    @property
    def rough_cost(self) -> float:
        return float(self.minima.cost.min(initial=math.inf))

    @property
    def x(self) -> Floats:
        x = self.space.values(self.minima.t)
        if len(x):
            x[0] = self._best.x
        return x

    @property
    def _best(self) -> _Best:
        rough, known = float(self.minima.cost[0]), self._polished
        if known is None or rough < known.rough_cost * (1 - _SETTLED):
            x = self.space.values(self.minima.t[:2])
            fine = Descent(self.observation.prediction(self.space, x[0], DECIDING), self.roots)
            found = fine.run(fine.start(self.minima.t[:2]), _POLISHING_STEPS, 2 * _SETTLED)
            x = self.space.values(found.t[:1]) if len(found) else x[:1]
            new = _Best(
                rough, float(found.cost.min(initial=math.inf)), x[0], fine.prediction.values(x)[0]
            )
            known = known._replace(rough_cost=rough) if known and known.cost < new.cost else new
            self._polished = known
        return known

    @property
    def noise(self) -> Noise:
        """It barely depends on the model, so it is estimated again only after a large gain."""
        if self._noise is None or self.cost < 0.7 * self._noise[0]:
            x = self.x[:1]
            unmerged = self.observation.prediction(self.space, x[0], JUDGING)
            self._noise = self.cost, self.observation.noise(unmerged, x[0], unmerged.values(x)[0])
        return self._noise[1]

    @property
    def curve(self) -> Floats:
        return self._best.curve

    @property
    def variance(self) -> float:
        """The rise in cost at one standard error."""
        return scatter(self.prediction.data, self.curve, self.noise, self.space.free.size).variance

    @property
    def is_exact(self) -> bool:
        residuals = relative_residuals(self.prediction.data, self.curve)
        return bool(residuals @ residuals <= _EXACT**2 * residuals.size)

    @property
    def excess(self) -> float:
        """By how many standard deviations the cost exceeds the noise's. An outlier is infinite."""
        if self.is_doubted or self.is_exact:
            return math.inf if self.is_doubted else -math.inf
        data, curve, noise = self.prediction.data, self.curve, self.noise
        expected = noise.deviance(data.count[data.telling(curve)])
        squares = relative_residuals(data, curve) ** 2 / expected
        if squares.max(initial=0.0) > (0.85 * outlying(squares.size)) ** 2 * math.exp(noise.error):
            return math.inf
        freedom = max(squares.size - self.space.free.size / 2, 1)
        return float(squares.sum() / freedom - 1) / math.sqrt(2 * noise.dependence / freedom)

    @property
    def is_suspect(self) -> bool:
        """Whether the residuals are likely to hold more than noise."""
        return self.excess > _SUSPECT

    def beats(self, other: "Search", margin: float) -> bool:
        """Whether it costs less by more than ``margin`` squared standard errors."""
        if self.rough_cost > _HOPELESS * other.rough_cost:
            return False
        return self.cost < other.cost and other.cost - self.cost > margin * self.variance

    def variant(
        self,
        space: Space,
        observation: ObservationModel | None = None,
        *,
        rows: int = 3,
        changes: Sequence[Mapping[str, float]] = ({},),
    ) -> "Search":
        """A search of another model, which starts from the best rows with each set of changes."""
        other = Search(observation or self.observation, space, self.roots, self._rng)
        other._noise = self._noise
        x = np.tile(space.adopted(self.space, self.x[:rows]), (len(changes), 1, 1))
        for block, change in zip(x, changes, strict=True):
            block[:, [space.index[name] for name in change]] = [*change.values()]
        other.follow(x.reshape(-1, x.shape[2]))
        return other

    def follow(self, x: Floats) -> None:
        """Descend from these rows."""
        points = self._true.run(self._true.start(self.space.locate(x)), _STEPS[1], 1e-3)
        self._keep(self._true.run(points[:2], _STEPS[2], _SETTLED) + points[2:])

    def explore(self, share: float = 1.0, to_beat: float = math.inf) -> None:
        """A round of starts from all over the space, cut short if it is far from ``to_beat``."""
        drawn, tried, *kept = self._counts(_FIRST, share)
        t = self._promising(self._rough, starts.fresh(self.prediction, self._rng, drawn), tried)
        self._keep(self._descend(self._rough, t, kept, to_beat))
        self._stale = 0

    def begin(self) -> None:
        self.explore()
        # The first guess may be good, so it is followed to the end however it scores at first.
        guessed = self._promising(self._rough, starts.anchor(self.space, as_given=True)[None], 1)
        self._keep(self._true.run(self._true.start(guessed), _STEPS[1] + _STEPS[2], _SETTLED))
        if not len(self.minima):
            raise ValueError(
                "impossible bounds: no scene within them is valid and keeps its regions off the "
                "vehicles; loosen bounds and fixed, or move the first guess"
            )

    def settle(self, patience: int = LONG_PATIENCE) -> None:
        """Vary the best roads until that stops paying: sooner, the less is left to explain."""
        if (ideal := self._ideal_analyser()) and not self.is_exact:
            sharp = self._without_smoothing(ideal, patience)
            is_as_good = sharp.rough_cost < _HOPELESS * self.rough_cost and not self.beats(sharp, 4)
            if is_as_good and not self.is_doubted:
                self._stale = sharp._stale
                return
        self._vary(patience)

    def _without_smoothing(self, ideal: dict[str, float], patience: int) -> "Search":
        """Search with offset and resolution held, and take over what that finds."""
        sharp = self.variant(self.space.changed(ideal), rows=_PARENTS)
        sharp._stale, sharp.is_doubted = self._stale, self.is_doubted
        if self.is_suspect and not self._has_tried_sharp:
            self._has_tried_sharp = True
            sharp.explore(0.5, self.rough_cost)
        if sharp.rough_cost < _HOPELESS * self.rough_cost or self._is_sharp:
            sharp._vary(min(patience, LONG_PATIENCE // 2) if self.is_doubted else patience)
        x = self.space.adopted(sharp.space, sharp.x[: _KEPT // 2])
        self.follow(x[:2])
        self._keep(self._true.start(self.space.locate(x[2:])))
        if sharp.rough_cost < _HOPELESS * self.rough_cost and sharp.cost < self.cost:
            # Set free, its offset would drift to where the rough grid flatters it.
            self._polished = _Best(self.rough_cost, sharp.cost, x[0], sharp.curve)
        return sharp

    def _vary(self, patience: int) -> None:
        # A costly scene gets both fewer and smaller rounds.
        while self._rounds < round(_MOST_ROUNDS * math.sqrt(self.space.effort)) - 1:
            if self._stale >= patience or self.is_exact:
                break
            if self._stale >= PATIENCE + _ROUNDS_PER_DEVIATION * max(self.excess - 1, 0):
                break
            drawn, tried, *kept = self._counts(_LATER, 1.0, is_thorough=self.is_suspect)
            # The best road for data that the model misfits may be far from any plausible one, and
            # from the minima of the early loss.
            is_wide = self._stale >= PATIENCE and self._stale % 2 == 0
            first = self._true if is_wide else self._rough
            new = int(tried * _FRESH_SHARES[is_wide])
            parents = self.space.values(
                (_unlike(self.minima) if self._stale >= PATIENCE else self.minima).t[:_PARENTS]
            )
            varied = starts.varied(self.prediction, parents, self._rng, drawn)
            draw = starts.anywhere if is_wide else starts.fresh
            fresh = draw(self.prediction, self._rng, 3 * new + 16)
            t = np.r_[
                self._promising(first, varied, tried - new), self._promising(first, fresh, new)
            ]
            best, found = self.minima.cost[0], self._descend(first, t, kept)
            self.minima = self._true.run(self.minima[:2], 10, _SETTLED) + self.minima[2:]
            self._keep(found)
            # A gain of 2 % is about the scatter that one parameter absorbs.
            self._stale = 0 if self.minima.cost[0] < 0.98 * best else self._stale + 1
            self._rounds += 1

    @property
    def _is_sharp(self) -> bool:
        return bool(self.x[0, RESOLUTION] <= self.observation.bins.step)

    def _ideal_analyser(self) -> dict[str, float]:
        """What to hold if there is no smoothing to speak of, or what there is fits badly.

        Sharp peaks then jump from bin to bin as the offset moves, which traps a descent.
        """
        space, step, ideal = self.space, self.observation.bins.step, self.x[0]
        is_free = space.is_free(OFFSET) or space.is_free(RESOLUTION)
        if self.observation.shape or not (is_free and space.of_scene.size) or space.effort < 0.1:
            return {}
        if not (self._is_sharp or (self.is_suspect and not self._has_tried_sharp)):
            return {}
        ideal[RESOLUTION] = 0
        if abs(ideal[OFFSET]) < step:
            ideal[OFFSET] = 0
        return {space.names[i]: space.clipped(ideal[None])[0, i] for i in (OFFSET, RESOLUTION)}

    def _counts(
        self, sizes: tuple[int, ...], share: float, *, is_thorough: bool = False
    ) -> list[int]:
        # Noise hides a spectrum's kinks, which make its minima. Few parameters also have few.
        if not is_thorough and self.prediction.data is self.prediction.bins:
            share *= max(_QUIET / max(self.prediction.data.roughness, _QUIET), 0.5)
        share *= math.sqrt(self.space.effort) * min(1.0, (self.space.of_scene.size + 2) / 8)
        return [max(least, round(share * n)) for n, least in zip(sizes, (64, 4, 3, 2), strict=True)]

    def _keep(self, found: MultiStart) -> None:
        every = distinct(self.minima + found, 2 * _KEPT)
        # Points along one flat valley must not crowd out the other minima.
        self.minima = every[: _KEPT - _PARENTS] + _unlike(every[_KEPT - _PARENTS :])[:_PARENTS]

    def _promising(self, by: Descent, x: Floats, count: int) -> Floats:
        """The coordinates of the rows that fit best as they are."""
        x, costs = starts.scored(self.prediction, by.loss, x)
        return self.space.locate(x[np.argsort(costs, kind="stable")[:count]])

    def _descend(
        self, first: Descent, t: Floats, kept: list[int], to_beat: float = math.inf
    ) -> MultiStart:
        true = self._true
        points = distinct(first.run(first.start(t), _STEPS[0], 1e-2), kept[0])
        points = true.start(points.t)
        for stage, tolerance in ((1, 1e-3), (2, _SETTLED)):
            if points.cost.min(initial=math.inf) > _HOPELESS ** (3 - stage) * to_beat:
                break
            points = distinct(true.run(points, _STEPS[stage], tolerance), kept[1])
        return points


def distinct(points: MultiStart, count: int) -> MultiStart:
    """The best points, less those that lie next to a better one."""
    points = points.best(4 * count)
    apart = abs(points.t[:, None] - points.t).max(axis=2, initial=0.0)
    return points[~np.tril(apart < 0.1, -1).any(axis=1)][:count]


def _unlike(points: MultiStart) -> MultiStart:
    """The best of each run of sorted points whose costs are within a few per cent."""
    steps = np.floor(np.log(np.maximum(points.cost, 1e-300)) / 0.05)
    return points[np.diff(steps, prepend=-np.inf) > 0]
