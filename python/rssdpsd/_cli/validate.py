"""``rssdpsd validate``: Monte Carlo and chi-square against the exact densities."""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._cli import flags, show
from rssdpsd._io.files_read import reserve_outputs
from rssdpsd._io.output import save_table
from rssdpsd._scene.description import describe_for_output
from rssdpsd._simulation.chi_square import ChiSquareResult, cell_probabilities, compare
from rssdpsd._simulation.scatterers import Counts, count_scatterers
from rssdpsd._simulation.seeds import child_key, random_key
from rssdpsd._spectrum import Spectrum
from rssdpsd.plot._simulation import counts_against_exact, joint_counts, joint_residuals

# The chance that a right spectrum fails any of the tests.
_FALSE_ALARM = 1e-3
_DISAGREES = 1
_TITLES = {"doppler": "Doppler", "aod": "AoD", "aoa": "AoA", "delay": "Delay"}


@dataclass(frozen=True)
class _Trial:
    edges: dict[str, Floats]
    counts: Counts
    result: ChiSquareResult


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "validate",
        help="Monte Carlo and chi-square against the exact densities",
        description="Count random scatterers, and test the counts against the exact probability "
        "of each cell. The exit status is 1 if they disagree, as happens by chance once in 1,000.",
    )
    flags.add_scene(parser)
    parser.add_argument(
        "--count",
        type=flags.count(1000, 10**12),
        default=10**7,
        metavar="N",
        help="scatterers for each test (default: 1e7)",
    )
    flags.add_seed(parser)
    flags.add_output(parser, "the Doppler histogram and its expected counts")
    flags.add_plot(parser, "the histograms and their residuals")
    flags.add_json(parser)


def run(args: argparse.Namespace) -> int:
    reserve_outputs(args.output, args.plot)
    scene = flags.load_scene(args.scene)
    trials = _run_trials(Spectrum(scene), args.count, random_key(args.seed))
    agrees = min(trial.result.p_value for trial in trials) >= _FALSE_ALARM / len(trials)
    tests = {
        "_".join(trial.edges): {
            name: getattr(trial.result, name)
            for name in ("statistic", "degrees_of_freedom", "p_value")
        }
        for trial in trials
    }
    summary = {"count": args.count, "seed": args.seed, "agrees": agrees, "tests": tests}
    summary["scene"] = describe_for_output(scene)
    if args.output:
        first = trials[0]
        edges = first.edges["doppler"]
        columns = {"frequency": (edges[:-1] + edges[1:]) / 2, "counts": first.counts}
        save_table(args.output, {**columns, "expected": first.result.expected}, summary)
    if args.plot:
        _draw(trials, args.plot)
    if args.json:
        show.print_json(summary)
    else:
        verdict = "agree with" if agrees else "DO NOT agree with"
        rows = [("", ""), ("Scatterers", f"{args.count:,} for each test, seed {args.seed}")]
        rows += [*map(_row, trials), ("Verdict", f"the counts {verdict} the exact densities")]
        show.print_rows(show.scene_rows(scene) + rows)
        show.print_written(args.output, args.plot)
    return 0 if agrees else _DISAGREES


def _run_trials(spectrum: Spectrum, count: int, key: int) -> list[_Trial]:
    low, high = spectrum.support
    # The margin lets a scatterer beyond the exact support show.
    margin = 0.01 * (high - low) + 1e-6 * max(-low, high) or 1.0
    shifts = np.linspace(low - margin, high + margin, 201)
    angles = np.linspace(-np.pi, np.pi, 101)
    delays = np.linspace(0, 1.01 * spectrum.max_delay, 21)
    grids = [
        {"doppler": shifts},
        {"aod": angles, "aoa": angles},
        {"doppler": shifts[::2], "aoa": angles},
        {"delay": delays, "doppler": shifts[::2]},
    ]
    with show.progress(count * len(grids), "scatterers") as bar:
        histograms = [
            count_scatterers(spectrum.scene, count, child_key(key, index), edges, bar.update)
            for index, edges in enumerate(grids)
        ]
    with show.progress(sum(math.prod(counts.shape) for counts in histograms), "cells") as bar:
        exact = [cell_probabilities(spectrum, edges, bar.update) for edges in grids]
    return [
        _Trial(edges, counts, compare(counts.astype(float), probabilities))
        for edges, counts, probabilities in zip(grids, histograms, exact, strict=True)
    ]


def _row(trial: _Trial) -> tuple[str, str]:
    result = trial.result
    return " and ".join(_TITLES[name] for name in trial.edges), (
        f"chi-square {result.statistic:,.1f} on {result.degrees_of_freedom:,} degrees of freedom, "
        f"p = {result.p_value:.3g}"
    )


def _draw(trials: list[_Trial], path: Path) -> None:
    figure = show.new_figure(12, 5.6)
    (top, *maps), (bottom, *residuals) = figure.subplots(2, len(trials))
    first, *joint = trials
    counts_against_exact(first.edges, first.counts, first.result.expected, top, bottom)
    for trial, upper, lower in zip(joint, maps, residuals, strict=True):
        joint_counts(trial.edges, trial.counts, upper)
        joint_residuals(trial.edges, trial.counts, trial.result.expected, lower)
    for trial, ax in zip(trials, [top, *maps], strict=True):
        ax.set_title(f"{_row(trial)[0]}: p = {trial.result.p_value:.2g}", fontsize="medium")
    show.save_figure(figure, path)
