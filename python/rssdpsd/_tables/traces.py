"""Finding the tables in a text by their pattern of numbers, whatever an instrument put around."""

import re
from array import array
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import compress, groupby

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_count
from rssdpsd._tables.cells import (
    EMPTY,
    MAX_CELLS,
    NUMBER,
    TEXT,
    detect_dialect,
    is_cut,
    table_lines,
    uncommented,
)
from rssdpsd._tables.headings import frequency_unit, label_splits, words
from rssdpsd._tables.units import SPECTRUM_UNIT, hertz

HEADER_LINES, HEADER_WIDTH = 2000, 300
_MAX_BLOCKS = 20_000
_AXIS_NAME = words(r"fr[eé][qck]\w*|doppler|shift|offset|stimulus|fd?|nu|ν|x")
_LABEL_ROWS, _ASIDE_LINES = 3, 100


@dataclass(frozen=True)
class Table:
    """Numbers by [row, column], with NaN for anything else, and the words around them."""

    values: Floats
    labels: list[str]
    header: list[str]
    decimal: str = "."
    notes: tuple[str, ...] = ()
    # Of a text: the cells of the line above and of the first row, and the word before each row.
    above: list[str] = field(default_factory=list)
    first_row: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)


class TextTables:
    """The runs of rows that have the file's commonest pattern of numbers: one for each trace."""

    def __init__(self, text: str, separator: str | None = None, decimal: str | None = None) -> None:
        self._lines = table_lines(text)
        self._dialect = detect_dialect(self._lines, separator, decimal, SPECTRUM_UNIT)
        if self._dialect.doubtful and self._dialect.decimal == ".":
            raise ValueError(
                f"the comma in {self._dialect.doubtful!r} may be a decimal mark or may group "
                "thousands; give the decimal mark (decimal, --decimal)"
            )
        check_count(sum(len(self._dialect.split(line)) for line in self._lines), MAX_CELLS, "cells")
        self._read_cells()
        counts = Counter(self._patterns)
        # Unused limit lines and the like repeat their numbers, and may outnumber the data.
        sums = np.add.reduceat(np.append(np.nan_to_num(self._numbers), 0), self._starts[:-1])
        self._is_novel = np.diff(sums, prepend=np.nan) != 0
        novel = Counter(compress(self._patterns, self._is_novel))
        self._pattern = max(counts, key=lambda p: (novel[p] + counts[p] / 100) * _weight(p))
        self._columns = [i for i, kind in enumerate(self._pattern) if kind == NUMBER]
        self._places = set(self._columns)
        if not self._columns:
            raise ValueError("it holds no table of numbers")
        self._is_row = {pattern: self._matches(pattern) for pattern in counts}
        self._width = max(len(pattern) for pattern in counts if self._is_row[pattern])
        self._cut = self._cut_row()
        self._traces = self._joined(self._blocks())
        self._cut = self._cut or self._cut_number()

    def __len__(self) -> int:
        return len(self._traces)

    def __getitem__(self, index: int) -> Table:
        return self._table(self._traces[index])

    def stacked(self) -> Table:
        """All the traces, one below another, under the first one's heading."""
        return replace(self._table(np.concatenate(self._traces)), notes=self[0].notes)

    def _table(self, rows: NDArray[np.intp]) -> Table:
        lines = self._lines
        above = [i for i in range(rows[0]) if lines[i].strip() and not self._is_data(i)]
        above = [i for i in above if self._patterns[i]][-HEADER_LINES:]
        values = self._values(rows)
        if values.shape[1] > len(rows) and self._pattern.startswith(TEXT):
            row_names = [self._dialect.split(lines[i])[0] for i in rows]
        else:
            row_names = []
        notes = []
        skipped = [i for i in np.setdiff1d(np.arange(rows[0], rows[-1]), rows) if self._patterns[i]]
        if skipped:
            notes.append(f"skipped {len(skipped)} lines of text, from line {skipped[0] + 1}")
        if self._dialect.decimal == ",":
            notes.append("commas are decimal marks")
        if doubtful := self._dialect.doubtful:
            notes.append(f"WARNING: if the comma in {doubtful} groups thousands, give --decimal .")
        if self._cut and rows[-1] == self._traces[-1][-1]:
            notes.append(f"WARNING: the file seems cut short, so {self._cut} is left out")
        header = [line[:HEADER_WIDTH] for line in self._asides(rows) + [lines[i] for i in above]]
        labels = self._labels([lines[i] for i in above[-_LABEL_ROWS:]])
        values, labels = self._with_cell_units(values, labels, rows)
        split = self._dialect.split
        cells = split(lines[above[-1]]) if above else [], split(lines[rows[0]])
        return Table(values, labels, header, self._dialect.decimal, tuple(notes), *cells, row_names)

    def _cut_row(self) -> str:
        """Drop a last line that has no line end and is the start of a row, and name it."""
        *_, before, last = "", *self._patterns
        is_short = 0 < len(last) < len(self._pattern) and self._pattern.startswith(
            last[:-1] or last
        )
        if not (is_short and before == self._pattern and re.search(r"\d", self._lines[-1])):
            return ""
        self._patterns[-1] = ""
        return f"line {len(self._lines)}"

    def _cut_number(self) -> str:
        """Make NaN of a last number that the end of the text has cut, and name it."""
        rows, split = self._traces[-1], self._dialect.split
        if rows[-1] != len(self._lines) - 1:
            return ""
        cells = split(self._lines[-1])
        others = ["".join(split(self._lines[i])[len(cells) - 1 :][:1]) for i in rows[-100:-1]]
        if not is_cut(
            cells[-1], others + cells[len(cells) // 2 : -1] * (len(cells) > len(rows) + 8)
        ):
            return ""
        self._numbers[-1] = np.nan
        return f"its last number, {cells[-1].strip()},"

    def _asides(self, rows: NDArray[np.intp]) -> list[str]:
        """Settings written beside a table's first rows, and units written below the last table."""
        asides = []
        for i in rows[:_ASIDE_LINES]:
            if self._patterns[i].count(TEXT) > self._pattern.count(TEXT):
                cells = enumerate(self._dialect.split(self._lines[i]))
                asides.append(" ".join(cell for j, cell in cells if j not in self._places))
        below = self._lines[self._traces[-1][-1] + 1 :][:_ASIDE_LINES]
        return [line for line in below if "unit" in line.lower()] + asides

    def _read_cells(self) -> None:
        """Each line's pattern of kinds, and all values in one array, as lists would be huge."""
        numbers, starts = array("d"), array("q", [0])
        self._patterns: list[str] = []
        known: dict[str, str] = {}
        split, read = self._dialect.split, self._dialect.read
        for line in self._lines:
            pattern = ""
            for cell in split(line):
                kind, value, _ = read(cell)
                pattern += kind
                numbers.append(value)
            pattern = pattern.rstrip(EMPTY)
            self._patterns.append(known.setdefault(pattern, pattern))
            starts.append(len(numbers))
        self._numbers, self._starts = np.array(numbers), np.array(starts)

    def _matches(self, pattern: str) -> bool:
        if len(self._columns) == 1:  # Any setting has one number, too.
            return pattern == self._pattern
        kinds = [a for a, b in zip(pattern, self._pattern, strict=False) if b == NUMBER]
        return NUMBER in kinds and TEXT not in kinds

    def _is_data(self, line: int) -> bool:
        pattern, cells = self._patterns[line], self._starts[line + 1] - self._starts[line]
        # A short line is a count or a setting, unless it starts like a row.
        return self._is_row[pattern] and (cells > self._columns[-1] or pattern[:2] == 2 * NUMBER)

    def _blocks(self) -> list[NDArray[np.intp]]:
        filled = (i for i, pattern in enumerate(self._patterns) if pattern)
        blocks = []
        for is_data, lines in groupby(filled, self._is_data):
            if is_data:
                blocks.append(np.fromiter(lines, np.intp))
                check_count(len(blocks), _MAX_BLOCKS, "separate parts")
        check_count(sum(map(len, blocks)) * self._width, MAX_CELLS, "cells")
        return [
            rows for rows in blocks if rows.size < 8 or self._is_novel[rows[1:]].any()
        ] or blocks

    def _values(self, rows: NDArray[np.intp]) -> Floats:
        places = self._starts[rows, None] + np.arange(self._width)
        present = places < self._starts[rows + 1, None]
        return np.where(present, self._numbers.take(places, mode="clip"), np.nan)

    def _joined(self, blocks: list[NDArray[np.intp]]) -> list[NDArray[np.intp]]:
        """Blocks with text between them are one trace if the ordered column carries on."""
        longest = self._values(max(blocks, key=len))
        order = np.abs(np.nansum(np.sign(np.diff(longest, axis=0)), axis=0))
        column = int(np.argmax(order))
        traces = [[block] for block in blocks]
        if order[column] > 0.8 * (len(longest) - 1):
            step = float(np.nanmedian(np.diff(longest[:, column])))
            traces, last = [], np.nan
            for block in blocks:
                first, end = self._values(block[[0, -1]])[:, column]
                self._refuse_damaged_row(block[0] - 1, column, first - step, step)
                self._refuse_damaged_row(block[-1] + 1, column, end + step, step)
                if not 0 < (first - last) / np.float64(step) <= 10:
                    traces.append([])
                traces[-1].append(block)
                last = end
        joined = [np.concatenate(trace) for trace in traces]
        # Much shorter tables are lists of markers or peaks.
        most = max(map(len, joined))
        return [rows for rows in joined if 4 * len(rows) > most]

    def _refuse_damaged_row(self, line: int, column: int, expected: float, step: float) -> None:
        """A line beside the table, with text in it and the next frequency, is no heading."""
        if not 0 <= line < len(self._lines) or NUMBER not in self._patterns[line]:
            return
        cells = self._dialect.split(self._lines[line])
        last_word = "".join(cells[column : column + 1]).strip().rpartition(" ")[2].lstrip("~<>≈")
        if abs(self._dialect.read(last_word)[1] - expected) < abs(step) / 2:
            raise ValueError(
                f"line {line + 1} lacks a number or has text in place of one: "
                f"{self._lines[line][:60]!r}; correct it or delete it"
            )

    def _labels(self, above: list[str]) -> list[str]:
        """Each column's words from the rows of names and units right above the numbers."""
        labels = [""] * self._width
        for distance, line in enumerate(reversed(above)):
            cells = self._label_cells(uncommented(line[: 100 * self._width]), distance == 0)
            if cells is None or (distance > 0 and sum(map(bool, cells)) < 2):
                break
            cells += [""] * self._width
            labels = [f"{a[:80]} {b}".strip() for a, b in zip(cells, labels, strict=False)]
        return labels

    def _label_cells(self, line: str, is_nearest: bool) -> list[str] | None:
        dialect, needed = self._dialect, self._columns[-1] + 1
        ways = label_splits(line, dialect)
        if dialect.separator == " ":
            ways = [cells for cells in ways if len(cells) == len(self._pattern)]
        for cells in ways:
            kinds = [dialect.read(cell)[0] for cell in cells]
            # Sweeps or taps may be headed by their numbers: "Frequency (kHz),1,2,3".
            numbers = [dialect.read(cell)[1] for cell in cells[1:needed]]
            if is_nearest and len(numbers) > 1 and np.all(np.diff(numbers) == 1):
                return [cells[0]]
            if NUMBER in kinds or re.search(r"\bunits?\W*$", cells[0] if cells else "", re.I):
                continue
            if len(cells) >= needed:
                return cells
            if is_nearest and dialect.separator == "," and kinds == [TEXT] * 2 and needed == 4:
                named = frequency_unit(line) or _AXIS_NAME.search(line)
                if named and "." not in self._lines[self._traces[0][0]]:
                    raise ValueError(
                        "2 columns are named but the rows have 4, so commas seem to be both "
                        "separator and decimal mark; export it with semicolons or decimal points"
                    )
        return None

    def _with_cell_units(
        self, values: Floats, labels: list[str], rows: NDArray[np.intp]
    ) -> tuple[Floats, list[str]]:
        """Take up units written beside the numbers, in their cell or in the next."""
        cells = self._dialect.split(self._lines[rows[len(rows) // 2]])
        for i, cell in enumerate(cells[: self._width]):
            unit = self._dialect.read(cell)[2]
            following = "".join(cells[i + 1 : i + 2]).strip()
            if not unit and re.fullmatch(SPECTRUM_UNIT, following, re.IGNORECASE):
                unit = following
                if hertz(unit):
                    beside = (self._dialect.split(self._lines[row])[i + 1 : i + 2] for row in rows)
                    values[:, i] *= [hertz("".join(each).strip()) or np.nan for each in beside]
                    unit = "Hz"
            if unit:
                labels[i] = f"[{unit}] {labels[i]}".strip()
        return values, labels


def _weight(pattern: str) -> float:
    """How much a line looks like a row of data. A setting starts with its name."""
    numbers = pattern.count(NUMBER)
    return numbers * (0.2 if numbers == 1 else 1) * (1 if pattern.startswith(NUMBER) else 0.2)
