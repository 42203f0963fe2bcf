"""From a table of numbers to a spectrum, with a note of each guess."""

from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._spectrum_files import columns, labels
from rssdpsd._spectrum_files.curves import one_curve
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd._spectrum_files.options import ReadOptions, Trace
from rssdpsd._spectrum_files.table import is_even, is_monotonic, is_nearly_ordered
from rssdpsd._tables import units
from rssdpsd._tables.traces import Table


def trace_index(trace: int | None, count: int) -> int:
    if (trace or 1) > count:
        raise ValueError(f"trace must be at most {count}, the number in the file, not {trace}")
    return (trace or 1) - 1


def interpret(table: Table, options: ReadOptions, sweep: Trace) -> MeasuredSpectrum:
    table = _without_numbered_heading(table)
    if len(table.values) < 2 or not columns.numeric_columns(table):
        raise ValueError("it has too few rows of numbers for a spectrum")
    table, axis = one_curve(table, options)
    if options.frequency_column is None:
        if labels.is_against_time(table.header, table.labels):
            raise ValueError(
                "its axis is time; save a trace against frequency, or complex samples as SigMF, "
                "raw IQ, NPY or MAT"
            )
        axis = columns.frequency_column(table) if axis is None else axis
    else:
        axis = columns.chosen_columns(table, "frequency_column", options.frequency_column)[0]
    if axis is None and sweep == "all":
        raise ValueError("traces can be averaged only if they have a column of frequencies")
    if axis is not None and sweep != "all":
        table = _one_sweep(table, axis, sweep)
    notes = list(table.notes)
    frequency, frequency_unit = _frequencies(table, axis, options.frequency_unit, notes)
    chosen = _level_columns(table, axis, options, notes)
    unit, reason = options.level_unit, "as asked"
    if unit is None:
        unit, reason = columns.level_unit(table, chosen)
    summed = "the sum of " * (len(chosen) > 1)
    notes.append(f"levels from {summed}{columns.describe(table, chosen)}, {unit} {reason}")
    if reason == columns.NO_UNIT:
        notes += columns.doubts_about_linear(table, chosen)
    levels = table.values[:, chosen]
    is_loss = all(labels.names_loss(table.labels[i]) for i in chosen) and not (levels < 0).any()
    if is_loss and unit.startswith("dB"):
        levels = -levels
        notes.append("WARNING: the levels are named as a loss, so their sign is changed")
    psd = columns.linear_power(levels, unit).sum(axis=1)
    if sweep == "all":
        frequency, psd = _averaged(frequency, psd, notes)
    frequency, psd = _ascending(frequency, psd, notes)
    return MeasuredSpectrum(
        frequency,
        psd,
        frequency_column=None if axis is None else axis + 1,
        level_columns=tuple(i + 1 for i in chosen),
        frequency_unit=frequency_unit,
        level_unit=unit,
        notes=tuple(notes),
    )


def _without_numbered_heading(table: Table) -> Table:
    """pandas heads unnamed columns 0, 1, ..., which shows as a break in the frequencies."""
    values = table.values
    first = values[0][np.isfinite(values[0])]
    if len(values) > 4 and first.size > 1 and np.array_equal(first, np.arange(first.size)):
        steps = np.diff(values[:4], axis=0)
        carries_on = (steps[0] * steps[1] > 0) & (np.abs(steps[0]) < 3 * np.abs(steps[1]))
        if not any(table.labels) and not carries_on.any():
            return replace(table, values=values[1:])
    return table


def _one_sweep(table: Table, axis: int, sweep: int | None) -> Table:
    """Sweeps over the same frequencies may follow each other with no heading between."""
    frequency = table.values[:, axis]
    restarts = (frequency[1:-1] == frequency[0]) & (frequency[2:] == frequency[1])
    starts = np.flatnonzero(restarts & (frequency[0] != frequency[1])) + 1
    if starts.size and sweep is None:
        raise ValueError(
            f"the frequencies are repeated: the table holds {starts.size + 1} sweeps, one after "
            "another; choose one, or 'all' for their mean (trace, --trace)"
        )
    index = trace_index(sweep, starts.size + 1)
    ends = [0, *starts, None]
    return replace(table, values=table.values[ends[index] : ends[index + 1]])


