"""A recording from named arrays, with the rate, centre and times that lie beside the samples."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_size
from rssdpsd._recordings.recording import MAX_LOADED_BYTES, WARNING, Overrides, Recording
from rssdpsd._recordings.signals import (
    TIME_NAME,
    Variables,
    candidates,
    chosen,
    is_matrix,
    nearest,
    part_named,
    plain_name,
    settings,
    swings,
)
from rssdpsd._recordings.soundings import as_snapshots, is_ours
from rssdpsd._recordings.timing import rate_and_gaps
from rssdpsd._spectrum_files.arrays import unread_names
from rssdpsd._spectrum_files.labels import names_frequency
from rssdpsd._spectrum_files.stored import is_vector, whole
from rssdpsd._spectrum_files.table import frequency_sizes
from rssdpsd._tables.cells import MAX_CELLS
from rssdpsd._tables.units import SIZES

# Names are in lower case with no underscores, and in order of preference.
_SNAPSHOT_RATE_NAMES = "snapshotrate prf"
_RATE_NAMES = "samplerate fs samprate samplingrate samplingfrequency clock"
_CENTRE_NAMES = "centerfrequency centrefrequency fc inputcenter cfrequency centerfreq centrefreq"
_STEP_NAMES = "xdelta dt"
_COUNTER_NAME = re.compile(r"sample(?:index|number|counter|no)")
# Times in seconds beyond this, the year 2001, are taken to count from 1970.
_EPOCH_TIMES = 1e9
_FASTEST_SNAPSHOTS = 1e6


def holds_samples(variables: Variables) -> bool:
    """Whether these are samples and not a spectrum."""
    complexes, parts, matrices = candidates(variables)
    small = {name: array for name, array in variables.items() if array.size <= MAX_CELLS}
    axes = frequency_sizes({n: whole(array) for n, array in small.items() if names_frequency(n)})
    has_rate = bool(settings(variables, f"{_RATE_NAMES} {_STEP_NAMES}", ""))
    has_time = any(TIME_NAME.fullmatch(plain_name(name)) for name in variables)
    # S_re and S_im are more often a transfer function.
    parts = {n: s for n, s in parts.items() if has_rate or has_time or part_named([plain_name(n)])}
    if signals := complexes or parts:
        return any(signal.arrays[0].size not in axes for signal in signals.values())
    others = {a.size for n, a in variables.items() if not TIME_NAME.fullmatch(plain_name(n))}
    for signal in matrices.values():
        if signal.arrays[0].dtype.names:
            return signal.length not in axes
        if signal.length not in others and (has_rate or swings(signal)):
            return True
    # One column of numbers with no axis cannot be a spectrum.
    arrays = [array for array in variables.values() if array.size > 1]
    is_column = len(arrays) == 1 and is_vector(arrays[0]) and arrays[0].dtype.names is None
    return is_column and (has_rate or "" in variables)


def read(path: Path, variables: Variables, overrides: Overrides) -> Recording:
    name, signal = chosen(variables, overrides.variable)
    forms = nearest([n for n in variables if plain_name(n) == "format"], name)
    texts = (whole(variables[n]).item() for n in forms if variables[n].size == 1)
    is_polar = any(str(text).strip().lower() == "polar" for text in texts)
    signal = replace(signal, is_full_scale=name == "", is_polar=is_polar)
    sounding, notes = None, [f"samples from {name}"] * bool(name)
    if is_matrix(signal):
        signal, sounding, found = as_snapshots(variables, name, signal, overrides)
        notes += found
    recording = Recording(path, signal, notes=tuple(notes), sounding=sounding)
    recording = _with_rate(recording, variables, name, overrides)
    recording = _with_times(recording, variables, name, overrides)
    centres = settings(variables, _CENTRE_NAMES, name)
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
    stated = rates = settings(variables, _RATE_NAMES, signal)
    if recording.sounding:
        # Beside a sounder's snapshots, a sample rate may well be that of its converters.
        slow = {
            n: rate for n, rate in rates.items() if rate < _FASTEST_SNAPSHOTS or is_ours(variables)
        }
        stated = rates = settings(variables, _SNAPSHOT_RATE_NAMES, signal) or slow
    if not stated:
        stated = settings(variables, _STEP_NAMES, signal)
        rates = {name: 1 / step for name, step in stated.items() if step}
    if not rates:
        return recording
    name, rate = next(iter(rates.items()))
    rivals = [other for other, value in rates.items() if value != rate and other != name]
    if overrides.sample_rate:
        return recording if rivals else replace(recording, sample_rate=rate)
    if any(plain_name(other) == plain_name(name) for other in rivals):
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
    used = overrides.sample_rate or recording.sample_rate
    axes = [
        name
        for name, array in variables.items()
        if array.dtype.kind in "fiuM" and array.size == recording.length > 1
    ]
    names = [name for name in axes if TIME_NAME.fullmatch(plain_name(name))]
    counters = [name for name in axes if _COUNTER_NAME.fullmatch(plain_name(name)) and used > 0]
    if not names and not counters:
        return recording
    name = nearest(names or counters, signal)[0]
    check_size(8 * recording.length, MAX_LOADED_BYTES, f" in {name}")
    values = whole(variables[name]).ravel()
    if values.dtype.kind != "M":
        values = values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)
    origin, times = _seconds(values, name) if names else (0.0, (values - values[0]) / used)
    rate, gaps = rate_and_gaps(times)
    if math.isnan(rate):
        return recording.noting(f"{WARNING}the times in {name} are uneven, and are not used")
    if math.isnan(used):
        recording = replace(recording, sample_rate=rate).noting(f"rate from {name}")
    elif abs(used / rate - 1) > 1e-3:
        # The times are then in another unit, and still show where samples are missing.
        scale = rate / (used or math.nan)
        gaps = tuple(gap._replace(time=gap.time * scale) for gap in gaps)
        note = f"{WARNING}in seconds, the times in {name} would give a rate of {rate:.9g} Hz"
        return replace(recording, gaps=gaps).noting(note)
    start = origin if _EPOCH_TIMES < origin < 10 * _EPOCH_TIMES else None
    return replace(recording, gaps=gaps, start_time=start, start_is_local=values.dtype.kind == "M")


def _seconds(times: NDArray[Any], name: str) -> tuple[float, Floats]:
    """The first time, and each one from the first: a float cannot hold nanoseconds since 1970."""
    if times.dtype.kind == "M":
        second = np.timedelta64(1, "s")
        return float((times[0] - np.datetime64(0, "s")) / second), (times - times[0]) / second
    match = TIME_NAME.fullmatch(plain_name(name))
    _, per_second = SIZES[(match and match[1]) or "s"]
    return float(times[0]) / per_second, (times - times[0]) / per_second
