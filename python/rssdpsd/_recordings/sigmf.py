"""SigMF recordings and archives.

The sigmf package writes and validates the metadata. For reading it is plain JSON, and the package
takes one recording from an archive and knows no gaps.
"""

import contextlib
import errno
import hashlib
import json
import math
import posixpath
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rssdpsd._extras import require
from rssdpsd._io.errors import RefusedError, foreign_reader
from rssdpsd._io.files_read import input_file
from rssdpsd._io.output import FORMAT_VERSION
from rssdpsd._io.text import read_text
from rssdpsd._recordings.archives import MAX_METADATA_BYTES, Member
from rssdpsd._recordings.delay_doppler import Sounding
from rssdpsd._recordings.recording import WARNING, Overrides, Recording
from rssdpsd._recordings.sources import Coding, Interleaved
from rssdpsd._recordings.timing import Stamp, clock_time, find_gaps

PAIR = META, DATA = (".sigmf-meta", ".sigmf-data")
_EXTENSION = {"name": "rssdpsd", "version": f"{FORMAT_VERSION}.0.0", "optional": True}
_Fields = dict[str, Any]


def data_file(meta: Path) -> Path:
    """The file that holds the samples. Metadata that cannot be read name no other.

    This look does not make ``meta`` an input, as it may prove to describe another file.
    """
    with contextlib.suppress(OSError, ValueError), foreign_reader("SigMF"):
        if meta.is_file():
            name = json.loads(Member(meta, 0, meta.stat().st_size).text())["global"].get(
                "core:dataset"
            )
            if name and "\0" not in name:
                return meta.parent / str(name)
    return meta.with_suffix(DATA)


def read_pair(path: Path, overrides: Overrides) -> Recording:
    """``path`` is either file."""
    meta = path.with_suffix(META)
    if not meta.exists():
        raise ValueError(
            f"its metadata, {meta.name}, is missing; without it, give --sample-format and "
            "--sample-rate"
        )
    text, data = read_text(meta, MAX_METADATA_BYTES), data_file(meta)
    with foreign_reader("SigMF"):
        metadata = json.loads(text)
    if not data.is_file():
        raise FileNotFoundError(errno.ENOENT, "The recording's data is missing", str(data))
    return _read(path, metadata, Member(input_file(data), 0, data.stat().st_size), overrides)


def read_archived(
    path: Path, members: dict[str, Member], meta: str, overrides: Overrides
) -> Recording:
    with foreign_reader("SigMF"):
        metadata = json.loads(members[meta].text())
        usual = meta.removesuffix(META) + DATA
        named = posixpath.join(posixpath.dirname(meta), metadata["global"].get("core:dataset", ""))
    if (data := members.get(named) or members.get(usual)) is None:
        raise ValueError(f"the archive has {meta}, but not its samples")
    return _read(path, metadata, data, overrides)


def _read(path: Path, metadata: _Fields, data: Member, overrides: Overrides) -> Recording:
    with foreign_reader("SigMF"):
        fields = metadata["global"]
        captures: list[_Fields] = sorted(metadata.get("captures") or [{}], key=_first_sample)
        # Indices count from core:offset, though some writers count from the file's first sample.
        origin = int(fields.get("core:offset", 0))
        origin *= _first_sample(captures[0]) >= origin
        starts = [_first_sample(capture) - origin for capture in captures]
        centres = {float(c["core:frequency"]) for c in captures if "core:frequency" in c}
        if len(centres) > 1:
            raise RefusedError(
                f"it is retuned, from {min(centres):.12g} to {max(centres):.12g} Hz; save each "
                "tuning's captures as a recording"
            )
        parts = captures + (metadata.get("annotations") or [])
        described = max(_first_sample(p) + int(p.get("core:sample_count", 0)) for p in parts)
        source = _source(fields, captures, starts, data, overrides.sample_format)
        if described - origin > source.length:
            raise RefusedError(
                f"the recording is truncated: its metadata describes {described - origin:,} "
                f"samples, but the data holds {source.length:,}"
            )
        if stated := fields.get("core:sha512"):  # A cut between two samples shows only here.
            _check_sha512(data, stated)

        rate = float(fields.get("core:sample_rate", math.nan))
        used_rate = overrides.sample_rate or rate
        texts = [str(capture.get("core:datetime") or "") for capture in captures]
        times = list(map(clock_time, texts))
        stamps = [
            Stamp(start, _counter(capture, origin), time[0] if time else None)
            for start, capture, time in zip(starts, captures, times, strict=True)
        ]
        gaps, notes = find_gaps(stamps, used_rate, _resolution(texts))
        if bad := [text for text, time in zip(texts, times, strict=True) if text and not time]:
            notes.append(f"{WARNING}its time {bad[0][:40]!r} is not ISO 8601, and is not used")
        own = str(fields.get("core:datatype", ""))
        if (overrides.sample_format or own).removesuffix("_le") != own.removesuffix("_le"):
            notes.append(f"{WARNING}the file states the sample format {own[:20]!r}")
        start_time, is_local = None, False
        for start, time in zip(starts, times, strict=True):
            if time and used_rate > 0:
                sample, resumed = max((gap for gap in gaps if gap.sample <= start), default=(0, 0))
                start_time, is_local = time[0] - resumed - (start - sample) / used_rate, time[1]
                break
        centre = min(centres, default=None)
        found = Recording(path, source, rate, centre, start_time, is_local, gaps, tuple(notes))
        if "rssdpsd:delays" in fields and source.channels > 1:
            step = 1 / float(fields["rssdpsd:bandwidth"])
            return replace(found, sounding=Sounding.checked(None, step, True))
        return found


