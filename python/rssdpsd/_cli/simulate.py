"""``rssdpsd simulate``: fading samples, or a recording passed through the channel."""

import argparse
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd import plot
from rssdpsd._cli import flags, show
from rssdpsd._cli.simulate_drive import DriveRun
from rssdpsd._cli.simulate_options import add_options, asks_for_drive, asks_for_taps, check_options
from rssdpsd._cli.simulate_run import Run
from rssdpsd._cli.simulate_still import StillRun
from rssdpsd._io.files_read import reserve_outputs
from rssdpsd._recordings.export import output_files, save_samples
from rssdpsd._recordings.opening import open_recording
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._scene.description import describe_for_output
from rssdpsd._simulation.seeds import child_key, random_key
from rssdpsd._simulation.stream import LAST_SAMPLE, Signal
from rssdpsd._spectrum import AccuracyWarning

_PLOTTED_PERIODS, _PLOTTED_POINTS = 100, 4000
_NOISE_STREAM = 2**32  # beyond those of a channel's taps and examples


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="fading samples, or a recording passed through the channel",
        description="Stream the fading gain h(t), a wideband channel (--bandwidth), or a recording "
        "as it is received (--input), with the scene held still or as the vehicles drive.",
    )
    add_options(parser)


def run(args: argparse.Namespace) -> None:
    check_options(args)
    scene = flags.load_scene(args.scene)
    files = output_files(args.output) if args.output else []
    reserve_outputs(*files, args.plot)
    inputs = _open_inputs(args, scene)
    job = _choose_run(args, scene, inputs)

    settings = {"sample_rate": job.rate, "seed": args.seed, "first_sample": job.first}
    blocks = job.blocks()
    if args.snr is not None:
        settings |= {"snr": args.snr, "noise_power": _noise_power(args.snr, job, inputs)}
        blocks = _with_noise(blocks, settings["noise_power"], args.seed)
    settings |= job.settings()
    energies = [0.0]
    stream = _watched(blocks, job.count, energies)
    if args.output:
        centre = inputs[0].center_frequency if inputs else None
        centre = scene.carrier_frequency if centre is None else centre
        metadata = {**settings, "center_frequency": centre, "scene": describe_for_output(scene)}
        save_samples(args.output, stream, (job.count, *job.row_shape), metadata)
    else:
        for _ in stream:
            pass
    if args.plot:
        _draw(job, args.plot)
    # Taps share the power, while each element and subcarrier has all of it.
    values = job.count * (1 if isinstance(job, StillRun) else math.prod(job.row_shape))
    summary = {**settings, "count": job.count, "duration": job.count / job.rate}
    summary |= {"largest_shift": job.largest_shift, "mean_power": energies[0] / values}
    summary["files"] = [str(file) for file in files]
    if args.json:
        show.print_json(summary)
    else:
        replaced = {"Distance", *(end.title() for end in ("tx", "rx") if end in settings)}
        rows = [row for row in show.scene_rows(scene) if not (args.tracks and row[0] in replaced)]
        show.print_rows(rows + _rows(summary, job))
        show.print_written(*files, args.plot)


def _open_inputs(args: argparse.Namespace, scene: Scene) -> list[Recording]:
    """A channel of the recording for each of Tx's elements."""
    if args.input is None:
        return []
    elements = len(args.tx_array or [None])
    recording = open_recording(
        args.input,
        args.sample_rate,
        sample_format=args.sample_format,
        variable=args.variable,
        any_channel=elements > 1,
    ).compared_with(scene.carrier_frequency)
    if elements not in (1, channels := recording.source.channels):
        raise ValueError(
            f"{args.input}: --tx-array has {elements} elements, so the recording needs as many "
            f"channels, not {channels}"
        )
    doubts = recording.warnings
    if gaps := recording.describe_gaps():
        doubts.append(f"it has {gaps}, which the channel and the output do not keep")
    for doubt in doubts:
        warnings.warn(f"{args.input}: {doubt}", stacklevel=1)
    return [replace(recording, channel=k) for k in range(elements)] if elements > 1 else [recording]


