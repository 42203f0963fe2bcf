"""How a fit's residuals compare with the noise."""

import math
from dataclasses import dataclass

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Levels
from rssdpsd._fitting.noise import LEAST_NOISE, Noise

# Relative errors below this (0.02 dB) are not held against the model.
HARMLESS = 5e-3
# In standard deviations. Noise alone passes each test's limit in one fit of a thousand.
_SIGNIFICANT = 3.1
# What the noise's variance may be misjudged by, however many the points.
_SLACK = 1.15
# Residuals are judged one by one, and as this many means of neighbours.
_BLOCKS = (100, 24)
_FEWEST = 8


@dataclass(frozen=True)
class Misfit:
    # The residuals' RMS over the noise's, on the scale where it is most significant.
    ratio: float
    is_significant: bool
    outliers: int


def relative_residuals(data: Levels, curve: Floats) -> Floats:
    """Signed roots of each telling bin's deviance: for small errors, data/model − 1."""
    telling = data.telling(curve)
    return _signed_roots(data.ratio(curve)[telling], data.count[telling])


def _signed_roots(ratio: Floats, count: Floats | int) -> Floats:
    deviance = 2 * count * np.maximum(ratio - 1 - np.log(ratio), 0)
    return np.asarray(np.sign(ratio - 1) * np.sqrt(deviance))


def misfit(ratio: Floats, noise: Noise, parameters: int, harmless: float = HARMLESS) -> Misfit:
    """Judge data/model, in order of frequency, by a chi-square test on each of a few scales."""
    size = ratio.size
    if size < _FEWEST:
        return Misfit(1.0, False, 0)
    tests = []
    for block in sorted({1, *(max(size // count, 1) for count in _BLOCKS)}):
        means = ratio[: size // block * block].reshape(-1, block).mean(axis=1)
        deviance = float(np.mean(_signed_roots(means, block) ** 2))
        expected = float(noise.deviance(np.array([block]))[0])
        independent = means.size / max((1 + 2 * noise.correlation @ noise.correlation) / block, 1)
        # The fit absorbs some noise, though less than one point's for each parameter.
        freedom = max(independent - parameters / 2, independent / 2)
        expected = expected * freedom / independent + block * harmless**2
        # One by one, the residuals and the noise's estimate share most of their own scatter.
        shared = 2 / freedom * (block == 1 and noise.error > 0)
        variance = 2 / freedom + noise.error**2 - 1.6 * min(shared, noise.error**2)
        # The noise of a mean also rests on the correlation's estimate.
        spread = math.sqrt(variance + 4 / size * (block > 1))
        limit = _SLACK * math.exp(_SIGNIFICANT * spread - spread**2)
        tests.append((deviance / expected / limit, math.sqrt(deviance / expected)))
    excess, rms = max(tests)
    far = outlying(size) * math.exp(noise.error / 2) * max(noise.averages**-0.5, harmless)
    return Misfit(rms, excess > 1, int(np.sum(abs(_signed_roots(ratio, 1)) > far)))


def outlying(size: int) -> float:
    """How many standard deviations none of so many points reaches, but in one fit of 100,000."""
    return math.sqrt(2 * math.log(size * 2e4))


def dependence(residuals: Floats) -> float:
    """How many neighbouring residuals count as one independent one."""
    if residuals.size < _FEWEST:
        return 1.0
    # The residuals of few averages are skewed, so their mean is not 0.
    centred = residuals - residuals.mean()
    products = np.fft.irfft(abs(np.fft.rfft(centred, 2 * centred.size)) ** 2)[: centred.size]
    correlation = products / max(products[0], 1e-300)
    faint = np.flatnonzero(correlation < 2 / math.sqrt(residuals.size))
    return 1 + 2 * float(correlation[1 : faint[0] if faint.size else None].sum())


@dataclass(frozen=True)
class Scatter:
    """What a difference in cost is measured against: the noise, and whatever the model misses."""

    # The rise in cost at one standard error, and its degrees of freedom.
    variance: float
    freedom: float
    dependence: float


def scatter(data: Levels, curve: Floats, noise: Noise, parameters: int) -> Scatter:
    residuals = relative_residuals(data, curve)
    if not residuals.size:
        return Scatter(1.0, 1.0, 1.0)
    count = data.count[data.telling(curve)]
    # Merged bins have absorbed some of the noise's correlation, and scatter more for it.
    absorbed = float(noise.deviance(count).mean()) * noise.averages
    alike = max(dependence(residuals), noise.dependence / absorbed, 1.0)
    freedom = max(residuals.size - parameters * min(alike, 2), residuals.size / 4)
    variance = float(residuals @ residuals) / freedom
    if not noise.error:
        variance = max(variance, absorbed / noise.averages)
    return Scatter(max(variance, LEAST_NOISE**2) * alike, freedom / alike, alike)
