"""A channel sounder's matrix among named arrays: which axis is time, and what the other is."""

import re
from dataclasses import replace

import numpy as np

from rssdpsd._recordings.delay_doppler import FEWEST_COLUMNS, FEWEST_SNAPSHOTS, Sounding
from rssdpsd._recordings.recording import Overrides
from rssdpsd._recordings.signals import TIME_NAME, Variables, nearest, plain_name, settings
from rssdpsd._recordings.sources import Columns
from rssdpsd._spectrum_files.stored import is_vector, part_of, whole
from rssdpsd._tables.units import hertz

ASK_FOR_STEP = (
    "if they are a channel sounder's, say how far apart its subcarriers or taps are "
    "(--subcarrier-spacing or --delay-step)"
)
_SPACING_NAMES = "subcarrierspacing scs deltaf df frequencystep"
_DELAY_STEP_NAMES = "delaystep tapspacing dtau"
_DELAYS = re.compile(r"(?:delays?|taus?)(|s|us|ns)")
_SUBCARRIERS = re.compile(r"(?:f|freqs?|frequency|frequencies)(|[kmg]?hz)")
_SECONDS = {"": 1.0, "s": 1.0, "us": 1e-6, "ns": 1e-9}
# Rows are taken for snapshots unasked if they are this many times as many as the columns.
_MANY_MORE = 4
# Along delay, the strongest tap has this many times the power of a weak one. Along time none has.
_UNEVEN = 30
_VALUES_TRIED = 1 << 20


def as_snapshots(
    variables: Variables, name: str, signal: Columns, overrides: Overrides
) -> tuple[Columns, Sounding, list[str]]:
    """The matrix with its time axis, what its other axis is, and how both were found."""
    shape = signal.arrays[0].shape
    axes = [axis for axis, size in enumerate(shape) if size > 1]
    if len(axes) > 2:
        raise ValueError(
            f"the samples have the shape {shape}; save one pair of antennas, as one row or as "
            "snapshots by subcarriers or taps"
        )
    sizes = [shape[axis] for axis in axes]
    stated, source, columns = _stated(variables, name, sizes)
    if (sounding := overrides.sounding or stated) is None:
        raise ValueError(
            f"the samples must be one row or column, not of shape {shape}; save one antenna, or "
            + ASK_FOR_STEP
        )
    if is_ours(variables) and sounding.delay_step:
        sounding, columns = replace(sounding, binned_taps=True), None
        overrides = overrides._replace(time_axis=overrides.time_axis or "rows")
    if overrides.time_axis:
        time, reason = ("rows", "columns").index(overrides.time_axis), ""
    else:
        time, reason = _time_axis(variables, signal, axes, columns, sounding)
    notes = [f"step from {source}"] * (overrides.sounding is None)
    notes += [f"each {('row', 'column')[time]} is a snapshot, {reason}"] * bool(reason)
    matrix = replace(signal, axis=axes[time], length=sizes[time], channels=sizes[1 - time])
    return matrix, sounding, notes


def is_ours(variables: Variables) -> bool:
    """Whether these are the taps that ``rssdpsd simulate`` saves."""
    return {"samples", "delays", "powers", "format_version"} <= variables.keys()


def _stated(
    variables: Variables, signal: str, sizes: list[int]
) -> tuple[Sounding | None, str, int | None]:
    """The step that the file states, its variable, and the number of columns if that shows it."""
    axes = [n for n, a in variables.items() if is_vector(a) and a.dtype.kind in "fiu"]
    for name in nearest([n for n in axes if variables[n].size in sizes], signal):
        delays, subcarriers = (p.fullmatch(plain_name(name)) for p in (_DELAYS, _SUBCARRIERS))
        if not (delays or subcarriers):
            continue
        steps = np.diff(whole(variables[name]).ravel().astype(np.float64))
        if not np.ptp(steps) < 0.01 * steps.min():
            raise ValueError(
                f"{name} does not ascend in even steps; sort the channel by it, and put zeros "
                "where subcarriers or taps are missing"
            )
        step = float(steps.mean())
        try:
            if delays:
                sounding = Sounding.checked(None, step * _SECONDS[delays[1]])
            else:
                assert subcarriers
                sounding = Sounding.checked(step * (hertz(subcarriers[1] or "Hz") or 1), None)
        except ValueError:  # It is in some other unit, and still tells the axes apart.
            sounding = None
        return sounding, name, steps.size + 1
    spacings, steps_ = (settings(variables, n, signal) for n in (_SPACING_NAMES, _DELAY_STEP_NAMES))
    if bool(spacings) == bool(steps_):
        return None, "", None
    name, value = next(iter((spacings or steps_).items()))
    return Sounding.checked(*((value, None) if spacings else (None, value))), name, None


def _time_axis(
    variables: Variables, signal: Columns, axes: list[int], columns: int | None, sounding: Sounding
) -> tuple[int, str]:
    """0 if the rows are the snapshots and 1 if the columns are, with the reason."""
    sizes = [signal.arrays[0].shape[axis] for axis in axes]
    times = {a.size for n, a in variables.items() if TIME_NAME.fullmatch(plain_name(n))}
    tests = {
        "by the file's axes": [size != columns for size in sizes],
        "by the file's times": [size in times for size in sizes],
        "as the others are too few": [size >= FEWEST_SNAPSHOTS for size in sizes],
    }
    for reason, may_be_time in tests.items():
        if sum(may_be_time) == 1 and min(sizes) >= FEWEST_COLUMNS:
            return may_be_time.index(True), reason
    if sounding.delay_step and sum(is_even := _has_even_power(signal, axes)) == 1:
        return is_even.index(True), "as the power falls the other way"
    if sizes[0] >= _MANY_MORE * sizes[1]:
        return 0, "as the rows are far more (else give --time-axis columns)"
    raise ValueError(
        f"either axis of its {sizes[0]:,} rows by {sizes[1]:,} columns may be time; say whether "
        "each row or each column is a snapshot (--time-axis rows or --time-axis columns)"
    )


def _has_even_power(signal: Columns, axes: list[int]) -> list[bool]:
    found = []
    for axis, other in (axes, axes[::-1]):
        array = signal.arrays[0]
        count = max(_VALUES_TRIED // array.shape[axis], 1)
        power = (abs(part_of(array, other, 0, count).astype(complex)) ** 2).mean(axis=other)
        # Runs of neighbours, since one tap fades in time as well.
        runs = np.array([run.mean() for run in np.array_split(power.ravel(), min(power.size, 8))])
        found.append(bool(runs.max() <= _UNEVEN * runs.min()))
    return found
