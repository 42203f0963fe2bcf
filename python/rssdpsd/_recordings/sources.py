"""Where a recording's samples lie, and how they are coded.

A source's ``read`` gives complex values by [sample, channel], in single precision where that is
exact. Its ``part`` pickles without the other samples, so a worker can read its own.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._io.errors import RefusedError
from rssdpsd._io.files_read import input_file
from rssdpsd._spectrum_files.stored import Array, StoredArray, part_of, read_into

Samples = NDArray[np.complexfloating[Any, Any]]
REAL = (
    "the samples are real-valued, so a positive Doppler shift cannot be told from a negative one; "
    "record complex (I and Q) samples, or if these are a spectrum's levels, add their frequencies"
)
_FORMAT = re.compile(r"([cr])(f32|f64|[iu]32|i24|[iu]16|[iu]8)(_le|_be)?")


@dataclass(frozen=True)
class Coding:
    """Of I or Q. ``width`` is in bytes, and less than the type's if NumPy has no such type."""

    dtype: np.dtype[Any]
    width: int

    @staticmethod
    def named(sample_format: str) -> "Coding":
        """Formats have SigMF's names."""
        match = _FORMAT.fullmatch(sample_format)
        if not match:
            raise RefusedError(
                "the sample format must be cf32, cf64, ci32, ci24, ci16, ci8, cu8 or the like, "
                f"with _be for big-endian, not {sample_format[:40]!r}"
            )
        if match[1] == "r":
            raise RefusedError(REAL)
        order, width = ">" if match[3] == "_be" else "<", int(match[2][1:]) // 8
        return Coding(np.dtype(f"{order}{match[2][0]}{4 if width == 3 else width}"), width)

    def values(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        if self.width == self.dtype.itemsize:
            return data.view(self.dtype)
        wide = np.zeros((data.size // self.width, self.dtype.itemsize), np.uint8)
        highest = slice(self.width) if self.dtype.str[0] == ">" else slice(-self.width, None)
        wide[:, highest] = data.reshape(-1, self.width)
        return _scaled(wide.view(self.dtype).ravel()).astype(np.float32)


def whole_samples(size: int, sample_bytes: int) -> int:
    length, rest = divmod(size, sample_bytes)
    if rest:
        raise RefusedError(
            f"the recording is truncated, or of another sample format: {size:,} bytes are not a "
            f"whole number of {sample_bytes}-byte samples"
        )
    return length


@dataclass(frozen=True, eq=False)
class Interleaved:
    """I, Q, I, Q, ... in pieces of a file, with every channel's sample before the next one.

    Piece k starts at byte ``offsets[k]``, and holds samples ``bounds[k]`` to ``bounds[k + 1]``.
    """

    path: Path
    coding: Coding
    channels: int
    offsets: NDArray[np.int64]
    bounds: NDArray[np.int64]
    gain: float = 1.0
    is_polar: bool = False
    is_loaded = False

    @staticmethod
    def of(
        path: Path, coding: Coding, pieces: Sequence[tuple[int, int]], channels: int = 1
    ) -> "Interleaved":
        """Each piece is an offset and a size, in bytes."""
        lengths = [whole_samples(size, 2 * channels * coding.width) for _, size in pieces]
        offsets, bounds = np.array([offset for offset, _ in pieces]), np.cumsum([0, *lengths])
        return Interleaved(input_file(path).absolute(), coding, channels, offsets, bounds)

    @property
    def length(self) -> int:
        return int(self.bounds[-1])

    @property
    def _sample_bytes(self) -> int:
        return 2 * self.channels * self.coding.width

    def part(self, start: int, stop: int) -> "Interleaved":
        first, end = np.searchsorted(self.bounds, (start + 1, stop)) - (1, 0)
        bounds = np.clip(self.bounds[first : end + 1], start, stop)
        skipped = (bounds[:-1] - self.bounds[first:end]) * self._sample_bytes
        return replace(self, offsets=self.offsets[first:end] + skipped, bounds=bounds - start)

    def read(self, start: int, stop: int) -> Samples:
        part = self.part(start, stop)
        data = np.empty((stop - start, self._sample_bytes), np.uint8)
        with self.path.open("rb") as file:
            for offset, first, end in zip(part.offsets, part.bounds, part.bounds[1:], strict=False):
                read_into(file, int(offset), data[first:end].reshape(-1))
        values = _scaled(self.coding.values(data.reshape(-1))).reshape(stop - start, -1)
        samples = _paired(values, self.is_polar)
        return samples if self.gain == 1 else samples * samples.real.dtype.type(self.gain)


@dataclass(frozen=True, eq=False)
class Columns:
    """Arrays with time along ``axis``: complex, or with I and Q as two columns among them."""

    arrays: tuple[Array, ...]
    axis: int
    length: int
    first: int = 0
    # Whether signed integers count up to their type's limit, as a converter's do.
    is_full_scale: bool = False
    is_polar: bool = False
    channels: int = 1

    @property
    def is_loaded(self) -> bool:
        return not all(isinstance(array, StoredArray) for array in self.arrays)

    def part(self, start: int, stop: int) -> "Columns":
        if not self.is_loaded:
            return replace(self, first=self.first + start, length=stop - start)
        arrays = tuple(part_of(array, self.axis, start, stop) for array in self.arrays)
        return replace(self, arrays=arrays, length=stop - start)

    def read(self, start: int, stop: int) -> Samples:
        columns: list[NDArray[Any]] = []
        for array in self.arrays:
            block = part_of(array, self.axis, self.first + start, self.first + stop)
            block = np.moveaxis(block, self.axis, 0).reshape(stop - start, -1)
            if block.dtype.kind == "c":
                return block.astype(np.result_type(block, np.complex64), copy=False)
            columns += [block[name] for name in block.dtype.names or ()] or [block]
        scaled = [_scaled(c) if self.is_full_scale or c.dtype.kind == "u" else c for c in columns]
        return _paired(np.stack(scaled, axis=-1).reshape(stop - start, -1), self.is_polar)


def _scaled(values: NDArray[Any]) -> NDArray[Any]:
    """Integers as fractions of their full scale, from −1 to 1."""
    if values.dtype.kind == "f":
        return values
    scaled: NDArray[Any] = values.astype(np.result_type(values, np.float32))
    scaled *= 2.0 ** (1 - 8 * values.dtype.itemsize)
    if values.dtype.kind == "u":
        scaled -= 1
    return scaled


def _paired(values: NDArray[Any], is_polar: bool) -> Samples:
    """Neighbouring columns are I and Q, or magnitude and phase in radians."""
    values = np.ascontiguousarray(values, np.result_type(values, np.float32))
    samples: Samples = values.view(np.result_type(values, np.complex64))
    return samples.real * np.exp(1j * samples.imag) if is_polar else samples
