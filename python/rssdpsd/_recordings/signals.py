"""Which of a file's named arrays are complex samples, their I and Q, or their settings."""

import re
from collections.abc import Mapping
from itertools import product

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._recordings.sources import REAL, Columns
from rssdpsd._spectrum_files.arrays import refuse_unread
from rssdpsd._spectrum_files.labels import names_frequency
from rssdpsd._spectrum_files.stored import Array, is_vector, part_of, whole
from rssdpsd._spectrum_files.table import is_even, is_monotonic
from rssdpsd._tables.units import hertz

Variables = Mapping[str, Array]
_PARTS = [("i", "q"), ("re", "im"), ("real", "imag"), ("idata", "qdata"), ("inphase", "quadrature")]
# Rohde & Schwarz's Ch1_Clock_Hz belongs to Ch1_Data, as the field of a struct would.
_OWNER = re.compile(r"(ch\d+|[rt]x\d*)_(?=.)", re.IGNORECASE)
TIME_NAME = re.compile(r"(?:t|times?|timestamps?)(ms|us|ns)?|t?secs?|(?:time)?seconds")
_ROWS_TRIED = 1 << 16


def name_steps(name: str) -> list[str]:
    """The structs that a variable lies in, and then its own name."""
    *owners, own = name.split(".")
    match = _OWNER.match(own)
    return [*owners, match[1], own[match.end() :]] if match else [*owners, own]


def plain_name(name: str) -> str:
    return name_steps(name)[-1].lower().replace("_", "")


def nearest(names: list[str], signal: str) -> list[str]:
    """Those in the signal's own struct, or else in the next one around it, or else all."""
    place = [step.lower() for step in name_steps(signal)]

    def closeness(name: str) -> tuple[int, bool]:
        owners = [step.lower() for step in name_steps(name)[:-1]]
        shared = max(n for n in range(len(owners) + 1) if owners[:n] == place[:n])
        return shared, shared == len(owners)

    best = max(map(closeness, names), default=None)
    return [name for name in names if closeness(name) == best]


def settings(variables: Variables, names: str, signal: str) -> dict[str, float]:
    """The numbers near a signal with one of these names, the preferred first. Units count."""
    wanted = names.split()
    found: dict[str, tuple[int, float]] = {}
    pattern = re.compile(f"({'|'.join(wanted)})([kmg]?hz)?")
    for name, array in variables.items():
        match = pattern.fullmatch(plain_name(name))
        if match and array.size == 1 and array.dtype.kind in "fiu":
            value = float(whole(array).item()) * (hertz(match[2] or "Hz") or 1)
            # "clock" alone may be any clock.
            if match[2] or match[1] != "clock":
                found[name] = wanted.index(match[1]), value
    ranked = sorted(nearest(list(found), signal), key=lambda name: found[name][0])
    return {name: found[name][1] for name in ranked}


def _along_longest(*arrays: Array) -> Columns:
    shape = arrays[0].shape
    return Columns(arrays, shape.index(max(shape)), max(shape))


def part_named(words: list[str]) -> tuple[str, int] | None:
    """What is left of a name that has a word for I or Q, and 0 or 1 for which it is."""
    found = [(word, pair.index(word)) for word in words for pair in _PARTS if word in pair]
    if len(found) != 1:
        return None
    return "_".join(word for word in words if word != found[0][0]), found[0][1]


def _separate_parts(variables: Variables) -> dict[str, Columns]:
    """I and Q as two variables of one struct, by the name of I."""
    groups: dict[object, tuple[list[str], list[str]]] = {}
    for name, array in variables.items():
        *owners, own = name_steps(name)
        part = part_named([plain_name(name)]) or part_named(own.lower().split("_"))
        if part and array.dtype.kind in "fiu" and array.size > 1:
            groups.setdefault((*owners, part[0], array.shape), ([], []))[part[1]].append(name)
    found: dict[str, Columns] = {}
    for reals, imaginaries in groups.values():
        pairs = [pair for pair in product(reals, imaginaries) if _are_partners(*pair)]
        # A loop's i is no partner of Q if there is an I.
        alike = [
            p for p in pairs if name_steps(p[0])[-1].islower() == name_steps(p[1])[-1].islower()
        ]
        found |= {i: _along_longest(variables[i], variables[q]) for i, q in alike or pairs}
    return found


