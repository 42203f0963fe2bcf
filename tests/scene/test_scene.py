import dataclasses
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import rssdpsd
from rssdpsd import Antenna, PathLoss, Polygon, Rectangle, Scene, Vehicle
from rssdpsd._scene.presets import SUMMARIES
from rssdpsd._scene.shifts import largest_shift, los_frequency

TX, RX, WALL = Vehicle(-10, 0, 20), Vehicle(10, 0, 25, math.pi), Rectangle(-50, 50, 5, 8)
TRIANGLE = [(0, 5), (10, 5), (0, 15)]
ROAD = {
    "distance": 100,
    "road_width": 20,
    "strip_length": 300,
    "strip_depth": 5,
    "tx_speed": 30,
    "rx_speed": 25,
}


def scene(tx=TX, rx=RX, regions=(WALL,), **options):
    return Scene(tx, rx, regions, **{"carrier_frequency": 5.9e9, **options})


def circle(count):
    angle = np.linspace(0, math.tau, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


@pytest.mark.parametrize("name", SUMMARIES)
def test_a_scene_is_a_value(name):
    original = Scene.preset(name)
    for twin in (
        pickle.loads(pickle.dumps(original)),
        eval(repr(original), {n: getattr(rssdpsd, n) for n in rssdpsd.__all__}),
        dataclasses.replace(original),
        Scene.from_dict(original.to_dict()),
    ):
        assert twin == original
        assert hash(twin) == hash(original)
    for part, field in (
        (original, "k_factor"),
        (original.tx, "x"),
        *((r, "speed") for r in original.regions),
    ):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(part, field, 1.0)


def test_a_scene_pickled_by_the_first_release_opens():
    opened = pickle.loads(Path(__file__).with_name("release_0_1.pickle").read_bytes())
    assert opened == scene(
        Vehicle(-10, 0, 20, antenna=Antenna([0, 1], [0, -3])),
        Vehicle(10, 1, 25, 3),
        [
            Rectangle(-50, 50, 5, 8, speed=3, speed_spread=1),
            Polygon([(0, -5), (10, -5), (0, -15)], density=2),
        ],
        k_factor=2,
        path_loss=PathLoss(2, "sum"),
    )
    assert opened.at(2).tx.x == 30


def test_a_scene_keeps_nothing_that_the_caller_can_change():
    vertices, gains, regions = np.array(TRIANGLE, float), np.array([0.0, -3]), [WALL]
    polygon, antenna, made = Polygon(vertices), Antenna([0, 1], gains), scene(regions=regions)
    vertices[0], gains[0] = -1, 7
    regions.clear()
    assert polygon.vertices[0] == (0, 5)
    assert antenna.gain_db == (0, -3)
    assert made.regions == (WALL,)


def test_numpy_numbers_become_floats():
    vehicle = Vehicle(np.int32(1), np.float32(0.5), np.array(3))
    assert repr(vehicle) == "Vehicle(x=1.0, y=0.5, speed=3.0, heading=0.0)"


def test_a_long_repr_is_cut_short():
    text = repr(scene(regions=[Polygon(circle(100))] * 1000))
    assert "997 more" in text
    assert len(text) < 1000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rectangle(5, -5, 0, 1), "x_max must exceed x_min = 5.0.*-5.0; swap"),
        (lambda: Rectangle(0, 1, 2, 2), "y_max.*empty"),
        (lambda: Rectangle(0, 1, 0, math.inf), "y_max must be finite, not inf"),
        (lambda: Rectangle(0, 1, 0, 1, density=0), "density.*not 0.0; leave out"),
        (lambda: Rectangle(0, 1, 0, 1, speed_spread=-1), "speed_spread.*-1.0"),
        (lambda: Vehicle(math.nan, 0), "x must be finite, not nan"),
        (lambda: Vehicle(10**400, 0), "x must be finite"),
        (lambda: Vehicle(0, 2e9), r"y must be from -1e\+09 to 1e\+09 m"),
        (lambda: Vehicle(0, 0, -3), "speed.*-3.0.*heading"),
        (lambda: Vehicle(0, 0, 299_792_458), "speed must be from"),
        (lambda: scene(rx=Vehicle(-10, 1e-7)), "tx at .* and rx at .* coincide"),
        (lambda: scene(k_factor=-3), "k_factor.*-3.0.*dB"),
        (lambda: scene(carrier_frequency=5.9), "carrier_frequency.*not 5.9.*GHz"),
        (lambda: scene(carrier_frequency=5900), "carrier_frequency.*MHz"),
        (lambda: scene(regions=[WALL] * 10_001), "at most 10,000, not 10,001"),
        (lambda: scene(regions=[Polygon(circle(100))] * 2001), "at most 200,000 vertices"),
        (lambda: PathLoss(8.5), "exponent must be from 0 to 8, not 8.5"),
        (lambda: PathLoss(-2), "exponent.*-2.0"),
        (lambda: PathLoss(2, "radar"), "law must be 'product' or 'sum', not 'radar'"),
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "crosses or touches itself"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "enclose an area"),
        (lambda: Polygon([(0, 0), (0.2, 0.6), (0.1, 0.3), (0.3, 0.9)]), "enclose an area"),
        (lambda: Polygon([(0, 0), (1, 1), (0, 0)]), "at least 3"),
        (lambda: Polygon([0, 1, 2]), r"\(x, y\) pairs"),
        (lambda: Polygon([(0, 0), (1, 0), (1,)]), "vertices must be a regular array"),
        (lambda: Polygon([(0, 0), (1, 0), (1, math.nan)]), r"vertices\[2\].y must be finite"),
        (lambda: Polygon(circle(10_001)), "at most 10,000"),
        (lambda: Antenna([0, 90, 180], [0, -3, -9]), "degrees"),
        (lambda: Antenna([0, 1], [0]), "one gain for each"),
        (lambda: Antenna([], []), "1 to 721"),
        (lambda: Antenna(np.linspace(0, 6, 722), np.zeros(722)), "1 to 721"),
        (lambda: Antenna([0, 1], [0, -math.inf]), r"gain_db\[1\] must be finite"),
        (lambda: Antenna([0, 1, 1], [0, -3, -4]), "both -4 and -3"),
        (lambda: Antenna([-math.pi, math.pi], [0, -3]), "both 0 and -3"),
        (lambda: Scene.preset("expresway"), "did you mean 'expressway'"),
        (lambda: Scene.preset("moon"), "choose from expressway, "),
        (lambda: scene(rx=Vehicle(10, 0)).at(1), "at time = 1.0 s.*coincide"),
        (lambda: scene().at(1e8), r"at time = 100000000.0 s, tx.x must be from -1e\+09"),
        (lambda: scene().at(math.nan), "time must be finite"),
        (lambda: Scene.straight_road(**ROAD | {"road_width": -1}), "road_width.*-1"),
        (lambda: Scene.straight_road(**ROAD, direction="back"), "'same' or 'opposite'"),
        (lambda: Scene.straight_road(**ROAD, lanes=[{"y": 1}]), r"lanes\[0\].*speed"),
        (lambda: Scene.straight_road(**ROAD, lanes=[{"sped": 1}]), "did you mean 'speed'"),
    ],
)
def test_bad_values(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: Vehicle("3", 0), "x"),
        (lambda: Vehicle(0, 0, True), "speed"),
        (lambda: Vehicle(0, 1j), "y"),
        (lambda: Vehicle(0, 0, antenna=[0, 1]), "antenna"),
        (lambda: Polygon("square"), "vertices"),
        (lambda: scene(tx=(0, 0)), "tx"),
        (lambda: scene(regions=WALL), "regions"),
        (lambda: scene(regions=[WALL, (0, 1, 2, 3)]), r"regions\[1\]"),
        (lambda: scene(path_loss=2), "path_loss"),
        (lambda: Scene.from_dict("road.toml"), "d"),
        (lambda: Scene.load(3), "path"),
    ],
)
def test_bad_types(make, name):
    with pytest.raises(TypeError, match=f"^{name} must"):
        make()


