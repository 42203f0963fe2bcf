"""From a solution to a `FitResult`: errors, verdicts and notes."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.measurement import Measurement
from rssdpsd._fitting.minima import Solution
from rssdpsd._fitting.moments import has_exact_moments
from rssdpsd._fitting.prediction import ObservationModel
from rssdpsd._fitting.residuals import relative_residuals
from rssdpsd._fitting.result import FitResult
from rssdpsd._fitting.space import FLOOR, GAIN, OFFSET, RESOLUTION, SCALE, Space
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum.parameters import SIDES

# More than this share of the power outside the model's support gets a note.
_NOTABLE_SHARE = 0.02


class Report:
    """``tolerances`` are those on mean and RMS Doppler, or None for a fit by likelihood."""

    def __init__(
        self,
        data: Measurement,
        space: Space,
        observation: ObservationModel,
        solution: Solution,
        tolerances: Floats | None,
    ) -> None:
        self.data, self.space, self.observation = data, space, observation
        self.solution, self.tolerances = solution, tolerances
        self.x = space.values(solution.minima.t[:1])[0]
        self.spectrum = Spectrum(space.scene_at(self.x))
        self.uncertainty = solution.uncertainty

    def result(self, method: str, names: Sequence[str], fixed: Mapping[str, float]) -> FitResult:
        data, space, found = self.data, self.space, self.uncertainty
        table = np.array([self.x, found.low, found.high])
        table[:, [GAIN, FLOOR]] *= data.unit
        rows = {
            name: [fixed[name]] * 3 if name in fixed else table[:, space.index[name]].tolist()
            for name in names
        }
        curve = self.solution.curve + self.x[FLOOR] * (1 - data.bins.floor_share)
        model = curve[data.position] * data.unit
        errors = (data.bins.level - curve)[data.bins.count > 0]
        levels = np.array([data.bins.level, curve])[:, data.bins.telling(curve)]
        levels += data.bins.pedestal
        # Where the model has no power at all, outside_power tells of the data's.
        is_modelled = levels[1] >= min(1e-6 * levels[0].min(), levels[1].max())
        decibels = 10 * np.diff(np.log10(np.maximum(levels[:, is_modelled], 1e-300)), axis=0)
        return FitResult(
            method=method,
            scene=self.spectrum.scene,
            parameters={name: value for name, (value, _, _) in rows.items()},
            intervals={name: (low, high) for name, (_, low, high) in rows.items()},
            lse=float(errors @ errors),
            mse=float(errors @ errors / errors.size),
            mean_error=float(self._moment_errors[0]),
            rms_error=float(self._moment_errors[1]),
            rms_db=float(np.sqrt(np.mean(decibels**2))),
            outside_power=self._outside_power,
            converged=self.solution.converged,
            constraints_met=not self._unmet(),
            explains_data=not self._misfits(),
            undetermined=tuple(name for name in rows if found.undetermined[space.index[name]]),
            at_bound=tuple(name for name in rows if found.at_bound[space.index[name]]),
            alternatives=tuple(space.scene_at(x) for x in found.alternatives),
            notes=(*self._unmet(), *self._misfits(), *self._remarks(), *data.notes),
            frequency=data.frequency,
            psd=data.psd,
            model=model,
        )

    @cached_property
    def _moment_errors(self) -> Floats:
        """The paper compares with the scene's moments. With an analyser, the curve's are fair."""
        if self.solution.moment_errors is not None:
            return abs(self.solution.moment_errors)
        fitted = self.data.moments(self.solution.curve)
        return np.asarray(abs(np.subtract(fitted, self.data.moments(self.data.bins.level))))

    @cached_property
    def _outside_power(self) -> float:
        bins, blur = self.data.bins, 1.5 * self.x[RESOLUTION]
        edges = bins.edges - self.x[OFFSET]
        spans = [self.spectrum.support] + [
            (self.spectrum.los_frequency,) * 2
        ] * self.observation.has_line
        inside = [(edges[1:] >= low - blur) & (edges[:-1] <= high + blur) for low, high in spans]
        signal = (bins.level - self.x[FLOOR] * bins.floor_share) * bins.widths
        share = signal[~np.any(inside, axis=0)].sum() / max(signal.sum(), 1e-9)
        return float(np.clip(share, 0, 1))

    def _unmet(self) -> list[str]:
        if self.tolerances is None:
            return []
        checks = zip(("mean", "rms"), self._moment_errors, self.tolerances, strict=True)
        return [
            f"The constraint {name}_tolerance = {tolerance:g} Hz cannot be met: the nearest road "
            f"found is {error:.3g} Hz off. Raise the tolerance, or loosen the bounds."
            for name, error, tolerance in checks
            if error > tolerance
        ]

    def _misfits(self) -> list[str]:
        seen, notes = self.solution.pattern, []
        if seen.has_trend:
            lacking = "speed_scale, " * (not self.space.is_free(SCALE)) + "path loss, traffic"
            notes.append(
                "The residuals follow a pattern, so the model does not explain the data. Check the "
                f"speeds and headings, or add what it may lack: {lacking}."
            )
        if seen.outliers:
            notes.append(
                f"The model does not explain {seen.outliers:,} of the points, whose residuals are "
                "far beyond the noise. If they are spurs, set them to NaN."
            )
        if notes and not self.observation.has_line and self._peaks_at_the_line:
            notes.insert(0, 'The data peak at the line of sight: is los="removed" right?')
        if self.tolerances is None and self._is_only_noise:
            notes.append("The fit is hardly better than a flat line: the data may be only noise.")
        return notes

    @property
    def _peaks_at_the_line(self) -> bool:
        bins, peak = self.data.bins, self.data.bins.peak
        apart = abs(bins.centres[peak] - self.x[OFFSET] - self.spectrum.los_frequency)
        return bool(apart < bins.widths[peak] and bins.level[peak] > 3 * bins.steady[peak])

    @cached_property
    def _is_only_noise(self) -> bool:
        bins = self.data.bins
        flat = np.full_like(bins.level, np.average(bins.level, weights=bins.count))
        costs = [np.sum(relative_residuals(bins, c) ** 2) for c in (flat, self.solution.curve)]
        return bool(costs[0] - costs[1] < (self.space.free.size + 20) * self.solution.variance)

    def _remarks(self) -> list[str]:
        notes = []
        if self._outside_power > _NOTABLE_SHARE:
            notes.append(
                f"{100 * self._outside_power:.0f} % of the power lies outside the model's support, "
                "where these scatterers cannot put it. Moving traffic or wrong speeds can."
            )
        if self.uncertainty.has_mirror:
            notes.append(
                "The first other road is the mirror image of this one: the spectrum cannot tell "
                "left from right."
            )
        if self.solution.pattern.dependence >= 2:
            notes.append(
                "Neighbouring residuals are alike, so the intervals were widened "
                f"{np.sqrt(self.solution.pattern.dependence):.1f} times."
            )
        if self.tolerances is not None and not has_exact_moments(self.spectrum):
            notes.append("This road's mean and RMS Doppler are rough: they were taken from bins.")
        for index in self.space.covering_at_first():
            notes.append(
                f"regions[{index}] covers a vehicle in the first guess, and was moved off it. To "
                "keep it there, hold its edges with fixed."
            )
        free = self.space.free_names
        if "path_loss.exponent" in free and any(name.endswith(SIDES) for name in free):
            notes.append(
                "The path-loss exponent trades against the regions' extent, so its interval may be "
                "too narrow. Hold the edges that you know with fixed."
            )
        if self.space.effort < 0.1:
            notes.append(
                "This scene is costly to compute, so the search was cut short and leans on the "
                "first guess. Holding parameters with fixed makes it more thorough."
            )
        return notes
