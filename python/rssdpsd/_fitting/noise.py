"""The scatter of the data about their own mean, which no model can explain or excuse.

It is taken from second differences of the levels' logarithms. Those cancel whatever is smooth, be
it the spectrum or a model's error, and the few that straddle a peak or an edge are left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Levels

# No curve is trusted beyond this relative error, however exact the data.
LEAST_NOISE = 3e-4
# A single periodogram has 1. Nothing is noisier, but an estimate may be.
_FEWEST_AVERAGES = 0.85
# A window's noise is correlated over this many of its line's half-power widths.
_CORRELATED_WIDTHS = 1.3
# The variance of smooth noise's differences grows 16 times as the lag doubles, and that of white
# noise's not at all. Once it grows less steeply than this, one more doubling takes in all noise.
_GROWING, _STEEP = 1.5, 3.0
# Differences beyond this many standard deviations are the spectrum's. A Gaussian loses 0.6 %.
_CLIPPED, _KEPT_VARIANCE = 3.5, 0.994
_FEWEST_POINTS = 12


@dataclass(frozen=True)
class Noise:
    # How many independent periodograms a point's scatter amounts to.
    averages: float
    # Between points 1, 2, ... apart.
    correlation: Floats
    # The standard error of log(averages).
    error: float
    # The same number as the data show it, which differs if the user gave ``averages``.
    apparent_averages: float

    @property
    def dependence(self) -> float:
        """How many neighbouring points count as one independent one."""
        return 1 + 2 * float(self.correlation.sum())

    @property
    def decibels(self) -> float:
        """The standard deviation of a point's level."""
        inverse = 1 / self.averages
        return 10 / math.log(10) * math.sqrt(inverse + inverse**2 / 2 + inverse**3 / 7)

    def deviance(self, count: Floats) -> Floats:
        """The expected deviance of bins that are each the mean of so many points."""
        lags, count = np.arange(self.correlation.size + 1), np.maximum(count, 1)
        sums = np.cumsum(np.r_[0, self.correlation] * [lags**0, lags], axis=1)
        inside = sums[:, np.minimum(count, lags[-1]).astype(int)]
        variance = (1 + 2 * (inside[0] - inside[1] / count)) / self.averages
        return np.asarray(variance * (1 + variance / (6.5 * count)))


def estimate_noise(data: Levels, curve: Floats, width: float, averages: float | None) -> Noise:
    """``width`` is that of a line, in points. It only limits how far noise may be correlated.

    The curve serves to take the spectrum's own peaks and edges out of the differences. If it
    leaves them larger, they are taken from the data alone.
    """
    telling = data.telling(curve)
    level = np.log(np.maximum(data.level[telling] + data.pedestal, 1e-300))
    series = np.array([level, np.log(data.ratio(curve)[telling])])
    size = level.size
    if size < _FEWEST_POINTS:
        return Noise(averages or 1.0, np.empty(0), 1.0, 1.0)

    def variance(lag: int, order: int = 2) -> float:
        differences = series
        for _ in range(order):
            differences = differences[:, lag:] - differences[:, :-lag]
        return float(_mean_square(differences).min()) / math.comb(2 * order, order) + 1e-30

    longest = int(np.clip(math.ceil(_CORRELATED_WIDTHS * width), 2, max(size // 16, 2)))
    # On a much finer trace than its lines, the first differences are only a file's rounding.
    lag = max(2, longest // 48)
    while lag < longest and (growth := variance(lag) / variance(lag // 2)) > _GROWING:
        lag = min(2 * lag, longest)
        if growth < _STEEP:
            break
    # Two lags give a steadier estimate than one.
    of_logs = max((variance(lag) + variance(lag + max(lag // 3, 1))) / 2, LEAST_NOISE**2)
    # The inverse of the trigamma function, which is the variance of a gamma variate's logarithm.
    apparent = max(1 / of_logs + 0.5 / (1 + of_logs / 6), _FEWEST_AVERAGES)

    lags = np.unique(np.linspace(1, lag, 12).round()).astype(int)
    alike = np.array([*(1 - variance(k, 1) / of_logs for k in lags[:-1]), 0.0])
    # A line wider than a point suggests a window, so less evidence of its correlation will do.
    is_seen = alike[0] * math.sqrt(size) > (1.0 if width > 1 else 2.2)
    alike = np.minimum.accumulate(alike.clip(0, 1)) * is_seen
    # The logarithm weakens the correlation of few averages.
    gain = max(apparent * of_logs, 1.0)
    alike = alike * gain / (1 + alike * (gain - 1))
    correlation = np.interp(np.arange(1, lag), lags, alike)
    error = 0.0 if averages else math.sqrt(3 * (1 + 2 * float(correlation @ correlation)) / size)
    return Noise(averages or apparent, correlation, error, apparent)


def _mean_square(rows: Floats) -> Floats:
    """Of each row, without its outliers."""
    squares = rows**2
    # For a Gaussian, the upper quartile of the squares is 1.32 times their mean.
    mean = np.quantile(squares, 0.75, axis=1, keepdims=True) / 1.32
    for _ in range(3):
        kept = squares <= _CLIPPED**2 * mean
        mean = (squares * kept).sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True)
    return np.asarray(mean.ravel() / _KEPT_VARIANCE)
