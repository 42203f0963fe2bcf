"""Logs in tables of text, as people type them and as phones export them."""

import functools
import math
import re
from collections.abc import Sequence

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._logs.log import VEHICLES, Log
from rssdpsd._logs.motion import from_compass
from rssdpsd._scene.quantities import COORDINATE, SPEED, Quantity
from rssdpsd._tables import units
from rssdpsd._tables.headings import bracketed, name_in, unit_in
from rssdpsd._tables.records import Records
from rssdpsd._tables.times import Clock, clock_times, has_clock_times

# Each column's kind of unit, and its names without spaces. Of several columns, the one with the
# earlier name is used.
_Names = dict[str, tuple[units.Spellings, *tuple[str, ...]]]
_OF_LOG: _Names = {
    "file": ({}, "file(?:name)?|recording"),
    "vehicle": ({}, "(?:vehicle|car)(?:id|name)?"),
    "time": (
        units.DURATIONS,
        "t|time|start|seconds",
        "(?:utc|gmt|iso|unix|posix|epoch|local|date|system)+(?:time(?:stamp)?)?(?:utc)?(?<!date)"
        "|time(?:stamp)?(?:utc|gmt|iso|unix|epoch|since1970|ofday)?|(?:logging|clock)time|zeit",
        "(?:time|seconds)?elapsed(?:time)?|rel(?:ative)?time",
    ),
    "date": ({}, "(?:utc|local)?date|datum"),
    "segment": ({}, "segment"),
    "distance": (units.LENGTHS, "spacing|separation", "distance", "abstand"),
    "fix": ({}, "fix(?:type|quality|status|mode)?|valid|status"),
}
_OF_VEHICLE: _Names = {
    "speed": (units.SPEEDS, "speed|velocity|v", "groundspeed|speedoverground|sog|geschwindigkeit"),
    "latitude": (units.ANGLES, "lat(?:itude)?"),
    "longitude": (units.ANGLES, "lon(?:g(?:itude)?)?|lng"),
    "x": (units.LENGTHS, "x|east(?:ing)?|posx"),
    "y": (units.LENGTHS, "y|north(?:ing)?|posy"),
    "heading": (units.ANGLES, "course|cog|bearing|direction", "heading|yaw"),
}
_NAMES = _OF_LOG | _OF_VEHICLE
_SOURCE = re.compile(r"^(?:gps|gnss|location) ?")
# These say nothing about the vehicles' motion along the road.
_HARMLESS = re.compile(
    r"accura|alt|elev|height|satell|\bsats?\b|[hvp]dop|batt|provider|geoid|odomet|travell?ed"
    r"|^(?:index|no|ele|notes?|comments?|remarks?|unnamed.*)$"
)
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
_Place = tuple[int, int]


def read(text: str) -> Log:
    records = Records(text, lambda labels: _tells_motion(_places(labels)))
    places = _places(records.labels)
    if not _tells_motion(places):
        raise ValueError(
            "the log needs a heading that names its columns, such as time,tx_speed,rx_speed,"
            "distance or time,latitude,longitude"
        )
    if not len(records):
        raise ValueError("the log has no rows below its heading")
    used = {name: min(found)[1] for name, found in places.items()}
    names = {name: records.cells(i) for name, i in used.items() if name in ("file", "vehicle")}
    columns, clock = {}, None
    if "date" in used and "time" not in used and has_clock_times(records.cells(used["date"])):
        used["time"] = used.pop("date")
    if "time" in used:
        columns["time"], clock = _times(records, used["time"], used.get("date"))
    elif "segment" not in used and re.search("(?i)time|utc", " ".join(records.labels)):
        raise ValueError("the log's column of times must be headed 'time'")
    for name in [name for name in used if name not in ("file", "vehicle", "time", "date", "fix")]:
        try:
            columns[name] = _column(records, name, used)
        except ValueError:
            # A log of speeds is of use even if its positions cannot be read.
            if _kind(name) in ("speed", "distance", "segment") or not _has_speeds(used):
                raise
            del used[name]
    twins = _twins(records, places, columns)
    if "fix" in used:
        _clear_unfixed(records, used, columns)
    # A second column of clock times adds nothing to the first.
    known = {*used.values(), *twins, *(i for _, i in places.get("time", ()) if clock)}
    unused = (label for i, label in enumerate(records.labels) if label and i not in known)
    speeds = (name for name in columns if _kind(name) == "speed")
    return Log(
        columns,
        clock,
        names,
        {name: records.labels[i] for name, i in used.items()},
        tuple(n for n in speeds if not (_unit(records, n, used[n]) or records.cell_unit(used[n]))),
        tuple(label for label in unused if not _HARMLESS.search(name_in(label, {}))),
    )


def _places(labels: Sequence[str]) -> dict[str, list[_Place]]:
    """The columns that have each meaning, as (rank of the name, column)."""
    places: dict[str, list[_Place]] = {}
    for column, label in enumerate(labels):
        if meaning := _meaning(label):
            places.setdefault(meaning[0], []).append((meaning[1], column))
    return places


