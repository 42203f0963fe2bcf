"""The spectrum of complex samples, by Welch's method."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._arguments import Floats, real_number
from rssdpsd._fitting.line_shape import Window
from rssdpsd._spectrum_files.measured import MeasuredSpectrum

FEWEST_BINS = 16
_BLOCK = 1 << 18
_FEWEST_WINDOWS = 8
_BINS_ACROSS_SIGNAL = 256
_MOST_BINS = 1 << 16
# A Gaussian window has no sidelobes, so its estimate needs no line_shape to be fitted or read.
SIGMAS_IN_WINDOW = 9


def estimate_spectrum(
    samples: ArrayLike, sample_rate: float, *, bin_width: float | None = None
) -> MeasuredSpectrum:
    """Estimate the two-sided power spectral density of complex samples, ready for `fit`.

    This is Welch's estimate with a Gaussian window, 2.4 bins wide at half power. There is no
    detrending, so power at 0 Hz stays.

    Parameters
    ----------
    samples : array_like, complex, shape (n,)
        A received tone or a channel's gain over time, with the tone at 0 Hz.
    sample_rate : float
        In Hz.
    bin_width : float, optional
        In Hz. By default 256 to 512 bins lie across the signal, if the samples allow.

    Returns
    -------
    MeasuredSpectrum
        With ``psd`` in power per Hz.
    """
    rate = positive_frequency("sample_rate", sample_rate)
    signal = _checked_samples(samples)

    def estimate(bins: int) -> MeasuredSpectrum:
        return welch([(signal[i : i + _BLOCK] for i in range(0, signal.size, _BLOCK))], rate, bins)

    if bin_width is not None:
        return estimate(bins_for(positive_frequency("bin_width", bin_width), rate, signal.size))
    most = max(FEWEST_BINS, min(_MOST_BINS, 2 ** int(math.log2(signal.size / _FEWEST_WINDOWS))))
    spectrum = estimate(min(256, most))
    while (bins := spectrum.psd.size) < most:
        shortfall = _BINS_ACROSS_SIGNAL / occupied_bins(spectrum.psd)
        if shortfall <= 1:
            break
        spectrum = estimate(min(most, bins * 2 ** math.ceil(math.log2(shortfall))))
    return spectrum


def positive_frequency(name: str, value: object) -> float:
    frequency = real_number(name, value)
    if frequency <= 0:
        raise ValueError(f"{name} must be positive, in Hz, not {frequency!r}")
    return frequency


def bins_for(bin_width: float, sample_rate: float, count: int) -> int:
    """How many bins of about this width make up the sample rate."""
    if not FEWEST_BINS - 0.5 < sample_rate / bin_width < count + 0.5:
        raise ValueError(
            f"bin_width must be from {sample_rate / count:.6g} to {sample_rate / FEWEST_BINS:.6g} "
            f"Hz for {count:,} samples at {sample_rate:.9g} Hz, not {bin_width!r}"
        )
    return round(sample_rate / bin_width)


def welch(
    streams: Iterable[Iterable[NDArray[Any]]],
    sample_rate: float,
    bins: int,
    window: Window | None = None,
) -> MeasuredSpectrum:
    estimate = mean_periodogram(streams, sample_rate, bins, window)
    note = f"Welch estimate from {estimate.windows:,} windows of {bins:,} samples"
    return MeasuredSpectrum(estimate.frequency, estimate.psd, notes=(note,))


class Estimate(NamedTuple):
    frequency: Floats
    psd: Floats
    windows: int
    # How many independent periodograms those overlapping windows amount to.
    averages: float


def mean_periodogram(
    streams: Iterable[Iterable[NDArray[Any]]],
    sample_rate: float,
    bins: int,
    window: Window | None = None,
) -> Estimate:
    """The estimate from streams of blocks, the same however they are cut into blocks.

    No window reaches from one stream into the next. One must have ``bins`` samples or more. Blocks
    of [sample, tap] give [tap, bin]. The default window is a Gaussian.
    """
    from scipy import signal

    hop = bins // 6
    shape: Any = signal.get_window(window or ("gaussian", bins / SIGMAS_IN_WINDOW), bins)
    total: Any = 0.0
    counts = []
    for blocks in streams:
        waiting: list[NDArray[Any]] = []
        counts.append(0)
        for block in blocks:
            waiting.append(block)
            if sum(map(len, waiting)) < bins:
                continue
            samples = np.concatenate(waiting, dtype=np.complex128).T
            if not np.isfinite(samples).all():
                raise ValueError("the samples must be finite, but some are NaN or infinite")
            _, _, periodograms = signal.spectrogram(
                samples, sample_rate, shape, bins, bins - hop, detrend=False, return_onesided=False
            )
            total = total + periodograms.sum(axis=-1)
            counts[-1] += periodograms.shape[-1]
            waiting = [samples.T[periodograms.shape[-1] * hop :]]
    windows, lags = sum(counts), np.arange(-6, 7)
    overlaps = [shape[k:] @ shape[: bins - k] / (shape @ shape) for k in abs(lags) * hop]
    pairs = np.maximum(np.subtract.outer(counts, abs(lags)), 0).sum(axis=0)
    return Estimate(
        (np.arange(bins, dtype=np.float64) - bins // 2) * (sample_rate / bins),
        np.fft.fftshift(total / windows, axes=-1),
        windows,
        windows**2 / float(pairs @ np.square(overlaps)),
    )


def occupied_bins(psd: Floats) -> int:
    """The extent of what stands clear of the noise, down to 50 dB below the peak."""
    clear = np.flatnonzero(psd > max(1e-5 * psd.max(), 4 * np.quantile(psd, 0.25)))
    return int(clear[-1] - clear[0] + 1) if clear.size else psd.size


def _checked_samples(samples: ArrayLike) -> NDArray[Any]:
    signal = np.asarray(samples)
    if signal.dtype.kind not in "cfiu":
        raise TypeError(f"samples must hold complex numbers, not {signal.dtype}")
    if signal.dtype.kind != "c":
        raise ValueError(
            f"samples must be complex (I + jQ), not real-valued {signal.dtype}: real samples "
            "cannot tell a positive Doppler shift from a negative one"
        )
    if signal.squeeze().ndim != 1 or signal.size < FEWEST_BINS:
        raise ValueError(
            f"samples must be one row of at least {FEWEST_BINS} values, not of shape {signal.shape}"
        )
    return signal.squeeze()
