"""The program: ``rssdpsd`` and ``python -m rssdpsd``."""

import os
import signal
import sys


def _start() -> int:
    # Before and after the command there is nothing to clean up, so Ctrl-C just ends the process.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Libraries expect all three streams, and a closed one's number would go to an output file.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, closefd=False))
    from rssdpsd._cli import main

    return main()


if __name__ == "__main__":
    sys.exit(_start())
