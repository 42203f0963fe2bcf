"""Recordings of complex samples (SigMF, raw IQ, WAV, NPY, NPZ, MAT), read in blocks."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._io.errors import foreign_reader, naming
from rssdpsd._io.files_read import input_file
from rssdpsd._io.text import PathLike, as_path
from rssdpsd._recordings import sigmf, variables, wav
from rssdpsd._recordings.layout import Layout
from rssdpsd._recordings.welch import positive_frequency
from rssdpsd._spectrum_files.arrays import container, load_arrays, npy_header
from rssdpsd._spectrum_files.table import is_even, is_monotonic

Samples = NDArray[np.complexfloating[Any, Any]]
# NPZ and MAT files cannot be read in parts.
MAX_LOADED_BYTES = 1_000_000_000
# Formats have SigMF's names. GNU Radio's file sink writes the first.
RAW_SUFFIXES = {
    **dict.fromkeys((".cf32", ".fc32", ".c64", ".cfile", ".iq", ".raw", ".bin"), "cf32"),
    **dict.fromkeys((".cf64", ".fc64", ".c128"), "cf64"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), "ci16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}
_FORMAT = re.compile(r"([cr])(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?")


@dataclass(frozen=True)
class _Interleaved:
    """I, Q, I, Q, ... somewhere in a file. It pickles small, so a worker can read its own part."""

    path: Path
    component: np.dtype[Any]
    offset: int = 0

    def __getitem__(self, part: slice) -> Samples:
        count, size = 2 * (part.stop - part.start), self.component.itemsize
        parts = np.fromfile(
            self.path, self.component, count, offset=self.offset + 2 * size * part.start
        )
        if parts.size < count:
            raise ValueError("the recording was truncated while it was being read")
        values = parts.astype(np.result_type(self.component, np.float32), copy=False)
        if self.component.kind != "f":
            values *= 2.0 ** (1 - 8 * size)
            if self.component.kind == "u":
                values -= 1
        samples: Samples = values.view(np.result_type(values, np.complex64))
        return samples


@dataclass(frozen=True, eq=False)
class Recording:
    """``length`` complex samples. Rates are in Hz; integer formats are scaled to ±1."""

    path: Path
    source: _Interleaved | Samples
    length: int
    sample_rate: float = math.nan
    center_frequency: float | None = None
    # The file's own rate, if another was given in its place.
    overridden_rate: float | None = None
    # Of the first sample, in POSIX seconds.
    start_time: float | None = None
    # The file names no time zone, so start_time reads its clock as if that showed UTC.
    start_is_local: bool = False

    @property
    def is_loaded(self) -> bool:
        return not isinstance(self.source, _Interleaved)

    @property
    def duration(self) -> float:
        return self.length / self.sample_rate

    def part(self, start: int, stop: int) -> "Recording":
        """Samples ``start`` to ``stop`` as a recording, which pickles without the others."""
        if isinstance(self.source, _Interleaved):
            offset = self.source.offset + 2 * self.source.component.itemsize * start
            return replace(self, source=replace(self.source, offset=offset), length=stop - start)
        return replace(self, source=self.source[start:stop], length=stop - start)

    def blocks(self, size: int = 1 << 18, start: int = 0) -> Iterator[Samples]:
        """The samples from ``start`` on, in blocks: complex64, or complex128 where needed."""
        for first in range(start, self.length, size):
            with naming(self.path):
                block = self.source[first : min(first + size, self.length)]
                finite = np.isfinite(block)
                if not finite.all():
                    raise ValueError(
                        f"sample {first + int(np.argmin(finite)):,} is NaN or infinite; "
                        "if the file is raw, check its sample format"
                    )
            yield block


def open_recording(
    path: PathLike,
    sample_rate: float | None = None,
    *,
    sample_format: str | None = None,
    variable: str | None = None,
) -> Recording:
    """Open a recording. A given ``sample_rate`` overrides the file's own.

    ``sample_format`` (cf32, ci16, cu8, ...) makes any file raw. ``variable`` picks an array of an
    NPZ or MAT file.
    """
    path = as_path(path)
    if sample_rate is not None:
        sample_rate = positive_frequency("sample_rate", sample_rate)
    with naming(path):
        recording = _open(path, sample_format, variable)
        if recording.length == 0:
            raise ValueError("the recording is empty")
        if sample_rate is not None:
            differs = abs(recording.sample_rate / sample_rate - 1) > 1e-3
            own = recording.sample_rate if differs else None
            return replace(recording, sample_rate=sample_rate, overridden_rate=own)
        if not 0 < recording.sample_rate < math.inf:
            raise ValueError("the file states no valid sample rate; give one (--sample-rate)")
        return recording


def files_of(path: Path) -> list[Path]:
    """Either file of a SigMF pair stands for both. Any other file stands alone."""
    is_paired = path.suffix.lower() in sigmf.PAIR
    return [path.with_suffix(suffix) for suffix in sigmf.PAIR] if is_paired else [path]


def is_recording(path: Path) -> bool:
    """Whether a file holds samples and not a spectrum. An unreadable one does not."""
    suffix = path.suffix.lower()
    if suffix in RAW_SUFFIXES or ".sigmf" in (s[:6] for s in path.suffixes[-2:]):
        return True
    try:
        kind = container(path)
        if kind == "npy":
            with path.open("rb") as file:
                header = npy_header(file, 2**63)
            # One column of numbers with no axis cannot be a spectrum.
            is_column = header.dtype.names is None and sum(n != 1 for n in header.shape) == 1
            return header.dtype.kind == "c" or is_column
        if kind in ("npz", "mat"):
            return variables.holds_samples(load_arrays(path, MAX_LOADED_BYTES))
        return kind == "wav"
    except (OSError, ValueError):
        return False


def _open(path: Path, sample_format: str | None, variable: str | None) -> Recording:
    if path.exists() and not path.is_file():
        raise ValueError("a recording must be an ordinary file, not a folder, pipe or device")
    kind, suffix = container(path), path.suffix.lower()
    if sample_format is not None:
        return _interleaved(path, _component(sample_format), 0, path.stat().st_size)
    if suffix in (*sigmf.PAIR, ".sigmf"):
        return _open_layout(path, sigmf.layout(path))
    if ".sigmf" in path.suffixes[-2:]:
        raise ValueError("a compressed SigMF archive cannot be read in blocks; unpack it first")
    if kind == "npy":
        return _open_npy(path)
    if kind == "wav":
        with foreign_reader("WAV"):
            layout = wav.layout(path)
        return _open_layout(path, layout)
    if kind in ("npz", "mat"):
        arrays = load_arrays(path, MAX_LOADED_BYTES)
        samples = variables.samples(arrays, variable)
        rate = variables.sample_rate(arrays, samples.size)
        return Recording(path, samples, samples.size, rate, variables.center_frequency(arrays))
    if suffix not in RAW_SUFFIXES:
        raise ValueError(
            "this is not a SigMF, WAV, NPY, NPZ or MAT recording; for raw IQ give the sample "
            "format (--sample-format cf32, ci16, ci8 or cu8), and for a spectrum leave out "
            "--sample-rate, --bin-width and --segment"
        )
    return _interleaved(path, _component(RAW_SUFFIXES[suffix]), 0, path.stat().st_size)


def _component(sample_format: str) -> np.dtype[Any]:
    match = _FORMAT.fullmatch(sample_format)
    if not match:
        raise ValueError(
            f"the sample format must be cf32, cf64, ci32, ci16, ci8, cu8 or the like, with _be "
            f"for big-endian, not {sample_format!r}"
        )
    if match[1] == "r":
        raise ValueError(variables.REAL)
    order = ">" if match[3] == "_be" else "<"
    return np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}")


def _interleaved(path: Path, component: np.dtype[Any], offset: int, size: int) -> Recording:
    length, rest = divmod(size, 2 * component.itemsize)
    if rest:
        raise ValueError(
            f"the recording is truncated, or of another sample format: {size:,} bytes are not a "
            f"whole number of {2 * component.itemsize}-byte samples"
        )
    return Recording(path, _Interleaved(input_file(path).absolute(), component, offset), length)


def _open_npy(path: Path) -> Recording:
    with path.open("rb") as file:
        header = npy_header(file, path.stat().st_size)
    component = np.empty(0, header.dtype).real.dtype
    size = math.prod(header.shape) * header.dtype.itemsize
    if header.shape[1:] == (2,) and header.dtype.kind in "fiu" and not header.is_fortran and size:
        recording = _interleaved(path, component, header.offset, size)
        start = recording.source[0 : min(recording.length, 1000)].astype(np.complex128)
        # Two columns are I and Q, unless one is an axis of time or frequency.
        if not any(is_monotonic(part) or is_even(part) for part in (start.real, start.imag)):
            return recording
    variables.check_signal(header.shape, header.dtype)
    return _interleaved(path, component, header.offset, size)


def _open_layout(path: Path, layout: Layout) -> Recording:
    recording = _interleaved(
        layout.data, _component(layout.sample_format), layout.offset, layout.size
    )
    if layout.described > recording.length:
        raise ValueError(
            f"the recording is truncated: its metadata describes {layout.described:,} samples, but "
            f"the data holds {recording.length:,}"
        )
    if layout.sha512:  # A cut between two samples shows only in the checksum.
        sigmf.check_sha512(layout.data, layout.sha512)
    return replace(
        recording,
        path=path,
        sample_rate=layout.sample_rate,
        center_frequency=layout.center_frequency,
        start_time=layout.start_time,
    )
