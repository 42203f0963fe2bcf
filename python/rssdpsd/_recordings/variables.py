"""Which variables of an NPZ or MAT file are samples, their rate and their centre frequency."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._spectrum_files.arrays import Arrays
from rssdpsd._spectrum_files.table import frequency_sizes

REAL = (
    "the samples are real-valued, so a positive Doppler shift cannot be told from a negative one; "
    "record complex (I and Q) samples, or if these are a spectrum's levels, add their frequencies"
)
_RATE_NAMES = ("samplerate", "fs", "samprate", "samplingrate", "samplingfrequency", "sampleratehz")
_CENTRE_NAMES = ("centerfrequency", "centrefrequency", "fc", "inputcenter")
_TIME_NAME = re.compile(r"t|times?|t?secs?|(?:time)?seconds")
_PARTS = (("i", "q"), ("re", "im"), ("real", "imag"), ("idata", "qdata"))
# Time stamps are rounded, but one lost sample doubles a step.
_JITTER = 0.25


def _plain(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("_", "")


def _real(arrays: Arrays) -> Arrays:
    return {_plain(name): array for name, array in arrays.items() if array.dtype.kind in "fiu"}


def _scalar(arrays: Arrays, names: tuple[str, ...]) -> float | None:
    real = _real(arrays)
    return next((float(real[n].item()) for n in names if n in real and real[n].size == 1), None)


def _signals(arrays: Arrays) -> list[str]:
    return [name for name, array in arrays.items() if array.dtype.kind == "c" and array.size > 1]


def _parts(arrays: Arrays) -> list[NDArray[Any]]:
    """I and Q, if they are two variables."""
    real = _real(arrays)
    pairs = ([real[i], real[q]] for i, q in _PARTS if i in real and q in real)
    return next((p for p in pairs if p[0].size > 1 and p[0].shape == p[1].shape), [])


def holds_samples(arrays: Arrays) -> bool:
    signals = [arrays[name] for name in _signals(arrays)] or _parts(arrays)
    if signals:
        return any(signal.size not in frequency_sizes(arrays) for signal in signals)
    vectors = [array.squeeze().ndim for array in arrays.values() if array.size > 1]
    return vectors == [1] and _scalar(arrays, _RATE_NAMES) is not None


def check_signal(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind != "c":
        raise ValueError(REAL if dtype.kind in "fiu" else f"it holds {dtype}, not samples")
    if sum(n != 1 for n in shape) > 1:
        raise ValueError(
            f"the samples must be one row or column, not of shape {shape}; save one antenna, or "
            "the sum of a channel's taps"
        )


def samples(arrays: Arrays, variable: str | None) -> NDArray[Any]:
    if variable is not None and variable not in arrays:
        raise ValueError(f"it has no variable {variable!r}, only {', '.join(arrays)}")
    names = _signals(arrays) if variable is None else [variable]
    if len(names) > 1:
        raise ValueError(f"it holds {', '.join(names)}; choose one (--variable)")
    if names:
        signal = arrays[names[0]]
    elif parts := _parts(arrays):
        signal = parts[0] + 1j * parts[1]
    else:
        raise ValueError(REAL)
    check_signal(signal.shape, signal.dtype)
    return signal.ravel()


def sample_rate(arrays: Arrays, count: int) -> float:
    """A stated rate, or that of a time in seconds for each sample. NaN if there is neither."""
    if (rate := _scalar(arrays, _RATE_NAMES)) is not None:
        return rate
    if interval := _scalar(arrays, ("xdelta", "dt")):  # Signal analysers write the first.
        return 1 / interval
    for name, time in _real(arrays).items():
        if _TIME_NAME.fullmatch(name) and time.size == count > 1:
            with np.errstate(all="ignore"):
                steps = np.diff(time.ravel().astype(np.float64))
                if np.all(np.abs(steps - steps.mean()) < _JITTER * steps.mean()):
                    return float(f"{1 / steps.mean():.12g}")
    return math.nan


def center_frequency(arrays: Arrays) -> float | None:
    return _scalar(arrays, _CENTRE_NAMES)
