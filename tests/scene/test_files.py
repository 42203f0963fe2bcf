import json
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from rssdpsd import Antenna, PathLoss, Polygon, Rectangle, Scene, Vehicle
from rssdpsd._scene.presets import SUMMARIES

SAMPLE = Path(__file__).with_name("format_1.toml")
TEXT = SAMPLE.read_text()
PATTERN = Antenna([0, math.pi / 2, math.pi], [0, -3, -20])
EXPECTED = Scene(
    Vehicle(-200, -8.75, 30, antenna=PATTERN),
    Vehicle(200, -8.75, 65 * 0.44704, math.pi),
    [
        Rectangle(-263.9, 276, 18.4, 26.4),
        Polygon([(-300, 2), (300, 2), (0, 9)], density=0.5, speed=28, heading=3, speed_spread=10),
    ],
    carrier_frequency=5.9e9,
    k_factor=10,
    path_loss=PathLoss(2.5, "sum"),
)


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "road.toml").write_bytes(text.encode(encoding))
        return Scene.load(tmp_path / "road.toml")

    return from_text


@pytest.fixture
def load_table(tmp_path, load):
    def antenna_from(table, encoding="utf-8"):
        (tmp_path / "gain.csv").write_bytes(table.encode(encoding))
        inline = next(line for line in TEXT.splitlines() if line.startswith("antenna"))
        return load(TEXT.replace(inline, 'antenna = "gain.csv"'))

    return antenna_from


def test_the_first_format_still_loads():
    assert Scene.load(SAMPLE) == EXPECTED


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_editor_will_do(load, encoding, line_end):
    for text in (TEXT.replace(" deg", "°"), json.dumps(EXPECTED.to_dict(), indent=1)):
        assert load(text.replace("\n", line_end), encoding) == EXPECTED


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize(
    "scene",
    [*map(Scene.preset, SUMMARIES), EXPECTED.at(1 / 3), replace(EXPECTED, regions=())],
)
def test_saving_loses_nothing(tmp_path, scene, suffix):
    path = tmp_path / f"road{suffix}"
    scene.save(path)
    assert Scene.load(path) == scene
    saved = (json if suffix == ".json" else tomllib).loads(path.read_text())
    assert saved["format_version"] == (2 if scene.city else 1)


def test_a_loaded_scene_is_saved_with_its_units_until_it_is_changed(tmp_path):
    scene, path = Scene.load(SAMPLE), tmp_path / "copy.toml"
    scene.save(path)
    assert path.read_text() == TEXT
    replace(scene, k_factor=1).save(path)
    assert Scene.load(path).k_factor == 1


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("speed", "36km/h", 10),
        ("speed", " 1e1 M/S ", 10),
        ("speed", "100 mph", 44.704),
        ("x", "−1.5 km", -1500),
        ("x", "100 ft", 30.48),
        ("x", "12", 12),
        ("heading", "-90°", -math.pi / 2),
    ],
)
def test_units(key, text, value):
    description = EXPECTED.to_dict()
    description["tx"][key] = text
    assert getattr(Scene.from_dict(description).tx, key) == pytest.approx(value, rel=1e-15)
    assert description["tx"][key] == text


