"""WAV files as SDR receivers write them, which is often not as the format prescribes.

The standard library reads no floating-point samples and SciPy no blocks, and neither follows
several data chunks or a size that is wrong.
"""

import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import IO

from rssdpsd._io.errors import RefusedError, foreign_reader
from rssdpsd._recordings.recording import WARNING, Overrides, Recording
from rssdpsd._recordings.sources import REAL, Coding, Interleaved
from rssdpsd._recordings.timing import Stamp, clock_time, find_gaps

# By the format's code and the bytes of one value.
_KINDS = {(1, 1): "u8", (1, 2): "i16", (1, 3): "i24", (1, 4): "i32", (3, 4): "f32", (3, 8): "f64"}
_EXTENSIBLE, _WRAP = 0xFFFE, 1 << 32
# A writer that does not know the size puts a number within this of 2 or 4 GiB.
_NEAR_LIMIT = 1 << 17
_MOST_CHUNKS, _LONGEST_HEADER = 10_000_000, 1 << 16
_CHUNK = struct.Struct("<4sI")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_CLOSING = re.compile(rb"(?s)(?:auxi|LIST|id3 |JUNK|bext|cue )(....)")
# These are no samples even if the file ends within them. The last two are tags, not chunks.
_KNOWN_NAMES = (b"RIFF", b"data", b"kiwi", b"auxi", b"LIST", b"JUNK", b"id3 ", b"ID3", b"TAG")


def read(path: Path, overrides: Overrides) -> Recording:
    """Each pair of channels is I and Q."""
    with foreign_reader("WAV"), path.open("rb") as file:
        chunks = _Chunks(file, path.stat().st_size, overrides.sample_format)
        rate = float(struct.unpack_from("<I", chunks.headers[b"fmt "], 4)[0])
        source = Interleaved.of(path, chunks.coding, chunks.pieces, chunks.channels)
        stamps = [Stamp(int(source.bounds[i]), clock=time) for i, time in chunks.stamps.items()]
        gaps, doubts = find_gaps(stamps, overrides.sample_rate or rate, 1e-6)
        recording = Recording(path, source, rate, gaps=gaps, notes=(*chunks.notes, *doubts))
        auxi = chunks.headers.get(b"auxi")
        return recording if auxi is None else _with_auxi(recording, auxi)


