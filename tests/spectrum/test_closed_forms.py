"""Scenes whose spectrum is known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from spectrum import cases
from spectrum.reference import LIGHT

from rssdpsd import AccuracyWarning, Polygon, Rectangle, Scene, Spectrum, Vehicle, _core
from rssdpsd._spectrum.coherence import lag_of

SPEED = 20.0
F_MAX = SPEED * cases.PER_METRE


def around_the_mover(region, *, swapped=False, **options):
    ends = Vehicle(-700, 130), Vehicle(0, 0, SPEED)
    return Spectrum(cases.scene(*ends[:: -1 if swapped else 1], [region], **options))


def disc(**options):
    # A 360-gon differs from a disc in the 360th harmonic of the bearing, which short lags miss.
    angle = np.arange(360) * np.pi / 180
    return around_the_mover(Polygon(50 * np.c_[np.cos(angle), np.sin(angle)]), **options)


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("count", [40, 20_000])
def test_a_square_around_the_only_mover(swapped, count):
    s = around_the_mover(Rectangle(-30, 30, -30, 30), swapped=swapped)
    c = np.linspace(-0.999, 0.999, count)
    sine = np.sqrt(1 - c * c)
    cdf = np.where(abs(c) < sine, 0.5 + c / sine / 4, (c > 0) - sine / c / 4)
    assert_allclose(s.pdf(F_MAX * c), 1 / (4 * F_MAX * sine * np.maximum(abs(c), sine) ** 2), 1e-9)
    assert_allclose(s.cdf(F_MAX * c), cdf, rtol=0, atol=1e-9)
    assert_allclose(s.ppf(cdf), F_MAX * c, rtol=0, atol=1e-8 * F_MAX)
    assert_allclose(s.support, [-F_MAX, F_MAX], rtol=1e-14)
    assert s.rms_doppler == pytest.approx(F_MAX / math.sqrt(2), rel=1e-9)


def test_a_disc_gives_clarkes_correlation():
    s, x = disc(), np.linspace(-200, 200, 81)
    assert_allclose(s.acf(x / (2 * np.pi * F_MAX)), special.j0(x), rtol=0, atol=1e-9)
    for level in (0.9, 0.5, 0.01):
        first = optimize.brentq(lambda x, level=level: special.j0(x) - level, 0, 2.41, xtol=1e-14)
        assert s.coherence_time(level) == pytest.approx(first / (2 * np.pi * F_MAX), rel=1e-8)


def test_coherence_time_with_a_line_of_sight():
    s = disc(k_factor=1.5)
    x = np.linspace(0, 30, 300_001)
    height = abs(0.4 * special.j0(x) + 0.6 * np.exp(1j * x * s.los_frequency / F_MAX))
    for level in (0.8, 0.6, height.min() + 1e-4):
        first = x[np.argmax(height <= level)]
        assert s.coherence_time(level) * 2 * np.pi * F_MAX == pytest.approx(first, abs=2e-4)
    assert s.coherence_time(0.15) == math.inf
    assert s.coherence_time(los=False) == pytest.approx(disc().coherence_time(), rel=1e-8)


def test_traffic_that_keeps_pace_holds_the_correlation_up_for_ever():
    # Its sharp peak lies on the line of sight, so it decays slowly but never opposes that line.
    s = Spectrum(Scene.preset("highway-traffic"))
    assert abs(s.acf(np.geomspace(1e-5, 1e4, 300))).min() > 0.55
    assert s.coherence_time(0.5) == math.inf


def test_coherence_time_of_a_slow_beat():
    # A far speck is a line too. It first opposes the line of sight after half a beat.
    speck = Rectangle(-1e-3, 1e-3, 1e4, 1e4 + 1e-3, density=1e9)
    regions = [speck, Rectangle(-50, 50, 10, 11)]
    s = Spectrum(cases.scene(Vehicle(0, 0, 20), Vehicle(40, 0, 20), regions, k_factor=2), rtol=1e-6)
    beat, share = 20 * cases.PER_METRE * 40 / math.hypot(40, 1e4), 2000 / 2100 / 3
    turn = math.acos((0.5**2 - (2 / 3) ** 2 - share**2) / (2 * 2 / 3 * share))
    assert s.coherence_time(0.5) == pytest.approx(turn / (2 * np.pi * beat), rel=0.01)


def test_coherence_bandwidth_of_two_paths():
    speck = Rectangle(19.999, 20.001, 47.999, 48.001)  # 52 m from each vehicle
    s = Spectrum(cases.scene(Vehicle(0, 0, 20), Vehicle(40, 0, 20), [speck], k_factor=2), rtol=1e-6)
    turn = math.acos((0.5**2 - (2 / 3) ** 2 - (1 / 3) ** 2) / (2 * 2 / 3 * 1 / 3))
    assert s.coherence_bandwidth() == pytest.approx(turn * LIGHT / (2 * np.pi * 64), rel=1e-5)
    assert s.coherence_bandwidth(0.3) == math.inf
    assert s.coherence_bandwidth(los=False) > 1e10


def first_sample_at_or_below(s, level, last):
    """By a scan with 20 samples to the shortest period, and its step."""
    lags, step = np.linspace(0, last, int(20 * last * s.doppler_spread), retstep=True)
    return lags[np.argmax(abs(s.acf(lags)) <= level)], step


@pytest.mark.parametrize(
    "scene",
    [
        replace(Scene.preset("expressway"), k_factor=1),  # The line of sight alone is at the level.
        cases.scene(Vehicle(-30, 0, 20), Vehicle(30, 0, 20), [Rectangle(0, 1000, 5, 9)]),
    ],
)
def test_a_late_first_fall_is_found(scene):
    s = Spectrum(scene)
    found = s.coherence_time()
    first, step = first_sample_at_or_below(s, 0.5, 1.01 * found)
    assert found * s.doppler_spread > 1000
    assert first - step <= found <= first


def test_the_search_for_a_coherence_time_is_bounded_and_says_so():
    # Two tones of which neither fades, and which stay just above the level.
    asked = []

    def acf(lags):
        asked.append(lags.size)
        return 0.751 + 0.249 * np.exp(2j * np.pi * lags)

    fall = _core.first_fall(acf, {}, 0.4325, 0.5, 1e-9, 8)
    with pytest.warns(AccuracyWarning, match="limit of work"):
        assert lag_of(fall, 0.5, "coherence time", "s") == math.inf
    assert sum(asked) < 4500
    asked.clear()
    fall = _core.first_fall(acf, {0: 0.751, 1: 0.249}, 0.4325, 0.5, 1e-9, 8)
    assert (fall.lag, fall.doubt_from, asked) == (math.inf, math.inf, [])


def test_the_correlation_at_long_lags_is_that_of_the_ends_of_the_spectrum():
    # By stationary phase, for a square: the pdf is 1/(4 f √(1 − c²)) at both ends.
    x = np.array([1e6, 1e8]) + 0.3
    found = around_the_mover(Rectangle(-30, 30, -30, 30)).acf(x / (2 * np.pi * F_MAX))
    assert_allclose(found * np.sqrt(x), np.pi / 4 * special.j0(x) * np.sqrt(x), rtol=0, atol=1e-4)


@pytest.mark.parametrize("speed", [0, SPEED])
def test_power_within_a_delay_is_the_area_of_its_ellipse(speed):
    tx, rx = Vehicle(-30, 0, speed, 0.4), Vehicle(30, 0, speed / 2, 2)
    s = Spectrum(cases.scene(tx, rx, [Rectangle(-200, 200, -150, 150)], k_factor=3))
    excess = np.array([0, 1e-6, 1, 20, 200])
    area = np.pi * (60 + excess) / 2 * np.sqrt(excess * (120 + excess)) / 2
    exact = np.diff(area) / (400 * 300) / 4
    assert_allclose(s.power_delay_profile(excess / LIGHT, los=False), exact, rtol=1e-9)
    exact[0] += 0.75
    assert_allclose(s.power_delay_profile(excess / LIGHT), exact, rtol=1e-9)
    assert s.max_delay * LIGHT == pytest.approx(math.hypot(170, 150) + math.hypot(230, 150) - 60)


def test_two_parked_vehicles_give_one_line():
    s = Spectrum(cases.scene(Vehicle(0, 0), Vehicle(40, 0), cases.STREET, k_factor=1))
    assert (s.support, s.mean_doppler, s.rms_doppler, s.rest_power) == ((0, 0), 0, 0, 1)
    assert s.pdf([-1, 0, 1]).tolist() == [0, 0, 0]
    assert s.cdf([-1e-300, 0, 1]).tolist() == [0, 1, 1]
    assert s.ppf([0, 0.3, 1]).tolist() == [0, 0, 0]
    assert s.bin_power([-1, 0, 1]).tolist() == [0, 1]
    assert s.bin_power([-1, 0], los=False).tolist() == [0.5]  # the last bin is closed
    assert_allclose(s.acf([0, 1, -7]), 1)
    assert s.coherence_time() == math.inf
    assert s.aoa_intervals(0).shape == (0, 2)


def test_a_lane_that_keeps_pace_is_a_line_at_zero():
    tx, rx, wall = Vehicle(-20, 0, 25), Vehicle(30, 0, 25), Rectangle(-60, 60, 8, 10)
    lane = Rectangle(-60, 60, 2, 4, speed=25, density=3)
    s, alone = (Spectrum(cases.scene(tx, rx, regions)) for regions in ([wall, lane], [wall]))
    f, lags = np.array([-300, -1e-9, 0, 200]), np.array([1e-3, 0.1])
    assert s.rest_power == pytest.approx(0.75)
    assert_allclose(s.pdf(f), alone.pdf(f) / 4)
    assert_allclose(s.cdf(f), alone.cdf(f) / 4 + 0.75 * (f >= 0))
    assert_allclose(s.bin_power(f, los=False), alone.bin_power(f) / 4 + [0, 0, 0.75], atol=1e-12)
    assert_allclose(s.acf(lags), alone.acf(lags) / 4 + 0.75)
    assert s.ppf([0.2, 0.5, 0.8]).tolist() == [0, 0, 0]
    assert s.rms_doppler == pytest.approx(np.sqrt(np.dot(moments(alone), [-1 / 16, 1 / 4])))


def moments(s):
    """The squared mean and the mean square."""
    return s.mean_doppler**2, s.mean_doppler**2 + s.rms_doppler**2


def test_a_far_queue_with_spread_speeds_is_a_gaussian():
    queue = Rectangle(5000, 5001, -0.5, 0.5, speed=10, heading=np.pi, speed_spread=2)
    s = Spectrum(cases.scene(Vehicle(0, 0, 5), Vehicle(30, 0, 7), [queue]))
    line = stats.norm(32 * cases.PER_METRE, 4 * cases.PER_METRE)
    f = line.ppf([0.001, 0.2, 0.5, 0.9])
    assert_allclose(s.pdf(f), line.pdf(f), rtol=1e-6)
    assert_allclose(s.cdf(f), line.cdf(f), rtol=1e-6)
    assert_allclose([s.mean_doppler, s.rms_doppler], [line.mean(), line.std()], rtol=1e-6)