@functools.lru_cache(maxsize=1024)
def _meaning(label: str) -> tuple[str, int] | None:
    for kind, (spellings, *patterns) in _NAMES.items():
        name, prefix = name_in(label, spellings), ""
        if kind in _OF_VEHICLE:
            text = " ".join((name, *bracketed(label.lower())))
            if end := re.search(r"^([tr]x)|([tr]x)$", name) or re.search(r" ([tr]x)\b", text):
                prefix = f"{end[0].strip()}_"
                name = re.sub(r"^[tr]x|[tr]x$", "", name, count=1).strip()
        plain = _SOURCE.sub("", name)
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, plain.replace(" ", "")):
                return prefix + kind, rank + len(patterns) * (plain != name)
    return None


def _kind(name: str) -> str:
    return name.rpartition("_")[2]


def _has_speeds(names: dict[str, int] | dict[str, list[_Place]]) -> bool:
    return any(_kind(name) in ("speed", "distance") for name in names)


def _tells_motion(places: dict[str, list[_Place]]) -> bool:
    pairs = ({p + a, p + b} for p in VEHICLES for a, b in ("xy", ("latitude", "longitude")))
    return _has_speeds(places) or any(pair <= places.keys() for pair in pairs)


def _unit(records: Records, name: str, column: int) -> str:
    """From the column's label, or else from a comment such as "# speeds in km/h"."""
    kind, label = _kind(name), records.labels[column]
    if not (spellings := _NAMES[kind][0]):
        return ""
    if unit := unit_in(label, spellings):
        return unit
    for text in bracketed(label):
        if not re.fullmatch(r"(?i)[-\d.]*|[tr]x|gps|gnss|utc|unix|epoch|wgs ?84|true.*", text):
            raise ValueError(
                f"{label!r} has the unknown unit {text!r}; its units are {', '.join(spellings)}"
            )
    mention = re.compile(rf"(?i){kind}s?(?:\W+(?:is|are|in|units?))*\W+([^\d\s,;]+)")
    stated = (match[1] for match in map(mention.search, records.header) if match)
    return next(filter(None, (units.symbol(text.strip("()[]."), spellings) for text in stated)), "")


def _column(records: Records, name: str, used: dict[str, int]) -> Floats:
    kind, column = _kind(name), used[name]
    unit, spellings = _unit(records, name, column), _NAMES[kind][0]
    if kind == "heading":
        return _headings(records, name, used, unit)
    if kind in ("latitude", "longitude"):
        values = np.degrees(records.numbers(column, name, spellings, unit or "deg"))
    else:
        values = records.numbers(column, name, spellings, unit)
    if kind == "speed":  # Phones write -1 when they have no fix, and apps may convert that.
        size = np.divide(*units.SIZES[unit or "m/s"])
        values[np.isclose(values, -1, rtol=0.01) | np.isclose(values, -size)] = np.nan
    return _in_range(records, name, values, may_lack=kind != "segment")


def _in_range(records: Records, name: str, values: Floats, *, may_lack: bool) -> Floats:
    quantity = _RANGES.get(_kind(name), COORDINATE)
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
    plain = records.numbers(column, name, units.ANGLES)
    if not unit and (is_compass or np.any(np.abs(plain) > math.tau)):
        unit = "deg"
    angles = records.numbers(column, name, units.ANGLES, unit)
    return from_compass(np.where(plain == -1, np.nan, angles)) if is_compass else angles


def _times(records: Records, column: int, dates: int | None) -> tuple[Floats, Clock | None]:
    if has_clock_times(records.cells(column)):
        time, clock = clock_times(records, column, dates)
        is_stopwatch = clock == Clock(False, None) and 0 <= np.nanmin(time) < 60
        return time, None if is_stopwatch else clock
    unit = _unit(records, "time", column)
    time = records.numbers(column, "time", units.DURATIONS, unit)
    known = time[np.isfinite(time)]
    usual = float(np.median(known)) if known.size else 0.0
    if usual < _EPOCH:
        return _in_range(records, "time", time, may_lack=True), None
    if not unit:  # Its size tells seconds from milli-, micro- and nanoseconds.
        time /= 1000.0 ** math.floor(math.log(usual / _EPOCH, 1000))
    time[time <= 0] = np.nan
    return _in_range(records, "time", time, may_lack=True), Clock()


def _twins(
    records: Records, places: dict[str, list[_Place]], columns: dict[str, Floats]
) -> list[int]:
    """Further columns with a name in use, which must agree, as a speed in two units does."""
    twins = []
    for name in [name for name in columns if _kind(name) in ("speed", "distance")]:
        (best, _), *others = sorted(places[name])
        for column in [column for rank, column in others if rank == best]:
            twin = _column(records, name, {name: column})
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
