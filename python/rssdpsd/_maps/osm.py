"""OpenStreetMap's XML and PBF, through osmium."""

import contextlib
import math
import tempfile
from pathlib import Path
from typing import Any

from rssdpsd._extras import require
from rssdpsd._io.errors import foreign_reader
from rssdpsd._maps.collector import OPENSTREETMAP, Collector
from rssdpsd._maps.heights import has_walls
from rssdpsd._maps.osm_order import is_in_order, write_in_order

# The places of all nodes take 16 bytes each, and are kept on disk for a larger file or a part.
_LARGEST_IN_MEMORY = 20_000_000
# In degrees: 1 km even at 70° north. A way that starts farther out does not reach the bounds.
_WIDEST_BUILDING = 0.03


def read_osm(path: Path, form: str, found: Collector) -> None:
    """``form`` is osmium's name of the format, such as "pbf" or "osm.gz"."""
    osmium = require("osmium", "maps")
    found.attribution = OPENSTREETMAP
    with contextlib.ExitStack() as stack, foreign_reader("an OpenStreetMap file"):
        storage, is_large = "flex_mem", path.stat().st_size > _LARGEST_IN_MEMORY
        if found.bounds or is_large:
            storage = (
                f"sparse_file_array,{stack.enter_context(tempfile.TemporaryDirectory())}/nodes"
            )
        # osmium would download a relative name that starts like a URL.
        file = osmium.io.File(str(path.absolute()), form)
        if form != "pbf" and not is_in_order(osmium, file, at_a_glance=is_large):
            copy = f"{stack.enter_context(tempfile.TemporaryDirectory())}/sorted.osm.pbf"
            write_in_order(osmium, file, copy)
            file = osmium.io.File(copy)
        is_building = osmium.filter.KeyFilter("building")
        items = osmium.FileProcessor(file).with_locations(storage).with_areas(is_building)
        items.with_filter(osmium.filter.EntityFilter(~osmium.osm.NODE)).with_filter(is_building)
        _collect(items, osmium.geom.WKBFactory(), found)


def _collect(items: Any, factory: Any, found: Collector) -> None:
    """Outlines that osmium cannot close give no area, so those are counted by what is missing."""
    # As areas are numbered: twice the id, plus 1 for a relation. An area comes after its way.
    near: set[int] = set()
    expected: set[int] = set()
    assembled: set[int] = set()
    for item in items:
        number, tags = abs(item.id), item.tags.get
        if item.is_area():
            if (number % 2 or number in near) and item.num_rings()[0] > 0 and has_walls(tags):
                found.add(factory.create_multipolygon(item), tags)
                assembled.add(number)
        elif item.is_way():
            # In a country's extract nearly all ways end here, so this test is kept cheap.
            outside = _degrees_outside(item, found) if found.bounds else 0.0
            if outside <= _WIDEST_BUILDING and has_walls(tags):
                near.add(2 * number)
                expected.update([2 * number] * (outside <= 0))
            else:
                found.advance(1)
        elif tags("type") == "multipolygon" and found.bounds is None and has_walls(tags):
            expected.add(2 * number + 1)
    found.skipped += len(expected - assembled)


def _degrees_outside(way: Any, found: Collector) -> float:
    """How far a way's first known node is beyond the bounds. The map's extent learns of it."""
    assert found.bounds is not None
    for node in way.nodes:
        if (place := node.location).valid():
            lat, lon, ((a, b), (c, d)), box = place.lat, place.lon, found.bounds, found.extent
            if not (box[0] <= lon <= box[2] and box[1] <= lat <= box[3]):
                box[:] = min(box[0], lon), min(box[1], lat), max(box[2], lon), max(box[3], lat)
            return float(max(min(a, c) - lat, lat - max(a, c), min(b, d) - lon, lon - max(b, d)))
    return math.inf