def _choose_run(args: argparse.Namespace, scene: Scene, inputs: Sequence[Recording]) -> Run:
    """Unless taps are asked for, a recording takes them only where they do the scene justice."""
    if asks_for_drive(args):
        return DriveRun(args, scene, inputs)
    if not inputs or asks_for_taps(args):
        return StillRun(args, scene, inputs[0] if inputs else None)
    # Taps have unit power, so in a city the output's level would depend on which is chosen.
    if scene.city is not None:
        return DriveRun(args, scene, inputs)
    with warnings.catch_warnings(record=True, action="always") as caught:
        still = StillRun(args, scene, inputs[0])
    if any(issubclass(each.category, AccuracyWarning) for each in caught):
        drive = DriveRun(args, scene, inputs)
        if not drive.leaves_the_regions():
            return drive
    for each in caught:
        warnings.warn(each.message, stacklevel=1)
    return still


def _noise_power(snr: float, job: Run, inputs: Sequence[Recording]) -> float:
    """So far below the mean power that an element receives."""
    energy = sum(_energy(block) for recording in inputs for block in recording.blocks())
    power = job.mean_gain() * (energy / job.count if inputs else 1)
    if not power > 0:
        cause = "the input is silent" if inputs and not energy else "no path joins the vehicles"
        raise ValueError(f"--snr has no signal to refer to: {cause}")
    return float(power / 10 ** (snr / 10))


def _with_noise(blocks: Iterable[Signal], power: float, seed: int) -> Iterator[Signal]:
    random = np.random.default_rng(child_key(random_key(seed), _NOISE_STREAM))
    for block in blocks:
        noise = random.normal(0, math.sqrt(power / 2), (*block.shape, 2))
        yield block + noise.view(complex)[..., 0]


def _energy(block: Signal) -> float:
    return float(np.sum(block.real**2, dtype=float) + np.sum(block.imag**2, dtype=float))


def _watched(blocks: Iterable[Signal], count: int, energy: list[float]) -> Iterator[Signal]:
    """The blocks, with a progress bar and their energy added to ``energy[0]``."""
    with show.progress(count, "samples") as bar:
        for block in blocks:
            energy[0] += _energy(block)
            yield block
            bar.update(len(block))


def _draw(job: Run, path: Path) -> None:
    start, duration = job.first / job.rate, job.count / job.rate
    rate = _PLOTTED_POINTS * max(1 / duration, job.largest_shift / _PLOTTED_PERIODS)
    rate = min(rate, LAST_SAMPLE / 2 / (start + duration), 1e15)
    first = round(start * rate)
    rows = job.envelopes(rate, first, min(_PLOTTED_POINTS, math.ceil(duration * rate)))
    figure = show.new_figure(7.5, 2 + 1.3 * len(rows))
    panels = figure.subplots(len(rows), sharex=True, sharey=True, squeeze=False)[:, 0]
    for ax, (title, row) in zip(panels, rows.items(), strict=True):
        plot.envelope(row, rate, ax=ax, start=first / rate)
        ax.set_title(title, loc="left", fontsize="medium")
        ax.label_outer()
    show.save_figure(figure, path)


def _rows(summary: dict[str, Any], job: Run) -> list[tuple[str, str]]:
    rate, shift = job.rate, job.largest_shift
    bound = "under " if isinstance(job, DriveRun) else ""
    rows = [
        ("", ""),
        ("Samples", f"{job.count:,} at {rate:.9g} Hz ({summary['duration']:.6g} s)"),
        ("Largest shift", f"{bound}{shift:.6g} Hz ({shift / rate:.3g} of the sample rate)"),
        *job.rows(),
        ("Seed", str(summary["seed"])),
    ]
    if "snr" in summary:
        rows.append(("Noise power", f"{summary['noise_power']:.4g} (SNR {summary['snr']:g} dB)"))
    rows.append(("Mean power", f"{summary['mean_power']:.4g}"))
    return rows if summary["files"] else [*rows, ("Saved", "no samples (use -o FILE)")]
