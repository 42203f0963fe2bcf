"""The command line. Each command is a module with ``add_parser(subparsers)`` and ``run(args)``."""

import importlib
from collections.abc import Sequence

from rssdpsd._cli.frame import Parser, guarded
from rssdpsd._version import __version__

COMMANDS = [
    "preset",
    "spectrum",
    "fit",
    "validate",
    "simulate",
    "links",
]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    return guarded(lambda: _dispatch(argv))


def _dispatch(argv: Sequence[str] | None) -> int | None:
    parser = Parser(
        prog="rssdpsd",
        description="Exact Doppler spectra, fits and fading for vehicle-to-vehicle radio channels.",
        epilog="Try: rssdpsd spectrum expressway --plot expressway.png",
    )
    parser.add_argument("--version", action="version", version=f"rssdpsd {__version__}")
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    modules = {name: importlib.import_module(f"rssdpsd._cli.{name}") for name in COMMANDS}
    for module in modules.values():
        module.add_parser(subparsers)
    args = parser.parse_args(argv)
    if args.command is None:
        parser.error(f"give a command: {', '.join(COMMANDS)}")
    status: int | None = modules[args.command].run(args)
    return status
