"""A campaign's table that a spreadsheet or another program has saved in its own way."""

import re
from collections.abc import Iterator

from rssdpsd._campaign.rows import TEXT_COLUMNS
from rssdpsd._campaign.rows import VERDICTS as VERDICT_COLUMNS
from rssdpsd._io.text import decoded
from rssdpsd._tables.cells import SEPARATORS, TEXT, Dialect, shown_decimal

# Spreadsheets write these in the user's language.
_TRUE = "true 1 wahr vrai verdadero verdadeiro vero waar sant sand tosi prawda pravda igaz истина"
_FALSE = "false 0 falsch faux falso onwaar falskt falsk epätosi fałsz nepravda hamis ложь"
VERDICTS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(["", *_FALSE.split()], False)
_OWN_START = re.compile(rb'file,segment,time,error,[^"\r\n]*(?:\n|$)')
_DECIMAL_COMMA = re.compile(rb',"-?\d+,\d+(?:[eE][-+]\d+)?",')
_MARKS = ({"file", "segment", "time", "error"}, {"segment", "source", "settings"})
_TITLE_LINES = 20


def heading_in(start: bytes) -> tuple[int, str] | None:
    """The index of the heading's line and its separator, if this is the start of a table."""
    for index, line in enumerate(decoded(start).split("\n")[:_TITLE_LINES]):
        for separator in SEPARATORS:
            names = {cell.strip() for cell in Dialect(separator, ".").split(line)}
            if any(marks <= names for marks in _MARKS):
                return index, separator
    return None


def is_resaved(start: bytes) -> bool:
    is_own = _OWN_START.match(start) and not _DECIMAL_COMMA.search(start)
    is_own = is_own and "\ufffd" not in start[:-4].decode(errors="replace")
    return not is_own and heading_in(start) is not None


def rows(data: bytes) -> Iterator[list[object]]:
    """The heading and the rows as they were written. A cell that is spoilt stays as it is."""
    index, separator = heading_in(data[: 1 << 16]) or (0, ",")
    split = Dialect(separator, ".").split
    heading, *lines = decoded(data).split("\n")[index:]
    names = [name.strip() for name in split(heading)]
    while not names[-1]:
        names.pop()
    yield list(names)
    numeric = [i for i, name in enumerate(names) if name not in TEXT_COLUMNS]
    sample = (cell for line in lines for i, cell in enumerate(split(line)) if i in numeric)
    dialect = Dialect(separator, shown_decimal(sample) or ".")
    for line in lines:
        cells = [cell.strip() for cell in split(line)]
        if any(cells):
            known = zip(names, cells, strict=False)
            yield [
                *(_restored(*pair, dialect) for pair in known),
                *filter(None, cells[len(names) :]),
            ]


def _restored(name: str, cell: str, dialect: Dialect) -> object:
    if name in TEXT_COLUMNS or not cell:
        return cell
    if name in VERDICT_COLUMNS:
        return VERDICTS.get(cell.lower(), cell)
    kind, value, _ = dialect.read(cell)
    if kind == TEXT:
        return cell
    return int(value) if name == "segment" and value.is_integer() else value
