"""Spectra among buildings, against closed forms and a brute-force sum over the walls."""

import cmath
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from city import streets
from city.streets import CARRIER, LIGHT, WAVELENGTH, block, town
from scipy.integrate import dblquad

from rssdpsd import (
    Antenna,
    City,
    ParametricModel,
    Rectangle,
    Scene,
    Spectrum,
    Vehicle,
    spectrogram,
)

TX, RX = Vehicle(-20, 0, 14, 0.1), Vehicle(20, 0, 9, 3)
EDGES = np.linspace(-480, 480, 21)
LOBE = Antenna([0, 2, 4], [6, -4, 1])


def link(buildings, tx=TX, rx=RX, regions=(), **options):
    return Scene(tx, rx, regions, carrier_frequency=CARRIER, city=City(buildings, **options))


def friis(length):
    return (WAVELENGTH / (4 * math.pi * length)) ** 2


def diffuse_bins(s, edges):
    frequency, power = np.reshape([(k.frequency, k.power) for k in s.lines], (-1, 2)).T
    return (s.bin_power(edges) - np.histogram(frequency, edges, weights=power)[0]) * s.path_gain


def test_open_ground_gives_friis_times_both_antennas():
    rx = Vehicle(10, 0, 0, math.pi - 2, antenna=LOBE, height=41.5)
    s = Spectrum(link([], Vehicle(-20, 0, 10, antenna=LOBE), rx))
    assert s.path_gain == pytest.approx(friis(50) * 10 ** ((6 - 4) / 10), rel=1e-12, abs=0)
    [line] = s.lines
    assert (line.kind, line.power, s.k_factor) == ("los", 1, math.inf)
    assert line.frequency == s.mean_doppler == pytest.approx(10 * 30 / 50 / WAVELENGTH)
    assert (s.rms_doppler, s.rms_delay_spread, s.coherence_time()) == (0, 0, math.inf)
    assert (s.bin_power(EDGES).sum(), s.pdf(0), s.taps([0, 1e-7])[0].power) == (1, 0, 1)


def test_two_rays_over_metal_add_and_over_soil_fall_as_the_fourth_power():
    s = Spectrum(link([], ground=(1, 1e9)))
    longer = math.hypot(40, 3)
    field = 1 + 40 / longer * cmath.exp(-2j * math.pi * (longer - 40) / WAVELENGTH)
    assert s.path_gain / friis(40) == pytest.approx(abs(field) ** 2, rel=1e-3)
    far = Spectrum(link([], rx=Vehicle(1e5 - 20, 0), ground="medium_dry_ground"))
    assert far.path_gain * 1e20 == pytest.approx(1.5**4, rel=0.05)


def test_one_wall_gives_its_image_and_the_integral_over_its_face():
    s = Spectrum(link([block(-30, 50, 15, 20, 9, material=(4, 0), scattering=0.5)]))
    mirror = s.lines[1]
    cos, root = 0.6, math.sqrt(4 - 0.8**2)
    gain = friis(50) * 0.75 * ((cos - root) / (cos + root)) ** 2
    shift = (14 * math.cos(math.acos(0.8) - 0.1) + 9 * math.cos(math.acos(-0.8) - 3)) / WAVELENGTH
    assert (mirror.kind, mirror.delay * LIGHT) == ("specular", pytest.approx(10))
    assert (mirror.power * s.path_gain / gain, mirror.frequency) == pytest.approx((1, shift))

    def density(z, x):
        ray = np.array([x + 20, 15, z - 1.5])
        r_t, r_r = np.linalg.norm(ray), math.hypot(x - 20, 15, z - 1.5)
        reflected = streets.reflectance(ray / r_t, np.array([0, 1, 0]), 4)
        return 0.25 * reflected * 15**2 / (math.pi * (r_t * r_r) ** 3)

    diffuse = friis(1) * dblquad(density, -30, 50, 0, 9, epsabs=0, epsrel=1e-6)[0]
    assert s.k_factor == pytest.approx(friis(40) / (gain + diffuse), rel=1e-6)
    assert diffuse_bins(s, EDGES).sum() / diffuse == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 3])
