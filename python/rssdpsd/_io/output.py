"""Output files that are either whole or untouched."""

import contextlib
import csv
import errno
import json
import math
import os
import shutil
import zipfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._io.files_read import check_not_input
from rssdpsd._io.text import PathLike, as_path, is_stream

_Columns = dict[str, NDArray[Any]]
TABLE_SUFFIXES = (".csv", ".npz", ".mat", ".json")
# Of the names in saved tables and samples.
FORMAT_VERSION = 1
_ROWS_AT_ONCE = 10_000


def check_output(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """Refuse a path that cannot be written, is an input, or has none of the given suffixes."""
    path = as_path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise ValueError(
            f"cannot tell a format from the suffix of {path}; use {', '.join(suffixes)}"
        )
    check_not_input(path)
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, f"The folder {path.parent} does not exist", str(path))
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file's name", str(path))
    needed = [path] if path.exists() else []
    if not all(os.access(p, os.W_OK) for p in needed + [target.parent] * (not is_stream(path))):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    return path


@contextlib.contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A path to write to, with the same suffix. It replaces ``path`` only if the block succeeds."""
    with atomic_paths(path) as [draft]:
        yield draft


@contextlib.contextmanager
def atomic_paths(*names: PathLike) -> Iterator[list[Path]]:
    """The same for files that belong together: all of them are replaced, or none."""
    paths = [check_output(name) for name in names]
    drafts, targets = [], {}
    for path in paths:
        if is_stream(path):  # A pipe or a device is written to, never replaced.
            drafts.append(path)
        else:
            target = Path(os.path.realpath(path))
            drafts.append(target.with_name(f".rssdpsd-{os.urandom(6).hex()}{path.suffix}"))
            targets[drafts[-1]] = target
    try:
        yield drafts
        _put_in_place(targets)
    except OSError as error:
        # The user knows a file by its own name, not by its draft's.
        meant = dict(zip(map(str, drafts), paths, strict=True))
        if error.errno and (path_meant := meant.get(str(error.filename or drafts[-1]))):
            raise OSError(error.errno, error.strerror, str(path_meant)) from None
        raise
    finally:
        for draft in targets:
            draft.unlink(missing_ok=True)


def _put_in_place(targets: dict[Path, Path]) -> None:
    for draft, target in targets.items():
        # A full disk may show only when the data is flushed.
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
    try:
        for draft, target in targets.items():
            draft.replace(target)
    except (KeyboardInterrupt, SystemExit):
        for draft, target in targets.items():  # Ctrl-C must not part a pair.
            if draft.exists():
                draft.replace(target)
        raise


def save_table(
    path: PathLike, columns: Mapping[str, ArrayLike], metadata: Mapping[str, Any] | None = None
) -> None:
    """Write named arrays as CSV, NPZ, MAT or JSON, by the suffix.

    For CSV the arrays are broadcast together and flattened, one row for each element, and the
    metadata is left out so that any program reads the file. NPZ and MAT hold each item of the
    metadata as a variable, as JSON text unless it is a number or text already.
    """
    suffix = check_output(path, TABLE_SUFFIXES).suffix.lower()
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    metadata = {"format_version": FORMAT_VERSION, **(metadata or {})}
    with atomic_path(path) as draft:
        if suffix == ".csv":
            _write_csv(draft, arrays)
        elif suffix == ".json":
            draft.write_text(json_text({**metadata, **arrays}) + "\n", encoding="utf-8")
        else:
            _write_variables(draft, {**_as_variables(metadata), **arrays}, suffix)


def json_text(value: object, indent: int | None = None) -> str:
    """Strict JSON. It has no NaN or infinity, so those become null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_variables(metadata: Mapping[str, Any]) -> _Columns:
    return {
        name: np.asarray(value if np.isscalar(value) else json_text(value))
        for name, value in metadata.items()
    }


def _write_variables(path: Path, variables: dict[str, Any], suffix: str) -> None:
    with path.open("wb") as file:
        if suffix == ".npz":
            _write_npz(file, variables)
        else:
            from scipy.io import savemat

            savemat(file, variables, oned_as="column")  # type: ignore[arg-type]


def _write_npz(file: BinaryIO, variables: _Columns) -> None:
    # Before NumPy 2.2, savez leaves its archive open on a full disk, to fail again when collected.
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in variables.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _write_csv(path: Path, columns: _Columns) -> None:
    arrays = np.broadcast_arrays(*columns.values())
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert_cell, columns))
        for start in range(0, arrays[0].size, _ROWS_AT_ONCE):
            block = (array.flat[start : start + _ROWS_AT_ONCE].tolist() for array in arrays)
            writer.writerows(map(inert_cell, row) for row in zip(*block, strict=True))


def inert_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
