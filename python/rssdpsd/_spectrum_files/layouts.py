"""Spectra that run along a text's rows, turned into columns."""

import re
from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_count
from rssdpsd._spectrum_files.labels import names_sweeps
from rssdpsd._spectrum_files.table import is_monotonic, is_transposed
from rssdpsd._tables.cells import MAX_COLUMNS, Dialect
from rssdpsd._tables.traces import Table

_FEWEST_IN_HEADING = 8
# A sweep's row has a start, a stop, a step and a count before its levels.
_RANGE_CELLS = 4


def in_columns(table: Table) -> Table:
    """The table with a row for each frequency."""
    rows, note = len(table.values), []
    if (values := _unfolded_sweeps(table)) is not None:
        labels, note = ["Hz", "dB"], ["each row holds a range of frequencies and its levels"]
    elif (values := _waterfall(table)) is not None:
        labels, note = ["frequency", *[""] * rows], ["each row is a sweep, taken as a column"]
    elif is_transposed(table.values):
        values, labels = table.values[:, _is_filled(table)].T, table.row_names or [""] * rows
    else:
        values, labels = table.values, table.labels
    check_count(values.shape[1], MAX_COLUMNS, "columns")
    return replace(table, values=values, labels=labels, notes=(*table.notes, *note))


def _is_filled(table: Table) -> list[bool]:
    """Which columns hold numbers. One that the file's cut end left empty keeps its place."""
    filled = np.any(~np.isnan(table.values), axis=0)
    return [*map(bool, np.ravel(filled)[:-1]), True]


def _waterfall(table: Table) -> Floats | None:
    """A waterfall turned on its side: its heading is "time" and then the frequencies."""
    if not table.above or not names_sweeps(table.above[0]):
        return None
    heading, read = np.full(table.values.shape[1], np.nan), Dialect(" ", table.decimal).read
    heading[: len(table.above)] = [read(cell)[1] for cell in table.above[: heading.size]]
    given = np.isfinite(heading)
    if given.sum() < _FEWEST_IN_HEADING or not is_monotonic(heading[given]):
        return None
    if heading[given][:2].tolist() in ([0, 1], [1, 2]):
        return None
    return np.vstack((heading, table.values))[:, given].T


def _unfolded_sweeps(table: Table) -> Floats | None:
    """Frequency and level, if each row holds a start, a stop, a step, a count and then levels.

    Sweeping receivers write this, after a date and a time: rtl_power, soapy_power, hackrf_sweep.
    """
    first = _is_filled(table).index(True)
    values = table.values[:, first:]
    if values.shape[1] <= _RANGE_CELLS:
        return None
    (start, stop, step, count), levels = values[:, :_RANGE_CELLS].T, values[:, _RANGE_CELLS:]
    span, width = stop - start, levels.shape[1]
    if not np.all((step > 0) & (span > step / 2)):
        return None
    decimals = re.search(r"[.,](\d*)\s*$", "".join(table.first_row[first + 2 : first + 3]))
    rounding = 0.501 * 10.0 ** -len(decimals[1] if decimals else "")
    is_dated = any(re.search(r"\d:\d\d:\d\d", cell) for cell in table.first_row[:first])
    is_counted = bool(np.all((count >= 0) & (count % 1 == 0)))
    spare = 3.5 if is_dated else 1.5  # rtl_power writes up to three levels beyond a cropped range.
    if not np.all(np.abs(span / step - width) < spare + width * rounding / step):
        if is_dated and is_counted and np.all(step < start / 10) and np.all(span < start):
            raise ValueError(
                f"its rows seem to hold a start, a stop, a step, a count and {width} levels, but "
                "the step does not divide each range into so many; keep the rows of one run, or "
                "save frequency and level as two columns"
            )
        return None
    if width < _RANGE_CELLS and not (is_counted and (is_dated or np.ptp(step) == 0)):
        return None
    # The printed step is rounded, which adds up over many bins. rtl_power repeats its last level.
    is_repeated = width > 2 and np.array_equal(levels[:, -1], levels[:, -2], equal_nan=True)
    for bins in (width - 1, width) if is_repeated and width % 2 else (width, width - 1):
        if bins and np.all(np.abs(span / bins - step) <= rounding):
            step = span / bins
            break
    frequency = start[:, None] + step[:, None] * np.arange(width)
    inside = frequency < (stop - step / 2)[:, None]
    inside[-1] &= np.logical_or.accumulate(~np.isnan(levels[-1, ::-1]))[::-1]  # A cut last row.
    return np.column_stack((frequency[inside], levels[inside]))
