"""Levenberg–Marquardt from many starts at once, within bounds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.observation import Prediction

# Damping is in proportion to the cost. With this factor no step is longer than 1/(2 √factor).
_FIRST_DAMPING = 0.05


@dataclass
class MultiStart:
    """Points in a fit's coordinates, each with the quadratic model of the cost around it."""

    t: Floats
    cost: Floats
    gradient: Floats
    curvature: Floats
    damping: Floats

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "MultiStart":
        return MultiStart(*(array[rows] for array in vars(self).values()))

    def __add__(self, other: "MultiStart") -> "MultiStart":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return MultiStart(*map(np.concatenate, pairs))

    def best(self, count: int | None = None) -> "MultiStart":
        order = np.argsort(self.cost, kind="stable")[:count]
        return self[order[np.isfinite(self.cost[order])]]


class Descent:
    """Lowers the cost of a prediction. ``roots`` chooses the loss, as in `Levels.loss`."""

    def __init__(self, prediction: Prediction, roots: int | None) -> None:
        self.prediction, self.roots, self.space = prediction, roots, prediction.space
        self._data_sets = prediction.data_sets(roots)
        self.loss = self._data_sets[0][1]

    def start(self, t: Floats) -> MultiStart:
        quadratic = _core.linearise(self.space.native, self._data_sets, t)
        return MultiStart(t.copy(), *quadratic, np.full(len(t), _FIRST_DAMPING))

    def run(self, points: MultiStart, steps: int, tolerance: float) -> MultiStart:
        """Take up to ``steps`` steps. A row rests once it gains under ``tolerance`` of its cost."""
        points = points.best()
        active = np.arange(len(points))
        for _ in range(steps):
            cost, damping = points.cost[active], points.damping[active]
            t, fall = _core.damped_steps(
                points.t[active],
                points.gradient[active],
                points.curvature[active],
                damping * cost,
                self.space.span,
            )
            going = fall > tolerance * cost + self.loss.negligible
            if not going.all():
                active, t, fall, cost = active[going], t[going], fall[going], cost[going]
            if not active.size:
                break
            trial = self.start(t)
            ratio = (cost - trial.cost) / fall
            points.damping[active] *= np.where(ratio > 0.6, 0.25, np.where(ratio > 0.2, 1.0, 5.0))
            better = ratio > 0
            taken = active[better]
            points.t[taken], points.cost[taken] = t[better], trial.cost[better]
            points.gradient[taken] = trial.gradient[better]
            points.curvature[taken] = trial.curvature[better]
        return points.best()


class Holding(Descent):
    """Descends on all but some parameters, given by their places in a row."""

    def __init__(self, prediction: Prediction, roots: int | None, held: Iterable[int]) -> None:
        super().__init__(prediction, roots)
        self._columns = np.isin(self.space.free, np.mod([*held], len(self.space.names)))

    def start(self, t: Floats) -> MultiStart:
        points, j = super().start(t), self._columns
        points.gradient[:, j] = points.curvature[:, j] = points.curvature[:, :, j] = 0
        return points
