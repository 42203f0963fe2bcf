"""A damaged map gives a city of finite buildings, or an error that names the file."""

import json
import warnings

import numpy as np
import pytest
from damage import TRIALS, damaged

from rssdpsd import City

CORNERS = [(11.0, 49.0), (11.001, 49.0), (11.001, 49.001), (11.0, 49.001)]
YARD = [(11.0004, 49.0004), (11.0006, 49.0004), (11.0005, 49.0006)]
NODES = "".join(f'<node id="{i + 1}" lat="{y}" lon="{x}"/>' for i, (x, y) in enumerate(CORNERS))
WAY = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 3, 4, 1))
TAGS = '<tag k="building" v="yes"/><tag k="height" v="12 m"/><tag k="building:levels" v="3"/>'
POLYGON = {"type": "Polygon", "coordinates": [[*CORNERS, CORNERS[0]], [*YARD, YARD[0]]]}
FEATURE = {"type": "Feature", "properties": {"height": 9.5}, "geometry": POLYGON}
FILES = {
    "a.osm": f'<osm version="0.6">{NODES}<way id="1">{WAY}{TAGS}</way></osm>',
    "editor.osm": f'<osm version="0.6"><way id="-1">{WAY}{TAGS}</way>{NODES}</osm>',
    "a.geojson": json.dumps({"type": "FeatureCollection", "features": [FEATURE]}),
    "a.poly.xml": '<additional><location netOffset="-646000,-5429000" convBoundary="0,0,99,99" '
    'projParameter="+proj=utm +zone=32 +ellps=WGS84"/><poly id="a" type="building" '
    'shape="0,0 30.5,0 30.5,20 0,20 0,0"><param key="height" value="7"/></poly></additional>',
}


def with_wild_numbers(text, random):
    """Most random bytes only break the syntax."""
    places = [i for i, letter in enumerate(text) if letter.isdigit()]
    letters = list(text)
    for place in random.choice(places, 2):
        letters[place] = random.choice(["", "-", "0", "9", "99999", "e30", "e-30", "1e308"])
    return "".join(letters).encode()


@pytest.mark.parametrize("name", FILES)
def test_damaged(tmp_path, name):
    path, random, refusals = tmp_path / name, np.random.default_rng(0), []
    for trial in range(TRIALS):
        text = FILES[name]
        path.write_bytes(
            damaged(text.encode(), random) if trial % 2 else with_wild_numbers(text, random)
        )
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                city = City.load(path, progress=False)
        except ValueError as error:
            refusals.append(str(error))
            continue
        assert all(
            np.isfinite(each.vertices).all() and 0 < each.height < 1e4 for each in city.buildings
        )
    assert 0 < len(refusals) < TRIALS
    assert [text for text in refusals if not text.startswith(f"{path}: ")] == []
