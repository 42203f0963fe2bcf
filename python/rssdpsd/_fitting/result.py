"""The outcome of a fit, and its file."""

import json
import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from rssdpsd._fitting.findings import ARRAYS, MAPS, Findings
from rssdpsd._fitting.summary import summary
from rssdpsd._io.output import atomic_path, json_text
from rssdpsd._io.text import PathLike, read_text
from rssdpsd._scene import Scene

FORMAT, VERSION = "rssdpsd-fit", 2
MAX_FILE_BYTES = 200_000_000
# More than the longest spectrum and the largest scenes have. Parsing more would take gigabytes.
_MOST_LISTS, _MOST_VALUES = 2_000_000, 8_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitResult(Findings):
    """What `fit` found, and how far it can be trusted. Print it for verdicts and values.

    Attributes
    ----------
    doubts : dict
        Reasons to distrust the fit, each a sentence with its remedy under a stable key: "speeds",
        "direction", "no_road", "misfit", "noise", "los", "offset", "resolution", "road",
        "coverage" or "lines". It is empty if there are none.
    method : {"likelihood", "least-squares"}
        As it was given to `fit`.
    scene : Scene
        The fitted scene, with ``speed_scale`` applied to its speeds.
    parameters, intervals : dict
        Values and 95 % intervals (low, high) by name. A held parameter's interval has no width.
    derived : dict
        (value, low, high) of "mean_doppler" and "rms_doppler" in Hz, and of "road_width" in metres
        if the scene has two roadsides.
    lines : tuple
        (shift in Hz, power over the scene's) of each spur or single reflector that was set aside.
    line_shape : str
        The shape of a line in ``model``, in words.
    road_frame : tuple or None
        (x, y, heading) of the frame that the edges in ``parameters`` are in, if not the scene's.
    frequency, psd : ndarray
        The data as given, with any taps summed.
    model : ndarray
        The fitted curve at each frequency, in the data's scale.
    delay, psd_by_delay, model_by_delay : ndarray
        From `fit_delay_doppler`, the delays in seconds, and both maps as [delay, frequency]. It
        also adds "rms_delay_spread" to ``derived``, and may doubt "delay_resolution" and
        "delay_coverage". From `fit` these arrays are empty.
    lse, mse : float
        The sum and the mean of squared errors in 1/Hz², on data scaled to unit area.
    mean_error, rms_error : float
        How far the mean and RMS Doppler are from the data's, in Hz.
    rms_db, noise_db : float
        The RMS of data over model in dB, and the standard deviation of the data's own noise. Data
        that reach zero or less are first lifted, with the model, by a small constant.
    outside_power : float
        The share of the power above the floor that lies outside the model's support.
    converged, constraints_met, explains_data : bool
        The verdicts.
    undetermined, at_bound : tuple of str
        The parameters that the data leave open, or press against a limit.
    alternatives : tuple of Scene
        Other scenes that fit as well.
    notes : tuple of str
        What was done to the data, and every doubt and warning, in words.
    """

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, FitResult) else NotImplemented

    def __repr__(self) -> str:
        return (
            f"<FitResult by {self.method}: k_factor={self.parameters['k_factor']:.4g}, "
            f"rms_db={self.rms_db:.3g}, explains_data={self.explains_data}>"
        )

    def __str__(self) -> str:
        return summary(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def to_dict(self) -> dict[str, Any]:
        """The whole result as plain data.

        Returns
        -------
        dict
            The dicts, lists and numbers of the JSON file. NaN becomes None.
        """
        described = {"format": FORMAT, "format_version": VERSION, **vars(self)}
        described["scene"] = self.scene.to_dict()
        described["alternatives"] = [scene.to_dict() for scene in self.alternatives]
        return dict(json.loads(json_text(described)))

    def save(self, path: PathLike) -> None:
        """Write JSON that `load` reads back, in this release and every later one.

        Parameters
        ----------
        path : path
        """
        text = json_text(self.to_dict(), indent=1)
        with atomic_path(path) as draft:
            draft.write_text(text + "\n", encoding="utf-8")

    @staticmethod
    def load(path: PathLike) -> "FitResult":
        """Read a file that `save` wrote.

        Parameters
        ----------
        path : path

        Returns
        -------
        FitResult
        """
        text = read_text(path, MAX_FILE_BYTES)
        try:
            if text.count("[") + text.count("{") > _MOST_LISTS or text.count(",") > _MOST_VALUES:
                raise ValueError("it holds more values than any fit gives")
            return _rebuilt(json.loads(text))
        except KeyError as error:
            raise ValueError(f"{path} is not a whole fit result: it lacks {error}") from None
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError(f"{path} cannot be read as a fit result: {error}") from None


def _rebuilt(stored: object) -> FitResult:
    if not isinstance(stored, Mapping) or stored.get("format") != FORMAT:
        raise ValueError(f'it has no "format": "{FORMAT}"; a scene file is read by Scene.load')
    if (version := stored["format_version"]) not in (1, VERSION):
        raise ValueError(
            f"it has format version {reprlib.repr(version)}, but this release reads up to "
            f"{VERSION}; upgrade rssdpsd"
        )
    if version == 1:
        stored = _from_version_1(stored)
    values = {field.name: stored[field.name] for field in fields(FitResult)}
    for field in fields(FitResult):
        value = values[field.name]
        if field.type is float:
            values[field.name] = math.nan if value is None else float(value)
        elif field.type in (bool, str) and type(value) is not field.type:
            raise TypeError(f"{field.name} is {reprlib.repr(value)}")
        elif field.type == tuple[str, ...]:
            values[field.name] = tuple(map(str, value))
    values["scene"] = Scene.from_dict(values["scene"])
    values["alternatives"] = tuple(map(Scene.from_dict, values["alternatives"]))
    values["parameters"] = {name: float(value) for name, value in values["parameters"].items()}
    pairs = ((name, values["intervals"][name]) for name in values["parameters"])
    values["intervals"] = {name: (float(low), float(high)) for name, (low, high) in pairs}
    values["doubts"] = {str(key): str(text) for key, text in values["doubts"].items()}
    values["derived"] = {
        name: _numbers(name, three, 3) for name, three in values["derived"].items()
    }
    values["lines"] = tuple(_numbers("a line", line, 2) for line in values["lines"])
    if values["road_frame"] is not None:
        values["road_frame"] = _numbers("road_frame", values["road_frame"], 3)
    result = FitResult(**values)
    if {getattr(result, name).shape for name in ARRAYS} != {(result.frequency.size,)}:
        raise ValueError("frequency, psd and model must be rows of one length")
    shape = (result.delay.size, result.frequency.size) if result.delay.size else (0,)
    if {getattr(result, name).shape for name in MAPS} != {shape} or result.delay.ndim != 1:
        raise ValueError("psd_by_delay and model_by_delay must have a row for each delay")
    if result.delay.size and "delay_offset" not in result.parameters:
        raise KeyError("delay_offset")
    estimates = [
        (name, (value, *result.intervals[name])) for name, value in result.parameters.items()
    ]
    for name, (value, low, high) in (*estimates, *result.derived.items()):
        if not (low <= value <= high and math.isfinite(high - low)):
            raise ValueError(f"the interval of {reprlib.repr(name)} must be finite and hold it")
    summary(result)  # refuses names that the scenes lack
    return result


def _from_version_1(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Those fits were not challenged, so their one verdict is their only doubt."""
    doubts = {"misfit": "The model does not explain the data."}
    return {
        **stored,
        "doubts": {} if stored["explains_data"] else doubts,
        "derived": {},
        "lines": [],
        "line_shape": "",
        "noise_db": None,
        "road_frame": None,
        **dict.fromkeys(("delay", *MAPS), ()),
    }


def _numbers(name: str, stored: Any, count: int) -> tuple[float, ...]:
    numbers = tuple(map(float, stored))
    if len(numbers) != count or not math.isfinite(sum(numbers)):
        raise ValueError(f"{reprlib.repr(name)} must be {count} finite numbers")
    return numbers
