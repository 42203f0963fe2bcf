"""One row of a campaign's table: its columns, and the fit that fills it."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rssdpsd._campaign.drive_log import road_axes
from rssdpsd._campaign.reading import Source
from rssdpsd._campaign.settings import Settings
from rssdpsd._extras import MissingExtraError
from rssdpsd._fitting import FitResult
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._scene.link import separation
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum_files.measured import MeasuredSpectrum

Row = dict[str, Any]
VERDICTS = ("converged", "constraints_met", "explains_data")
TEXT_COLUMNS = ("file", "error", "undetermined", "at_bound", "notes", "source", "settings")
_SCORES = ("rms_db", "lse", "mse", "mean_error", "rms_error", "outside_power")
_ENDS = ("", "_low", "_high")
_LONGEST_ERROR = 1000


def column_names(parameters: list[str]) -> list[str]:
    return [
        *("file", "segment", "time", "error", "tx_speed", "rx_speed", "distance", "tone"),
        *(name + end for name in (*parameters, "road_width") for end in _ENDS),
        *("mean_doppler", "rms_doppler", *_SCORES, *VERDICTS),
        *("undetermined", "at_bound", "notes", "source", "settings"),
    ]


@dataclass(frozen=True)
class Task:
    source: Source
    scene: Scene
    settings: Settings


def fit_task(task: Task) -> Row:
    """What a worker does. It takes one thread, as its neighbours have the other cores."""
    from threadpoolctl import threadpool_limits

    try:
        with threadpool_limits(1):
            opened = task.settings.reader.opened(task.source)
            data, tone = task.settings.spectrum(opened, task.scene)
            return _described(task.settings.fit(data, task.scene), data) | {"tone": tone}
    except Exception as error:
        path = task.source.path if isinstance(task.source, Recording) else task.source
        return error_row(error, path if isinstance(path, Path) else None)


def error_row(error: BaseException, path: Path | None = None) -> Row:
    """The row names its file already, so the message does not."""
    if isinstance(error, OSError) and error.strerror:
        is_other = error.filename and str(error.filename) != str(path)
        text = f"{error.filename}: {error.strerror}" if is_other else error.strerror
    elif isinstance(error, ValueError | MissingExtraError):
        text = str(error).removeprefix(f"{path}: ")
    elif isinstance(error, MemoryError):
        text = "out of memory; use fewer workers"
    else:
        text = f"{type(error).__name__}: {error}"
    return {"error": text[:_LONGEST_ERROR] or type(error).__name__}


def _described(result: FitResult, data: MeasuredSpectrum) -> Row:
    scene, spectrum = result.scene, Spectrum(result.scene, rtol=1e-6)
    values = {name: (value, *result.intervals[name]) for name, value in result.parameters.items()}
    values["road_width"] = _road_width(scene, values)
    return {
        "tx_speed": scene.tx.speed,
        "rx_speed": scene.rx.speed,
        "distance": separation(scene.tx, scene.rx),
        **{name + end: three[i] for name, three in values.items() for i, end in enumerate(_ENDS)},
        "mean_doppler": spectrum.mean_doppler,
        "rms_doppler": spectrum.rms_doppler,
        **{name: getattr(result, name) for name in (*_SCORES, *VERDICTS)},
        "undetermined": " ".join(result.undetermined),
        "at_bound": " ".join(result.at_bound),
        "notes": " ".join((*result.notes, f"Read: {'; '.join(data.notes)}." * bool(data.notes))),
    }


def _road_width(
    scene: Scene, values: dict[str, tuple[float, float, float]]
) -> tuple[float, float, float]:
    """The gap between the roadsides, which unlike their edges is the same for the mirror image."""
    _, across = road_axes(scene)
    bottom, top = sorted(getattr(vehicle, across) for vehicle in (scene.tx, scene.rx))
    still = [f"regions[{i}]" for i, region in enumerate(scene.regions) if not region.speed]
    sides = [f"{region}.{across}" for region in still]
    edges = [(values[f"{s}_min"], values[f"{s}_max"]) for s in sides if f"{s}_min" in values]
    above = [low for low, _ in edges if low[0] > top]
    below = [high for _, high in edges if high[0] < bottom]
    if not (above and below):
        return math.nan, math.nan, math.nan
    upper, lower = min(above), max(below)
    return upper[0] - lower[0], upper[1] - lower[2], upper[2] - lower[1]
