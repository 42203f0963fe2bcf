"""Columns of clock times."""

import functools
import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._tables.cells import EMPTY, Dialect
from rssdpsd._tables.records import Records

DAY = 86_400
_TIME = re.compile(
    r"(?:(?P<date>\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ,_]+)?"
    r"(?P<hour>\d\d?)(?::|(?<=T\d\d))(?P<minute>[0-5]\d):?(?P<second>[0-6]\d(?:[.,]\d+)?)"
    r" ?(?P<half>[ap]m)? ?(?P<utc>z|utc|gmt)? ?(?:(?P<east>[-+]\d\d?):?(?P<part>\d\d)?)?"
    r"(?: [a-z]{3,5})?",
    re.IGNORECASE | re.ASCII,
)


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


def clock_times(records: Records, column: int, dates: int | None = None) -> tuple[Floats, Clock]:
    """A column of times of day, with dates in it, in the column ``dates`` or nowhere."""
    cells = records.cells(column)
    days = [""] * len(cells) if dates is None else records.cells(dates)
    seconds, zones = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        if match := _TIME.fullmatch(cell):
            hour = int(match["hour"])
            if match["half"]:
                hour = hour % 12 + 12 * (match["half"].lower() == "pm")
            zones.append(_zone(match))
            second = float(match["second"].replace(",", "."))
            seconds[row] = 3600 * hour + 60 * int(match["minute"]) + second - (zones[-1] or 0)
            days[row] = match["date"] or days[row]
        elif Dialect("\t", ".").read(cell)[0] != EMPTY:
            complaint = f"must be like 2024-05-31T12:00:01.5Z or 12:00:01, not {reprlib.repr(cell)}"
            raise records.fault(row, "time", complaint)
    zone = zones[0] if zones else None
    if zone is None and re.search("(?i)utc|gmt", records.labels[column]):
        zone = 0.0
    known = np.flatnonzero(~np.isnan(seconds)).tolist()
    order = _date_order({days[row] for row in known})
    if order is None:
        seconds[known] = across_midnight(seconds[known])
        return seconds, Clock(False, zone)
    for row in known:
        try:
            seconds[row] += _midnight(days[row], order)
        except (ValueError, KeyError, OverflowError):
            complaint = f"must be like 2024-05-31, not {reprlib.repr(days[row])}"
            raise records.fault(row, "date", complaint) from None
    return seconds, Clock(True, zone)


def across_midnight(seconds: Floats) -> Floats:
    """Times of day that carry on into the next day."""
    return np.asarray(np.unwrap(seconds, period=DAY))


def _zone(match: re.Match[str]) -> float | None:
    if not match["east"]:
        return 0.0 if match["utc"] else None
    size = 3600 * abs(int(match["east"])) + 60 * int(match["part"] or 0)
    return math.copysign(size, float(match["east"]))


def _date_order(dates: set[str]) -> str | None:
    """Such as "dmy". A lone date that may be either way round is as good as none."""
    if dates <= {""}:
        return None
    parts = [re.findall(r"\d{1,4}", text) for text in dates]
    if any(len(each) != 3 or len(each[0]) > 2 for each in parts):
        return "ymd"
    if any("." in text for text in dates) or any(int(each[0]) > 12 for each in parts):
        return "dmy"
    if any(int(each[1]) > 12 for each in parts):
        return "mdy"
    if len(dates) > 1:
        raise ValueError(
            f"the date {min(dates)} may have its day or its month first; write it like 2024-05-31"
        )
    return None


@functools.lru_cache(maxsize=16)
def _midnight(text: str, order: str) -> int:
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    part = dict(zip(order, map(int, re.split("[-/.]", text)), strict=True))
    day = date(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])
    return (day - date(1970, 1, 1)).days * DAY
