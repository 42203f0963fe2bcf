"""The options of ``rssdpsd fit``, and the arguments that they stand for."""

import argparse
from dataclasses import replace
from typing import Any

from rssdpsd._campaign.campaign import MAX_WORKERS
from rssdpsd._campaign.reading import OPTIONS
from rssdpsd._campaign.settings import FIT_DEFAULTS
from rssdpsd._cli import flags
from rssdpsd._fitting.line_shape import Window
from rssdpsd._scene.quantities import FIELDS, FREQUENCY, LENGTH, TIME, Quantity
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd._spectrum_files.read import read_spectrum

_PLAIN = Quantity(-1e300, 1e300, units={"dB": "dB"})
_ANALYSER = {"frequency_offset": FREQUENCY, "resolution": FREQUENCY}
_ANALYSER |= {"delay_offset": TIME, "delay_resolution": TIME}
_OFFSET = replace(TIME, least=-1e11, most=1e11)
_AVERAGES = Quantity(1, 1e12)
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_HERTZ, _METRES = flags.with_unit(FREQUENCY), flags.with_unit(FIELDS["x"])


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the fit").add_argument
    add("--method", choices=("likelihood", "least-squares"), help="the second is the paper's")
    add("--los", choices=("present", "removed"), help="whether the data hold the line of sight")
    add("--also-fit", action="append", metavar="NAME", help="such as speed_scale; may be repeated")
    add("--fixed", action="append", metavar="NAME=VALUE", help="hold a parameter: resolution=0")
    add("--bounds", action="append", metavar="NAME=LOW:HIGH", help="either end may be left out")
    add("--max-road-width", type=flags.with_unit(LENGTH), metavar="M", help="between roadsides")
    add("--min-depth", type=_METRES, metavar="M", help="of each rectangle (default: 3)")
    for moment, words in (("mean", "mean"), ("rms", "RMS")):
        meaning = f"on the {words} Doppler, for least squares"
        add(f"--{moment}-tolerance", type=_HERTZ, metavar="HZ", help=meaning)
    add("--sampling", choices=("bins", "points"), help="points is the paper's, for least squares")
    shapes = "a window such as hann or kaiser,8, or a file with the spectrum of the tone at rest"
    add("--line-shape", metavar="WINDOW|FILE", help=shapes)
    add("--averages", type=flags.with_unit(_AVERAGES), metavar="N", help="independent ones")
    add("--seed", type=flags.count(), metavar="N", help="of the search (default: 0)")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a spectrum", "Each overrides one guess.").add_argument
    add("--frequency-column", metavar="COLUMN", help="a name, or a number from 1")
    add("--level-column", action="append", metavar="COLUMN", help="several, or 'all', are summed")
    add("--frequency-unit", metavar="UNIT", help="Hz, kHz, MHz or GHz")
    add("--level-unit", metavar="UNIT", help="dB, dBm, dBuV, linear, W, V, ...")
    add("--trace", metavar="N", help="of several, one below another; 'all' are averaged")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--separator", metavar="CHAR", help="one character, 'tab' or 'space'")
    add("--decimal", metavar="CHAR", help="'.' or ','")

    add = parser.add_argument_group("reading a recording").add_argument
    add("--sample-rate", type=_HERTZ, metavar="HZ", help="if the file states none")
    add("--sample-format", metavar="FORMAT", help="of raw IQ: cf32, ci16, ci8, cu8, ...")
    add("--variable", metavar="NAME", help="the array, recording or channel number to read")
    add("--bin-width", type=_HERTZ, metavar="HZ", help="of the estimated spectrum")
    add("--tone", type=_HERTZ, metavar="HZ", help="the frequency of no shift; in a spectrum too")

    words = "Its snapshots come at the --sample-rate."
    add = parser.add_argument_group("reading a channel sounder's matrix", words).add_argument
    add("--subcarrier-spacing", type=_HERTZ, metavar="HZ", help="of H[snapshot, subcarrier]")
    add("--delay-step", type=flags.with_unit(TIME), metavar="SECONDS", help="of h[snapshot, delay]")
    add("--time-axis", choices=("rows", "columns"), help="which are the snapshots")


def add_campaign_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("campaigns", "Run the same command again to resume.")
    add = group.add_argument
    add("--segment", type=flags.with_unit(TIME), metavar="SECONDS", help="cut recordings up")
    add("--log", metavar="FILE", help="GPX, NMEA, or a table of time, speeds and distance")
    add("--log-offset", type=flags.with_unit(_OFFSET), metavar="SECONDS", help="added to its times")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=flags.count(1, MAX_WORKERS), metavar="N", help="default: one per core")
    add("--scheduler", metavar="ADDRESS", help="send the fits to a Dask cluster")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in OPTIONS}
    options["separator"] = _SEPARATORS.get(args.separator, args.separator)
    options["frequency_column"] = _column(args.frequency_column)
    options["trace"] = _column(args.trace)
    options["level_column"] = args.level_column and [_column(c) for c in args.level_column]
    return options


def _column(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text


def fit_options(args: argparse.Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {name: getattr(args, name, None) for name in FIT_DEFAULTS}
    options["also_fit"] = [name.strip() for text in args.also_fit or () for name in text.split(",")]
    options["fixed"] = {
        name: _value(name, text) for name, text in _settings("--fixed", "VALUE", args.fixed).items()
    }
    options["line_shape"] = _line_shape(args.line_shape)
    options["bounds"] = {}
    for name, text in _settings("--bounds", "LOW:HIGH", args.bounds).items():
        if len(ends := text.split(":")) != 2:
            raise ValueError(f"--bounds takes NAME=LOW:HIGH, not {f'{name}={text}'!r}")
        options["bounds"][name] = tuple(_value(name, end) if end.strip() else None for end in ends)
    return {name: value for name, value in options.items() if value is not None}


def _line_shape(text: str | None) -> Window | MeasuredSpectrum | None:
    """A window's name and its parameters, or a file. A name with a suffix or a folder is a file."""
    if text is None:
        return None
    name, *numbers = (part.strip() for part in text.split(","))
    if not name.isidentifier():
        return read_spectrum(text)
    return (name, *(_PLAIN.read("--line-shape", n) for n in numbers)) if numbers else name


def _settings(flag: str, shape: str, texts: list[str] | None) -> dict[str, str]:
    settings: dict[str, str] = {}
    for text in texts or ():
        name, is_split, value = text.partition("=")
        if not is_split:
            raise ValueError(f"{flag} takes NAME={shape}, not {text!r}")
        if settings.setdefault(name.strip(), value) != value:
            raise ValueError(f"{flag} is given twice for {name}; keep one")
    return settings


def _value(name: str, text: str) -> object:
    """A number in any unit that a scene file takes for this field."""
    return (FIELDS | _ANALYSER).get(name.rpartition(".")[2], _PLAIN).read(name, text)
