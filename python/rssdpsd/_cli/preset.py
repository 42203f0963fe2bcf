"""``rssdpsd preset``: print a commented scene file to start from."""

import argparse
import math
from typing import Any

from rssdpsd._scene import Scene
from rssdpsd._scene.description import describe_for_file
from rssdpsd._scene.files import as_toml
from rssdpsd._scene.presets import SUMMARIES
from rssdpsd._scene.quantities import FIELDS

_HEADER = """\
# {name}: {summary}.
#
# A bare number is SI: metres, m/s, radians, Hz. A string carries its unit, as in "65 mph".
# Headings are counter-clockwise from +x.

"""
_COMMENTS = {
    "k_factor": 'Line-of-sight over scattered power: linear, or in decibels as "3 dB".',
    "tx": 'The vehicles. Either may name a table of angle and gain: antenna = "pattern.csv".',
    "path_loss": "A scatterer's power falls as the product, or the sum, of its two distances.",
    "[city]": (
        'The buildings. For a map, put file = "town.osm.pbf" in their place. The vehicles may\n'
        "# then have latitude and longitude for x and y."
    ),
    "[[regions]]": (
        "Where the scatterers are: rectangles, or polygons as vertices = [[x, y], ...].\n"
        "# A region may have a density, and for traffic a speed, heading and speed_spread."
    ),
}
_UNITS = {
    "carrier_frequency": ("GHz", 1e-9),
    "speed": ("km/h", 3.6),
    "speed_spread": ("km/h", 3.6),
    "heading": ("deg", math.degrees(1)),
    "angle": ("deg", math.degrees(1)),
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "preset",
        help="print a commented scene file to start from",
        description="Print a preset as a scene file, or with no name list the presets.",
    )
    parser.add_argument("name", metavar="NAME", nargs="?", help=", ".join(SUMMARIES))


def run(args: argparse.Namespace) -> None:
    if args.name is None:
        for name, summary in SUMMARIES.items():
            print(f"{name:<21}{summary}")
        return
    text = as_toml(_with_units("", describe_for_file(Scene.preset(args.name))))
    for start, comment in _COMMENTS.items():
        gap = "" if start.startswith("[") else "\n"
        text = text.replace(f"\n{start}", f"\n{gap}# {comment}\n{start}", 1)
    print(_HEADER.format(name=args.name, summary=SUMMARIES[args.name]) + text, end="")


def _with_units(key: str, value: Any) -> Any:
    """The description in everyday units, wherever these read back as the very same number."""
    if isinstance(value, dict):
        return {name: _with_units(name, item) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_units(key, item) for item in value]
    if key in _UNITS:
        unit, factor = _UNITS[key]
        text = f"{value * factor:.6g} {unit}"
        if FIELDS[key].read(key, text) == value:
            return text
    return int(value) if isinstance(value, float) and value.is_integer() else value
