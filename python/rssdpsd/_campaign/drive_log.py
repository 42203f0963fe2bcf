"""A log of the vehicles' speeds and places, and the scene that it gives for a segment."""

import functools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._campaign.log_clock import LogClock
from rssdpsd._campaign.placement import PLACEMENT, placed
from rssdpsd._fitting.frame import road_frame
from rssdpsd._logs.motion import LONGEST_GAP, longest_step
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Rectangle, Region, Scene, Vehicle

SPEEDS = ("tx_speed", "rx_speed", "speed")
VALUES = (*SPEEDS, "distance")
Series = dict[str, Floats]
_Value = TypeVar("_Value", float, Floats)
# A shorter log with no clock was typed, and its rows may be any time apart.
_FEWEST_LOGGED = 20


@dataclass(frozen=True)
class DriveLog:
    """Columns in SI, by the name of the file that they describe, or under "" for any file.

    With no ``clock``, time counts from the start of the recording. ``is_shared`` says that the
    rows for any file serve several.
    """

    series: dict[str, Series]
    clock: LogClock | None = None
    is_shared: bool = False
    _told: set[str] = field(default_factory=set, compare=False)

    @property
    def has_times(self) -> bool:
        return bool(self._columns)

    def as_lists(self, unread: tuple[str, ...] = ()) -> dict[str, dict[str, list[float]]]:
        return {
            file: {name: column.tolist() for name, column in series.items() if name not in unread}
            for file, series in self.series.items()
        }

    def scene(
        self,
        scene: Scene,
        file: str,
        segment: int,
        span: tuple[float, float] | None,
        recording: Recording | None = None,
    ) -> Scene:
        """The scene with the log's values for one segment.

        ``span`` is in seconds from the recording's first sample, or None for the whole file.
        """
        path = Path(file)
        names = [name for name in (file, path.name, path.stem, "") if name in self.series]
        if not names:
            raise ValueError("the log has no row for this file")
        series = self.series[names[0]]
        if "time" in series:
            start, stop = self._on_log(series["time"], file, span, recording)
            values = {name: c.during(start, stop) for name, c in self._columns[names[0]].items()}
        else:
            row = int(np.searchsorted(series["segment"], segment))
            if series["segment"][row : row + 1].tolist() != [segment]:
                raise ValueError(f"the log has no row for segment {segment}")
            values = {name: float(column[row]) for name, column in series.items()}
        for name in VALUES:
            if math.isnan(values.get(name, 0)):
                raise ValueError(f"the log has a gap in {name} here")
        tx, rx = (
            replace(vehicle, speed=vehicle_speed(values, name, vehicle))
            for name, vehicle in (("tx", scene.tx), ("rx", scene.rx))
        )
        scene = replace(scene, tx=tx, rx=rx)
        if values.keys() & PLACEMENT:
            return placed(scene, values)
        return _spaced(scene, values["distance"]) if "distance" in values else scene

    @functools.cached_property
    def _columns(self) -> dict[str, dict[str, "_Column"]]:
        return {
            file: {
                n: _Column(s["time"], s[n], self.clock is not None)
                for n in (*VALUES, *PLACEMENT)
                if n in s
            }
            for file, s in self.series.items()
            if "time" in s
        }

    def _on_log(
        self, time: Floats, file: str, span: tuple[float, float] | None, recording: Recording | None
    ) -> tuple[float, float]:
        """A span of the recording in the log's own time, which must reach it."""
        if self.is_shared and (recording is None or recording.start_time is None):
            raise ValueError(
                "it does not state when it began, so the log needs a column 'file' to tell which "
                "rows are for it"
            )
        origin, duration = 0.0, recording.duration if recording else math.inf
        if self.clock and recording:
            origin, assumed = self.clock.origin(time[0], time[-1], recording, duration)
            if assumed and file not in self._told:
                self._told.add(file)
                warnings.warn(f"{file}: {assumed}", stacklevel=2)
        if span is None:
            meets = recording and origin <= time[-1] and time[0] < origin + duration
            return (origin, origin + duration) if meets else (-math.inf, math.inf)
        start, stop = origin + span[0], origin + span[1]
        before, after = np.diff(time[:2]).sum(), np.diff(time[-2:]).sum()
        if self.clock:
            before, after = min(before, LONGEST_GAP), min(after, LONGEST_GAP)
        first, end = _rows_within(time, start, stop)
        if end == first and not time[0] - before <= (start + stop) / 2 <= time[-1] + after:
            raise ValueError(
                f"the log, from {time[0] - origin:.9g} to {time[-1] - origin:.9g} s after the "
                f"start of the recording, does not reach {sum(span) / 2:.9g} s; if it is the "
                "log of this recording, shift it (--log-offset)"
            )
        return start, stop