class _Chunks:
    """The header chunks by name, and the offset and size of each data chunk."""

    def __init__(self, file: IO[bytes], end: int, sample_format: str | None) -> None:
        self._file, self._end, self._sample_format = file, end, sample_format
        self.headers: dict[bytes, bytes] = {}
        self.pieces: list[tuple[int, int]] = []
        # KiwiSDR puts the GPS time of the week before each data chunk. These go by its number.
        self.stamps: dict[int, float] = {}
        self.notes: list[str] = []
        place, time = 12, 0.0
        for _ in range(_MOST_CHUNKS):
            if place + _CHUNK.size > end:
                break
            name, size = self._heading(place)
            place += _CHUNK.size
            if name == b"data":
                if not self.pieces:
                    self.coding, self.channels = self._format()
                if time:
                    self.stamps[len(self.pieces)], time = time, 0.0
                size = self._true_size(place, size)
                # A recorder may be stopped within a sample.
                cut = size % self._sample_bytes * (place + size == end)
                self.pieces.append((place, size - cut))
            elif name == b"kiwi" and size == 10 and place + size <= end:
                seconds, nanoseconds = struct.unpack("<2xII", file.read(size))
                time = seconds + nanoseconds * 1e-9
            elif name in (b"fmt ", b"ds64", b"auxi"):
                self._keep(name, file.read(min(size, _LONGEST_HEADER)))
            elif self.pieces and (name == b"RIFF" or not self._is_boundary(place - _CHUNK.size)):
                rest = "another WAV file" if name == b"RIFF" else "not understood"
                count = end - place + _CHUNK.size
                self.notes.append(f"{WARNING}its last {count:,} bytes are {rest}, and are left out")
                break
            place += size
            # An odd size is to be padded, but not every writer does it.
            place += size % 2 and (self._is_boundary(place + 1) or not self._is_boundary(place))
        else:
            raise RefusedError(f"it has over {_MOST_CHUNKS:,} chunks")
        if not self.pieces:
            raise EOFError("it has no samples")

    def _heading(self, place: int) -> tuple[bytes, int]:
        self._file.seek(place)
        name, size = _CHUNK.unpack(self._file.read(_CHUNK.size))
        return name, size

    def _keep(self, name: bytes, body: bytes) -> None:
        if self.headers.setdefault(name, body) != body and name == b"fmt ":
            raise RefusedError("its format changes within the file; save each part by itself")

    def _format(self) -> tuple[Coding, int]:
        if b"fmt " not in self.headers:
            raise EOFError("no format comes before its samples")
        code, channels, _, _, _, bits = struct.unpack_from("<HHIIHH", self.headers[b"fmt "])
        if code == _EXTENSIBLE:
            code = struct.unpack_from("<H", self.headers[b"fmt "], 24)[0]
        if self._sample_format:
            return Coding.named(self._sample_format), max(1, channels // 2)
        if channels == 1:
            raise RefusedError(REAL)
        align = struct.unpack_from("<H", self.headers[b"fmt "], 12)[0]
        width = max(-(-bits // 8), align // max(channels, 1))
        if channels % 2 or not channels or (code, width) not in _KINDS:
            raise RefusedError(
                f"it has {channels} channels of {bits} bits in coding {code}; save I and Q as two "
                "channels of 8, 16, 24 or 32 bits, uncompressed"
            )
        return Coding.named(f"c{_KINDS[code, width]}"), channels // 2

    @property
    def _sample_bytes(self) -> int:
        return 2 * self.channels * self.coding.width

    def _is_boundary(self, place: int, further: int = 1) -> bool:
        """Whether the file ends here, or a chunk starts."""
        if place + _CHUNK.size > self._end:
            return place <= self._end
        name, size = self._heading(place)
        if name.startswith(_KNOWN_NAMES):
            return True
        end = place + _CHUNK.size + size
        if end > self._end or not _CHUNK_NAME.fullmatch(name):
            return False
        # One sample in 300 looks like a name, so another chunk must follow.
        return not further or any(self._is_boundary(end + pad, 0) for pad in {0, size % 2})

    def _closing_chunks(self, offset: int) -> int:
        """Where the chunks start that follow samples of unknown size, or else the file's end."""
        start = self._file.seek(max(offset, self._end - _LONGEST_HEADER))
        ends = {self._end}
        for match in reversed([*_CLOSING.finditer(self._file.read())]):
            end = start + match.end() + int.from_bytes(match[1], "little")
            if ends & {end, end + 1}:
                ends.add(start + match.start())
        return min(ends)

    def _true_size(self, offset: int, stated: int) -> int:
        """Of a data chunk. A recorder that is stopped, or passes 4 GiB, leaves a wrong one."""
        present = self._end - offset
        from_limit = min(abs(stated - limit) for limit in (_WRAP // 2, _WRAP))
        is_open = stated == 0 or from_limit < _NEAR_LIMIT
        if stated == _WRAP - 1 and b"ds64" in self.headers:  # RF64 has room for the size there.
            stated = struct.unpack_from("<Q", self.headers[b"ds64"], 8)[0]
            is_open = stated in (0, 2**64 - 1)
        for size in range(stated, present + 1, _WRAP)[:1024]:
            if self._is_boundary(offset + size):
                self.notes += ["its size had wrapped around at 4 GiB"] * (size > stated)
                return size
        if is_open:
            self.notes.append("its header gives no size, so it is read to its end")
            return self._closing_chunks(offset) - offset
        if stated < present:
            self.notes.append(
                f"{WARNING}its header counts {stated:,} bytes of samples, but {present:,} follow, "
                "and all are read as samples"
            )
        elif self.pieces or self._sample_format:
            self.notes.append(f"{WARNING}it is truncated, by {stated - present:,} bytes or more")
        else:
            raise RefusedError(
                f"the file is truncated: its header promises {stated:,} bytes of samples, but "
                f"{present:,} follow; to read those, give --sample-format "
                f"c{self.coding.dtype.kind}{8 * self.coding.width}"
            )
        return present


def _with_auxi(recording: Recording, body: bytes) -> Recording:
    """The chunk is XML from SDR Console, and from others two Windows times and the centre."""
    text = body.replace(b"\0", b"").decode("latin-1")
    if "<?xml" in text[:10] or text.startswith("<"):
        centre, start = (
            float(match[1]) if (match := re.search(rf'\b{name}="(\d{{1,12}})[."]', text)) else None
            for name in ("RadioCenterFreq", "UTCSeconds")
        )
        return replace(recording, center_frequency=centre or None, start_time=start or None)
    if len(body) < 36:
        return recording.noting(f"{WARNING}its auxi chunk is not understood")
    year, month, _, day, *clock, hertz = struct.unpack_from("<8H16xI", body)
    named = clock_time("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}".format(year, month, day, *clock))
    return replace(
        recording,
        center_frequency=float(hertz) or None,
        center_modulus=_WRAP,
        start_time=named[0] if named else None,
        start_is_local=named is not None,
    )
