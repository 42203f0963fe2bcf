"""Files that hold nothing but samples."""

from pathlib import Path

from rssdpsd._recordings.recording import WARNING, Recording
from rssdpsd._recordings.sources import Coding, Columns, Interleaved, whole_samples
from rssdpsd._spectrum_files.stored import PlainArray

# GNU Radio's file sink writes the first.
RAW_SUFFIXES = {
    **dict.fromkeys((".cf32", ".fc32", ".c64", ".cfile", ".iq", ".raw", ".bin"), "cf32"),
    **dict.fromkeys((".cf64", ".fc64", ".c128"), "cf64"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), "ci16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}
# Rohde & Schwarz uses this suffix for samples in either order.
EITHER_ORDER = ".iqw"
_PLANAR = "_planar"


def read(path: Path, sample_format: str | None) -> Recording:
    suffix = path.suffix.lower()
    if sample_format is None and suffix == EITHER_ORDER:
        raise ValueError(
            "an IQW file does not state the order of its values; give --sample-format "
            f"cf32{_PLANAR} if all of I comes before all of Q, or cf32 if they alternate"
        )
    if sample_format is None and suffix not in RAW_SUFFIXES:
        raise ValueError(
            "it is binary, and not SigMF, WAV, iq.tar, NPY, NPZ, MAT or xlsx; if it is raw IQ "
            "with no header, give the sample format (--sample-format cf32, ci16, ci8 or cu8), "
            "and if it is a spectrum, export it as text"
        )
    sample_format = RAW_SUFFIXES[suffix] if sample_format is None else sample_format
    recording = Recording(path, source(path, sample_format, 0, path.stat().st_size))
    if (header := path.with_name(f"{path.name}.hdr")).is_file():
        return recording.noting(
            f"{WARNING}{header.name} is not read, so any gaps or retuning in it are missed"
        )
    return recording


def source(path: Path, sample_format: str, offset: int, size: int) -> Interleaved | Columns:
    """The samples in ``size`` bytes of a file."""
    coding = Coding.named(sample_format.removesuffix(_PLANAR))
    if not sample_format.endswith(_PLANAR):
        return Interleaved.of(path, coding, [(offset, size)])
    if coding.width != coding.dtype.itemsize:
        raise ValueError(f"{sample_format} is not read; 24-bit I and Q must alternate")
    length = whole_samples(size, 2 * coding.width)
    array = PlainArray(path.absolute(), (2, length), coding.dtype, offset)
    return Columns((array,), 1, length, is_full_scale=True)
