"""The Doppler spectrum in a recording: finding the tone, and estimating the band around it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.line_shape import Window
from rssdpsd._recordings.decimation import decimated, decimated_length, decimation_steps
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.welch import bins_for, welch
from rssdpsd._spectrum_files.measured import MeasuredSpectrum

# Scatter often peaks at the line of sight, and it takes fine bins to tell them apart.
_BINS_IN_BAND, _FEWEST_BINS_IN_BAND = 400, 12
_FEWEST_WINDOWS = 6
_SEARCH_BINS_IN_BAND, _MOST_SEARCH_BINS = 64, 1 << 20
_MOST_SEARCH_WINDOWS, _MOST_SEARCH_SAMPLES = 64, 1 << 24
# A line is 8 bins wide through the search's window, so a median of this many removes it.
_MEDIAN_BINS = 21
# In standard deviations of a bin's logarithm. In noise the two measures reach about 2 and 4.
_CLEAR_HUMP, _CLEAR_LINE = 2.5, 6.0
_TEN_DECIBELS = math.log(10)


@dataclass(frozen=True)
class Band:
    """The Doppler shifts to expect, in Hz. They may prove ``stretch`` times as large."""

    middle: float
    width: float
    stretch: float = 1.0

    @property
    def kept(self) -> float:
        """How far the estimate reaches to each side: half of it shows the noise floor."""
        return self.width * self.stretch


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatedSpectrum(MeasuredSpectrum):
    """With the window that made it, or None for the Gaussian."""

    window: Window | None


class Sighting(NamedTuple):
    """The middle of a band in Hz from the centre, and whether only a line showed it."""

    middle: float
    is_line: bool


def locate_tone(recording: Recording, band: Band) -> Sighting | None:
    """Where a spread tone stands out most.

    A hump of about the band's width is preferred to a line, which may be a receiver's spur.
    """
    from scipy import ndimage

    level, deviation = _survey(recording, band)
    size, spacing = level.size, recording.sample_rate / level.size
    width = int(np.clip(band.width / spacing, 1, size))
    smooth = ndimage.median_filter(level, min(_MEDIAN_BINS, size // 4 + 1), mode="wrap")
    # The top-hat leaves out what is far wider than the band: filter shapes and other traffic.
    widest = min(size, int(4 * band.stretch * max(width, _MEDIAN_BINS)))
    hump = ndimage.white_tophat(smooth, (widest,), mode="wrap")
    score = ndimage.uniform_filter1d(hump, width, mode="wrap")
    if score.max() > _CLEAR_HUMP * deviation:
        reach = min(int(width * band.stretch), (size - 1) // 2)
        near = np.argmax(score) + np.arange(-reach, reach + 1)
        # Capped, the weights show the band's extent and not its peak.
        weights = np.clip(hump[near % size] - _CLEAR_HUMP * deviation, 0, _TEN_DECIBELS)
        middle = float(np.average(near, weights=weights)) * spacing
        return Sighting(_wrapped(middle, recording.sample_rate), is_line=False)
    lines = level - smooth + hump
    is_clear = lines > _CLEAR_LINE * deviation
    if is_clear[5:-4].any():  # The line at the centre is usually the receiver's own.
        lines[:5] = lines[-4:] = 0
    if not is_clear.any():
        return None
    return Sighting(_wrapped(int(np.argmax(lines)) * spacing, recording.sample_rate), is_line=True)


def _survey(recording: Recording, band: Band) -> tuple[Floats, float]:
    """Log power in FFT order from windows all along the recording, and its deviation in noise."""
    from scipy import fft, signal

    wanted = _SEARCH_BINS_IN_BAND * recording.sample_rate / band.width
    size = fft.prev_fast_len(int(min(wanted, _MOST_SEARCH_BINS, recording.length / 8)))
    count = min(
        _MOST_SEARCH_WINDOWS, _MOST_SEARCH_SAMPLES // size, 2 * recording.length // size - 1
    )
    window, power = signal.get_window("blackmanharris", size), np.zeros(size)
    for start in np.linspace(0, recording.length - size, count).astype(int).tolist():
        power += abs(fft.fft(next(recording.blocks(size, start)) * window)) ** 2
    if not 0 < power.max() < math.inf:
        raise ValueError("the samples are all zero or absurdly large; check the sample format")
    # Below the window's sidelobes there is nothing to see.
    return np.log(power + 1e-10 * power.max()), 1 / math.sqrt(count)


def _wrapped(frequency: float, sample_rate: float) -> float:
    return (frequency + sample_rate / 2) % sample_rate - sample_rate / 2


def check_coverage(recording: Recording, band: Band) -> None:
    """Refuse a recording that is too slow or too short to show the band."""
    rate, needed = recording.sample_rate, _FEWEST_BINS_IN_BAND * _FEWEST_WINDOWS / band.width
    if rate < band.width:
        raise ValueError(
            f"the sample rate, {rate:.9g} Hz, is below the width of the scene's Doppler band, "
            f"{band.width:.4g} Hz, so the spectrum is aliased; check the rate and the speeds"
        )
    if (longest := max(stop - start for start, stop, _ in recording.stretches())) / rate < needed:
        span = "between gaps" if recording.gaps else "of samples"
        raise ValueError(
            f"{longest / rate:.3g} s {span} is too short to resolve a Doppler band "
            f"{band.width:.4g} Hz wide, which takes {needed:.3g} s; check the sample rate and the "
            "speeds, or use longer segments"
        )


def nearest_tone(recording: Recording, band: Band, middle: float, stated: list[float]) -> float:
    """The tone of a band found at ``middle``: the first stated one that it may belong to."""
    for tone in stated:
        if abs(_wrapped(middle - band.middle - tone, recording.sample_rate)) < 0.6 * band.kept:
            return tone
    return round(middle - band.middle, 1)


def doppler_spectrum(
    recording: Recording,
    band: Band,
    tone: float,
    middle: float,
    bin_width: float | None,
    window: Window | None = None,
) -> EstimatedSpectrum:
    """The density around ``middle``, against the shift from ``tone``. Both are from the centre."""
    steps = decimation_steps(recording.sample_rate, band.kept)
    rate = recording.sample_rate / math.prod(steps)
    parts = [recording.part(start, stop) for start, stop, _ in recording.stretches()]
    count = max(decimated_length(part.length, steps) for part in parts)
    if bin_width is None:
        bins = min(round(_BINS_IN_BAND * rate / band.width), count // _FEWEST_WINDOWS)
    else:
        bins = bins_for(bin_width, rate, count)
    # A whole number of bins keeps the tone at the middle of one.
    turns = round((middle - band.middle - tone) / recording.sample_rate)
    shift = round((middle - tone - turns * recording.sample_rate) * bins / rate) * rate / bins
    usable = [part for part in parts if decimated_length(part.length, steps) >= bins]
    cycles = (tone + shift) / recording.sample_rate
    whole = welch((decimated(part.blocks(), cycles, steps) for part in usable), rate, bins, window)
    kept = abs(whole.frequency) <= band.kept
    notes = [f"decimated to {rate:.6g} Hz"] * (rate < recording.sample_rate) + [*whole.notes]
    if left_out := recording.length - sum(part.length for part in usable):
        notes.append(f"{left_out:,} samples between gaps are too few for a window")
    return EstimatedSpectrum(
        whole.frequency[kept] + shift, whole.psd[kept], notes=tuple(notes), window=window
    )
