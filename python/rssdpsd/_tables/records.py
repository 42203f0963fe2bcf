"""A table in which every row counts, found by the names in its heading."""

import functools
import re
import reprlib
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._tables import units
from rssdpsd._tables.cells import (
    COMMENT,
    NUMBER,
    SEPARATORS,
    TEXT,
    Dialect,
    detect_dialect,
    is_cut,
    shown_decimal,
    table_lines,
    uncommented,
)
from rssdpsd._tables.headings import is_units_row, label_splits

_SEARCHED_LINES, _SEARCHED_CHARACTERS, _MOST_CANDIDATES = 300, 10_000, 50
_SAMPLED_ROWS, _MOST_LABELS = 300, 400
_STARTS_AS_NUMBER = re.compile(r"\s*[-+]?[.,]?\d")
_REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|\s(?:[%!]|//)\s*\w")
_GROUP = re.compile(r"[.,]\d{3}(?!\d)")
_RULE = re.compile(r"[\s,;|\"]*(?:[-=_*+~]{3}[-=_*+~\s,;|\"]*)?")


class _Heading(NamedTuple):
    """``lines`` are the indices of the lines that it takes, and the rows follow them."""

    lines: range
    separator: str
    labels: list[str]


class Records:
    """The rows below a heading that ``is_heading`` accepts, or else from the first numbers on.

    ``labels`` has a label for each column, with the unit from a row of units in brackets.
    ``header`` has the titles and comments above the rows, and ``line_numbers`` counts from 1.
    """

    def __init__(self, text: str, is_heading: Callable[[list[str]], bool]) -> None:
        lines = table_lines(text)
        filled = [i for i, line in enumerate(lines) if not _RULE.fullmatch(line)]
        start = [lines[i][:_SEARCHED_CHARACTERS] for i in filled[:_SEARCHED_LINES]]
        heading = _named_heading(start, is_heading) or _unnamed_heading(start)
        self.labels, self._split = heading.labels, Dialect(heading.separator, ".").split
        # Logs that were joined end to end repeat their heading.
        repeated = {lines[filled[i]].strip() for i in heading.lines}
        rows = [i for i in filled[heading.lines.stop :] if not COMMENT.match(lines[i])]
        rows = [i for i in rows if lines[i].strip() not in repeated]
        while rows and not re.search(r"\d", lines[rows[-1]]):
            rows.pop()
        if rows[-1:] == [len(lines) - 1] and self._is_cut([lines[i] for i in rows[-100:]]):
            warnings.warn(
                f"the table seems cut short, so its last line, {reprlib.repr(lines[rows.pop()])}, "
                "is left out; if that is whole, add a line end",
                stacklevel=2,
            )
        above = (lines[i] for i in filled[:_SEARCHED_LINES] if not rows or i < rows[0])
        self.header = [
            line[:_SEARCHED_CHARACTERS] for line in above if line.strip() not in repeated
        ]
        self.line_numbers, self._rows = [i + 1 for i in rows], [lines[i] for i in rows]
        if heading.separator == "\t":
            self._close_up_tabs()
        self._check_widths()

    def __len__(self) -> int:
        return len(self._rows)

    def cells(self, column: int) -> list[str]:
        return ["".join(self._split(row)[column : column + 1]).strip() for row in self._rows]

    def numbers(self, column: int, name: str, spellings: units.Spellings, unit: str = "") -> Floats:
        """A column in SI, with NaN for an empty cell. A cell's own unit wins over ``unit``."""
        cells = [_REMARK.split(cell, 1)[0] for cell in self.cells(column)]
        mark, values = self._decimal(cells, name), np.empty(len(cells))
        read, other = (Dialect("\t", each).read for each in (mark, ".,".replace(mark, "")))
        # Typed numbers may mix the marks, which is safe only if none could be a group's.
        is_grouped = any(map(_GROUP.search, cells))
        for row, cell in enumerate(cells):
            kind, value, own = read(cell)
            if kind == TEXT and not is_grouped:
                kind, value, own = other(cell)
            symbol = units.symbol(own, spellings) if own else unit
            if kind == TEXT or symbol is None:
                known = f"; its units are {', '.join(spellings)}" * bool(spellings and own)
                raise self.fault(row, name, f"must be a number, not {reprlib.repr(cell)}{known}")
            multiplier, divisor = units.SIZES.get(symbol, (1.0, 1.0))
            values[row] = value * multiplier / divisor
        return values

    def cell_unit(self, column: int) -> str:
        """The unit in the column's first cells, if they have one."""
        cells = (cell for row in self._rows[:10] for cell in self._split(row)[column : column + 1])
        found = (Dialect("\t", mark).read(cell)[2] for cell in cells for mark in ".,")
        return next(filter(None, found), "")

    def fault(self, row: int, name: str, complaint: str) -> ValueError:
        return ValueError(f"the {name} on line {self.line_numbers[row]} {complaint}")

    def _is_cut(self, lines: list[str]) -> bool:
        *others, last = map(self._split, lines)
        if len(others) > 5 and len(last) < min(map(len, others)):
            return True
        return is_cut("".join(last[-1:]), [cell for cells in others for cell in cells[-1:]])

    def _close_up_tabs(self) -> None:
        """Tabs that only line the columns up leave a cell for each label in every row."""
        closed = [re.sub(r"\t+", "\t", row.strip()) for row in self._rows]
        labels = list(filter(None, self.labels))
        if {row.count("\t") + 1 for row in closed} == {len(labels)}:
            self._rows, self.labels = closed, labels

    def _check_widths(self) -> None:
        width = len(self.labels)
        for number, row in zip(self.line_numbers, self._rows, strict=True):
            cells = self._split(row)
            if any(map(str.strip, cells[width:])):
                remark = _REMARK.search(" ".join(cells[width - 1 :]))
                if not remark or any(map(str.strip, self._split(_REMARK.split(row)[0])[width:])):
                    raise ValueError(
                        f"line {number} has more cells than the table's {width}: {row[:60]!r}; "
                        "name every column, and with decimal commas separate cells by semicolons"
                    )

    def _decimal(self, cells: list[str], name: str) -> str:
        """The mark that the column's own numbers show, or else the other columns'."""
        if mark := shown_decimal(cells) or self._usual_decimal:
            return mark
        commas = [row for row, cell in enumerate(cells) if "," in cell]
        if not commas or Dialect("\t", ".").read(cells[commas[0]])[0] == TEXT:
            return "."
        doubt = self.fault(
            commas[0],
            name,
            f"is {cells[commas[0]]!r}, whose comma may be a decimal mark or may group thousands; "
            "save the numbers with decimal points and no grouping",
        )
        # Semicolons are used where the comma is the decimal mark.
        if ";" not in self._rows[0]:
            raise doubt
        if len(commas) < sum(map(bool, cells)):
            warnings.warn(f"{doubt} if it is not a decimal mark", stacklevel=2)
        return ","

    @functools.cached_property
    def _usual_decimal(self) -> str:
        sample = self._rows[:: len(self) // _SAMPLED_ROWS + 1]
        return shown_decimal(cell for row in sample for cell in self._split(row[:2000]))


def _named_heading(lines: list[str], is_heading: Callable[[list[str]], bool]) -> _Heading | None:
    """Of the lines that could be the heading, the one whose columns fit the most rows."""
    found: list[_Heading] = []
    for index in range(len(lines)):
        if len(found) < _MOST_CANDIDATES and not any(index in each.lines for each in found):
            found += [each for each in _headings_at(lines, index) if is_heading(each.labels)]

    def merit(heading: _Heading) -> tuple[int, bool, int]:
        split, patterns = Dialect(heading.separator, ".").split, Counter[tuple[bool, ...]]()
        named = max(i + 1 for i, label in enumerate(heading.labels) if label)
        for line in lines[heading.lines.stop :]:
            cells = split(line if "#" not in line else _REMARK.split(line)[0])
            if len(cells) >= named and not any(map(str.strip, cells[len(heading.labels) :])):
                patterns[tuple(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)] += 1
        fitting = max((count for pattern, count in patterns.items() if any(pattern)), default=0)
        return fitting, not COMMENT.match(lines[heading.lines[0]]), heading.lines[0]

    def is_title(heading: _Heading) -> bool:
        """Words with only spaces between them, above rows that have too few cells for them."""
        if _used_separators(lines[heading.lines[0]]) != [" "] or merit(heading)[0]:
            return False
        below = "".join(lines[heading.lines.stop :][:1])
        width = len(Dialect(heading.separator, ".").split(below))
        return not _STARTS_AS_NUMBER.match(below) or width <= len(heading.labels)

    found = [each for each in found if not is_title(each)]
    return max(found, key=merit, default=None)


def _used_separators(line: str) -> list[str]:
    return [mark for mark in SEPARATORS if mark in line.strip()]


def _headings_at(lines: list[str], index: int) -> Iterator[_Heading]:
    """Each way to read a line, and a row of units below it, as labels."""
    line, below = (uncommented("".join(lines[i : i + 1])) for i in (index, index + 1))
    used = _used_separators(line)
    for separator in [mark for mark in used if mark != " "] or [" "]:
        dialect = Dialect(separator, ".")
        # Labels with spaces between them may stand above rows with any separator.
        in_rows = [separator] if separator != " " else [*dict.fromkeys((*used, *SEPARATORS))]
        for labels in label_splits(line, dialect):
            if not any(labels) or len(labels) > _MOST_LABELS:
                continue
            if any(dialect.read(label)[0] == NUMBER for label in labels):
                continue
            joined = _with_units(labels, below, dialect)
            taken = range(index, index + (2 if joined else 1))
            yield from (_Heading(taken, mark, joined or labels) for mark in in_rows)


def _with_units(labels: list[str], below: str, dialect: Dialect) -> list[str] | None:
    for cells in label_splits(below, dialect):
        is_whole = len(cells) == len(labels) or dialect.separator != " "
        if is_whole and is_units_row(cells[:_MOST_LABELS]) and NUMBER not in dialect.kinds(below):
            pairs = zip(labels, cells + [""] * len(labels), strict=False)
            return [f"{a} ({b.strip('()[] ')})" if b.strip("-") else a for a, b in pairs]
    return None


def _unnamed_heading(lines: list[str]) -> _Heading:
    """The rows start at the first line of numbers, or at a spoilt one right above it."""
    data = ["" if COMMENT.match(line) else _REMARK.split(line)[0] for line in lines]
    if not any(re.search(r"\d", line) for line in data):
        return _Heading(range(len(lines), len(lines)), ",", [])
    dialect = detect_dialect(data, None, None)
    kinds = [dialect.kinds(line) for line in data]
    width = Counter(len(each) for each in kinds if NUMBER in each).most_common(1)[0][0]
    whole = [i for i, each in enumerate(kinds) if NUMBER in each and len(each) == width]
    first = next((i for i in whole if TEXT not in kinds[i]), whole[0])
    # A setting starts with a word.
    while first - 1 in whole and not re.match(r"\W*[^\W\d]{3}", data[first - 1]):
        first -= 1
    if dialect.separator == "\t" and len({len(each) for each in kinds[first:] if each}) > 1:
        dialect = Dialect(" ", dialect.decimal)  # Tabs line the columns up.
        width = len(dialect.split(data[first]))
    for index in range(max(first - 2, 0), first):
        for heading in _headings_at(lines, index):
            is_above = heading.lines.stop == first and heading.separator == dialect.separator
            if is_above and len(heading.labels) == width and all(heading.labels):
                return heading
    return _Heading(range(first, first), dialect.separator, [""] * width)
