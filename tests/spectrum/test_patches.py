"""Patches: their error follows the tolerance, against the level curves and against plain sums."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special
from spectrum import cases, reference

from rssdpsd import Antenna, PathLoss, Polygon, Rectangle, Spectrum

TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5]


def weighted_scenes():
    rng = np.random.default_rng(5)
    roads = [*cases.PAPER.values(), cases.ALL["polygon"], cases.ALL["inside"], cases.ALL["map"]]
    for road in [*roads, *(cases.anywhere(rng) for _ in range(12))]:
        loss = PathLoss(rng.uniform(0, 3), "sum") if rng.random() < 0.5 else PathLoss(rng.random())
        yield replace(cases.with_tables(road, rng.uniform(0, 6)), path_loss=loss)


def test_the_error_of_the_distribution_follows_the_tolerance():
    errors = []
    for scene in weighted_scenes():
        exact = Spectrum(scene, rtol=1e-7)
        f = np.r_[np.linspace(*exact.support, 100), exact.ppf(np.linspace(0.003, 0.997, 100))]
        right = exact.cdf(f)
        errors.append([abs(Spectrum(scene, rtol=t).cdf(f) - right).max() / t for t in TOLERANCES])
    assert np.max(errors) < 1.2
    assert np.median(errors) < 0.4


@pytest.mark.parametrize("name", ["urban-canyon", "polygon", "sight-line-through-wall"])
def test_statistics_and_taps_at_a_loose_tolerance(name):
    scene = replace(cases.with_tables(cases.ALL[name]), path_loss=PathLoss(2.2), k_factor=0.5)
    loose, exact = Spectrum(scene, rtol=1e-4), Spectrum(scene, rtol=1e-7)
    for mean, spread in (("mean_doppler", "rms_doppler"), ("mean_delay", "rms_delay_spread")):
        found, right = ([getattr(s, mean), getattr(s, spread)] for s in (loose, exact))
        assert_allclose(found, right, rtol=0, atol=2e-4 * right[1])
    lags = np.geomspace(0.01, 1000, 30) / exact.rms_doppler
    assert_allclose(loose.acf(lags), exact.acf(lags), rtol=0, atol=4e-4)
    delays = np.r_[0, exact.max_delay * np.array([0.02, 0.1, 0.11, 0.4, 1])]
    edges = cases.edges_over(scene)
    assert_allclose(
        loose.delay_doppler(delays, edges), exact.delay_doppler(delays, edges), rtol=0, atol=1e-4
    )


def test_a_narrow_lobe_between_the_nodes_is_not_missed():
    angle = np.radians(np.r_[np.arange(0, 360, 10), 58, 62])
    lobe = Antenna(angle, np.where(np.isclose(angle, np.radians(60)), 3, 0))
    lane = Rectangle(-90, 80, 1.5, 5, speed=20, heading=np.pi, speed_spread=1e-6)
    spread = replace(cases.with_antennas(cases.LANE_CHANGE, None, lobe), regions=[lane])
    steady = replace(spread, regions=[replace(lane, speed_spread=0)])
    f = cases.probes(steady, 40)
    assert_allclose(Spectrum(spread, rtol=1e-4).cdf(f), Spectrum(steady).cdf(f), rtol=0, atol=1e-4)


@pytest.mark.parametrize("spread", [0.03, 0.3, 3])
@pytest.mark.parametrize("rtol", [1e-3, 1e-4])
def test_a_lane_against_a_sum_of_gaussians(spread, rtol):
    lane = Rectangle(-90, 80, 4, 7.5, speed=22, heading=3.0, speed_spread=spread)
    scene = replace(cases.LANE_CHANGE, regions=[lane], path_loss=PathLoss(1.5))
    mean, _, power = reference.scatterers(scene, 4, (1500, 6))
    faster = replace(scene, regions=[replace(lane, speed=22 + spread)])
    deviation = abs(reference.scatterers(faster, 4, (1500, 6))[0] - mean)
    f = cases.probes(scene, 12)
    right = [special.ndtr((each - mean) / deviation) @ power for each in f]
    assert_allclose(Spectrum(scene, rtol=rtol).cdf(f), right, rtol=0, atol=rtol)


def test_a_lane_is_smooth_in_its_ends():
    lane = Rectangle(-90, 80, 4, 7.5, speed=22, heading=np.pi, speed_spread=2)
    edges, ends = np.linspace(-2000, 2000, 41), np.linspace(-90, -88, 21)
    scenes = (replace(cases.LANE_CHANGE, regions=[replace(lane, x_min=x)]) for x in ends)
    power = np.array([Spectrum(scene, rtol=1e-4).bin_power(edges) for scene in scenes])
    smooth = np.polyval(np.polyfit(ends, power, 2), ends[:, None])
    assert abs(power - smooth).max() < 2e-5


def test_a_polygon_with_spread_speeds_is_the_sum_of_its_rectangles():
    motion = {"speed": 9, "heading": 1.0, "speed_spread": 1.5}
    ell = Polygon([(12, 9), (75, 9), (75, 22), (28, 22), (28, 66), (12, 66)], **motion)
    parts = [Rectangle(12, 75, 9, 22, **motion), Rectangle(12, 28, 22, 66, **motion)]
    whole, split = (Spectrum(replace(cases.LANE_CHANGE, regions=r)) for r in ([ell], parts))
    f = np.linspace(*whole.support, 30)
    assert_allclose(whole.cdf(f), split.cdf(f), rtol=0, atol=2e-5)


@pytest.mark.parametrize("y", [-2, 4])
def test_thin_taps_of_a_lane_keep_their_own_accuracy(y):
    lane = Rectangle(-300, 300, y, y + 3.5, speed=22, heading=np.pi, speed_spread=1e-10)
    spread = replace(cases.PAPER["rural"], regions=[lane], k_factor=0)
    steady = Spectrum(replace(spread, regions=[replace(lane, speed_spread=0)]))
    delays = np.r_[np.arange(12), 140, 141, 143, 144, 200] * 12.5e-9
    taps = zip(Spectrum(spread, rtol=1e-6).taps(delays), steady.taps(delays), strict=True)
    for found, right in taps:
        if right.spectrum is not None:
            f = right.spectrum.ppf([0.2, 0.7])
            assert_allclose(found.spectrum.cdf(f), [0.2, 0.7], rtol=0, atol=1e-4)
