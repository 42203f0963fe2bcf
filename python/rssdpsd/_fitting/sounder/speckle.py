"""The scatter of each cell of a map about its mean.

Averaging periodograms helps only as far as the channel changes between them. Distant scatterers
share nearly one shift, so their taps hardly fade within a recording and stay as uneven as a single
periodogram. For a Gaussian channel of density S, seen for a time T through the kernel W,

    variance = ∫ (W S)² dν / T
"""

import math

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.sounder.cells import Cells, Grid, gaussian
from rssdpsd._fitting.sounder.survey import Points


def relative_variance(
    delay: Cells,
    shift: Cells,
    taps: Grid,
    steps: Grid,
    power: Floats,
    averages: float,
) -> Floats:
    """Of the scattered ``power`` [tap, step], whose grids are on the data's axes, in each cell."""
    points = delay.points
    blur = np.maximum(points.sigma**2, np.maximum(taps.spans, points.step / 2) ** 2 / 4)
    seen = gaussian(points.values, taps.positions, blur, points.period) @ power
    kernel = gaussian(
        shift.centres, steps.positions, shift.sigmas[:, None] ** 2, shift.points.period
    )
    independent = np.maximum(duration(shift.points, averages) * steps.spans, 1)
    weights = delay.weights
    alike = delay.quietness * weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    variance = alike[:, None] * (weights**2 @ (seen**2 / independent) @ (kernel**2).T)
    mean = weights @ seen @ kernel.T
    return np.asarray(np.minimum(variance / (mean**2 + 1e-300), 1.0))


def duration(shift: Points, averages: float) -> float:
    """The time for which the channel was seen, in seconds."""
    return averages / (2 * math.sqrt(math.pi) * shift.sigma)
