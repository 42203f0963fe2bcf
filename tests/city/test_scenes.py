"""Cities as values, in scenes and in scene files."""

import json
import pickle
from dataclasses import replace

import pytest
from city.streets import block
from city.test_maps import ORIGIN, osm_text

from rssdpsd import Building, City, PathLoss, Scene, Vehicle

YARD = [(2, 12), (6, 12), (6, 16)]
CITY = City(
    [block(0, 10, 10, 20, holes=[YARD], material=(4, 0.1)), block(0, 9, -9, -5, 7, scattering=0)],
    reflections=2,
    ground="wet ground",
    origin=ORIGIN,
    attribution='© "Made up"',
)
SCENE = Scene(Vehicle(-9, 0, 5, height=2), Vehicle(9, 1), carrier_frequency=5.9e9, city=CITY)
ON_A_MAP = """
carrier_frequency = "5.9 GHz"
city = { file = "town.osm", default_height = "30 ft", material = "brick", origin = [60.17, 24.944] }
tx = { latitude = 60.17, longitude = 24.944, speed = 10, height = "2 m" }
rx = { latitude = 60.17, longitude = "24.945 deg" }
"""


@pytest.mark.parametrize("name", ["scene.toml", "scene.json"])
@pytest.mark.parametrize("scene", [SCENE, replace(SCENE, city=City([])), replace(SCENE, city=None)])
def test_a_scene_with_buildings_or_heights_round_trips(tmp_path, name, scene):
    scene.save(tmp_path / name)
    for twin in (Scene.load(tmp_path / name), pickle.loads(pickle.dumps(scene))):
        assert (twin, hash(twin), twin.to_dict()) == (scene, hash(scene), scene.to_dict())
    assert scene.at(1).city is scene.city


def test_a_scene_without_them_stays_in_the_first_format(tmp_path):
    Scene.preset("rural").save(tmp_path / "road.json")
    saved = json.loads((tmp_path / "road.json").read_text())
    assert (saved["format_version"], set(saved["tx"])) == (1, {"x", "y", "speed", "heading"})


@pytest.mark.filterwarnings("ignore:.*assumed")
def test_a_map_is_named_while_it_is_there_and_copied_once_it_is_gone(tmp_path):
    (tmp_path / "town.osm").write_text(osm_text())
    (tmp_path / "link.toml").write_text(ON_A_MAP)
    scene = Scene.load(tmp_path / "link.toml")
    assert (scene.tx.x, scene.tx.y, scene.rx.x) == pytest.approx((0, 0, 55.51), abs=0.01)
    assert sorted(b.height for b in scene.city.buildings) == pytest.approx([7.5, 9.144, 12])
    (copy := tmp_path / "other" / "copy.toml").parent.mkdir()
    scene.save(copy)
    assert 'file = "../town.osm"' in copy.read_text()
    assert Scene.load(copy) == scene == Scene.from_dict(scene.to_dict())
    (tmp_path / "town.osm").unlink()
    scene.save(copy)
    assert Scene.load(copy) == scene
    assert "OpenStreetMap" in Scene.load(copy).city.attribution


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k_factor": 1}, "k_factor is predicted"),
        ({"path_loss": PathLoss(2)}, "path_loss is predicted"),
        ({"rx": Vehicle(5, -7)}, r"rx at \(5, -7\) is inside a building \(buildings\[1\]"),
        ({"rx": Vehicle(5, -5)}, "on its wall"),
        ({"tx": Vehicle(646e3, 5493e3)}, "tx .* far off the map"),
    ],
)
def test_a_link_that_cannot_be_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(SCENE, **changes)


def test_an_antenna_may_stand_in_a_courtyard_or_on_a_roof():
    scene = replace(SCENE, tx=Vehicle(5, 13), rx=Vehicle(5, -7, height=8))
    assert scene.city is CITY


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: block(0, 1, 0, 1, material="concret"), "did you mean 'concrete'"),
        (lambda: block(0, 1, 0, 1, material=(0.5, 0)), "permittivity"),
        (lambda: block(0, 1, 0, 1, scattering=1.1), "scattering must be from 0 to 1"),
        (lambda: block(0, 1, 0, 1, 0), "height"),
        (lambda: block(0, 5, 10, 20, holes=[YARD]), r"holes\[0\] must lie inside"),
        (lambda: block(0, 9, 10, 20, holes=[YARD, YARD]), r"holes\[1\]"),
        (lambda: Building([(0, 0), (1, 1), (1, 0), (0, 1)], 5), "crosses"),
        (lambda: City("town.osm"), "City.load"),
        (lambda: City([], reflections=11), "reflections"),
        (lambda: City([], ground=True), "ground must be a name"),
        (lambda: City([]).project(1, 2), "give x and y"),
        (lambda: Scene.from_dict({**SCENE.to_dict(), "city": "town.osm"}), "only a scene file"),
        (lambda: Scene.from_dict({**SCENE.to_dict(), "city": {"flie": ""}}), "mean 'file'"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_material_beyond_its_band_is_warned_of():
    with pytest.warns(UserWarning, match="from 1 to 100 GHz, so at 0.76 GHz"):
        replace(SCENE, city=City([block(0, 1, 5, 6)]), carrier_frequency=760e6)
