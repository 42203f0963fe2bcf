"""SUMO's polygons, as polyconvert and netedit write them."""

import contextlib
import math
from collections import Counter
from pathlib import Path
from typing import Any

from rssdpsd._io.xml_files import xml_elements
from rssdpsd._maps.collector import OPENSTREETMAP, Collector
from rssdpsd._maps.heights import has_walls
from rssdpsd._maps.projection import Projection


def read_sumo(path: Path, head: bytes, found: Collector) -> None:
    if b"openstreetmap" in head.lower() or b"<osm-files" in head:
        found.attribution = OPENSTREETMAP
    found.in_degrees = False
    kinds: Counter[str] = Counter()
    units = set()
    building: dict[str, str] | None = None
    for name, attributes in xml_elements(path):
        if name == "param":
            if building is not None:
                building.setdefault(attributes.get("key", ""), attributes.get("value", ""))
            continue
        _add(building, found)
        building = None
        if name == "location":
            found.projection = _projection(attributes)
        elif name == "poly":
            kind, _, use = attributes.get("type", "").lower().partition(".")
            kinds[kind] += 1
            if kind == "building":
                building = {**attributes, "building": use}
                found.in_degrees = attributes.get("geo", "").lower() in ("1", "true")
                units.add(found.in_degrees)
    _add(building, found)
    if len(units) > 1:
        raise ValueError('only some buildings have geo="1"; write all in degrees or all in metres')
    if kinds and not units:
        others = ", ".join(repr(kind[:30]) for kind, _ in kinds.most_common(5))
        raise ValueError(
            f'the map has no buildings: its polygons are of type {others}, and not "building"; '
            "run polyconvert with --type-file osmPolyconvert.typ.xml"
        )


def _add(building: dict[str, str] | None, found: Collector) -> None:
    if building is not None and has_walls(building.get):
        found.add(_shape(building.get("shape", ""), found.shapely), building.get)


def _shape(text: str, shapely: Any) -> Any:
    try:
        return shapely.polygons([_pair(point) for point in text.split()])
    except (ValueError, shapely.errors.ShapelyError):
        return None


def _pair(text: str) -> tuple[float, float]:
    x, y, *_ = map(float, text.split(","))
    return x, y


def _projection(location: dict[str, str]) -> Projection | None:
    system = location.get("projParameter", "!")
    if not system.startswith("+"):
        return None
    with contextlib.suppress(ValueError):
        offset = _pair(location.get("netOffset", "0,0"))
        if math.isfinite(sum(offset)):
            return Projection(system, offset)
    raise ValueError("the netOffset of <location> must be two numbers, x,y")
