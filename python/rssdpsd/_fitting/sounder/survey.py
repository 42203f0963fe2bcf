"""Where the channel lies in a sounder's map, whose origins of delay and shift are arbitrary."""

from dataclasses import dataclass

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.coordinates import Range
from rssdpsd._fitting.sounder.measured import HALF_POWER_WIDTH, MeasuredDelayDoppler

# A tap with less than this share of the strongest one's power is not taken for the first arrival.
_FAINTEST_ARRIVAL = 0.01
# In the window's standard deviations: how far before itself a path can be seen.
_LEAD = 6
# The map is not trusted this far below its peak, where the windows' sidelobes lie.
DYNAMIC_RANGE = 1e-7


@dataclass(frozen=True)
class Points:
    """The part of one axis that is fitted."""

    values: Floats
    step: float
    # The window's standard deviation.
    sigma: float
    period: float


@dataclass(frozen=True)
class Survey:
    """The map from just before its first path on, and around its Doppler band."""

    delay: Points
    shift: Points
    psd: Floats
    # The strongest point of the first arrival, which is the line of sight if there is one.
    arrival: float
    peak: float


def surveyed(data: MeasuredDelayDoppler, band: Range) -> Survey:
    """``band`` is where the shifts are expected."""
    if not data.psd.any():
        raise ValueError("the delay-Doppler map is all zero, so there is nothing to fit")
    floor = max(float(np.quantile(data.psd, 0.1)), DYNAMIC_RANGE * float(data.psd.max()))
    step, sigma = data.delay_step, data.delay_resolution / HALF_POWER_WIDTH
    bins = _bins_kept(data, floor, band)
    psd = data.psd.take(bins, axis=1, mode="wrap")
    if sigma:
        first = _first_arrival(psd.sum(axis=1), sigma / step, data.wraps)
        lead = min(round(_LEAD * sigma / step), len(psd) // 3)
        # The window leaves the last taps of an impulse response short of the paths beyond them.
        end = first - lead + len(psd) if data.wraps else len(psd) - lead // 2
        taps = np.arange(first - lead, min(max(end, first + 2), first - lead + len(psd)))
    else:
        first, lead, taps = 0, 0, np.arange(len(psd))
    psd = psd.take(taps, axis=0, mode="wrap")
    peak = int(np.argmax(psd[lead]))
    across = psd[lead].take([peak - 1, peak, peak + 1], mode="clip")
    along = psd[:, peak].take([lead - 1, lead, lead + 1], mode="clip")
    width, count = data.bin_width, data.frequency.size
    return Survey(
        Points(
            data.delay[0] + taps * step, step, sigma, step * data.delay.size * (1 if sigma else 4)
        ),
        Points(
            data.frequency[0] + bins * width,
            width,
            data.resolution / HALF_POWER_WIDTH,
            width * count,
        ),
        psd,
        arrival=float(data.delay[0] + step * (first + (_vertex(along) if sigma else 0))),
        peak=float(data.frequency[0] + width * (bins[peak] + _vertex(across))),
    )


def _bins_kept(data: MeasuredDelayDoppler, floor: float, band: Range) -> np.typing.NDArray[np.intp]:
    """The bins, counted on past the axis's ends so that an aliased band stays in one piece."""
    count, width = data.frequency.size, data.bin_width
    expected = (sum(band) / 2 - data.frequency[0]) / width
    # Noise alone stays under this, whatever the number of averages.
    threshold = floor * (4 + 150 / data.averages)
    clear = np.flatnonzero(data.psd.max(axis=0) > threshold)
    middle, half = expected, count / 2
    if 0 < clear.size < count:
        gaps = np.diff(clear, append=clear[0] + count)
        widest = int(np.argmax(gaps))
        span = count - gaps[widest]
        middle = clear[widest] - span / 2
        middle += count * round((expected - middle) / count)
        half = min(half, max(0.7 * span, 0.6 * (band[1] - band[0]) / width, 16))
    size = min(round(2 * half), count)
    first = round(float(middle) - size / 2)
    return np.arange(first, first + size)


def _first_arrival(profile: Floats, sigma: float, wraps: bool) -> int:
    """The first peak of the run of taps that leads up to the strongest. ``sigma`` is in taps."""
    strongest = int(np.argmax(profile))
    # The window carries the end of a response that was cut off round into its first taps.
    start = int(np.argmax(profile >= np.roll(profile, 1)))
    reach = profile.size // 2 if wraps else strongest - start + 1
    back = np.roll(profile, -strongest - 1)[::-1][: max(reach, 1)]
    signal = back - np.quantile(profile, 0.1) * (profile.size > 24 * sigma)
    # A weak line of sight may stand apart from the scattering, by up to this many taps.
    apart = round(_LEAD * sigma)
    clear = np.flatnonzero(signal >= max(_FAINTEST_ARRIVAL * signal[0], back[0] - signal[0]))
    gaps = np.flatnonzero(np.diff(clear) > apart)
    place = int(clear[gaps[0] if gaps.size else -1]) if clear.size else 0
    while place and back[place - 1] > back[place]:
        place -= 1
    return strongest - place


def _vertex(three: Floats) -> float:
    """How far from the middle of three points the Gaussian through them peaks, in steps."""
    before, at, after = np.log(np.maximum(three, 1e-12 * three.max() + 1e-300))
    bend = before - 2 * at + after
    return float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else 0.0
