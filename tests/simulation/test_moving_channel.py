import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import rssdpsd
from rssdpsd import (
    Antenna,
    Building,
    Channel,
    City,
    PathLoss,
    Polygon,
    Rectangle,
    Scene,
    Spectrum,
    Track,
    Vehicle,
)

LIGHT, CARRIER = 299_792_458, 5.9e9
WAVELENGTH = LIGHT / CARRIER
PAIR = [(0, 0), (0.3 * WAVELENGTH, 0.5 * WAVELENGTH)]
RURAL, CANYON, JUNCTION = map(Scene.preset, ["rural", "street-canyon", "blocked-junction"])
BEAM = Antenna(np.radians([-180, 10, 14, 18, 22]), [-40, -40, 6, 6, -40])


def scene_of(tx, rx, regions=(), **options):
    return Scene(tx, rx, regions, carrier_frequency=CARRIER, **options)


def block(left, right, near, far, height=12, **options):
    return Building([(left, near), (right, near), (right, far), (left, far)], height, **options)


def gain(channel, times):
    return channel.frequency_response(times, [0])[0, 0, :, 0]


def test_the_direct_path_follows_each_element_of_a_turning_array():
    knots, t = np.linspace(0, 4, 401), np.linspace(0.005, 3.9, 50)
    circle = Track(
        knots, 20 * np.sin(knots / 2), -20 * np.cos(knots / 2), speed=10, heading=knots / 2
    )
    front, roof = np.array([2, -1 + 0.5j]), np.array([0, 0.3j, 1])
    arrays = [np.c_[each.real, each.imag] for each in (front, roof)]
    scene = replace(RURAL, k_factor=1e12)
    channel = Channel(scene, 1e6, tx_track=circle, tx_array=arrays[0], rx_array=arrays[1])
    tx = (front[:, None] - 20j) * np.exp(0.5j * t)
    rx = roof[:, None] + 30 + 24.7 * t
    right = np.exp(-2j * np.pi * abs(rx[:, None] - tx) / WAVELENGTH)
    found = channel.frequency_response(t, [0, 7e6])
    np.testing.assert_allclose(found, np.stack([right, right], axis=-1), atol=1e-5)


@pytest.mark.parametrize("speed", [0, 15])
def test_one_reflector_has_the_phase_and_delay_of_its_path(speed):
    speck = Rectangle(40, 40 + 1e-7, 9, 9 + 1e-7, speed=speed, heading=np.pi)
    scene = scene_of(Vehicle(0, 0, 30), Vehicle(70, 3, 20, np.pi), [speck])
    t, f = np.linspace(-1, 1.2, 40)[:, None], np.array([-4e6, 0, 9e6])
    tx, rx, place = 30 * t, 70 + 3j - 20 * t, 40 + 9j - speed * t
    path = abs(place - tx) + abs(place - rx)
    right = np.exp(-2j * np.pi * (path / WAVELENGTH + f * (path - abs(rx - tx)) / LIGHT))
    ratio = Channel(scene, 20e6, seed=1).frequency_response(t[:, 0], f)[0, 0] / right
    np.testing.assert_allclose(ratio, ratio[0, 0], rtol=1e-4)
    assert abs(ratio[0, 0]) > 0.01  # one Rayleigh draw


def test_a_mirror_and_the_ground_are_images():
    wall = block(-500, 500, 10, 20, material="metal", scattering=0)
    t, f = np.linspace(0, 2, 30)[:, None], np.array([0, 5e6])
    run, cars = 80 - 15 * t, (Vehicle(0.2, 0, 15), Vehicle(80.2, 0, height=2.5))
    direct, mirrored, ground = (np.hypot(run, side) for side in (1, np.hypot(20, 1), 4))

    def field(length):
        return WAVELENGTH / (4 * np.pi * length) * np.exp(-2j * np.pi * length / WAVELENGTH)

    def response(city):
        return Channel(scene_of(*cars, city=city), 1e7).frequency_response(t[:, 0], f)[0, 0]

    echo = response(City([wall])) - field(direct)
    ratio = echo / field(mirrored) * np.exp(2j * np.pi * f * (mirrored - direct) / LIGHT)
    np.testing.assert_allclose(ratio, ratio[0, 0] / abs(ratio[0, 0]), atol=2e-3)
    ratio = (response(City([wall], reflections=0, ground="metal")) - field(direct)) / field(ground)
    np.testing.assert_allclose(ratio, 1, atol=0.02)


