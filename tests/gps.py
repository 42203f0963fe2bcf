"""A drive along the equator, in the files of GPS loggers."""

import functools
import math
import operator
from datetime import UTC, datetime, timedelta

START = datetime(2024, 5, 31, 23, 59, 55, tzinfo=UTC)
METRES_A_DEGREE = 6_378_137 * math.pi / 180


def fixes(speeds, start=START):
    """(time, longitude, speed), a second apart. A speed of None is a second with no fix."""
    way, last = 0.0, next(v for v in speeds if v is not None)
    for second, speed in enumerate(speeds):
        way += (last + (last := last if speed is None else speed)) / 2
        yield start + timedelta(seconds=second), 11 + way / METRES_A_DEGREE, speed


def gpx(speeds, start=START, inside=""):
    points = "".join(
        f'<trkpt lat="0" lon="{east:.9f}"><time>{time:%FT%TZ}</time>{inside.format(v)}</trkpt>\n'
        for time, east, v in fixes(speeds, start)
        if v is not None
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" creator="test" '
        'xmlns="http://www.topografix.com/GPX/1/1" xmlns:a="urn:app">'
        f"<trk><trkseg>\n{points}</trkseg></trk></gpx>\n"
    )


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\n"


def nmea(speeds, start=START, kinds=("GGA", "RMC")):
    text = ""
    for time, east, v in fixes(speeds, start):
        place = f"0000.00000,N,{int(east):03}{east % 1 * 60:09.6f},E"
        knots, has_fix = f"{(v or 0) * 3600 / 1852:.3f}", v is not None
        bodies = {
            "GGA": f"GNGGA,{time:%H%M%S}.00,{place},{int(has_fix)},08,0.9,545.4,M,46.9,M,,",
            "RMC": f"GNRMC,{time:%H%M%S}.00,{'VA'[has_fix]},{place},{knots},90.0,{time:%d%m%y},,",
            "VTG": f"GPVTG,90.0,T,,M,{knots},N,{(v or 0) * 3.6:.3f},K",
        }
        text += sentence("GPGSV,1,1,01,05,40,083,46") + "".join(sentence(bodies[k]) for k in kinds)
    return text


def table(heading, template, speeds, start=START):
    """t: the clock, s: seconds, unix: since 1970, east: the longitude, v: m/s, kmh: km/h."""
    rows = (
        template.format(t=t, s=s, unix=t.timestamp(), east=east, v=v, kmh=3.6 * v)
        for s, (t, east, v) in enumerate(fixes([-1 if v is None else v for v in speeds], start))
    )
    return "\n".join((heading, *rows, ""))