def test_the_diffuse_spectrum_is_the_sum_over_the_points_that_both_see(seed):
    buildings, *ends = town(seed)
    cars = [
        Vehicle(x, y, speed, heading, height=z, antenna=LOBE)
        for (x, y, z), speed, heading in zip(ends, (14, 9), (seed, 2), strict=True)
    ]
    points, normals, power = streets.wall_points(buildings, *ends, 0.3)
    shift = 0
    for car, end in zip(cars, ends, strict=True):
        r = np.linalg.norm(points - end, axis=1)
        way = (points - end) / r[:, None]
        azimuth = np.arctan2(way[:, 1], way[:, 0]) - car.heading
        gain = 10 ** (np.interp(azimuth, LOBE.angle, LOBE.gain_db, period=math.tau) / 10)
        power *= gain * abs(np.sum(way * normals, axis=1)) / r**2
        power *= streets.reflectance(way, normals) if end is ends[0] else 1
        shift += car.speed / WAVELENGTH * np.hypot(*way.T[:2]) * np.cos(azimuth)
    expected = np.histogram(shift, EDGES, weights=power)[0] * friis(1) * 0.4**2 / math.pi
    found = diffuse_bins(Spectrum(link(buildings, *cars), rtol=1e-4), EDGES)
    assert abs(found - expected).sum() < 0.02 * expected.sum()


def test_a_region_follows_the_radar_equation_until_a_building_hides_it():
    tree, absorber = Rectangle(-0.05, 0.05, 29.95, 30.05, density=300), (1, 0)
    s = Spectrum(link([], regions=[tree]))
    radar = WAVELENGTH**2 * 3 / ((4 * math.pi) ** 3 * math.hypot(20, 30, 1.5) ** 4)
    assert s.k_factor == pytest.approx(friis(40) / radar, rel=1e-5)
    assert (
        Spectrum(link([block(5, 15, 10, 20, material=absorber)], regions=[tree])).lines[0].power
        == 1
    )


def test_the_gain_falls_as_a_blocker_grows():
    walls = [block(-60, 60, 10, 20), block(-60, 60, -20, -10)]
    blockers = [
        block(-1, 1, -w, w, h, material=(1, 0)) for w, h in ((1, 1), (1, 2), (5, 4), (9, 9))
    ]
    gains = [Spectrum(link([*walls, blocker]), rtol=1e-4).path_gain for blocker in blockers]
    assert np.all(np.diff(gains) < 0)
    with pytest.raises(ValueError, match="no path joins"):
        Spectrum(link([*walls, block(-1, 1, -10, 10, 20, material=(1, 0))]))


def test_all_views_of_a_spectrum_agree():
    lane = Rectangle(-50, 50, 3, 6, density=0.3, speed=12, speed_spread=2)
    s = Spectrum(replace(Scene.preset("street-canyon"), regions=[lane]), rtol=1e-4)
    edges, delays = np.linspace(-1000, 1000, 8001), np.array([0, 5e-9, 3e-8, 1e-7, 1e-5])
    power, centres = s.bin_power(edges), edges[1:] - 0.125
    assert power.sum() == pytest.approx(1)
    assert power @ centres == pytest.approx(s.mean_doppler, abs=0.13)
    assert power @ np.exp(2e-3j * np.pi * centres) == pytest.approx(s.acf(1e-3), abs=1e-3)
    assert s.dpsd(centres).sum() / 4 == pytest.approx(1 - sum(k.power for k in s.lines), rel=1e-2)
    for line in s.lines[1:]:
        jump = np.diff(s.cdf(line.frequency + np.array([-1e-9, 0])))
        assert jump >= line.power * (s.k_factor + 1) - 1e-12
    assert s.delay_doppler(delays, edges[::400]).sum(axis=0) == pytest.approx(
        s.bin_power(edges[::400]), abs=1e-4
    )
    taps = s.taps(delays)
    assert sum(tap.power * tap.mean_doppler for tap in taps) == pytest.approx(
        s.mean_doppler, rel=1e-4
    )
    for tap in pickle.loads(pickle.dumps(taps[:2])):
        assert tap.spectrum.path_gain / s.path_gain == pytest.approx(tap.power, rel=1e-3)
        assert tap.spectrum.k_factor == pytest.approx(tap.k_factor, rel=1e-3)
    slope = -cmath.phase(s.correlation(frequency=1e3)) / (2e3 * math.pi)
    assert slope * 1e9 == pytest.approx(s.mean_delay * 1e9, rel=1e-3)
    with pytest.raises(ValueError, match="does not apply in a city"):
        s.joint_aod_aoa_pdf(0, 1)


