"""A delay-Doppler map as data, and the grids on which its prediction is computed."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Levels
from rssdpsd._fitting.noise import Noise
from rssdpsd._fitting.observation import (
    DECIDING,
    REFINING,
    Detail,
    ObservationModel,
    Prediction,
    grid_reach,
)
from rssdpsd._fitting.residuals import Misfit, misfit, relative_residuals
from rssdpsd._fitting.sounder.cells import Cells, delay_grid, shift_grid
from rssdpsd._fitting.sounder.measured import HALF_POWER_WIDTH
from rssdpsd._fitting.sounder.speckle import Speckle, smooth_variance
from rssdpsd._fitting.sounder.survey import DYNAMIC_RANGE, Survey
from rssdpsd._fitting.space import GAIN, K_FACTOR, OFFSET, RESOLUTION, SCALE, Space

_NO_POINTS = np.empty(0)
# Steps of the model's grid to a cell's standard deviation: this times the root of the fineness.
_DENSITY, _MOST_DENSITY = 0.6, 3.0
# This share of the scattered power's typical level is added to data and model. Far below it there
# are only the windows' skirts, which repeat their ridge's noise and magnify any error in its place.
_PEDESTAL = 3e-3
# How many neighbouring cells count as one independent one. A smooth map has 3.1.
_DEPENDENCE = 4.0


@dataclass(frozen=True)
class _Layout:
    # The most cells across the Doppler axis.
    across: int
    # Cells in delay lie this many of the window's deviations apart, or this share of their excess.
    spacing: float
    growth: float
    # The model's own relative error in a cell, on the grids that go with this layout.
    error: float


_COARSE, _FINE = _Layout(32, 3.0, 0.25, 0.1), _Layout(80, 2.0, 0.08, 0.04)


@dataclass(frozen=True)
class _CellNoise(Noise):
    """A cell's count is its own number of averages over a point's, so all scatter alike."""

    @property
    def dependence(self) -> float:
        return _DEPENDENCE

    def deviance(self, count: Floats) -> Floats:
        return np.full(np.shape(count), 1 / self.averages)


@dataclass(frozen=True, kw_only=True)
class SounderObservation(ObservationModel):
    """The model is that of cpp/fitting/delay_doppler_prediction.hpp.

    The survey's map has unit power. A level is that of the whole Doppler spectrum if every tap were
    like this one, so that gain and floor mean what they do in a fit of the taps' sum.
    """

    survey: Survey
    # The row whose speckle sets the cells' weights. With none, the map is taken as smooth.
    weighed_at: tuple[Space, Floats] | None = None
    _levels: dict[_Layout, Levels] = field(default_factory=dict, init=False)

    def prediction(self, space: Space, anchor: Floats, detail: Detail) -> Prediction:
        is_coarse = detail.bins is not None and detail.bins <= (DECIDING.bins or 0)
        layout = _COARSE if is_coarse else _FINE
        native = self._native(space, anchor, detail, *self._cells[layout])
        if layout not in self._levels:
            self._levels[layout] = self._weighed(layout)
        return Prediction(native, space, self, self._levels[layout], self.bins)

    def noise(self, prediction: Prediction, x: Floats, curve: Floats) -> Noise:
        return _CellNoise(self._averages, np.empty(0), 0.0, self._averages)

    def misfit(self, prediction: Prediction, curve: Floats, noise: Noise) -> Misfit:
        """Each residual is brought to one small size, at which a ratio is Gaussian."""
        size = 1e-3
        scores = relative_residuals(prediction.data, curve) * math.sqrt(self._averages)
        even = Noise(size**-2, np.array([(_DEPENDENCE - 1) / 4] * 2), 0.0, size**-2)
        return misfit(np.exp(size * scores), even, prediction.space.free.size, harmless=0.0)

    def aligned(self, prediction: Prediction, x: Floats) -> Floats:
        """Most starts get the windows' own widths, and their line of sight on the first arrival."""
        space, survey = prediction.space, self.survey
        x[:, RESOLUTION] = HALF_POWER_WIDTH * survey.shift.sigma
        x[:, space.index["delay_resolution"]] = HALF_POWER_WIDTH * survey.delay.sigma
        if self.has_line:
            rows = np.arange(len(x)) % 5 < 4
            los = np.nan_to_num(prediction.native.los_frequency(x[rows]))
            x[rows, OFFSET] = survey.peak - x[rows, SCALE] * los
            x[rows, space.index["delay_offset"]] = survey.arrival
        return space.clipped(x)

    def reweighted(self, space: Space, x: Floats) -> "SounderObservation":
        return replace(self, weighed_at=(space, x))

    def at_points(self, space: Space, x: Floats) -> Floats:
        """The model of the survey's map itself."""
        delay, shift = (Cells.at(points) for points in (self.survey.delay, self.survey.shift))
        native = self._native(space, x, REFINING, delay, shift)
        level = native.combined(x[None], *native.parts(x[None]))
        return level.reshape(self.survey.psd.shape) / len(self.survey.psd)

    @property
    def _averages(self) -> float:
        return self.averages or 1.0

    @cached_property
    def _cells(self) -> dict[_Layout, tuple[Cells, Cells]]:
        delay, shift, arrival = self.survey.delay, self.survey.shift, self.survey.arrival
        return {
            layout: (
                Cells.graded(delay, layout.spacing * delay.sigma, arrival, layout.growth),
                Cells.graded(shift, shift.values.size * shift.step / layout.across),
            )
            for layout in (_COARSE, _FINE)
        }

    @cached_property
    def pedestal(self) -> float:
        """The level is that above which half of the power lies, the first arrival's apart."""
        survey = self.survey
        later = survey.delay.values > survey.arrival + 5 * survey.delay.sigma
        levels = np.sort(survey.psd[later], axis=None) if later.any() else np.zeros(1)
        typical = levels[np.searchsorted(np.cumsum(levels), levels.sum() / 2 * (1 - 1e-9))]
        return float(max(_PEDESTAL * typical, DYNAMIC_RANGE * survey.psd.max()) * len(survey.psd))

    def _per_area(self, delay: Cells, shift: Cells) -> Floats:
        span = self.survey.delay.step * len(self.survey.psd)
        return np.asarray(span / np.outer(delay.widths, shift.widths).ravel())

    def _native(
        self, space: Space, anchor: Floats, detail: Detail, delay: Cells, shift: Cells
    ) -> _core.DelayDopplerPrediction:
        density = min(_DENSITY * math.sqrt(detail.fineness), _MOST_DENSITY)
        taps = delay_grid(delay, anchor[space.index["delay_offset"]], density)
        longest = float(shift.sigmas.max()) / density / anchor[SCALE]
        scene, reach = grid_reach(space, anchor)
        steps = shift_grid(scene, reach, max(longest, reach / 1024), longest / 3)
        return _core.DelayDopplerPrediction(
            space.grid_model(detail.rtol, steps.edges, _NO_POINTS, taps.edges),
            space.free_parameters,
            delay.native(taps.positions, taps.spans),
            shift.native(steps.positions, steps.spans),
            self._per_area(delay, shift),
            _floor_share(delay, shift),
            self.has_line,
        )

    def _weighed(self, layout: _Layout) -> Levels:
        (delay, shift), psd = self._cells[layout], self.survey.psd
        variance = smooth_variance(delay, shift, self._averages)
        if self.weighed_at is not None:
            space, x = self.weighed_at
            native = self._native(space, x, DECIDING, delay, shift)
            scattered, line = native.parts(x[None])
            total = native.combined(x[None], scattered, line)[0] + self.pedestal
            unit = self._per_area(delay, shift) * x[GAIN] / (x[K_FACTOR] + 1) / total
            fading, steady = scattered[0] * unit, x[K_FACTOR] * line[0] * unit
            variance = self._speckle.variance(delay, shift, scattered[0], fading, steady)
        return Levels(
            level=(delay.weights @ psd @ shift.weights.T).ravel() * len(psd),
            widths=1 / self._per_area(delay, shift),
            count=1 / (self._averages * (variance + layout.error**2)),
            floor_share=_floor_share(delay, shift),
            pedestal=self.pedestal,
            faintest=self.pedestal,
        )

    @cached_property
    def _speckle(self) -> Speckle:
        assert self.weighed_at is not None
        space, x = self.weighed_at
        offsets = x[space.index["delay_offset"]], x[OFFSET]
        return Speckle(space.scene_at(x), offsets, *self._cells[_FINE], self._averages)


def _floor_share(delay: Cells, shift: Cells) -> Floats:
    return np.outer(delay.weights.sum(axis=1), shift.weights.sum(axis=1)).ravel()
