"""NPY, NPZ and MAT files, read without unpickling and within a limit on their unpacked size."""

import contextlib
import io
import json
import math
import re
import struct
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._io.errors import RefusedError, check_size, foreign_reader
from rssdpsd._spectrum_files import matlab, matlab_hdf5
from rssdpsd._spectrum_files.containers import (
    MAT_5,
    MAT_HDF5,
    MAT_HEADER_BYTES,
    MAT_VERSION,
    container,
)
from rssdpsd._spectrum_files.labels import names_frequency
from rssdpsd._spectrum_files.stored import Array, PlainArray, is_vector, unread, whole

Arrays = dict[str, NDArray[Any]]
_MOST_JSON_VALUES = 4_000_000
# A zip member's header ends with the sizes of the two fields that follow it.
_ZIP_HEADER = struct.Struct("<26xHH")


def check_zip(archive: zipfile.ZipFile, max_bytes: int) -> None:
    # zipfile stops at a member's stated size, so a false statement gains nothing.
    check_size(sum(member.file_size for member in archive.infolist()), max_bytes, " unpacked")


def open_arrays(path: Path, max_bytes: int) -> Mapping[str, Array]:
    """Every array of an NPY, NPZ or MAT file, by name. An NPY file's has the name "".

    Those that can be read in parts stay in the file, and ``max_bytes`` limits the others.
    """
    kind = container(path)
    if kind not in ("npy", "npz", "mat"):
        raise ValueError("it holds samples, not a spectrum; `rssdpsd fit` estimates theirs")
    with path.open("rb") as file, foreign_reader(kind.upper()):
        if kind == "npy":
            return {"": _npy(path, file, path.stat().st_size, 0)}
        return _npz(path, file, max_bytes) if kind == "npz" else _mat(path, file, max_bytes)


def load_arrays(path: Path, max_bytes: int) -> Arrays:
    """The same, all in memory."""
    check_size(path.stat().st_size, max_bytes)
    arrays = open_arrays(path, max_bytes)
    check_size(sum(a.size * a.dtype.itemsize for a in arrays.values()), max_bytes, " unpacked")
    tables = [name for name, a in arrays.items() if a.size > 1 and a.dtype.kind != "U"]
    if len(tables) < 2 and all(names_frequency(n) and is_vector(arrays[n]) for n in tables):
        refuse_unread(arrays)
    return {name: whole(array) for name, array in arrays.items() if not array.dtype.hasobject}


def unread_names(arrays: Mapping[str, Array]) -> str:
    return ", ".join(name or "its array" for name, a in arrays.items() if a.dtype.hasobject)[:200]


def refuse_unread(arrays: Mapping[str, Array]) -> None:
    """For when the data were not found, and may be in what was passed over."""
    if names := unread_names(arrays):
        raise RefusedError(
            f"it holds pickled objects, cells or struct arrays ({names}), which are never "
            "loaded; save plain arrays"
        )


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


def _npy(path: Path, file: IO[bytes], size: int, offset: int | None) -> Array:
    """An NPY stream of ``size`` bytes, which lies at ``offset`` in the file unless it is packed."""
    if np.lib.format.read_magic(file) == (1, 0):
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, is_fortran, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        return unread()
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * max(dtype.itemsize, 1) > size - file.tell():
        raise RefusedError(
            f"the file is truncated: its header promises {count:,} values of {dtype.itemsize} "
            f"bytes, but {size - file.tell():,} bytes follow"
        )
    if offset is not None and count > 1 and dtype.itemsize and not dtype.shape:
        return PlainArray(path.absolute(), shape, dtype, offset + file.tell(), is_fortran)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _npz(path: Path, file: IO[bytes], max_bytes: int) -> dict[str, Array]:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        packed = (m.file_size for m in members if m.compress_type != zipfile.ZIP_STORED)
        check_size(sum(packed), max_bytes, " unpacked")
        for member in members:
            offset, size = None, member.file_size
            if member.compress_type == zipfile.ZIP_STORED:
                file.seek(member.header_offset)
                offset = sum(_ZIP_HEADER.unpack(file.read(_ZIP_HEADER.size))) + file.tell()
                size = min(size, member.compress_size)
            with archive.open(member) as stream:
                arrays[member.filename.removesuffix(".npy")] = _npy(path, stream, size, offset)
                while stream.read(1 << 20):  # At the end, zipfile compares the checksum.
                    pass
    return arrays


def _mat(path: Path, file: IO[bytes], max_bytes: int) -> Mapping[str, Array]:
    version = file.read(MAT_HEADER_BYTES)[MAT_VERSION]
    if version in MAT_HDF5:
        return matlab_hdf5.variables(path, max_bytes)
    check_size(path.stat().st_size, max_bytes, " (MAT 7.3 has no such limit for samples)")
    file.seek(0)
    if version in MAT_5:
        return dict(matlab.MatReader(file.read(), max_bytes).variables())
    from scipy.io import loadmat

    # From memory, a damaged size cannot make SciPy claim more bytes than there are.
    stored = loadmat(io.BytesIO(file.read()))  # type: ignore[arg-type]
    return {name: np.asarray(value) for name, value in stored.items()}