def test_parked_vehicles_have_only_lines_at_rest():
    s = Spectrum(link([block(-30, 50, 15, 20)], replace(TX, speed=0), replace(RX, speed=0)))
    assert sorted((k.kind, k.frequency) for k in s.lines) == [
        ("los", 0),
        ("rest", 0),
        ("specular", 0),
    ]
    assert s.bin_power([-1, 1]) == pytest.approx(1)


def test_a_spectrogram_is_empty_while_no_path_exists():
    scene = link([block(-1, 1, -10, 10)], Vehicle(-20, 0, 10, math.pi / 2), Vehicle(20, 0))
    assert spectrogram(scene, [0, 3], EDGES).sum(axis=1) == pytest.approx([0, 1])
    with pytest.raises(ValueError, match=r"at time 2 s, tx .* inside a building"):
        spectrogram(replace(scene, tx=Vehicle(-20, 0, 10)), [0, 2], EDGES)


def test_the_jacobian_of_one_wall():
    scene = link([block(-30, 50, 15, 20, 9)])
    names = ["city.scattering", "tx.speed", "rx.y"]
    model = ParametricModel(scene, names, rtol=1e-4)
    power, jacobian = model.bin_power_with_jacobian(EDGES, model.x0)
    # The diffuse power goes as S², and the mirror path's as 1 − S².
    s = Spectrum(scene)
    mirror = np.histogram([s.lines[1].frequency], EDGES)[0] * s.lines[1].power
    rate = 2 / 0.4 * diffuse_bins(s, EDGES) / s.path_gain - 0.8 / 0.84 * mirror
    assert jacobian[:, 0] == pytest.approx(rate - power * rate.sum(), abs=1e-5)
    for j, step in ((1, 0.1), (2, 0.1)):
        ends = [model.scene_at(model.x0 + sign * step * np.eye(3)[j]) for sign in (1, -1)]
        slope = np.subtract(*(Spectrum(end).bin_power(EDGES) for end in ends)) / (2 * step)
        assert abs(jacobian[:, j] - slope).sum() < 0.03 * abs(slope).sum()
    assert model.scene_at([0.7, 14, 0]).city.buildings[0].scattering == 0.7
    assert np.isnan(model.bin_power(EDGES, [[1.1, 14, 0], [0.4, 14, 17]])).all()
    with pytest.raises(ValueError, match="a city predicts it"):
        ParametricModel(scene, ["k_factor"])


def test_columns_that_change_only_the_shifts_are_the_slopes_of_the_spectrum():
    lanes = [
        Rectangle(-50, 50, 3, 6, density=0.03, speed=12, speed_spread=2),
        Rectangle(-50, 50, -9, -6, density=0.03, speed=5),
    ]
    scene = link([block(-30, 50, 15, 20, 9, scattering=1)], regions=lanes)
    names = ["rx.speed", "city.scattering", "tx.heading", "speed_scale"]
    model, delays = ParametricModel(scene, names, rtol=1e-3), [0, 5e-8, 1e-6]
    jacobian = model.delay_doppler_with_jacobian(delays, EDGES, model.x0, los=False)[1]
    whole = model.bin_power_with_jacobian(EDGES, model.x0, los=False)[1]
    for j, step in ((0, 0.03), (2, 0.003), (3, 0.002)):
        ends = [model.scene_at(model.x0 + sign * step * np.eye(4)[j]) for sign in (1, -1)]
        tables = [Spectrum(end).delay_doppler(delays, EDGES, los=False) for end in ends]
        slope = np.subtract(*tables) / (2 * step)
        assert abs(jacobian[..., j] - slope).sum() < 0.02 * abs(slope).sum()
        assert abs(whole[:, j] - slope.sum(0)).sum() < 0.02 * abs(slope).sum()


def test_the_coherence_bandwidth_where_many_lines_must_align():
    s = Spectrum(link([block(-99, 99, 9, 20), block(-99, 99, -20, -7)], reflections=4), rtol=1e-3)
    powers, delays = np.array([(k.power, k.delay) for k in s.lines]).T
    level = 2 * powers[0] - powers.sum() + 0.02
    steps = np.arange(0, 1e10, 5e5)
    of_lines = abs(np.exp(-2j * np.pi * np.outer(steps, delays)) @ powers)
    first = steps[np.argmax(of_lines < level)]
    assert first > 5e8  # where the diffuse part has died away
    assert s.coherence_bandwidth(level) == pytest.approx(first, abs=5e5)
