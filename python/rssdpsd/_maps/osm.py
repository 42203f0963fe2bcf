"""OpenStreetMap's XML and PBF, through osmium."""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._extras import require
from rssdpsd._io.errors import foreign_reader
from rssdpsd._maps.collector import OPENSTREETMAP, Collector
from rssdpsd._maps.heights import has_walls

# The places of all nodes take 16 bytes each, which for a larger file are kept on disk.
_LARGEST_IN_MEMORY = 20_000_000


def read_osm(path: Path, form: str, found: Collector) -> None:
    """``form`` is osmium's name of the format, such as "pbf" or "osm.gz"."""
    osmium = require("osmium", "maps")
    found.attribution = OPENSTREETMAP
    with contextlib.ExitStack() as stack, foreign_reader("an OpenStreetMap file"):
        storage = "flex_mem"
        if path.stat().st_size > _LARGEST_IN_MEMORY:
            storage = (
                f"sparse_file_array,{stack.enter_context(tempfile.TemporaryDirectory())}/nodes"
            )
        # osmium would download a relative name that starts like a URL.
        file = osmium.io.File(str(path.absolute()), form)
        is_building = osmium.filter.KeyFilter("building")
        items = osmium.FileProcessor(file).with_locations(storage).with_areas(is_building)
        items.with_filter(osmium.filter.EntityFilter(~osmium.osm.NODE)).with_filter(is_building)
        _collect(items, osmium.geom.WKBFactory(), found)


def _collect(items: Any, factory: Any, found: Collector) -> None:
    """Outlines that osmium cannot close give no area, so those are counted by what is missing."""
    expected: set[int] = set()  # as areas are numbered: twice the id, plus 1 for a relation
    assembled: set[int] = set()
    for item in items:
        tags = item.tags.get
        if not has_walls(tags):
            continue
        if item.is_area():
            if item.num_rings()[0] > 0:
                found.add(factory.create_multipolygon(item), tags)
                assembled.add(abs(item.id))
        elif item.is_way():
            if found.bounds is None or _starts_within(item, found):
                expected.add(2 * abs(item.id))
        elif tags("type") == "multipolygon" and found.bounds is None:
            expected.add(2 * abs(item.id) + 1)
        # An area comes soon after its way, so only those of the last ways need be remembered.
        if len(assembled) > 100_000:
            expected -= assembled
            assembled.clear()
    found.skipped += len(expected - assembled)


def _starts_within(way: Any, found: Collector) -> bool:
    place = next((node.location for node in way.nodes if node.location.valid()), None)
    return place is not None and bool(found.within_bounds(np.array([place.lon, place.lat] * 2)))
