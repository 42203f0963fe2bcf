"""The delay-Doppler map of a channel sounder's snapshots."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._arguments import Floats, flag, real_number
from rssdpsd._fitting.sounder.measured import HALF_POWER_WIDTH, MeasuredDelayDoppler
from rssdpsd._recordings import welch
from rssdpsd._recordings.welch import bins_for, positive_frequency

Snapshots = NDArray[np.complexfloating[Any, Any]]
FEWEST_COLUMNS, FEWEST_SNAPSHOTS = 4, 64
# The window across the band is a Gaussian too. With this many deviations, its sidelobes are 87 dB
# down, and a path is 2.1 taps wide.
_SIGMAS_IN_BAND = 8
# Subcarriers with less than this share of the usual power lie outside the sounder's band, if they
# are at its ends. Inside it, those with less than the second share were not measured.
_STOP_BAND, _NULL = 0.1, 1e-6
_NEIGHBOURS, _TRAINING_ROWS = 12, 64
_BINS, _BINS_ACROSS_SIGNAL, _FEWEST_WINDOWS = 160, 80, 6
_MOST_VALUES = 1 << 24
VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Sounding:
    """What the columns of the snapshots are: subcarriers this many Hz apart, or taps."""

    subcarrier_spacing: float | None = None
    delay_step: float | None = None
    # Whether taps are bins of delay. None leaves that to the data.
    binned_taps: bool | None = None

    @staticmethod
    def checked(spacing: object, step: object, binned_taps: object = None) -> "Sounding":
        if (spacing is None) == (step is None):
            raise ValueError(
                "give either subcarrier_spacing, for H[snapshot, subcarrier], or delay_step, for "
                "h[snapshot, delay]"
            )
        is_binned = None if binned_taps is None else flag("binned_taps", binned_taps)
        if spacing is not None:
            if is_binned:
                raise ValueError("binned_taps goes with delay_step, not with subcarrier_spacing")
            if not 1 <= (hertz := positive_frequency("subcarrier_spacing", spacing)) <= 1e11:
                raise ValueError(f"subcarrier_spacing must be from 1 to 1e11 Hz, not {spacing!r}")
            return Sounding(subcarrier_spacing=hertz)
        if not 1e-13 <= (seconds := real_number("delay_step", step)) <= 1e-3:
            raise ValueError(f"delay_step must be from 1e-13 to 1e-3 seconds, not {step!r}")
        return Sounding(delay_step=seconds, binned_taps=is_binned)


def estimate_delay_doppler(
    channel: ArrayLike,
    snapshot_rate: float,
    *,
    subcarrier_spacing: float | None = None,
    delay_step: float | None = None,
    bin_width: float | None = None,
    binned_taps: bool | None = None,
) -> MeasuredDelayDoppler:
    """A channel's power by delay and Doppler shift, ready for `fit_delay_doppler`.

    A Gaussian window across the sounder's band gives the taps, and each tap's spectrum is estimated
    as in `estimate_spectrum`. Empty subcarriers at the band's ends are left out, and those inside
    it, such as one at the carrier, are interpolated.

    Parameters
    ----------
    channel : array_like, complex
        H[snapshot, subcarrier] with the subcarriers ascending, or h[snapshot, delay].
    snapshot_rate : float
        Snapshots a second.
    subcarrier_spacing, delay_step : float
        In Hz or in seconds. Give the one that says what the columns are.
    bin_width : float, optional
        In Hz. By default at least 80 bins lie across the signal, if the snapshots allow.
    binned_taps : bool, optional
        Whether each tap holds just the paths from its delay to the next, starting at the direct
        path, as `WidebandChannel`'s do. A sounder's band limit smears its taps instead. By default
        taps are taken as binned if the response starts abruptly in the first.

    Returns
    -------
    MeasuredDelayDoppler
    """
    rate = positive_frequency("snapshot_rate", snapshot_rate)
    sounding = Sounding.checked(subcarrier_spacing, delay_step, binned_taps)
    snapshots = _checked_channel(channel)
    count, columns = snapshots.shape
    rows = max(VALUES_AT_ONCE // columns, 1)

    def estimate(bins: int) -> MeasuredDelayDoppler:
        blocks = (snapshots[i : i + rows] for i in range(0, count, rows))
        return delay_doppler_map([blocks], rate, bins, sounding)

    if bin_width is not None:
        return estimate(bins_for(positive_frequency("bin_width", bin_width), rate, count))
    most = max(welch.FEWEST_BINS, min(count // _FEWEST_WINDOWS, _MOST_VALUES // columns))
    data = estimate(min(_BINS, most))
    while (bins := data.frequency.size) < most:
        shortfall = _BINS_ACROSS_SIGNAL / welch.occupied_bins(data.psd.max(axis=0))
        if shortfall <= 1.3:
            break
        data = estimate(min(most, bins * 2 ** math.ceil(math.log2(shortfall))))
    return data


def delay_doppler_map(
    streams: Iterable[Iterable[Snapshots]], rate: float, bins: int, sounding: Sounding
) -> MeasuredDelayDoppler:
    """The estimate from streams of blocks of snapshots. Its first window shows the band."""
    first, *others = streams
    blocks = iter(first)
    start: list[Snapshots] = []
    while sum(map(len, start)) < bins and (block := next(blocks, None)) is not None:
        start.append(block)
    columns = start[0].shape[1]
    if bins * columns > _MOST_VALUES:
        raise ValueError(
            f"a map of {columns:,} taps by {bins:,} bins is too large; use a wider bin_width, or "
            "fewer subcarriers or taps"
        )
    seen = np.concatenate(start)[:bins].astype(np.complex128)
    _check_values(seen, is_start=True)
    taps = _Taps.of(seen / abs(seen).max(), sounding)

    def as_taps(stream: Iterable[Snapshots]) -> Iterator[Snapshots]:
        for block in stream:
            _check_values(block)
            yield taps.convert(block)

    every = [itertools.chain(start, blocks), *others]
    with np.errstate(over="ignore", invalid="ignore"):
        estimate = welch.mean_periodogram(map(as_taps, every), rate, bins)
    if not (np.isfinite(estimate.psd).all() and estimate.psd.any()):
        raise ValueError("the channel's values are absurdly large or small; scale them")
    return MeasuredDelayDoppler(
        np.arange(len(estimate.psd), dtype=np.float64) * taps.step,
        estimate.frequency,
        estimate.psd,
        resolution=_resolution(welch.SIGMAS_IN_WINDOW) * rate / bins,
        delay_resolution=taps.resolution,
        averages=estimate.averages,
        wraps=taps.wraps,
        notes=(
            f"Welch estimate from {estimate.windows:,} windows of {bins:,} snapshots",
            *taps.notes,
        ),
    )


def _resolution(sigmas: float) -> float:
    """A path's half-power width, in bins, through a Gaussian window of so many deviations."""
    return HALF_POWER_WIDTH * sigmas / (2 * math.sqrt(2) * math.pi)


