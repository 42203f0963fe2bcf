"""What a pure tone looks like in a measurement: through a window, or as measured at rest."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol, runtime_checkable

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats, real_array
from rssdpsd._fitting.bins import Bins

# As `scipy.signal.get_window` takes it: "hann", or ("kaiser", 8).
Window = str | tuple[Any, ...]
COMMON_WINDOWS = ("hann", "hamming", "boxcar", "blackman")
# Table entries to a bin. Linear interpolation then errs by 0.1 % of the local level.
_FINENESS = 32
# In bins. A rectangular window's sidelobes are 88 dB down at half of this.
_LONGEST_PERIOD = 16_384
# A continuum's core reaches this many bins or half-power widths, whichever is more.
_CORE_BINS, _CORE_WIDTHS = 4, 2.75
_SKIRT_TERMS, _FAINTEST_SKIRT = 6, 1e-9
# A measured tone must stand 20 dB above its noise.
_LEAST_CONTRAST, _FEWEST_POINTS = 100, 9
# The cosine sums that need no SciPy, whose signal module takes longer to import than a fit.
_COSINE_SUMS = {
    "boxcar": (1.0,),
    "hann": (0.5, -0.5),
    "hamming": (0.54, -0.46),
    "blackman": (0.42, -0.5, 0.08),
}


@runtime_checkable
class Tone(Protocol):
    """The spectrum of a tone, such as a `MeasuredSpectrum`."""

    @property
    def frequency(self) -> Floats: ...
    @property
    def psd(self) -> Floats: ...


@dataclass(frozen=True)
class LineShape:
    description: str
    # The full width at half power, in Hz.
    resolution: float
    native: _core.LineShape
    window: Window | None = None
    # The length of the FFT over that of the window.
    padding: float = 1.0


def checked_line_shape(given: object) -> Window | Tone | None:
    if given is None:
        return None
    if isinstance(given, Tone):
        _tone_profile(given)
        return given
    window = tuple(given) if isinstance(given, list) else given
    if not isinstance(window, str | tuple) or not window or not isinstance(window[0], str):
        raise TypeError(
            "line_shape must be a SciPy window, such as 'hann' or ('kaiser', 8), or the "
            f"MeasuredSpectrum of a tone, not {reprlib.repr(given)}"
        )
    try:
        hash(window)
        samples = _samples(window, 64)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"line_shape {reprlib.repr(given)} is not a window of scipy.signal.get_window: {error}"
        ) from None
    if not (np.isfinite(samples).all() and samples.sum() > 0):
        raise ValueError(f"line_shape {reprlib.repr(given)} is a window that passes no tone")
    return window


def window_shape(window: Window, bins: Bins, padding: float = 1.0) -> LineShape:
    """The line of a periodogram whose points are those of ``bins``."""
    step = bins.step
    if not bins.is_even:
        raise ValueError(
            "line_shape names a window, which needs the evenly spaced frequencies of an FFT; "
            "give the spectrum as it was estimated, or a measured tone as line_shape"
        )
    points = round((bins.edges[-1] - bins.edges[0]) / step)
    wraps = bins.is_whole_fft and points <= _LONGEST_PERIOD
    period = points if wraps else min(max(2 * points, 256), _LONGEST_PERIOD)
    length = max(round(period / padding), 4)
    width, *tables = _window_tables(window, period, length, wraps)
    name = window if isinstance(window, str) else str(window)
    padded = f", padded {period / length:.3g} times" * (length < period)
    native = _native(*tables, step=step, wraps=wraps)
    return LineShape(f"{name} window{padded}", width * step, native, window, period / length)


def measured_shape(tone: Tone, bins: Bins) -> LineShape:
    profile, reach = _tone_profile(tone)
    step = bins.step
    size = int(np.clip(reach / step + 2, 2 * _CORE_BINS, _LONGEST_PERIOD // 2))
    kernel = profile(np.linspace(0, size * step, size * _FINENESS + 1))
    width = _half_power_width(kernel)
    # No FFT has a line narrower than 0.88 bins. Points that far apart must hold a bin's power.
    is_sampled = bins.is_even and width > 0.85
    native = _native(*_tables(kernel, is_sampled, 1.0, wraps=False), step=step, wraps=False)
    return LineShape("measured tone", width * step, native)


def _native(
    whole: Floats, core: Floats, skirts: Floats, *, step: float, wraps: bool
) -> _core.LineShape:
    terms = [(share, width * step) for share, width in skirts.tolist()]
    return _core.LineShape(whole, core, step / _FINENESS, terms, wraps)


def _samples(window: Window, length: int) -> Floats:
    if isinstance(window, str) and window in _COSINE_SUMS:
        phase = 2 * np.pi * np.arange(length) / length
        return np.asarray(sum(a * np.cos(n * phase) for n, a in enumerate(_COSINE_SUMS[window])))
    from scipy.signal import get_window

    return np.asarray(get_window(window, length), float)


@lru_cache(maxsize=16)
def _window_tables(
    window: Window, period: int, length: int, wraps: bool
) -> tuple[float, Floats, Floats, Floats]:
    kernel = abs(np.fft.rfft(_samples(window, length), period * _FINENESS)).astype(float) ** 2
    return _half_power_width(kernel), *_tables(kernel, True, period / length, wraps=wraps)


def _half_power_width(kernel: Floats) -> float:
    """In bins, for a kernel that is given from its middle outwards."""
    half = kernel.max() / 2
    last = min(int(np.flatnonzero(kernel >= half)[-1]), kernel.size - 2)
    fall = max(kernel[last] - kernel[last + 1], kernel[last] - half, 1e-300)
    return float(2 * (last + (kernel[last] - half) / fall) / _FINENESS)


def _tables(
    kernel: Floats, is_sampled: bool, ripple: float, *, wraps: bool
) -> tuple[Floats, Floats, Floats]:
    """The tails of the whole kernel and of its core, and the skirts' (share, width), in bins.

    Sidelobes repeat every ``ripple`` bins.
    """
    kernel = kernel * _FINENESS / (2 * kernel.sum() - kernel[0])
    distance = np.arange(kernel.size) / _FINENESS
    reach = min(max(_CORE_BINS, _CORE_WIDTHS * _half_power_width(kernel)), distance[-1])
    near = distance <= reach
    skirts, under_core = _skirts(kernel, reach, ripple, distance[near], wraps)
    return _tail(kernel, is_sampled), _tail(kernel[near] - under_core, is_sampled), skirts


def _tail(kernel: Floats, is_sampled: bool) -> Floats:
    """The share of a line's power that is seen beyond a bin's edge, by its distance from it.

    A periodogram samples the kernel at the middle of each bin, so its tail is a sum over those
    points. Differences of that sum are then exact for any run of bins.
    """
    whole = np.r_[kernel[:0:-1], kernel]
    stride = _FINENESS if is_sampled else 1
    padded = np.pad(whole, (0, 2 * stride - whole.size % stride)).reshape(-1, stride)
    beyond = np.cumsum(padded[::-1], axis=0)[::-1]
    beyond = (beyond / beyond[0]).ravel()[kernel.size - 1 :]
    return np.asarray(beyond[stride // 2 :] if is_sampled else (beyond[:-1] + beyond[1:]) / 2)


def _skirts(
    kernel: Floats, reach: float, ripple: float, near: Floats, wraps: bool
) -> tuple[Floats, Floats]:
    """Exponentials that follow the mean level beyond ``reach``, and their level at ``near``."""
    from scipy.optimize import nnls

    end = (kernel.size - 1) // _FINENESS
    if end < reach + 2:
        return np.empty((0, 2)), 0 * near
    distance = np.unique(np.geomspace(np.ceil(reach), end - 1, 40).round()).astype(int)
    places = distance[:, None] * _FINENESS + (
        np.arange(round(ripple * _FINENESS)) - round(ripple * _FINENESS) // 2
    )
    # Past its end, a periodic kernel comes back.
    level = np.pad(kernel, (0, kernel.size - 1), "reflect").take(places, mode="clip").mean(axis=1)
    widths = np.geomspace(reach / 3, max(end / 1.5, reach), _SKIRT_TERMS)

    def spread(apart: Floats) -> Floats:
        """The share of one bin's power that each term of `Skirts` gives to another."""
        falls = np.exp(-apart[:, None] / widths)
        if wraps:
            other_way = np.exp((apart[:, None] - 2 * end) / widths)
            falls = (falls + other_way) / -np.expm1(-2 * end / widths)
        return np.asarray(falls * widths * (np.cosh(1 / widths) - 1))

    # Relative errors count, down to a level that no longer matters beside the nearer skirts.
    weight = 1 / (level + max(1e-3 * level.max(), _FAINTEST_SKIRT))
    shares = nnls(spread(distance) * weight[:, None], level * weight, maxiter=1000)[0]
    shares /= max(1.0, shares.sum() / 0.9)
    return np.column_stack([shares, widths])[shares > _FAINTEST_SKIRT], spread(near) @ shares


