"""One row of a campaign's table: its columns, and the fit that fills it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._campaign.reading import Measured, Source
from rssdpsd._campaign.settings import Settings
from rssdpsd._extras import MissingExtraError
from rssdpsd._fitting import FitResult
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._scene.link import separation

Row = dict[str, Any]
VERDICTS = ("converged", "constraints_met", "explains_data")
TEXT_COLUMNS = (
    "file",
    "error",
    "undetermined",
    "at_bound",
    "notes",
    "doubts",
    "source",
    "settings",
)
_SCORES = ("rms_db", "lse", "mse", "mean_error", "rms_error", "outside_power")
_ENDS = ("", "_low", "_high")
_LONGEST_ERROR = 1000


def column_names(parameters: list[str]) -> list[str]:
    return [
        *("file", "segment", "time", "error", "tx_speed", "rx_speed", "distance", "tone"),
        *(name + end for name in (*parameters, "road_width") for end in _ENDS),
        *("mean_doppler", "rms_doppler", *_SCORES, *VERDICTS),
        *("undetermined", "at_bound", "notes", "doubts", "source", "settings"),
    ]


def is_trusted(table: Mapping[str, ArrayLike]) -> NDArray[np.bool_]:
    """The rows with no false verdict and no doubt."""
    verdicts = np.all([np.asarray(table[name], bool) for name in VERDICTS], axis=0)
    # A table that pandas has read has NaN for no text, and an older one lacks the column.
    doubts = [isinstance(text, str) and text != "" for text in np.ravel(table.get("doubts", ""))]
    return np.asarray(verdicts & ~np.array(doubts, bool))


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


def _described(result: FitResult, data: Measured) -> Row:
    scene = result.scene
    values = {name: (value, *result.intervals[name]) for name, value in result.parameters.items()}
    values["road_width"] = result.derived.get("road_width", (math.nan,) * 3)
    values |= {name: three for name, three in result.derived.items() if "delay" in name}
    return {
        "tx_speed": scene.tx.speed,
        "rx_speed": scene.rx.speed,
        "distance": separation(scene.tx, scene.rx),
        **{name + end: three[i] for name, three in values.items() for i, end in enumerate(_ENDS)},
        **{name: result.derived[name][0] for name in ("mean_doppler", "rms_doppler")},
        **{name: getattr(result, name) for name in (*_SCORES, *VERDICTS)},
        "doubts": " ".join(result.doubts),
        "undetermined": " ".join(result.undetermined),
        "at_bound": " ".join(result.at_bound),
        "notes": " ".join((*result.notes, f"Read: {'; '.join(data.notes)}." * bool(data.notes))),
    }