def test_the_limits_themselves_are_allowed():
    assert len(scene(regions=[WALL] * 10_000).regions) == 10_000
    assert len(Polygon(circle(10_000)).vertices) == 10_000
    assert scene(regions=[]).regions == ()


def test_a_closed_ring_and_repeated_vertices_make_the_same_polygon():
    assert Polygon([TRIANGLE[0], *TRIANGLE, TRIANGLE[0]]) == Polygon(TRIANGLE)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_antenna_may_close_its_turn_and_come_in_any_order(dtype):
    angle = np.radians([90, -180, 180, 0]).astype(dtype)
    angles, gains = Antenna(angle, [-3, -20, -20, 0])._one_turn()
    assert angles == pytest.approx([-math.pi, 0, math.pi / 2])
    assert gains == (-20, 0, -3)


def test_at_moves_whatever_has_a_speed():
    lane = Rectangle(0, 10, -4, -1, speed=3, heading=math.pi, density=2)
    bus = Polygon(TRIANGLE, speed=5, heading=math.pi / 2, speed_spread=1)
    later = scene(regions=[WALL, lane, bus], k_factor=2).at(2)
    assert (later.tx.x, later.rx.x, later.rx.y) == pytest.approx((30, -40, 0))
    assert later.regions[0] == WALL
    assert later.regions[1] == dataclasses.replace(
        lane, x_min=-6, x_max=4, y_min=later.regions[1].y_min, y_max=later.regions[1].y_max
    )
    np.testing.assert_allclose(later.regions[2].vertices, np.add(TRIANGLE, (0, 10)), atol=1e-14)
    assert (later.k_factor, later.regions[2].speed_spread) == (2, 1)


def test_the_line_of_sight_turns_over_as_the_vehicles_pass():
    per_metre, times = 5.9e9 / 299_792_458, np.array([[0, 0.4], [0.5, 9]])
    ahead = 20 - 45 * times
    passing = scene(rx=Vehicle(10, 3, 25, math.pi), regions=[])
    expected = 45 * per_metre * ahead / np.hypot(ahead, 3)
    np.testing.assert_allclose(los_frequency(passing, times), expected, rtol=1e-13)
    assert np.isnan(los_frequency(scene(rx=Vehicle(10, 0)), 1.0))


def test_the_largest_shift_is_that_of_the_fastest_closing_path():
    per_metre, ahead = 5.9e9 / 299_792_458, Vehicle(10, 0, 25)
    lane = Rectangle(0, 10, -4, -1, speed=30, heading=math.pi, speed_spread=2)
    for regions, speed in [([], 5), ([WALL], 45), ([WALL, lane], (20 + 40) + (25 + 40))]:
        assert largest_shift(scene(rx=ahead, regions=regions)) == pytest.approx(speed * per_metre)


def test_straight_road():
    lane = {"y": 4, "speed": 28, "direction": "opposite", "speed_spread": 2}
    assert Scene.straight_road(**ROAD, direction="opposite", tx_y=-2, lanes=[lane]) == scene(
        Vehicle(-50, -2, 30),
        Vehicle(50, 0, 25, math.pi),
        [
            Rectangle(-150, 150, 10, 15),
            Rectangle(-150, 150, -15, -10),
            Rectangle(-150, 150, 2.25, 5.75, speed=28, heading=math.pi, speed_spread=2),
        ],
    )