def test_no_line_of_sight_in_decibels(load):
    assert load(TEXT.replace('"10 dB"', '"-inf dB"')).k_factor == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("k_factor", "kfactor", "unknown key 'kfactor'; did you mean 'k_factor'"),
        ("y_min", "ymin", r"'ymin' in regions\[0\]; did you mean 'y_min'"),
        ("vertices", "vertexes", r"in regions\[1\]; did you mean 'vertices'"),
        ("gain_db", "gain", "in tx.antenna; did you mean 'gain_db'"),
        ("density", "k_factor", "belongs at the top level"),
        ("density", "x_min", r"mixes two shapes; give only x_min.* or vertices \(polygon"),
        ("y_min = 18.4", "", r"regions\[0\].y_min is missing"),
        ('carrier_frequency = "5.9 GHz"', "", "carrier_frequency is missing"),
        ("18.4", "30", r"regions\[0\].y_max must exceed y_min = 30"),
        ("18.4", "nan", r"regions\[0\].y_min must be finite"),
        ("18.4", "true", "y_min must be a real number, not True"),
        ("18.4", "18,4", "line 17.*decimal point"),
        ("65 mph", "65 knots", "rx.speed = '65 knots' has the unknown unit 'knots'.*km/h"),
        ("65 mph", "65 GHz", "unknown unit 'GHz'"),
        ("65 mph", "6,5 mph", "decimal point"),
        ("900 cm", "9 yd", r"regions\[1\].vertices\[2\]\[1\].*unknown unit"),
        ("5.9 GHz", "5900 mHz", "unknown unit 'mHz'"),
        ('"5.9 GHz"', "5.9", "carrier_frequency.*GHz"),
        ('"5.9 GHz"', "5.9 GHz", "line 3.*quote"),
        ('"5.9 GHz"', "“5.9 GHz”", "straight quotes"),
        ('"10 dB"', r'"C:\Users"', "forward slashes"),
        ('"10 dB"', "-3", "k_factor.*dB"),
        ('"10 dB"', '"1e9 dB"', "k_factor must be finite"),
        ("version = 1", "version = 3", "format_version is 3.*upgrade"),
        ("version = 1", 'version = "one"', "format_version must be 1"),
        ('{ exponent = 2.5, law = "sum" }', "2", "path_loss must be a table"),
    ],
)
def test_a_mistake_is_named_with_its_place(load, old, new, message):
    with pytest.raises(ValueError, match=f"road.toml: .*{message}"):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: " \n", "empty"),
        (lambda: "PK\3\4\0\0\0\1 an archive", "not a text file"),
        (lambda: "#" * 10_000_001, "too large.*10 MB"),
        (lambda: TEXT + "[[regions]]\n" * 9_999, "at most 10,000"),
        (lambda: "".join(f"[t{i}]\n" for i in range(200_000)), "more than a scene may"),
        (lambda: "a." * 1_000_000 + "a = 1", "longer than any key"),
        (lambda: '"a".' * 100_000 + "a = 1", "longer than any key"),
        (lambda: "a = " + "[" * 100_000, "nest"),
        (lambda: '{"a":' * 50_000, "nest|not valid JSON"),
        (lambda: "a = " + "9" * 100_000, "longer than any key or number"),
        (lambda: '{"k_factor": 1, "k_factor": 2}', "given twice"),
        (lambda: "[{}]", "one table"),
    ],
)
def test_files_that_are_no_scene(load, make, message):
    with pytest.raises(ValueError, match=message):
        load(make())


def test_the_most_regions_with_every_key_load_back(tmp_path):
    lane = Rectangle(0.1, 1 / 3, 0.7, 2, density=2, speed=1, heading=1, speed_spread=1)
    scene = replace(EXPECTED, regions=[lane] * 10_000)
    scene.save(tmp_path / "town.toml")
    assert Scene.load(tmp_path / "town.toml") == scene


@pytest.mark.parametrize(
    "table",
    [
        "angle_deg,gain_db\n0,0\n90,-3\n180,-20\n",
        "0,0\n90,-3\n180,-20",
        f"0 0\n{math.pi / 2}   -3\n{math.pi} -20\n",
        "Roof antenna 2\n\nAzimuth (°);Gain (dBi)\n0;0,0\n90,0;-3\n180;-20\n;\n",
        "note,angle,gain\nfront,0,0\nleft,90,-3\nback,180,-20\n",
        "angle,gain\ndeg,dB\n0,0\n90,-3\n180,-20\n",
        "angle (deg)  gain (dB)\n  0    0\n 90   -3\n180  -20\n",
        '"Gain [dB]","Angle [deg]"\r\n"0","0"\r\n"-3","90"\r\n"-20","180"\r\n',
        "# angle gain\n0 deg\t0 dB\n90 deg\t-3 dB # side\n180 deg\t−20 dB\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_antenna_tables(load_table, table, encoding):
    assert load_table(table, encoding) == EXPECTED


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("angle,gain\n", "no rows"),
        ("0,0\n90,n/a\n", "gain on line 2 must be a number"),
        ("0,n/a\n90,0\n", "gain on line 1 must be a number"),
        ("angle,gain\nn/a,0\n90,0\n", "angle on line 2 must be a number"),
        ("#N/A,0\n90,0\n", "angle on line 1 must be a number"),
        ("0,0\n#DIV/0!,0\n", "angle on line 2 must be a number"),
        (",0\n90,0\n", "angle on line 1 must be a number"),
        ("0,0\n90\n", "gain on line 2 must be a number"),
        ("0,0,1\n90,0,1\n", "must have 2 columns, not 3"),
        ("angle (rad),gain\n0,0\n90,-3\n", "at most one turn"),
        ("angle,linear gain\n0,1\n90,-3\n", "gain on line 3 is negative"),
    ],
)
def test_bad_antenna_tables(load_table, table, message):
    with pytest.raises(ValueError, match=f"tx.antenna: .*gain.csv: .*{message}"):
        load_table(table)


def test_a_saved_scene_does_not_need_its_antenna_table(load_table, tmp_path):
    load_table("0,0\n90,-3\n180,-20").save(tmp_path / "copy.toml")
    (tmp_path / "gain.csv").unlink()
    assert Scene.load(tmp_path / "copy.toml") == EXPECTED
    with pytest.raises(ValueError, match=r"there is no file .*gain\.csv"):
        Scene.load(tmp_path / "road.toml")
