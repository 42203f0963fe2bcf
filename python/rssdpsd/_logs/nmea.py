"""NMEA 0183 sentences, through pynmeagps."""

import datetime
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from rssdpsd._extras import require
from rssdpsd._io.errors import foreign_reader
from rssdpsd._logs.log import Log
from rssdpsd._logs.motion import from_compass
from rssdpsd._tables.dates import DAY
from rssdpsd._tables.times import Clock, across_midnight
from rssdpsd._tables.units import SIZES

# Phones put their own cells before and after a sentence.
_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](?:RMC|GGA|GNS|GLL|VTG|ZDA),[^$*\n]{0,200}(\*\w\w)?")
_FIELDS = {"latitude": "lat", "longitude": "lon", "speed": "spd", "heading": "cog"}
_VTG_FIELDS = {"speed": "sogn", "heading": "cogt"}
_Fix = dict[str, float]


def is_nmea(start: str) -> bool:
    """A receiver may list only satellites for a long while before its first fix."""
    return bool(re.search(r"\$[A-Z]{5},[^$*\n]*\*\w\w", start)) or any(
        match[0].count(",") > 4 for match in _SENTENCE.finditer(start)
    )


def read(text: str) -> Log:
    """A row for each instant, from all the sentences about it."""
    fixes: list[_Fix] = []
    for message in _messages(text):
        if isinstance(time := getattr(message, "time", None), datetime.time):
            second = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
            if not fixes or fixes[-1]["time"] != second:
                fixes.append({"time": second})
        elif not fixes or message.msgID != "VTG":  # VTG has no time of its own.
            continue
        fixes[-1] = _stated(message) | fixes[-1]
    names = ("time", "midnight", "is_void", *_FIELDS)
    columns = {name: np.array([fix.get(name, math.nan) for fix in fixes]) for name in names}
    midnight, is_void = columns.pop("midnight"), columns.pop("is_void") == 1
    for name in _FIELDS:
        columns[name][is_void] = np.nan
    if np.isnan(columns["latitude"]).all():
        raise ValueError("none of its NMEA sentences has a fix with a time")
    columns["speed"] *= np.divide(*SIZES["kn"])
    columns["heading"] = from_compass(np.radians(columns["heading"]))
    of_day = columns["time"]
    columns["time"] = across_midnight(of_day)
    # A receiver with no fix may not know the date either.
    dated = np.flatnonzero(~np.isnan(midnight) & ~is_void)
    if dated.size:
        latest = np.maximum(np.searchsorted(dated, np.arange(len(fixes)), "right") - 1, 0)
        columns["time"] += (midnight + of_day - columns["time"])[dated[latest]]
    return Log(columns, Clock(has_date=bool(dated.size)))


def _messages(text: str) -> Iterator[Any]:
    library, damaged = require("pynmeagps", "gps"), 0
    has_checksums = any(match[1] for match in _SENTENCE.finditer(text))
    for match in _SENTENCE.finditer(text):
        message, sentence = None, match[0].rstrip() + "*00" * (not has_checksums)
        try:
            with foreign_reader("NMEA"):
                message = library.NMEAReader.parse(sentence, validate=int(has_checksums))
        except ValueError:
            pass
        if message is None:
            damaged += 1
        else:
            yield message
    if damaged:
        warnings.warn(
            f"{damaged:,} of the log's NMEA sentences are cut or fail their checksum, and are "
            "left out",
            stacklevel=2,
        )


def _stated(message: Any) -> _Fix:
    def field(name: str) -> Any:
        return getattr(message, name, None)

    fields = _VTG_FIELDS if message.msgID == "VTG" else _FIELDS
    fix = {name: field(key) for name, key in fields.items() if isinstance(field(key), float | int)}
    if field("status") == "V" or field("quality") == 0 or set(field("posMode") or "") == {"N"}:
        fix["is_void"] = 1
    day = field("date")
    if message.msgID == "ZDA":
        try:
            day = datetime.date(field("year"), field("month"), field("day"))
        except (TypeError, ValueError, OverflowError):
            return fix
    if isinstance(day, datetime.date):
        fix["midnight"] = (day - datetime.date(1970, 1, 1)).days * DAY
    return fix
