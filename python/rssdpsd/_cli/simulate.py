"""``rssdpsd simulate``: fading samples, or a recording passed through the channel."""

import argparse
import math
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd import plot
from rssdpsd._cli import flags, show
from rssdpsd._io.files_read import reserve_outputs
from rssdpsd._recordings.export import output_files, save_samples
from rssdpsd._recordings.opening import open_recording
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._scene.description import describe_for_output
from rssdpsd._scene.quantities import FREQUENCY, TIME
from rssdpsd._simulation.channel import MAX_TAPS, WidebandChannel
from rssdpsd._simulation.fading import FadingGenerator
from rssdpsd._simulation.process import SPECTRUM_RTOL, top_shift
from rssdpsd._simulation.stationarity import warn_if_scene_changes
from rssdpsd._simulation.stream import DEFAULT_CISOIDS, LAST_SAMPLE, MAX_CISOIDS, METHODS, Signal
from rssdpsd._spectrum import Spectrum

_DEFAULT_SAMPLES = 100_000
_VALUES_AT_ONCE = 1 << 18
_PLOTTED_PERIODS, _PLOTTED_POINTS, _PLOTTED_TAPS = 100, 4000, 4

_Source = FadingGenerator | WidebandChannel


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="fading samples, or a recording passed through the channel",
        description="Stream the fading gain h(t), the taps of a wideband channel (--bandwidth), "
        "or a recording as it is received through that channel (--input).",
    )
    hertz, seconds = flags.with_unit(FREQUENCY), flags.with_unit(TIME)
    flags.add_scene(parser)
    flags.add_output(
        parser,
        "complex64 samples: .npy, .cf32 (raw), .mat, .npz, .csv, .json, "
        "or SigMF for .sigmf-meta or no suffix",
        (),
    )
    flags.add_plot(parser, "the envelope of the channel at the start of the run")
    flags.add_json(parser)
    add = parser.add_argument
    add("--sample-rate", type=hertz, metavar="HZ", help="default: 8 or more times the top shift")
    length = parser.add_mutually_exclusive_group().add_argument
    length("--count", type=flags.count(1), metavar="N", help="samples (default: 100,000)")
    length("--duration", type=seconds, metavar="TIME", help="such as 10 or 500ms")
    length("--input", type=Path, metavar="FILE", help="a recording to pass through the channel")
    add("--start", type=seconds, default=0.0, metavar="TIME", help="of the first sample")
    flags.add_seed(parser)
    add("--method", choices=METHODS, default="filter", help="default: filter")
    add("--cisoids", type=flags.count(1, MAX_CISOIDS), metavar="N", help="default: 1,000")
    add("--bandwidth", type=hertz, metavar="HZ", help="default with --input: its sample rate")
    add("--taps", type=flags.count(1, MAX_TAPS), metavar="N", help="default: all that are needed")
    add("--sample-format", metavar="FORMAT", help="of a raw input: cf32, ci16, ci8, cu8, ...")
    add("--variable", metavar="NAME", help="the input's array, recording or channel number")


def run(args: argparse.Namespace) -> None:
    _check_options(args)
    scene = flags.load_scene(args.scene)
    files = output_files(args.output) if args.output else []
    reserve_outputs(*files, args.plot)
    recording = _open_input(args, scene)

    shift = top_shift(Spectrum(scene, rtol=SPECTRUM_RTOL))
    if args.bandwidth is not None and 0 < args.bandwidth < shift:
        raise ValueError(
            f"--bandwidth of {args.bandwidth:g} Hz is narrower than the Doppler shifts, of up to "
            f"{shift:.6g} Hz; give its unit, as in 20MHz"
        )
    rate = recording.sample_rate if recording else args.sample_rate
    rate = _default_rate(shift) if rate is None else rate
    if recording and args.bandwidth is None:
        args.bandwidth = rate
    source = _source(args, scene, rate)
    count = recording.length if recording else _sample_count(args, rate)
    first = round(args.start * rate)
    if first + count > LAST_SAMPLE:
        raise ValueError(f"the run would end after sample {LAST_SAMPLE:.3g}; make it shorter")
    source.seek(first)
    warn_if_scene_changes(scene, args.start, count / rate, args.bandwidth)

    settings = _settings(args, source)
    shape: tuple[int, ...] = (count,)
    if recording and isinstance(source, WidebandChannel):
        blocks: Iterable[Signal] = map(source.apply, recording.blocks())
    else:
        shape += source.delays.shape if isinstance(source, WidebandChannel) else ()
        size = _VALUES_AT_ONCE // math.prod(shape[1:])
        blocks = (source.generate(min(size, count - i)).T for i in range(0, count, size))
    energies = [0.0]
    stream = _watched(blocks, count, energies)
    if args.output:
        centre = recording and recording.center_frequency
        centre = scene.carrier_frequency if centre is None else centre
        metadata = {**settings, "center_frequency": centre, "scene": describe_for_output(scene)}
        save_samples(args.output, stream, shape, metadata)
    else:
        for _ in stream:
            pass
    if args.plot:
        _draw(args, scene, shift, count / rate)
    summary = {**settings, "count": count, "duration": count / rate, "largest_shift": shift}
    summary |= {"mean_power": energies[0] / count, "files": [str(file) for file in files]}
    if args.json:
        show.print_json(summary)
    else:
        show.print_rows(show.scene_rows(scene) + _rows(summary))
        show.print_written(*files, args.plot)


