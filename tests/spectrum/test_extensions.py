"""Speed spread, fine antenna tables, taps and time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special
from spectrum import cases, reference

from rssdpsd import (
    Antenna,
    ParametricModel,
    PathLoss,
    Rectangle,
    Scene,
    Spectrum,
    Vehicle,
    spectrogram,
)

ROAD = cases.in_street((-30, -2, 25), (25, -2, 25))


def lane(speed, speed_spread, heading=0.0):
    return Rectangle(-90, 80, 1.5, 5, speed=speed, heading=heading, speed_spread=speed_spread)


SPREAD = {
    "oncoming": replace(ROAD, regions=[lane(22, 3, np.pi)]),
    "overtaking": replace(ROAD, regions=[lane(30, 2)]),
    "keeping pace": replace(ROAD, regions=[lane(25, 2)]),
    "narrow": replace(ROAD, regions=[lane(10, 0.3, 1.0)]),
    "weighted": replace(
        cases.with_antennas(cases.LANE_CHANGE),
        regions=[replace(lane(8, 4, 3), y_min=4)],
        path_loss=PathLoss(2),
    ),
}


def gaussian_lines(scene):
    """The shift is linear in a scatterer's speed, so each point of the lane gives a Gaussian."""
    (region,) = scene.regions
    faster = replace(region, speed=region.speed + region.speed_spread)
    mean, _, power = reference.scatterers(scene, 4, (1500, 8))
    return (
        mean,
        abs(reference.scatterers(replace(scene, regions=[faster]), 4, (1500, 8))[0] - mean),
        power,
    )


@pytest.mark.parametrize("name", SPREAD)
def test_speed_spread(name):
    scene = replace(SPREAD[name], k_factor=0)
    s, model, edges = Spectrum(scene), ParametricModel(scene), cases.probes(scene, 12)
    mean, deviation, power = gaussian_lines(scene)
    cdf = np.array([special.ndtr((f - mean) / deviation) @ power for f in edges])
    assert_allclose(s.cdf(edges), cdf, rtol=0, atol=1e-4)
    assert_allclose(s.bin_power(edges), np.diff(cdf), rtol=0, atol=1e-4)
    assert_allclose(model.bin_power(edges, model.x0), np.diff(cdf), rtol=0, atol=1e-4)
    rms = np.sqrt(power @ ((mean - power @ mean) ** 2 + deviation**2))
    assert_allclose([s.mean_doppler, s.rms_doppler], [power @ mean, rms], rtol=0, atol=1e-4 * rms)
    for lag in np.array([0.3, 2, 10]) / (2 * np.pi * rms):
        exact = np.exp(2j * np.pi * lag * mean - 2 * (np.pi * lag * deviation) ** 2) @ power
        assert s.acf(lag) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("speed", [25, 25.2, 27.5])
def test_a_spread_lane_beside_the_shift_that_no_speed_changes(speed):
    """Between the vehicles the shift is near 0 Hz at any speed, so its lines are narrow."""
    edges = np.array([-1, -0.03, -1e-3, 1e-5, 0.01, 0.3])

    def at_speed(z):
        steady = Spectrum(replace(ROAD, regions=[lane(speed + 2 * z, 0)]))
        return steady.cdf(edges) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    exact, _ = integrate.quad_vec(at_speed, -6, 6, epsabs=1e-6, points=[(25 - speed) / 2])
    assert_allclose(Spectrum(replace(ROAD, regions=[lane(speed, 2)])).cdf(edges), exact, atol=5e-5)


def test_a_vanishing_spread_is_a_steady_lane():
    steady, spread = (replace(ROAD, regions=[lane(22, s, np.pi)]) for s in (0, 1e-6))
    edges = cases.edges_over(steady, 121)
    assert_allclose(Spectrum(spread).bin_power(edges), Spectrum(steady).bin_power(edges), atol=1e-4)


def test_an_antenna_table_in_steps_of_five_degrees():
    angle = np.radians(np.arange(0, 360, 5))
    table = Antenna(angle, 12 * np.cos(angle) + 3 * np.sin(7 * angle))
    scene = cases.with_antennas(cases.PAPER["urban-canyon"], None, table)
    scene = replace(scene, tx=replace(scene.tx, speed=20))
    s, f = Spectrum(scene), cases.probes(scene, 3)
    assert_allclose(s.pdf(f), reference.pdf(scene, f), rtol=2e-9)
    assert_allclose(s.cdf(f), reference.cdf(scene, f), rtol=0, atol=2e-9)


