"""Each extension of the model, alone, through everything that simulates."""

from dataclasses import replace

import numpy as np
import pytest

from rssdpsd import (
    Antenna,
    FadingGenerator,
    PathLoss,
    Polygon,
    Rectangle,
    Scene,
    Spectrum,
    WidebandChannel,
    chi_square_test,
    histogram,
)

PLAIN = Scene.preset("urban-canyon")
WALL, OTHER = PLAIN.regions
LANE = Rectangle(-40, 40, 3, 6, speed=15, heading=np.pi, density=4)
HOOK = Polygon([(-90, 8), (90, 8), (90, 60), (70, 60), (70, 14), (-90, 14)])
SCENES = {
    "density": replace(PLAIN, regions=[WALL, Rectangle(60, 70, 8, 12, density=20)]),
    "product loss": replace(PLAIN, path_loss=PathLoss(4)),
    "summed loss": replace(PLAIN, path_loss=PathLoss(8, "sum")),
    "antenna": replace(PLAIN, rx=replace(PLAIN.rx, antenna=Antenna([0, 2, 4], [-20, 0, 0]))),
    "lane": replace(PLAIN, regions=[WALL, OTHER, replace(LANE, x_min=55, x_max=120)]),
    "speed spread": replace(
        PLAIN, regions=[WALL, Rectangle(55, 120, 3, 6, density=4, speed_spread=3)]
    ),
    "polygon": replace(PLAIN, regions=[HOOK, OTHER]),
    "later": PLAIN.at(3),
}
RATE, LAGS = 4000, np.array([0, 2, 5, 11, 30])
each_extension = pytest.mark.parametrize("scene", SCENES.values(), ids=SCENES)


def correlation(source):
    """Summed over taps, from stretches far apart so that slow components average out too."""
    total = 0
    for stretch in range(60):
        source.seek(stretch * 10**7)
        h = np.atleast_2d(source.generate(3000 + LAGS[-1]))
        total += np.array([np.vdot(h[:, :3000], h[:, lag : lag + 3000]) for lag in LAGS])
    return total / (60 * 3000)


@each_extension
def test_the_histogram_follows_it(scene):
    edges = {"delay": np.linspace(0, 4e-7, 9), "doppler": np.linspace(-1200, 1200, 49)}
    counts = histogram(scene, 300_000, seed=1, **edges)
    assert chi_square_test(scene, counts, **edges).p_value > 1e-4
    assert chi_square_test(PLAIN, counts, **edges).p_value < 1e-9


@each_extension
@pytest.mark.parametrize("options", [{}, {"method": "cisoids", "cisoids": 200}], ids=repr)
@pytest.mark.filterwarnings("ignore:taps .* apart do not reproduce")
def test_fading_and_the_channel_follow_it(scene, options):
    expected = Spectrum(scene).acf(LAGS / RATE)
    assert abs(expected - Spectrum(PLAIN).acf(LAGS / RATE)).max() > 0.12
    narrow = FadingGenerator(scene, RATE, seed=2, **options)
    wide = WidebandChannel(scene, 50e6, sample_rate=RATE, taps=2, seed=3, **options)
    np.testing.assert_allclose(correlation(narrow), expected, atol=0.06)
    np.testing.assert_allclose(correlation(wide), expected, atol=0.06)