@dataclass(frozen=True)
class _Taps:
    """How snapshots become taps, each with a known shape in delay."""

    convert: Callable[[Snapshots], Snapshots]
    step: float
    resolution: float
    wraps: bool
    notes: tuple[str, ...]

    @staticmethod
    def of(seen: Snapshots, sounding: Sounding) -> "_Taps":
        columns, step = seen.shape[1], sounding.delay_step
        power = np.mean(abs(seen) ** 2, axis=0)
        if step is not None and _are_binned(power, sounding):
            note = "taps taken as bins of delay" + ", as they start abruptly" * (
                sounding.binned_taps is None
            )
            return _Taps(np.asarray, step, 0.0, False, (note,))

        def response(block: Snapshots) -> Snapshots:
            return block if step is None else np.fft.fftshift(np.fft.fft(block), axes=1)

        band, nulls = _measured_band(np.mean(abs(response(seen)) ** 2, axis=0))
        size = band.stop - band.start
        fill = _interpolation(response(seen)[:, band], nulls)
        window = np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) * _SIGMAS_IN_BAND / size) ** 2)
        # The taps' powers then sum to a subcarrier's, which is that of all the given taps.
        window /= math.sqrt(np.mean(window**2))

        def convert(block: Snapshots) -> Snapshots:
            kept = np.array(response(block.astype(np.complex128, copy=False))[:, band])
            fill(kept)
            return np.fft.ifft(kept * window)

        period = 1 / sounding.subcarrier_spacing if sounding.subcarrier_spacing else columns * step
        notes = [f"the band is {size / period / 1e6:.6g} MHz wide, less its empty ends"] * (
            size < columns
        )
        notes += [f"{nulls.size:,} empty subcarriers in it were interpolated"] * bool(nulls.size)
        # The transform of a whole band has the response's start and end side by side.
        wraps = step is None or int(np.argmax(power)) > columns // 2
        return _Taps(
            convert, period / size, _resolution(_SIGMAS_IN_BAND) * period / size, wraps, (*notes,)
        )


