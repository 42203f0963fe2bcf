"""`fit_many`: its arguments, and what an earlier run leaves to do."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from rssdpsd._arguments import real_number, whole_number
from rssdpsd._campaign.drive_log import VALUES, DriveLog
from rssdpsd._campaign.inputs import Input, Plan, gather
from rssdpsd._campaign.log_file import read_drive_log
from rssdpsd._campaign.placement import PLACEMENT
from rssdpsd._campaign.reading import Measured
from rssdpsd._campaign.rows import Row, column_names
from rssdpsd._campaign.settings import Settings, digest
from rssdpsd._campaign.table import Columns, Key, Table, open_table
from rssdpsd._campaign.workers import checked_executor, run_tasks
from rssdpsd._io.files_read import check_not_input, files_read
from rssdpsd._io.text import PathLike, as_path
from rssdpsd._scene.scene import Scene, check_scene

Measurement = PathLike | Measured | tuple[ArrayLike, ArrayLike]
MAX_WORKERS = 1024


def fit_many(
    measurements: Iterable[Measurement] | PathLike,
    scene: Scene,
    *,
    table: PathLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    segment: float | None = None,
    log: PathLike | None = None,
    log_offset: float | None = None,
    read: Mapping[str, Any] | None = None,
    progress: bool = True,
    **options: Any,
) -> Columns:
    """Fit each measurement, or each segment of each recording, and return one table.

    Parameters
    ----------
    measurements : list or path
        Files of spectra or recordings, folders of them, objects of `MeasuredSpectrum` or
        `MeasuredDelayDoppler`, or pairs of (frequency, psd).
    scene : Scene
        As for `fit`.
    table : path, optional
        A CSV file that gets each row as it is finished. A later call fits only what the file lacks,
        and refuses it if it was made with other settings.
    executor : concurrent.futures.Executor, optional
        Such as Dask's ``client.get_executor()``. Its workers must see the files at the same paths.
        It is left running.
    workers : int, optional
        With no executor, how many local processes to use. The default is one per core.
    segment : float, optional
        Cut recordings into segments of this many seconds.
    log : path, optional
        A table of speeds and spacing by time, by segment or by file; or a GPS log as a table, GPX
        or NMEA. Clock times are matched to the time that a recording states.
    log_offset : float, optional
        Seconds to add to the log's times.
    read : dict, optional
        The options of `read_spectrum`, or for recordings ``sample_rate``, ``sample_format``,
        ``variable`` and ``bin_width``. ``tone`` is the frequency that stands for no shift. A
        sounder's matrix also takes ``subcarrier_spacing``, ``delay_step`` and ``time_axis``.
    progress : bool
        Show a bar, if standard error is a terminal.
    **options
        Those of `fit`. Every fit has the same ``seed``, which must be a whole number.

    Returns
    -------
    dict of ndarray
        Columns of one length, in the order of the measurements. A measurement that fails has its
        reason under "error", and does not stop the others.
    """
    from tqdm import tqdm

    settings = Settings.checked(read, options)
    names = column_names(settings.names(check_scene(scene)))
    where = _where(executor, workers)
    if segment is not None and (segment := real_number("segment", segment)) <= 0:
        raise ValueError(f"segment must be a positive number of seconds, not {segment!r}")
    path = None if table is None else as_path(table)
    log = None if log is None else as_path(log)
    with files_read():
        inputs = gather(measurements, path, log)
        drive_log = _drive_log(log, log_offset, scene, segment, len(inputs))
        if path is not None:
            check_not_input(path)
    plan = Plan(scene, settings, segment, drive_log)

    with open_table(path, names, _marks(plan), _marks_of_version_1(plan)) as rows:
        for item in inputs:
            plan.survey(item)
        keys, wanted = _outstanding(inputs, rows)
        count = sum(map(len, wanted))
        pieces = (p for pair in zip(inputs, wanted, strict=True) for p in plan.pieces(*pair))
        hidden = None if progress else True  # None hides the bar except on a terminal.
        with tqdm(total=len(keys), initial=len(keys) - count, unit="fit", disable=hidden) as bar:

            def finish(row: Row) -> None:
                rows.append(row)
                bar.update()

            run_tasks(pieces, count, where, finish)
        places = {item.place for item in inputs}
        rows.rewrite([*(key for key in rows.entries if key[0] not in places), *keys])
        return rows.columns(keys)


def _drive_log(
    path: Path | None, offset: float | None, scene: Scene, segment: float | None, files: int
) -> DriveLog | None:
    if path is None:
        if offset is not None:
            raise ValueError("log_offset (--log-offset) needs a log")
        return None
    offset = None if offset is None else real_number("log_offset", offset)
    log = read_drive_log(path, scene, segment, offset)
    is_shared = "" in log.series and files > 1
    if is_shared and not log.clock:
        raise ValueError(
            f"{path} needs a column 'file', to tell which of the files each row is for"
        )
    return replace(log, is_shared=is_shared)


def _where(executor: object, workers: object) -> Executor | int | None:
    if executor is None:
        return None if workers is None else whole_number("workers", workers, 1, MAX_WORKERS)
    executor = checked_executor(executor)
    if workers is not None:
        raise ValueError("workers counts local processes, so it does not go with an executor")
    return executor


def _marks(plan: Plan, unread: tuple[str, ...] = ()) -> dict[str, str]:
    log, clock = plan.log and plan.log.as_lists(unread), plan.log and plan.log.clock
    offset = [clock.offset] if clock and clock.offset is not None else []
    settings = {
        "the scene": plan.scene.to_dict(),
        "the fit's options": plan.settings.options,
        "the options for reading": plan.settings.reader.options,
        "the segments or the log": [plan.segment, log, *offset],
    }
    return {name: digest([i, value]) for i, (name, value) in enumerate(settings.items())}


def _marks_of_version_1(plan: Plan) -> Iterator[dict[str, str]]:
    """It read no positions from a log, and knew the other columns by fewer names."""
    for count in range(len(VALUES) if plan.log else 0):
        for unread in itertools.combinations(VALUES, count):
            yield _marks(plan, (*PLACEMENT, *unread))


def _outstanding(inputs: list[Input], table: Table) -> tuple[list[Key], list[list[int]]]:
    """The keys of all the inputs' rows, and each input's segments that are still to be fitted."""
    fitted: dict[str, dict[int, str]] = {}
    for (place, segment), entry in table.entries.items():
        if entry.is_fitted:
            fitted.setdefault(place, {})[segment] = entry.content
    keys, wanted = [], []
    for item in inputs:
        known, segments = fitted.get(item.place, {}), list(range(item.count))
        partial = [i for i, content in known.items() if content == item.partial_content]
        if partial and not item.failure:
            warnings.warn(
                f"the table has no digest of {item.files[1].name}; its rows are kept, so if that "
                "file has changed since they were fitted, delete them",
                stacklevel=3,
            )
            for i in partial:
                table.set_source((item.place, i), item.mark)
                known[i] = item.content
        if known and item.failure:
            reason = item.failure["error"]
            warnings.warn(f"{item.name} keeps its earlier rows: {reason}", stacklevel=3)
            segments, missing = sorted(known), []
        else:
            missing = [i for i in segments if known.get(i) != item.content]
            if any(content != item.content for content in known.values()):
                warnings.warn(f"{item.name} has changed, and is fitted again", stacklevel=3)
        keys += [(item.place, i) for i in segments]
        wanted.append(missing)
    return keys, wanted
