"""``rssdpsd fit`` on many files or segments."""

import argparse
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._campaign.campaign import fit_many
from rssdpsd._campaign.cluster import cluster_executor
from rssdpsd._campaign.inputs import files_in
from rssdpsd._campaign.journal import journal_for
from rssdpsd._campaign.rows import TEXT_COLUMNS, is_trusted
from rssdpsd._campaign.table import Columns, is_table
from rssdpsd._cli import flags, show
from rssdpsd._cli.frame import say
from rssdpsd._io.output import save_table
from rssdpsd._scene import Scene

_MOST_ERRORS_SHOWN, _MOST_ROWS_SHOWN = 5, 20


def run(args: argparse.Namespace, scene: Scene, read: dict[str, Any], fit: dict[str, Any]) -> None:
    if args.save_scene:
        raise ValueError("--save-scene takes one measurement; a campaign's table has every road")
    table = args.output and journal_for(args.output)
    files = _files(args, table)
    outputs = dict.fromkeys([args.output, table])
    flags.protect_inputs([*files, args.scene, args.log, args.line_shape], *outputs, args.plot)
    with cluster_executor(args.scheduler, say) as executor:
        columns = fit_many(
            files,
            scene,
            table=table,
            executor=executor,
            workers=args.workers,
            segment=args.segment,
            log=args.log,
            log_offset=args.log_offset,
            read=read,
            **fit,
        )
    failed = np.flatnonzero(columns["error"] != "")
    reasons = [f"{_name(columns, i)}: {columns['error'][i]}" for i in failed[:_MOST_ERRORS_SHOWN]]
    if failed.size == columns["error"].size:
        raise ValueError(f"nothing could be fitted; {reasons[0]}")
    for reason in reasons + _doubts_in_reading(columns):
        say(f"warning: {reason}")
    if table != args.output:
        _export(args.output, columns)
    if args.plot:
        from rssdpsd.plot._campaign import SIZE, campaign

        show.save_figure(campaign(columns, show.new_figure(*SIZE)), args.plot)
    _report(args, columns)


def _files(args: argparse.Namespace, table: Path | None) -> list[str]:
    """The files, less this command's own, which a pattern or a folder takes in."""

    def resolved(*paths: str | Path | None) -> set[str]:
        return {os.path.realpath(path) for path in paths if path is not None}

    resumed = table is not None and is_table(table)
    own = resolved(
        args.scene, args.log, args.line_shape, args.plot, *[table, args.output] * resumed
    )
    files = [file for name in args.files for file in files_in(name)]
    if not (files := [name for name in files if os.path.realpath(name) not in own]):
        raise ValueError(f"there are no measurements in {', '.join(args.files)}")
    return files


def _export(path: Path, columns: Columns) -> None:
    """MATLAB's names have no brackets or dots, and arrays of objects would need pickle."""
    plain = {n: c.astype(str) if n in TEXT_COLUMNS else c for n, c in columns.items()}
    if path.suffix.lower() != ".json":
        plain = {"file_name": plain.pop("file"), **plain}  # NumPy keeps "file" for itself.
        spelling = str.maketrans("[.", "__", "]")
        plain = {name.translate(spelling): column for name, column in plain.items()}
    save_table(path, plain)


def _name(columns: Columns, row: int) -> str:
    time = columns["time"][row]
    return str(columns["file"][row]) + ("" if np.isnan(time) else f" at {time:.9g} s")


def _doubts_in_reading(columns: Columns) -> list[str]:
    """The first of the warnings that a single fit prints, which here lie in the table's notes."""
    found = [re.search(r"Read: .*?WARNING: ([^;]*?)(?:;|\.$)", text) for text in columns["notes"]]
    doubts = [f"{_name(columns, row)}: {match[1]}" for row, match in enumerate(found) if match]
    others = f" ({len(doubts) - 1:,} more in the column 'notes')" * (len(doubts) > 1)
    return [doubt + others for doubt in doubts[:1]]


def _report(args: argparse.Namespace, columns: Columns) -> None:
    fitted = columns["error"] == ""
    trusted = is_trusted(columns)
    counts = {
        "fitted": int(fitted.sum()),
        "doubtful": int(np.sum(fitted & ~trusted)),
        "failed": int(np.sum(~fitted)),
    }
    if args.json:
        table = {"table": str(args.output)} if args.output else {"columns": columns}
        show.print_json({"rows": fitted.size, **counts, **table})
        return
    # With no file, this is the only place that the results go.
    if args.output is None or fitted.size <= _MOST_ROWS_SHOWN:
        _print_table(columns, trusted)
    low, middle, high = np.quantile(columns["k_factor"][fitted], (0.1, 0.5, 0.9))
    keys = Counter(key for text in columns["doubts"] for key in text.split())
    kinds = [f"{key} {count:,}" for key, count in keys.most_common()]
    show.print_rows(
        [
            ("Fitted", f"{counts['fitted']:,} of {fitted.size:,}"),
            ("Doubtful", f"{counts['doubtful']:,}" + f" ({', '.join(kinds)})" * bool(kinds)),
            ("Failed", f"{counts['failed']:,}"),
            ("K-factor", f"median {middle:.3g}; 80 % are from {low:.3g} to {high:.3g}"),
            ("RMS error", f"median {np.median(columns['rms_db'][fitted]):.3g} dB"),
            ("Table", str(args.output or "not saved; -o FILE.csv has every column, and resumes")),
        ]
    )
    show.print_written(args.plot)


def _print_table(columns: Columns, trusted: Any) -> None:
    names = [_name(columns, row) for row in range(trusted.size)]
    width = max(11, *map(len, names))
    print(f"{'Measurement':<{width}}  {'K':>8}  {'95 % interval':^18}  Road (m)  RMS (dB)")
    for row, name in enumerate(names):
        if columns["error"][row]:
            print(f"{name:<{width}}  failed: {columns['error'][row]}")
            continue
        k, low, high, road, error = (
            columns[n][row]
            for n in ("k_factor", "k_factor_low", "k_factor_high", "road_width", "rms_db")
        )
        values = f"{k:8.3g}  {low:7.3g} to {high:<7.3g}  {road:8.1f}  {error:8.2f}"
        print(f"{name:<{width}}  {values}{'' if trusted[row] else '  doubtful'}")
    print()
