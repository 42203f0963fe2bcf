"""Positions, speeds and headings from what a receiver logs."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from rssdpsd._arguments import Floats

# WGS 84: the equatorial radius in metres, and the eccentricity squared.
_RADIUS, _ECCENTRICITY = 6_378_137.0, 6.694_379_990_14e-3
# A speed is taken over this many seconds each way, which averages out the jitter of fast fixes.
_REACH = 1.0
# A car's speed can change a lot in this many seconds.
LONGEST_GAP = 5.0
# From latitudes and longitudes to x and y.
Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]


def from_compass(course: Floats) -> Floats:
    """Radians clockwise from north, as radians counter-clockwise from east."""
    return math.pi / 2 - course


def positions(columns: Mapping[str, Floats], prefix: str) -> Floats | None:
    """A vehicle's place by [row, axis], in metres: as logged, or from the Earth's centre."""
    if {f"{prefix}x", f"{prefix}y"} <= columns.keys():
        return np.column_stack((columns[f"{prefix}x"], columns[f"{prefix}y"]))
    if not {f"{prefix}latitude", f"{prefix}longitude"} <= columns.keys():
        return None
    return _from_the_centre(columns[f"{prefix}latitude"], columns[f"{prefix}longitude"])


def _from_the_centre(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY * np.sin(north) ** 2)
    out, up = normal * np.cos(north), normal * (1 - _ECCENTRICITY) * np.sin(north)
    return np.column_stack((out * np.cos(east), out * np.sin(east), up))


def tangent_plane(latitude: float, longitude: float) -> Projection:
    """Metres east and north of a place. Distances 200 km from it are up to 0.05 % short."""
    origin = _from_the_centre(np.array([latitude]), np.array([longitude]))
    north, east = math.radians(latitude), math.radians(longitude)
    to_east = np.array([-math.sin(east), math.cos(east), 0])
    to_north = np.cross(
        [math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)],
        to_east,
    )

    def project(latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        apart = _from_the_centre(latitudes, longitudes) - origin
        return apart @ to_east, apart @ to_north

    return project


def longest_step(time: Floats) -> float:
    """A longer time between two rows is a gap in the log."""
    return max(LONGEST_GAP, 5 * float(np.median(np.diff(time)))) if time.size > 1 else LONGEST_GAP


def velocities(time: Floats, places: Floats) -> Floats:
    """Central differences at ascending times, never across a gap. A lone fix has none."""
    velocity, fixes = np.full(places.shape, np.nan), np.flatnonzero(~np.isnan(places).any(axis=1))
    gaps = np.flatnonzero(np.diff(time[fixes]) > longest_step(time[fixes]))
    for run in np.split(fixes, gaps + 1):
        if run.size > 1:
            known = time[run]
            ends = np.clip(known + [[-_REACH], [_REACH]], known[0], known[-1])  # noqa: RUF005
            way = [np.diff(np.interp(ends, known, axis), axis=0)[0] for axis in places[run].T]
            velocity[run] = np.transpose(way / (ends[1] - ends[0]))
    return velocity


def speeds(time: Floats, places: Floats) -> Floats:
    return np.asarray(np.linalg.norm(velocities(time, places), axis=1))
