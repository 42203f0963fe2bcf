"""The program: ``rssdpsd`` and ``python -m rssdpsd``."""

import signal
import sys


def _start() -> int:
    # Before and after the command there is nothing to clean up, so Ctrl-C just ends the process.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from rssdpsd._cli import main

    return main()


if __name__ == "__main__":
    sys.exit(_start())
