"""How a text file separates its cells and spells its numbers."""

import csv
import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rssdpsd._io.errors import check_count
from rssdpsd._tables.units import ANY_UNIT, hertz

MAX_BYTES, MAX_ROWS, MAX_CELLS, MAX_COLUMNS = 64_000_000, 2_000_000, 8_000_000, 10_000
NUMBER, TEXT, EMPTY = "n", "t", "e"
# In order of preference: a comma or a space may also stand inside a number.
SEPARATORS = ("\t", ";", "|", ",", " ")
_LONGEST_NUMBER = 80
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 300, 400
_GAP = re.compile(r"n/?a|null|none|-+|\?|#[a-z/0]+[!?]?|-?1\.#[a-z]+0*", re.IGNORECASE)
# A spreadsheet's errors, such as #N/A and #DIV/0!, are spoilt cells and not comments.
COMMENT = re.compile(r"\s*(?:#(?!n/a\b|(?-i:[A-Z/0]+)[!?])|[%!]|//)[#%!]*\s*", re.IGNORECASE)
# A comment at the end of a row.
REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|\s(?:[%!]|//)\s*\w")
_FEWEST_ALIKE = 6
_INVISIBLE = re.compile("[\0\x1a\u200b\u200e\u200f\ufeff]")

# A printed array or list: "[[1. 2.]" or "(1, 2),".
_BRACKETED_ROW = re.compile(r"^ *[\[({]+([-+\d .,eE\t]{3,200})[\])}]+[,;]? *$", re.MULTILINE)

# Only these are normalised, as some other characters would grow eighteen times.
_LOOKALIKES = "\xa0µ²\u2007\u2009\u202f\u3000㎐㎑㎒㎓㏈" + "".join(map(chr, range(0xFF01, 0xFF5F)))
_PLAIN = str.maketrans(
    {c: unicodedata.normalize("NFKC", c) for c in _LOOKALIKES} | dict.fromkeys("−–", "-")
)


@functools.cache
def _number_pattern(point: str, unit: str) -> re.Pattern[str]:
    groups = "," if point == "." else "."
    whole = rf"[1-9]\d{{0,2}}(?:[{groups} '’]\d{{3}})+|\d+"
    digits = rf"(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[ed][-+]?\d+)?"
    # Some analysers number their points in front of the value: P_12=-80.5.
    return re.compile(
        rf"(?:[a-z]+_?\d+ ?= ?)?(?P<open>\()?(?P<sign>[-+]?)(?P<digits>{digits})"
        rf"(?(open)\)|(?P<minus>-)?) ?(?P<unit>(?-i:[kMG])|{unit})?",
        re.IGNORECASE | re.ASCII,
    )


def _unbracketed(row: re.Match[str]) -> str:
    # Brackets around one number are an accountant's minus sign.
    return row[1] if re.search(r"[\d.],?[ \t]+[-+.\d]|\.\d*,|,[-+]", row[1]) else row[0]


def _plain_text(text: str) -> str:
    """Without padding bytes, brackets around rows, and lookalikes of digits, spaces and signs."""
    text = _BRACKETED_ROW.sub(_unbracketed, _INVISIBLE.sub("", text))
    if text.isascii():
        return text
    return text.translate(_PLAIN)


def table_lines(text: str) -> list[str]:
    """A text's lines in plain characters. The last is empty if the text ends with a line end."""
    check_count(text.count("\n"), MAX_ROWS, "rows")
    lines = _plain_text(text).split("\n")
    if max(map(len, lines)) > MAX_CELLS:
        raise ValueError(f"a line is too long: it has over {MAX_CELLS:,} characters")
    return lines


def uncommented(line: str) -> str:
    """A line without the mark of a comment, which often stands before a heading."""
    mark = COMMENT.match(line)
    return line[mark.end() :] if mark and line[mark.end() :][:1] not in ",;|" else line


def is_cut(last: str, others: Sequence[str]) -> bool:
    """Whether a file's last number, with no line end after it, lacks digits that others have."""
    numbers = [cell.strip() for cell in others if re.search(r"\d\s*$", cell)]
    if len(numbers) < _FEWEST_ALIKE or not re.fullmatch(r"[-+\d.,eE]+", last := last.strip()):
        return False
    *endings, ending = (len(cell.lstrip("+-").lstrip("0123456789")) for cell in (*numbers, last))
    if min(endings) == max(endings) > 0:
        return ending < endings[0]
    # With no fixed format, the sign of a cut is a number far shorter than all the others.
    *digits, few = (sum(map(str.isdigit, cell)) for cell in (*numbers, last))
    is_plain = all("e" in cell.lower() for cell in numbers) and "e" not in last.lower()
    return (
        len(numbers) >= 4 * _FEWEST_ALIKE and last != "0" and (is_plain or 2 * few <= min(digits))
    )


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str
    # The pattern of the units that may follow a number. With any other, it is text.
    unit: str = ANY_UNIT
    # A number such as 1,234, if nothing in the file shows what its comma means.
    doubtful: str = ""

    def split(self, line: str) -> list[str]:
        if self.separator == " ":
            line = line.replace("\t", " ").strip()
        if '"' in line and len(line) < csv.field_size_limit():
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        return line.split(None if self.separator == " " else self.separator)

    def read(self, cell: str) -> tuple[str, float, str]:
        """A cell's kind, value and unit. A frequency with a unit of its own comes in Hz."""
        if self.decimal == "." or "." not in cell:
            try:
                return NUMBER, float(cell.replace(self.decimal, ".")), ""
            except ValueError:
                pass
        cell = cell.strip()
        if not cell or _GAP.fullmatch(cell):
            return EMPTY, math.nan, ""
        number = _number_pattern(self.decimal, self.unit)
        match = number.fullmatch(cell) if len(cell) < _LONGEST_NUMBER else None
        if not match:
            return TEXT, math.nan, ""
        digits = re.sub(rf"[^-+\ded{self.decimal}]", "", match["digits"].lower())
        value = float(digits.replace(",", ".").replace("d", "e"))
        if match["open"] or match["minus"] or match["sign"] == "-":
            value = -value
        unit = match["unit"] or ""
        scale = hertz(unit + "Hz" if unit in ("k", "M", "G") else unit)
        return (NUMBER, value * scale, "Hz") if scale else (NUMBER, value, unit)

    def kinds(self, line: str) -> str:
        return "".join(self.read(cell)[0] for cell in self.split(line))


def detect_dialect(
    lines: list[str], separator: str | None, decimal: str | None, unit: str = ANY_UNIT
) -> Dialect:
    """The dialect that makes the most lines into rows of numbers."""
    filled = [line for line in lines if line.strip()]
    sample = [line[:_SAMPLED_CHARACTERS] for line in filled[:: len(filled) // _SAMPLED_LINES + 1]]
    scores = {
        dialect: sum(_score(dialect.kinds(line)) for line in sample)
        for each in ([separator] if separator else SEPARATORS)
        for dialect in (Dialect(each, mark, unit) for mark in decimal or ".,")
    }
    best = max(scores, key=scores.__getitem__)
    if scores[best] == 0:
        raise ValueError("it holds no table of numbers" if filled else "the file is empty")
    rival = replace(best, decimal=",")
    if best != rival and scores.get(rival) == scores[best]:
        return _settle_commas(best, rival, sample)
    return best


def shown_decimal(cells: Iterable[str]) -> str:
    """The decimal mark of the first cell that is a number with just one of the two."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if Dialect("\t", mark).read(cell)[0] == NUMBER]
            if len(marks) == 1:
                return marks[0]
    return ""


def _score(kinds: str) -> int:
    numbers = kinds.count(NUMBER)
    if numbers < 2:
        return numbers * (1 if TEXT in kinds else 4)
    return 12 if TEXT in kinds else 16


def _settle_commas(point: Dialect, comma: Dialect, sample: list[str]) -> Dialect:
    """Every comma in a number, if there is any, has three digits after it, as in 1,234."""
    rows = [point.split(line) for line in sample if point.kinds(line).startswith(NUMBER)]
    for column in zip(*rows, strict=False):
        numbers = [cell for cell in column if point.read(cell)[0] == NUMBER]
        doubtful = [cell for cell in numbers if "," in cell]
        if doubtful:
            # Semicolons are used where the comma is the decimal mark.
            is_whole = len(doubtful) == len(numbers)
            if is_whole and point.separator == ";":
                return comma
            return replace(comma if is_whole else point, doubtful=doubtful[0].strip())
    return point
