"""A measured spectrum, checked, cleaned and laid out in bins."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._arguments import Floats, real_array
from rssdpsd._fitting.bins import Bins, Flags

MAX_POINTS = 2**20
MIN_POINTS = 8
# The model's power per bin is not accurate this far below its peak.
_DYNAMIC_RANGE = 1e-8
_SIDELOBES = 1e-5


@dataclass(frozen=True)
class Measurement:
    """The user's arrays, and the bins made of them."""

    frequency: Floats
    psd: Floats
    # What was taken off the axis to get Doppler shifts: 0, or the carrier.
    centre: float
    # The data's area: a bin's level times this is in the data's scale.
    unit: float
    bins: Bins
    # The bin of each of the user's points.
    position: NDArray[np.intp]
    notes: tuple[str, ...]

    @property
    def doppler(self) -> Floats:
        """The Doppler shift of each bin's point, which on an uneven grid is off its middle."""
        points = self.bins.centres.copy()
        points[self.position] = self.frequency - self.centre
        return points

    def moments(self, level: Floats) -> tuple[float, float]:
        """The mean and RMS Doppler of a curve on the bins."""
        share = level * self.bins.widths / (level @ self.bins.widths)
        mean = share @ self.doppler
        return float(mean), float(np.sqrt(np.maximum(share @ (self.doppler - mean) ** 2, 0.0)))

    def with_line_inside_a_bin(self, frequency: float) -> "Measurement":
        """Rounding decides the bin of a line that is on an edge, so let the data decide it."""
        edges, level = self.bins.edges.copy(), self.bins.level
        i = int(np.argmin(abs(edges[1:-1] - frequency))) + 1
        hair = 1e-6 * self.bins.widths[i - 1 : i + 1].min()
        if abs(edges[i] - frequency) > hair:
            return self
        edges[i] = frequency + (hair if level[i - 1] > level[i] else -hair)
        return replace(self, bins=replace(self.bins, edges=edges))


def measure(frequency: ArrayLike, psd: ArrayLike, carrier: float) -> Measurement:
    """Check the user's arrays, and note whatever had to be done to them."""
    notes: list[str] = []
    given, power = _paired(frequency, psd, notes)
    order = np.argsort(given, kind="stable")
    _check_axis(given[order])
    _check_levels(power)
    centre = axis_centre(given, carrier)
    if centre:
        notes.append(f"The axis is absolute: the carrier, {carrier:.12g} Hz, was taken off it.")

    edges, slots = _lay_out(given[order] - centre)
    position = np.empty_like(slots)
    position[order] = slots
    peak = float(np.nanmax(power))
    level = np.full(edges.size - 1, np.nan)
    level[position] = power / peak
    if missing := int(np.isnan(level).sum()):
        notes.append(f"Left out {_bins(missing)} with no value (NaN, or a gap in the axis).")
    empty = _sort_out_zeros(level, notes)
    known = ~np.isnan(level)
    _check_levels(level)
    middles = (edges[1:] + edges[:-1]) / 2
    level = np.interp(middles, middles[known], level[known])
    area = float(level @ np.diff(edges))
    # Rounding to 30 bits makes the search the same, bit for bit, whatever the data's scale.
    fraction, exponent = np.frexp(level / area)
    level = np.ldexp(np.round(fraction * 2**30), exponent - 30)
    count, floor_share = known.astype(float), (~empty).astype(float)
    bins = _lifted(Bins(edges=edges, level=level, count=count, floor_share=floor_share), notes)
    return Measurement(given, power, centre, area * peak, bins, position, tuple(notes))


def axis_centre(frequency: Floats, carrier: float) -> float:
    """The frequency that stands for no shift: the carrier if the axis is around it, else 0."""
    return carrier if abs(np.median(frequency) - carrier) < carrier / 100 else 0.0


def _bins(count: int) -> str:
    return f"{count:,} bin{'s' * (count != 1)}"


def _paired(frequency: ArrayLike, psd: ArrayLike, notes: list[str]) -> tuple[Floats, Floats]:
    axis, power = real_array("frequency", frequency).copy(), real_array("psd", psd).copy()
    power[np.ma.getmask(psd)] = np.nan
    if axis.ndim == 2 and 1 in axis.shape:
        axis = axis.ravel()
    if axis.ndim != 1:
        raise ValueError(f"frequency must be a row of numbers, not of shape {axis.shape}")
    if axis.size > MAX_POINTS:
        raise ValueError(
            f"frequency must have at most {MAX_POINTS:,} points, not {axis.size:,}; "
            "cut it to the Doppler band, or average neighbours"
        )
    if power.ndim not in (1, 2) or axis.size not in power.shape:
        raise ValueError(
            f"psd must have a value for each frequency, in shape ({axis.size},) or "
            f"(taps, {axis.size}), not {power.shape}"
        )
    if power.ndim == 2:
        taps = power if power.shape[1] == axis.size else power.T
        power = taps.sum(axis=0)
        if len(taps) > 1:
            notes.append(f"The spectra of {len(taps)} taps were summed.")
    return axis, power


