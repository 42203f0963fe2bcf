"""Maps in each format, and what is wrong with those that are refused."""

import gzip
import json
import math
import os
import re
import sys

import numpy as np
import osmium
import pyproj
import pytest
import shapely

from rssdpsd import City
from rssdpsd._maps import collector
from rssdpsd._maps.heights import height_of

ORIGIN = (60.17, 24.944)
# A degree of latitude and of longitude there, from the WGS 84 ellipsoid's radii of curvature.
_W = math.sqrt(1 - 0.00669438 * math.sin(math.radians(ORIGIN[0])) ** 2)
NORTH = math.radians(6378137 * (1 - 0.00669438) / _W**3)
EAST = math.radians(6378137 / _W * math.cos(math.radians(ORIGIN[0])))


def square(x, y, side=20):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def degrees(ring):
    return [(ORIGIN[1] + x / EAST, ORIGIN[0] + y / NORTH) for x, y in ring]


def osm_text():
    """Two houses, one with a courtyard, a roof on posts, a road, and three broken outlines."""
    ways = [
        (square(0, 10), {"building": "yes", "height": "12 m"}),
        (square(100, 10), {"building": "house"}),
        (square(-60, 10, 40), {}),
        (square(-50, 20), {}),
        (square(0, 50), {"building": "roof"}),
        ([(0, 0), (50, 0)], {"highway": "residential"}),
        (square(30, 50)[:3], {"building": "yes"}),
        ([(0, 80), (9, 89), (9, 80), (0, 89), (0, 80)], {"building": "yes"}),
        (square(60, 50), {"building": "yes"}),
    ]
    ids = {p: i for i, p in enumerate(dict.fromkeys(p for ring, _ in ways for p in ring), 1)}
    lines = [
        f'<node id="{i}" lat="{lat:.7f}" lon="{lon:.7f}"/>'
        for i, (lon, lat) in enumerate(degrees(ids)[:-1], 1)
    ]
    for i, (ring, tags) in enumerate(ways, 1):
        lines += [f'<way id="{i}">', *(f'<nd ref="{ids[point]}"/>' for point in ring)]
        lines += [*(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()), "</way>"]
    lines += [
        '<relation id="1"><member type="way" ref="3" role="outer"/>',
        '<member type="way" ref="4" role="inner"/><tag k="type" v="multipolygon"/>',
        '<tag k="building" v="yes"/><tag k="building:levels" v="2.5"/></relation>',
    ]
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])