def _frequencies(
    table: Table, axis: int | None, unit: str | None, notes: list[str]
) -> tuple[Floats, str]:
    count, stated = len(table.values), labels.stated_points(table.header)
    mismatch = f"the header says {stated:g} points, but there are {count}" if stated else ""
    if axis is not None:
        unit, reason = (unit, "as asked") if unit else columns.frequency_unit(table, axis)
        notes.append(f"frequency from {columns.describe(table, [axis])}, {unit} {reason}")
        if mismatch and stated != count:
            notes.append(mismatch)
        return table.values[:, axis] * units.FREQUENCY_UNITS[unit], unit
    sweep = labels.sweep_range(table.header, table.decimal, count)
    if sweep is None:
        numeric = columns.numeric_columns(table)
        found = columns.describe(table, numeric)
        samples = "; if they are I and Q, give `rssdpsd fit` the --sample-rate" * (
            len(numeric) == 2
        )
        raise ValueError(
            f"no frequency column was found among {found}: none is named so, or is in order "
            "without repeated values, and no header gives a start and a stop frequency; add one, "
            f"or choose it (frequency_column, --frequency-column){samples}"
        )
    if mismatch and stated != count:
        raise ValueError(f"{mismatch}, so their frequencies are unknown; is the file truncated?")
    notes.append("frequency from the range in the header")
    return np.linspace(*sweep, count) * units.FREQUENCY_UNITS[unit or "Hz"], unit or "Hz"


def _level_columns(
    table: Table, axis: int | None, options: ReadOptions, notes: list[str]
) -> list[int]:
    choice = options.level_column
    if isinstance(choice, list) and choice != ["all"]:
        found = {i for each in choice for i in columns.chosen_columns(table, "level_column", each)}
        if axis in found:
            raise ValueError(f"level_column {choice} includes the frequency; choose another")
        return sorted(found)
    likely = columns.level_columns(table, axis)
    if choice is not None:
        return sorted(likely)
    columns.check_level_is_clear(table, likely)
    used = 2 if columns.is_complex(table, likely[:2]) else 1
    if likely[used:]:
        notes.append(f"left out {columns.describe(table, likely[used:])}")
    return likely[:used]


def _averaged(frequency: Floats, psd: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    known = np.isfinite(frequency) & ~np.isnan(psd)
    points, places, counts = np.unique(frequency[known], return_inverse=True, return_counts=True)
    notes.append(f"the mean power of {counts.max(initial=0)} sweeps")
    return points, np.bincount(places, psd[known], points.size) / counts


def _ascending(frequency: Floats, psd: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    known = np.isfinite(frequency)
    if not known.all():
        notes.append(f"left out {np.sum(~known)} of the rows, for lack of a frequency")
    order = np.argsort(frequency[known], kind="stable")
    if is_nearly_ordered(frequency) and not (is_monotonic(frequency) or is_even(frequency)):
        notes.append("some rows were out of order")
    frequency, psd = frequency[known][order], psd[known][order]
    if np.sum(~np.isnan(psd)) < 2:
        raise ValueError("it has too few rows with both a frequency and a level")
    if missing := np.sum(np.isnan(psd)):
        notes.append(f"{missing} of the levels are missing, and given as NaN")
    repeated = frequency[1:][np.diff(frequency) == 0]
    if 4 * repeated.size > frequency.size:
        raise ValueError(
            f"the frequencies are repeated ({repeated[0]:.12g} Hz is the first); were they saved "
            "with too few digits?"
        )
    if repeated.size:
        notes.append(f"the frequency {repeated[0]:.12g} Hz is repeated")
    return frequency, psd
