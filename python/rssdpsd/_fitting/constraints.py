"""What the user asked of each parameter: to free it, to hold it, or to bound it."""

import math
import reprlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from rssdpsd._arguments import real_number
from rssdpsd._fitting.coordinates import FitParameter, Range

ANYWHERE = (-math.inf, math.inf)


@dataclass(frozen=True)
class Constraints:
    also_fit: tuple[str, ...]
    fixed: dict[str, float]
    bounds: dict[str, Range]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.also_fit, *self.fixed, *self.bounds]))

    def asked(self, name: str) -> Range:
        return (self.fixed[name],) * 2 if name in self.fixed else self.bounds.get(name, ANYWHERE)

    def nearest(self, name: str, value: float) -> float:
        """The value, if it is allowed, or else the allowed one nearest to it."""
        low, high = self.asked(name)
        return min(max(value, low), high)

    def applied(self, parameter: FitParameter, possible: Range, why: str = "") -> FitParameter:
        """The parameter within the user's bounds, which may widen its limits up to `possible`."""
        name, (least, most) = parameter.name, parameter.limits
        low, high = self.asked(name)
        if low > possible[1] or high < possible[0]:
            asked = f"fixed at {low:.9g}" if low == high else f"from {low:.9g} to {high:.9g}"
            raise ValueError(
                f"impossible bounds: {name} is {asked}, but must be from {possible[0]:.9g} to "
                f"{possible[1]:.9g}{why}"
            )
        if math.isinf(low):
            low = least if least < high else high - (most - least)
        if math.isinf(high):
            high = most if most > low else low + max(most - least, abs(low))
        return replace(parameter, limits=(max(low, possible[0]), min(high, possible[1])))

    def without(self, names: Collection[str]) -> "Constraints":
        fixed = {name: value for name, value in self.fixed.items() if name not in names}
        bounds = {name: ends for name, ends in self.bounds.items() if name not in names}
        return Constraints(tuple(n for n in self.also_fit if n not in names), fixed, bounds)

    def in_units_of(self, unit: float, names: Collection[str]) -> "Constraints":
        def scale(name: str) -> float:
            return unit if name in names else 1.0

        fixed = {name: value / scale(name) for name, value in self.fixed.items()}
        bounds = {n: (low / scale(n), high / scale(n)) for n, (low, high) in self.bounds.items()}
        return Constraints(self.also_fit, fixed, bounds)


def read_constraints(also_fit: object, fixed: object, bounds: object) -> Constraints:
    if isinstance(also_fit, str):
        also_fit = [also_fit]
    if not isinstance(also_fit, Iterable | None):
        raise TypeError(f"also_fit must be a list of names, not {reprlib.repr(also_fit)}")
    constraints = Constraints(
        tuple(_name("also_fit", name) for name in (() if also_fit is None else also_fit)),
        {name: real_number(f"fixed[{name!r}]", v) for name, v in _items("fixed", fixed)},
        {name: _range(f"bounds[{name!r}]", v) for name, v in _items("bounds", bounds)},
    )
    for name, value in constraints.fixed.items():
        if name in constraints.also_fit:
            raise ValueError(f"{name} is both in also_fit and in fixed; choose one")
        low, high = constraints.bounds.get(name, ANYWHERE)
        if not low <= value <= high:
            raise ValueError(
                f"impossible bounds: {name} is fixed at {value:.9g}, outside its bounds "
                f"({low:.9g}, {high:.9g}); drop one of the two"
            )
    return constraints


def _name(argument: str, name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"{argument} must name parameters by text, not by {reprlib.repr(name)}")
    return name


def _items(argument: str, mapping: object) -> list[tuple[str, object]]:
    if mapping is None:
        return []
    if not isinstance(mapping, Mapping):
        raise TypeError(f"{argument} must be a dict by parameter name, not {reprlib.repr(mapping)}")
    return [(_name(argument, name), value) for name, value in mapping.items()]


def _range(name: str, value: object) -> Range:
    pair = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
    if len(pair) != 2:
        raise TypeError(f"{name} must be a pair (low, high), not {reprlib.repr(value)}")
    low, high = (
        default if end is None or end == default else real_number(name, end)
        for end, default in zip(pair, ANYWHERE, strict=True)
    )
    if low > high:
        raise ValueError(f"impossible bounds: {name} = ({low:.9g}, {high:.9g}); give (low, high)")
    return low, high
