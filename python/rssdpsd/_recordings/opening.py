"""Opening a recording of any format, and telling one from a spectrum."""

import contextlib
import errno
import math
import posixpath
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rssdpsd._io.errors import naming
from rssdpsd._io.text import PathLike, as_path, is_stream
from rssdpsd._recordings import archives, iq_tar, raw, sigmf, text, variables, wav
from rssdpsd._recordings.delay_doppler import FEWEST_COLUMNS, Sounding
from rssdpsd._recordings.names import completed_by_name
from rssdpsd._recordings.recording import MAX_LOADED_BYTES, WARNING, Overrides, Recording
from rssdpsd._recordings.soundings import ASK_FOR_STEP
from rssdpsd._recordings.sources import Columns, Interleaved
from rssdpsd._recordings.welch import positive_frequency
from rssdpsd._spectrum_files.arrays import open_arrays
from rssdpsd._spectrum_files.containers import container
from rssdpsd._spectrum_files.stored import PlainArray

_ARRAYS = ("npy", "npz", "mat")


def open_recording(
    path: PathLike,
    sample_rate: float | None = None,
    *,
    sample_format: str | None = None,
    variable: str | None = None,
    subcarrier_spacing: float | None = None,
    delay_step: float | None = None,
    time_axis: str | None = None,
    takes_snapshots: bool = False,
    any_channel: bool = False,
) -> Recording:
    """Open a recording. A given ``sample_rate`` overrides the file's own.

    ``sample_format`` (cf32, ci16, cu8, ...) says how the samples are coded, and makes a file of no
    known format raw. ``variable`` picks an array or a recording by name, or a channel by number.
    A caller that ``takes_snapshots`` may get a sounder's, as the other options describe them.
    With ``any_channel`` none need be picked, and the first is taken.
    """
    path = as_path(path)
    if sample_rate is not None:
        sample_rate = positive_frequency("sample_rate", sample_rate)
    is_given = subcarrier_spacing is not None or delay_step is not None
    sounding = Sounding.checked(subcarrier_spacing, delay_step) if is_given else None
    overrides = Overrides(sample_rate, sample_format, variable, sounding, time_axis)
    with _reading(path):
        recording = completed_by_name(_read(path, overrides))
        if recording.length == 0:
            raise ValueError("the recording is empty")
        if not math.isfinite(recording.center_frequency or 0):
            recording = replace(recording, center_frequency=None)
        if not any_channel:
            recording = _channels(recording, overrides, takes_snapshots)
        if sample_rate is None:
            if not 0 < recording.sample_rate < math.inf:
                doubts = "".join(f" ({doubt})" for doubt in recording.warnings[:1])
                raise ValueError(
                    f"the file states no valid sample rate{doubts}; give one (--sample-rate)"
                )
        else:
            if abs((own := recording.sample_rate) / sample_rate - 1) > 1e-3:
                recording = recording.noting(f"{WARNING}the file states a rate of {own:.9g} Hz")
            recording = replace(recording, sample_rate=sample_rate)
        if not math.isfinite(recording.duration):
            raise ValueError("its sample rate and times give no finite duration; it is damaged")
        return recording


def files_of(path: Path) -> list[Path]:
    """The files that make up a measurement. Either file of a SigMF pair stands for both."""
    if not _is_described(path):
        return [path]
    meta = path.with_suffix(sigmf.META)
    files = [meta, sigmf.data_file(meta)]
    # Metadata beside a file of another suffix are used too, but the file keeps its own name.
    return files if path.suffix.lower() in sigmf.PAIR else [path, meta]


def is_recording(path: Path) -> bool:
    """Whether a file holds samples and not a spectrum. One that cannot be read is refused."""
    if is_stream(path) or not path.is_file():
        return path.suffix.lower() in (*raw.RAW_SUFFIXES, *sigmf.PAIR)
    with _reading(path):
        if _is_described(path):
            return True
        kind = container(path)
        if kind in _ARRAYS:
            return variables.holds_samples(open_arrays(path, MAX_LOADED_BYTES))
        if kind is not None:
            return kind != "xlsx" or _is_packed_sigmf(path)
        return _is_raw(path) or text.holds_samples(path)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with naming(path), np.errstate(all="ignore"):
            yield
    except MemoryError:
        advice = "free some, or save the samples as NPY or MAT 7.3, which are read in blocks"
        raise OSError(errno.ENOMEM, f"Out of memory in loading it; {advice}", str(path)) from None


def _is_described(path: Path) -> bool:
    """Whether this is SigMF metadata, or the file that metadata of the same name describe."""
    if path.suffix.lower() in sigmf.PAIR:
        return True
    return bool(path.name) and sigmf.data_file(path.with_suffix(sigmf.META)) == path


def _is_packed_sigmf(path: Path) -> bool:
    return ".sigmf" in path.suffixes[-2:]


