"""OpenStreetMap XML that osmium cannot stream as it is.

Osmium needs nodes, then ways, then relations, each by ascending positive id. Overpass often writes
the ways first, or with their nodes inside them, and an editor gives new things negative ids.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from rssdpsd._io.errors import RefusedError

# Of nodes and ways, which take about 300 bytes each.
MOST_SORTED = 2_000_000


def is_in_order(osmium: Any, file: Any, *, at_a_glance: bool) -> bool:
    """At a glance, only the first object is looked at."""
    for first in osmium.FileProcessor(file):
        if not (first.is_node() and first.id > 0):
            return False
        break
    ways = () if at_a_glance else osmium.FileProcessor(file, osmium.osm.WAY)
    return all(a < b for a, b in pairwise([0, *(way.id for way in ways)]))


def write_in_order(osmium: Any, file: Any, path: str) -> None:
    """Copies what buildings are made of, and numbers it anew."""
    numbers: dict[str, dict[int, int]] = defaultdict(dict)

    def number(kind: str, old: int) -> int:
        return numbers[kind].setdefault(old, len(numbers[kind]) + 1)

    places, ways, relations = {}, {}, {}
    for item in osmium.FileProcessor(file):
        for node in [item] if item.is_node() else item.nodes if item.is_way() else []:
            if node.location.valid():
                places[number("n", item.id if node is item else node.ref)] = node.lon, node.lat
        tags = dict(item.tags) if "building" in item.tags else {}
        # A way may come twice: with its tags, and bare as a member of a relation.
        if item.is_way() and (number("w", item.id) not in ways or tags):
            ways[number("w", item.id)] = [number("n", node.ref) for node in item.nodes], tags
        elif item.is_relation() and tags:
            members = [(m.type, number(m.type, m.ref), m.role) for m in item.members]
            relations[number("r", item.id)] = members, tags
        if len(places) + len(ways) > MOST_SORTED:
            raise RefusedError(
                f"the file is not sorted by type and id, and over {MOST_SORTED:,} objects are too "
                "many to sort here; run osmium sort and osmium renumber on it"
            )
    new = osmium.osm.mutable
    with osmium.SimpleWriter(path) as writer:
        for key, place in sorted(places.items()):
            writer.add_node(new.Node(id=key, location=place))
        for key, (nodes, tags) in sorted(ways.items()):
            writer.add_way(new.Way(id=key, nodes=nodes, tags=tags))
        for key, (members, tags) in sorted(relations.items()):
            writer.add_relation(new.Relation(id=key, members=members, tags=tags))
