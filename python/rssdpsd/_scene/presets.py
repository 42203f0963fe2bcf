"""Ready-made scenes.

The first five are those of Yoo, González, Hämäläinen and Kim, arXiv:1809.06014. The others are
illustrations with plausible dimensions, fitted to no measurement.
"""

import functools
import math
import reprlib

from rssdpsd._scene.antenna import Antenna
from rssdpsd._scene.building import Building
from rssdpsd._scene.city import City
from rssdpsd._scene.data import AnyScene
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.link import PathLoss, Vehicle
from rssdpsd._scene.regions import Polygon, Rectangle

SUMMARIES = {
    "expressway": "Two cars 400 m apart at 105 km/h between sound walls (the paper's Figs. 5a, 8)",
    "expressway-oncoming": "The same road with the cars closing (Fig. 5b)",
    "deep": "The expressway with roadsides over 80 m deep (Figs. 3, 4)",
    "rural": "Two cars 61 m apart on a rural road (Fig. 7)",
    "urban-canyon": "Two cars closing in a street 16 m wide (Fig. 9)",
    "crossing": "Two cars nearing a crossing at right angles, unshadowed (see blocked-junction)",
    "highway-traffic": "The expressway with traffic in both directions",
    "roadside-unit": "A car nearing a fixed unit whose antenna looks up the road, with path loss",
    "street-canyon": "Two cars closing between rows of houses, with mirror paths and a predicted K",
    "blocked-junction": "Two cars nearing a crossing, hidden from each other by its buildings",
}
_STREETS = ("street-canyon", "blocked-junction")


def preset_scene(kind: type[AnyScene], name: str) -> AnyScene:
    if not isinstance(name, str):
        raise TypeError(f"name must be a preset's name, not {reprlib.repr(name)}")
    if name not in SUMMARIES:
        raise ValueError(f"unknown preset {reprlib.repr(name)}; {suggestion(name, SUMMARIES)}")
    return (_among_buildings if name in _STREETS else _presets)(kind)[name]


def _presets(kind: type[AnyScene]) -> dict[str, AnyScene]:
    scene = functools.partial(kind, carrier_frequency=5.9e9)
    pi = math.pi
    behind, ahead = Vehicle(-200, -8.75, 105 / 3.6), Vehicle(200, -8.75, 105 / 3.6)
    walls = [
        Rectangle(-263.917, 276.045, 18.364, 26.396),
        Rectangle(-263.146, 277.483, -23.747, -20.605),
    ]
    deep = [
        Rectangle(-263.917, 276.045, 18.364, 106.396),
        Rectangle(-263.146, 277.483, -103.747, -20.605),
    ]
    verges = [Rectangle(-49, 46, 14, 17), Rectangle(-49, 46, -17, -14)]
    canyon = [Rectangle(-58.557, 58.753, 8.0, 13.351), Rectangle(-58.658, 57.919, -19.114, -8.003)]
    lanes = [
        Rectangle(-300, 300, -7, -3.5, density=3, speed=115 / 3.6, speed_spread=8 / 3.6),
        Rectangle(-300, 300, 3.5, 10.5, speed=100 / 3.6, heading=pi, speed_spread=10 / 3.6),
    ]
    corner = [(10, 10), (70, 10), (70, 25), (25, 25), (25, 70), (10, 70)]
    blocks = [
        Polygon([(east * x, north * y) for x, y in corner])
        for east, north in ((1, 1), (-1, 1), (-1, -1), (1, -1))
    ]
    sector = Antenna(
        [math.radians(angle) for angle in (-180, -90, -45, 0, 45, 90)], [-20, -12, -3, 0, -3, -12]
    )
    return {
        "expressway": scene(behind, ahead, walls, k_factor=1.535),
        "expressway-oncoming": scene(behind, Vehicle(200, -8.75, 105 / 3.6, pi), walls),
        "deep": scene(behind, ahead, deep),
        "rural": scene(Vehicle(-30.9, 0, 24.2), Vehicle(30, 0, 24.7), verges, k_factor=1.715),
        "urban-canyon": scene(
            Vehicle(-50, -1.75, 32.8 / 3.6), Vehicle(50, 1.75, 38 / 3.6, pi), canyon
        ),
        "crossing": scene(Vehicle(-40, -2, 50 / 3.6), Vehicle(2, -35, 40 / 3.6, pi / 2), blocks),
        "highway-traffic": scene(behind, ahead, walls + lanes, k_factor=1.535),
        "roadside-unit": scene(
            Vehicle(0, 6, 0, pi, antenna=sector),
            Vehicle(-80, -1.75, 50 / 3.6),
            [Rectangle(-150, 100, 10, 20), Rectangle(-150, 100, -20, -10)],
            k_factor=2.0,
            path_loss=PathLoss(2.0),
        ),
    }


def _among_buildings(kind: type[AnyScene]) -> dict[str, AnyScene]:
    def block(left: float, right: float, near: float, far: float, height: float) -> Building:
        return Building([(left, near), (right, near), (right, far), (left, far)], height)

    houses = [
        *(block(x, x + 36, 9, 24, h) for x, h in ((-98, 15), (-58, 18), (-18, 12), (22, 21))),
        block(62, 98, 11, 24, 15),
        *(block(x, x + 46, -9, -22, h) for x, h in ((-98, 12), (-48, 15), (2, 18), (52, 9))),
    ]
    corners = [
        block(10 * east, 70 * east, 10 * north, 70 * north, height)
        for east, north, height in ((1, 1, 18), (-1, 1, 15), (-1, -1, 21), (1, -1, 12))
    ]
    scene = functools.partial(kind, carrier_frequency=5.9e9)
    return {
        "street-canyon": scene(
            Vehicle(-30, -2, 50 / 3.6), Vehicle(35, 2, 40 / 3.6, math.pi), city=City(houses)
        ),
        "blocked-junction": scene(
            Vehicle(-40, -2, 50 / 3.6), Vehicle(2, -35, 40 / 3.6, math.pi / 2), city=City(corners)
        ),
    }
