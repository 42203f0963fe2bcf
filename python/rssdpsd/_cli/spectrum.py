"""``rssdpsd spectrum``: a scene's spectrum and moments, alone or against delay or time."""

import argparse
import dataclasses
import math
import warnings
from typing import Any

import numpy as np

from rssdpsd import plot
from rssdpsd._arguments import Floats
from rssdpsd._cli import flags, show, spectrum_views
from rssdpsd._io.files_read import reserve_outputs
from rssdpsd._io.output import save_table
from rssdpsd._scene.description import describe_for_output
from rssdpsd._scene.quantities import FREQUENCY, TIME
from rssdpsd._spectrum import Spectrum
from rssdpsd.plot._spectrum import unshifted_power

_BINS, _INSTANTS = 501, 200
_MOST_CELLS = 10_000_000


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "spectrum",
        help="spectrum, moments, plot",
        description="Compute a scene's exact Doppler spectrum. Numbers are SI, or carry a unit.",
    )
    flags.add_scene(parser)
    flags.add_output(parser, "the spectrum")
    flags.add_plot(parser, "the road beside the spectrum")
    flags.add_json(parser)
    parser.add_argument(
        "--bins",
        type=flags.count(2, _MOST_CELLS),
        metavar="N",
        help=f"frequency bins (default {_BINS})",
    )
    parser.add_argument(
        "--range",
        type=flags.with_unit(FREQUENCY),
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the bins' outer edges (default: around all the power)",
    )
    views = parser.add_argument_group("other views, one at a time").add_mutually_exclusive_group()
    views.add_argument("--compare", action="store_true", help="add three classical models")
    views.add_argument(
        "--tap-spacing",
        type=flags.with_unit(TIME),
        metavar="TIME",
        help="split by delay into taps this far apart, such as 100ns",
    )
    views.add_argument(
        "--spectrogram",
        type=flags.with_unit(TIME),
        nargs=2,
        metavar=("START", "STOP"),
        help="follow the moving scene over these times",
    )
    parser.add_argument(
        "--tap-table",
        type=flags.output(),
        metavar="FILE",
        help="with --tap-spacing, save each tap's delay, power, K, mean and RMS Doppler shift",
    )
    parser.add_argument(
        "--instants",
        type=flags.count(2, 100_000),
        metavar="N",
        help=f"times in the spectrogram (default {_INSTANTS})",
    )


def run(args: argparse.Namespace) -> None:
    reserve_outputs(args.output, args.tap_table, args.plot)
    if args.tap_table and args.tap_spacing is None:
        raise ValueError("--tap-table needs --tap-spacing TIME")
    if args.instants and not args.spectrogram:
        raise ValueError("--instants needs --spectrogram START STOP")
    for flag, pair in (("--range", args.range), ("--spectrogram", args.spectrogram)):
        if pair and not pair[0] < pair[1]:
            raise ValueError(f"{flag} must be ascending, not {pair[0]:g} to {pair[1]:g}")
    spectrum = Spectrum(flags.load_scene(args.scene))
    if args.range and not args.spectrogram and not spectrum.bin_power(args.range).any():
        low, high = spectrum.support
        warnings.warn(
            f"no power lies within --range; the scatterers span {low:.6g} to {high:.6g} Hz",
            stacklevel=1,
        )
    view = _view(spectrum, args)
    moments = _moments(spectrum)
    summary = {**moments, **view.summary, "scene": describe_for_output(spectrum.scene)}
    if args.output:
        save_table(args.output, view.columns(), summary)
    if args.tap_table:
        taps = summary["taps"]
        columns = {name: [tap[name] for tap in taps] for name in taps[0]}
        # The whole spectrum's moments have the names of two of the columns.
        about = {name: summary[name] for name in ("mean_delay", "rms_delay_spread", "scene")}
        save_table(args.tap_table, columns, about)
    if args.plot:
        figure = show.new_figure(10, 3.8)
        left, right = figure.subplots(1, 2, width_ratios=(1, 1.25))
        plot.road(spectrum.scene, left)
        view.draw(right)
        show.save_figure(figure, args.plot)
    if args.json:
        show.print_json(summary)
        return
    show.print_rows([*show.scene_rows(spectrum.scene), ("", ""), *_rows(spectrum, moments)])
    if view.lines:
        print("", *view.lines, sep="\n")
    show.print_written(args.output, args.tap_table, args.plot)


