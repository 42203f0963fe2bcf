"""Arguments and output that the commands share."""

import argparse
import io
import math
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rssdpsd._arguments import whole_number
from rssdpsd._io.output import TABLE_SUFFIXES, atomic_path, check_output, json_text
from rssdpsd._scene import Scene, Vehicle
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.link import separation
from rssdpsd._scene.presets import SUMMARIES
from rssdpsd._scene.quantities import Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from tqdm import tqdm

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
        "-o", "--output", type=_output(suffixes), metavar="FILE", help=f"save {what}{formats}"
    )


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    """``--plot``, checked as it is parsed."""
    parser.add_argument(
        "--plot",
        type=_output(PLOT_SUFFIXES),
        metavar="FILE",
        help=f"draw {what} (.png, .pdf, .svg)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def _argument(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse hides the message of a ValueError, but shows that of its own error."""

    def checked(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    return checked


def _output(suffixes: Collection[str]) -> Callable[[str], Path]:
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
    """Refuse to write over a file that the command reads, or twice to one file."""
    taken = {Path(path).resolve() for path in inputs if path is not None}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice, and would be overwritten; use another name")
        taken.add(path.resolve())


def progress(total: int | None, unit: str, **options: Any) -> "tqdm[Any]":
    """A bar on standard error, shown only on a terminal. Use it in a ``with`` block."""
    from tqdm import tqdm

    defaults = {"unit_scale": True, "leave": False, "disable": None, "file": sys.stderr}
    bar: tqdm[Any] = tqdm(total=total, unit=f" {unit}", **{**defaults, **options})
    return bar


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches. It needs no display, and pyplot never sees it."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=150, layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    # Drawn in memory first: Matplotlib's PDF writer breaks on a full disk with the wrong error.
    drawing = io.BytesIO()
    figure.savefig(drawing, format=path.suffix[1:].lower())
    with atomic_path(path) as draft:
        draft.write_bytes(drawing.getbuffer())


def print_json(summary: Mapping[str, Any]) -> None:
    print(json_text(summary, indent=2))


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Labels and values in two columns."""
    for label, value in rows:
        print(f"{label:<20}{value}".rstrip())


def print_written(*paths: Path | None) -> None:
    """A summary's last line: the files that the command wrote, if any."""
    if written := [str(path) for path in paths if path]:
        print(f"\nWrote {' and '.join(written)}")


def scene_rows(scene: Scene) -> list[tuple[str, str]]:
    """A scene in everyday units, in which a slip of units stands out."""
    k, loss = scene.k_factor, scene.path_loss
    counts = Counter(type(region).__name__.lower() for region in scene.regions)
    regions = ", ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items()) or "none"
    if speeds := sorted(r.speed * 3.6 for r in scene.regions if r.speed or r.speed_spread):
        span = " to ".join(dict.fromkeys(f"{speed:.4g}" for speed in (speeds[0], speeds[-1])))
        regions += f"; {len(speeds)} moving at {span} km/h"
    rows = [
        ("Carrier", f"{scene.carrier_frequency / 1e9:.6g} GHz"),
        ("Tx", _vehicle_text(scene.tx)),
        ("Rx", _vehicle_text(scene.rx)),
        ("Distance", f"{separation(scene.tx, scene.rx):.6g} m"),
        ("Regions", regions),
        ("K-factor", f"{k:.4g} ({10 * math.log10(k):.2f} dB)" if k else "0 (-inf dB)"),
    ]
    if loss is not None:
        rows.append(("Path loss", f"exponent {loss.exponent:g}, {loss.law} of the distances"))
    return rows


def _vehicle_text(vehicle: Vehicle) -> str:
    speed = f"{vehicle.speed * 3.6:.4g} km/h" if vehicle.speed else "parked (0 km/h)"
    antenna = ", with an antenna pattern" if vehicle.antenna else ""
    return (
        f"at ({vehicle.x:.10g}, {vehicle.y:.10g}) m, {speed}, "
        f"heading {math.degrees(vehicle.heading):.6g} deg{antenna}"
    )