def _tone_profile(tone: Tone) -> tuple[Callable[[Floats], Floats], float]:
    """A tone's level by distance from its middle, less the noise, and how far that reaches."""
    from scipy.interpolate import Akima1DInterpolator

    frequency = real_array("line_shape.frequency", tone.frequency)
    psd = real_array("line_shape.psd", tone.psd)
    if frequency.ndim != 1 or frequency.shape != psd.shape:
        raise ValueError("line_shape must have one level for each of a row of frequencies")
    known = np.isfinite(frequency + psd)
    frequency, order = np.unique(frequency[known], return_index=True)
    psd = psd[known][order]
    if psd.size < _FEWEST_POINTS or psd.min() < 0:
        raise ValueError(
            f"line_shape must hold linear power at {_FEWEST_POINTS} or more frequencies; if it is "
            "in dB, give 10**(psd/10)"
        )
    peak = int(np.argmax(psd))
    apart = abs(frequency - frequency[peak])
    floor = float(np.median(psd[apart >= np.quantile(apart, 0.7)]))
    if psd[peak] <= _LEAST_CONTRAST * floor or not 2 <= peak < psd.size - 2:
        raise ValueError(
            "line_shape must show a tone at least 20 dB above its noise and away from its ends; "
            "measure it with both vehicles at rest"
        )
    # A main lobe is nearly a parabola in dB.
    logs = np.log(np.maximum(psd / psd[peak], 1e-12))
    top = slice(peak - 1, peak + 2)
    parabola = np.polyfit(frequency[top] - frequency[peak], logs[top], 2)
    middle = -parabola[1] / (2 * parabola[0]) if parabola[0] < 0 else 0.0
    shift = frequency - frequency[peak] - middle
    curve = Akima1DInterpolator(shift, logs, method="makima")
    floor /= psd[peak]

    def level(at: Floats) -> Floats:
        lobe = (shift[peak - 1] < at) & (at < shift[peak + 1])
        return np.exp(np.where(lobe, np.polyval(parabola, at + middle), curve(at)))

    def profile(distance: Floats) -> Floats:
        sides = np.array([level(distance), level(-distance)])
        known = np.maximum(np.isfinite(sides).sum(axis=0), 1)
        return np.asarray(np.nansum(sides, axis=0) / known - floor)

    # The skirts end where their mean over the next stretch is lost in the noise.
    distance = np.unique(abs(shift))
    total = np.r_[0, np.cumsum(profile(distance))]
    first = np.arange(distance.size)
    last = np.minimum(first * 3 // 2 + 4, distance.size)
    lost = (total[last] - total[first]) / (last - first) < 0.3 * floor
    reach = float(distance[np.argmax(lost) if lost.any() else -1])
    return (lambda at: np.where(at <= reach, np.maximum(profile(at), 0), 0)), reach
