"""What a `City` stores, and how the core is given it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._maps.collector import Bounds, Pair
from rssdpsd._maps.projection import Projection
from rssdpsd._maps.read import Outlines
from rssdpsd._scene.materials import Material, power_laws


@dataclass(frozen=True)
class MapSource:
    """The file that a city came from, as it then was, and how it was read."""

    path: Path
    stamp: tuple[int, int] | None
    default_height: float
    bounds: Bounds | None

    @property
    def is_unchanged(self) -> bool:
        return self.stamp is not None and self.stamp == stamp_of(self.path)


@dataclass(frozen=True)
class CityData:
    """A city as arrays, which are small to keep and quick to pickle."""

    outlines: Outlines
    heights: Floats
    scattering: Floats
    materials: tuple[Material, ...]
    material_index: NDArray[np.int64]
    reflections: int
    ground: Material | None
    origin: Pair | None
    projection: Projection | None
    attribution: str
    skipped: int = 0
    assumed_heights: int = 0
    source: MapSource | None = None


def indexed(data: CityData) -> _core.City:
    laws = np.array([power_laws(material) for material in data.materials]).reshape(-1, 4)
    return _core.City(
        data.outlines.vertices,
        data.outlines.first_vertex,
        data.outlines.first_ring,
        np.column_stack([data.heights, data.scattering, laws[data.material_index]]),
        data.reflections,
        power_laws(data.ground) if data.ground else None,
    )


def stamp_of(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
