import pickle

import numpy as np
import pytest

from rssdpsd import estimate_spectrum
from rssdpsd._recordings.welch import welch


def noise(count):
    return np.random.default_rng(1).normal(size=2 * count).view(complex) / np.sqrt(2)


def test_white_noise_has_its_density():
    data = estimate_spectrum(3 * noise(100_000), 2000)
    assert data.frequency[0] == -1000
    assert np.all(np.diff(data.frequency) > 0)
    assert data.psd.mean() == pytest.approx(9 / 2000, rel=0.01)


@pytest.mark.parametrize("tone", [0.0, 123.4, -300.0])
def test_a_tone_keeps_its_power_and_sign(tone):
    data = estimate_spectrum(
        2 * np.exp(2j * np.pi * tone * np.arange(8000) / 1e3), 1e3, bin_width=4
    )
    assert data.psd.sum() * 4 == pytest.approx(4)
    assert np.average(data.frequency, weights=data.psd) == pytest.approx(tone, abs=1e-3)


def test_an_oversampled_signal_is_resolved():
    spectrum = noise(1 << 18) * (np.abs(np.fft.fftfreq(1 << 18)) < 0.005)
    data = estimate_spectrum(np.fft.ifft(spectrum), 1.0)
    assert 256 <= np.sum(np.abs(data.frequency) < 0.005) <= 512


def test_blocks_do_not_matter():
    samples = noise(5000)
    cut = welch([np.split(samples, [1, 30, 700, 701, 4990])], 1.0, 100)
    np.testing.assert_allclose(cut.psd, welch([[samples]], 1.0, 100).psd, rtol=1e-12)


def test_the_result_is_immutable_and_pickles():
    data = estimate_spectrum(noise(1000), 1.0)
    copy = pickle.loads(pickle.dumps(data))
    assert copy == data
    with pytest.raises(ValueError, match="read-only"):
        copy.psd[0] = 0
    with pytest.raises(AttributeError):
        copy.psd = None


@pytest.mark.parametrize(
    ("samples", "rate", "options", "message"),
    [
        (np.ones(100), 1, {}, "real-valued"),
        (noise(3), 1, {}, "at least 16"),
        (noise(100).reshape(2, 50), 1, {}, "one row"),
        (noise(100) * np.nan, 1, {}, "finite"),
        (noise(100), 0, {}, "sample_rate must be positive"),
        (noise(100), 100, {"bin_width": 0.1}, "bin_width must be from 1 to 6.25"),
    ],
)
def test_bad_input(samples, rate, options, message):
    with pytest.raises(ValueError, match=message):
        estimate_spectrum(samples, rate, **options)
