"""Which of a file's named arrays are samples, and which their rate, centre and times."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_size
from rssdpsd._recordings.recording import MAX_LOADED_BYTES, WARNING, Overrides, Recording
from rssdpsd._recordings.sources import REAL, Columns
from rssdpsd._recordings.timing import rate_and_gaps
from rssdpsd._spectrum_files.arrays import refuse_unread, unread_names
from rssdpsd._spectrum_files.labels import names_frequency
from rssdpsd._spectrum_files.stored import Array, is_vector, part_of, whole
from rssdpsd._spectrum_files.table import frequency_sizes, is_even, is_monotonic
from rssdpsd._tables.cells import MAX_CELLS
from rssdpsd._tables.units import hertz

Variables = Mapping[str, Array]
# Names are in lower case with no underscores, and in order of preference.
_RATE_NAMES = "samplerate fs samprate samplingrate samplingfrequency clock"
_CENTRE_NAMES = "centerfrequency centrefrequency fc inputcenter cfrequency centerfreq centrefreq"
_STEP_NAMES = "xdelta dt"
_PARTS = [("i", "q"), ("re", "im"), ("real", "imag"), ("idata", "qdata"), ("inphase", "quadrature")]
_TIME_NAME = re.compile(r"t|times?|t?secs?|(?:time)?seconds|timestamps?")
# Rohde & Schwarz's Ch1_Clock_Hz belongs to Ch1_Data, as the field of a struct would.
_OWNER = re.compile(r"(ch\d+|[rt]x\d*)_(?=.)", re.IGNORECASE)
_ROWS_TRIED = 1 << 16
# Times in seconds beyond this, the year 2001, are taken to count from 1970.
_EPOCH_TIMES = 1e9


def _steps(name: str) -> list[str]:
    """The structs that a variable lies in, and then its own name."""
    *owners, own = name.split(".")
    match = _OWNER.match(own)
    return [*owners, match[1], own[match.end() :]] if match else [*owners, own]


def _plain(name: str) -> str:
    return _steps(name)[-1].lower().replace("_", "")


def _nearest(names: list[str], signal: str) -> list[str]:
    """Those in the signal's own struct, or else in the next one around it, or else all."""
    place = [step.lower() for step in _steps(signal)]

    def closeness(name: str) -> tuple[int, bool]:
        owners = [step.lower() for step in _steps(name)[:-1]]
        shared = max(n for n in range(len(owners) + 1) if owners[:n] == place[:n])
        return shared, shared == len(owners)

    best = max(map(closeness, names), default=None)
    return [name for name in names if closeness(name) == best]


def _settings(variables: Variables, names: str, signal: str) -> dict[str, float]:
    """The numbers near a signal with one of these names, the preferred first. Units count."""
    wanted = names.split()
    found: dict[str, tuple[int, float]] = {}
    pattern = re.compile(f"({'|'.join(wanted)})([kmg]?hz)?")
    for name, array in variables.items():
        match = pattern.fullmatch(_plain(name))
        if match and array.size == 1 and array.dtype.kind in "fiu":
            value = float(whole(array).item()) * (hertz(match[2] or "Hz") or 1)
            # "clock" alone may be any clock.
            if match[2] or match[1] != "clock":
                found[name] = wanted.index(match[1]), value
    nearest = sorted(_nearest(list(found), signal), key=lambda name: found[name][0])
    return {name: found[name][1] for name in nearest}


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
        *owners, own = _steps(name)
        part = part_named([_plain(name)]) or part_named(own.lower().split("_"))
        if part and array.dtype.kind in "fiu" and array.size > 1:
            groups.setdefault((*owners, part[0], array.shape), ([], []))[part[1]].append(name)
    found: dict[str, Columns] = {}
    for reals, imaginaries in groups.values():
        pairs = [pair for pair in product(reals, imaginaries) if _are_partners(*pair)]
        # A loop's i is no partner of Q if there is an I.
        alike = [p for p in pairs if _steps(p[0])[-1].islower() == _steps(p[1])[-1].islower()]
        found |= {i: _along_longest(variables[i], variables[q]) for i, q in alike or pairs}
    return found


def _are_partners(real: str, imaginary: str) -> bool:
    first, second = ({_plain(n), *_steps(n)[-1].lower().split("_")} for n in (real, imaginary))
    return any(i in first and q in second for i, q in _PARTS)


def _two_columns(array: Array) -> Columns | None:
    """I and Q as two columns, rows or named fields, unless one is an axis of time or frequency."""
    if fields := array.dtype.names:
        are_parts = tuple(map(_plain, fields)) in (*_PARTS, ("r", "i"))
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


def _signals(variables: Variables) -> list[dict[str, Columns]]:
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


def holds_samples(variables: Variables) -> bool:
    """Whether these are samples and not a spectrum."""
    complexes, parts, matrices = _signals(variables)
    small = {name: array for name, array in variables.items() if array.size <= MAX_CELLS}
    axes = frequency_sizes({n: whole(array) for n, array in small.items() if names_frequency(n)})
    has_rate = bool(_settings(variables, f"{_RATE_NAMES} {_STEP_NAMES}", ""))
    has_time = any(_TIME_NAME.fullmatch(_plain(name)) for name in variables)
    # S_re and S_im are more often a transfer function.
    parts = {n: s for n, s in parts.items() if has_rate or has_time or part_named([_plain(n)])}
    if signals := complexes or parts:
        return any(signal.arrays[0].size not in axes for signal in signals.values())
    others = {a.size for n, a in variables.items() if not _TIME_NAME.fullmatch(_plain(n))}
    for signal in matrices.values():
        if signal.arrays[0].dtype.names:
            return signal.length not in axes
        if signal.length not in others and (has_rate or _swings(signal)):
            return True
    # One column of numbers with no axis cannot be a spectrum.
    arrays = [array for array in variables.values() if array.size > 1]
    is_column = len(arrays) == 1 and is_vector(arrays[0]) and arrays[0].dtype.names is None
    return is_column and (has_rate or "" in variables)


