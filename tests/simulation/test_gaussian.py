import numpy as np
import pytest
from scipy import stats

from rssdpsd import _core
from rssdpsd._simulation.gaussian import BINS, Band, Knots


def test_a_frame_is_the_windowed_inverse_fft_of_gaussian_bins():
    amplitudes, frame = np.linspace(1, 50, BINS), np.empty(2 * BINS, complex)
    _core.noise_frame(1, 2, amplitudes, frame)
    fade = np.sin(np.pi / 2 * (np.arange(_core.frame_overlap) + 0.5) / _core.frame_overlap)
    frame[: fade.size] /= fade
    frame[-fade.size :] /= fade[::-1]
    bins = np.roll(np.fft.fft(frame, norm="forward"), BINS // 2)
    assert abs(bins[BINS:]).max() < 1e-10
    noise = bins[:BINS] / amplitudes
    assert np.unique(noise.round(9)).size == BINS
    assert stats.kstest(abs(noise) ** 2, "expon").pvalue > 1e-3
    assert stats.kstest(np.angle(noise), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


def white_knots():
    return Knots(Band(0, 1, np.full(BINS, BINS**-0.5)), key=3)


def test_power_is_level_where_frames_overlap():
    hop = 2 * BINS - _core.frame_overlap
    values = white_knots().covering(0, 100 * hop)[0][: 100 * hop]
    power = np.mean(abs(values.reshape(100, -1, 256)) ** 2, axis=(0, 2))
    assert power == pytest.approx(1, abs=0.04)


def test_any_order_of_requests_gives_the_same_knots():
    whole, knots = white_knots().covering(0, 90_000)[0], white_knots()
    seam = 2 * BINS - 2 * _core.frame_overlap
    firsts = [seam - 1, seam, 0, seam, seam + _core.frame_overlap, 5, 50_000, 49_999]
    for size in (1, 9, 30_000):
        for first in firsts:
            values, start = knots.covering(first, first + size)
            np.testing.assert_array_equal(values[first - start :][:size], whole[first:][:size])