def _is_raw(path: Path) -> bool:
    return path.suffix.lower() in (*raw.RAW_SUFFIXES, raw.EITHER_ORDER) or text.is_binary(path)


def _read(path: Path, overrides: Overrides) -> Recording:
    if path.exists() and not path.is_file():
        raise ValueError("a recording must be an ordinary file, not a folder, pipe or device")
    path.stat()  # A missing file is reported as such, and not by its missing partner.
    given = overrides.sample_format
    is_described = _is_described(path)
    if is_described and (given is None or path.suffix.lower() == sigmf.META):
        return sigmf.read_pair(path, overrides)
    kind = container(path)
    if kind == "wav":
        return wav.read(path, overrides)
    if kind == "tar":
        return _read_archive(path, overrides)
    if kind in _ARRAYS:
        return _read_arrays(path, overrides)
    if kind is not None:
        raise ValueError(
            "it is a zip archive or a workbook; unpack it or save its samples as CSV, or for a "
            "spectrum leave out --sample-rate, --bin-width and --segment"
        )
    if is_described or ((given or _is_raw(path)) and not text.is_table(path)):
        recording = raw.read(path, given)
        if is_described and (meta := path.with_suffix(sigmf.META)).is_file():
            return recording.noting(f"{WARNING}with a sample format given, {meta.name} is not read")
        return recording
    return _without_format(text.read(path, overrides), given)


def _without_format(recording: Recording, given: str | None) -> Recording:
    note = f"{WARNING}the file states how its samples are coded, so the sample format is not used"
    return recording if given is None else recording.noting(note)


def _read_arrays(path: Path, overrides: Overrides) -> Recording:
    arrays, given = open_arrays(path, MAX_LOADED_BYTES), overrides.sample_format
    only = arrays.get("")
    # One real column may be I, Q, I, Q, ..., which only the user can say.
    if given and isinstance(only, PlainArray) and only.dtype.kind in "fiu" and len(only.shape) == 1:
        size = only.size * only.dtype.itemsize
        return Recording(path, raw.source(path, given, only.offset, size))
    return _without_format(variables.read(path, arrays, overrides), given)


def _read_archive(path: Path, overrides: Overrides) -> Recording:
    members = archives.members(path)
    descriptions = iq_tar.descriptions(members)
    found = [*(name for name in members if name.endswith(sigmf.META)), *descriptions]
    if not found:
        raise ValueError("it is a tar archive, but neither SigMF nor iq.tar; unpack it first")
    name = found[0]
    if len(found) > 1:
        long = [posixpath.splitext(name)[0] for name in found]
        short = list(map(posixpath.basename, long))
        names = short if len(set(short)) == len(short) else long
        if overrides.variable not in names:
            raise ValueError(
                f"it holds {len(found):,} recordings, {', '.join(names)[:300]}; choose one "
                "(--variable), or unpack it and give the folder to fit them all"
            )
        name = found[names.index(overrides.variable)]
    if name in descriptions:
        recording = iq_tar.read(path, members, name, descriptions[name])
        recording = _without_format(recording, overrides.sample_format)
    else:
        recording = sigmf.read_archived(path, members, name, overrides)
    if len(found) > 1 and recording.source.channels > 1:
        raise ValueError("it holds several recordings of several channels; unpack it first")
    return recording


def _channels(recording: Recording, overrides: Overrides, takes_snapshots: bool) -> Recording:
    """One of them, or all as a sounder's snapshots."""
    count, wanted, source = recording.source.channels, overrides.variable, recording.source
    sounding = recording.sounding or overrides.sounding
    if overrides.sounding and isinstance(source, Interleaved):
        is_ours = recording.sounding is not None
        sounding = replace(overrides.sounding, binned_taps=is_ours or None)
    if overrides.time_axis == "columns" and isinstance(source, Interleaved):
        raise ValueError("this format has time along its samples; leave out --time-axis")
    if count == 1 and not (sounding or overrides.time_axis):
        return recording
    if wanted and wanted.isdecimal() and 1 <= int(wanted) <= count and not overrides.sounding:
        one = replace(recording, channel=int(wanted) - 1, sounding=None)
        return one.noting(f"channel {wanted} of {count}")
    if not takes_snapshots and isinstance(source, Columns):
        raise ValueError(
            f"the samples must be one row or column, not of shape {source.arrays[0].shape}; save "
            "one antenna, or the sum of a channel's taps"
        )
    if count > 1 and not (sounding and takes_snapshots):
        choice = f"it has {count:,} channels; choose one (--variable 1 to {count})"
        raise ValueError(f"{choice}, or {ASK_FOR_STEP}" if takes_snapshots else choice)
    if count < FEWEST_COLUMNS:
        raise ValueError(
            f"a sounder needs at least {FEWEST_COLUMNS} subcarriers or taps, not {count}; "
            "for a Doppler spectrum alone, fit one channel with no step and no --time-axis"
        )
    return replace(recording, sounding=sounding)
