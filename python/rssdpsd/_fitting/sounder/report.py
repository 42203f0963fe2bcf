"""What a delay-Doppler map adds to a fit's report, which is otherwise that of its taps' sum."""

import math
from dataclasses import replace

import numpy as np

from rssdpsd._fitting.derived import Estimate
from rssdpsd._fitting.measurement import Measurement
from rssdpsd._fitting.minima import Solution
from rssdpsd._fitting.observation import REFINING
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.report import Report
from rssdpsd._fitting.result import FitResult
from rssdpsd._fitting.sounder.measured import HALF_POWER_WIDTH
from rssdpsd._fitting.sounder.observation import SounderObservation
from rssdpsd._fitting.sounder.speckle import duration
from rssdpsd._fitting.sounder.survey import Survey
from rssdpsd._fitting.space import FLOOR
from rssdpsd._scene import SPEED_OF_LIGHT
from rssdpsd._spectrum import Spectrum

# The taps must hold this much of the fitted scene's scattered power.
_LEAST_POWER = 0.9
# In squared standard errors. Noise gives a road's nine parameters this in one fit of a thousand.
_OVER_A_LINE = 28
# The share of the strongest later tap's power that the last may have.
_STRONG_END = 0.1
# A taper across the band, such as Hann's or Blackman's, widens a path by up to 1.4.
_LARGE_WIDENING = 1.6
# In the fit's coordinates, for the slopes of the delay spread.
_STEP = 0.01


class SounderReport(Report):
    usual_dependence = 6

    def __init__(
        self, summed: Measurement, solution: Solution, options: FitOptions, survey: Survey
    ) -> None:
        observation, space = solution.observation, solution.space
        assert isinstance(observation, SounderObservation)
        x = space.values(solution.minima.t[:1])[0]
        self._survey, self._map = survey, observation.at_points(space, x)
        self._prediction = observation.prediction(space, x, REFINING)
        self._cells = self._prediction.data, solution.curve
        super().__init__(summed, replace(solution, curve=self._map.sum(axis=0)), options)

    def result(self, method: str) -> FitResult:
        summed, (cells, curve) = super().result(method), self._cells
        telling, doubts = cells.telling(curve), self._doubts(summed)
        variance = np.mean(1 / (cells.count[telling] * self.solution.noise.averages))
        return replace(
            summed,
            delay=self._survey.delay.values,
            psd_by_delay=self._survey.psd,
            model_by_delay=self._map * self.data.unit,
            rms_db=float(np.sqrt(np.mean((10 * np.log10(cells.ratio(curve)[telling])) ** 2))),
            noise_db=10 / math.log(10) * math.sqrt(variance),
            derived={**summed.derived, "rms_delay_spread": self._delay_spread()},
            doubts={**summed.doubts, **doubts},
            notes=(*doubts.values(), *summed.notes, *self._movement()),
        )

    def _only_noise(self) -> dict[str, str]:
        return self.only_noise_in(*self._cells) or self._only_a_line()

    def _only_a_line(self) -> dict[str, str]:
        native, (cells, curve), x = self._prediction.native, self._cells, self.x[None]
        scattered, line = native.parts(x)
        road, bare = cells.loss().costs(np.vstack([curve, native.combined(x, 0 * scattered, line)]))
        if (
            self.solution.misfit.is_significant
            or bare - road > _OVER_A_LINE * self.solution.scatter.variance
        ):
            return {}
        return {
            "no_road": "No road is needed: one path fits as well, so the fitted road and K mean "
            "nothing. Check that the vehicles were moving, and that scattered power stands above "
            "the noise."
        }

    def _doubts(self, result: FitResult) -> dict[str, str]:
        found, delay = {}, self._survey.delay
        width, window = result.parameters["delay_resolution"], HALF_POWER_WIDTH * delay.sigma
        is_asked = "delay_resolution" in self.options.constraints.names
        if width > _LARGE_WIDENING * window and not is_asked:
            found["delay_resolution"] = (
                f"A path is {1e9 * width:.3g} ns wide, where the sounder's band allows "
                f"{1e9 * window:.3g} ns. Check that the subcarriers ascend (fftshift). If its "
                "delay drifts, use shorter segments or align the snapshots. If the sounder's "
                "filter is that narrow, fix delay_resolution."
            )
        last = delay.values[-1] + delay.step - result.parameters["delay_offset"]
        power = self.spectrum.power_delay_profile([0, max(last, delay.step), np.inf], los=False)
        if power[0] < _LEAST_POWER * power.sum() or self._is_cut_off():
            found["delay_coverage"] = (
                f"The taps end {1e9 * last:.3g} ns after the direct path, and the scattering goes "
                "on beyond them, so K, the spreads and the road's ends are guesses. Keep more "
                "taps, or use closer subcarriers."
            )
        return found

    def _is_cut_off(self) -> bool:
        """Whether the last taps are still strong. No fit can tell how much is missing then."""
        survey, floor = self._survey, self.x[FLOOR] * self.data.unit / len(self._survey.psd)
        later = survey.delay.values > survey.arrival + 3 * survey.delay.sigma
        if not (survey.delay.sigma and later.any()):
            return False
        profile = survey.psd[later].mean(axis=1) - floor
        return bool(profile[-1] > max(floor, _STRONG_END * profile.max()))

    def _delay_spread(self) -> Estimate:
        space, neighbours = self.space, self.solution.neighbours
        t = neighbours.t[0]
        steps = np.where(t + _STEP <= space.span, _STEP, -_STEP)

        def spread(at: np.typing.NDArray[np.float64]) -> float:
            try:
                scene = space.scene_at(space.values(at[None])[0])
                return Spectrum(scene, rtol=1e-5).rms_delay_spread
            except ValueError:  # The step made the scene impossible.
                return math.nan

        value, slopes = spread(t), np.zeros(t.size)
        for i, name in enumerate(space.free_names):
            if "." in name or name == "k_factor":
                slopes[i] = (spread(t + steps * (np.arange(t.size) == i)) - value) / steps[i]
        margin = float(neighbours.margins(np.nan_to_num(slopes)[None, None])[0, 0])
        others = [value, *map(spread, neighbours.t[1:6])]
        low, high = min(value - margin, np.nanmin(others)), max(value + margin, np.nanmax(others))
        return value, max(float(low), 0.0), float(high)

    def _movement(self) -> list[str]:
        """The model holds the vehicles still, which only a short recording allows."""
        survey, scene = self._survey, self.spectrum.scene
        seconds = duration(survey.shift, self.solution.noise.averages)
        travel = max(scene.tx.speed, scene.rx.speed) * seconds
        resolved = SPEED_OF_LIGHT * max(HALF_POWER_WIDTH * survey.delay.sigma, survey.delay.step)
        if travel < 2 * resolved:
            return []
        return [
            f"In these {seconds:.2g} s a vehicle drives {travel:.0f} m, and the sounder resolves "
            f"{resolved:.2g} m, so the road is a mean over that way. Shorter segments blur less."
        ]
