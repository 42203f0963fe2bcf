"""The scatter of each cell of a map about its mean.

Averaging periodograms helps only as far as the channel changes between them. Distant scatterers
share nearly one shift, so their taps hardly fade within a recording and stay as uneven as a single
periodogram. For a Gaussian channel of density S, seen for a time T through the kernel W,

    variance = ∫ (W S)² dν / T

A line of power L does not fade, but the scatterers at its own shift and delay add to its amplitude.
Its relative variance is 2 S/(L T).
"""

import math

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.sounder.cells import Cells, delay_grid, gaussian, shift_grid
from rssdpsd._fitting.sounder.survey import Points
from rssdpsd._scene import Scene
from rssdpsd._spectrum import Spectrum

# A roadside is no continuum, so a cell with this share of its power has a relative variance of 1.
# About 100,000 scatterers of random strength give that.
_GRAIN = 5e-6
# The relative error that a sounder's filter and oscillators may leave in the line's cells.
_LINE_ERROR = 0.06
# All the line's cells share its error. Each needs this many times its variance for the fitted
# power to have it once.
_SHARED = 2.5


def duration(shift: Points, averages: float) -> float:
    """The time for which the channel was seen, in seconds."""
    return averages / (2 * math.sqrt(math.pi) * shift.sigma)


def smooth_variance(delay: Cells, shift: Cells, averages: float) -> Floats:
    """Each cell's relative variance where the map is smooth, as it is in noise."""
    return np.outer(delay.quietness, shift.quietness).ravel() / averages


class Speckle:
    """A scene's scattered power, as finely as the recording could resolve it.

    ``offsets`` are the sounder's, in delay and shift. The cells are the finest to be asked about.
    """

    def __init__(
        self,
        scene: Scene,
        offsets: tuple[float, float],
        delay: Cells,
        shift: Cells,
        averages: float,
    ) -> None:
        self._offsets, self._averages = offsets, averages
        self._time, reach = duration(shift.points, averages), band_reach(scene) * (1 + 1e-9)
        longest = max(float(shift.sigmas.max()) / 3, reach / 1024)
        self._taps = delay_grid(delay, offsets[0], 1.5)
        self._steps = shift_grid(scene, reach, longest, 1 / self._time)
        spectrum = Spectrum(scene, rtol=1e-3)
        self._power = spectrum.delay_doppler(self._taps.edges, self._steps.edges, los=False)

        sigma = max(delay.points.sigma, delay.points.step / 4)
        near = np.exp(-((self._taps.positions / sigma) ** 2) / 4) @ self._power
        ends = spectrum.los_frequency + np.array([-0.5, 0.5]) / self._time
        beside = np.ptp(np.interp(ends, self._steps.edges, np.r_[0, np.cumsum(near)]))
        self._of_line = min(2 * float(beside) / max(spectrum.los_power, 1e-300), 1.0)

    def variance(
        self, delay: Cells, shift: Cells, scattered: Floats, fading: Floats, steady: Floats
    ) -> Floats:
        """Each cell's relative variance.

        A cell holds the share ``scattered`` of all scattered power. That makes up the share
        ``fading`` of its level, and the line of sight the share ``steady``.
        """
        smooth = smooth_variance(delay, shift, self._averages)
        uneven = np.maximum(self._of_scattering(delay, shift) - smooth, 0)
        uneven += _GRAIN / (_GRAIN + np.maximum(scattered, 0))
        of_line = _LINE_ERROR**2 + _SHARED * self._of_line
        return np.asarray(smooth * (1 - steady**2) + uneven * fading**2 + of_line * steady**2)

    def _of_scattering(self, delay: Cells, shift: Cells) -> Floats:
        points, taps, steps, (late, offset) = delay.points, self._taps, self._steps, self._offsets
        blur = np.maximum(points.sigma, np.maximum(taps.spans / 2, points.step / 4)) ** 2
        seen = gaussian(points.values, taps.positions + late, blur, points.period) @ self._power
        widths = shift.sigmas[:, None] ** 2
        kernel = gaussian(shift.centres, steps.positions + offset, widths, shift.points.period)
        independent, weights = np.maximum(self._time * steps.spans, 1), delay.weights
        alike = delay.quietness * weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
        variance = alike[:, None] * (weights**2 @ (seen**2 / independent) @ (kernel**2).T)
        mean = weights @ seen @ kernel.T
        return np.asarray(np.minimum(variance / (mean**2 + 1e-300), 1.0)).ravel()