def far_along_a_road():
    walls = [Rectangle(-100, 20_000, 1, 3), Rectangle(-100, 20_000, -9, -6)]
    return scene_of(Vehicle(0, 0, 30), Vehicle(40, -3, 29.99), walls, path_loss=PathLoss(4))


def in_traffic():
    lanes = [
        Rectangle(-900, 900, 2, 5, speed=28, speed_spread=3),
        Rectangle(-900, 900, -9, -6, speed=25, heading=np.pi, density=3),
    ]
    return scene_of(Vehicle(0, 0, 30), Vehicle(30, 0, 30), lanes, path_loss=PathLoss(2))


def with_a_beam():
    triangle = Polygon([(0, 5), (90, 8), (20, 60)], density=2)
    regions = [triangle, Rectangle(-50, 90, -30, -10)]
    return scene_of(Vehicle(0, 0, 20, antenna=BEAM), Vehicle(70, 0, 9), regions, k_factor=0.5)


def among_trees_and_traffic():
    regions = [
        Rectangle(-30, 30, -30, 30, density=0.01),
        Rectangle(-200, 200, 2, 5, density=0.2, speed=12, heading=np.pi, speed_spread=2),
    ]
    tx = replace(JUNCTION.tx, antenna=Antenna([0, 1, np.pi], [7, 2, -5]))
    return replace(JUNCTION, tx=tx, regions=regions)


def many_small_regions():
    corners = np.random.default_rng(0).uniform([-200, 5], [200, 90], (2600, 2))
    return replace(RURAL, regions=[Rectangle(x, x + 1, y, y + 1) for x, y in corners], k_factor=0)


CASES = {
    "steep path loss": (far_along_a_road, 500.01),
    "lanes": (in_traffic, 7.31),
    "a narrow beam": (with_a_beam, 0.21),
    "many regions": (many_small_regions, 0.0),
    "a street": (lambda: CANYON, 0.73),
    "a blocked junction": (lambda: JUNCTION, 0.41),
    "regions in a city": (among_trees_and_traffic, 0.93),
}


