import pickle
from dataclasses import replace

import numpy as np
import pytest

from rssdpsd import Rectangle, Scene, Spectrum, WidebandChannel, sample_scatterers

RURAL, EXPRESSWAY = Scene.preset("rural"), Scene.preset("expressway")
CANYON = replace(Scene.preset("urban-canyon"), k_factor=1)
LANE = Rectangle(-300, 300, -7, -3.5, speed=EXPRESSWAY.tx.speed, density=3)

pytestmark = pytest.mark.filterwarnings("ignore:taps .* apart do not reproduce")


def noise(count):
    return np.random.default_rng(0).standard_normal(2 * count).view(complex)


@pytest.mark.parametrize("method", ["filter", "cisoids"])
@pytest.mark.parametrize(
    "scene",
    [CANYON, replace(EXPRESSWAY, regions=[*EXPRESSWAY.regions, LANE])],
    ids=["canyon", "lane"],
)
def test_each_tap_fades_like_the_scatterers_at_its_delay(scene, method):
    rate, k = 2400, scene.k_factor
    options = {"method": method, "cisoids": 300} if method == "cisoids" else {}
    channel = WidebandChannel(scene, 50e6, sample_rate=rate, taps=3, seed=1, **options)
    h = channel.generate(400_000)
    p = sample_scatterers(scene, 300_000, seed=0)
    tap = np.minimum(p.delay * 50e6, 2).astype(int)
    np.testing.assert_allclose(channel.delays, [0, 20e-9, 40e-9])
    assert channel.powers.sum() == pytest.approx(1, abs=1e-5)
    for index in range(3):
        for lag in (0, 1, 4):
            turns = 2j * np.pi * lag / rate
            expected = np.mean(np.exp(turns * p.doppler) * (tap == index)) / (k + 1)
            expected += (index == 0) * k / (k + 1) * np.exp(turns * Spectrum(scene).los_frequency)
            measured = np.mean(h[index, : h.shape[1] - lag].conj() * h[index, lag:])
            assert measured == pytest.approx(expected, abs=0.04 * channel.powers[index])
    assert abs(np.corrcoef(h) - np.eye(3)).max() < 0.03


def test_by_default_the_last_tap_holds_the_last_scatterer():
    channel = WidebandChannel(EXPRESSWAY, 10e6)
    longest = sample_scatterers(EXPRESSWAY, 100_000, seed=0).delay.max()
    assert channel.delays[-1] < longest < channel.delays[-1] + 1e-7
    assert channel.sample_rate == channel.bandwidth == 10e6


def test_taps_with_no_scatterers_are_silent_but_for_the_line_of_sight():
    scene = replace(CANYON, regions=[Rectangle(-5, 5, 80, 81)])
    channel = WidebandChannel(scene, 10e6, taps=5)
    h = channel.generate(100)
    assert np.flatnonzero(channel.powers).tolist() == [0, 2, 3]
    np.testing.assert_allclose(abs(h[0]) ** 2, 0.5)
    assert not h[[1, 4]].any()


@pytest.mark.parametrize("oversampling", [1, 3])
def test_apply_is_the_time_varying_convolution(oversampling):
    channel = WidebandChannel(EXPRESSWAY, 10e6, sample_rate=oversampling * 10e6, seed=2)
    x = noise(40_000)
    h = channel.generate(x.size)
    channel.seek(0)
    expected = sum(tap * np.pad(x, (k * oversampling, 0))[: x.size] for k, tap in enumerate(h))
    np.testing.assert_allclose(channel.apply(x), expected, atol=1e-13)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_the_result_is_the_same_however_the_signal_is_cut(dtype):
    whole, cut = (WidebandChannel(EXPRESSWAY, 10e6, seed=3, dtype=dtype) for _ in range(2))
    x = noise(50_000).astype(dtype)
    received = []
    for block in np.split(x, [1, 1, 3, 4, 515, 17_000, 17_003]):
        received.append(cut.apply(block))
        cut = pickle.loads(pickle.dumps(cut))
    assert received[0].dtype == dtype
    np.testing.assert_array_equal(np.concatenate(received), whole.apply(x))


def test_seek_empties_the_delay_line():
    channel = WidebandChannel(RURAL, 20e6)
    channel.apply([1, 2, 3])
    assert channel.apply([0]).any()
    channel.seek(4)
    assert not channel.apply([0]).any()


def test_sionna_arrays():
    channel = WidebandChannel(CANYON, 40e6, sample_rate=1e3, taps=2, seed=4, dtype=np.complex64)
    a, tau = channel.to_sionna(5, batch_size=200)
    assert (a.shape, a.dtype) == ((200, 1, 1, 1, 1, 2, 5), np.complex64)
    assert (tau.shape, tau.dtype) == ((200, 1, 1, 2), np.float32)
    np.testing.assert_allclose(tau[7, 0, 0], [0, 25e-9], rtol=1e-6)
    np.testing.assert_allclose(np.mean(abs(a) ** 2, axis=(0, 6)).ravel(), channel.powers, rtol=0.2)
    later = channel.to_sionna(3, batch_size=2)[0]
    channel.seek(0)
    joined = channel.to_sionna(8, batch_size=2)[0]
    np.testing.assert_array_equal(joined, np.concatenate((a[:2], later), axis=-1))
    channel.seek(0)
    np.testing.assert_array_equal(joined[0].squeeze(), channel.generate(8))


def test_sionna_accepts_them():
    """Runs only where Sionna is installed: pip install sionna-no-rt."""
    sionna = pytest.importorskip("sionna.phy.channel")
    torch = pytest.importorskip("torch")
    for dtype in (np.complex64, np.complex128):
        channel = WidebandChannel(EXPRESSWAY, 10e6, sample_rate=125e3, seed=5, dtype=dtype)
        a, tau = channel.to_sionna(14, batch_size=3)
        frequencies = sionna.subcarrier_frequencies(64, 10e6 / 64)
        response = sionna.cir_to_ofdm_channel(frequencies, *map(torch.from_numpy, (a, tau)))
        expected = np.fft.fftshift(np.fft.fft(a.swapaxes(-1, -2), 64), axes=-1)
        np.testing.assert_allclose(response.cpu().numpy(), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: WidebandChannel(RURAL, -1), ValueError, "bandwidth"),
        (lambda: WidebandChannel(RURAL, 10), ValueError, "alias"),
        (lambda: WidebandChannel(RURAL, 1e12), ValueError, "taps"),
        (lambda: WidebandChannel(RURAL, 1e7, taps=0), ValueError, "taps"),
        (lambda: WidebandChannel(RURAL, 1e7, sample_rate=1.5e7).apply([1]), ValueError, "multiple"),
        (lambda: WidebandChannel(RURAL, 1e7, sample_rate=1e4).apply([1]), ValueError, "multiple"),
        (lambda: WidebandChannel(RURAL, 1e7).apply([[1, 2]]), ValueError, "one row"),
        (lambda: WidebandChannel(RURAL, 1e7).apply(["1"]), TypeError, "numbers"),
        (lambda: WidebandChannel(RURAL, 1e7).to_sionna(1, batch_size=0), ValueError, "batch_size"),
    ],
)
def test_bad_input_names_the_cause(call, error, text):
    with pytest.raises(error, match=text):
        call()
