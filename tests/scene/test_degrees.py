import math

import pytest

from rssdpsd import Rectangle, Scene, Vehicle

WALL = Rectangle(-50, 50, 5, 9)


def scene(tx, rx, *regions):
    return Scene(tx, rx, regions, carrier_frequency=5.9e9)


@pytest.mark.parametrize("heading", [10, 90, -45, 187.34, 359.99, math.degrees(1)])
def test_a_heading_in_degrees(heading):
    with pytest.warns(UserWarning, match=r"rx\.heading .* looks like degrees"):
        scene(Vehicle(0, 0), Vehicle(30, 0, 10, heading))
    with pytest.warns(UserWarning, match=r"regions\[1\]\.heading"):
        scene(Vehicle(0, 0), Vehicle(30, 0), WALL, Rectangle(0, 9, 2, 4, speed=9, heading=heading))


@pytest.mark.parametrize(("x", "y"), [(24.944, 60.17), (40.23, -111.66), (-0.001, 51.5), (248, -9)])
@pytest.mark.parametrize("north", [0, 2e-4])
def test_coordinates_in_degrees(x, y, north):
    block = Rectangle(x, x + 0.002, y + 3e-4, y + 5e-4)
    for regions in [[], [block], [WALL]][: 3 if north else 2]:
        with pytest.warns(UserWarning, match="latitude and longitude"):
            scene(Vehicle(x, y), Vehicle(x + 1e-3, y + north), *regions)


@pytest.mark.filterwarnings("error")
def test_sound_scenes_get_no_warning():
    for heading in (-math.pi, 6.3, 2 * math.pi, 3 * math.pi, 1.5 + 2 * math.pi):
        scene(Vehicle(24.9, 60.1, 10, heading), Vehicle(30, 60))
    bench = scene(Vehicle(0, 0), Vehicle(0.03, 0.01), Rectangle(0, 0.1, 0.05, 0.06))
    head_on = scene(Vehicle(0, 1.75, 10), Vehicle(40, 1.75, 10, math.pi), WALL).at(1.999)
    assert math.dist((head_on.tx.x, head_on.tx.y), (head_on.rx.x, head_on.rx.y)) < bench.rx.x
