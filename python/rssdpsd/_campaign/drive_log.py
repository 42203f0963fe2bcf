"""A log of the vehicles' speeds and spacing, and the scene that it gives for a segment."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._scene import Rectangle, Region, Scene

VALUES = ("tx_speed", "rx_speed", "speed", "distance")
Track = dict[str, Floats]


@dataclass(frozen=True)
class DriveLog:
    """Columns in SI, by the name of the file that they describe, or under "" for any file."""

    tracks: dict[str, Track]

    def as_lists(self) -> dict[str, dict[str, list[float]]]:
        return {file: {k: v.tolist() for k, v in t.items()} for file, t in self.tracks.items()}

    def scene(self, scene: Scene, file: str, segment: int, start: float, stop: float) -> Scene:
        """The scene with the log's values for one segment, which lasts from start to stop."""
        path = Path(file)
        names = [name for name in (file, path.name, path.stem, "") if name in self.tracks]
        if not names:
            raise ValueError("the log has no row for this file")
        track = self.tracks[names[0]]
        if "time" in track:
            values = _during(track, start, stop)
        else:
            row = int(np.searchsorted(track["segment"], segment))
            if track["segment"][row : row + 1].tolist() != [segment]:
                raise ValueError(f"the log has no row for segment {segment}")
            values = {name: float(column[row]) for name, column in track.items()}
        for name in VALUES:
            if math.isnan(values.get(name, 0)):
                raise ValueError(f"the log has a gap in {name} here")
        tx, rx = (
            replace(vehicle, speed=values.get(name, values.get("speed", vehicle.speed)))
            for name, vehicle in (("tx_speed", scene.tx), ("rx_speed", scene.rx))
        )
        scene = replace(scene, tx=tx, rx=rx)
        return _spaced(scene, values["distance"]) if "distance" in values else scene


def _during(track: Track, start: float, stop: float) -> dict[str, float]:
    """The mean of the rows within a span of time, or with none, the value at its middle."""
    time, middle = track["time"], (start + stop) / 2
    first, end = np.searchsorted(time, np.subtract((start, stop), 1e-6))
    if end > first:
        return {name: float(column[first:end].mean()) for name, column in track.items()}
    before, after = np.diff(time[:2]).sum(), np.diff(time[-2:]).sum()
    if not time[0] - before <= middle <= time[-1] + after:
        raise ValueError(
            f"the log, from {time[0]:.12g} to {time[-1]:.12g} s, does not reach {middle:.9g} s; "
            "its time counts from the start of the recording"
        )
    near = slice(max(first - 1, 0), first + 1)
    return {name: float(np.interp(middle, time[near], c[near])) for name, c in track.items()}


def road_axes(scene: Scene) -> tuple[str, str]:
    """The coordinates along and across the road."""
    heading = (scene.tx if scene.tx.speed else scene.rx).heading
    return ("x", "y") if abs(math.cos(heading)) > 0.7 else ("y", "x")


def _spaced(scene: Scene, distance: float) -> Scene:
    """Move the vehicles along the road, which runs along x or y, and stretch the roadsides."""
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
