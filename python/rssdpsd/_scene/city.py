"""Buildings, indexed once for any number of links."""

import functools
import hashlib
import reprlib
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._arguments import Floats, flag, real_array, whole_number
from rssdpsd._io.errors import naming
from rssdpsd._io.text import PathLike, as_path
from rssdpsd._maps.collector import Bounds, Pair, check_city_size
from rssdpsd._maps.projection import Projection
from rssdpsd._maps.read import SWAPPED, Outlines, read_map
from rssdpsd._scene.building import Building
from rssdpsd._scene.city_data import CityData, MapSource, indexed, stamp_of
from rssdpsd._scene.materials import Material, checked_material
from rssdpsd._scene.quantities import COORDINATE, FIELDS

MAX_REFLECTIONS = 10


class City:
    """Buildings that cast shadows, scatter and mirror.

    A city cannot be changed. It is indexed once, so make one and use it in many scenes.

    Parameters
    ----------
    buildings : list of Building
        They may touch and overlap. A wall that two of them share counts once.
    reflections : int
        The most reflections on a mirror path, from 0 to 10.
    ground : str or (float, float), optional
        The ground's material, as for a `Building`. With it, the ray that the ground reflects is
        added to the direct path with its phase.
    origin : (float, float), optional
        The latitude and longitude of (0, 0), in degrees, for `project`.
    attribution : str
        The credit for the outlines, which plots show.

    Examples
    --------
    >>> city = City([Building([(-50, 8), (50, 8), (50, 20), (-50, 20)], 12)])
    >>> len(city.buildings)
    1
    """

    _data: CityData
    _native: _core.City

    def __init__(
        self,
        buildings: Iterable[Building],
        *,
        reflections: int = 3,
        ground: Material | None = None,
        origin: Pair | None = None,
        attribution: str = "",
    ) -> None:
        found = _checked_buildings(buildings)
        if not isinstance(attribution, str):
            raise TypeError(f"attribution must be text, not {reprlib.repr(attribution)}")
        origin = _checked_origin(origin)
        rings = [ring for each in found for ring in (each.vertices, *each.holes)]
        check_city_size(len(found), sum(map(len, rings)))
        outlines = Outlines(
            np.array([vertex for ring in rings for vertex in ring], float).reshape(-1, 2),
            np.cumsum([0, *map(len, rings)]),
            np.cumsum([0, *(1 + len(each.holes) for each in found)]),
        )
        materials = {name: i for i, name in enumerate(dict.fromkeys(b.material for b in found))}
        data = CityData(
            outlines,
            np.array([each.height for each in found], float),
            np.array([each.scattering for each in found], float),
            tuple(materials),
            np.array([materials[each.material] for each in found], np.int64),
            *_checked_options(reflections, ground),
            origin,
            origin and Projection.about(*origin),
            attribution,
        )
        vars(self).update(_data=data, _native=indexed(data), buildings=found)

    @staticmethod
    def load(
        path: PathLike,
        *,
        origin: Pair | None = None,
        default_height: float = 15,
        bounds: Bounds | None = None,
        material: Material = "concrete",
        scattering: float = 0.4,
        reflections: int = 3,
        ground: Material | None = None,
        progress: bool = True,
    ) -> "City":
        """The buildings of a map. This needs the extra ``[maps]``.

        Parameters
        ----------
        path : path
            OpenStreetMap XML or PBF, GeoJSON, or SUMO polygons.
        origin : (float, float), optional
            The latitude and longitude that become (0, 0); by default the map's middle. A map in
            metres keeps its coordinates.
        default_height : float
            In metres, for buildings with neither a height nor a number of levels.
        bounds : two pairs, optional
            Opposite corners of the part to keep: (latitude, longitude), or (x, y) on a map in
            metres.
        material, scattering
            Those of every `Building`.
        reflections, ground
            As for `City`.
        progress : bool
            Whether a terminal shows the progress of a long load.

        Warns
        -----
        UserWarning
            If outlines were skipped or heights assumed. `skipped` and `assumed_heights` count them.
        """
        path = as_path(path)
        origin, bounds = _checked_origin(origin), _checked_bounds(bounds)
        default_height = FIELDS["height"].check("default_height", default_height)
        scattering = FIELDS["scattering"].check("scattering", scattering)
        material = checked_material("material", material)
        options = _checked_options(reflections, ground)
        source = MapSource(path.absolute(), stamp_of(path), default_height, bounds)
        # Absurd coordinates overflow on their way to the check that names them.
        with naming(path), np.errstate(all="ignore"):
            found = read_map(path, origin, bounds, flag("progress", progress))
            COORDINATE.check("its largest coordinate", float(abs(found.outlines.vertices).max()))
            is_assumed = np.isnan(found.heights)
            city = _city_of(
                CityData(
                    found.outlines,
                    np.where(is_assumed, default_height, found.heights),
                    np.full(len(is_assumed), scattering),
                    (material,),
                    np.zeros(len(is_assumed), np.int64),
                    *options,
                    found.origin,
                    found.projection,
                    found.attribution,
                    found.skipped,
                    int(is_assumed.sum()),
                    source,
                )
            )
        if doubts := city._doubts():
            warnings.warn(f"{path}: of {city._count()}, {doubts}", stacklevel=2)
        return city

    @functools.cached_property
    def buildings(self) -> tuple[Building, ...]:
        """The buildings, in metres."""
        data = self._data
        points = [(x, y) for x, y in data.outlines.vertices.tolist()]
        rings = [tuple(points[a:b]) for a, b in pairwise(data.outlines.first_vertex.tolist())]
        found = []
        for i, (first, end) in enumerate(pairwise(data.outlines.first_ring.tolist())):
            found.append(object.__new__(Building))  # It was checked on its way in.
            vars(found[-1]).update(
                vertices=rings[first],
                height=float(data.heights[i]),
                holes=tuple(rings[first + 1 : end]),
                material=data.materials[data.material_index[i]],
                scattering=float(data.scattering[i]),
            )
        return tuple(found)

    @property
    def reflections(self) -> int:
        """The most reflections on a mirror path."""
        return self._data.reflections

    @property
    def ground(self) -> Material | None:
        """The ground's material, or None for no ground ray."""
        return self._data.ground

    @property
    def origin(self) -> Pair | None:
        """The latitude and longitude of (0, 0), or None for a map in metres."""
        return self._data.origin

    @property
    def attribution(self) -> str:
        """The credit for the outlines."""
        return self._data.attribution

    @property
    def skipped(self) -> int:
        """How many of the map's outlines were broken, and left out."""
        return self._data.skipped

    @property
    def assumed_heights(self) -> int:
        """How many of the map's buildings were given the default height."""
        return self._data.assumed_heights

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Any, Any]:
        """Turn latitude and longitude into the city's coordinates.

        Parameters
        ----------
        latitude, longitude : array_like
            In degrees.

        Returns
        -------
        x, y : float or ndarray
            Metres east and north of the origin.

        Raises
        ------
        ValueError
            If the city has no place on the Earth, or latitude and longitude are swapped.
        """
        projection = self._data.projection
        if projection is None:
            raise ValueError(
                "the city is in metres and does not say where on Earth it lies; give x and y "
                "in place of latitude and longitude"
            )
        north, east = np.broadcast_arrays(
            real_array("latitude", latitude), real_array("longitude", longitude)
        )
        x, y = projection(north, east)
        if not self._is_near(x, y) and self._is_near(*projection(east, north)):
            raise ValueError(f"({north.flat[0]}, {east.flat[0]}) is far off the map; {SWAPPED}")
        if not (np.all(abs(north) <= 90) and np.all(abs(east) <= 360)):
            raise ValueError("latitude must be within ±90 degrees, and longitude within ±360")
        return (float(x), float(y)) if north.ndim == 0 else (x, y)

    def _is_near(self, x: Floats, y: Floats) -> bool:
        return bool(np.any(self._native.is_near(x, y)))

    def _with_scattering(self, scattering: float) -> "City":
        """The same city and index, with one scattering coefficient for all walls."""
        scattering = FIELDS["scattering"].check("scattering", scattering)
        data = replace(self._data, scattering=np.full_like(self._data.scattering, scattering))
        return _city_of(data, self._native.with_scattering(scattering))

    def _count(self) -> str:
        count = len(self._data.heights)
        return f"{count:,} building{'s' * (count != 1)}"

    def _doubts(self) -> str:
        """What was guessed or lost in reading the map."""
        source, doubts = self._data.source, []
        if source and self.assumed_heights:
            doubts.append(
                f"{self.assumed_heights:,} had {source.default_height:g} m height assumed"
            )
        if self.skipped:
            doubts.append(f"{self.skipped:,} more had broken outlines and were skipped")
        return ", and ".join(doubts)

    @functools.cached_property
    def _digest(self) -> bytes:
        data = self._data
        digest = hashlib.sha256(repr((data.materials, data.reflections, data.ground)).encode())
        columns = data.heights, data.scattering, data.material_index
        for array in (*vars(data.outlines).values(), *columns):
            digest.update((array + 0.0).tobytes())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, City):
            return NotImplemented
        return self is other or (self.origin, self._digest) == (other.origin, other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        is_small = len(self._data.outlines.vertices) <= 50
        shown = [repr(list(self.buildings)) if is_small else f"<{self._count()}>"]
        options = {"reflections": self.reflections, "ground": self.ground, "origin": self.origin}
        shown += [f"{name}={value!r}" for name, value in options.items() if value is not None]
        return f"City({', '.join(shown)})"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a City cannot be changed; make a new one")

    def __getstate__(self) -> CityData:
        return self._data

    def __setstate__(self, data: CityData) -> None:
        vars(self).update(_data=data, _native=indexed(data))

    def __deepcopy__(self, memo: object) -> "City":
        return self


def _city_of(data: CityData, native: _core.City | None = None) -> City:
    city = object.__new__(City)
    vars(city).update(_data=data, _native=native or indexed(data))
    return city


def _checked_buildings(buildings: Iterable[Building]) -> tuple[Building, ...]:
    if not isinstance(buildings, Iterable) or isinstance(buildings, str):
        raise TypeError(
            f"buildings must be a list of Building, not {reprlib.repr(buildings)}; "
            "City.load reads a map"
        )
    found: list[Building] = []
    for building in buildings:
        if not isinstance(building, Building):
            raise TypeError(
                f"buildings[{len(found)}] must be a Building, not {reprlib.repr(building)}"
            )
        found.append(building)
        check_city_size(len(found), 0)
    return tuple(found)


def _checked_options(reflections: object, ground: object) -> tuple[int, Material | None]:
    return (
        whole_number("reflections", reflections, most=MAX_REFLECTIONS),
        None if ground is None else checked_material("ground", ground),
    )


def _checked_origin(origin: ArrayLike | None) -> Pair | None:
    if origin is None:
        return None
    degrees = real_array("origin", origin)
    if degrees.shape != (2,) or not np.all(abs(degrees) <= (90, 360)):
        is_swapped = degrees.shape == (2,) and np.all(abs(degrees) <= (360, 90))
        raise ValueError(
            f"origin must be (latitude, longitude) in degrees, not {reprlib.repr(origin)}"
            + (f"; {SWAPPED}" if is_swapped else "")
        )
    return float(degrees[0]), float(degrees[1])


def _checked_bounds(bounds: ArrayLike | None) -> Bounds | None:
    if bounds is None:
        return None
    corners = real_array("bounds", bounds)
    if corners.shape != (2, 2) or not np.isfinite(corners).all():
        raise ValueError(
            f"bounds must be two opposite corners, ((south, west), (north, east)), or two (x, y) "
            f"on a map in metres, not {reprlib.repr(bounds)}"
        )
    (a, b), (c, d) = corners.tolist()
    return (a, b), (c, d)
