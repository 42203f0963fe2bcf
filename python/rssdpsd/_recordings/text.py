"""Samples written as text: I and Q as columns of a table, or as lists in our own JSON output.

A table is read a line at a time, so only its numbers are ever whole in memory.
"""

import re
import reprlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_size
from rssdpsd._io.files_read import input_file
from rssdpsd._io.text import decoded, encoding_of, read_text
from rssdpsd._recordings import signals, variables
from rssdpsd._recordings.recording import MAX_LOADED_BYTES, WARNING, Overrides, Recording
from rssdpsd._spectrum_files.arrays import Arrays, json_arrays
from rssdpsd._spectrum_files.containers import looks_binary
from rssdpsd._spectrum_files.labels import names_frequency, names_level, names_other, sweep_range
from rssdpsd._tables import units
from rssdpsd._tables.cells import (
    COMMENT,
    MAX_BYTES,
    NUMBER,
    Dialect,
    detect_dialect,
    is_cut,
    table_lines,
)
from rssdpsd._tables.headings import name_in, setting, unit_in, words
from rssdpsd._tables.records import Records

_START_BYTES, _CHARACTERS_AT_ONCE, _HEADING_LINES = 1 << 16, 1 << 20, 20
_MAY_NAME_Q = words("q|im|imag|imaginary|quadrature|qdata")
_SETTINGS = {
    "sample_rate": "samp(?:le|ling)?[ _]?(?:rate|freq(?:uency)?)|fs|clock(?=\\W*[kmg]?hz)",
    "center_frequency": "cent(?:er|re)|fc|inputcenter",
    "dt": "xdelta|dt",
    "samples": "(?<=ch1_)samples",
}
_UNITS = {**units.DURATIONS, "V": units.AMPLITUDE}
_PER_SECOND = re.compile(r"(?<![a-z])([kMG]?)(?:sa?(?:mples)?/s|sps)\b", re.IGNORECASE)
_OUR_JSON = re.compile(r'\s*\{\s*"format_version".{0,1000}"first_sample"', re.DOTALL)
_NO_SAMPLES = (
    "it has no columns of I and Q; name them so, or if it is a spectrum, leave out "
    "--sample-rate, --bin-width and --segment"
)


@dataclass(frozen=True)
class _Layout:
    """``header`` is the lines above the first row."""

    dialect: Dialect
    header: list[str]
    labels: list[str]

    @property
    def columns(self) -> dict[str, int]:
        """Those that are read, by the name that they have as variables."""
        found: dict[str, int] = {}
        for column, label in enumerate(self.labels):
            if (name := _variable_name(label)) and found.setdefault(name, column) != column:
                raise ValueError(f"two columns are named {label!r}; rename or delete one")
        return found


def _variable_name(label: str) -> str | None:
    """Ch1_I is "ch1.I", imag_2 is "2.Q", and time (ms) is "time"."""
    name = name_in(label, _UNITS).replace("in phase", "inphase").replace("imaginary", "imag")
    if part := signals.part_named(name.split()):
        return f"{part[0]}.{'IQ'[part[1]]}".lstrip(".")
    if re.fullmatch("sample(?: ?(?:index|number|counter|no))?", name):
        return "sample_number"
    return "time" if re.match(r"(?:t|time|timestamp|seconds)\b", name) else None


def _seconds(label: str) -> float:
    """The size of the unit of time that a label names."""
    multiplier, divisor = units.SIZES[unit_in(label, units.DURATIONS) or "s"]
    return multiplier / divisor


def _names_parts(labels: list[str]) -> bool:
    names = set(map(_variable_name, labels))
    return any(name and name.endswith("I") and f"{name[:-1]}Q" in names for name in names)


def _start(path: Path) -> str:
    with input_file(path).open("rb") as file:
        data = file.read(_START_BYTES)
    text = decoded(data)
    return text if len(data) < _START_BYTES else text.rpartition("\n")[0] or text


def _layout(start: str) -> _Layout:
    """Of a table with I and Q in its heading, or with two columns whose names say nothing."""
    records, lines = Records(start + "\n", _names_parts), table_lines(start)
    labels = records.labels
    is_bare = len(labels) == 2 and not any(_variable_name(s) or names_level(s) for s in labels)
    if not len(records) or not (is_bare or _names_parts(labels)) or _names_axis(labels):
        raise ValueError(_NO_SAMPLES)
    dialect = detect_dialect([lines[number - 1] for number in records.line_numbers], None, None)
    return _Layout(dialect, lines[: records.line_numbers[0] - 1], labels)


def _names_axis(labels: list[str]) -> bool:
    others = (label for label in labels if not _variable_name(label))
    return any(names_frequency(label) or words("bins?").search(label) for label in others)


def _layout_or_none(start: str) -> _Layout | None:
    try:
        return None if looks_binary(start) else _layout(start)
    except ValueError:
        return None


def is_binary(path: Path) -> bool:
    # A recording may start with silence. Text that is padded with zeros is a short export.
    return looks_binary(start := _start(path)) or (
        "\0" in start and path.stat().st_size > MAX_BYTES
    )


def is_table(path: Path) -> bool:
    return _layout_or_none(_start(path)) is not None


