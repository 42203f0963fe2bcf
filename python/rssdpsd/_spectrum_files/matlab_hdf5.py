"""The numeric arrays, text and scalar structs of a MAT file of version 7.3, which is HDF5."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._extras import require
from rssdpsd._io.errors import RefusedError, check_size, foreign_reader
from rssdpsd._spectrum_files.matlab import LONGEST_TEXT, MOST_ELEMENTS
from rssdpsd._spectrum_files.stored import Array, StoredArray, unread

_NUMERIC = {"double", "single", "", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}
_DEEPEST = 16


def _opened(path: Path) -> Any:
    # Locks fail on some network drives, and nothing is written here.
    return require("h5py", "hdf5").File(path, "r", locking=False)


@dataclass(frozen=True)
class _Dataset(StoredArray):
    """MATLAB's axes are HDF5's in reverse, and its complex numbers are records."""

    name: str

    def read(self, axis: int, start: int, stop: int) -> NDArray[Any]:
        before = [slice(None)] * (len(self.shape) - 1 - axis)
        with foreign_reader("MAT 7.3"), _opened(self.path) as file:
            stored: NDArray[Any] = file[self.name][(*before, slice(start, stop))].T
        if stored.dtype.names is None:
            return stored
        values = np.empty(stored.shape, self.dtype)
        values.real, values.imag = stored["real"], stored["imag"]
        return values


def variables(path: Path, max_bytes: int) -> dict[str, Array]:
    """By dotted name. ``max_bytes`` limits the pieces that HDF5 unpacks at once."""
    found: dict[str, Array] = {}
    with _opened(path) as file:
        for count, (name, item) in enumerate(_members(file, "", _DEEPEST)):
            if count > MOST_ELEMENTS:
                raise ValueError(f"it has over {MOST_ELEMENTS:,} parts")
            if hasattr(item, "dtype"):
                found[name] = _variable(path.absolute(), item, max_bytes)
            elif _matlab_class(item) not in ("struct", ""):
                found[name] = unread()
    return found


def _members(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    h5py = require("h5py", "hdf5")
    for key in group:
        # "#refs#" holds the contents of cells. Other kinds of link may lead out of the file.
        if not key.startswith("#") and isinstance(group.get(key, getlink=True), h5py.HardLink):
            yield prefix + key, (item := group[key])
            if depth and isinstance(item, h5py.Group) and _matlab_class(item) in ("struct", ""):
                yield from _members(item, f"{prefix}{key}.", depth - 1)


def _matlab_class(item: Any) -> str:
    name = item.attrs.get("MATLAB_class", "")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _variable(path: Path, dataset: Any, max_bytes: int) -> Array:
    kind, dtype = _matlab_class(dataset), dataset.dtype
    if dataset.external or dataset.is_virtual:
        raise RefusedError(f"{dataset.name} lies in another file; save it whole")
    if dataset.attrs.get("MATLAB_empty") or not dataset.size:
        return np.empty(0)
    check_size(math.prod(dataset.chunks or ()) * dtype.itemsize, max_bytes, " in one piece")
    if kind == "char" and dataset.size <= LONGEST_TEXT:
        return np.array("".join(map(chr, dataset[()].T.ravel().tolist())))
    if dtype.names == ("real", "imag"):
        dtype = np.result_type(dtype["real"], np.complex64)
    if kind not in _NUMERIC or dtype.kind not in "fiuc":
        return unread()
    if dataset.size == 1 and dataset.dtype.names is None:
        return np.asarray(dataset[()])
    return _Dataset(path, dataset.shape[::-1], dtype, dataset.name) if dataset.shape else unread()
