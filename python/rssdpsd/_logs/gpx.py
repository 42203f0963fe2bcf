"""GPX tracks, through gpxpy."""

import math
from datetime import UTC
from typing import Any

import numpy as np

from rssdpsd._extras import require
from rssdpsd._io.errors import foreign_reader
from rssdpsd._io.xml_files import check_no_entities
from rssdpsd._logs.log import Log
from rssdpsd._logs.motion import from_compass
from rssdpsd._tables import units
from rssdpsd._tables.cells import Dialect
from rssdpsd._tables.times import Clock


def read(text: str) -> Log:
    """Each track is a vehicle. Routes and waypoints are plans, and are left out."""
    check_no_entities(text)
    gpxpy = require("gpxpy", "gps")
    with foreign_reader("GPX"):
        # The text is decoded already, whatever its declaration says.
        tracks = gpxpy.parse(text[text.index("<gpx") :]).tracks
        points = [
            (track.name or f"track {number}", _row(point))
            for number, track in enumerate(tracks, 1)
            for segment in track.segments
            for point in segment.points
        ]
    if not points:
        raise ValueError("it has no track points; export the recorded track, not a route")
    time, latitude, longitude, speed, course = np.array([row for _, row in points], float).T
    if np.isnan(time).all():
        raise ValueError("its track points have no times; export the track with them")
    speed[speed < 0], course[course < 0] = np.nan, np.nan
    columns = {"time": time, "latitude": latitude, "longitude": longitude, "speed": speed}
    columns["heading"] = from_compass(np.radians(course))
    return Log(columns, Clock(), {"vehicle": [name for name, _ in points]})


def _row(point: Any) -> list[float | None]:
    # GPX 1.0 has speed and course. In 1.1 each app puts them among its own extensions.
    extra = {
        str(element.tag).rpartition("}")[2].lower(): element.text
        for extension in point.extensions
        for element in extension.iter()
    }
    speed = extra.get("speed") if point.speed is None else point.speed
    course = extra.get("course", extra.get("bearing")) if point.course is None else point.course
    time = point.time and point.time.replace(tzinfo=point.time.tzinfo or UTC).timestamp()
    if point.type_of_gpx_fix == "none":
        return [time, *[math.nan] * 4]
    return [time, point.latitude, point.longitude, _number(speed), _number(course)]


def _number(value: object) -> float:
    """Apps write extensions as they please: "25,0" or "90 km/h". Anything else is NaN."""
    _, number, unit = Dialect("\t", ".").read(str(value).replace(",", "."))
    multiplier, divisor = units.SIZES[units.symbol(unit, units.SPEEDS) or "m/s"]
    return number * multiplier / divisor
