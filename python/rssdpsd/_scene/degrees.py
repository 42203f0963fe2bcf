"""Warnings for degrees given where metres or radians are meant."""

import math
import warnings
from collections.abc import Sequence

from rssdpsd._scene.link import Vehicle, separation
from rssdpsd._scene.regions import Region

# As metres this is no link, and as degrees it is up to 5 km.
_CLOSE = 0.05
_FULL_TURN = 6.5  # 2π, however it was rounded


def warn_of_degrees(tx: Vehicle, rx: Vehicle, regions: Sequence[Region]) -> None:
    # With one place and no changing figure, Python shows each warning once for all derived scenes.
    parts: tuple[Vehicle | Region, ...] = (tx, rx, *regions)
    for index, part in enumerate(parts):
        if abs(part.heading) > _FULL_TURN and _looks_like_degrees(part.heading):
            name = ("tx", "rx")[index] if index < 2 else f"regions[{index - 2}]"
            warnings.warn(
                f"{name}.heading = {part.heading:g} looks like degrees, but is read as radians, "
                f"counter-clockwise from +x; for degrees give math.radians({part.heading:g}), or "
                f'"{part.heading:g} deg" in a scene file',
                stacklevel=1,
            )
            break
    if separation(tx, rx) < _CLOSE and _looks_like_latitude_and_longitude(tx, rx, regions):
        warnings.warn(
            f"the coordinates look like degrees of latitude and longitude, but are read as metres, "
            f"which puts the vehicles under {100 * _CLOSE:g} cm apart; project them to metres east "
            "(x) and north (y) of a point nearby",
            stacklevel=1,
        )


def _looks_like_degrees(heading: float) -> bool:
    """A sum of angles in radians may pass one turn, but is then not a round number."""
    return abs(heading) > 2 * _FULL_TURN or round(heading, 3) == heading


def _looks_like_latitude_and_longitude(tx: Vehicle, rx: Vehicle, regions: Sequence[Region]) -> bool:
    smaller, larger = sorted((abs(tx.x), abs(tx.y)))
    if not (smaller <= 90 and 1 < larger <= 360):
        return False
    # Vehicles that pass through each other in one lane are close too, but in a scene of full size.
    in_one_lane = min(abs(tx.x - rx.x), abs(tx.y - rx.y)) < 1e-9
    corners = (corner for region in regions for corner in region.vertices)
    return not in_one_lane or all(math.dist(corner, (tx.x, tx.y)) < 1 for corner in corners)
