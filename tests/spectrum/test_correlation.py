"""Lines, and the correlation over time, frequency and space."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special
from spectrum import cases, reference

from rssdpsd import AccuracyWarning, PathLoss, Polygon, Rectangle, Spectrum, Vehicle

LIGHT = 299_792_458
PACE = Rectangle(-60, 50, -7, -4, speed=25)
CONVOY = replace(cases.in_street((-30, -2, 25), (25, -2, 25)), regions=[cases.STREET[0], PACE])


def by_plain_sums(scene, lag, frequency, tx_offset, rx_offset):
    """Each path's change of length, summed over Gauss nodes and the line of sight."""
    (u, du), (v, dv) = reference.gauss(6, 150), reference.gauss(6, 12)
    tx, rx = (complex(end.x, end.y) for end in (scene.tx, scene.rx))

    def phasor(ways, own_velocity, excess):
        nearer = 0
        for way, end, offset in zip(
            ways, (scene.tx, scene.rx), (tx_offset, rx_offset), strict=True
        ):
            moved = complex(*offset) * np.exp(1j * end.heading)
            nearer += reference.dot(way, moved + lag * (reference.velocity(end) - own_velocity))
        return np.exp(2j * np.pi * (nearer * cases.PER_METRE - frequency * excess / LIGHT))

    total = power = 0
    for box in scene.regions:
        size = box.x_max - box.x_min, box.y_max - box.y_min
        p = box.x_min + size[0] * u[:, None] + 1j * (box.y_min + size[1] * v)
        fan = reference.Fan(scene, box)
        weight = (
            fan.weight(p - complex(fan.ends[0].x, fan.ends[0].y))
            * np.outer(du, dv)
            * math.prod(size)
        )
        ways = [(p - end) / abs(p - end) for end in (tx, rx)]
        drift = box.speed_spread * reference.dot(ways[0] + ways[1], np.exp(1j * box.heading))
        decay = np.exp(-2 * (np.pi * lag * drift * cases.PER_METRE) ** 2)
        excess = abs(p - tx) + abs(p - rx) - abs(rx - tx)
        total += np.sum(weight * decay * phasor(ways, reference.velocity(box), excess))
        power += weight.sum()
    axis = (rx - tx) / abs(rx - tx)
    return (total / power + scene.k_factor * phasor([axis, -axis], 0, 0)) / (scene.k_factor + 1)


@pytest.mark.parametrize(
    "scene",
    [
        cases.LANE_CHANGE,
        replace(cases.with_tables(cases.ALL["traffic"]), path_loss=PathLoss(2)),
        replace(CONVOY, k_factor=2),
        replace(CONVOY, regions=[replace(PACE, speed=20, speed_spread=3)]),
    ],
)
def test_against_plain_sums(scene):
    looks = [
        (0, 5e6, (0, 0), (0, 0)),
        (1e-3, -2e7, (0.02, 0), (0, 0)),
        (-4e-4, 0, (0, 0.1), (0.05, -0.3)),
    ]
    lag, frequency, tx, rx = zip(*looks, strict=True)
    found = Spectrum(scene).correlation(lag, frequency, tx_offset=tx, rx_offset=rx)
    assert_allclose(found, [by_plain_sums(scene, *look) for look in looks], rtol=0, atol=1e-5)


def test_a_disc_around_the_receiver_gives_a_bessel_function():
    disc = Polygon([(30 * math.cos(a), 30 * math.sin(a)) for a in np.arange(90) * math.tau / 90])
    s = Spectrum(cases.scene(Vehicle(-500, 0), Vehicle(0, 0, 10, 1.0), [disc]))
    apart = np.array([0.1, 0.5, 2]) / cases.PER_METRE
    found = s.correlation(rx_offset=np.c_[0.6 * apart, 0.8 * apart])
    assert_allclose(found, special.j0(2 * np.pi * apart * cases.PER_METRE), rtol=0, atol=1e-5)


def test_arguments_broadcast_and_a_lag_alone_is_the_acf():
    s, lags = Spectrum(cases.LANE_CHANGE), np.array([[0], [2e-3], [np.nan]])
    found = s.correlation(lags, [0, 1e6])
    assert found.shape == (3, 2)
    assert_allclose(found[:, 0], s.acf(lags[:, 0]), rtol=1e-14)
    assert s.correlation() == 1
    assert s.correlation(-2e-3, -1e6) == pytest.approx(found[1, 1].conjugate())
    with pytest.raises(ValueError, match=r"rx_offset must be \(forward, left\)"):
        s.correlation(rx_offset=0.1)
    with pytest.raises(ValueError, match="must broadcast"):
        s.correlation([1, 2], [1, 2, 3])


def test_a_phase_that_is_too_fast_to_follow_warns():
    with pytest.warns(AccuracyWarning, match="phase turns too fast"):
        Spectrum(cases.PAPER["deep"]).correlation(frequency=1e12)


def test_coherence_bandwidth():
    scene = replace(cases.LANE_CHANGE, k_factor=0)
    _, delay, power = reference.scatterers(scene, 6, (60, 6))

    def above(f):
        return abs(np.exp(-2j * np.pi * f * delay) @ power) - 0.7

    first = next(f for f in np.arange(1e6, 1e8, 1e6) if above(f) < 0)
    right = optimize.brentq(above, first - 1e6, first)
    assert Spectrum(scene).coherence_bandwidth(0.7) == pytest.approx(right, rel=1e-4)
    strong = Spectrum(replace(scene, k_factor=9))
    assert strong.coherence_bandwidth(0.7, los=False) == pytest.approx(right, rel=1e-4)
    assert strong.coherence_bandwidth(0.7) == math.inf


def test_lines_and_their_views():
    s = Spectrum(replace(CONVOY, k_factor=3))
    areas = [(r.x_max - r.x_min) * (r.y_max - r.y_min) for r in CONVOY.regions]
    _, delay, power = reference.scatterers(replace(CONVOY, regions=[PACE]), 8, (40, 4))
    los, rest = s.lines
    assert (los.kind, los.frequency, los.delay, los.power) == ("los", 0, 0, 0.75)
    assert (rest.kind, rest.frequency) == ("rest", 0)
    assert rest.power == pytest.approx(areas[1] / sum(areas) / 4)
    assert rest.delay == pytest.approx(delay @ power, rel=1e-8)
    assert (s.k_factor, s.los_power, s.rest_power) == (3, 0.75, pytest.approx(4 * rest.power))
    assert Spectrum(replace(cases.LANE_CHANGE, k_factor=0)).lines == ()
