"""What surrounds every command: one line for a mistake or a warning, and never a traceback."""

import argparse
import contextlib
import functools
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TextIO

from rssdpsd._extras import MissingExtraError
from rssdpsd._io.errors import printable
from rssdpsd._io.files_read import files_read

MISTAKE = 2
# As a shell reports a death by SIGINT, SIGPIPE and SIGTERM.
INTERRUPTED, PIPE_CLOSED, TERMINATED = 130, 141, 143


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and takes values such as -1e3 and -2:2 for what they are."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # Abbreviations would turn every prefix of a flag into a promise.
        super().__init__(*args, **{"allow_abbrev": False, **kwargs})
        self._negative_number_matcher = re.compile(r"-\.?[0-9]")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command, and turn whatever a user or the system can cause into an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _warnings_as_lines(), _signals_as_exceptions(), files_read():
            try:
                return command() or 0
            finally:
                _flush(sys.stdout)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
    except MemoryError:
        say("error: out of memory; ask for fewer points or samples")
    except (ValueError, MissingExtraError) as error:
        say(f"error: {error}")
    finally:
        with contextlib.suppress(OSError):
            _flush(sys.stderr)
    return MISTAKE


def say(message: str) -> None:
    """One line on standard error, with no control characters from a file's name or contents."""
    line = printable(" ".join(message.splitlines()))
    with contextlib.suppress(OSError):
        print(f"rssdpsd: {line}", file=sys.stderr)


def _flush(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would print the failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


@contextlib.contextmanager
def _warnings_as_lines() -> Iterator[None]:
    """Each is said once, however many of the command's steps run into it."""
    say_once = functools.cache(say)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
        yield


@contextlib.contextmanager
def _signals_as_exceptions() -> Iterator[None]:
    """Unwind on SIGINT and SIGTERM, so that half-written drafts are removed."""
    stops: list[BaseException] = []

    def stop(number: int, _: object) -> None:
        stops.append(KeyboardInterrupt() if number == signal.SIGINT else SystemExit(TERMINATED))
        raise stops[-1]

    def stop_again(lost: "sys.UnraisableHookArgs", report: Any = sys.unraisablehook) -> None:
        # In a destructor or a weak reference's callback, Python prints an exception and drops it.
        if lost.exc_value in stops:
            number = signal.SIGTERM if lost.exc_type is SystemExit else signal.SIGINT
            threading.Timer(0.05, os.kill, (os.getpid(), number)).start()
        else:
            report(lost)

    with contextlib.ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            handlers.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = stop_again
            for number in (signal.SIGINT, signal.SIGTERM):
                if (previous := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                    handlers.callback(signal.signal, number, previous)
                    signal.signal(number, stop)
        try:
            yield
        except Exception:
            # An extension module that is stopped as it loads reports an ImportError instead.
            if stops:
                raise stops[0] from None
            raise