def _are_binned(power: Floats, sounding: Sounding) -> bool:
    """A band-limited response that starts in the first tap has its precursor in the last."""
    if sounding.binned_taps is not None:
        return sounding.binned_taps
    return bool(power[0] > 0.3 * power.max() and power[-1] < 0.03 * power[1])


def _measured_band(power: Floats) -> tuple[slice, NDArray[np.intp]]:
    """The subcarriers within the sounder's band, and which of those are empty."""
    usual = np.median(power[power > _STOP_BAND**2 * np.quantile(power, 0.98)])
    inside = np.flatnonzero(power > _STOP_BAND * usual)
    band = slice(int(inside[0]), int(inside[-1]) + 1)
    nulls = np.flatnonzero(power[band] < _NULL * usual)
    size = band.stop - band.start
    if size < FEWEST_COLUMNS or nulls.size > size / 8:
        raise ValueError(
            f"only {size - nulls.size:,} of the {size:,} subcarriers across the band hold power; "
            "put them in ascending order (fftshift), and of a comb keep only its teeth"
        )
    return band, nulls


def _interpolation(seen: Snapshots, nulls: NDArray[np.intp]) -> Callable[[Snapshots], None]:
    """Fills empty subcarriers in place, with the mix of neighbours that best predicts others."""
    known = np.setdiff1d(np.arange(seen.shape[1]), nulls)
    rows = seen[:: max(len(seen) // _TRAINING_ROWS, 1)]
    rules = []
    for null in nulls:
        nearest = known[np.argsort(abs(known - null), kind="stable")[:_NEIGHBOURS]]
        # Fewer neighbours, until that pattern is also found where nothing is missing.
        for count in range(nearest.size, 0, -1):
            offsets = nearest[:count] - null
            targets = known[np.isin(known[:, None] + offsets, known).all(axis=1)][:_TRAINING_ROWS]
            if targets.size >= count:
                break
        around = rows[:, targets[:, None] + offsets].reshape(-1, count)
        mix = np.linalg.lstsq(around, rows[:, targets].ravel(), rcond=1e-4)[0]
        rules.append((null, null + offsets, mix))

    def fill(block: Snapshots) -> None:
        for null, neighbours, mix in rules:
            block[:, null] = block[:, neighbours] @ mix

    return fill


def _check_values(block: Snapshots, *, is_start: bool = False) -> None:
    if not np.isfinite(block).all():
        raise ValueError(
            "the channel must be finite, but holds NaN or infinity; set subcarriers that were not "
            "measured to 0, and cut the recording at lost snapshots"
        )
    if is_start and not block.any():
        raise ValueError(
            f"the channel's first {len(block):,} snapshots are all zero; leave them out"
        )


def _checked_channel(channel: ArrayLike) -> Snapshots:
    snapshots = np.asarray(channel)
    if snapshots.dtype.kind not in "cfiu":
        raise TypeError(f"channel must hold complex numbers, not {snapshots.dtype}")
    if snapshots.dtype.kind != "c":
        raise ValueError(
            f"channel must be complex, not real-valued {snapshots.dtype}: its phases hold the "
            "Doppler shifts"
        )
    if snapshots.ndim != 2 or any(np.less(snapshots.shape, (FEWEST_SNAPSHOTS, FEWEST_COLUMNS))):
        raise ValueError(
            f"channel must be [snapshot, subcarrier] or [snapshot, delay], of one pair of antennas "
            f"and at least {FEWEST_SNAPSHOTS} by {FEWEST_COLUMNS}, not of shape {snapshots.shape}"
        )
    return snapshots
