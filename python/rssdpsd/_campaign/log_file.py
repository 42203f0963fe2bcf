"""From a log's file to what a campaign needs of it: the speeds, and the spacing or the places."""

import math
import reprlib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._campaign.drive_log import SPEEDS, VALUES, DriveLog, Series
from rssdpsd._campaign.log_clock import LogClock
from rssdpsd._campaign.odometer import distance_doubt
from rssdpsd._campaign.placement import placement, spacing
from rssdpsd._io.errors import naming
from rssdpsd._logs import motion
from rssdpsd._logs.log import VEHICLES, Log
from rssdpsd._logs.read import read_log
from rssdpsd._scene import Scene
from rssdpsd._tables.headings import unit_in
from rssdpsd._tables.units import DURATIONS, SIZES

# Taken as m/s, mph is 2.2 times too fast and km/h 3.6 times.
_TIMES_TOO_FAST = 2
# Between rows, this many units of time are more likely milliseconds than seconds.
_LONG_STEP = 100
# In m/s: below the first, jitter hides the speed; rows of one instant differ by less than the next.
_MOVING, _SAME_SPEED = 2.0, 3.0


def read_drive_log(
    path: Path, scene: Scene, segment: float | None = None, offset: float | None = None
) -> DriveLog:
    """The scene and the segments' length serve to tell whether the log's values are plausible."""
    log, kept = read_log(path), {}
    doubts = list(_doubts_in_table(log))
    with naming(path), np.errstate(all="ignore"):
        if offset is not None and "time" not in log.columns:
            raise ValueError("the log has no times that an offset could be added to")
        for file, rows in _by_file(log).items():
            series = _ordered(log, rows)
            _complete_speeds(series, log, doubts)
            _assign_speed(series, log, scene, doubts)
            if "distance" in series:
                is_spacing, doubt = distance_doubt(series, log.labels["distance"], scene, segment)
                doubts.append(doubt)
                if not is_spacing:
                    del series["distance"]
            places = {} if "distance" in series else placement(series, scene)
            if places and scene.regions and scene.city is None:
                series["distance"], places = spacing(places, scene), {}
                doubts.append(
                    "the log's positions give only the spacing, as the scene's regions are not in "
                    "their frame; a scene without regions takes the lanes and headings too"
                )
            kept[file] = {n: c for n, c in series.items() if n in ("time", "segment", *VALUES)}
            kept[file] |= places
            if not kept[file].keys() & {*VALUES, *places}:
                raise ValueError("; ".join(["the log gives no speed or spacing", *doubts[-1:]]))
    for doubt in dict.fromkeys(filter(None, doubts)):
        warnings.warn(doubt, stacklevel=3)
    if log.clock:
        return DriveLog(kept, LogClock(log.clock, offset))
    if offset:
        kept = {file: series | {"time": series["time"] + offset} for file, series in kept.items()}
    return DriveLog(kept)


def _doubts_in_table(log: Log) -> Iterator[str]:
    if log.unused:
        yield f"the log's columns {reprlib.repr(list(log.unused))} are unused"
    time = log.columns.get("time", np.zeros(0))
    if count := np.isnan(time).sum():
        yield f"{count:,} of the log's rows have no time, and are left out"
    steps = np.diff(time[~np.isnan(time)])
    is_bare = not (log.clock or unit_in(log.labels.get("time", ""), DURATIONS))
    if is_bare and steps.size > 3 and np.median(steps) >= _LONG_STEP:
        yield (
            f"the log's times are taken as seconds, which puts its rows {np.median(steps):.6g} s "
            "apart; head the column 'time (ms)' if they are not, or 'time (s)' if they are"
        )


def _by_file(log: Log) -> dict[str, list[int]]:
    """The rows about each file."""
    count = len(next(iter(log.columns.values())))
    time, files = log.columns.get("time", np.zeros(count)), log.names.get("file", [""] * count)
    rows: dict[str, list[int]] = {}
    for row in np.flatnonzero(~np.isnan(time)).tolist():
        rows.setdefault(files[row], []).append(row)
    if not rows:
        raise ValueError("none of the log's rows has a time")
    return rows