def _swings(signal: Columns) -> bool:
    """Whether both columns lie about 0, as no level does."""
    return all(c.min() < 0 < c.max() and abs(c.mean()) < c.std() for c in _start(signal))


def _chosen(variables: Variables, wanted: str | None) -> tuple[str, Columns]:
    kinds = _signals(variables)
    if wanted is not None and "" not in variables:
        if not any(name == wanted or name.startswith(f"{wanted}.") for name in variables):
            raise ValueError(f"it has no variable {wanted!r}, only {', '.join(variables)[:300]}")
        kinds = [
            {name: s for name, s in kind.items() if f"{name}.".startswith(f"{wanted}.")}
            for kind in kinds
        ]
        variables = {n: a for n, a in variables.items() if f"{n}.".startswith(f"{wanted}.")}
        kinds[-1] = _signals(variables)[-1]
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
    first = signal.arrays[0]
    if (first.dtype.kind == "c" or len(signal.arrays) == 2) and not is_vector(first):
        raise ValueError(
            f"the samples must be one row or column, not of shape {first.shape}; save one antenna, "
            "or the sum of a channel's taps"
        )
    return name, signal


def read(path: Path, variables: Variables, overrides: Overrides) -> Recording:
    name, signal = _chosen(variables, overrides.variable)
    forms = _nearest([n for n in variables if _plain(n) == "format"], name)
    texts = (whole(variables[n]).item() for n in forms if variables[n].size == 1)
    is_polar = any(str(text).strip().lower() == "polar" for text in texts)
    signal = replace(signal, is_full_scale=name == "", is_polar=is_polar)
    recording = Recording(path, signal, notes=(f"samples from {name}",) * bool(name))
    recording = _with_rate(recording, variables, name, overrides)
    recording = _with_times(recording, variables, name, overrides)
    centres = _settings(variables, _CENTRE_NAMES, name)
    if len(set(centres.values())) > 1:
        return recording.noting(f"{WARNING}its centre is unclear, as it has {_listed(centres)}")
    if math.isnan(recording.sample_rate) and not overrides.sample_rate and unread_names(variables):
        raise ValueError(
            f"the file states no valid sample rate outside {unread_names(variables)}, which is not "
            "plain numbers and is never loaded; give one (--sample-rate)"
        )
    return replace(recording, center_frequency=next(iter(centres.values()), None))


def _listed(values: dict[str, float]) -> str:
    return " and ".join(f"{name} = {value:.12g}" for name, value in list(values.items())[:4])


def _with_rate(
    recording: Recording, variables: Variables, signal: str, overrides: Overrides
) -> Recording:
    stated = rates = _settings(variables, _RATE_NAMES, signal)
    if not stated:
        stated = _settings(variables, _STEP_NAMES, signal)
        rates = {name: 1 / step for name, step in stated.items() if step}
    if not rates:
        return recording
    name, rate = next(iter(rates.items()))
    rivals = [other for other, value in rates.items() if value != rate and other != name]
    if overrides.sample_rate:
        return recording if rivals else replace(recording, sample_rate=rate)
    if any(_plain(other) == _plain(name) for other in rivals):
        raise ValueError(f"it has {_listed(stated)}; give the samples' own rate (--sample-rate)")
    note = f"rate from {name}"
    if rivals:
        note = f"{WARNING}it has {_listed(stated)}, and the first is taken as the rate"
    elif name.lower().startswith("tx") and not signal.lower().startswith("tx"):
        note = f"{WARNING}the rate is {name}, which may be the transmitter's"
    return replace(recording, sample_rate=rate).noting(note)


def _with_times(
    recording: Recording, variables: Variables, signal: str, overrides: Overrides
) -> Recording:
    names = [
        name
        for name, array in variables.items()
        if _TIME_NAME.fullmatch(_plain(name))
        and array.dtype.kind in "fiu"
        and array.size == recording.length > 1
    ]
    if not names:
        return recording
    name = _nearest(names, signal)[0]
    check_size(8 * recording.length, MAX_LOADED_BYTES, f" in {name}")
    times = whole(variables[name]).ravel().astype(np.float64, copy=False)
    rate, gaps = rate_and_gaps(times)
    if math.isnan(rate):
        return recording.noting(f"{WARNING}the times in {name} are uneven, and are not used")
    used = overrides.sample_rate or recording.sample_rate
    if math.isnan(used):
        recording = replace(recording, sample_rate=rate).noting(f"rate from {name}")
    elif abs(used / rate - 1) > 1e-3:
        # The times are then in another unit, and still show where samples are missing.
        scale = rate / (used or math.nan)
        gaps = tuple(gap._replace(time=gap.time * scale) for gap in gaps)
        note = f"{WARNING}in seconds, the times in {name} would give a rate of {rate:.9g} Hz"
        return replace(recording, gaps=gaps).noting(note)
    start = float(times[0]) if _EPOCH_TIMES < times[0] < 10 * _EPOCH_TIMES else None
    return replace(recording, gaps=gaps, start_time=start)
