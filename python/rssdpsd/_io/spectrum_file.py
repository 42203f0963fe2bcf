"""Reading a measured spectrum from a file."""

import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rssdpsd._arguments import Floats, whole_number
from rssdpsd._io import columns, labels
from rssdpsd._io.arrays import container, json_arrays, load_arrays
from rssdpsd._io.columns import Column
from rssdpsd._io.errors import naming
from rssdpsd._io.measured import MeasuredSpectrum
from rssdpsd._io.table import Table, array_table
from rssdpsd._io.text import PathLike, as_path, read_text
from rssdpsd._io.text_tables import TextTables
from rssdpsd._io.workbook import workbook_sheets

MAX_BYTES = 64_000_000
# A tenth of random bytes are these. Text has none, though some instruments pad it with zeros.
_CONTROL, _SAMPLED_CHARACTERS = re.compile("[\x01-\x08\x0e-\x1f]"), 2000
Trace = int | Literal["all"] | None


def read_spectrum(
    path: PathLike,
    *,
    frequency_column: Column | None = None,
    level_column: Column | Sequence[Column] | None = None,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    trace: Trace = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> MeasuredSpectrum:
    """Read a spectrum from text, an analyser's export, xlsx, JSON, NPY, NPZ or MAT (64 MB at most).

    The result has ``frequency`` in Hz, ascending, ``psd`` in linear power, and ``notes`` that say
    what was guessed. Each option overrides one guess:

    - ``frequency_column``, ``level_column``: a name, or a number counted from 1. The powers of
      several level columns, or of ``"all"``, are summed, as for the taps of a channel.
    - ``frequency_unit``: Hz, kHz, MHz, GHz or rad/s.
    - ``level_unit``: dB in any reference, "linear", W, or V (which is squared).
    - ``trace``: which of several tables, one below another, counted from 1. The powers of
      ``"all"`` are averaged.
    - ``sheet``: the name of a workbook's sheet.
    - ``separator``, ``decimal``: one character each. A space stands for any white space.
    """
    path = as_path(path)
    options = ReadOptions(
        frequency_column, level_column, frequency_unit, level_unit, trace, sheet, separator, decimal
    )
    # Files hold infinities and NaN, which the rules pass over.
    with naming(path), np.errstate(all="ignore"):
        kind = container(path)
        if kind == "xlsx":
            return _from_workbook(path, options)
        if sheet is not None:
            raise ValueError("sheet applies only to an xlsx workbook")
        if kind == "wav" or path.suffix.startswith(".sigmf"):
            raise ValueError("it holds samples, not a spectrum; `rssdpsd fit` estimates theirs")
        if kind is not None:
            return _interpret(array_table(load_arrays(path, MAX_BYTES)), options, options.trace)
        text = read_text(path, MAX_BYTES)
        if text.startswith("\xd0\xcf\x11\xe0"):
            raise ValueError("this is an old or encrypted Excel file; save it as xlsx or CSV")
        if len(_CONTROL.findall(text, 0, _SAMPLED_CHARACTERS)) > _SAMPLED_CHARACTERS / 25:
            raise ValueError(
                "it is binary, and not xlsx, NPY, NPZ or MAT; export the trace as text, or if it "
                "is raw IQ, give the sample format (--sample-format)"
            )
        if (arrays := json_arrays(text)) is not None:
            return _interpret(array_table(arrays), options, options.trace)
        return _from_text(text, options)


@dataclass
class ReadOptions:
    """The options of `read_spectrum`, checked and in their standard spelling."""

    frequency_column: Column | None = None
    level_column: Column | Sequence[Column] | None = None
    frequency_unit: str | None = None
    level_unit: str | None = None
    trace: Trace = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name in ("frequency_unit", "level_unit", "sheet", "separator", "decimal"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be text, not {reprlib.repr(value)}")
        if self.frequency_column is not None:
            self.frequency_column = _column("frequency_column", self.frequency_column)
        if isinstance(self.level_column, Iterable) and not isinstance(self.level_column, str):
            self.level_column = [_column("level_column", each) for each in self.level_column]
            if not self.level_column:
                raise ValueError("level_column must name at least one column")
        elif self.level_column is not None:
            self.level_column = [_column("level_column", self.level_column)]
        if (unit := self.frequency_unit) is not None:
            self.frequency_unit = labels.frequency_unit(unit)
            if not labels.hertz(unit) or unit == "mHz":
                raise ValueError(f"frequency_unit must be Hz, kHz, MHz or GHz, not {unit!r}")
        if (unit := self.level_unit) is not None:
            self.level_unit = labels.level_unit(unit.replace("µ", "μ").replace("²", "2"))
            if self.level_unit is None:
                raise ValueError(f"level_unit must be dB, dBm, linear, W, V or such, not {unit!r}")
        if isinstance(self.trace, str) and self.trace != "all":
            raise ValueError(f"trace must be a number from 1, or 'all', not {self.trace!r}")
        if self.trace is not None and not isinstance(self.trace, str):
            self.trace = whole_number("trace", self.trace, 1)
        if (mark := self.separator) is not None and (len(mark) != 1 or mark in '"\r\n\0'):
            raise ValueError(f"separator must be one character, such as ';', not {mark!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")


def _column(name: str, value: object) -> Column:
    return value if isinstance(value, str) else whole_number(name, value, 1)


def _from_workbook(path: Path, options: ReadOptions) -> MeasuredSpectrum:
    failures = []
    for name, text in workbook_sheets(path, MAX_BYTES, options.sheet):
        try:
            spectrum = _from_text(text, options)
        except ValueError as error:
            failures.append((len(text), f"sheet {name!r}: {error}"))
        else:
            return replace(spectrum, notes=(f"sheet {name!r}", *spectrum.notes))
    raise ValueError(max(failures, default=(0, "the workbook has no sheets"))[1])


def _from_text(text: str, options: ReadOptions) -> MeasuredSpectrum:
    tables = TextTables(text, options.separator, options.decimal)
    if len(tables) == 1:
        return _interpret(tables[0], options, options.trace)
    if options.trace == "all":
        return _interpret(tables.stacked(), options, "all")
    trace = _trace_index(options.trace, len(tables))
    table = tables[trace]
    note = f"trace {trace + 1} of {len(tables)}"
    spectrum = _interpret(replace(table, notes=(note, *table.notes)), options, None)
    if spectrum.frequency_column is None and len(tables[trace - 1].values) != len(table.values):
        raise ValueError("text interrupts the levels, so their frequencies are unknown; delete it")
    return spectrum


def _trace_index(trace: int | None, count: int) -> int:
    if (trace or 1) > count:
        raise ValueError(f"trace must be at most {count}, the number in the file, not {trace}")
    return (trace or 1) - 1


def _interpret(table: Table, options: ReadOptions, sweep: Trace) -> MeasuredSpectrum:
    table = _without_numbered_heading(table)
    if len(table.values) < 2 or not columns.numeric_columns(table):
        raise ValueError("it has too few rows of numbers for a spectrum")
    if options.frequency_column is None:
        if labels.is_against_time(table.header, table.labels):
            raise ValueError(
                "its axis is time; save a trace against frequency, or complex samples as SigMF, "
                "raw IQ, NPY or MAT"
            )
        axis = columns.frequency_column(table)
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
    psd = columns.linear_power(table.values[:, chosen], unit).sum(axis=1)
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
    index = _trace_index(sweep, starts.size + 1)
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
        return table.values[:, axis] * labels.FREQUENCY_UNITS[unit], unit
    sweep = labels.sweep_range(table.header, table.decimal, count)
    if sweep is None:
        found = columns.describe(table, columns.numeric_columns(table))
        raise ValueError(
            f"no frequency column was found among {found}: none is named so, or is in order "
            "without repeated values, and no header gives a start and a stop frequency; add one, "
            "or choose it (frequency_column, --frequency-column)"
        )
    if mismatch and stated != count:
        raise ValueError(f"{mismatch}, so their frequencies are unknown; is the file truncated?")
    notes.append("frequency from the range in the header")
    return np.linspace(*sweep, count) * labels.FREQUENCY_UNITS[unit or "Hz"], unit or "Hz"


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
