"""Any input gives a scene that survives a round trip, or a ValueError of one short line."""

import contextlib
import json
from pathlib import Path

import pytest
from damage import TRIALS
from hypothesis import given, settings
from hypothesis import strategies as st

from rssdpsd import Scene
from rssdpsd._scene.antenna_table import read_antenna
from rssdpsd._scene.quantities import FIELDS

SAMPLE = Path(__file__).with_name("format_1.toml")
fuzz = settings(max_examples=TRIALS, derandomize=True, database=None, deadline=None)
UNITS = sorted({unit for quantity in FIELDS.values() for unit in quantity.units})
with_units = st.builds("{}{}{}".format, st.floats(), st.sampled_from(" ,e"), st.sampled_from(UNITS))
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | with_units,
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from([*FIELDS]), inner, max_size=3)
    ),
    max_leaves=6,
)
pieces = st.binary(max_size=4) | st.sampled_from(
    [*(bytes([c]) for c in b"[]{}\"'=,.;#\n\t\\-e09"), b'"""', b"1e999", b"\xff\xfe", b"1979-05-27"]
)
edits = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), pieces), min_size=1, max_size=3)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


@contextlib.contextmanager
def clear_error_allowed():
    try:
        yield
    except ValueError as error:
        message = str(error)
        assert type(error) is ValueError  # noqa: PT017
        assert len(message) < 600
        assert "\n" not in message


def edited(data, changes):
    for place, length, piece in changes:
        place %= len(data) + 1
        data = data[:place] + piece + data[place + length :]
    return data


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@pytest.mark.filterwarnings("ignore:.*looks? like")
@fuzz
@given(st.integers(0, 999), anything)
def test_any_value_in_any_place(place, value):
    description, scene = Scene.load(SAMPLE).to_dict(), None
    places = list(slots(description))
    parent, key = places[place % len(places)]
    parent[key] = value
    with clear_error_allowed():
        scene = Scene.from_dict(description)
    assert scene is None or Scene.from_dict(json.loads(json.dumps(scene.to_dict()))) == scene


@fuzz
@given(st.booleans(), edits)
@pytest.mark.filterwarnings("ignore:.*looks? like")
def test_damaged_scene_files(path, as_json, changes):
    data = json.dumps(Scene.load(SAMPLE).to_dict()).encode() if as_json else SAMPLE.read_bytes()
    path.write_bytes(edited(data, changes))
    with clear_error_allowed():
        assert Scene.load(path).carrier_frequency > 0


@fuzz
@given(edits)
def test_damaged_antenna_tables(path, changes):
    path.write_bytes(edited(b"angle (deg),gain\n0,0\n90,-3.5\n180,-20\n", changes))
    with clear_error_allowed():
        assert read_antenna(path).angle


@fuzz
@given(st.sampled_from([*FIELDS]), st.text() | with_units)
def test_any_text_as_a_quantity(name, text):
    quantity = FIELDS[name]
    with clear_error_allowed():
        assert quantity.least <= quantity.check(name, quantity.read(name, text)) <= quantity.most
