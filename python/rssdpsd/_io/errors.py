"""How a file is refused: by name, for its size, or for what another library made of it."""

import contextlib
import errno
import warnings
from collections.abc import Iterator
from pathlib import Path

from rssdpsd._extras import MissingExtraError

# Faults of the machine, and not of a file's contents.
_NOT_THE_FILES = (errno.ENOMEM, errno.EIO)


@contextlib.contextmanager
def foreign_reader(kind: str) -> Iterator[None]:
    """Around another library's parser, which may raise or warn of anything on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (MissingExtraError, RefusedError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and (error.filename or error.errno in _NOT_THE_FILES):
            raise
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise ValueError(f"the file is truncated, damaged or not {kind} ({reason})") from None


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put a file's name in front of what is wrong with it."""
    try:
        yield
    except ValueError as error:
        is_named = str(error).startswith((f"{path}: ", f"{path} is too large"))
        raise ValueError(str(error) if is_named else f"{path}: {error}") from None


class RefusedError(ValueError):
    """A refusal of ours, which passes through `foreign_reader` as it is."""


def check_size(size: int, max_bytes: int, state: str = "") -> None:
    if size > max_bytes:
        raise RefusedError(
            f"the file is too large: {size:,} bytes{state}, over the limit of "
            f"{max_bytes / 1e6:g} MB"
        )


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise RefusedError(f"the table is too large: it has over {most:,} {what}")


def printable(text: str) -> str:
    """Text from a file or its name, with line ends and control characters spelt out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