def _are_partners(real: str, imaginary: str) -> bool:
    first, second = (
        {plain_name(n), *name_steps(n)[-1].lower().split("_")} for n in (real, imaginary)
    )
    return any(i in first and q in second for i, q in _PARTS)


def _two_columns(array: Array) -> Columns | None:
    """I and Q as two columns, rows or named fields, unless one is an axis of time or frequency."""
    if fields := array.dtype.names:
        are_parts = tuple(map(plain_name, fields)) in (*_PARTS, ("r", "i"))
        are_real = all(array.dtype[field].kind in "fiu" for field in fields)
        return _along_longest(array) if are_parts and are_real and is_vector(array) else None
    if array.dtype.kind not in "fiu" or array.size < 6 or array.size != 2 * max(array.shape):
        return None
    columns = _along_longest(array)
    return None if any(is_monotonic(c) or is_even(c) for c in _start(columns)) else columns


def are_two_columns(array: Array) -> bool:
    return _two_columns(array) is not None


def _start(columns: Columns) -> list[Floats]:
    rows = part_of(columns.arrays[0], columns.axis, 0, _ROWS_TRIED)
    return list(np.moveaxis(rows, columns.axis, -1).reshape(2, -1).astype(np.float64))


def swings(signal: Columns) -> bool:
    """Whether both columns lie about 0, as no level does."""
    return all(c.min() < 0 < c.max() and abs(c.mean()) < c.std() for c in _start(signal))


def candidates(variables: Variables) -> list[dict[str, Columns]]:
    """What may be samples, by name: the complex, those in two variables, those in two columns."""
    arrays = {name: array for name, array in variables.items() if array.size > 1}
    # Beside a longer array, or a frequency for each row, two columns are positions or levels.
    longest = max((max(array.shape) for array in arrays.values()), default=0)
    axes = {a.size for name, a in arrays.items() if names_frequency(name) and is_vector(a)}
    matrices = {
        name: _two_columns(array)
        for name, array in arrays.items()
        if longest in array.shape and (longest not in axes or array.dtype.names)
    }
    return [
        {name: _along_longest(a) for name, a in arrays.items() if a.dtype.kind == "c"},
        _separate_parts(variables),
        {name: columns for name, columns in matrices.items() if columns},
    ]


def chosen(variables: Variables, wanted: str | None) -> tuple[str, Columns]:
    kinds = candidates(variables)
    if wanted is not None and "" not in variables:
        if not any(name == wanted or name.startswith(f"{wanted}.") for name in variables):
            raise ValueError(f"it has no variable {wanted!r}, only {', '.join(variables)[:300]}")
        kinds = [
            {name: s for name, s in kind.items() if f"{name}.".startswith(f"{wanted}.")}
            for kind in kinds
        ]
        variables = {n: a for n, a in variables.items() if f"{n}.".startswith(f"{wanted}.")}
        kinds[-1] = candidates(variables)[-1]
    signals = next(filter(None, kinds), {})
    if len(signals) > 1:
        raise ValueError(f"it holds {', '.join(signals)[:300]}; choose one (--variable)")
    if not signals:
        refuse_unread(variables)
        largest = max(variables.values(), key=lambda array: array.size, default=np.empty(0))
        if largest.dtype.kind not in "fiu" or largest.size < 2:
            raise ValueError("it holds no array of samples")
        if largest.size < 3 * max(largest.shape):
            raise ValueError(REAL)
        raise ValueError(
            f"it holds real numbers of shape {largest.shape}; save the samples as complex numbers, "
            "or I and Q as the only two columns"
        )
    [(name, signal)] = signals.items()
    return name, signal


def is_matrix(signal: Columns) -> bool:
    """Whether it has several complex values at each time."""
    first = signal.arrays[0]
    return (first.dtype.kind == "c" or len(signal.arrays) == 2) and not is_vector(first)
