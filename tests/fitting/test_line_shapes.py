"""Windows, the oscillators' skirts and spurs. NumPy and SciPy make the data."""

from dataclasses import replace

import numpy as np
import pytest
from measurements import BARE, IDEAL, STREET, edges_of, measure, received, welch
from scipy.signal import get_window

from rssdpsd import MeasuredSpectrum, Spectrum, fit
from rssdpsd._fitting import measurement
from rssdpsd._fitting.line_shape import window_shape
from rssdpsd._fitting.observation import REPORTING
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.space import FLOOR, GAIN, OFFSET
from rssdpsd._fitting.spectrum_observation import SpectrumObservation

RATE, COUNT = 2000, 128 * 60
SAMPLES = received(STREET, RATE, COUNT)
KNOWN = edges_of(STREET)


@pytest.mark.parametrize("padding", [1, 2])
@pytest.mark.parametrize("window", ["boxcar", "hann", "hamming", ("kaiser", 6)])
def test_the_curve_is_the_periodograms_mean(window, padding):
    # That mean is the transform of the channel's autocorrelation times the window's.
    size, offset = 128, 37.0
    taper = get_window(window, size // padding)
    lags = np.arange(1 - taper.size, taper.size) / RATE
    product = Spectrum(STREET).acf(lags) * np.correlate(taper, taper, "full") / (taper @ taper)
    f = (np.arange(size) - size // 2) * RATE / size
    mean = (np.exp(-2j * np.pi * np.outer(f - offset, lags)) @ product).real / RATE + 1e-8

    bins = measurement.measure(f, mean, 5.9e9).bins
    shape = window_shape(window, bins, padding)
    space = FitOptions(STREET, **fit.__kwdefaults__).space(bins, 1.0)
    space = space.changed({"resolution": shape.resolution})
    x = space.guess.copy()
    x[[GAIN, FLOOR, OFFSET]] = 1, 1e-8, offset
    observation = SpectrumObservation(bins=bins, has_line=True, shape=shape)
    errors = abs(observation.prediction(space, x, REPORTING).values(x[None])[0] / mean - 1)
    # A continuum's far sidelobes are modelled without their ripple. A boxcar's reach into the band.
    assert errors[mean > 1e-5].max() < (0.1 if window == "boxcar" else 0.002)
    assert np.sqrt(np.mean(errors**2)) < 0.04


@pytest.mark.parametrize("window", ["hann", "hamming", "boxcar"])
def test_a_common_window_is_recognised(window):
    clean = received(STREET, RATE, COUNT, noise=1e-5)
    result = fit(*welch(clean, RATE, window), STREET, fixed=KNOWN)
    assert result.line_shape.startswith(f"{window} window")
    assert not result.doubts
    assert result.scene.k_factor == pytest.approx(1.5, rel=0.1)


def test_zero_padding_is_found():
    f, psd = welch(SAMPLES, RATE, "hamming", 100, nfft=256)
    result = fit(f, psd, STREET, fixed=KNOWN, line_shape="hamming")
    # Harris (1978) gives this window a half-power width of 1.30 bins.
    assert result.parameters["resolution"] == pytest.approx(1.30 * RATE / 100, rel=0.05)
    assert not result.doubts


def test_a_window_needs_an_even_grid():
    f = 900 * np.sinh(np.linspace(-1, 1, 121))
    with pytest.raises(ValueError, match="evenly spaced"):
        fit(f, measure(STREET).psd, BARE, line_shape="hann")


def wandering(seed, count=COUNT):
    """An oscillator whose phase takes a random walk: a Lorentzian line, 4 Hz wide."""
    steps = np.random.default_rng(seed).normal(0, np.sqrt(2 * np.pi * 4 / RATE), count)
    return np.exp(1j * np.cumsum(steps))


@pytest.mark.parametrize("is_measured", [False, True])
def test_phase_noise_does_not_upset_k(is_measured):
    tone = MeasuredSpectrum(*welch(wandering(1, 10 * COUNT), RATE)) if is_measured else None
    result = fit(*welch(SAMPLES * wandering(0), RATE), STREET, fixed=KNOWN, line_shape=tone)
    assert ("measured tone" if is_measured else "skirts") in result.line_shape
    assert not result.doubts
    assert result.scene.k_factor == pytest.approx(1.5, rel=0.15)


def test_a_spur_and_a_reflector_are_set_aside():
    lines = {-905.0: 0.003, 333.0: 0.05}
    time = np.arange(COUNT) / RATE
    extra = sum(np.sqrt(power) * np.exp(2j * np.pi * f * time) for f, power in lines.items())
    result = fit(*welch(SAMPLES + extra, RATE), BARE, line_shape="hann")
    frequencies, powers = zip(*result.lines, strict=True)
    assert frequencies == pytest.approx([*lines], abs=2)
    assert powers == pytest.approx([*lines.values()], rel=0.25)
    assert not result.doubts
    assert "spurs" in result.notes[0]
    assert result.scene.k_factor == pytest.approx(1.5, rel=0.25)


def test_a_line_of_sight_that_was_not_removed_is_pointed_out():
    trace = measure(STREET)
    scene = replace(STREET, k_factor=0)
    assert (
        "los" in fit(trace.frequency, trace.psd, scene, los="removed", fixed=IDEAL | KNOWN).doubts
    )
