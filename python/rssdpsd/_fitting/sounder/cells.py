"""The cells at which a map is compared with the model, and the model's grid under them.

A cell is the map smoothed further by a Gaussian, so the model of it is as simple as that of a
point. Cells lie about two standard deviations apart, and are wider at longer delays.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.sounder.survey import Points
from rssdpsd._scene import SPEED_OF_LIGHT, Scene

# In steps. A narrower Gaussian falls between the points.
_LEAST_SMOOTHING = 0.5
# Steps of the model's grid grow by this share of their distance from a ridge's shift.
_GROWTH = 0.6


def gaussian(at: Floats, source: Floats, variance: Floats, period: float) -> Floats:
    """The density at each of ``at`` around each source, as [at, source]."""
    apart = (at[:, None] - source + period / 2) % period - period / 2
    return np.asarray(np.exp(-(apart**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance))


@dataclass(frozen=True)
class Cells:
    """The cells along one axis."""

    points: Points
    centres: Floats
    widths: Floats
    # Of the smoothing that is added to the window's.
    variances: Floats

    @staticmethod
    def at(points: Points) -> "Cells":
        """A cell for each point. Binned taps have no width, so they get one too slight to show."""
        size, step = points.values.size, points.step
        if points.sigma:
            return Cells(points, points.values, np.full(size, step), np.zeros(size))
        return Cells(points, points.values, np.full(size, step), np.full(size, step**2 / math.tau))

    @staticmethod
    def graded(points: Points, least: float, origin: float = 0.0, growth: float = 0.0) -> "Cells":
        """At least ``least`` apart, and ``growth`` times their distance beyond ``origin``."""
        values, step = points.values, points.step
        least = max(least, 2 * points.sigma, step)
        is_whole = values.size * step > points.period - step / 2 and not growth
        kept, spacings, i = [], [], 0
        while i < values.size:
            spacing = max(round(max(least, growth * (values[i] - origin)) / step), 1)
            kept.append(i)
            spacings.append(spacing * step)
            i += spacing
        centres, widths = values[kept], np.array(spacings)
        variances = np.maximum((widths / 2) ** 2 - points.sigma**2, 0)
        is_smoothed = (variances >= (_LEAST_SMOOTHING * step) ** 2) | (points.sigma == 0)
        variances = np.where(is_smoothed, np.maximum(variances, (_LEAST_SMOOTHING * step) ** 2), 0)
        if points.sigma and not is_whole:
            # No cell may reach beyond the last point. Nothing lies before the first.
            room = (values[-1] - centres) / 2.5
            variances = np.minimum(variances, room**2)
            usable = (variances >= (_LEAST_SMOOTHING * step) ** 2 * 0.99) | ~is_smoothed
            usable[0] |= not usable.any()
            centres, widths, variances = centres[usable], widths[usable], variances[usable]
        return Cells(points, centres, widths, variances)

    @cached_property
    def weights(self) -> Floats:
        """What each cell takes of each point, as [cell, point]."""
        points, is_plain = self.points, self.variances[:, None] == 0
        variances = np.where(is_plain, points.step**2, self.variances[:, None])
        smooth = points.step * gaussian(self.centres, points.values, variances, points.period)
        return np.where(is_plain, self.centres[:, None] == points.values, smooth)

    @cached_property
    def sigmas(self) -> Floats:
        return np.sqrt(self.points.sigma**2 + self.variances)

    @cached_property
    def quietness(self) -> Floats:
        """A cell's relative variance over a point's, where the map is smooth."""
        weights, sigma = self.weights, self.points.sigma / self.points.step
        total = (weights**2).sum(axis=1)
        for lag in range(1, min(math.ceil(6 * sigma), weights.shape[1])):
            alike = math.exp(-((lag / (2 * sigma)) ** 2))
            total += 2 * alike * (weights[:, lag:] * weights[:, :-lag]).sum(axis=1)
        return np.asarray(total / weights.sum(axis=1) ** 2)

    def native(self, positions: Floats, spans: Floats) -> _core.SounderAxis:
        period = self.points.period
        return _core.SounderAxis(
            self.centres, self.widths, self.variances, positions, spans, period
        )


@dataclass(frozen=True)
class Grid:
    """The steps of the model along one axis, as in `SounderAxis`."""

    edges: Floats
    positions: Floats
    spans: Floats

    @staticmethod
    def between(edges: Floats) -> "Grid":
        return Grid(edges, (edges[1:] + edges[:-1]) / 2, np.diff(edges))


def delay_grid(cells: Cells, offset: float, density: float) -> Grid:
    """Excess delays, with ``density`` steps to a standard deviation of the cells that see them."""
    points = cells.points
    end = min(points.values[-1] + 3 * points.sigma, points.values[0] + points.period) - offset
    if points.sigma:
        # Roadsides begin within nanoseconds of the direct path, and are densest there.
        edges = [0.0, points.sigma / density / 3]
        while edges[-1] < end:
            sigma = float(np.interp(offset + edges[-1], cells.centres, cells.sigmas))
            edges.append(edges[-1] + min(sigma / density, 2 * edges[-1]))
        return Grid.between(np.array(edges))
    taps, last = [0], points.values.size - 1
    while taps[-1] < last:
        sigma = float(np.interp(points.values[taps[-1]], cells.centres, cells.sigmas))
        taps.append(min(taps[-1] + max(int(sigma / density / points.step), 1), last))
    # Each tap's paths were moved to its start, and the last tap has all that come later.
    whole = Grid.between(np.array([*taps, last + 1]) * points.step)
    spans = np.sqrt(np.maximum(whole.spans**2 - points.step**2, 0))
    return Grid(np.r_[whole.edges[:-1], np.inf], whole.positions - points.step / 2, spans)


def shift_grid(scene: Scene, reach: float, longest: float, shortest: float) -> Grid:
    """Shifts up to ``reach``, in steps that shrink towards those of the road's far ends.

    All distant scatterers share those few shifts, so the map has ridges there.
    """
    tx, rx = (v.speed * scene.carrier_frequency / SPEED_OF_LIGHT for v in (scene.tx, scene.rx))
    ridges = np.unique(np.clip([0.0, abs(tx - rx), tx + rx, reach], 0, reach))
    is_ridge = np.isin(ridges, [abs(tx - rx), tx + rx]) | (ridges == reach)
    count = math.ceil(math.log(max(longest / shortest, 1)) / math.log1p(_GROWTH))
    near = np.cumsum(shortest * (1 + _GROWTH) ** np.arange(count))
    nodes = []
    for i, (low, high) in enumerate(pairwise(ridges)):
        above, below = (near[near < (high - low) / 2.5] * is_ridge[j] for j in (i, i + 1))
        first, last = low + above.max(initial=0), high - below.max(initial=0)
        even = np.linspace(first, last, math.ceil((last - first) / longest) + 1)
        nodes += [[low, high], low + above, even, high - below]
    half = np.unique(np.concatenate(nodes))
    half = half[np.diff(half, append=np.inf) > 1e-3 * shortest]
    return Grid.between(np.r_[-half[:0:-1], 0, half[1:]])
