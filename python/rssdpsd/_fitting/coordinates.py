"""A fit's parameters by name, over the coordinates of cpp/fitting/coordinates.hpp."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats

Range = tuple[float, float]


@dataclass(frozen=True)
class FitParameter:
    name: str
    guess: float
    limits: Range
    scale: float
    # Where the search starts, measured from the origin.
    starts: Range
    # None stands for the parent's value.
    origin: float | None = 0.0
    parent: str | None = None
    from_parent: Range = (-math.inf, math.inf)
    # Why it is tied to its parent, for the error when no value can satisfy the tie.
    reason: str = ""

    @property
    def is_free(self) -> bool:
        return self.limits[0] < self.limits[1]


class Coordinates:
    """Maps rows of coordinates, each from 0 to its ``span``, to rows of all parameters' values."""

    def __init__(self, parameters: Sequence[FitParameter]) -> None:
        self.parameters = _narrowed(parameters)
        self.names = tuple(p.name for p in self.parameters)
        self.index = {name: i for i, name in enumerate(self.names)}
        self.free = np.flatnonzero([p.is_free for p in self.parameters])
        self.free_names = tuple(self.names[i] for i in self.free)
        self.low, self.high = np.array([p.limits for p in self.parameters]).T
        guess = [p.guess for p in self.parameters]
        self.native = _core.Coordinates([self._axis(p) for p in self.parameters], guess)
        self.guess: Floats = self.clipped(np.array([guess]))[0]
        self.span = np.array(self.native.spans())

    def _axis(self, p: FitParameter) -> _core.Axis:
        parent = None if p.parent is None else self.index[p.parent]
        return _core.Axis(p.limits, p.scale, p.starts, p.origin, parent, p.from_parent)

    def values(self, t: Floats) -> Floats:
        return self.native.place(t)[0]

    def values_with_slopes(self, t: Floats) -> tuple[Floats, Floats]:
        """Values, and the derivatives [row, free parameter, coordinate]."""
        return self.native.place(t)

    def clipped(self, x: Floats) -> Floats:
        return self.native.locate(x)[0]

    def locate(self, x: Floats) -> Floats:
        """The coordinates of the allowed values nearest to x."""
        return self.native.locate(x)[1]

    def warped(self, x: Floats) -> Floats:
        """Rows of values on axes along which a unit step is about a factor e."""
        return self.native.warp(x)[0]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A Latin hypercube of values over the parameters' starts."""
        strata = rng.permuted(np.arange(count)[:, None].repeat(self.free.size, axis=1), axis=0)
        return self.native.draw((strata + rng.random(strata.shape)) / count)


def _narrowed(parameters: Sequence[FitParameter]) -> tuple[FitParameter, ...]:
    """Narrow each parent's limits to the values that leave its children some room."""
    by_name = {p.name: p for p in parameters}
    for name in reversed(by_name):
        child = by_name[name]
        if child.parent is None:
            continue
        parent = by_name[child.parent]
        low = max(parent.limits[0], child.limits[0] - child.from_parent[1])
        high = min(parent.limits[1], child.limits[1] - child.from_parent[0])
        if low > high + 1e-12 * max(abs(low), abs(high)):
            raise ValueError(
                f"impossible bounds: {parent.name} ({_between(parent)}) and {name} "
                f"({_between(child)}) cannot keep {child.reason}; loosen one of them"
            )
        narrowed = (min(low, high), high) if parent.is_free else parent.limits
        by_name[parent.name] = replace(parent, limits=narrowed)
    return tuple(by_name.values())


def _between(parameter: FitParameter) -> str:
    low, high = parameter.limits
    return f"from {low:.9g} to {high:.9g}" if low < high else f"at {low:.9g}"
