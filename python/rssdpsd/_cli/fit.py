"""``rssdpsd fit``: fit one measurement or a campaign."""

import argparse
import contextlib
import itertools
import textwrap
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rssdpsd._campaign.reading import Measured
from rssdpsd._campaign.settings import Settings
from rssdpsd._campaign.table import is_table
from rssdpsd._cli import fit_campaign, fit_options, flags, show
from rssdpsd._fitting import FitResult
from rssdpsd._fitting.findings import ARRAYS, MAPS
from rssdpsd._io.errors import naming, printable
from rssdpsd._io.output import check_output, save_table
from rssdpsd._recordings.opening import files_of
from rssdpsd._scene import Scene

_PATIENCE_SECONDS = 2


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="fit one measurement or a campaign",
        usage="%(prog)s FILE [FILE ...] --scene SCENE [options]",
        description="Find the roadside geometry and K from a Doppler spectrum (text, xlsx, NPY, "
        "NPZ, MAT), a recording (SigMF, raw IQ, WAV, NPY, NPZ, MAT) or a channel sounder's "
        "snapshots (SigMF, NPY, NPZ, MAT). Several files, a folder or --segment "
        "make a campaign, whose result is a table with a row for each fit.",
        epilog="Try: rssdpsd fit trace.csv --scene road.toml --plot fit.png",
    )
    parser.add_argument("files", metavar="FILE", nargs="+", help="a spectrum, recording or folder")
    parser.add_argument("--scene", required=True, help=flags.SCENE_HELP)
    flags.add_output(parser, "the result, or a campaign's table")
    parser.add_argument("--save-scene", metavar="FILE", help="save the fitted scene (.toml, .json)")
    flags.add_plot(parser, "data, model and road, or a campaign over time")
    flags.add_json(parser)
    fit_options.add_fit_options(parser)
    fit_options.add_reading_options(parser)
    fit_options.add_campaign_options(parser)


def run(args: argparse.Namespace) -> None:
    scene = flags.load_scene(args.scene)
    read, options = fit_options.reading_options(args), fit_options.fit_options(args)
    if _is_campaign(args):
        fit_campaign.run(args, scene, read, options)
    else:
        _fit_one(args, scene, Settings.checked(read, options))


def _is_campaign(args: argparse.Namespace) -> bool:
    asked = (args.segment, args.log, args.log_offset, args.scheduler, args.workers)
    return (
        len({files_of(Path(name))[0] for name in args.files}) > 1
        or Path(args.files[0]).is_dir()
        or any(option is not None for option in asked)
        # One more file for a campaign's table must not overwrite it.
        or (args.output is not None and is_table(args.output))
    )


def _fit_one(args: argparse.Namespace, scene: Scene, settings: Settings) -> None:
    path = Path(args.files[0])
    scene_file = check_output(args.save_scene, (".toml", ".json")) if args.save_scene else None
    flags.protect_inputs(
        [*files_of(path), args.scene, args.line_shape], args.output, args.plot, scene_file
    )
    settings.names(scene)  # Bad options are refused before a long read.
    with _clock("Reading"):
        data, tone = settings.spectrum(settings.reader.opened(path), scene)
    try:
        with naming(path), _clock("Fitting"):
            result = settings.fit(data, scene)
    except ValueError as error:
        raise ValueError(f"{error} (read: {'; '.join(data.notes)})") from None
    if args.output:
        _save(args.output, result, tone)
    if scene_file:
        result.scene.save(scene_file)
    if args.plot:
        from rssdpsd.plot._fit import fit, size_of

        show.save_figure(fit(result, show.new_figure(*size_of(result))), args.plot)
    if args.json:
        show.print_json({"file": str(path), "read": data.notes, "tone": tone, **_brief(result)})
    else:
        _print_summary(path, data, result)
        show.print_written(args.output, scene_file, args.plot)


@contextlib.contextmanager
def _clock(step: str) -> Iterator[None]:
    """On a terminal, show the time that a slow step has taken. Its length is not known ahead."""
    done = threading.Event()

    def tick() -> None:
        if not done.wait(_PATIENCE_SECONDS):
            with show.progress(None, "", bar_format="{desc}") as bar:
                for seconds in itertools.count(_PATIENCE_SECONDS):
                    bar.set_description_str(f"{step}: {seconds} s")
                    if done.wait(1):
                        break

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _brief(result: FitResult) -> dict[str, Any]:
    left_out = ("format", "format_version", *ARRAYS, "delay", *MAPS)
    return {name: value for name, value in result.to_dict().items() if name not in left_out}


def _save(path: Path, result: FitResult, tone: float) -> None:
    if path.suffix.lower() == ".json":
        result.save(path)
    else:
        curves = {"frequency": result.frequency, "psd": result.psd, "model": result.model}
        if result.delay.size:
            maps = {"psd": result.psd_by_delay, "model": result.model_by_delay}
            curves = {"delay": result.delay[:, None], **curves, **maps}
        save_table(path, curves, {"tone": tone, **_brief(result)})


def _print_summary(path: Path, data: Measured, result: FitResult) -> None:
    name = printable(str(path))
    extent = str(data).partition(";")[0]
    lines = [line for note in (extent, *data.notes) for line in textwrap.wrap(note, 76)]
    show.print_rows([("File", name), *(("Read" * (i == 0), s) for i, s in enumerate(lines))])
    show.print_rows(show.scene_rows(result.scene))
    print(f"\n{result}")
