"""Everything that decides a fit's result, apart from the data."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rssdpsd._arguments import whole_number
from rssdpsd._campaign.reading import OPTIONS, STEP_OPTIONS, Expectation, Measured, Reader
from rssdpsd._fitting import FitResult, fit
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.constraints import read_constraints
from rssdpsd._fitting.fit import first_guess, parameter_names
from rssdpsd._fitting.line_shape import Tone, Window, checked_line_shape
from rssdpsd._fitting.sounder.fit import DELAY_PARAMETERS, fit_delay_doppler, sounder_names
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.tone import Band, EstimatedSpectrum
from rssdpsd._scene import Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._spectrum import Spectrum

FIT_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(fit).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
}
# When the speeds are fitted, a recording's spectrum is estimated over this much more band.
_ROOM_FOR_SPEEDS = 2.5
# Its line is 0.6 times as wide as the Gaussian's, which tells the line of sight from the scatter.
_WINDOW = "hann"


@dataclass(frozen=True)
class Settings:
    """``options`` are those of `fit` that differ from its defaults, in one standard spelling."""

    reader: Reader
    options: dict[str, Any]

    @staticmethod
    def checked(read: Mapping[str, Any] | None, options: Mapping[str, Any]) -> "Settings":
        for name in sorted(options.keys() - FIT_DEFAULTS.keys()):
            hint = f"give read={{{name!r}: ...}}" if name in OPTIONS else None
            raise TypeError(f"fit has no option {name!r}; {hint or suggestion(name, FIT_DEFAULTS)}")
        constraints = read_constraints(
            *(options.get(name) for name in ("also_fit", "fixed", "bounds"))
        )
        standard = {
            **options,
            "also_fit": tuple(sorted(set(constraints.also_fit))),
            "fixed": dict(sorted(constraints.fixed.items())) or None,
            "bounds": dict(sorted(constraints.bounds.items())) or None,
            "line_shape": checked_line_shape(options.get("line_shape")),
            # A generator's state would depend on the order in which the fits ran.
            "seed": whole_number("seed", options.get("seed", 0), most=2**128),
        }
        changed = {name: v for name, v in standard.items() if v != FIT_DEFAULTS[name]}
        return Settings(Reader.checked(read), changed)

    def spectrum(self, opened: Recording | Measured, scene: Scene) -> tuple[Measured, float]:
        """The spectrum to fit, and the frequency in the file that it takes as no shift."""
        return self.reader.spectrum(opened, self._expectation(scene))

    def fit(self, data: Measured, scene: Scene) -> FitResult:
        if isinstance(data, MeasuredDelayDoppler):
            return fit_delay_doppler(data, scene, **self.options)
        own: dict[str, Any] = (
            {"line_shape": data.window} if isinstance(data, EstimatedSpectrum) else {}
        )
        return fit(data.frequency, data.psd, scene, **own | self.options)

    def names(self, scene: Scene) -> list[str]:
        """What the fits will estimate, after every check that needs no data."""
        named = (self.options.get(key, ()) for key in ("also_fit", "fixed", "bounds"))
        given = {*self.reader.options, *(name for names in named for name in names)}
        is_sounder = not given.isdisjoint((*STEP_OPTIONS, "time_axis", *DELAY_PARAMETERS))
        return (sounder_names if is_sounder else parameter_names)(scene, **self.options)

    def _expectation(self, scene: Scene) -> Expectation:
        guess, fixed = first_guess(scene, **self.options), self.options.get("fixed", {})
        low, high = Spectrum(guess, rtol=1e-3).support
        scale = max(fixed.get("speed_scale", 1.0), 1e-9)
        frees_speed = any("speed" in name for name in self.options.get("also_fit", ()))
        # Other regions than those guessed may fill more of what the speeds allow.
        width = scale * max(high - low, band_reach(guess))
        band = Band(scale * (low + high) / 2, width, _ROOM_FOR_SPEEDS if frees_speed else 1.0)
        offset_is_fitted = "method" not in self.options and "frequency_offset" not in fixed
        return Expectation(band, guess.carrier_frequency, offset_is_fitted, *self._estimator())

    def _estimator(self) -> tuple[Window | None, float | None]:
        """The window and the bin width for a recording's spectrum."""
        shape = self.options.get("line_shape")
        if isinstance(shape, Tone):
            # The tone is taken to come from `estimate_spectrum`, and the data must match it.
            return None, float(np.median(np.diff(np.sort(shape.frequency))))
        named = {*self.options.get("fixed", ()), *self.options.get("bounds", ())}
        # Those are of a Gaussian, and least squares has no window to model.
        is_gaussian = "resolution" in named or "method" in self.options
        return shape or (None if is_gaussian else _WINDOW), None


def digest(value: object, length: int = 8) -> str:
    """A short mark of plain data. 3 and 3.0 have the same one."""
    plain = json.loads(json.dumps(value, default=_plain), parse_int=_as_float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:length]


def _plain(value: Any) -> object:
    if isinstance(value, Tone):
        return np.array([value.frequency, value.psd], float).tolist()
    return float(value)


def _as_float(digits: str) -> float | int:
    return float(digits) if len(digits) < 16 else int(digits)
