"""Which of a text's first lines is the heading of its records, and what separates their cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rssdpsd._tables.cells import (
    COMMENT,
    NUMBER,
    REMARK,
    SEPARATORS,
    TEXT,
    Dialect,
    detect_dialect,
    uncommented,
)
from rssdpsd._tables.headings import is_units_row, label_splits

# How many of a line's labels the caller knows, or 0 if they cannot be its heading.
Recogniser = Callable[[list[str]], int]
_MOST_CANDIDATES, _MOST_LABELS = 50, 400
_STARTS_AS_NUMBER = re.compile(r"\s*[-+]?[.,]?\d")


class Heading(NamedTuple):
    """``lines`` are the indices of the lines that it takes, and the rows follow them."""

    lines: range
    separator: str
    labels: list[str]


def find_heading(lines: list[str], recognise: Recogniser) -> Heading:
    return _named_heading(lines, recognise) or _unnamed_heading(lines)


def _named_heading(lines: list[str], recognise: Recogniser) -> Heading | None:
    """Of the lines that could be the heading, the one whose columns fit the most rows."""
    found: list[Heading] = []
    for index in range(len(lines)):
        if len(found) < _MOST_CANDIDATES and not any(index in each.lines for each in found):
            found += [each for each in _headings_at(lines, index) if recognise(each.labels)]

    def merit(heading: Heading) -> tuple[int, int, bool, int]:
        split, patterns = Dialect(heading.separator, ".").split, Counter[tuple[bool, ...]]()
        named = max(i + 1 for i, label in enumerate(heading.labels) if label)
        for line in lines[heading.lines.stop :]:
            cells = split(line if "#" not in line else REMARK.split(line)[0])
            if len(cells) >= named and not any(map(str.strip, cells[len(heading.labels) :])):
                patterns[tuple(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)] += 1
        fitting = max((count for pattern, count in patterns.items() if any(pattern)), default=0)
        first = heading.lines[0]
        return fitting, recognise(heading.labels), not COMMENT.match(lines[first]), first

    def is_title(heading: Heading) -> bool:
        """Words with only spaces between them, above rows that have too few cells for them."""
        if _used_separators(lines[heading.lines[0]]) != [" "] or merit(heading)[0]:
            return False
        below = "".join(lines[heading.lines.stop :][:1])
        width = len(Dialect(heading.separator, ".").split(below))
        return not _STARTS_AS_NUMBER.match(below) or width <= len(heading.labels)

    def is_remark(heading: Heading) -> bool:
        """A comment among the rows, or a title right above a line with more of the names."""
        first, known = heading.lines[0], recognise(heading.labels)
        above = Dialect(heading.separator, ".").split(lines[first - 1]) if first else []
        is_row = len(above) == len(heading.labels) > 1 and all(map(_STARTS_AS_NUMBER.match, above))
        if is_row and COMMENT.match(lines[first]):
            return True
        below = (each for each in found if each.lines[0] == heading.lines.stop)
        return any(recognise(each.labels) > known and merit(each)[0] for each in below)

    found = [each for each in found if not (is_title(each) or is_remark(each))]
    return max(found, key=merit, default=None)


def _used_separators(line: str) -> list[str]:
    return [mark for mark in SEPARATORS if mark in line.strip()]


def _headings_at(lines: list[str], index: int) -> Iterator[Heading]:
    """Each way to read a line, and a row of units below it, as labels."""
    line, below = (uncommented("".join(lines[i : i + 1])) for i in (index, index + 1))
    for text in dict.fromkeys((line, line.partition(" # ")[0])):
        yield from _readings(text, below, index)


def _readings(line: str, below: str, index: int) -> Iterator[Heading]:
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
            yield from (Heading(taken, mark, joined or labels) for mark in in_rows)


def _with_units(labels: list[str], below: str, dialect: Dialect) -> list[str] | None:
    for cells in label_splits(below, dialect):
        is_whole = len(cells) == len(labels) or dialect.separator != " "
        if is_whole and is_units_row(cells[:_MOST_LABELS]) and NUMBER not in dialect.kinds(below):
            pairs = zip(labels, cells + [""] * len(labels), strict=False)
            return [f"{a} ({b.strip('()[] ')})" if b.strip("-") else a for a, b in pairs]
    return None


def _unnamed_heading(lines: list[str]) -> Heading:
    """The rows start at the first line of numbers, or at a spoilt one right above it."""
    data = ["" if COMMENT.match(line) else REMARK.split(line)[0] for line in lines]
    if not any(re.search(r"\d", line) for line in data):
        return Heading(range(len(lines), len(lines)), ",", [])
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
    return Heading(range(first, first), dialect.separator, [""] * width)