def _first_sample(part: _Fields) -> int:
    return int(part.get("core:sample_start", 0))


def _counter(capture: _Fields, origin: int) -> int | None:
    index = capture.get("core:global_index")
    return None if index is None else int(index) - origin


def _resolution(times: list[str]) -> float:
    """In seconds. Stamps of whole seconds may well be exact, so they excuse no long gap."""
    digits = max(len("".join(re.findall(r"\.(\d+)", time))) for time in times)
    return 2e-6 + 10.0 ** -min(max(digits, 3), 9)


def _source(
    fields: _Fields, captures: list[_Fields], starts: list[int], data: Member, given: str | None
) -> Interleaved:
    """The samples, less the bytes that lie before each capture and at the end."""
    coding = Coding.named(given or str(fields["core:datatype"]))
    channels = int(fields.get("core:num_channels", 1))
    trailing = int(fields.get("core:trailing_bytes", 0))
    headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
    if min(channels - 1, trailing, *headers, *starts) < 0:
        raise ValueError("a count is too small")
    pieces, place, done = [], data.offset + headers[0], 0
    for start, header in zip(starts[1:], headers[1:], strict=True):
        if header:
            pieces.append((place, size := (start - done) * 2 * channels * coding.width))
            place, done = place + size + header, start
    if (rest := data.offset + data.size - trailing - place) < 0:
        raise EOFError("its metadata describes more bytes than there are")
    return Interleaved.of(data.path, coding, [*pieces, (place, rest)], channels)


def _check_sha512(data: Member, stated: str) -> None:
    checksum = hashlib.sha512()
    with data.path.open("rb") as file:
        file.seek(data.offset)
        for done in range(0, data.size, 1 << 20):
            checksum.update(file.read(min(1 << 20, data.size - done)))
    if checksum.hexdigest() != stated.lower():
        raise RefusedError(
            "the recording is truncated or damaged: its data does not match the checksum; to use "
            f"it anyway, {'unpack it and ' * bool(data.offset)}delete core:sha512 from the metadata"
        )


def describer(metadata: Mapping[str, Any], channels: int) -> Callable[[str], str]:
    """Check the metadata now. The result gives its text once the data's checksum is known."""
    ours = dict(metadata)
    rate, centre = ours.pop("sample_rate"), ours.pop("center_frequency")
    if max(rate, abs(centre)) > 1e12:
        raise ValueError("SigMF holds no sample rate or frequency above 1e12 Hz; use .npy or .mat")
    description = require("sigmf", "sigmf").SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": rate,
            "core:num_channels": channels,
            "core:recorder": "rssdpsd simulate",
            "core:extensions": [_EXTENSION],
            **{f"rssdpsd:{name}": value for name, value in ours.items()},
        }
    )
    description.add_capture(0, {"core:frequency": centre})
    description.validate()

    def text(sha512: str) -> str:
        description.set_global_field("core:sha512", sha512)
        return f"{description.dumps()}\n"

    return text
