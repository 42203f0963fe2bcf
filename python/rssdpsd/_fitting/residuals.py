"""What a fit's residuals say about the noise, and about the model."""

import math
from dataclasses import dataclass

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Bins

# Relative errors below this (0.02 dB) are not held against the model.
_HARMLESS = 5e-3
# In standard deviations. Noise alone passes either in under one fit of a hundred.
_TREND, _OUTLIER = 3.2, 6.5
_FEWEST, _BLOCKS = 8, 100


@dataclass(frozen=True)
class Pattern:
    # How many neighbouring residuals count as one independent one.
    dependence: float
    # Whether they drift together over more than the analyser's resolution.
    has_trend: bool
    outliers: int


def relative_residuals(bins: Bins, curve: Floats) -> Floats:
    """Signed roots of each telling bin's deviance: for small errors, data/model − 1."""
    level = bins.level + bins.pedestal
    ratio = level / (curve + bins.pedestal + 1e-9 * level.min())
    deviance = 2 * bins.count * np.maximum(ratio - 1 - np.log(ratio), 0)
    return np.asarray(np.sign(ratio - 1) * np.sqrt(deviance))[bins.telling(curve)]


def pattern(residuals: Floats, resolution: float) -> Pattern:
    """Judge relative residuals, in order of frequency. ``resolution`` is in bins."""
    if residuals.size < _FEWEST:
        return Pattern(1.0, False, 0)
    correlation = _autocorrelation(residuals)
    faint = np.flatnonzero(correlation < 2 / math.sqrt(residuals.size))
    dependence = 1 + 2 * float(correlation[1 : faint[0] if faint.size else None].sum())
    if np.sqrt(np.mean(residuals**2)) < _HARMLESS:
        return Pattern(dependence, False, 0)
    sizes = {1, max(1, residuals.size // _BLOCKS)}
    has_trend = any(_drifts(residuals, size, resolution / size) for size in sizes)
    outliers = _outliers(residuals)
    # A window that makes the noise smooth leaves no steps in it, but for a single sweep's nulls.
    if correlation[1] > 0.5 and not outliers:
        has_trend |= _outliers(np.diff(np.maximum(residuals, -1))) > 1
    return Pattern(dependence, has_trend, outliers)


def _outliers(values: Floats) -> int:
    # The upper quartile stands for the noise even if half the bins are fitted exactly.
    noise = max(float(np.quantile(abs(values), 0.75)) / 1.15, _HARMLESS)
    return int(np.sum(abs(values) > _OUTLIER * noise))


def _drifts(residuals: Floats, block: int, resolution: float) -> bool:
    means = residuals[: residuals.size // block * block].reshape(-1, block).mean(axis=1)
    correlation = _autocorrelation(means)
    # A window correlates the noise of neighbours, so only longer lags count.
    lag = min(max(2, math.ceil(1.5 * resolution)), max(2, means.size // 20))
    variance = (1 + 2 * np.sum(correlation[1:lag] ** 2)) / means.size
    trend = correlation[lag : lag + 2].mean()
    # No window makes neighbours this alike unless it spans many bins.
    is_smooth = correlation[1] > 0.75 and resolution < 2
    return bool(is_smooth or trend > _TREND * math.sqrt(variance * 0.6))


def _autocorrelation(values: Floats) -> Floats:
    # The residuals of few averages are skewed, so their mean is not 0.
    centred = values - values.mean()
    products = np.fft.irfft(abs(np.fft.rfft(centred, 2 * values.size)) ** 2)[: values.size]
    return np.asarray(products / max(products[0], 1e-300))
