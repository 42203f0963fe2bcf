"""The data as the search sees them: levels on bins, which can be merged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats

_STEADY_RUNS = 200
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Bins:
    """Power density on Doppler bins, scaled to unit area."""

    edges: Floats
    level: Floats
    # How many measured points each bin averages: 0 in a gap, where the level is interpolated.
    count: Floats
    # 0 where the data are empty beyond the spectrum's ends, so that no noise floor applies.
    floor_share: Floats
    # Added to data and model alike, to keep both positive.
    pedestal: float = 0.0
    # In data with no noise floor, levels below this are too faint to say anything.
    faintest: float = -np.inf

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def steady(self) -> Floats:
        """The level, less a long trace's noise: the median of the means of neighbouring runs."""
        size = self.level.size
        runs = np.arange(size) // max(1, size // _STEADY_RUNS)
        means = np.bincount(runs, self.level) / np.bincount(runs)
        padded = np.pad(means, 1, mode="edge")
        return np.asarray(np.median([padded[:-2], means, padded[2:]], axis=0)[runs])

    @cached_property
    def floor(self) -> float:
        """A first estimate of the noise floor."""
        return max(float(np.quantile(self.steady[self.count > 0], 0.05)), 0.0)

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

    def loss(self, roots: int | None = None) -> _core.Loss:
        """Whittle's deviance, or squared errors after some square roots of data and curve."""
        return _core.Loss(self.level, self.count, self.pedestal, roots)

    def telling(self, curve: Floats) -> Flags:
        """The bins by which a curve can be judged."""
        return (self.count > 0) & (np.maximum(self.level, curve) > self.faintest)

    def merged(self, most: int) -> "Bins":
        """About ``most`` bins: finest around the peak, coarsest outside the occupied band."""
        size = self.level.size
        if size <= 1.5 * most:
            return self
        first, last = np.searchsorted(self.edges, self.occupied)
        margin = (last - first) // 8 + 1
        inside = np.linspace(first - margin, last + margin, most * 3 // 4)
        stride = max(float(inside[1] - inside[0]), 1.0)
        steps = 1.6 ** np.arange(np.log(2 * stride) / np.log(1.6))
        around_peak = self.peak + 0.5 + np.r_[-steps + 0.5, steps - 0.5]
        outside = np.linspace(0, size, most // 4)
        outside = outside[(outside < inside[0]) | (outside > inside[-1])]
        cuts = np.r_[0, size, inside, around_peak, outside].round().clip(0, size)
        cuts = np.unique(cuts).astype(int)

        def mean(values: Floats) -> Floats:
            total = np.add.reduceat(values * self.widths, cuts[:-1])
            return np.asarray(total / np.diff(self.edges[cuts]))

        count = np.add.reduceat(self.count, cuts[:-1])
        level, share = mean(self.level), mean(self.floor_share)
        return replace(self, edges=self.edges[cuts], level=level, count=count, floor_share=share)
