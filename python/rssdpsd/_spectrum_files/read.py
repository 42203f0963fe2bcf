"""Reading a measured spectrum from a file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rssdpsd._io.errors import naming
from rssdpsd._io.text import PathLike, as_path, read_text
from rssdpsd._spectrum_files.arrays import json_arrays, load_arrays
from rssdpsd._spectrum_files.columns import Column
from rssdpsd._spectrum_files.containers import container, looks_binary
from rssdpsd._spectrum_files.interpret import interpret, trace_index
from rssdpsd._spectrum_files.layouts import in_columns
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd._spectrum_files.options import ReadOptions, Trace
from rssdpsd._spectrum_files.table import array_table
from rssdpsd._spectrum_files.workbook import workbook_sheets
from rssdpsd._tables.cells import MAX_BYTES
from rssdpsd._tables.traces import TextTables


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
    """Read a measured spectrum from a file.

    The layout and the units are guessed, and each option overrides one guess.

    Parameters
    ----------
    path : path
        Text, an analyser's export, xlsx, JSON, NPY, NPZ or MAT, of 64 MB at most.
    frequency_column : str or int, optional
        A name, or a number counted from 1.
    level_column : str, int or a list of them, optional
        The same. The powers of several, or of "all", are summed, as for the taps of a channel.
    frequency_unit : {"Hz", "kHz", "MHz", "GHz", "rad/s"}, optional
    level_unit : str, optional
        dB in any reference, "linear", "W", or "V", which is squared.
    trace : int or "all", optional
        Which of several tables, one below another, counted from 1. "all" averages their powers.
    sheet : str, optional
        The name of a workbook's sheet.
    separator, decimal : str, optional
        One character each. A space stands for any white space.

    Returns
    -------
    MeasuredSpectrum
        In Hz and linear power. Its ``notes`` say what was guessed.

    Raises
    ------
    ValueError
        If the file holds no spectrum or is ambiguous. The message has the cause.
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
            return interpret(array_table(load_arrays(path, MAX_BYTES)), options, options.trace)
        text = read_text(path, MAX_BYTES)
        if looks_binary(text):
            raise ValueError(
                "it is binary, and not xlsx, NPY, NPZ or MAT; export the trace as text, or if it "
                "is raw IQ, give the sample format (--sample-format)"
            )
        if (arrays := json_arrays(text)) is not None:
            return interpret(array_table(arrays), options, options.trace)
        return _from_text(text, options)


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
        return interpret(in_columns(tables[0]), options, options.trace)
    if options.trace == "all":
        return interpret(in_columns(tables.stacked()), options, "all")
    trace = trace_index(options.trace, len(tables))
    table = in_columns(tables[trace])
    note = f"trace {trace + 1} of {len(tables)}"
    spectrum = interpret(replace(table, notes=(note, *table.notes)), options, None)
    is_alike = tables[trace - 1].values.shape == tables[trace].values.shape
    if spectrum.frequency_column is None and not is_alike:
        raise ValueError("text interrupts the levels, so their frequencies are unknown; delete it")
    return spectrum
