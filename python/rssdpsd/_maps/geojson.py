"""GeoJSON, in degrees or, as older exports have it, in a projection's metres."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._extras import require
from rssdpsd._io.errors import foreign_reader
from rssdpsd._io.text import read_text
from rssdpsd._maps.collector import OPENSTREETMAP, Collector
from rssdpsd._maps.heights import has_walls
from rssdpsd._maps.projection import Projection

MAX_BYTES = 200_000_000
# No building is this many degrees across, and few are less than this many metres.
_WIDEST_IN_DEGREES = 0.1
# Such a system, as Web Mercator is, has metres that are not those of the ground.
_WORST_SCALE_ERROR = 0.005


def read_geojson(path: Path, found: Collector) -> None:
    text = read_text(path, MAX_BYTES)
    if "openstreetmap" in text[:10_000].lower() or '"osm_id"' in text or '"way/' in text:
        found.attribution = OPENSTREETMAP
    with foreign_reader("GeoJSON"):
        document = json.loads(text)
    del text
    features = _buildings(document)
    shapes = np.array([_shape(geometry, found.shapely) for geometry, _ in features], object)
    boxes = found.shapely.bounds(shapes).reshape(-1, 4)
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    if len(boxes):
        sides = boxes[:, 2:] - boxes[:, :2]
        sides = np.minimum(sides, abs(sides - (360, 0)))  # across the date line
        found.in_degrees = bool(np.quantile(sides.max(1), 0.5, method="lower") < _WIDEST_IN_DEGREES)
        if not found.in_degrees and (crs := document.get("crs")):
            shapes = _in_system(crs, shapes, boxes[0, :2], found)
    for shape, (_, tags) in zip(shapes, features, strict=True):
        found.add(shape, tags.get)


def _buildings(document: Any) -> list[tuple[Any, dict[str, Any]]]:
    """The geometry and properties of each polygon. If some are tagged as buildings, of those."""
    if not isinstance(document, dict) or "type" not in document:
        raise ValueError('this JSON is not GeoJSON, which has a "type" such as "FeatureCollection"')
    features = document.get("features", [document])
    polygons = []
    for feature in features if isinstance(features, list) else []:
        geometry = feature.get("geometry", feature) if isinstance(feature, dict) else None
        for part in _polygons_in(geometry):
            tags = _table(feature.get("properties"))
            tags = {**_table(tags.get("tags")), **tags}
            polygons.append((part, {key.lower(): value for key, value in tags.items()}))
    tagged = [polygon for polygon in polygons if polygon[1].get("building") is not None]
    return [polygon for polygon in tagged or polygons if has_walls(polygon[1].get)]


def _polygons_in(geometry: object) -> list[dict[str, Any]]:
    """A repair of an outline often leaves a GeometryCollection, of polygons and stray lines."""
    members = _table(geometry).get("geometries")
    parts = map(_table, members if isinstance(members, list) else [geometry])
    return [part for part in parts if part.get("type") in ("Polygon", "MultiPolygon")]


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _shape(geometry: dict[str, Any], shapely: Any) -> Any:
    try:
        return shapely.geometry.shape(geometry)
    except (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError):
        return None


def _in_system(crs: object, shapes: Any, sample: Any, found: Collector) -> Any:
    """Keeps a system of true metres, and takes any other back to degrees."""
    pyproj = require("pyproj", "maps")
    name = str(_table(_table(crs).get("properties")).get("name"))
    try:
        system = pyproj.CRS(name)
        if not system.is_projected:
            return shapes
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
        longitude, latitude = to_degrees(sample[0] + np.arange(2), sample[1] + np.arange(2))
        scale = pyproj.Geod(ellps="WGS84").line_length(longitude, latitude) / np.sqrt(2)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"the crs {name[:100]!r} is not known; export in EPSG:4326") from None
    if abs(scale - 1) < _WORST_SCALE_ERROR:
        found.projection = Projection(name)
        return shapes
    found.in_degrees = True
    return found.shapely.transform(shapes, lambda xy: np.column_stack(to_degrees(*xy.T.tolist())))