def _check_options(args: argparse.Namespace) -> None:
    """Refuse a flag that would do nothing."""
    if args.input is None and (args.sample_format or args.variable):
        raise ValueError("--sample-format and --variable describe --input, which is not given")
    if args.input is None and args.taps and args.bandwidth is None:
        raise ValueError("--taps needs --bandwidth or --input")
    if args.input and args.output is None:
        raise ValueError("--input needs -o, to say where the faded recording goes")
    if args.cisoids and args.method != "cisoids":
        raise ValueError("--cisoids needs --method cisoids")
    if str(args.output) in ("-", "/dev/stdout"):
        raise ValueError("standard output holds the summary; give -o a file or a named pipe")
    if args.start < 0:
        raise ValueError(f"--start must be 0 or later, not {args.start:g} s")


def _open_input(args: argparse.Namespace, scene: Scene) -> Recording | None:
    if args.input is None:
        return None
    recording = open_recording(
        args.input, args.sample_rate, sample_format=args.sample_format, variable=args.variable
    ).compared_with(scene.carrier_frequency)
    doubts = recording.warnings
    if gaps := recording.describe_gaps():
        doubts.append(f"it has {gaps}, which the channel and the output do not keep")
    for doubt in doubts:
        warnings.warn(f"{args.input}: {doubt}", stacklevel=1)
    return recording


def _default_rate(shift: float) -> float:
    """The first of 1, 2, 5, 10, ... Hz that is 8 times the shift, and 1 kHz if nothing moves."""
    least = 8 * shift or 1e3
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)


def _sample_count(args: argparse.Namespace, rate: float) -> int:
    if args.duration is None:
        return int(args.count or _DEFAULT_SAMPLES)
    count: int = round(args.duration * rate)
    if count < 1:
        raise ValueError(f"--duration of {args.duration:g} s holds no sample at {rate:g} Hz")
    return count


def _source(args: argparse.Namespace, scene: Scene, rate: float) -> _Source:
    options = {"seed": args.seed, "method": args.method, "cisoids": args.cisoids}
    if args.bandwidth is None:
        return FadingGenerator(scene, rate, **options)
    return WidebandChannel(scene, args.bandwidth, sample_rate=rate, taps=args.taps, **options)


def _settings(args: argparse.Namespace, source: _Source) -> dict[str, Any]:
    """All that is needed, with the scene, to repeat the run."""
    settings = {"sample_rate": source.sample_rate, "seed": args.seed, "method": args.method}
    settings["first_sample"] = source.position
    if args.method == "cisoids":
        settings["cisoids"] = args.cisoids or DEFAULT_CISOIDS
    if isinstance(source, WidebandChannel):
        settings["bandwidth"] = source.bandwidth
        settings |= {"delays": source.delays.tolist(), "powers": source.powers.tolist()}
    return settings


def _watched(blocks: Iterable[Signal], count: int, energy: list[float]) -> Iterator[Signal]:
    """The blocks, with a progress bar and their energy added to ``energy[0]``."""
    with show.progress(count, "samples") as bar:
        for block in blocks:
            energy[0] += float(np.sum(block.real**2) + np.sum(block.imag**2))
            yield block
            bar.update(len(block))


def _draw(args: argparse.Namespace, scene: Scene, shift: float, duration: float) -> None:
    # A seed gives one h(t) at every sample rate, so the plot can take a rate that suits it.
    rate = _PLOTTED_POINTS * max(1 / duration, shift / _PLOTTED_PERIODS)
    rate = min(rate, LAST_SAMPLE / 2 / (args.start + duration), 1e15)
    source = _source(args, scene, rate)
    source.seek(round(args.start * rate))
    start = source.position / rate
    gains = source.generate(min(_PLOTTED_POINTS, math.ceil(duration * rate)))
    rows = {"": gains}
    if isinstance(source, WidebandChannel):
        strongest = np.argsort(-source.powers)[:_PLOTTED_TAPS]
        taps = np.sort(strongest[source.powers[strongest] > 0])
        rows = {f"Tap at {source.delays[tap] * 1e9:.6g} ns": gains[tap] for tap in taps}
    figure = show.new_figure(7.5, 2 + 1.3 * len(rows))
    panels = figure.subplots(len(rows), sharex=True, sharey=True, squeeze=False)[:, 0]
    for ax, (title, row) in zip(panels, rows.items(), strict=True):
        plot.envelope(row, rate, ax=ax, start=start)
        ax.set_title(title, loc="left", fontsize="medium")
        ax.label_outer()
    show.save_figure(figure, args.plot)


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    rate, shift = summary["sample_rate"], summary["largest_shift"]
    method = summary["method"] + (f" ({summary['cisoids']:,})" if "cisoids" in summary else "")
    rows = [
        ("", ""),
        ("Samples", f"{summary['count']:,} at {rate:.9g} Hz ({summary['duration']:.6g} s)"),
        ("Largest shift", f"{shift:.6g} Hz ({shift / rate:.3g} of the sample rate)"),
        ("Method", method),
        ("Seed", str(summary["seed"])),
    ]
    if "bandwidth" in summary:
        rows.append(
            ("Taps", f"{len(summary['delays'])}, {1e9 / summary['bandwidth']:.6g} ns apart")
        )
    rows.append(("Mean power", f"{summary['mean_power']:.4g}"))
    return rows if summary["files"] else [*rows, ("Saved", "no samples (use -o FILE)")]