def geojson(convert=degrees, **more):
    def feature(rings, **properties):
        geometry = {"type": "Polygon", "coordinates": [convert(ring) for ring in rings]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature([square(0, 10)], building="yes", height="12 m"),
        feature([square(100, 10)], building="house", height=None),
        feature([square(-60, 10, 40), square(-50, 20)], building="yes", levels=2.5),
        feature([square(0, 50)], leisure="park"),
        feature([square(30, 50)[:2]], building="yes"),
        feature([[(0, 80), (9, 89), (9, 80), (0, 89), (0, 80)]], building="yes"),
        feature([], building="yes"),
        {"type": "Feature", "geometry": None, "properties": None},
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def load(path, **options):
    with pytest.warns(UserWarning, match="assumed|skipped"):
        return City.load(path, **options)


def write(folder, name, text):
    path = folder / name
    path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return path


def assert_is_the_town(city):
    found = sorted(city.buildings, key=lambda building: building.height)
    assert [building.height for building in found] == [7.5, 12, 15]
    shapes = [shapely.Polygon(building.vertices, building.holes) for building in found]
    assert shapely.area(shapes) == pytest.approx([1200, 400, 400], rel=2e-3)
    corners = [(-60, 10), (0, 10), (100, 10)]
    np.testing.assert_allclose(shapely.bounds(shapes)[:, :2], corners, atol=0.02)
    assert (city.assumed_heights, city.skipped) == (1, 3)


@pytest.mark.parametrize("name", ["town.osm", "town.osm.gz", "export", "town.osm.pbf"])
def test_openstreetmap(tmp_path, name):
    path = write(tmp_path, name.removesuffix(".pbf"), osm_text())
    if name.endswith(".pbf"):
        with osmium.SimpleWriter(tmp_path / name) as writer:
            osmium.apply(path, writer)
    city = load(tmp_path / name, origin=ORIGIN)
    assert_is_the_town(city)
    assert "OpenStreetMap" in city.attribution
    assert city.project(60.171, 24.946) == pytest.approx((0.002 * EAST, 0.001 * NORTH), abs=0.01)


def test_bounds_keep_a_part_with_the_nodes_on_disk(tmp_path):
    path = write(tmp_path, "town.osm", osm_text())
    corners = [place[::-1] for place in degrees([(110, 0), (300, 40)])]
    city = load(path, bounds=corners)
    assert (len(city.buildings), city.skipped) == (1, 0)
    assert np.mean(city.buildings[0].vertices, axis=0) == pytest.approx((0, 0), abs=0.02)
    with pytest.raises(ValueError, match=r"within bounds.*\(60.17.*latitude, longitude"):
        City.load(path, bounds=np.fliplr(corners))


def test_geojson_in_degrees_in_metres_and_in_web_mercator(tmp_path):
    assert_is_the_town(load(write(tmp_path, "a.geojson", geojson()), origin=ORIGIN))
    assert_is_the_town(load(write(tmp_path, "b.json", geojson(list))))
    to_web = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    text = geojson(
        lambda ring: [to_web(*place) for place in degrees(ring)],
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
    )
    assert_is_the_town(load(write(tmp_path, "c.json", text), origin=ORIGIN))


def test_sumo_polygons_keep_their_metres_and_their_projection(tmp_path):
    text = """<additional>
      <location netOffset="-500000,0" projParameter="+proj=utm +zone=32 +ellps=WGS84"/>
      <poly type="building.house" shape="0,5 0,9 4,9 4,9 4,5"><param key="height" value="7"/></poly>
      <poly type="building.roof" shape="0,5 0,9 4,9 4,5"/>
      <poly type="water" shape="9,5 9,9 14,9"><param key="height" value="2"/></poly>
      <poly type="building" shape="0,5 nonsense"/>
    </additional>"""
    city = load(write(tmp_path, "town.poly.xml.gz", text))
    [house] = city.buildings
    assert (house.vertices, house.height, city.skipped) == (((0, 5), (0, 9), (4, 9), (4, 5)), 7, 1)
    assert city.project(0, 9) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("tags", "height"),
    [
        ({"height": "12.13 m"}, 12.13),
        ({"height": "12,5"}, 12.5),
        ({"height": "40 ft"}, 12.192),
        ({"height": "7'4\""}, 2.2352),
        ({"height": "6;9"}, 9),
        ({"height": 8, "building:levels": "9"}, 8),
        ({"height": "null", "building:levels": "4"}, 12),
        *(({"height": text}, None) for text in (None, "", "tall", "-1", -1, 0, "nan", 1e5, True)),
    ],
)
def test_heights_as_mappers_write_them(tags, height):
    assert height_of(tags.get) == pytest.approx(height)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n1,2", "not a map"),
        ('<net version="1.9"><edge/></net>', "SUMO network.*polyconvert"),
        ("<routes/>", "SUMO routes"),
        ("<gpx/>", "<gpx>"),
        ('<osm version="0.6"></osm>', "no buildings"),
        ('<shapes><poly type="water" shape="0,0 1,1 1,0"/></shapes>', "no buildings.*'water'"),
        ('{"type": "FeatureCollection", "features": []}', "no buildings"),
        ('{"type": "FeatureCollection", "features": [', "truncated"),
        ("[1]", "not GeoJSON"),
        (osm_text()[:900], "truncated"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6">&a;</osm>', "entity"),
        ('<!DOCTYPE shapes [<!ENTITY a SYSTEM "other.xml">]><shapes>&a;</shapes>', "entity"),
    ],
    ids=range(13),
)
def test_what_is_no_map_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"bad.map: .*{message}"):
        City.load(write(tmp_path, "bad.map", text))