@pytest.mark.parametrize(
    "name", ["expressway", "inside", "saddle", "everything", "highway-traffic"]
)
def test_taps_sum_to_the_whole(name):
    scene = cases.ALL.get(name) or Scene.preset(name)
    s, edges = Spectrum(scene), cases.edges_over(scene)
    atol = 1e-4 if name == "highway-traffic" else 2e-9
    delays = np.r_[0, s.max_delay * np.array([0.03, 0.1, 0.3, 0.6]), np.inf]
    table, taps = s.delay_doppler(delays, edges), s.taps(delays)
    assert_allclose(table.sum(axis=0), s.bin_power(edges), rtol=0, atol=atol)
    assert_allclose(table.sum(axis=1), s.power_delay_profile(delays), rtol=0, atol=2e-9)
    assert_allclose(table.sum(axis=1), [tap.power for tap in taps], rtol=0, atol=2e-9)
    assert [tap.delay for tap in taps] == delays[:-1].tolist()
    for row, tap in zip(table, taps, strict=True):
        if tap.spectrum is not None:
            assert_allclose(tap.power * tap.spectrum.bin_power(edges), row, rtol=0, atol=2e-9)
    power, mean, rms = np.transpose(
        [(t.power, t.mean_doppler, t.rms_doppler) for t in taps if t.power]
    )
    whole = [power @ mean, np.sqrt(power @ (rms**2 + (mean - power @ mean) ** 2))]
    assert_allclose(whole, [s.mean_doppler, s.rms_doppler], rtol=0, atol=atol * s.doppler_spread)


def test_a_very_long_row_of_taps_counts_each_line_once():
    s = Spectrum(replace(ROAD, regions=[lane(25, 0)], k_factor=1))
    table = s.delay_doppler([0, 1], np.arange(-(2**18), 2**18))
    assert table[0, 2**18] == pytest.approx(1) == table.sum()


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5])
def test_path_loss_around_a_vehicle_inside_a_region(exponent):
    tx, rx = Vehicle(0, 50), Vehicle(0, 0, 20)
    s = Spectrum(cases.scene(tx, rx, [Rectangle(-9, 9, -9, 9)], path_loss=PathLoss(exponent)))

    @np.vectorize
    def power_at(aoa):
        ray = np.exp(1j * aoa)
        reach, pole = 9 / max(abs(ray.real), abs(ray.imag)), (1 - exponent, 0)
        return integrate.quad(
            lambda r: abs(r * ray - 50j) ** -exponent, 0, reach, weight="alg", wvar=pole, epsabs=0
        )[0]

    (turns, weights), aoa = reference.gauss(12, 8), np.array([0.3, 1.0, 1.4, 2.9])
    total, f_max = 2 * np.pi * power_at(2 * np.pi * turns) @ weights, 20 * cases.PER_METRE
    exact = (power_at(aoa) + power_at(-aoa)) / (total * f_max * np.sin(aoa))
    assert_allclose(s.pdf(f_max * np.cos(aoa)), exact, rtol=2e-9)


def test_a_long_street_with_path_loss_raises_no_warning():
    canyon = replace(cases.PAPER["urban-canyon"], path_loss=PathLoss(8))
    short, long = (
        Spectrum(replace(canyon, regions=[replace(r, x_min=-x, x_max=x) for r in canyon.regions]))
        for x in (1000, 5000)
    )
    assert long.cdf(180) == pytest.approx(short.cdf(180), abs=1e-9)


def test_taps_without_scatterers():
    s = Spectrum(cases.PAPER["expressway"])
    early, first, middle, late = s.taps([-1e-9, 0, 1e-12, 1e-5, 1])
    assert (first.power, first.k_factor, first.spectrum) == (s.los_power, math.inf, None)
    assert (middle.power, middle.k_factor) == (pytest.approx(1 - s.los_power), 0)
    for tap in (early, late):
        assert (tap.power, tap.spectrum) == (0, None)
        assert math.isnan(tap.mean_doppler)


@pytest.mark.parametrize("name", ["urban-canyon", "everything"])
@pytest.mark.parametrize("los", [True, False])
def test_a_spectrogram_is_the_spectrum_of_each_instant(name, los):
    scene, times = cases.ALL[name], np.array([[-1.0, 0.0], [0.3, np.nan]])
    edges = np.linspace(-2000, 2000, 41)
    found = spectrogram(scene, times, edges, los=los)
    assert found.shape == (2, 2, 40)
    assert np.isnan(found[1, 1]).all()
    for time, row in zip(times.ravel()[:3], found.reshape(4, -1)[:3], strict=True):
        assert_allclose(row, Spectrum(scene.at(time)).bin_power(edges, los=los), rtol=0, atol=2e-9)


def test_a_spectrogram_names_the_instant_that_is_impossible():
    scene = cases.in_street((-20, 0, 10), (20, 0, 10, np.pi))
    with pytest.raises(ValueError, match="at time 2 s, the distance from tx to rx"):
        spectrogram(scene, [0, 1, 2], [-1, 1])


@pytest.mark.parametrize("name", ["inside", "on-an-edge"])
def test_power_that_diverges_is_refused(name):
    with pytest.raises(ValueError, match=r"tx touches regions\[0\].*leave a gap"):
        Spectrum(replace(cases.ALL[name], path_loss=PathLoss(2)))
