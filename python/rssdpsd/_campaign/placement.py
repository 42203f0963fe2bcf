"""The vehicles' positions and headings in a log, and the scene that they give for a segment."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.frame import along_the_road
from rssdpsd._logs import motion
from rssdpsd._scene import Scene, Vehicle

_ENDS = ("tx", "rx")
# A heading is kept as a vector, whose mean is right across north.
PLACEMENT = tuple(f"{end}_{name}" for end in _ENDS for name in ("x", "y", "east", "north"))
# In m/s. A slower vehicle's course is its receiver's jitter.
_CREEPING = 1.0
_NUDGE = 1e-5  # degrees of latitude


def placement(series: Mapping[str, Floats], scene: Scene) -> dict[str, Floats]:
    """The columns of `PLACEMENT` in metres, or none if the log does not place the vehicles.

    It must place both, or in the scene's metres the one that moves past a fixed station.
    """
    ends = [end for end in _ENDS if motion.positions(series, f"{end}_") is not None]
    in_degrees = [end for end in ends if not {f"{end}_x", f"{end}_y"} <= series.keys()]
    is_station = not in_degrees and not any(getattr(scene, e).speed for e in _ENDS if e not in ends)
    if not ends or (len(ends) == 1 and not is_station):
        return {}
    if len(in_degrees) == 1:
        raise ValueError("the log has one vehicle's position in degrees and the other's in metres")
    projection = _projection(series, scene) if in_degrees else None
    columns: dict[str, Floats] = {}
    for end in ends:
        heading = series.get(f"{end}_heading", np.nan)
        if projection is None:
            x, y = series[f"{end}_x"], series[f"{end}_y"]
        else:
            north, east = series[f"{end}_latitude"], series[f"{end}_longitude"]
            (x, y), (south_x, south_y) = projection(north, east), projection(north - _NUDGE, east)
            # A course is from true north, which is not the grid's.
            heading = heading + np.arctan2(south_x - x, y - south_y)
        if "time" in series:
            way = motion.velocities(series["time"], np.column_stack((x, y)))
            heading = np.where(np.isnan(heading), np.arctan2(way[:, 1], way[:, 0]), heading)
        heading = heading + np.zeros(x.shape)
        values = {"x": x, "y": y, "east": np.cos(heading), "north": np.sin(heading)}
        columns |= {f"{end}_{name}": column for name, column in values.items()}
    return columns


def _projection(series: Mapping[str, Floats], scene: Scene) -> motion.Projection:
    if scene.city is not None:
        if (projection := scene.city._data.projection) is None:
            raise ValueError("the log is in degrees, but the city is in metres; give x and y")
        return projection
    known = np.flatnonzero(np.isfinite(series["tx_latitude"] + series["tx_longitude"]))
    if not known.size:
        raise ValueError("none of the log's rows has a position of tx")
    middle = known[known.size // 2]
    return motion.tangent_plane(series["tx_latitude"][middle], series["tx_longitude"][middle])


def spacing(columns: Mapping[str, Floats], scene: Scene) -> Floats:
    """The distance between the vehicles in each row of a `placement`."""
    x, y = (
        np.subtract(
            *(columns.get(f"{end}_{axis}", getattr(getattr(scene, end), axis)) for end in _ENDS)
        )
        for axis in "xy"
    )
    return np.asarray(np.hypot(x, y))


def placed(scene: Scene, values: Mapping[str, float]) -> Scene:
    """With no city it is in the road's frame, so that every row's edges mean the same."""
    tx, rx = (_placed(getattr(scene, end), end, values) for end in _ENDS)
    if scene.city is not None:
        return replace(scene, tx=tx, rx=rx)
    if tx.speed < min(_CREEPING, rx.speed) and tx.speed:
        tx = replace(tx, heading=_along(tx.heading, rx.heading))
    if rx.speed < min(_CREEPING, tx.speed) and rx.speed:
        rx = replace(rx, heading=_along(rx.heading, tx.heading))
    scene = replace(scene, tx=tx, rx=rx)
    return along_the_road(scene).to_road(scene)


def _placed(vehicle: Vehicle, end: str, values: Mapping[str, float]) -> Vehicle:
    if f"{end}_x" not in values:
        return vehicle
    x, y, east, north = (values[name] for name in PLACEMENT if name.startswith(end))
    if math.isnan(x + y):
        raise ValueError(f"the log has a gap in the position of {end} here")
    if not vehicle.speed:
        return replace(vehicle, x=x, y=y)
    if math.isnan(east + north):
        raise ValueError(f"the log gives no heading of {end} here; add {end}_heading, or times")
    return replace(vehicle, x=x, y=y, heading=math.atan2(north, east))


def _along(heading: float, road: float) -> float:
    return math.remainder(heading - math.remainder(heading - road, math.pi), math.tau)
