"""From latitude and longitude to a map's metres."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._extras import require


@dataclass(frozen=True)
class Projection:
    """A coordinate system in any form that PROJ reads, and an offset that is added to it."""

    system: str
    offset: tuple[float, float] = (0.0, 0.0)

    @staticmethod
    def about(latitude: float, longitude: float) -> "Projection":
        """Transverse Mercator, true to scale at the origin and within 0.05 % 200 km from it."""
        return Projection(f"+proj=tmerc +lat_0={latitude!r} +lon_0={longitude!r} +ellps=WGS84")

    def __call__(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        # Lists, because pyproj takes an array of one element for a number.
        x, y = _transform(self.system)(longitude.ravel().tolist(), latitude.ravel().tolist())
        shape = latitude.shape
        return np.reshape(x, shape) + self.offset[0], np.reshape(y, shape) + self.offset[1]


@functools.lru_cache(maxsize=16)
def _transform(system: str) -> Any:
    pyproj = require("pyproj", "maps")
    try:
        return pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise ValueError(f"the map's projection {system[:100]!r} is not known to PROJ") from None
