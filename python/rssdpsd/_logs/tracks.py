"""`read_tracks`: each vehicle's rows of a log, as a smooth path in metres."""

import reprlib
import warnings
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import naming
from rssdpsd._io.text import PathLike, as_path
from rssdpsd._logs import fcd
from rssdpsd._logs.log import VEHICLES, Log
from rssdpsd._logs.motion import longest_step
from rssdpsd._logs.placing import check_on_map, projected, projection_for
from rssdpsd._logs.read import read_log
from rssdpsd._logs.smoothing import completed, smoothed
from rssdpsd._scene import City
from rssdpsd._scene.track import Track
from rssdpsd._tables.times import Clock

# A step is a jump if it is this many metres longer than is possible at so many m/s.
_JUMP, _FASTEST = 30.0, 100.0
# A receiver may pause while it stands. It then goes on within so many metres.
_STANDING = 10.0


@dataclass(frozen=True)
class _Fixes:
    """One vehicle's rows of (x, y, speed, heading) at ascending times."""

    path: Path
    name: str
    time: Floats
    states: Floats
    in_degrees: bool
    is_simulated: bool
    is_gap: NDArray[np.bool_]  # between each row and the next
    clock: Clock | None = None


def read_tracks(
    path: PathLike | Iterable[PathLike], *, city: City | None = None
) -> dict[str, Track]:
    """Each vehicle's `Track` by its name, from SUMO's FCD, GPX, NMEA or a table.

    Stated speeds and headings hold at their instants. A receiver's jitter is taken out of the
    positions, and its course is ignored at a stop. Times of day count from the earliest fix.

    Parameters
    ----------
    path : path or list of paths
        Several files, such as one from each car, share one origin of time and of place.
    city : City, optional
        Degrees become its metres, and the tracks must lie on it. Without one, degrees become
        metres east and north of the first fix.

    Raises
    ------
    ValueError
        If a file cannot be read, or its tracks lie off the map. The message has the likely cause.

    Warns
    -----
    UserWarning
        If a track has gaps or jumps, or many of its positions are inside buildings.
    """
    if city is not None and not isinstance(city, City):
        raise TypeError(f"city must be a City, not {reprlib.repr(city)}; City.load reads a map")
    found = _on_one_clock([fixes for each in as_paths(path) for fixes in _read(each)])
    start = next((fixes.states[0].tolist() for fixes in found if fixes.in_degrees), None)
    projection = None
    tracks, counts = {}, Counter(fixes.name for fixes in found)
    for file in dict.fromkeys(fixes.path for fixes in found):
        own = [fixes for fixes in found if fixes.path == file]
        with naming(file):
            if start and own[0].in_degrees:
                projection = projection_for(city, start[1], start[0])
            through = projection if own[0].in_degrees else None
            if city is not None:
                check_on_map(city, (fixes.states for fixes in own), through)
            for fixes in own:
                name = fixes.name
                if counts[name] > 1:
                    name = str(file) if name == file.stem else f"{file}: {name}"
                states = fixes.states
                if through:  # SUMO's angle is from the north of its grid already.
                    states = projected(through, states, turn=not fixes.is_simulated)
                tracks[name] = _track(replace(fixes, states=states))
                if start and fixes.in_degrees and city is None:
                    vars(tracks[name]).update(_own_origin=tuple(start[:2]))
    _warn_of_gaps(tracks)
    return tracks


