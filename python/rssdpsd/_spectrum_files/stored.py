"""Arrays that stay in their file until a part of them is asked for."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StoredArray(ABC):
    """It pickles small, so a worker can read its own part."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @abstractmethod
    def read(self, axis: int, start: int, stop: int) -> NDArray[Any]:
        """The part from ``start`` to ``stop`` along one axis."""


Array = NDArray[Any] | StoredArray


@dataclass(frozen=True)
class PlainArray(StoredArray):
    """Values one after another from a byte offset, as in an NPY file."""

    offset: int = 0
    is_fortran: bool = False

    def read(self, axis: int, start: int, stop: int) -> NDArray[Any]:
        shape = list(self.shape)
        if self.is_fortran:
            shape, axis = shape[::-1], len(shape) - 1 - axis
        length, inner = shape[axis], math.prod(shape[axis + 1 :]) * self.dtype.itemsize
        shape[axis] = stop - start
        values = np.empty(shape, self.dtype)
        runs = values.reshape(math.prod(shape[:axis]), -1).view(np.uint8)
        with self.path.open("rb") as file:
            for i, run in enumerate(runs):
                read_into(file, self.offset + (i * length + start) * inner, run)
        return values.T if self.is_fortran else values


def read_into(file: IO[bytes], offset: int, target: NDArray[np.uint8]) -> None:
    file.seek(offset)
    if file.readinto(target) < target.size:  # type: ignore[attr-defined]
        raise ValueError("the file was truncated while it was being read")


def is_vector(array: Array) -> bool:
    return array.size > 1 and array.size == max(array.shape)


def part_of(array: Array, axis: int, start: int, stop: int) -> NDArray[Any]:
    if isinstance(array, StoredArray):
        return array.read(axis, start, min(stop, array.shape[axis]))
    return array[(*[slice(None)] * axis, slice(start, stop))]


def whole(array: Array) -> NDArray[Any]:
    return array.read(0, 0, array.shape[0]) if isinstance(array, StoredArray) else array


def unread() -> NDArray[Any]:
    """Stands for a variable that is not numbers or text, so that a refusal can name it."""
    return np.empty((), object)
