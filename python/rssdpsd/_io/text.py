"""Text files in whatever encoding an editor or an instrument chose."""

import codecs
import os
import reprlib
from pathlib import Path

from rssdpsd._io.files_read import input_file

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, not {reprlib.repr(path)}")
    return Path(path)


def is_stream(path: Path) -> bool:
    """Whether this is a pipe or a device, which can be neither read twice nor replaced."""
    return path.exists() and not (path.is_file() or path.is_dir())


def read_text(path: PathLike, max_bytes: int) -> str:
    """A file's text with Unix line ends. A file over ``max_bytes`` is refused unread."""
    with input_file(as_path(path)).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe or a device states no size, so the read has its own limit.
        data = file.read(max_bytes + 1) if size <= max_bytes else b""
    if max(size, len(data)) > max_bytes:
        stated = f"{size:,} bytes, " if size > max_bytes else ""
        raise ValueError(f"{path} is too large: {stated}over the limit of {max_bytes / 1e6:g} MB")
    return decoded(data)


def decoded(data: bytes) -> str:
    """Text with Unix line ends."""
    text = data.removeprefix(codecs.BOM_UTF8).decode(encoding_of(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    """Of a file, or of its start, which may end within a character."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
    even, odd = data[:4096:2], data[1:4096:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.3 * len(low):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8-sig"
