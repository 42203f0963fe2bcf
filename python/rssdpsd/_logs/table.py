"""Logs in tables of text, as people type them and as phones export them."""

import math
import re

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._logs.degrees import degrees, hemisphere_column
from rssdpsd._logs.labels import (
    Places,
    column_places,
    has_speeds,
    is_harmless,
    kind_of,
    known_labels,
    spellings_of,
)
from rssdpsd._logs.log import Log
from rssdpsd._logs.motion import from_compass
from rssdpsd._scene.quantities import COORDINATE, SPEED, Quantity
from rssdpsd._tables import units
from rssdpsd._tables.dates import DAY
from rssdpsd._tables.headings import bracketed, name_in, unit_in
from rssdpsd._tables.records import Records
from rssdpsd._tables.times import Clock, clock_times, has_clock_times

_NO_FIX = re.compile(r"(?i)v|void|no(?:ne|[ _]?fix)?|false|invalid|0")
# A time since 1970 is over this in seconds (in 1995), and any drive is shorter.
_EPOCH = 8e8
_RANGES = {
    "speed": SPEED,
    "segment": Quantity(0, 1e15),
    "time": Quantity(-1e9, 1e15, "s"),
    "latitude": Quantity(-90, 90, "degrees"),
    "longitude": Quantity(-180, 360, "degrees"),
}
# A spreadsheet's days count from this many before 1970. Rows this close are not in seconds.
_SHEET_EPOCH, _SHEET_STEP = 25_569, 2e-4
_DEGREES = ("latitude", "longitude")
_TEXTS = ("file", "vehicle", "id")
_NO_NUMBERS = (*_TEXTS, "time", "date", "fix", "unit")


def read(text: str) -> Log:
    records = Records(text, known_labels, lambda label: "file" in column_places([label]))
    places = column_places(records.labels)
    if not known_labels(records.labels):
        raise ValueError(
            "the log needs a heading that names its columns, such as time,tx_speed,rx_speed,"
            "distance or time,latitude,longitude"
        )
    if not len(records):
        raise ValueError("the log has no rows below its heading")
    used = _chosen(records, places)
    names = {name: records.cells(i) for name, i in used.items() if name in _TEXTS}
    used.pop("id", None)  # It may as well number the rows, so it still counts as unused.
    columns, clock, faults = {}, None, []
    if "time" in used:
        columns["time"], clock = _times(records, used["time"], used.get("date"))
    elif "segment" not in used and re.search("(?i)time|utc", " ".join(records.labels)):
        raise ValueError("the log's column of times must be headed 'time'")
    for name in [name for name in used if name not in _NO_NUMBERS]:
        try:
            columns[name] = _column(records, name, used)
        except ValueError as fault:
            # A log of speeds is of use even if its positions cannot be read.
            if kind_of(name) in ("speed", "distance", "segment") or not has_speeds(used):
                raise
            faults.append(str(fault))
            del used[name]
    twins = _twins(records, places, used, columns)
    if "fix" in used:
        _clear_unfixed(records, used, columns)
    # A second column of clock times adds nothing to the first.
    known = {*used.values(), *twins, *(i for _, i in places.get("time", ()) if clock)}
    positions = (i for name, i in used.items() if kind_of(name) in _DEGREES)
    known |= {hemisphere_column(records, i) or i for i in positions}
    unused = (label for i, label in enumerate(records.labels) if label and i not in known)
    speeds = (name for name in columns if kind_of(name) == "speed")
    return Log(
        columns,
        clock,
        names,
        {name: records.labels[i] for name, i in used.items()},
        tuple(n for n in speeds if not (_unit(records, n, used) or records.cell_unit(used[n]))),
        tuple(label for label in unused if not is_harmless(label)),
        tuple(faults),
    )


def _chosen(records: Records, places: Places) -> dict[str, int]:
    """The column that is used for each meaning."""
    used = {name: min(found)[1] for name, found in places.items()}
    # In a log by segment, or with a row for each file, a date or a time stamp is only a note.
    if "segment" in used and "time" in used and min(places["time"])[0] > 0:
        del used["time"]
    if "date" in used and "time" in used:
        is_utc = ["utc" in label.lower() for label in records.labels]
        used["date"] = min(
            (i for _, i in places["date"]), key=lambda i: is_utc[i] != is_utc[used["time"]]
        )
    elif "date" in used:
        dates = used.pop("date")
        is_by_file = "file" in used and len({*records.cells(used["file"])}) == len(records)
        if not (is_by_file or "segment" in used) and has_clock_times(records.cells(dates)):
            used["time"] = dates
    if "unit" in used:
        stated = {units.symbol(cell, units.SPEEDS) for cell in {*records.cells(used["unit"])}}
        if len(stated) > 1 or None in stated:
            del used["unit"]
    return used