def test_swapped_latitude_and_longitude_are_named(tmp_path):
    path = write(tmp_path, "town.osm", osm_text())
    with pytest.raises(ValueError, match="swapped"):
        City.load(path, origin=ORIGIN[::-1])
    with pytest.raises(ValueError, match="swapped"):
        load(path).project(*ORIGIN[::-1])


def test_limits_and_a_missing_extra(tmp_path, monkeypatch):
    path = write(tmp_path, "town.osm", osm_text())
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a pipe"):
        City.load(tmp_path / "pipe")
    monkeypatch.setattr(collector, "MAX_BUILDINGS", 2)
    with pytest.raises(ValueError, match=r"at most 2 buildings.*bounds"):
        City.load(path)
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(ImportError, match=r"osmium.*\[maps\]"):
        City.load(path)


def edited(text):
    """An editor numbers what is new from -1 down."""
    return re.sub('(id|ref)="', r'\1="-', text)


def ways_first(text):
    """As Overpass answers `out body; >; out skel;`."""
    head, *lines, tail = text.splitlines()
    bare_again = re.search('<way id="1">.*?(?=<tag)', text, re.DOTALL)[0] + "</way>"
    return "\n".join([head, *sorted(lines, key=lambda line: "<node" in line), bare_again, tail])


def ways_unsorted(text):
    return text.replace('<way id="1">', '<way id="99">')


@pytest.mark.parametrize("change", [edited, ways_first, ways_unsorted])
def test_openstreetmap_that_is_not_in_order(tmp_path, monkeypatch, change):
    path = write(tmp_path, "town.osm", change(osm_text()))
    assert_is_the_town(load(path, origin=ORIGIN))
    monkeypatch.setattr("rssdpsd._maps.osm_order.MOST_SORTED", 9)
    with pytest.raises(ValueError, match="run osmium sort"):
        City.load(path)


def load_geometries(folder, *geometries):
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    return load(write(folder, "town.json", text))


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def test_empty_holes_and_collections(tmp_path):
    members = [{"type": "Point", "coordinates": [0, 0]}, polygon(degrees(square(50, 0)))]
    city = load_geometries(
        tmp_path,
        polygon(degrees(square(0, 0)), [], degrees(square(5, 5, 10)), []),
        {"type": "GeometryCollection", "geometries": members},
    )
    shapes = [shapely.Polygon(building.vertices, building.holes) for building in city.buildings]
    assert [len(building.holes) for building in city.buildings] == [1, 0]
    assert shapely.area(shapes) == pytest.approx([300, 400], rel=1e-3)


def test_a_hole_that_the_projection_pushes_through_its_outline_is_broken(tmp_path):
    # A parallel bends towards the pole at its ends, and away from it between them.
    touching = polygon(degrees(square(0, 0)), degrees([(10, 0), (15, 5), (5, 5), (10, 0)]))
    city = load_geometries(tmp_path, touching, polygon(degrees(square(50, 0))))
    assert (len(city.buildings), city.skipped) == (1, 1)


def test_one_building_on_the_date_line_is_in_degrees(tmp_path):
    ring = [(179.9999, 0), (-179.9999, 0), (-179.9999, 2e-4), (179.9999, 2e-4)]
    [building] = load_geometries(tmp_path, polygon(ring)).buildings
    assert np.ptp(building.vertices, axis=0) == pytest.approx([22.26, 22.11], abs=0.01)


def test_an_offset_that_is_no_number_is_refused(tmp_path):
    text = '<shapes><location projParameter="+proj=utm +zone=32" netOffset="nan,0"/></shapes>'
    with pytest.raises(ValueError, match="netOffset"):
        City.load(write(tmp_path, "town.poly.xml", text))
