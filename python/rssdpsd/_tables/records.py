"""A table in which every row counts, found by the names in its heading."""

import functools
import re
import reprlib
import warnings
from collections.abc import Callable

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._tables import units
from rssdpsd._tables.cells import (
    COMMENT,
    NUMBER,
    REMARK,
    SEPARATORS,
    TEXT,
    Dialect,
    is_cut,
    shown_decimal,
    table_lines,
)
from rssdpsd._tables.heading_search import Recogniser, find_heading

_SEARCHED_LINES, _SEARCHED_CHARACTERS, _SAMPLED_ROWS = 300, 10_000, 300
_GROUP = re.compile(r"[.,]\d{3}(?!\d)")
_RULE = re.compile(r"[\s,;|\"]*(?:[-=_*+~]{3}[-=_*+~\s,;|\"]*)?")
_TOTAL = re.compile(r"(?i)\W*(?:(?:grand )?totals?|sum|summe|gesamt):?\"? *[,;|\t ][^a-z]*$")
_STATISTIC = re.compile(r"(?i)\W*(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count)\b")


class Records:
    """The rows below a heading that ``recognise`` accepts, or else from the first numbers on.

    ``labels`` has a label for each column, with the unit from a row of units in brackets.
    ``header`` has the titles and comments above the rows, and ``line_numbers`` counts from 1.
    A first column whose label ``holds_names`` may have cells that start as a comment does.
    """

    def __init__(
        self, text: str, recognise: Recogniser, holds_names: Callable[[str], bool] = lambda _: False
    ) -> None:
        lines = table_lines(text)
        filled = [i for i, line in enumerate(lines) if not _RULE.fullmatch(line)]
        start = [lines[i][:_SEARCHED_CHARACTERS] for i in filled[:_SEARCHED_LINES]]
        heading = find_heading(start, recognise)
        self._separator = heading.separator
        self.labels, self._split = heading.labels, Dialect(heading.separator, ".").split
        # Logs that were joined end to end repeat their heading.
        repeated = {lines[filled[i]].strip() for i in heading.lines}
        self._has_names = holds_names(next(filter(None, self.labels), ""))
        rows = [i for i in filled[heading.lines.stop :] if not self._is_comment(lines[i])]
        rows = [i for i in rows if lines[i].strip() not in repeated]
        self._drop_ending(lines, rows)
        above = (lines[i] for i in filled[:_SEARCHED_LINES] if not rows or i < rows[0])
        self.header = [
            line[:_SEARCHED_CHARACTERS] for line in above if line.strip() not in repeated
        ]
        self.line_numbers, self._rows = [i + 1 for i in rows], [lines[i] for i in rows]
        self._unify_separators()
        if self._separator != " ":
            self._close_up()
        self._check_widths()

    def __len__(self) -> int:
        return len(self._rows)

    def cells(self, column: int) -> list[str]:
        return ["".join(self._split(row)[column : column + 1]).strip() for row in self._rows]

    def numbers(
        self,
        column: int,
        name: str,
        spellings: units.Spellings,
        unit: str = "",
        *,
        is_small: bool = False,
    ) -> Floats:
        """A column in SI, with NaN for an empty cell. A cell's own unit wins over ``unit``.

        A quantity that ``is_small`` never reaches 1,000, so a comma in it is a decimal mark.
        """
        cells = [REMARK.split(cell, 1)[0] for cell in self.cells(column)]
        mark, values = self._decimal(cells, name, is_small), np.empty(len(cells))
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

    def _is_comment(self, line: str) -> bool:
        mark = COMMENT.match(line.removeprefix('"'))
        if mark and self._has_names and "#" not in mark[0] and not mark[0].endswith(" "):
            return not re.search(r"\d", "".join(self._split(line)[1:]))
        return mark is not None

    def _drop_ending(self, lines: list[str], rows: list[int]) -> None:
        """Take closing words, a spreadsheet's totals and a line that was cut off the rows."""
        while rows:
            line = lines[rows[-1]]
            is_summary = _TOTAL.match(line) or (not self._has_names and _STATISTIC.match(line))
            if re.search(r"\d", line):
                if not is_summary or len(rows) < 3:
                    break
                warnings.warn(f"the summary row {reprlib.repr(line)} is left out", stacklevel=3)
            rows.pop()
        if rows[-1:] == [len(lines) - 1] and self._is_cut([lines[i] for i in rows[-100:]]):
            warnings.warn(
                f"the table seems cut short, so its last line, {reprlib.repr(lines[rows.pop()])}, "
                "is left out; if that is whole, add a line end",
                stacklevel=3,
            )

    def _is_cut(self, lines: list[str]) -> bool:
        *others, last = map(self._split, lines)
        if len(others) > 5 and len(last) < min(map(len, others)):
            return True
        return is_cut("".join(last[-1:]), [cell for cells in others for cell in cells[-1:]])

    def _unify_separators(self) -> None:
        """Rewrite the rows that were typed or pasted with another separator than the heading's."""
        own, width = self._separator, sum(map(bool, self.labels)) or len(self.labels)
        strays: dict[int, tuple[str, list[str], bool]] = {}
        for index, row in enumerate(self._rows):
            row = (REMARK.split(row)[0] if "#" in row else row).strip()
            if own in row and not (own == " " and re.search("[;|]|, ", row)):
                continue
            for other in (mark for mark in SEPARATORS if mark != own and mark in row):
                dialect = Dialect(other, "." if other == "," or "," not in row else ",")
                cells = [cell.strip() for cell in dialect.split(row) if cell.strip()]
                if len(cells) == width and dialect.kinds(row).count(NUMBER) > 1:
                    strays[index] = other, cells, Dialect("\t", ",").read(row)[0] != NUMBER
                    break
        # 0,5 may be a row of one number, unless other rows show what its comma does.
        proven = {mark for mark, _, is_sure in strays.values() if is_sure}
        for index, (mark, cells, _) in strays.items():
            if mark in proven or len(strays) == len(self._rows):
                quoted = (f'"{cell}"' for cell in cells)
                places = (next(quoted) if label else "" for label in self.labels)
                self._rows[index] = own.join(places if any(self.labels) else quoted)

    def _close_up(self) -> None:
        """Doubled separators mean nothing if every row has a cell for each label without them."""
        mark, labels = self._separator, list(filter(None, self.labels)) or self.labels
        if not all(self.labels) and mark != "\t" and any(self.labels):
            return
        doubled = re.compile(f"[{mark}]+")
        closed = []
        for row in self._rows:
            closed.append(doubled.sub(mark, row.strip(f" {mark}")))
            if closed[-1].count(mark) + 1 != len(labels):
                return
        # Tabs line columns up. Other separators, if doubled in every row, hold an empty column.
        if mark == "\t" or any(map(str.startswith, self._rows, closed)):
            self._rows, self.labels = closed, labels

    def _check_widths(self) -> None:
        width = len(self.labels)
        for number, row in zip(self.line_numbers, self._rows, strict=True):
            cells = self._split(row)
            if any(map(str.strip, cells[width:])):
                remark = REMARK.search(" ".join(cells[width - 1 :]))
                if not remark or any(map(str.strip, self._split(REMARK.split(row)[0])[width:])):
                    raise ValueError(
                        f"line {number} has more cells than the table's {width}: {row[:60]!r}; "
                        "name every column, and with decimal commas separate cells by semicolons"
                    )

    def _decimal(self, cells: list[str], name: str, is_small: bool) -> str:
        """The mark that the column's own numbers show, or else the other columns'."""
        if mark := shown_decimal(cells) or self._usual_decimal:
            return mark
        commas = [row for row, cell in enumerate(cells) if "," in cell]
        if not commas or Dialect("\t", ".").read(cells[commas[0]])[0] == TEXT:
            return "."
        if is_small:
            return ","
        doubt = self.fault(
            commas[0],
            name,
            f"is {cells[commas[0]]!r}, whose comma may be a decimal mark or may group thousands; "
            "save the numbers with decimal points and no grouping",
        )
        # Semicolons are used where the comma is the decimal mark.
        if self._separator != ";":
            raise doubt
        if len(commas) < sum(map(bool, cells)):
            warnings.warn(f"{doubt} if it is not a decimal mark", stacklevel=2)
        return ","

    @functools.cached_property
    def _usual_decimal(self) -> str:
        sample = self._rows[:: len(self) // _SAMPLED_ROWS + 1]
        return shown_decimal(cell for row in sample for cell in self._split(row[:2000]))
