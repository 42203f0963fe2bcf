"""The files in an uncompressed tar archive, which are read where they lie."""

import posixpath
import tarfile
from pathlib import Path
from typing import NamedTuple

from rssdpsd._io.errors import RefusedError, check_size, foreign_reader
from rssdpsd._io.text import decoded

MAX_METADATA_BYTES = 100_000_000
_MOST_MEMBERS = 100_000


class Member(NamedTuple):
    """Bytes of a file."""

    path: Path
    offset: int
    size: int

    def text(self) -> str:
        check_size(self.size, MAX_METADATA_BYTES, " of metadata")
        with self.path.open("rb") as file:
            file.seek(self.offset)
            return decoded(file.read(self.size))


def members(path: Path) -> dict[str, Member]:
    """By name, without the stubs named ._* in which macOS keeps a file's attributes."""
    found, end = {}, path.stat().st_size
    with foreign_reader("a tar archive"), tarfile.open(path, "r:") as archive:
        for count, info in enumerate(archive):
            if count > _MOST_MEMBERS:
                raise RefusedError(f"it holds over {_MOST_MEMBERS:,} files")
            if info.issparse():
                raise RefusedError(f"it stores {info.name} as a sparse file; unpack it first")
            if not 0 <= info.size <= end - info.offset_data:
                raise EOFError(f"{info.name} ends early")
            if info.isfile() and not posixpath.basename(info.name).startswith("._"):
                found[posixpath.normpath(info.name)] = Member(path, info.offset_data, info.size)
    return found