def as_paths(path: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(path, str | bytes) or not isinstance(path, Iterable):
        return [as_path(path)]
    if not (paths := list(dict.fromkeys(map(as_path, path)))):
        raise ValueError("the list of files with tracks is empty")
    return paths


def _read(path: Path) -> list[_Fixes]:
    with naming(path):
        found = list(_of_fcd(path) if fcd.is_fcd(path) else _of_log(path, read_log(path)))
        if not found:
            raise ValueError("it has no vehicle with both a time and a position")
    return found


def _of_fcd(path: Path) -> Iterator[_Fixes]:
    in_degrees = fcd.is_in_degrees(path)
    rows: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for step, (time, names, states) in enumerate(fcd.instants(path)):
        for name, state in zip(names, states.tolist(), strict=True):
            rows[name].extend((step, time, *state))
    for name in list(rows):
        table = np.array(rows.pop(name)).reshape(-1, 6)
        is_absent = np.diff(table[:, 0]) > 1
        yield _Fixes(path, name, table[:, 1], table[:, 2:], in_degrees, True, is_absent)


def _of_log(path: Path, log: Log) -> Iterator[_Fixes]:
    columns = log.columns
    if log.faults:
        raise ValueError(log.faults[0])
    if "time" not in columns:
        raise ValueError("a track needs a column headed 'time'")
    time, nothing = columns["time"], np.full(columns["time"].size, np.nan)
    pairs = (("x", "y"), ("longitude", "latitude"))
    ends = {p: pair for p in VEHICLES for pair in pairs if {p + a for a in pair} <= columns.keys()}
    if not ends:
        raise ValueError("a track needs columns headed 'x' and 'y', or 'latitude' and 'longitude'")
    if len(set(ends.values())) > 1:
        raise ValueError("give both vehicles in metres, or both in degrees")
    is_simulated = log.labels.get("x") == "vehicle_x"  # SUMO's own CSV
    for prefix, pair in ends.items():
        states = np.column_stack(
            [columns.get(prefix + name, nothing) for name in (*pair, "speed", "heading")]
        )
        is_fix = np.isfinite(time + states[:, 0] + states[:, 1])
        for label, rows in _rows_by_vehicle(log, is_fix).items():
            name = " ".join(filter(None, (label, prefix[:-1]))) or path.stem
            rows = _in_order(name, time, states, rows, pair[0] == "longitude")
            steps = np.diff(time[rows])
            is_gap = steps > longest_step(time[rows])
            in_degrees = pair[0] == "longitude"
            yield _Fixes(
                path, name, time[rows], states[rows], in_degrees, is_simulated, is_gap, log.clock
            )


def _rows_by_vehicle(log: Log, is_fix: NDArray[np.bool_]) -> dict[str, NDArray[np.intp]]:
    names = log.names.get("vehicle") or log.names.get("id") or [""] * is_fix.size
    only_numbers_rows = len(set(names)) == len(names) == np.unique(log.columns["time"]).size
    if "vehicle" not in log.names and only_numbers_rows:
        names = [""] * is_fix.size
    rows = defaultdict(list)
    for row in np.flatnonzero(is_fix).tolist():
        rows[names[row]].append(row)
    return {name: np.array(own) for name, own in rows.items()}


def _in_order(
    name: str, time: Floats, states: Floats, rows: NDArray[np.intp], in_degrees: bool
) -> NDArray[np.intp]:
    """The rows by time. Loggers repeat a fix, or write times more coarsely than they fix."""
    rows = rows[np.argsort(time[rows], kind="stable")]
    is_repeat = np.diff(time[rows]) == 0
    apart = abs(np.diff(states[rows, :2], axis=0)).max(axis=1, initial=0)
    for i in np.flatnonzero(is_repeat & (apart > (5e-4 if in_degrees else 0)))[:1]:
        raise ValueError(
            f"{name[:80]!r} is in two places at {time[rows[i]]:.12g} s; if these are several "
            "vehicles, name them in a column headed 'vehicle'"
        )
    return rows[np.concatenate(([True], ~is_repeat))]


def _on_one_clock(found: list[_Fixes]) -> list[_Fixes]:
    if len({fixes.clock and fixes.clock.has_date for fixes in found}) > 1:
        raise ValueError(
            "the files' times do not compare: give all with dates, all as times of day, or all "
            "in seconds"
        )
    if found[0].clock is None:
        return found
    start = min(fixes.time[0] for fixes in found)
    # Seconds since 1970 are rounded to 0.2 µs, which must not part two receivers' instants.
    return [replace(fixes, time=np.round(fixes.time - start, 6)) for fixes in found]


def _track(fixes: _Fixes) -> Track:
    """Nothing is smoothed or differenced across a gap or a jump."""
    time, states = fixes.time, fixes.states
    ways, steps = np.hypot(*np.diff(states[:, :2], axis=0).T), np.diff(time)
    fastest = (
        max(_FASTEST, 3 * float(np.quantile(ways / steps, 0.5, method="lower")))
        if steps.size
        else 0
    )
    is_pause = fixes.is_gap & (ways < _STANDING) & (not fixes.is_simulated)
    is_break = (fixes.is_gap & ~is_pause) | (ways > _JUMP + fastest * steps)
    runs = np.split(np.arange(time.size), np.flatnonzero(is_break) + 1)
    if not fixes.is_simulated:  # A fix that stands alone is a stray one.
        runs = [run for run in runs if run.size > 1] or runs
    parts = [
        completed(time[run], states[run])
        if fixes.is_simulated
        else smoothed(time[run], states[run], is_gps=fixes.in_degrees)
        for run in runs
    ]
    x, y, speed, heading = np.vstack(parts).T
    track = Track(time[np.concatenate(runs)], x, y, speed=speed, heading=heading)
    gaps = [(time[before[-1]], time[after[0]]) for before, after in pairwise(runs)]
    vars(track).update(_gaps=np.reshape(gaps, (-1, 2)))
    return track


def _warn_of_gaps(tracks: dict[str, Track]) -> None:
    gaps = [(end - start, start, name) for name, t in tracks.items() for start, end in t._gaps]
    if gaps:
        length, start, name = max(gaps)
        count = f"{len(gaps):,} gaps or jumps, the longest" if gaps[1:] else "a gap or a jump"
        warnings.warn(
            f"the tracks have {count} of {length:.4g} s in {name[:80]!r} from {start:.10g} s on; "
            "there a track is a guess, and its vehicle has no links",
            stacklevel=3,
        )
