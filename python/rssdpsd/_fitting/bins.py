"""The data as the search sees them: levels in bins, which can be merged."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats

# A steady level has at most so many runs, each long enough to bring its variance down to this.
_STEADY_RUNS, _STEADY_VARIANCE = 200, 0.12
# A narrow peak is judged against the median of this share of all bins around it, or of 9.
_NEIGHBOURHOOD = 1 / 24
_MOST_PEAKS, _PEAK_DEVIATIONS = 6, 4.0
Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Levels:
    """Power density in bins of any kind, scaled to unit area. Neighbours in frequency adjoin."""

    level: Floats
    widths: Floats
    # How many measured points each bin averages: 0 in a gap, where the level is interpolated.
    count: Floats
    # 0 where the data are empty beyond the spectrum's ends, so that no noise floor applies.
    floor_share: Floats
    # Added to data and model alike, to keep both positive.
    pedestal: float = 0.0
    # In data with no noise floor, levels below this are too faint to say anything.
    faintest: float = -np.inf

    @cached_property
    def roughness(self) -> float:
        """A first estimate of the relative noise, before there is any curve."""
        logs = np.log(np.maximum(self.level + self.pedestal, 1e-300))
        bends = logs[4:] - 2 * logs[2:-2] + logs[:-4]
        # For Gaussian noise, the median of these is 1.65 standard deviations.
        return float(np.median(abs(bends))) / 1.65 if bends.size else 0.0

    @cached_property
    def steady(self) -> Floats:
        """The level, less its noise: the median of the means of neighbouring runs."""
        size = self.level.size
        quiet = min(int(self.roughness**2 / _STEADY_VARIANCE), size // 32)
        runs = np.arange(size) // max(1, size // _STEADY_RUNS, quiet)
        means = np.bincount(runs, self.level) / np.bincount(runs)
        padded = np.pad(means, 1, mode="edge")
        return np.asarray(np.median([padded[:-2], means, padded[2:]], axis=0)[runs])

    @cached_property
    def floor(self) -> float:
        """A first estimate of the noise floor."""
        return max(float(np.quantile(self.steady[self.count > 0], 0.05)), 0.0)

    def loss(self, roots: int | None = None) -> _core.Loss:
        """Whittle's deviance, or squared errors after some square roots of data and curve."""
        return _core.Loss(self.level, self.count, self.pedestal, roots)

    def telling(self, curve: Floats) -> Flags:
        """The bins by which a curve can be judged."""
        return (self.count > 0) & (np.maximum(self.level, curve) > self.faintest)

    def ratio(self, curve: Floats) -> Floats:
        """Data over model."""
        level = self.level + self.pedestal
        return np.asarray(level / (curve + self.pedestal + 1e-9 * level.min()))


@dataclass(frozen=True, kw_only=True)
class Bins(Levels):
    """A Doppler spectrum."""

    edges: Floats
    widths: Floats = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "widths", np.diff(self.edges))

    @cached_property
    def step(self) -> float:
        return float(np.median(self.widths))

    @cached_property
    def is_even(self) -> bool:
        """Whether the points are evenly spaced, but for gaps and the rounding of a file."""
        steps = self.widths / self.step
        return bool(np.all(abs(steps - np.where(self.count > 0, 1, steps.round())) < 0.05))

    @cached_property
    def is_whole_fft(self) -> bool:
        """Whether the points run from −N/2 to N/2 − 1 steps, so that leakage wraps around."""
        return self.is_even and bool(abs((self.edges[0] + self.edges[-1]) / self.step + 1) < 0.05)

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def occupied(self) -> tuple[float, float]:
        """The band in which the data stand clear of the floor."""
        floor = self.floor + self.pedestal
        threshold = min(3 * floor, (floor + self.steady.max()) / 2) - self.pedestal
        clear = np.flatnonzero((self.steady >= threshold) | (self.level == self.level.max()))
        return float(self.edges[clear[0]]), float(self.edges[clear[-1] + 1])

    @cached_property
    def peak(self) -> int:
        return int(np.argmax(self.level))

    @cached_property
    def narrow_peaks(self) -> list[tuple[int, float]]:
        """The bins that stand highest above their surroundings, each with that level."""
        level = self.level + self.pedestal
        half = max(4, round(level.size * _NEIGHBOURHOOD / 2))
        stride = max(1, half // 4)
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(level, half, "edge"), 2 * half + 1
        )
        around = np.median(windows[::stride], axis=1)[np.arange(level.size) // stride]
        height = np.where(self.count > 0, level / around, 0)
        # The cube root of noise is nearly Gaussian, and its lower quartile is 0.67 deviations down.
        deviation = (1 - np.cbrt(np.quantile(height[height > 0], 0.25))) / 0.67
        least = max(2.0, (1 + _PEAK_DEVIATIONS * deviation) ** 3)
        peaks: list[tuple[int, float]] = []
        while len(peaks) < _MOST_PEAKS and height[i := int(np.argmax(height))] > least:
            near = slice(max(i - half // 2, 0), i + half // 2 + 1)
            if level[i] >= level[near].max():
                peaks.append((i, float(around[i]) - self.pedestal))
            height[near] = 0
        return peaks

    def merged(self, most: int) -> "Bins":
        if most not in self._merged:
            self._merged[most] = self._merge(most)
        return self._merged[most] or self

    @cached_property
    def _merged(self) -> dict[int, "Bins | None"]:
        return {}

    def _merge(self, most: int) -> "Bins | None":
        """About ``most`` bins: finest around the peaks, coarsest outside the occupied band."""
        size = self.level.size
        if size <= 1.5 * most:
            return None
        first, last = np.searchsorted(self.edges, self.occupied)
        margin = (last - first) // 8 + 1
        inside = np.linspace(first - margin, last + margin, most * 3 // 4)
        stride = max(float(inside[1] - inside[0]), 1.0)
        steps = 1.6 ** np.arange(np.log(2 * stride) / np.log(1.6))
        around_peak = self.peak + 0.5 + np.r_[-steps + 0.5, steps - 0.5]
        others = [
            i + 0.5 + side * (steps[::2] - 0.5) for i, _ in self.narrow_peaks for side in (-1, 1)
        ]
        outside = np.linspace(0, size, most // 4)
        outside = outside[(outside < inside[0]) | (outside > inside[-1])]
        cuts = np.r_[0, size, inside, around_peak, outside, *others].round().clip(0, size)
        cuts = np.unique(cuts).astype(int)

        def mean(values: Floats) -> Floats:
            total = np.add.reduceat(values * self.widths, cuts[:-1])
            return np.asarray(total / np.diff(self.edges[cuts]))

        count = np.add.reduceat(self.count, cuts[:-1])
        level, share = mean(self.level), mean(self.floor_share)
        return replace(self, edges=self.edges[cuts], level=level, count=count, floor_share=share)
