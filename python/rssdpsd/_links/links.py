"""`link_statistics`: its arguments, and the run from a trace to a table."""

import contextlib
import itertools
import reprlib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import numpy as np

from rssdpsd._arguments import flag
from rssdpsd._campaign.journal import journal_for, open_journal
from rssdpsd._campaign.table import Columns
from rssdpsd._campaign.workers import checked_executor, results_in_order
from rssdpsd._io.files_read import files_read
from rssdpsd._io.output import check_output
from rssdpsd._io.text import PathLike
from rssdpsd._links.batches import Batch, batches
from rssdpsd._links.parquet import parquet_writer
from rssdpsd._links.rows import COLUMNS, TEXT_COLUMNS, Rows, Settings, compute
from rssdpsd._links.table import LinkTable
from rssdpsd._links.trace import Tracks, open_trace
from rssdpsd._scene import City
from rssdpsd._scene.materials import warn_if_out_of_band
from rssdpsd._scene.quantities import CARRIER, HEIGHT, LENGTH
from rssdpsd._spectrum.accuracy import checked_rtol

SUFFIXES = (".csv", ".parquet")
MAX_DISTANCE = replace(LENGTH, least=1e-3, most=1e5)
# Takes a batch, its columns, and whether an earlier run computed them.
Consumer = Callable[[Batch, Columns, bool], None]


def link_statistics(
    tracks: Tracks,
    city: City,
    *,
    carrier_frequency: float = 5.9e9,
    max_distance: float = 300,
    height: float = 1.5,
    rtol: float = 1e-3,
    table: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Columns:
    """The channel's statistics for every pair of vehicles in range, at every instant.

    Parameters
    ----------
    tracks : dict of Track by name, or a path or paths
        Paths are as for `read_tracks`. One file of SUMO's is streamed.
    city : City
    carrier_frequency : float
        In Hz.
    max_distance : float
        In metres. Vehicles that are further apart have no row.
    height : float
        Of every antenna, in metres. The antennas are isotropic.
    rtol : float
        As for `Spectrum`.
    table : path, optional
        A CSV file that gets the rows as they are finished, and from which a later call resumes. A
        Parquet file is written at the end, and has such a CSV file beside it.
    executor : concurrent.futures.Executor, optional
        Such as Dask's ``client.get_executor()``. By default all of this machine's cores work.
    progress : bool
        Show a counter, if standard error is a terminal.

    Returns
    -------
    dict of arrays
        "time", the names "tx" and "rx", "distance", and as for a `Spectrum` "los_frequency",
        "path_gain", "k_factor", "mean_doppler", "rms_doppler", "rms_delay_spread" and
        "coherence_time" (without the line of sight). A link with no path has a gain of 0, and NaN
        after it. One that fails has the reason under "error". All this is in memory, at about 100
        bytes a link; ``rssdpsd links`` keeps none of it.

    Examples
    --------
    >>> from rssdpsd import City, Track
    >>> cars = {"a": Track([0, 1], [0, 10], 0), "b": Track([0, 1], 50, 0)}
    >>> link_statistics(cars, City([]))["distance"]
    array([50., 40.])
    """
    settings = checked_settings(city, carrier_frequency, height, max_distance, rtol)
    parts: dict[str, list[np.ndarray]] = {
        name: [np.empty(0, object if name in TEXT_COLUMNS else float)] for name in COLUMNS
    }

    def keep(_: Batch, columns: Columns, __: bool) -> None:
        for name, column in columns.items():
            parts[name].append(column)

    path = None if table is None else check_output(table, SUFFIXES)
    with files_read():
        run(tracks, settings, path, checked_executor(executor), flag("progress", progress), keep)
    return {name: np.concatenate(parts.pop(name)) for name in COLUMNS}


def checked_settings(
    city: City, carrier_frequency: float, height: float, max_distance: float, rtol: float
) -> Settings:
    if not isinstance(city, City):
        raise TypeError(f"city must be a City, not {reprlib.repr(city)}; City.load reads a map")
    settings = Settings(
        city,
        CARRIER.check("carrier_frequency", carrier_frequency),
        HEIGHT.check("height", height),
        MAX_DISTANCE.check("max_distance", max_distance),
        checked_rtol(rtol),
    )
    warn_if_out_of_band((*city._data.materials, city.ground), settings.carrier_frequency)
    return settings


def run(
    tracks: Tracks,
    settings: Settings,
    output: Path | None,
    executor: Executor | None,
    progress: bool,
    consume: Consumer,
) -> None:
    """Pass every link to ``consume``, in order, and keep nothing."""
    from tqdm import tqdm

    work = batches(open_trace(tracks, settings.city), settings.max_distance)
    with contextlib.ExitStack() as stack:
        table = export = None
        if output is not None:
            if (journal := journal_for(output)) != output:
                export = stack.enter_context(parquet_writer(output))
            table = LinkTable(journal, stack.enter_context(open_journal(journal)), settings)
        hidden = None if progress else True  # None hides the bar except on a terminal.
        bar = stack.enter_context(tqdm(unit=" links", unit_scale=True, leave=False, disable=hidden))
        count = 0

        def finish(batch: Batch, rows: Rows, *, is_stored: bool) -> None:
            nonlocal count
            count += len(batch)
            columns = rows.columns(batch)
            consume(batch, columns, is_stored)
            if export is not None:
                export(columns)
            bar.set_postfix_str(f"at {batch.time[-1]:.10g} s", refresh=False)
            bar.update(len(batch))

        if table is not None:
            work = _without_stored(work, table, lambda *done: finish(*done, is_stored=True))
        results = results_in_order(compute, settings, work, executor)
        for batch, rows in stack.enter_context(contextlib.closing(results)):
            if table is not None:
                table.add(rows)
            finish(batch, rows, is_stored=False)
    if not count:
        warnings.warn(
            f"no two vehicles are ever within {settings.max_distance:g} m of each other",
            stacklevel=3,
        )


def _without_stored(
    work: Iterator[Batch], table: LinkTable, finish: Callable[[Batch, Rows], None]
) -> Iterator[Batch]:
    """Finish the links that the table holds, and return the rest."""
    for batch in work:
        rows = table.stored(batch)
        if count := len(rows.errors):
            finish(batch[:count], rows)
        if count < len(batch):
            work = itertools.chain([batch[count:]], work)
            break
    table.end_stored()
    return work
