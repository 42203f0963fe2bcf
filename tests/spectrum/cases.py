"""Scenes that the tests of spectra share."""

from dataclasses import replace
from functools import partial
from math import pi, radians

import numpy as np

from rssdpsd import Antenna, PathLoss, Polygon, Rectangle, Scene, Spectrum, Vehicle

scene = partial(Scene, carrier_frequency=5.9e9)
PER_METRE = 5.9e9 / 299_792_458

PAPER = {
    name: Scene.preset(name)
    for name in ("expressway", "expressway-oncoming", "deep", "rural", "urban-canyon")
}
STREET = PAPER["urban-canyon"].regions
ELL = [(12, 9), (75, 9), (75, 22), (28, 30), (28, 66), (12, 66)]
LANE_CHANGE = scene(Vehicle(-30, -2, 25, 0.2), Vehicle(25, 2, 28, -0.12), STREET, k_factor=0.7)


def in_street(tx, rx):
    return scene(Vehicle(*tx), Vehicle(*rx), STREET)


GEOMETRIES = {
    "lane-change": LANE_CHANGE,
    "sight-line-through-wall": in_street((-10, -5, 30), (10, 5, 22, pi)),
    "passed": in_street((30, -1.75, 14), (-30, 1.75, 11, pi)),
    "abreast": in_street((0, -1.75, 30), (0, 1.75, 25)),
    "parked-tx": in_street((-20, 6, 0), (35, -1.75, 20)),
    "parked-rx": in_street((-20, -1.75, 20), (35, 6, 0)),
    "extremum": in_street((-20, 0, 20, radians(27)), (20, 0, 15, radians(153))),
    "saddle": in_street((-20, 0, 20, radians(27)), (20, 0, 15, radians(-27))),
    "on-an-edge": in_street((-20, 8, 10, 0.3), (25, 0, 20)),
    "inside": scene(Vehicle(-20, -2, 20), Vehicle(25, 3, 12, pi), [Rectangle(-60, 60, -9, 9)]),
    "ahead": scene(Vehicle(-90, 0, 29), Vehicle(0, 0, 25), [Rectangle(30, 70, -30, 20)]),
    "long": scene(Vehicle(-25, 0, 30), Vehicle(25, 0, 33), [Rectangle(-800, 800, 6, 9)]),
    "map": scene(
        Vehicle(691_000, 5_334_000, 30),
        Vehicle(691_080, 5_334_003, 25),
        [Rectangle(690_900, 691_200, 5_334_012, 5_334_020)],
    ),
}

BEAM = Antenna([-2.5, -0.9, 0.1, 1.2, 2.8], [-17, -4, 3, -6, -12])
LOBE = Antenna([0.4, 2.0, 4.5], [0, 8, -5])
LANE = Rectangle(-80, 70, 4, 7, density=2.5, speed=17, heading=3.0)


def with_antennas(base, tx=BEAM, rx=LOBE):
    return replace(base, tx=replace(base.tx, antenna=tx), rx=replace(base.rx, antenna=rx))


EXTENSIONS = {
    "density": replace(LANE_CHANGE, regions=[replace(STREET[0], density=4), STREET[1]]),
    "product-loss": replace(LANE_CHANGE, path_loss=PathLoss(2.0)),
    "steep-loss": replace(LANE_CHANGE, path_loss=PathLoss(8.0)),
    "sum-loss": replace(LANE_CHANGE, path_loss=PathLoss(3.1, "sum")),
    "antennas": with_antennas(LANE_CHANGE),
    "traffic": replace(LANE_CHANGE, regions=[STREET[1], LANE]),
    "polygon": replace(LANE_CHANGE, regions=[Polygon(ELL)]),
    "everything": replace(
        with_antennas(LANE_CHANGE),
        regions=[Polygon(ELL, density=3), LANE],
        path_loss=PathLoss(1.7),
    ),
}
ALL = PAPER | GEOMETRIES | EXTENSIONS


def probes(of, count=5):
    """Frequencies where the power is, at no special value."""
    return Spectrum(of).ppf(np.linspace(0.0317, 0.9621, count))


def edges_over(of, bins=24):
    """Bin edges that hold all the power."""
    spectrum = Spectrum(of)
    low, high = (
        min(spectrum.support[0], spectrum.los_frequency),
        max(spectrum.support[1], spectrum.los_frequency),
    )
    return np.linspace(low - 1.37, high + 2.11, bins + 1)


def anywhere(rng, *, extended=False):
    """Vehicles at any place and heading, among up to three rectangles."""
    tx, rx = (
        Vehicle(*rng.uniform(-80, 80, 2), rng.uniform(1, 45), rng.uniform(-pi, pi)) for _ in "tr"
    )
    regions = []
    for _ in range(rng.integers(1, 4)):
        (x, y), (length, depth) = rng.uniform(-120, 80, 2), 10 ** rng.uniform(0, 2.3, 2)
        regions.append(Rectangle(x, x + length, y, y + depth))
    plain = scene(tx, rx, regions, k_factor=rng.uniform(0, 3))
    if not extended:
        return plain
    regions[0] = replace(regions[0], density=3, speed=rng.uniform(0, 30), heading=rng.uniform(0, 6))
    return replace(
        with_antennas(plain), regions=regions, path_loss=PathLoss(rng.uniform(0, 4), "sum")
    )


def with_tables(base, phase=0.0):
    """Both vehicles with a smooth pattern in steps of five degrees, as a measured table has."""
    angle = np.radians(np.arange(0, 360, 5))
    tables = (Antenna(angle, 4 * np.cos(angle) + 2 * np.cos(3 * angle + phase + i)) for i in (0, 2))
    return with_antennas(base, *tables)
