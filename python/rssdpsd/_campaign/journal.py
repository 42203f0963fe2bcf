"""A CSV file that one run at a time extends by whole lines, so that any stop can be resumed."""

import contextlib
import csv
import errno
import io
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from rssdpsd._io.errors import printable
from rssdpsd._io.output import check_output, inert_cell
from rssdpsd._io.text import is_stream


@contextlib.contextmanager
def open_journal(path: Path | None) -> Iterator[IO[bytes]]:
    """The file, locked and with what it holds; or else a temporary one."""
    if path is not None and is_stream(check_output(path, (".csv",))):
        raise ValueError(f"{path} must be an ordinary file, from which a run can resume")
    with tempfile.TemporaryFile() if path is None else path.open("a+b") as file, locked(file, path):
        yield file


def journal_for(output: Path) -> Path:
    """Only CSV can grow a row at a time, so any other format has one beside it."""
    return output if output.suffix.lower() == ".csv" else output.with_name(output.name + ".csv")


@contextlib.contextmanager
def locked(file: IO[bytes], path: Path | None) -> Iterator[None]:
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise OSError(errno.EBUSY, "Another run is writing this table", str(path)) from None
    except OSError:
        pass  # Some network file systems have no locks.
    try:
        yield
    finally:
        # A forked worker would otherwise keep the lock.
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)


def append(file: IO[bytes], end: int, lines: bytes, path: Path | None) -> int:
    """Write all the lines at ``end`` or, on a full disk, none. Return the new end.

    Nothing is buffered, so a kill loses nothing.
    """
    descriptor, written = file.fileno(), 0
    try:
        while written < len(lines):
            written += os.pwrite(descriptor, lines[written:], end + written)
    except OSError as error:
        os.ftruncate(descriptor, end)
        raise OSError(error.errno, error.strerror, str(path or tempfile.gettempdir())) from None
    return end + written


def csv_line(values: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_cell, values))
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str):  # A row is one line, whatever a file is called.
        return inert_cell(printable(value).strip())
    return "" if isinstance(value, float) and math.isnan(value) else value
