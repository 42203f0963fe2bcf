"""Levenberg–Marquardt from many starts at once, within bounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.curve import Curve

# Damping is in proportion to the cost. With this factor no step is longer than 1/(2 √factor).
_FIRST_DAMPING = 0.05


@dataclass
class Swarm:
    """Points in a fit's coordinates, each with the quadratic model of the cost around it."""

    t: Floats
    cost: Floats
    gradient: Floats
    curvature: Floats
    damping: Floats

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Swarm":
        return Swarm(*(array[rows] for array in vars(self).values()))

    def __add__(self, other: "Swarm") -> "Swarm":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Swarm(*map(np.concatenate, pairs))

    def best(self, count: int | None = None) -> "Swarm":
        order = np.argsort(self.cost, kind="stable")[:count]
        return self[order[np.isfinite(self.cost[order])]]


class Descent:
    """Lowers a loss over a curve's free parameters."""

    def __init__(self, curve: Curve, loss: _core.Loss) -> None:
        self.curve, self.loss, self.space = curve, loss, curve.space

    def start(self, t: Floats) -> Swarm:
        quadratic = _core.linearise(self.space.native, self.curve, self.loss, t)
        return Swarm(t.copy(), *quadratic, np.full(len(t), _FIRST_DAMPING))

    def run(self, swarm: Swarm, steps: int, tolerance: float) -> Swarm:
        """Take up to ``steps`` steps. A row rests once it gains under ``tolerance`` of its cost."""
        swarm = swarm.best()
        active = np.arange(len(swarm))
        for _ in range(steps):
            cost, damping = swarm.cost[active], swarm.damping[active]
            t, fall = _core.damped_steps(
                swarm.t[active],
                swarm.gradient[active],
                swarm.curvature[active],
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
            swarm.damping[active] *= np.where(ratio > 0.6, 0.25, np.where(ratio > 0.2, 1.0, 5.0))
            better = ratio > 0
            taken = active[better]
            swarm.t[taken], swarm.cost[taken] = t[better], trial.cost[better]
            swarm.gradient[taken] = trial.gradient[better]
            swarm.curvature[taken] = trial.curvature[better]
        return swarm.best()
