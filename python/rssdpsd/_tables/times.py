"""Columns of clock times."""

import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._tables.cells import EMPTY, Dialect
from rssdpsd._tables.dates import DAY, date_order, midnight, with_numeric_month
from rssdpsd._tables.headings import unit_in, words
from rssdpsd._tables.records import Records
from rssdpsd._tables.units import DURATIONS

_OFFSET = r"(?: ?(?P<east>[-+]\d\d?):?(?P<part>\d\d)?)?"
_TIME = re.compile(
    r"(?:(?P<date>\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}:\d\d:\d\d)[T ,_]+)?"
    r"(?P<hour>\d\d?)(?::|(?<=T\d\d))(?P<minute>[0-5]\d):?(?P<second>[0-6]\d(?:[.,]\d+|:\d{3})?)"
    rf" ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{{1,5}})?{_OFFSET}(?: [a-z]{{3,5}}|\[[\w/]+\])?",
    re.IGNORECASE | re.ASCII,
)
_PACKED = re.compile(r"^(20\d{6})?([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)$", re.ASCII)
_FEWEST_STEPS = 5
# In hours. Names with several meanings, such as CST, IST and BST, count as no zone.
_ZONES = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11},
    **{"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}


@dataclass(frozen=True)
class Clock:
    """What a column of seconds counts from: the POSIX epoch, or with no date a midnight.

    ``zone`` is the stated offset from UTC in seconds, which is already taken off. If it is None,
    the times are read as if they were UTC.
    """

    has_date: bool = True
    zone: float | None = 0.0

    def spelt(self, seconds: float) -> str:
        try:
            moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
        except OverflowError:
            return f"{seconds:.6g} s"
        return f"{moment:%Y-%m-%d %H:%M:%S}" if self.has_date else f"{moment:%H:%M:%S}"


def has_clock_times(cells: Sequence[str]) -> bool:
    return any(re.search(r"\d:\d|\dT\d", cell) for cell in cells)


def clock_times(
    records: Records, column: int, dates: int | None = None
) -> tuple[Floats, Clock] | None:
    """Times of day, with dates among them, in the column ``dates`` or nowhere. None for numbers."""
    cells, label = records.cells(column), records.labels[column]
    if unit_in(label, DURATIONS) is None:
        is_named = re.search("(?i)utc|hhmmss", label) is not None
        is_dated = dates is not None and {len(c.partition(".")[0]) for c in cells if c} == {6}
        cells = _with_colons(cells, is_named or is_dated)
    if not has_clock_times(cells):
        return None
    days = [""] * len(cells) if dates is None else [*map(with_numeric_month, records.cells(dates))]
    seconds, zones, usual_zone = np.full(len(cells), np.nan), [], _zone_in(label)
    for row, cell in enumerate(cells):
        if match := _TIME.fullmatch(cell) or _TIME.fullmatch(with_numeric_month(cell)):
            hour = int(match["hour"])
            if match["half"]:
                hour = hour % 12 + 12 * (match["half"].lower() == "pm")
            zones.append(usual_zone if (own := _zone(match)) is None else own)
            second = float(re.sub("[,:]", ".", match["second"]))
            seconds[row] = 3600 * hour + 60 * int(match["minute"]) + second - (zones[-1] or 0)
            days[row] = match["date"] or days[row]
        elif Dialect("\t", ".").read(cell)[0] != EMPTY:
            complaint = f"must be like 2024-05-31T12:00:01.5Z or 12:00:01, not {reprlib.repr(cell)}"
            raise records.fault(row, "time", complaint)
    zone = zones[0] if zones else None
    known = np.flatnonzero(~np.isnan(seconds)).tolist()
    order = date_order({days[row] for row in known})
    if order is None:
        seconds[known] = across_midnight(seconds[known])
        return seconds, Clock(False, zone)
    for row in known:
        try:
            seconds[row] += midnight(days[row], order)
        except (ValueError, KeyError, OverflowError):
            complaint = f"must be like 2024-05-31, not {reprlib.repr(days[row])}"
            raise records.fault(row, "date", complaint) from None
    return seconds, Clock(True, zone)


def across_midnight(seconds: Floats) -> Floats:
    """Times of day that carry on into the next day."""
    return np.asarray(np.unwrap(seconds, period=DAY))


def _zone(match: re.Match[str]) -> float | None:
    """The offset from UTC in seconds, if one is stated."""
    if not match["east"]:
        hours = _ZONES.get((match["zone"] or "").upper())
        return None if hours is None else 3600.0 * hours
    size = 3600 * abs(int(match["east"])) + 60 * int(match["part"] or 0)
    return math.copysign(size, float(match["east"]))


def _zone_in(label: str) -> float | None:
    """Of "time (CEST)" or "time (UTC+2)"."""
    match = words(f"(?P<zone>{'|'.join(_ZONES)}){_OFFSET}").search(label)
    return _zone(match) if match else 0.0 if "utc" in label.lower() else None


def _with_colons(cells: list[str], is_expected: bool) -> list[str]:
    """Times written hhmmss, as NMEA has them, would pass for seconds that jump at each minute."""
    matches = [_PACKED.fullmatch(cell) for cell in cells if cell]
    found = [match for match in matches if match]
    if not found or len(found) < len(matches):
        return cells
    steps = np.diff([float(match[0]) for match in found])
    # From 59 to 100 is a step of 41, and from 5959 to 10000 one of 4041.
    is_jumping = steps.size >= _FEWEST_STEPS and np.median(steps) <= 5
    is_jumping = is_jumping and np.any((steps % 4000 > 40) & (steps % 4000 <= 45))
    if not (is_expected or is_jumping or found[0][1]):
        return cells
    return [_PACKED.sub(r"\1 \2:\3:\4", cell).strip() for cell in cells]
