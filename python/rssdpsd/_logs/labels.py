"""What the labels of a log's columns mean."""

import functools
import re
from collections.abc import Collection, Sequence

from rssdpsd._logs.log import VEHICLES
from rssdpsd._tables import units
from rssdpsd._tables.headings import bracketed, name_in

_ABSOLUTE = "utc|gmt|iso|unix|posix|epoch"
# Each column's kind of unit, and its names without spaces. Of several columns, the one with the
# earlier name is used.
_Names = dict[str, tuple[units.Spellings, *tuple[str, ...]]]
_OF_LOG: _Names = {
    "file": ({}, "file(?:name)?|recording"),
    "vehicle": ({}, "(?:vehicle|car)(?:id|name)?"),
    "id": ({}, "(?:node|track|trip|device|object|agent|veh)(?:id|name)?", "id", "name"),
    "time": (
        units.DURATIONS,
        "t|time|start|seconds|timesteptime",
        f"(?:{_ABSOLUTE})+(?:date)?(?:time(?:stamp)?)?(?:utc)?(?<!date)"
        f"|(?:t|(?:date)?time(?:stamp)?)(?:{_ABSOLUTE}|since1970)",
        "(?:local|date|system|logging|clock)*time(?:stamp|ofday|local)?|(?:uhr)?zeit|ts|when",
        "(?:time|seconds)?elapsed(?:time)?|rel(?:ative)?time|secs?",
    ),
    "date": ({}, "(?:utc|local)?date|datum"),
    "unit": ({}, "(?:speed)?units?"),
    "segment": ({}, "segment"),
    "distance": (units.LENGTHS, "spacing|separation", "distance", "abstand"),
    "fix": ({}, "fix(?:type|quality|status|mode)?|valid|status"),
}
_OF_VEHICLE: _Names = {
    "speed": (
        units.SPEEDS,
        "speed|velocity|v",
        "(?:ground|vehicle|car)speed|speedoverground|sog|vel|spd|geschwindigkeit",
    ),
    "latitude": (units.ANGLES, "lat(?:itude)?(?:ns)?"),
    "longitude": (units.ANGLES, "(?:lon(?:g(?:itude)?)?|lng)(?:ew)?"),
    "x": (units.LENGTHS, "x|east(?:ing)?|posx|vehiclex"),
    "y": (units.LENGTHS, "y|north(?:ing)?|posy|vehicley"),
    "heading": (units.ANGLES, "course|cog|bearing|direction|vehicleangle", "heading|yaw"),
}
_NAMES = _OF_LOG | _OF_VEHICLE
_SOURCE = re.compile(r"^(?:gps|gnss|location|field) ?")
# These say nothing about the vehicles' motion along the road.
_HARMLESS = re.compile(
    r"accura|alt|elev|height|satell|\bsats?\b|[hvp]dop|batt|provider|geoid|odomet|travell?ed"
    r"|^(?:index|no|ele|notes?|comments?|remarks?|unnamed.*)$"
)
# The columns that have each meaning, as (rank of the name, column).
Places = dict[str, list[tuple[int, int]]]


def column_places(labels: Sequence[str]) -> Places:
    places: Places = {}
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


def kind_of(name: str) -> str:
    return name.rpartition("_")[2]


def has_speeds(names: Collection[str]) -> bool:
    return any(kind_of(name) in ("speed", "distance") for name in names)


def known_labels(labels: Sequence[str]) -> int:
    """How many have a meaning, or 0 if they tell nothing of the vehicles' motion."""
    places = column_places(labels)
    pairs = ({p + a, p + b} for p in VEHICLES for a, b in ("xy", ("latitude", "longitude")))
    return len(places.keys() - {"id"}) * (
        has_speeds(places) or any(pair <= places.keys() for pair in pairs)
    )


def spellings_of(name: str) -> units.Spellings:
    return _NAMES[kind_of(name)][0]


def is_harmless(label: str) -> bool:
    return _HARMLESS.search(name_in(label, {})) is not None