def _view(spectrum: Spectrum, args: argparse.Namespace) -> spectrum_views.View:
    def bins(reach: float, rows: int = 1) -> Floats:
        count = args.bins or _BINS
        if count * rows > _MOST_CELLS:
            raise ValueError(
                f"{rows:,} rows of {count:,} bins are over the limit of {_MOST_CELLS:,} values"
            )
        low, high = args.range or (-reach, reach)
        return np.linspace(low, high, count + 1)

    if args.spectrogram:
        times = np.linspace(args.spectrogram[0], args.spectrogram[1], args.instants or _INSTANTS)
        is_stored = bool(args.json or (args.output and args.output.suffix.lower() != ".csv"))
        return spectrum_views.over_time(spectrum, bins, times, every_instant=is_stored)
    if args.tap_spacing is not None:
        return spectrum_views.by_delay(spectrum, bins, args.tap_spacing)
    if args.compare:
        return spectrum_views.compared(spectrum, bins)
    return spectrum_views.plain(spectrum, bins, zoomed=bool(args.range), binned=bool(args.bins))


def _moments(spectrum: Spectrum) -> dict[str, Any]:
    names = "los_frequency los_power rest_power support doppler_spread mean_doppler rms_doppler"
    moments = {name: getattr(spectrum, name) for name in names.split()}
    if spectrum.scene.city is not None:
        moments |= {"path_gain": spectrum.path_gain, "k_factor": spectrum.k_factor}
        moments["lines"] = [dataclasses.asdict(line) for line in spectrum.lines]
        moments["limits"] = " ".join(_limits(spectrum))
    moments["coherence_time"] = spectrum.coherence_time()
    moments["scattered_coherence_time"] = (
        spectrum.coherence_time(los=False) if spectrum.los_power else moments["coherence_time"]
    )
    return moments


def _rows(s: Spectrum, moments: dict[str, Any]) -> list[tuple[str, str]]:
    def duration(name: str) -> str:
        return f"{moments[name] * 1e3:.4g} ms" if math.isfinite(moments[name]) else "unlimited"

    hertz = spectrum_views.hertz
    coherence = duration("coherence_time")
    if s.los_power and s.rest_power < 1:
        coherence += f" ({duration('scattered_coherence_time')} without the line of sight)"
    at_rest = 100 * unshifted_power(s)
    direct = f"{hertz(s.los_frequency)} Hz, {100 * s.los_power:.4g} % of the power"
    paths, limits = [("Line of sight", direct)], []
    if s.path_gain is not None:
        mirrored = [line.power for line in s.lines if line.kind == "specular"]
        paths = [
            ("Path gain", f"{10 * math.log10(s.path_gain):.2f} dB"),
            ("K-factor", f"{show.k_factor_text(s.k_factor)}, predicted"),
            ("Line of sight", direct if s.los_power else "blocked"),
            ("Mirror paths", f"{len(mirrored)}, {100 * sum(mirrored):.4g} % of the power"),
        ]
        limits = [("" if i else "Limits", text) for i, text in enumerate(_limits(s))]
    return [
        *paths,
        *[("Unshifted", f"0.00 Hz, {at_rest:.4g} % of the power")] * (at_rest > 0),
        ("Scattered power", f"{hertz(s.support[0])} to {hertz(s.support[1])} Hz"),
        ("Doppler spread", f"{hertz(s.doppler_spread)} Hz"),
        ("Mean Doppler", f"{hertz(s.mean_doppler)} Hz"),
        ("RMS Doppler", f"{hertz(s.rms_doppler)} Hz"),
        ("Coherence time", coherence),
        *limits,
    ]


def _limits(s: Spectrum) -> list[str]:
    """What the model of a city leaves out. The sizes are those of docs/streets.md."""
    if s.los_power:
        return [
            "Other vehicles block nothing, and no bounce mixes a mirror with",
            "scattering, so the RMS Doppler may be up to 40 % low.",
        ]
    return [
        "The link is blocked, so its gain may be low by 4 dB or more: the model has",
        "no diffraction, and no bounce that mixes a mirror with scattering.",
    ]
