"""Which files have been read, so that no output replaces one of them.

A reader passes each file through `input_file` before it, or a library, opens the file. `read_text`
does so itself. Within a `files_read` block, which surrounds every command, `check_output` then
refuses that file under any of its names. A file that is meant to be read and rewritten, such as a
campaign's table, is opened directly.
"""

import contextlib
import os
import stat
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from rssdpsd._io.errors import RefusedError

# Device and inode, which links and other spellings share; or the real path of a file yet to be.
_Identity = tuple[int, int] | str


@dataclass
class _Record:
    paths: list[Path] = field(default_factory=list)
    inputs: dict[_Identity, Path] = field(default_factory=dict)
    outputs: dict[_Identity, Path] = field(default_factory=dict)


_records: ContextVar[tuple[_Record, ...]] = ContextVar("records", default=())


@contextlib.contextmanager
def files_read() -> Iterator[list[Path]]:
    """The ordinary files that this thread reads in the block, in order and each once.

    Blocks nest, and an outer one learns of the inner one's files too.
    """
    record = _Record()
    token = _records.set((*_records.get(), record))
    try:
        yield record.paths
    finally:
        _records.reset(token)


def input_file(path: Path) -> Path:
    """Note that ``path`` is about to be read, and return it. A reserved output is refused."""
    if (records := _records.get()) and isinstance(identity := _identity(path), tuple):
        for record in records:
            if identity not in record.inputs:
                record.inputs[identity] = path
                record.paths.append(path)
        for record in records:
            if identity in record.outputs:
                raise _clash(record.outputs[identity], path)
    return path


def check_not_input(output: Path) -> None:
    identity = _identity(output)
    for record in _records.get():
        if identity in record.inputs:
            raise _clash(output, record.inputs[identity])


def reserve_outputs(*paths: Path | None) -> None:
    """Name a command's outputs ahead, so that a clash is refused before the work and not after."""
    taken = _records.get()[-1].outputs
    for path in filter(None, paths):
        check_not_input(path)
        if (identity := _identity(path)) in taken:
            raise RefusedError(f"{path} is named twice, and would be overwritten; use another name")
        taken[identity] = path


def _identity(path: Path) -> _Identity:
    with contextlib.suppress(OSError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return os.path.realpath(path)


def _clash(output: Path, source: Path) -> RefusedError:
    alias = "" if output.absolute() == source.absolute() else f" (as {source})"
    return RefusedError(
        f"{output} is also an input{alias}, and would be overwritten; give the output another name"
    )