def vehicle_speed(values: Mapping[str, _Value], end: str, vehicle: Vehicle) -> _Value | float:
    return values.get(f"{end}_speed", values.get("speed", vehicle.speed))


def _rows_within(time: Floats, start: float, stop: float) -> tuple[int, int]:
    first, end = np.searchsorted(time, np.subtract((start, stop), 1e-6))
    return int(first), int(end)


class _Column:
    """The rows of one column that have a value."""

    def __init__(self, time: Floats, values: Floats, has_clock: bool) -> None:
        self._all_times, self._rows = time, np.flatnonzero(~np.isnan(values))
        self._time, self._values = time[self._rows], values[self._rows]
        self._longest = longest_step(time) if has_clock or time.size >= _FEWEST_LOGGED else math.inf

    def during(self, start: float, stop: float) -> float:
        """The mean of the rows in a span, or with none, the value at its middle. NaN in a gap."""
        first, end = _rows_within(self._time, start, stop)
        if end > first or not self._rows.size:
            return float(self._values[first:end].mean()) if end > first else math.nan
        near, middle = slice(max(first - 1, 0), first + 1), (start + stop) / 2
        rows, times = self._rows[near], self._time[near]
        if rows.size == 2:
            is_gap = times[1] - times[0] > (self._longest if np.ptp(rows) == 1 else LONGEST_GAP)
        else:
            is_gap = rows[0] != (0 if first == 0 else self._all_times.size - 1)
        # Beside a gap, a value holds for no longer than a fix usually does.
        if is_gap:
            nearest = np.abs(times - middle).argmin()
            return (
                float(self._values[near][nearest])
                if abs(times[nearest] - middle) <= 1
                else math.nan
            )
        return float(np.interp(middle, times, self._values[near]))


def road_axes(scene: Scene) -> tuple[str, str]:
    """The coordinates along and across the road."""
    heading = (scene.tx if scene.tx.speed else scene.rx).heading
    return ("x", "y") if abs(math.cos(heading)) > 0.7 else ("y", "x")


def _spaced(scene: Scene, distance: float) -> Scene:
    """Move the vehicles along the road, which runs along x or y, and stretch the roadsides."""
    if scene.city is not None:
        raise ValueError(
            "the log's distance does not say where in the city the vehicles are; give a log of "
            "speeds alone, or a scene without a city"
        )
    if not scene.regions and (frame := road_frame(scene)[0]):
        scene = frame.to_road(scene)
    tx, rx = scene.tx, scene.rx
    along, across = road_axes(scene)
    aside = abs(getattr(rx, across) - getattr(tx, across))
    if abs(distance) < aside:
        raise ValueError(
            f"the log's distance, {distance:.6g} m, is less than the {aside:.6g} m between the "
            "vehicles across the road"
        )
    ends = getattr(tx, along), getattr(rx, along)
    middle, old = sum(ends) / 2, (ends[1] - ends[0]) / 2
    half = math.copysign(math.sqrt(distance**2 - aside**2) / 2, distance * (old or 1))

    def stretched(region: Region) -> Region:
        if not isinstance(region, Rectangle):
            return region
        low, high = (getattr(region, f"{along}_{end}") for end in ("min", "max"))
        growth = (abs(half) - abs(old)) * (low < min(ends) and high > max(ends))
        return replace(region, **{f"{along}_min": low - growth, f"{along}_max": high + growth})

    return replace(
        scene,
        tx=replace(tx, x=middle - half) if along == "x" else replace(tx, y=middle - half),
        rx=replace(rx, x=middle + half) if along == "x" else replace(rx, y=middle + half),
        regions=tuple(map(stretched, scene.regions)),
    )
