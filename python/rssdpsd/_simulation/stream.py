"""What the fading generator and the wideband channel share: settings, and a place in time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rssdpsd._arguments import one_of, real_number, whole_number
from rssdpsd._scene import Scene
from rssdpsd._simulation.process import SPECTRUM_RTOL, Process, is_still, top_shift
from rssdpsd._spectrum import Spectrum

Signal = NDArray[np.complexfloating[Any, Any]]

METHODS = ("filter", "cisoids")
DEFAULT_CISOIDS, MAX_CISOIDS = 1000, 1_000_000
# Doubles count this far exactly, with room for the knots, which can come twice as fast.
LAST_SAMPLE = 2**51
# Samples made at a time, so that the work stays in the cache and memory is constant.
_PIECE = 16_384


def positive_rate(name: str, value: object) -> float:
    rate = real_number(name, value)
    if not 1e-9 <= rate <= 1e15:
        raise ValueError(f"{name} must be positive, from 1e-9 to 1e15 Hz, not {rate!r}")
    return rate


def pieces(count: int) -> Iterator[slice]:
    return (slice(first, min(first + _PIECE, count)) for first in range(0, count, _PIECE))


class Stream:
    """Fading coefficients that run on from call to call."""

    def __init__(
        self,
        scene: Scene | Spectrum,
        sample_rate: float,
        method: str,
        cisoids: int | None,
        dtype: DTypeLike,
    ) -> None:
        self._sample_rate = positive_rate("sample_rate", sample_rate)
        self._method = one_of("method", method, *METHODS)
        self._cisoids = _cisoid_count(method, cisoids)
        self._dtype = complex_dtype(dtype)
        self._spectrum = (
            scene if isinstance(scene, Spectrum) else Spectrum(scene, rtol=SPECTRUM_RTOL)
        )
        self._still = is_still(self._spectrum)
        self._position = 0
        shift = top_shift(self._spectrum)
        if self._sample_rate < 2 * shift:
            raise ValueError(
                f"a sample_rate of {self._sample_rate:.9g} Hz would alias Doppler shifts of up to "
                f"{shift:.6g} Hz; the lowest that works is {_rounded_up(2 * shift):.9g} Hz"
            )

    @property
    def scene(self) -> Scene:
        """The scene whose channel this is."""
        return self._spectrum.scene

    @property
    def sample_rate(self) -> float:
        """Samples a second."""
        return self._sample_rate

    @property
    def position(self) -> int:
        """The index of the next sample, which lies at ``position / sample_rate`` seconds."""
        return self._position

    def seek(self, position: int) -> None:
        """Jump to any sample, earlier or later, of the same realisation.

        Parameters
        ----------
        position : int
            The index of the next sample.
        """
        self._position = whole_number("position", position, 0, LAST_SAMPLE)

    def _checked_count(self, count: object) -> int:
        return whole_number("count", count, 0, LAST_SAMPLE - self._position)

    def _render(self, processes: Sequence[Process], out: Signal) -> None:
        """Fill a row of ``out`` from each process, starting at the position, which stays."""
        for process, row in zip(processes, out, strict=True):
            for part in pieces(row.size):
                exact = row[part] if row.dtype == complex else np.empty_like(row[part], complex)
                process.render(self._position + part.start, exact)
                if exact.dtype != row.dtype:
                    row[part] = exact

    def _settings(self) -> str:
        cisoids = f" of {self._cisoids}" if self._method == "cisoids" else ""
        return (
            f"{self._sample_rate:.9g} Hz, method {self._method}{cisoids}, {self._dtype}, "
            f"at sample {self._position}"
        )


def _cisoid_count(method: str, cisoids: object) -> int:
    if cisoids is None:
        return DEFAULT_CISOIDS
    if method != "cisoids":
        raise ValueError(f'cisoids={cisoids} has no effect on method "{method}"; use "cisoids"')
    return whole_number("cisoids", cisoids, 1, MAX_CISOIDS)


def complex_dtype(dtype: DTypeLike) -> np.dtype[Any]:
    if np.dtype(dtype) not in (np.complex64, np.complex128):
        raise ValueError(f"dtype must be complex128 or complex64, not {np.dtype(dtype)}")
    return np.dtype(dtype)


def _rounded_up(value: float) -> float:
    """To six digits, so that the number printed is itself enough."""
    step = 10.0 ** (math.floor(math.log10(value)) - 5)
    return (math.floor(value / step) + 1) * step
