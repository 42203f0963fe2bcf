"""From a map file of any format to outlines in metres."""

import codecs
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._io.text import is_stream
from rssdpsd._io.xml_files import compression_of, unpacked_blocks, xml_elements
from rssdpsd._maps.collector import Bounds, Collector, Pair
from rssdpsd._maps.geojson import read_geojson
from rssdpsd._maps.osm import read_osm
from rssdpsd._maps.projection import Projection
from rssdpsd._maps.sumo import read_sumo

FARTHEST_FROM_ORIGIN = 200e3
SWAPPED = "latitude and longitude seem swapped: latitude comes first"
_FORMATS = "a map is OpenStreetMap XML or PBF, GeoJSON, or SUMO polygons"
_SUMO_FILES = {"net": "network", "routes": "routes file", "fcd-export": "trace"}


@dataclass(frozen=True)
class Outlines:
    """Ring k is vertices[first_vertex[k]:first_vertex[k + 1]], and so with a building's rings."""

    vertices: Floats
    first_vertex: NDArray[np.int64]
    first_ring: NDArray[np.int64]


@dataclass(frozen=True)
class Map:
    outlines: Outlines
    heights: Floats  # NaN where the map gives none
    skipped: int
    origin: Pair | None
    projection: Projection | None
    attribution: str


def read_map(path: Path, origin: Pair | None, bounds: Bounds | None, progress: bool) -> Map:
    from tqdm import tqdm

    hidden = None if progress else True  # None shows it only on a terminal
    with tqdm(unit=" buildings", delay=1, leave=False, disable=hidden, file=sys.stderr) as bar:
        found = Collector(bounds, bar.update)
        _read(path, found)
        found.flush()
    if not found.polygons:
        raise ValueError(_why_empty(found))
    shapely, projection = found.shapely, found.projection
    polygons, is_sound = np.array(found.polygons), np.ones(len(found.polygons), bool)
    if found.in_degrees:
        vertices = shapely.get_coordinates(polygons)
        origin = _project(vertices, origin)
        projection = Projection.about(*origin)
        # Edges bend a little, so rings that touched may now cross. No Building may be like that.
        is_sound = shapely.is_valid(shapely.set_coordinates(polygons, vertices))
        found.skipped += int(np.sum(~is_sound))
        if not is_sound.any():
            raise ValueError(_broken(found.skipped))
    elif origin is not None:
        raise ValueError("the map is in metres and keeps its coordinates; leave out origin")
    outlines, heights = _outlines(polygons[is_sound], shapely), np.array(found.heights)[is_sound]
    return Map(outlines, heights, found.skipped, origin, projection, found.attribution)


def _read(path: Path, found: Collector) -> None:
    if is_stream(path):
        raise ValueError("a map is read more than once, so it must be a file and not a pipe")
    head = next(unpacked_blocks(path), b"")
    start = head.replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n")[:1]
    packing = compression_of(path)
    if start == b"<":
        root = next(xml_elements(path))[0]
        if root == "osm":
            return read_osm(path, f"osm{packing}", found)
        if root in ("additional", "shapes"):
            return read_sumo(path, head, found)
        if root in _SUMO_FILES:
            raise ValueError(
                f"this is a SUMO {_SUMO_FILES[root]}, which has no buildings; give the polygons "
                "(*.poly.xml) that polyconvert makes"
            )
        raise ValueError(f"this XML holds <{root[:40]}>, but {_FORMATS}")
    if packing:
        raise ValueError(f"only XML is read from a {packing} file; unpack it")
    if b"OSMHeader" in head[:32]:
        return read_osm(path, "pbf", found)
    if start in (b"{", b"["):
        return read_geojson(path, found)
    raise ValueError(f"the file is {'not a map' if start else 'empty'}; {_FORMATS}")


def _why_empty(found: Collector) -> str:
    if found.bounds is not None and np.isfinite(found.extent).all():
        corners = np.reshape(found.extent, (2, 2))[:, :: -1 if found.in_degrees else 1].round(5)
        order = "(latitude, longitude)" if found.in_degrees else "(x, y) in metres"
        low, high = map(tuple, corners.tolist())
        return f"no buildings lie within bounds; the map's span {low} to {high}, as {order}"
    if found.skipped:
        return _broken(found.skipped)
    return "the map has no buildings; export it with their outlines, and not only the roads"


def _broken(count: int) -> str:
    return f"the map has no buildings but {count:,} broken outlines; export it anew"


def _outlines(polygons: Any, shapely: Any) -> Outlines:
    _, closed, (first_vertex, first_ring) = shapely.to_ragged_array(polygons, include_z=False)
    # Shapely lets a hole be empty.
    first_vertex, ring_after = np.unique(first_vertex, return_inverse=True)
    first_ring = ring_after[first_ring]
    # A ring's last vertex repeats its first, and any other may repeat its neighbour.
    is_kept = np.append((closed[:-1] != closed[1:]).any(axis=1), False)
    is_kept[first_vertex[1:] - 1] = False
    kept_before = np.append(0, np.cumsum(is_kept))
    return Outlines(closed[is_kept], kept_before[first_vertex], first_ring.astype(np.int64))


def _project(vertices: Floats, origin: Pair | None) -> Pair:
    """Turns degrees into metres in place, and returns the origin."""
    longitude, latitude = vertices.T
    if abs(latitude).max() > 90:
        raise ValueError("the map has latitudes beyond 90°; its longitudes must come first")
    # Measured from one vertex, so that a map may lie across the date line.
    east = longitude[0] + (longitude - longitude[0] + 180) % 360 - 180
    middle = (
        round(float(latitude.min() + latitude.max()) / 2, 7),
        round(float((east.min() + east.max()) / 2 + 180) % 360 - 180, 7),
    )
    if origin is not None and _distance(origin, middle) > FARTHEST_FROM_ORIGIN:
        is_swapped = _distance(origin[::-1], middle) <= FARTHEST_FROM_ORIGIN
        remedy = SWAPPED if is_swapped else "give a place on the map"
        raise ValueError(f"origin {origin} is far from the map, which is about {middle}; {remedy}")
    origin = origin or middle
    project = Projection.about(*origin)
    for block in np.array_split(vertices, len(vertices) // 100_000 + 1):
        block[:, 0], block[:, 1] = project(block[:, 1], block[:, 0])
    if not abs(vertices).max() <= FARTHEST_FROM_ORIGIN:
        raise ValueError(
            f"the map reaches over {FARTHEST_FROM_ORIGIN / 1e3:g} km from its origin, too far for "
            "one flat projection; keep a part of it with the option bounds"
        )
    return origin


def _distance(place: Pair, origin: Pair) -> float:
    x, y = Projection.about(*origin)(np.array(place[0]), np.array(place[1]))
    return float(np.hypot(x, y))
