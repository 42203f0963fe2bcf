"""Checks of arguments, with errors that name the argument, the value and what would be right."""

import math
import numbers
import reprlib
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# In seconds: a detour of 300 km.
_IMPLAUSIBLE_DELAY = 1e-3


def flag(name: str, value: object) -> bool:
    """True or False. Text is refused, as "removed" or "false" would count as true."""
    if value is True or value is False:
        return value
    if not isinstance(value, np.bool_ | numbers.Integral):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def one_of(name: str, value: object, *words: str) -> str:
    if isinstance(value, str) and value in words:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be {' or '.join(map(repr, words))}, not {reprlib.repr(value)}")


def real_number(name: str, value: object) -> float:
    """A finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {reprlib.repr(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    return number


def whole_number(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """An integer within limits. A whole float such as 1e8 counts as one."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
    else:
        real = real_number(name, value)
        if not real.is_integer():
            raise ValueError(f"{name} must be a whole number, not {real}")
        number = int(real)
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def real_array(name: str, value: ArrayLike) -> Floats:
    """A float64 array of any shape, copied only if it is not one already."""
    return _real(name, value).astype(np.float64, copy=False)


def real_copy(name: str, value: ArrayLike) -> Floats:
    """A new C-ordered float64 array, for the core to overwrite."""
    return _real(name, value).astype(np.float64, order="C")


def _real(name: str, value: ArrayLike) -> NDArray[np.generic]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a regular array, not {reprlib.repr(value)}") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {reprlib.repr(value)}")
    return array


def bin_edges(name: str, value: ArrayLike) -> Floats:
    """Two or more strictly ascending edges. The outer ones may be infinite."""
    edges = real_array(name, value)
    if edges.ndim != 1 or edges.size < 2:
        raise ValueError(f"{name} must be a row of at least 2 numbers, not of shape {edges.shape}")
    rising = edges[1:] > edges[:-1]
    if not rising.all():
        i = int(np.argmin(rising))
        raise ValueError(
            f"{name} must be strictly ascending, but {name}[{i}] = {edges[i]} is followed by "
            f"{edges[i + 1]}; sort them, and remove repeats and NaN"
        )
    return edges


def warn_if_not_seconds(name: str, delay_edges: Floats, *, stacklevel: int) -> None:
    """Edges in ns or µs are valid seconds, but put all the power in the first bin."""
    inner = delay_edges[:-1][delay_edges[:-1] > 0]
    if inner.size and inner[0] >= _IMPLAUSIBLE_DELAY:
        warnings.warn(
            f"{name} is in seconds, and its first step, to {inner[0]:g} s, is longer than any "
            "road's echoes; if it is in ns or µs, multiply it by 1e-9 or 1e-6",
            stacklevel=stacklevel + 1,
        )
