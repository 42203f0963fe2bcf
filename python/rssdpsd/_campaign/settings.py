"""Everything that decides a fit's result, apart from the data."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rssdpsd._arguments import whole_number
from rssdpsd._campaign.reading import OPTIONS, Expectation, Reader
from rssdpsd._fitting import FitResult, fit
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.constraints import read_constraints
from rssdpsd._fitting.fit import first_guess
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.tone import Band
from rssdpsd._scene import Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum_files.measured import MeasuredSpectrum

FIT_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(fit).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
}
# When the speeds are fitted, a recording's spectrum is estimated over this much more band.
_ROOM_FOR_SPEEDS = 2.5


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
            # A generator's state would depend on the order in which the fits ran.
            "seed": whole_number("seed", options.get("seed", 0), most=2**128),
        }
        changed = {name: v for name, v in standard.items() if v != FIT_DEFAULTS[name]}
        return Settings(Reader.checked(read), changed)

    def spectrum(
        self, opened: Recording | MeasuredSpectrum, scene: Scene
    ) -> tuple[MeasuredSpectrum, float]:
        """The spectrum to fit, and the frequency in the file that it takes as no shift."""
        return self.reader.spectrum(opened, self._expectation(scene))

    def fit(self, data: MeasuredSpectrum, scene: Scene) -> FitResult:
        return fit(data.frequency, data.psd, scene, **self.options)

    def _expectation(self, scene: Scene) -> Expectation:
        guess, fixed = first_guess(scene, **self.options), self.options.get("fixed", {})
        low, high = Spectrum(guess, rtol=1e-3).support
        scale = max(fixed.get("speed_scale", 1.0), 1e-9)
        frees_speed = any("speed" in name for name in self.options.get("also_fit", ()))
        # Other regions than those guessed may fill more of what the speeds allow.
        width = scale * max(high - low, band_reach(guess))
        band = Band(scale * (low + high) / 2, width, _ROOM_FOR_SPEEDS if frees_speed else 1.0)
        offset_is_fitted = "method" not in self.options and "frequency_offset" not in fixed
        return Expectation(band, guess.carrier_frequency, offset_is_fitted)


def digest(value: object, length: int = 8) -> str:
    """A short mark of plain data. 3 and 3.0 have the same one."""
    plain = json.loads(json.dumps(value, default=float), parse_int=_as_float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:length]


def _as_float(digits: str) -> float | int:
    return float(digits) if len(digits) < 16 else int(digits)