def _ordered(log: Log, rows: list[int]) -> Series:
    series = {name: column[rows] for name, column in log.columns.items()}
    order = "time" if "time" in series else "segment"
    places = series.setdefault(order, np.arange(len(rows), dtype=float))
    if "vehicle" in log.names:
        _check_one_vehicle([log.names["vehicle"][row] for row in rows], places)
    unique, first, inverse = np.unique(places, return_index=True, return_inverse=True)
    if unique.size == places.size:
        return {name: column[first] for name, column in series.items()}
    # A receiver may give several fixes within one tick of the clock.
    means = {name: _means(column, inverse) for name, column in series.items()}
    for name in (name for name in series if name.endswith("heading")):
        east, north = (_means(part(series[name]), inverse) for part in (np.cos, np.sin))
        means[name] = np.arctan2(north, east)
    spreads = (np.abs(series[name] - means[name][inverse]) for name in series.keys() & SPEEDS)
    if not log.clock or any(np.any(spread > _SAME_SPEED / 2) for spread in spreads):
        raise ValueError(
            f"the log has two rows for the same {order}; keep one, and if they are two vehicles', "
            "put them side by side as tx_speed and rx_speed"
        )
    return means | {order: unique}


def _means(values: Floats, groups: NDArray[np.intp]) -> Floats:
    return np.bincount(groups, np.nan_to_num(values)) / np.bincount(groups, ~np.isnan(values))


def _check_one_vehicle(names: list[str], places: Floats) -> None:
    """Tracks that follow one another are parts of one drive."""
    in_order = [names[row] for row in np.argsort(places, kind="stable")]
    changes = sum(map(str.__ne__, in_order, in_order[1:]))
    if changes >= len(set(names)):
        raise ValueError(
            f"the log holds several vehicles at once, {reprlib.repr(sorted(set(names)))}; keep "
            "one, or make a table with time, tx_speed and rx_speed"
        )


def _complete_speeds(series: Series, log: Log, doubts: list[str]) -> None:
    """Positions give the speeds that the log lacks, and the unit of those that have none."""
    for prefix in VEHICLES:
        name, places = f"{prefix}speed", motion.positions(series, prefix)
        if places is None or "time" not in series:
            continue
        derived = motion.speeds(series["time"], places)
        # Some apps write 0 for every speed.
        if not np.any(series.get(name, np.zeros(0)) > 0):
            others = {"speed"} if prefix else {"tx_speed", "rx_speed"}
            if name in series or not log.columns.keys() & others:
                series[name] = derived
            continue
        both = (derived > _MOVING) & (series[name] >= 0)
        ratio = float(np.median(series[name][both] / derived[both])) if both.sum() > 2 else 1.0
        sizes = {unit: SIZES[unit][0] / SIZES[unit][1] for unit in ("km/h", "mph", "kn")}
        unit = next((unit for unit, size in sizes.items() if abs(ratio * size - 1) < 0.06), None)
        if unit and (name in log.bare_speeds or not log.labels):
            series[name] = series[name] * sizes[unit]
            doubts.append(f"the log's speeds are taken as {unit}, as its positions show")
        elif not 0.8 < ratio < 1.25:
            doubts.append(
                f"the log's speeds are {ratio:.3g} times those that its positions show; check the "
                "units of its speeds and times"
            )


def _assign_speed(series: Series, log: Log, scene: Scene, doubts: list[str]) -> None:
    """One receiver's speed is that of the vehicle that moves, or else of both."""
    usual = max(scene.tx.speed, scene.rx.speed) or math.inf
    for name in log.bare_speeds:
        if 2 * np.sum(series[name] > _TIMES_TOO_FAST * usual) > series[name].size:
            doubts.append(
                "the log's speeds have no unit and are taken as m/s, which makes them far higher "
                f"than the scene's; if they are not, head the column like '{name} (km/h)'"
            )
    if series.keys() & SPEEDS != {"speed"} or math.isclose(scene.tx.speed, scene.rx.speed):
        return
    is_receiver = log.clock is not None or motion.positions(series, "") is not None
    if is_receiver and not (scene.tx.speed and scene.rx.speed):
        series["tx_speed" if scene.tx.speed else "rx_speed"] = series.pop("speed")
    elif is_receiver or not (scene.tx.speed and scene.rx.speed):
        doubts.append(
            "the log's one speed is given to both vehicles, although the scene's speeds differ; "
            "in a table, tx_speed or rx_speed sets just one"
        )
