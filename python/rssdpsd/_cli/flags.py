"""The arguments that the commands share."""

import argparse
import secrets
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

from rssdpsd._arguments import whole_number
from rssdpsd._io.files_read import input_file, reserve_outputs
from rssdpsd._io.output import TABLE_SUFFIXES, check_output
from rssdpsd._scene import Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.presets import SUMMARIES
from rssdpsd._scene.quantities import Quantity

PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
SCENE_HELP = f"a scene file (TOML or JSON) or a preset: {', '.join(SUMMARIES)}"


def load_scene(text: str) -> Scene:
    """The scene in a file, or else the preset of that name."""
    path = Path(text)
    if text in SUMMARIES and not path.is_file():
        return Scene.preset(text)
    if not path.exists() and not path.suffix and path.name == text:
        raise ValueError(f"{text!r} is neither a file nor a preset; {suggestion(text, SUMMARIES)}")
    return Scene.load(path)


def add_scene(parser: argparse.ArgumentParser) -> None:
    """SCENE, which the command passes to `load_scene`."""
    parser.add_argument("scene", metavar="SCENE", help=SCENE_HELP)


def add_output(
    parser: argparse.ArgumentParser, what: str, suffixes: Collection[str] = TABLE_SUFFIXES
) -> None:
    """``-o``, checked as it is parsed so that no work is lost. Give () to allow any suffix."""
    formats = f" ({', '.join(suffixes)})" if suffixes else ""
    parser.add_argument(
        "-o", "--output", type=output(suffixes), metavar="FILE", help=f"save {what}{formats}"
    )


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    """``--plot``, checked as it is parsed."""
    parser.add_argument(
        "--plot",
        type=output(PLOT_SUFFIXES),
        metavar="FILE",
        help=f"draw {what} (.png, .pdf, .svg, ...)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=count(),
        default=secrets.randbits(48),
        metavar="N",
        help="default: a new one, which is printed",
    )


def _argument(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse hides the message of a ValueError, but shows that of its own error."""

    def checked(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    return checked


def output(suffixes: Collection[str] = TABLE_SUFFIXES) -> Callable[[str], Path]:
    """An argument type for a file that can be written."""
    return _argument(lambda text: check_output(text, suffixes))


def count(least: int = 0, most: int = 2**63 - 1) -> Callable[[str], int]:
    """An argument type for a whole number, which may be written as 1e8."""

    def parse(text: str) -> int:
        try:
            number = int(text) if text.isdecimal() else float(text)
        except ValueError:
            raise ValueError(f"must be a whole number, not {text!r}") from None
        return whole_number("value", number, least, most)

    return _argument(parse)


def with_unit(quantity: Quantity) -> Callable[[str], float]:
    """An argument type for an SI number that may carry its unit, such as 20MHz or 100ns."""
    return _argument(lambda text: quantity.check("value", quantity.read("value", text)))


def protect_inputs(inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """`reserve_outputs`, for a command whose inputs may be opened only by other processes."""
    for name in filter(None, inputs):
        input_file(Path(name))
    reserve_outputs(*outputs)
