"""Where the samples lie in a WAV file, as SDR receivers write it.

The standard library reads no floating-point samples, and SciPy cannot read in blocks.
"""

import struct
from pathlib import Path

from rssdpsd._io.errors import RefusedError
from rssdpsd._recordings.layout import Layout

_KINDS = {(1, 8): "u8", (1, 16): "i16", (1, 32): "i32", (3, 32): "f32", (3, 64): "f64"}
_EXTENSIBLE, _SIZE_ELSEWHERE = 0xFFFE, 0xFFFFFFFF
_MOST_CHUNKS = 100


def layout(path: Path) -> Layout:
    """Two channels are I and Q. One is real-valued."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        file.seek(12)
        for _ in range(_MOST_CHUNKS):
            name, size = struct.unpack("<4sI", file.read(8))
            offset = file.tell()
            if name == b"data":
                break
            chunks[name] = file.read(min(size, 40))
            file.seek(offset + size + size % 2)
        else:
            raise EOFError("it has no samples")
    if size == _SIZE_ELSEWHERE and b"ds64" in chunks:  # RF64, for files over 4 GB.
        size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0]
    if size > (present := path.stat().st_size - offset):
        raise EOFError(f"its header promises {size:,} bytes of samples, but {present:,} follow")
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if coding == _EXTENSIBLE:
        coding = struct.unpack_from("<H", chunks[b"fmt "], 24)[0]
    if channels > 2 or (coding, bits) not in _KINDS:
        raise RefusedError(
            f"it has {channels} channels of {bits} bits; save I and Q as two channels of 8, 16 or "
            "32 bits, uncompressed"
        )
    sample_format = ("c" if channels == 2 else "r") + _KINDS[coding, bits]
    return Layout(path, sample_format, offset, size, float(rate))
