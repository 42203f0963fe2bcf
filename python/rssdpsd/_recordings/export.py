"""Streams of complex samples, saved as NPY, raw complex64, SigMF or a table."""

import errno
import hashlib
import math
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._extras import require
from rssdpsd._io.output import atomic_path, atomic_paths, check_output, save_table
from rssdpsd._io.text import is_stream
from rssdpsd._recordings import sigmf
from rssdpsd._recordings.raw import RAW_SUFFIXES
from rssdpsd._recordings.sources import Samples

_STORED = np.dtype("<c8")
_STREAMED_SUFFIXES = (".npy", *(s for s, kind in RAW_SUFFIXES.items() if kind == "cf32"))
_ARRAYS = ("delays", "powers", "frequencies")  # of the metadata; other lists become JSON text
# These are built in memory, up to so many values.
_TABLE_LIMITS = {".mat": 10**8, ".npz": 10**8, ".csv": 10**7, ".json": 10**7}


def output_files(path: Path) -> list[Path]:
    """The files that `save_samples` writes. A name with no suffix stands for a SigMF pair."""
    if path.suffix.lower() in sigmf.PAIR or not (path.suffix or is_stream(path)):
        require("sigmf", "sigmf")
        return [check_output(path.with_suffix(suffix)) for suffix in sigmf.PAIR]
    known = (*_STREAMED_SUFFIXES, *sigmf.PAIR, *_TABLE_LIMITS)
    return [check_output(path, known if path.suffix else ())]


def save_samples(
    path: Path, blocks: Iterable[Samples], shape: tuple[int, ...], metadata: Mapping[str, Any]
) -> None:
    """Save blocks that make up ``shape``, with time as its first axis, in single precision.

    The ``metadata`` must have a sample_rate and a center_frequency. NPY and raw files hold none.
    """
    files, suffix = output_files(path), path.suffix.lower()
    if suffix in _TABLE_LIMITS:
        return _save_table(path, blocks, shape, metadata)
    _check_room(files[-1], math.prod(shape) * _STORED.itemsize)
    if len(files) == 2:
        return _save_sigmf(files, blocks, shape, metadata)
    with atomic_path(path) as draft, draft.open("wb") as file:
        if suffix == ".npy":
            header = {"descr": _STORED.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        for block in blocks:
            file.write(np.ascontiguousarray(block, _STORED).data)
    return None


def _check_room(path: Path, size: int) -> None:
    if not is_stream(path) and size > (free := shutil.disk_usage(path.resolve().parent).free):
        message = f"The samples take {size / 1e9:.3g} GB, but {free / 1e9:.3g} GB are free"
        raise OSError(errno.ENOSPC, message, str(path))


def _save_table(
    path: Path, blocks: Iterable[Samples], shape: tuple[int, ...], metadata: Mapping[str, Any]
) -> None:
    suffix = path.suffix.lower()
    if math.prod(shape) > _TABLE_LIMITS[suffix]:
        raise ValueError(
            f"a {suffix} file holds at most {_TABLE_LIMITS[suffix]:,} samples, not "
            f"{math.prod(shape):,}; use .npy, .cf32 or .sigmf-meta, which have no limit"
        )
    samples, filled = np.empty(shape, _STORED), 0
    for block in blocks:
        samples[filled : filled + len(block)] = block
        filled += len(block)
    if suffix in (".mat", ".npz"):
        arrays = {name: metadata[name] for name in _ARRAYS if name in metadata}
        return save_table(path, {"samples": samples, **arrays}, metadata)
    columns = {"time": (metadata["first_sample"] + np.arange(shape[0])) / metadata["sample_rate"]}
    for index in np.ndindex(shape[1:]):
        label, column = "".join(f"_{i}" for i in index), samples[:, *index]
        columns |= {f"real{label}": column.real, f"imag{label}": column.imag}
    return save_table(path, columns, metadata)


def _save_sigmf(
    files: list[Path],
    blocks: Iterable[Samples],
    shape: tuple[int, ...],
    metadata: Mapping[str, Any],
) -> None:
    describe = sigmf.describer(metadata, channels=math.prod(shape[1:]))
    checksum = hashlib.sha512()
    with atomic_paths(*files) as (meta_draft, data_draft):
        with data_draft.open("wb") as file:
            for block in blocks:
                stored = np.ascontiguousarray(block, _STORED).data
                checksum.update(stored)
                file.write(stored)
        meta_draft.write_text(describe(checksum.hexdigest()), encoding="utf-8")