def holds_samples(path: Path) -> bool:
    """Whether it has I and Q, and nothing that could give them frequencies."""
    if _OUR_JSON.match(start := _start(path)):
        return True
    if not _MAY_NAME_Q.search(start):
        return False
    if (layout := _layout_or_none(start)) is None:
        # What is wrong with such a table is better told by this reader.
        headings = (re.split("[,;\t|]", line) for line in start.split("\n")[:_HEADING_LINES])
        return any(
            _names_parts(h) and "time" in map(_variable_name, h) and not _names_axis(h)
            for h in headings
        )
    if not layout.columns:
        return False
    others = [label for label in layout.labels if label and not _variable_name(label)]
    if "time" in layout.columns or any("sample_rate" in name for name in _settings(layout)):
        return True
    is_swept = sweep_range(layout.header, layout.dialect.decimal, 2) is not None
    return not is_swept and all(map(names_other, others))


def read(path: Path, overrides: Overrides) -> Recording:
    if _OUR_JSON.match(start := _start(path)):
        if (lists := json_arrays(read_text(path, MAX_LOADED_BYTES // 10))) is None:
            raise ValueError("the file is truncated, damaged or not JSON")
        lists = {_variable_name(name) or name: values for name, values in lists.items()}
        return variables.read(path, lists, overrides)
    layout = _layout(start)
    if layout.dialect.doubtful and layout.dialect.decimal == ".":
        raise ValueError(
            f"the comma in {layout.dialect.doubtful!r} may be a decimal mark or may group "
            "thousands; save the numbers with decimal points and no grouping"
        )
    columns, notes = layout.columns or {"I": 0, "Q": 1}, list[str]()
    values = _values(path, layout, list(columns.values()), notes)
    found = dict(zip(columns, values.T, strict=True))
    if not layout.columns:
        if not signals.are_two_columns(values):
            raise ValueError(_NO_SAMPLES)
        notes.append("its two columns are taken as I and Q")
    if "time" in found:
        found["time"] *= _seconds(layout.labels[columns["time"]])
    found |= _settings(layout)
    if (stated := found.pop("header.samples", None)) is not None and stated != len(values):
        notes.append(
            f"{WARNING}its header counts {stated:,.0f} samples, but it has {len(values):,}"
        )
    return variables.read(path, found, overrides).noting(*notes)


def _settings(layout: _Layout) -> Arrays:
    """What the header states, as variables. Those that disagree are named by their lines."""
    found, decimal = {}, layout.dialect.decimal
    lines = [_PER_SECOND.sub(r"\1Hz", line[:300]) for line in layout.header]
    for name, pattern in _SETTINGS.items():
        stated = {}
        for number, line in enumerate(lines, 1):
            if (value := setting([line], pattern, decimal)) is not None:
                stated[value * (_seconds(line) if name == "dt" else 1)] = number
        for value, number in stated.items():
            found[f"{'header' if len(stated) == 1 else f'line {number}'}.{name}"] = np.array(value)
    if any(re.fullmatch(r"(?i)\W*format\W+polar\W*", line) for line in lines):
        found["format"] = np.array("polar")
    return found


def _lines(path: Path) -> Iterator[str]:
    """The last is empty if the file ends with a line end."""
    with path.open("rb") as start:
        encoding = encoding_of(start.read(_START_BYTES))
    with path.open(encoding=encoding, errors="replace") as file:
        rest = ""
        while text := file.read(_CHARACTERS_AT_ONCE):
            *lines, rest = table_lines(rest + text)
            yield from lines
        yield rest


def _values(path: Path, layout: _Layout, columns: list[int], notes: list[str]) -> Floats:
    """By [row, column]. A row that is left out would shift all later samples, so none may be."""
    split, read, width = layout.dialect.split, layout.dialect.read, len(layout.labels)
    values, numbers, endings, spoilt, line = array("d"), list[float](), list[str](), "", ""
    for number, line in enumerate(_lines(path), 1):
        if number <= len(layout.header) or not line.strip(" \t,;|") or COMMENT.match(line):
            continue
        cells = split(line)
        row = [read(cells[column]) for column in columns if column < len(cells)]
        numbers = [value for kind, value, unit in row if kind == NUMBER and unit in ("", "V", "s")]
        if len(numbers) < len(columns) or any(map(str.strip, cells[width:])):
            if not values and not re.search(r"\w", line):
                continue  # Dashes stand for no units.
            spoilt = spoilt or f"line {number}, {reprlib.repr(line)},"
            continue
        if spoilt:
            break
        values.extend(numbers)
        if number % (1 << 16) == 0:
            check_size(len(values) * values.itemsize, MAX_LOADED_BYTES, " or more as numbers")
            del endings[:-100]
        endings.append(cells[-1])
    if spoilt and (len(numbers) == len(columns) or not values):
        raise ValueError(f"{spoilt} is not a row of {width} numbers; correct it")
    if spoilt:
        notes.append(f"{WARNING}the samples end before {spoilt} which is no row of numbers")
    elif line.strip() and endings and is_cut(endings[-1], endings[-100:-1]):
        notes.append(f"{WARNING}the file seems cut short, so its last row is left out")
        del values[-len(columns) :]
    return np.frombuffer(values).reshape(-1, len(columns))
