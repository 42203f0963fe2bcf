"""``rssdpsd links``: the statistics of every link in a traffic trace."""

import argparse
import math
from pathlib import Path
from typing import Any

from rssdpsd._campaign.cluster import cluster_executor
from rssdpsd._campaign.journal import journal_for
from rssdpsd._campaign.table import Columns
from rssdpsd._cli import flags, show
from rssdpsd._cli.frame import say
from rssdpsd._links import links
from rssdpsd._links.batches import Batch
from rssdpsd._links.summary import CELL_SIZE, SPREAD_COLUMNS, PlaceMeans, Summary
from rssdpsd._scene import City
from rssdpsd._scene.quantities import CARRIER, HEIGHT

_MAP_OPTIONS = ("origin", "default_height", "material", "scattering", "reflections", "ground")
# Each statistic's label and unit, and the factor to that unit unless it is dB.
_SHOWN = {
    "path_gain": ("Path gain", "dB", 0),
    "k_factor": ("K, if in sight", "dB", 0),
    "rms_doppler": ("RMS Doppler", "Hz", 1),
    "rms_delay_spread": ("RMS delay spread", "ns", 1e9),
    "coherence_time": ("Coherence time", "ms", 1e3),
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "links",
        help="the statistics of every link in a traffic trace",
        description="Path gain, K, Doppler and delay spreads and coherence time for every pair of "
        "vehicles in range at every instant. The same command resumes a table after any stop.",
    )
    add = parser.add_argument
    add("tracks", nargs="+", type=Path, metavar="TRACKS", help="SUMO FCD, GPX, NMEA or tables")
    add("--city", required=True, metavar="MAP", help="OpenStreetMap, GeoJSON or SUMO polygons")
    reach, carrier, height = map(flags.with_unit, (links.MAX_DISTANCE, CARRIER, HEIGHT))
    add("--max-distance", type=reach, default=300.0, metavar="M", help="default: 300 m")
    add("--carrier", type=carrier, default=5.9e9, metavar="HZ", help="default: 5.9GHz")
    add("--height", type=height, default=1.5, metavar="M", help="of the antennas; default: 1.5 m")
    add("--rtol", type=float, default=1e-3, metavar="X", help="default: 1e-3")
    add("--scheduler", metavar="ADDRESS", help="send the links to a Dask cluster")
    flags.add_output(parser, "the table", links.SUFFIXES)
    flags.add_plot(parser, "maps of the results")
    flags.add_json(parser)
    add = parser.add_argument_group("the map").add_argument
    add("--origin", type=float, nargs=2, metavar=("LAT", "LON"), help="default: its middle")
    add("--default-height", type=height, metavar="M", help="of buildings with none; default: 15 m")
    add("--material", metavar="NAME", help="of the walls; default: concrete")
    add("--scattering", type=float, metavar="S", help="the walls' coefficient; default: 0.4")
    add("--reflections", type=flags.count(), metavar="N", help="the most on a path; default: 3")
    add("--ground", metavar="NAME", help="its material, which adds the ground ray")


def run(args: argparse.Namespace) -> None:
    tables = dict.fromkeys([args.output, args.output and journal_for(args.output)])
    flags.protect_inputs([*args.tracks, args.city], *tables, args.plot)
    given = {name: value for name in _MAP_OPTIONS if (value := getattr(args, name)) is not None}
    city = City.load(args.city, **given)
    settings = links.checked_settings(city, args.carrier, args.height, args.max_distance, args.rtol)
    summary, places = Summary(), PlaceMeans()

    def note(batch: Batch, columns: Columns, is_stored: bool) -> None:
        summary.add(columns, is_stored)
        if args.plot:
            places.add(batch, columns)

    with cluster_executor(args.scheduler, say) as executor:
        links.run(args.tracks, settings, args.output, executor, True, note)
    counts = summary.counts
    if counts["failed"] == counts["links"] > 0:
        raise ValueError(f"no link could be computed; {summary.first_errors['failed']}")
    for kind, reason in summary.first_errors.items():
        say(f"warning: {reason}" + f" (the first of {counts[kind]:,})" * (counts[kind] > 1))
    if args.plot:
        from rssdpsd.plot._links import link_maps

        figure = link_maps(places.means(), CELL_SIZE, city, show.new_figure(10, 8))
        show.save_figure(figure, args.plot)
    if args.json:
        quantiles = {name: summary.quantiles(name) for name in SPREAD_COLUMNS}
        table = args.output and str(args.output)
        show.print_json({**counts, "quantiles_10_50_90": quantiles, "table": table})
    else:
        _report(args, summary)


def _report(args: argparse.Namespace, summary: Summary) -> None:
    counts = summary.counts
    resumed = f", {counts['resumed']:,} of them from an earlier run" * bool(counts["resumed"])
    why = ", with a gain of 0, as diffraction is left out" * bool(counts["no_path"])
    rows = [
        ("Links", f"{counts['links']:,} within {args.max_distance:g} m{resumed}"),
        ("Line of sight", f"{counts['line_of_sight']:,}"),
        ("Echoes only", f"{counts['blocked']:,}"),
        ("No path", f"{counts['no_path']:,}{why}"),
        ("Failed", f"{counts['failed']:,}"),
    ]
    for name, (label, unit, scale) in _SHOWN.items():
        values = summary.quantiles(name)
        if not math.isnan(values[1]):
            low, middle, high = (
                f"{float(f'{value * scale:.3g}'):g}" if scale else f"{10 * math.log10(value):.1f}"
                for value in values
            )
            text = f"median {middle} {unit}; 80 % are from {low} {unit} to {high} {unit}"
            rows.append((label, text.replace(f"inf {unit}", "infinite")))
    if args.output is None:
        rows.append(("Table", "not saved; -o FILE.csv has every link, and resumes"))
    show.print_rows(rows)
    show.print_written(args.output, args.plot)
