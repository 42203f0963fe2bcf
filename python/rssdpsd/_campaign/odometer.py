"""Telling the vehicles' spacing from the way travelled, which loggers also call distance."""

import cmath
import re

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._campaign.drive_log import Series, vehicle_speed
from rssdpsd._logs import motion
from rssdpsd._scene import Scene
from rssdpsd._tables.units import SIZES

# An odometer is rounded, and sums jittering positions.
_TOLERANCE = 0.15
# No spacing is shorter than a car, in metres.
_CAR = 4.0
_REMEDY = "if it is the spacing, head the column 'spacing'"


def distance_doubt(
    series: Series, label: str, scene: Scene, segment: float | None
) -> tuple[bool, str]:
    """Whether the column ``distance`` is to be taken as the spacing, and any doubt about it."""
    known = ~np.isnan(series["distance"])
    if not re.search("(?i)distance", label) or known.sum() < 3:
        return True, ""
    rows = {name: column[known] for name, column in series.items()}
    distance, places = rows["distance"], motion.positions(rows, "")
    time = rows["time"] if "time" in rows else rows["segment"] * (segment or np.nan)
    ends = {"tx": scene.tx, "rx": scene.rx}
    speeds = [np.zeros(time.size) + vehicle_speed(rows, *end) for end in ends.items()]
    tx, rx = (v * cmath.rect(1, end.heading) for v, end in zip(speeds, ends.values(), strict=True))
    # A trip meter in kilometres or miles may have no unit in its heading.
    sizes = (1.0, 1e3, SIZES["mi"][0]) if places is not None or distance[0] < _CAR else (1.0,)
    is_odometer = any(_grows_by(size * distance, time, v) for v in speeds for size in sizes)
    if is_odometer and distance[0] != 0 and _grows_by(distance, time, np.abs(tx - rx)):
        is_odometer = False  # Seen from a fixed station, a departing vehicle's spacing grows so.
    elif places is not None:
        is_odometer = is_odometer or _follows(distance, places)
    is_odometer = is_odometer or any(_is_last_step(distance, time, v) for v in speeds)
    if is_odometer:
        return False, (
            f"{label!r} grows by speed × time, so it is the distance travelled and not the "
            f"vehicles' spacing, which is taken from the scene; {_REMEDY}"
        )
    return True, (places is not None) * (
        f"{label!r} is taken as the vehicles' spacing, which one receiver seldom knows; head it "
        "'odometer' if it is the distance travelled, or else 'spacing'"
    )


def _grows_by(distance: Floats, time: Floats, speed: Floats) -> bool:
    """Whether the distance keeps up with the integral of the speed. A trip meter may be reset."""
    known = ~np.isnan(speed)
    if known.sum() < 2:
        return False
    speed = np.interp(time, time[known], speed[known])
    steps, expected = np.diff(distance), np.diff(time) * (speed[1:] + speed[:-1]) / 2
    counted = (steps >= 0) & (np.diff(time) <= motion.longest_step(time))
    way, grown = expected[counted].sum(), steps[counted].sum()
    return bool(counted.mean() > 0.8 and way > 0 and abs(grown - way) < _TOLERANCE * way)


def _is_last_step(distance: Floats, time: Floats, speed: Floats) -> bool:
    """Whether it is the way since the row before. At a steady speed, so is a headway of one row."""
    way = np.diff(time) * speed[1:]
    is_varied = np.ptp(way) > _TOLERANCE * way.max()
    return bool(is_varied and np.abs(distance[1:] - way).sum() < 0.03 * way.sum())


def _follows(distance: Floats, places: Floats) -> bool:
    """Whether it is the straight distance from the first fix, or from the one before."""
    fixed = ~np.isnan(places).any(axis=1)
    distance, places = distance[fixed], places[fixed]
    if distance.size < 3 or np.ptp(distance) == 0:
        return False
    ways = (np.linalg.norm(places[1:] - start, axis=1) for start in (places[0], places[:-1]))
    return any(np.abs(distance[1:] - way).sum() < 0.02 * way.sum() for way in ways)
