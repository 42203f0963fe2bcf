"""From a solution to a `FitResult`: errors, verdicts and notes."""

from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._core import Kind
from rssdpsd._fitting.bins import Levels
from rssdpsd._fitting.derived import derived
from rssdpsd._fitting.doubts import implausible, misfits
from rssdpsd._fitting.measurement import Measurement
from rssdpsd._fitting.minima import Solution
from rssdpsd._fitting.moments import has_exact_moments
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.residuals import relative_residuals
from rssdpsd._fitting.result import FitResult
from rssdpsd._fitting.space import FLOOR, GAIN, K_FACTOR, OFFSET, RESOLUTION, SKIRTS
from rssdpsd._spectrum import Spectrum

# More than this share of the power outside the model's support gets a note.
_NOTABLE_SHARE = 0.02


class Report:
    # Residuals that are more alike than this get a note.
    usual_dependence = 2

    def __init__(self, data: Measurement, solution: Solution, options: FitOptions) -> None:
        self.data, self.solution, self.options = data, solution, options
        self.space, self.observation = solution.space, solution.observation
        self.tolerances, self.uncertainty = options.tolerances, solution.uncertainty
        self.x = self.space.values(solution.minima.t[:1])[0]
        self.spectrum = Spectrum(self.space.scene_at(self.x), rtol=1e-6)

    def result(self, method: str) -> FitResult:
        data, space, found, options = self.data, self.space, self.uncertainty, self.options
        names, fixed = options.names(space), options.constraints.fixed
        table = np.array([self.x, found.low, found.high])
        table[:, [GAIN, FLOOR]] *= data.unit
        if space.scene.city is not None:
            table[:, K_FACTOR] = self._predicted_k()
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
        follows = derived(self.solution, self.spectrum)
        unexplained = self._only_noise() or misfits(self.solution, self.x, self.spectrum)
        doubts = unexplained | implausible(self.solution, self.x, self.spectrum, follows)
        fitted = [name for name in names if name not in fixed]
        return FitResult(
            method=method,
            scene=options.in_users_frame(self.spectrum.scene),
            doubts=doubts,
            derived=follows,
            lines=self._lines,
            line_shape=self._line_shape,
            noise_db=self.solution.noise.decibels,
            road_frame=options.frame and (*options.frame,),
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
            explains_data=not unexplained,
            undetermined=tuple(name for name in fitted if found.undetermined[space.index[name]]),
            at_bound=tuple(name for name in fitted if found.at_bound[space.index[name]]),
            alternatives=tuple(
                options.in_users_frame(space.scene_at(x)) for x in found.alternatives
            ),
            notes=(*self._unmet(), *doubts.values(), *self._remarks(), *data.notes),
            frequency=data.frequency,
            psd=data.psd,
            model=model,
        )

    def _predicted_k(self) -> list[float]:
        """A city's K, and its range as each of the scene's values goes to its interval's ends."""
        found = [self.spectrum.k_factor]
        for i, ends in product(self.space.of_scene, (self.uncertainty.low, self.uncertainty.high)):
            x = self.x.copy()
            x[i] = ends[i]
            with suppress(ValueError):  # An end may be inside a building.
                found.append(Spectrum(self.space.scene_at(x), rtol=1e-3).k_factor)
        return [min(k, 1e30) for k in (found[0], min(found), max(found))]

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

    @cached_property
    def _lines(self) -> tuple[tuple[float, float], ...]:
        x, index = self.x, self.space.index
        lines = [
            [x[index[f"lines[{n}].{name}"]] for name in ("frequency", "power")]
            for n in range(len(self.space.lines))
        ]
        return tuple(sorted((float(f - x[OFFSET]), float(power / x[GAIN])) for f, power in lines))

    @property
    def _line_shape(self) -> str:
        shape = self.observation.shape
        core = shape.description if shape else "Gaussian" if self.x[RESOLUTION] else "sharp"
        share, width, _ = (self.x[self.space.index[name]] for name in SKIRTS)
        skirts = (
            f", with {100 * share:.2g} % of its power in skirts that fall by e in {width:.3g} Hz"
        )
        return core + skirts * bool(share)

    def _only_noise(self) -> dict[str, str]:
        return self.only_noise_in(self.data.bins, self.solution.curve)

    def only_noise_in(self, bins: Levels, curve: Floats) -> dict[str, str]:
        variance = self.solution.scatter.variance
        flat = np.full_like(bins.level, np.average(bins.level, weights=bins.count))
        costs = [np.sum(relative_residuals(bins, c) ** 2) for c in (flat, curve)]
        is_rough = self.tolerances is not None or self.solution.misfit.is_significant
        if is_rough or costs[0] - costs[1] >= (self.space.free.size + 20) * variance:
            return {}
        return {
            "noise": "The fit is hardly better than a flat line: the data may be only noise. "
            "Check the span and the level, or average for longer."
        }

    def _remarks(self) -> list[str]:
        notes = []
        if self._lines:
            listed = ", ".join(f"{f:z.4g} Hz ({10 * np.log10(p):.1f} dB)" for f, p in self._lines)
            notes.append(
                "Lines that the scene does not make, such as spurs or single reflectors, were set "
                f"aside. Their shifts, and their powers beside the scene's: {listed}."
            )
        if self.space.scene.city is not None:
            notes.append(
                "K is not fitted, but follows from the city. Its model has no diffraction and no "
                "mixed bounces, which city.scattering may partly make up for."
            )
        if frame := self.options.frame:
            notes.append(
                f"The edges are in the road's frame: from ({frame.x:z.9g}, {frame.y:z.9g}), with x "
                f"towards {np.degrees(frame.heading):z.1f}°. The scene is in the frame given."
            )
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
        if self.solution.scatter.dependence >= self.usual_dependence:
            notes.append(
                "Neighbouring residuals are alike, so the intervals were widened "
                f"{np.sqrt(self.solution.scatter.dependence):.1f} times."
            )
        if self.tolerances is not None and not has_exact_moments(self.spectrum):
            notes.append("This road's mean and RMS Doppler are rough: they were taken from bins.")
        for index in self.space.covering_at_first():
            notes.append(
                f"regions[{index}] covers a vehicle in the first guess, and was moved off it. To "
                "keep it there, hold its edges with fixed."
            )
        has_free_side = any(parameter.kind is Kind.side for parameter in self.space.moved)
        if "path_loss.exponent" in self.space.free_names and has_free_side:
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