def _check_axis(ascending: Floats) -> None:
    if not np.isfinite(ascending).all():
        bad = ascending[~np.isfinite(ascending)][0]
        raise ValueError(f"frequency must be finite, but holds {bad}; drop those rows")
    repeats = ascending[1:][ascending[1:] == ascending[:-1]]
    if repeats.size:
        raise ValueError(
            f"frequency has {repeats.size:,} repeated values, the first {repeats[0]:.12g} Hz; give "
            "one trace (average repeated sweeps), with enough digits to tell its points apart"
        )


def _check_levels(power: Floats) -> None:
    known = power[~np.isnan(power)]
    if known.size < MIN_POINTS:
        raise ValueError(
            f"psd has too few points: {known.size} usable, where a fit needs at least {MIN_POINTS}"
        )
    if not np.isfinite(known).all():
        raise ValueError("psd must be finite, but holds inf; mark a missing point with NaN")
    if not known.any():
        raise ValueError("psd is all zero, so there is nothing to fit; check the column")
    scaled = known / abs(known).max()
    if -scaled[scaled < 0].sum() > 0.5 * scaled[scaled > 0].sum() or scaled.min() < -0.5:
        raise ValueError(
            f"psd must be linear power, but is substantially negative (down to {known.min():.4g}); "
            "if it is in dB, give 10**(psd/10)"
        )
    if np.ptp(scaled) < 1e-6:
        raise ValueError("psd is flat, so it shows no Doppler spectrum; check the column and span")


def _lay_out(points: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Edges half-way between points, and each point's bin. Missing rows become a bin of gap."""
    steps = np.diff(points)
    before, after = np.r_[steps[1], steps[:-1]], np.r_[steps[1:], steps[-2]]
    usual = np.minimum(before, after)
    even = np.mean(abs(steps - after) < 0.02 * steps) > 0.5
    typical = np.median(steps)
    gap = (steps > 1.75 * usual) & (abs(before - after) < 0.02 * usual)
    if even and np.all(abs(steps / typical - np.round(steps / typical)) < 0.05):
        # Where gaps come close together, their neighbours no longer show the step.
        gap |= (steps > 1.75 * typical) & (abs(steps - before) + abs(steps - after) > 0.5 * typical)
        usual = np.where(abs(before - after) < 0.02 * usual, usual, typical)
    half = np.where(gap, usual, steps) / 2
    slots = np.arange(points.size) + np.r_[0, np.cumsum(gap)]
    edges = np.empty(slots[-1] + 2)
    edges[slots] = points - np.r_[half[0], half]
    edges[slots + 1] = points + np.r_[half, half[-1]]
    return edges, slots


def _sort_out_zeros(level: Floats, notes: list[str]) -> Flags:
    """Turn drop-outs into gaps, and return the zeros that mean "no power here".

    Those are the long runs of a spectrum that is zero at both ends.
    """
    zero = level == 0
    known = level[~np.isnan(level)]
    empty = np.zeros(level.size, bool)
    if known[0] == known[-1] == 0:
        for start, stop in np.flatnonzero(np.diff(np.r_[0, zero, 0])).reshape(-1, 2):
            empty[start:stop] = stop - start > 4 or start == 0 or stop == level.size
    if empty.any():
        notes.append(f"Took {_bins(int(empty.sum()))} of zero as holding no power and no noise.")
    if dropped := int((zero & ~empty).sum()):
        notes.append(f"Left out {_bins(dropped)} of exactly zero as drop-outs.")
    level[zero & ~empty] = np.nan
    return empty


def _lifted(bins: Bins, notes: list[str]) -> Bins:
    """Add a pedestal, so that the weakest bins scatter no more, in proportion, than the others."""
    level = bins.level[bins.count > 0]
    least = _DYNAMIC_RANGE * float(level.max())
    if level.min() < -least:
        notes.append(
            f"Kept {_bins(int((level < 0).sum()))} of negative power, as left by subtracting "
            "noise: a constant was added to data and model while fitting."
        )
        # With 100 averages the deepest dip is about a quarter of the floor that was taken off.
        return replace(bins, pedestal=-4 * float(level.min()))
    if level.min() > least:
        return bins
    # Without a floor the weakest bins show only rounding and a window's sidelobes.
    faintest = max(2 * least, _SIDELOBES * float(bins.steady.max()))
    pedestal = float(np.quantile(level[level > faintest], 0.05))
    return replace(bins, pedestal=pedestal, faintest=pedestal / 10)
