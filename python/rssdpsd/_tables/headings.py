"""What is written above a table: each column's label, the unit in it, and settings."""

import functools
import re
from collections.abc import Sequence

from rssdpsd._tables import units
from rssdpsd._tables.cells import Dialect

LONGEST_LABEL = 160
_SYMBOLS = {
    **{"kilohertz": "kHz", "megahertz": "MHz", "gigahertz": "GHz", "hertz": "Hz"},
    **{"кгц": "kHz", "мгц": "MHz", "ггц": "GHz", "гц": "Hz", "дб": "dB"},
    **{"千赫": "kHz", "兆赫": "MHz", "分贝": "dB"},
}
_SPELT_UNIT = re.compile("|".join(_SYMBOLS), re.IGNORECASE)


@functools.cache
def words(pattern: str) -> re.Pattern[str]:
    """Finds a whole word, where an underscore, a digit or a capital also ends one."""
    return re.compile(
        rf"(?:(?<![a-zμ])|(?-i:(?<=[a-z])(?=[A-Z]|dB)))(?:{pattern})(?![a-z])", re.IGNORECASE
    )


# In "f/GHz" the slash brings in a unit. In "PSD/Hz" and "km/h" it does not.
_OVER_UNIT = re.compile(
    r"(?<![a-z])(fr[eé][qck]\w{0,9}|doppler|shift|offset|fd?|nu|ν|time|speed|velocity|distance"
    r"|spacing|angle|phi|theta|azimuth|heading|[txy]|v(?= ?/ ?k?m ?/)) ?/",
    re.IGNORECASE,
)
_NO_DIVISOR = r"(?<![/√])(?<!per[_ ])(?<!sqrt\()"
_DECIBEL_UNIT = words(rf"{units.DECIBELS}|decibels?")
_LINEAR_UNIT = words(rf"(?:{units.POWER}|{units.AMPLITUDE})(?!\W*(?:pol|array))")
_QUANTITY = re.compile(
    rf"(?<![\w.])\d[\d.,]*(?:e[-+]?\d+)?[\s,;]*(?:{units.SPECTRUM_UNIT})\b", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_UNIT_ALONE = re.compile(rf"[\s(\[]*(?:{units.ANY_UNIT}|[-1%]|utc|)[\s)\]]*", re.IGNORECASE)
_SPACED_LABEL = re.compile(r"(?: ?\([^()]*\)| ?\[[^\[\]]*\]|\S)+")
_VALUE = r"(?:[\W_]{0,3}([kmg]?hz)\b)?[\s\"':=,;|\])]+([-+]?\d+(?:%s\d+)?(?:e[-+]?\d+)?)"


def label_splits(line: str, dialect: Dialect) -> list[list[str]]:
    """The ways to cut a line into labels. Where spaces separate cells, a label may hold some."""
    ways = [dialect.split(line)]
    if dialect.separator == " ":
        ways.append(_SPACED_LABEL.findall(" ".join(line.split())))
        ways.append(re.split(r"\s\s+|[\t,;]", line.strip()))
    return [[cell.strip()[:LONGEST_LABEL] for cell in cells] for cells in ways]


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether these cells hold the units of the labels above them."""
    filled = [cell for cell in cells if re.search(r"[^\W\d]|°", cell)]
    if not filled:
        return all(map(_UNIT_ALONE.fullmatch, cells)) and any(cells)
    return 2 * sum(bool(_UNIT_ALONE.fullmatch(cell)) for cell in filled) >= len(filled)


def _with_symbols(text: str) -> str:
    return _SPELT_UNIT.sub(lambda match: _SYMBOLS.get(match[0].lower(), match[0]), text)


def unit_in(label: str, spellings: units.Spellings) -> str | None:
    """The unit of this kind that a label names. "5.9 GHz" is a quantity, and names none."""
    text = _OVER_UNIT.sub(r"\1 ", _QUANTITY.sub(" ", _with_symbols(label)))
    match = words(f"{_NO_DIVISOR}(?:{'|'.join(spellings.values())})").search(text)
    return units.symbol(match[0], spellings) if match else None


def frequency_unit(label: str) -> str | None:
    return unit_in(label, units.FREQUENCIES)


def level_unit(text: str) -> str | None:
    """The unit of level that a label names."""
    text = _QUANTITY.sub(" ", _with_symbols(text).replace("1/Hz", "linear"))
    if match := _DECIBEL_UNIT.search(text):
        return "dB" + match[0][2:] if match[0].lower().startswith("db") else "dB"
    for match in _LINEAR_UNIT.finditer(text):
        # A lone V or W is a unit only at the end: V2V and "V pol" are not.
        before, after = text[: match.start()], text[match.end() :]
        if len(match[0]) > 2 or not (before[-1:].isdigit() or re.search(r"\w", after)):
            return "linear" if match[0].lower().startswith("lin") else match[0]
    return None


def bracketed(label: str) -> list[str]:
    """What a label has in brackets, which is usually its unit."""
    return [text.strip() for text in _BRACKETS.findall(label)]


def name_in(label: str, spellings: units.Spellings) -> str:
    """A label's words in lower case, without its unit: "txSpeed_kmh" is "tx speed"."""
    text = _BRACKETS.sub(" ", label).strip()
    unit = "|".join(spellings.values())
    if unit and (ending := words(rf"(?:in[_ ])?(?:{unit})[\W_]*$").search(text, 1)):
        text = text[: ending.start()]
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _ungrouped(line: str, decimal: str) -> str:
    """With 1000 for 1,000. A number that follows a comma is a cell, and the next comma ends it."""
    groups = "," if decimal == "." else "."
    pattern = rf"(?:[{groups}_'’]\d{{3}})+|(?: \d{{3}}){{2,}}| \d{{3}}(?= ?[kMG]?Hz)"
    if decimal == ",":  # Headers may keep their decimal points.
        pattern = pattern.replace(")+", "){2,}", 1)
    line = re.sub(
        rf"(?<![\w.,])(?<!, )[1-9]\d{{0,2}}(?:{pattern})(?!\d)",
        lambda number: re.sub(r"\D", "", number[0]),
        line,
    )
    return re.sub(r"(?<=[:=])( ?\d+),(\d+ ?[kMG]?Hz)", r"\1.\2", line)


def setting(header: Sequence[str], name: str, decimal: str) -> float | None:
    """The last number given for a setting, in Hz if a unit stands before or after it."""
    mark = "[.,]" if decimal == "," else r"\."
    pattern = re.compile(
        rf"(?<![a-z])(?:{name})(?:[ _]?freq(?:uency)?)?{_VALUE % mark}"
        r"(?:[\s\",;]*([kmg]?hz)|(?-i:([kMG]))\b)?",
        re.IGNORECASE,
    )
    for line in reversed(header):
        if pattern.search(line) and (match := pattern.search(_ungrouped(line, decimal))):
            scale = units.hertz(f"{match[4]}Hz" if match[4] else match[3] or match[1] or "") or 1
            return float(match[2].replace(",", ".")) * scale
    return None
