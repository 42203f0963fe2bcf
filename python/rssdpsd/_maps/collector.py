"""What every reader of maps hands its outlines to."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._extras import require
from rssdpsd._io.errors import RefusedError
from rssdpsd._maps.heights import Tags, height_of
from rssdpsd._maps.projection import Projection

MAX_BUILDINGS = 500_000
MAX_VERTICES = 5_000_000
OPENSTREETMAP = "© OpenStreetMap contributors"
Pair = tuple[float, float]
Bounds = tuple[Pair, Pair]
_BATCH = 2000


def check_city_size(buildings: int, vertices: int) -> None:
    if buildings > MAX_BUILDINGS or vertices > MAX_VERTICES:
        raise RefusedError(
            f"a city may have at most {MAX_BUILDINGS:,} buildings and {MAX_VERTICES:,} vertices; "
            "keep a part of it, from a map with the option bounds"
        )


class Collector:
    """Keeps the sound outlines within the bounds, in the file's coordinates.

    A reader sets ``in_degrees``, and the projection and credit if it knows them, before it adds
    outlines. They are Shapely's geometries or WKB, with x east and y north.
    """

    def __init__(self, bounds: Bounds | None, advance: Callable[[int], object]) -> None:
        self.shapely = require("shapely", "maps")
        self.bounds = bounds
        self.in_degrees = True
        self.projection: Projection | None = None
        self.attribution = ""
        self.skipped = 0
        self.polygons: list[Any] = []
        self.heights: list[float] = []  # NaN where the map gives none
        self.extent = [math.inf, math.inf, -math.inf, -math.inf]  # of all, kept or not
        self.advance = advance
        self._vertices = 0
        self._waiting: list[tuple[Any, float]] = []

    def add(self, geometry: Any, tags: Tags) -> None:
        self._waiting.append((geometry, height_of(tags) or math.nan))
        if len(self._waiting) >= _BATCH:
            self.flush()

    def _within_bounds(self, boxes: Floats) -> Any:
        """Which of the boxes (west, south, east, north) reach into the bounds."""
        if self.bounds is None:
            return np.ones(boxes.shape[:-1], bool)
        corners = np.array(self.bounds)[:, :: -1 if self.in_degrees else 1]
        is_beyond = (boxes[..., :2] > corners.max(axis=0)) | (boxes[..., 2:] < corners.min(axis=0))
        return ~is_beyond.any(axis=-1)

    def flush(self) -> None:
        if not self._waiting:
            return
        shapely = self.shapely
        given, heights = zip(*self._waiting, strict=True)
        self._waiting = []
        self.advance(len(given))
        shapes = shapely.from_wkb(given, "ignore") if isinstance(given[0], str) else given
        parts, owners = shapely.get_parts(shapes, return_index=True)
        self.skipped += len(given) - len(set(owners.tolist()))
        boxes = shapely.bounds(parts)
        self.extent[:2] = np.fmin.reduce(np.vstack([self.extent[:2], boxes[:, :2]])).tolist()
        self.extent[2:] = np.fmax.reduce(np.vstack([self.extent[2:], boxes[:, 2:]])).tolist()
        is_wanted = self._within_bounds(boxes)
        parts, owners = parts[is_wanted], owners[is_wanted]
        is_sound = shapely.is_valid(parts) & (shapely.area(parts) > 0)
        self.skipped += int(np.sum(~is_sound))
        self.polygons += parts[is_sound].tolist()
        self.heights += [heights[i] for i in owners[is_sound]]
        self._vertices += int(shapely.get_num_coordinates(parts[is_sound]).sum())
        check_city_size(len(self.polygons), self._vertices - len(self.polygons))