@pytest.mark.parametrize("name", CASES)
def test_each_instant_has_the_correlation_and_power_of_its_scene(name):
    make, time = CASES[name]
    scene, lag, step = make(), 8e-4, 4e6
    # Scattering is uncorrelated, so frequencies far apart are as good as other seeds.
    seeds = 4 if name == "many regions" else 50
    spread, total = np.linspace(-3e8, 3e8, 2400 // seeds), 0
    for seed in range(seeds):
        channel = Channel(scene, 1e7, tx_array=PAIR, rx_array=PAIR, seed=seed)
        h = channel.frequency_response([time, time + lag], np.r_[spread, spread + step])
        h = h.reshape(2, 2, 2, 2, -1)
        total += np.mean(h[0, 0, 0, 0].conj() * h, axis=-1) / seeds
    spectrum = Spectrum(scene.at(time), rtol=1e-3)
    power = total[0, 0, 0, 0].real
    assert power == pytest.approx(spectrum.path_gain or 1, rel=0.12)
    for r, t in np.ndindex(2, 2):
        right = spectrum.correlation([[0], [lag]], [0, step], tx_offset=PAIR[t], rx_offset=PAIR[r])
        np.testing.assert_allclose(total[r, t] / power, right, atol=0.06)


@pytest.mark.parametrize("name", ["steep path loss", "lanes", "a narrow beam"])
def test_there_are_enough_scatterers_for_rayleigh_fading(name):
    make, time = CASES[name]
    channel = Channel(replace(make(), k_factor=0), 1e7, seed=2)
    spread = np.random.default_rng(1).uniform(-2.9e9, 2.9e9, 400)
    power = abs(channel.frequency_response(time + np.arange(30) * 0.0137, spread)) ** 2
    # With n equal paths the mean square of the power is 2 - 1/n.
    assert np.mean(power**2) / np.mean(power) ** 2 == pytest.approx(2, abs=0.12)


@pytest.mark.parametrize("scene", [replace(RURAL, path_loss=PathLoss(3)), CANYON])
def test_a_place_sounds_the_same_whenever_and_however_it_is_reached(scene):
    scene, t = replace(scene, rx=replace(scene.rx, speed=0)), np.linspace(0, 1, 7)
    there = Track([0, 1], [-20.1, -9], [-1, 1.3])
    back_later = Track([500, 502], [-9, -20.1], [1.3, -1])
    first = gain(Channel(scene, 1e6, tx_track=there, seed=5), t)
    again = gain(Channel(scene, 3e7, tx_track=back_later, seed=5), 502 - 2 * t)
    np.testing.assert_allclose(again, first, rtol=1e-7)
    assert abs(gain(Channel(scene, 1e6, tx_track=there, seed=6), t) / first - 1).max() > 0.1


def test_a_later_scene_is_the_same_world():
    scene = replace(in_traffic(), regions=in_traffic().regions[1:], path_loss=None)
    later = gain(Channel(scene.at(3), 1e6, seed=1), [0, 0.1])
    np.testing.assert_allclose(gain(Channel(scene, 1e6, seed=1), [3, 3.1]), later, atol=1e-7)


@pytest.mark.parametrize("ground", [None, "concrete"])
def test_the_direct_path_fades_in_smoothly_at_a_corner(ground):
    city = City([block(10, 70, 10, 70)], ground=ground)
    scene = scene_of(Vehicle(30, 0), Vehicle(0, 17, 10, -np.pi / 2), city=city)
    t = np.arange(800) / 2e3  # Rx comes into view at y = 15, after 0.2 s
    h = gain(Channel(scene, 1e6, seed=1), t)
    assert not h[t < 0.14].any()
    right = [Spectrum(scene.at(time), rtol=1e-3).path_gain for time in t[520::70]]
    np.testing.assert_allclose(abs(h[520::70]) ** 2, right, rtol=1e-6)
    f, psd = signal.periodogram(h, 2e3, "blackmanharris", detrend=False, return_onesided=False)
    assert psd[abs(f) > 400].sum() < 1e-7 * psd.sum()


@pytest.mark.filterwarnings("ignore:.* within a wavelength of a wall")
def test_an_antenna_on_a_wall_keeps_its_paths():
    city = City([block(-50, 50, 10.3, 30), block(-50, 50, -30, -10)])
    scene = scene_of(Vehicle(0.3, 10.28, height=6), Vehicle(30.1, 0.2), city=city)
    spread = np.linspace(-2e9, 2e9, 101)
    h = [Channel(scene, 1e7, seed=seed).frequency_response([0], spread) for seed in range(60)]
    assert np.mean(np.abs(h) ** 2) == pytest.approx(Spectrum(scene).path_gain, rel=0.2)


@pytest.mark.parametrize(
    ("scene", "rate", "count"),
    [(RURAL, 900, 300), (RURAL, 5e4, 1500), (CANYON, 2e6, 9000), (in_traffic(), 122.88e6, 30_000)],
)
def test_tones_follow_the_frequency_response(scene, rate, count):
    channel = Channel(scene, rate, tx_array=PAIR, rx_array=[*PAIR, (1, 0)], seed=3)
    n, tones = np.arange(count), np.array([0.11, -0.43])
    sent, first = np.exp(2j * np.pi * tones[:, None] * n), round(0.3 * rate)
    channel.seek(first)
    received, at = channel.apply(sent), n[count // 5 :: count // 20]
    h = channel.frequency_response((first + at) / rate, tones * rate)
    right = np.einsum("rtnt,tn->rn", h, sent[:, at - channel.latency])
    assert abs(received[:, at] - right).max() < 3e-3 * np.sqrt(np.mean(abs(right) ** 2))
    assert channel.position == first + count


@pytest.mark.parametrize(("scene", "rate"), [(CANYON, 3e5), (RURAL, 2e4), (RURAL, 5e7)])
def test_blocks_threads_seeks_and_copies_change_nothing(scene, rate):
    count = round(min(rate / 20, 300_000))
    sent = np.random.default_rng(0).standard_normal(2 * count).view(complex)
    threads = rssdpsd.get_threads()
    try:
        rssdpsd.set_threads(1)
        whole = Channel(scene, rate, seed=4).apply(sent)
        rssdpsd.set_threads(3)
        channel, parts = Channel(scene, rate, seed=4), []
        for index, part in enumerate(np.split(sent, [0, 1, 8, 77, count // 2])):
            parts.append(channel.apply(part))
            channel.frequency_response([0.5], [0])
            channel = pickle.loads(pickle.dumps(channel)) if index == 3 else channel
    finally:
        rssdpsd.set_threads(threads)
    np.testing.assert_array_equal(np.concatenate(parts), whole)
    channel.seek(333)
    np.testing.assert_array_equal(channel.apply(sent[333:900])[100:], whole[433:900])
    channel.seek(0)
    np.testing.assert_array_equal(channel.apply(sent[:50]), whole[:50])


def test_times_may_come_in_any_order():
    channel, t = Channel(CANYON, 1e7, seed=1, dtype=np.complex64), np.array([0.3, -0.1, 0.3, 0])
    np.testing.assert_array_equal(gain(channel, t), [gain(channel, time)[0] for time in t])
    assert gain(channel, t).dtype == channel.apply([1, 0]).dtype == np.complex64
    assert channel.frequency_response([], [0, 1]).shape == (1, 1, 0, 2)


def test_sionnas_paths_give_the_response_over_the_whole_band():
    channel = Channel(CANYON, 2e7, tx_array=PAIR, rx_array=[*PAIR, (1, 0)], seed=1)
    t, f = [1.0, 0, 1e-3], np.linspace(-1e7, 1e7, 9)
    a, tau = channel.to_sionna(t, batch_size=2)
    assert (a.shape, tau.shape, tau.min()) == (
        (2, 1, 3, 1, 2, tau.size // 2, 3),
        (2, 1, 1, a.shape[5]),
        0,
    )
    found = np.einsum(
        "brtpn,pf->brtnf", a[:, 0, :, 0], np.exp(-2j * np.pi * tau[0, 0, 0, :, None] * f)
    )
    right = channel.frequency_response(t, f)
    size = np.sqrt(np.mean(abs(right) ** 2))
    assert abs(found[0] - right).max() < 2e-3 * size < 0.1 * abs(found[1] - right).max()


def test_sionna_itself_gives_the_response():
    sionna = pytest.importorskip("sionna.phy.channel")
    torch = pytest.importorskip("torch")
    channel = Channel(
        RURAL, 1e7, tx_array=PAIR, rx_array=[*PAIR, (1, 0)], seed=1, dtype="complex64"
    )
    t, f = 0.5 + np.arange(14) * 8e-6, sionna.subcarrier_frequencies(64, 1e7 / 64)
    found = sionna.cir_to_ofdm_channel(
        f, *map(torch.from_numpy, channel.to_sionna(t, batch_size=2))
    )
    right = channel.frequency_response(t, f.numpy())
    np.testing.assert_allclose(found.numpy()[0, 0, :, 0], right, atol=2e-3)