def _unit(records: Records, name: str, used: dict[str, int]) -> str:
    """From the column's label, a column of units, or a comment such as "# speeds in km/h"."""
    kind, label = kind_of(name), records.labels[used[name]]
    if not (spellings := spellings_of(name)):
        return ""
    if unit := unit_in(label, spellings):
        return unit
    for text in bracketed(label):
        if not re.fullmatch(r"(?i)[-\d.]*|[tr]x|gps|gnss|utc|unix|epoch|obd|wgs ?84|true.*", text):
            raise ValueError(
                f"{label!r} has the unknown unit {text!r}; its units are {', '.join(spellings)}"
            )
    if kind == "speed" and "unit" in used:
        return units.symbol(records.cells(used["unit"])[0], spellings) or ""
    # Only a speed can be meant by "all values in mph". "ms" is more often a time's unit.
    subject = r"speeds?|(?:units?|values)(?!\W+(?:in )?ms\b)" if kind == "speed" else f"{kind}s?"
    mention = re.compile(rf"(?i)(?:{subject})(?:\W+(?:is|are|in|units?)\b)*\W+([^\d\s,;]+)")
    stated = (match[1] for line in records.header for match in mention.finditer(line))
    return next(filter(None, (units.symbol(text.strip("()[]."), spellings) for text in stated)), "")


def _column(records: Records, name: str, used: dict[str, int]) -> Floats:
    kind, column = kind_of(name), used[name]
    unit, spellings = _unit(records, name, used), spellings_of(name)
    if kind == "heading":
        return _headings(records, name, used, unit)
    if kind in _DEGREES:
        values = degrees(records, column, name, unit)
    else:
        is_small = kind == "speed" and unit not in ("cm/s", "mm/s")
        values = records.numbers(column, name, spellings, unit, is_small=is_small)
    if kind == "speed":  # Phones write -1 when they have no fix, and apps may convert that.
        size = np.divide(*units.SIZES[unit or "m/s"])
        values[np.isclose(values, -1, rtol=0.01) | np.isclose(values, -size)] = np.nan
    return _in_range(records, name, values, may_lack=kind != "segment")


def _in_range(records: Records, name: str, values: Floats, *, may_lack: bool) -> Floats:
    quantity = _RANGES.get(kind_of(name), COORDINATE)
    is_right = (values >= quantity.least) & (values <= quantity.most)
    for row in np.flatnonzero(~(is_right | (np.isnan(values) & may_lack)))[:1]:
        if np.isnan(values[row]):
            raise records.fault(row, name, "is missing")
        span = f"{quantity.least:.9g} to {quantity.most:.9g} {quantity.si_unit}".rstrip()
        raise records.fault(row, name, f"must be from {span}, not {values[row]:.9g}")
    return values


def _headings(records: Records, name: str, used: dict[str, int], unit: str) -> Floats:
    """A course, or a heading beside a latitude, is a compass's. Any other is as in a scene."""
    column, label = used[name], records.labels[used[name]].lower()
    is_geographic = name.replace("heading", "latitude") in used and "yaw" not in label
    is_compass = is_geographic or not re.search("heading|yaw", label)
    plain = records.numbers(column, name, units.ANGLES, is_small=True)
    if not unit and (is_compass or np.any(np.abs(plain) > math.tau)):
        unit = "deg"
    angles = records.numbers(column, name, units.ANGLES, unit, is_small=True)
    return from_compass(np.where(plain == -1, np.nan, angles)) if is_compass else angles


def _times(records: Records, column: int, dates: int | None) -> tuple[Floats, Clock | None]:
    if of_day := clock_times(records, column, dates):
        time, clock = of_day
        is_stopwatch = clock == Clock(False, None) and 0 <= np.nanmin(time) < 60
        return time, None if is_stopwatch else clock
    unit = _unit(records, "time", {"time": column})
    time = records.numbers(column, "time", units.DURATIONS, unit)
    known = time[np.isfinite(time)]
    usual = float(np.median(known)) if known.size else 0.0
    is_days = not unit and known.size > 2 and 1.4 * _SHEET_EPOCH < usual < 3 * _SHEET_EPOCH
    if is_days and 0 < np.median(np.diff(known)) < _SHEET_STEP:
        return (time - _SHEET_EPOCH) * DAY, Clock(zone=None)
    if usual < _EPOCH:
        return _in_range(records, "time", time, may_lack=True), None
    if not unit:  # Its size tells seconds from milli-, micro- and nanoseconds.
        time /= 1000.0 ** math.floor(math.log(usual / _EPOCH, 1000))
    time[time <= 0] = np.nan
    return _in_range(records, "time", time, may_lack=True), Clock()


def _twins(
    records: Records, places: Places, used: dict[str, int], columns: dict[str, Floats]
) -> list[int]:
    """Further columns with a name in use, which must agree, as a speed in two units does."""
    twins = []
    for name in [name for name in columns if kind_of(name) in ("speed", "distance")]:
        (best, _), *others = sorted(places[name])
        for column in [column for rank, column in others if rank == best]:
            twin = _column(records, name, used | {name: column})
            if not np.allclose(twin, columns[name], 0.02, 0.3, equal_nan=True):
                raise ValueError(f"the log has two columns for {name} that differ; keep one")
            twins.append(column)
    return twins


def _clear_unfixed(records: Records, used: dict[str, int], columns: dict[str, Floats]) -> None:
    is_void = np.array([bool(_NO_FIX.fullmatch(cell)) for cell in records.cells(used["fix"])])
    # "status" may mean anything, and then 0 is as likely to be good.
    is_vague = name_in(records.labels[used["fix"]], {}) == "status"
    if is_void.all() or (is_vague and not {*records.cells(used["fix"])} <= {"A", "V", ""}):
        del used["fix"]
        return
    for name in columns.keys() - {"time", "segment"}:
        columns[name][is_void] = np.nan
