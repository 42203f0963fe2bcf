"""NPY, NPZ and MAT files, read without unpickling and within a limit on their unpacked size."""

import contextlib
import json
import math
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._io.errors import RefusedError, check_size, foreign_reader
from rssdpsd._io.files_read import input_file
from rssdpsd._io.text import is_stream
from rssdpsd._spectrum_files import matlab

Arrays = dict[str, NDArray[Any]]
_MOST_JSON_VALUES = 4_000_000
_VERSION = slice(matlab.HEADER_BYTES - 4, matlab.HEADER_BYTES)
_MAT_5, _MAT_HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


def container(path: Path) -> str | None:
    """What holds a file's data, by its first bytes: npy, npz, xlsx, mat, wav or None."""
    if is_stream(path):
        return None
    with input_file(path).open("rb") as file:
        start = file.read(matlab.HEADER_BYTES)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"PK\x03\x04"):
        return "npz" if b".npy" in start or path.suffix.lower() == ".npz" else "xlsx"
    if start.startswith((b"RIFF", b"RF64")) and start[8:12] == b"WAVE":
        return "wav"
    if start[_VERSION] in _MAT_5 + _MAT_HDF5:
        return "mat"
    if path.suffix.lower() == ".mat" and b"\0" in start[:4]:
        return "mat"  # Version 4 has no signature.
    return None


def check_zip(archive: zipfile.ZipFile, max_bytes: int) -> None:
    # zipfile stops at a member's stated size, so a false statement gains nothing.
    check_size(sum(member.file_size for member in archive.infolist()), max_bytes, " unpacked")


@dataclass(frozen=True)
class NpyHeader:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_fortran: bool
    offset: int


def npy_header(file: IO[bytes], size: int) -> NpyHeader:
    """The header of an NPY stream of ``size`` bytes, checked against that size."""
    with foreign_reader("NPY"):
        if np.lib.format.read_magic(file) == (1, 0):
            shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, is_fortran, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise RefusedError(
            "the file holds pickled Python objects, which are never loaded; save plain arrays"
        )
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * max(dtype.itemsize, 1) > size - file.tell():
        raise RefusedError(
            f"the file is truncated: its header promises {count:,} values of {dtype.itemsize} "
            f"bytes, but {size - file.tell():,} bytes follow"
        )
    return NpyHeader(shape, dtype, is_fortran, file.tell())


def load_arrays(path: Path, max_bytes: int) -> Arrays:
    """Every array of an NPY, NPZ or MAT file, by name. An NPY file's has the name ""."""
    size, kind = path.stat().st_size, container(path)
    check_size(size, max_bytes)
    with path.open("rb") as file, foreign_reader(str(kind).upper()):
        if kind == "npy":
            return {"": _read_npy(file, size)}
        if kind == "mat":
            return _read_mat(path, file.read(), max_bytes)
        with zipfile.ZipFile(file) as archive:
            check_zip(archive, max_bytes)
            arrays = {}
            for member in archive.infolist():
                with archive.open(member) as stream:
                    name = member.filename.removesuffix(".npy")
                    arrays[name] = _read_npy(stream, member.file_size)
            return arrays


def json_arrays(text: str) -> Arrays | None:
    """The lists of numbers in a JSON text, or None if it is not JSON."""
    if not re.match(r'\s*(?:\{\s*"|\[\s*[-\d\[{])', text):
        return None
    if sum(map(text.count, ",[{")) > _MOST_JSON_VALUES:
        raise RefusedError(f"the file is too large: it has over {_MOST_JSON_VALUES:,} values")
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError):
        return None
    arrays = {}
    members = list(_members(stored))
    # Lists further down, such as a saved scene's, count only if there is no table above them.
    top = [(name, value) for name, value in members if "." not in name]
    for name, value in top if any(isinstance(value, list) for _, value in top) else members:
        if isinstance(value, list):
            with contextlib.suppress(ValueError, TypeError, OverflowError):
                arrays[name] = np.array(value, float)
        elif isinstance(value, str | float):
            arrays[name] = np.array(value)
    return arrays


def _members(value: object, name: str = "", depth: int = 3) -> Iterator[tuple[str, object]]:
    """What objects within objects hold, by dotted name. A list of records is taken as columns."""
    if depth and isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        value = {key: [row.get(key) for row in value] for key in list(value[0])[:8]}
    if depth and isinstance(value, dict):
        for key, member in value.items():
            yield from _members(member, f"{name}.{key[:80]}".lstrip("."), depth - 1)
    else:
        yield name, value


def _read_npy(file: IO[bytes], size: int) -> NDArray[Any]:
    npy_header(file, size)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _read_mat(path: Path, data: bytes, max_bytes: int) -> Arrays:
    version = data[_VERSION]
    if version in _MAT_HDF5:
        raise RefusedError("MAT version 7.3 is not read; in MATLAB, use save(..., '-v7')")
    if version not in _MAT_5:
        from scipy.io import loadmat

        return {name: np.asarray(value) for name, value in loadmat(path).items()}
    return dict(matlab.MatReader(data, max_bytes).variables())
