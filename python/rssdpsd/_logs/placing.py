"""Putting a log's positions on a map, and saying why they miss it."""

import warnings
from collections.abc import Iterable

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._maps.projection import Projection
from rssdpsd._scene import City

# So many positions on the map show whether they follow its streets.
_SAMPLE = 5000
# Passages, garages and GPS errors put fewer positions than this share inside buildings.
_USUAL_SHARE_INSIDE = 0.15
_NUDGE = 1e-5  # degrees of latitude


def projection_for(city: City | None, latitude: float, longitude: float) -> Projection:
    """The city's, or else one about the given place."""
    if city is None:
        return Projection.about(latitude, longitude)
    if city._data.projection is None:
        raise ValueError(
            "the tracks are in degrees, but the map is in metres and does not say where on Earth "
            "it lies; use a map in degrees, or tracks in the map's metres (in SUMO, leave out "
            "--fcd-output.geo)"
        )
    return city._data.projection


def projected(projection: Projection, states: Floats, *, turn: bool) -> Floats:
    """Rows of (longitude, latitude, speed, heading) in metres.

    A receiver's course is from true north, so it must ``turn`` to the grid's: by up to 3° in UTM.
    """
    east, north, speed, heading = states.T
    x, y = projection(north, east)
    if not np.isfinite([x, y]).all():
        raise ValueError("a latitude or longitude is impossible, or on the far side of the Earth")
    if turn:
        south_x, south_y = projection(north - _NUDGE, east)
        heading = heading + np.arctan2(south_x - x, y - south_y)
    return np.column_stack((x, y, speed, heading))


def check_on_map(city: City, blocks: Iterable[Floats], projection: Projection | None) -> None:
    """Refuse tracks that never come near the map. ``blocks`` have x and y, as the file has them."""
    first, near, inside = None, 0, 0
    for block in blocks:
        if not len(block):
            continue
        first = block[0] if first is None else first
        x, y = projection(block[:, 1], block[:, 0]) if projection else block.T[:2]
        near += int(np.sum(city._native.is_near(x, y)))
        inside += int(np.sum(city._native.is_inside(x, y)))
        if near >= _SAMPLE:
            break
    if first is not None and not near:
        raise ValueError(_off_the_map(city, float(first[0]), float(first[1]), projection))
    if inside > _USUAL_SHARE_INSIDE * near:
        cause = _shifted(city) if projection is None else "the receiver's fixes may be poor"
        warnings.warn(
            f"{inside / near:.0%} of the tracks' positions are inside buildings; {cause}",
            stacklevel=4,
        )


def _off_the_map(city: City, x: float, y: float, projection: Projection | None) -> str:
    def is_near(x: float, y: float, through: Projection | None) -> bool:
        place = through(np.array([y]), np.array([x])) if through else (x, y)
        return bool(np.all(city._native.is_near(*place)))

    corners = city._data.outlines.vertices
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    start = f"latitude {y:.6f}, longitude {x:.6f}" if projection else f"({x:.9g}, {y:.9g}) m"
    if is_near(y, x, projection):
        cause = f"{'latitude and longitude' if projection else 'x and y'} seem to be swapped"
    elif projection:
        cause = "the map seems to be of another place"
    elif abs(x) <= 180 and abs(y) <= 90 and min(abs(x), abs(y)) > 0 and not city.origin:
        cause = f"if those are degrees, name them latitude and longitude; or else {_shifted(city)}"
    else:
        cause = _shifted(city)
    return (
        f"the tracks lie off the map: they start at {start}, and the buildings span "
        f"({west:.0f}, {south:.0f}) to ({east:.0f}, {north:.0f}) m; {cause}"
    )


def _shifted(city: City) -> str:
    if city.origin is not None:
        return (
            "the map's metres count from its own origin, and the tracks' probably do not: give "
            "tracks in degrees (in SUMO, --fcd-output.geo), or SUMO's own polygons as the map"
        )
    return (
        "tracks and map probably have different origins: make both from one SUMO network "
        "(polyconvert --net-file), or give both in degrees"
    )
