"""A CSV log of the vehicles' speeds and spacing, and the scene that it gives for a segment."""

import math
import re
import reprlib
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.cells import NUMBER, SEPARATORS, Dialect, plain_text
from rssdpsd._io.errors import naming
from rssdpsd._io.text import read_text
from rssdpsd._scene import Rectangle, Region, Scene
from rssdpsd._scene.quantities import COORDINATE, SPEED, TIME, Quantity

MAX_BYTES = 200_000_000
_TITLE_LINES = 100
# Taken as m/s, mph is 2.2 times too fast and km/h 3.6 times.
_TIMES_TOO_FAST = 2
_SPEED = "(?:speed|velocity|v)"
_NAMES = {
    "file": "file(?:name)?|recording",
    "time": "t|time|start|seconds",
    "segment": "segment",
    "tx_speed": f"tx{_SPEED}|{_SPEED}tx",
    "rx_speed": f"rx{_SPEED}|{_SPEED}rx",
    "speed": _SPEED,
    "distance": "distance|spacing|separation",
}
_VALUES = ("tx_speed", "rx_speed", "speed", "distance")
_QUANTITIES = {
    "time": replace(TIME, most=1e15),
    "segment": Quantity(0, 1e15),
    "distance": COORDINATE,
}
_LABEL = re.compile(r"(.+?)(?:\s*[(\[](.*)[)\]]|[_ ](km/?h|kph|mph|m[/_p]s|m|km|ft|s|ms))?")
_UNIT_SPELLINGS = {"kmh": "km/h", "m_s": "m/s", "mps": "m/s", "sec": "s"}
_Column = tuple[int, str]
_Track = dict[str, Floats]


@dataclass(frozen=True)
class DriveLog:
    """Columns in SI, by the name of the file that they describe, or under "" for any file."""

    tracks: dict[str, _Track]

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
        for name in _VALUES:
            if math.isnan(values.get(name, 0)):
                raise ValueError(f"the log has a gap in {name} here")
        tx, rx = (
            replace(vehicle, speed=values.get(name, values.get("speed", vehicle.speed)))
            for name, vehicle in (("tx_speed", scene.tx), ("rx_speed", scene.rx))
        )
        scene = replace(scene, tx=tx, rx=rx)
        return _spaced(scene, values["distance"]) if "distance" in values else scene


def _during(track: _Track, start: float, stop: float) -> dict[str, float]:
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


def read_log(path: Path, usual_speed: float = math.inf) -> DriveLog:
    """Speeds with no unit that are far above ``usual_speed`` get a warning."""
    with naming(path):
        lines = plain_text(read_text(path, MAX_BYTES)).split("\n")
        heading, dialect, columns = _heading(lines)
        file_at, width = columns.pop("file", None), len(dialect.split(lines[heading]))
        rows: dict[str, list[list[float]]] = {}
        for number, line in enumerate(lines[heading + 1 :], heading + 2):
            cells = [cell.strip() for cell in dialect.split(line)]
            if any(cells) and not cells[0].startswith("#"):
                if any(cells[width:]):
                    raise ValueError(
                        f"line {number} has more cells than the heading; with decimal commas, "
                        "separate the cells by semicolons"
                    )
                row = [_value(cells, name, *at, number) for name, at in columns.items()]
                rows.setdefault(_cell(cells, file_at[0]) if file_at else "", []).append(row)
        if not rows:
            raise ValueError("the log has no rows below its heading")
        tracks = {file: _track(list(columns), table) for file, table in rows.items()}
    bare = [name for name, (_, unit) in columns.items() if "speed" in name and not unit]
    speeds = np.concatenate([[], *(track[name] for track in tracks.values() for name in bare)])
    if 2 * np.sum(speeds > _TIMES_TOO_FAST * usual_speed) > speeds.size:
        warnings.warn(
            f"the log's speeds have no unit and are taken as m/s, which makes them far higher than "
            f"the scene's; if they are not, head the column like '{bare[0]} (km/h)'",
            stacklevel=3,
        )
    return DriveLog(tracks)


def _heading(lines: list[str]) -> tuple[int, Dialect, dict[str, _Column]]:
    """The first line that names a speed or the distance, its dialect, and its columns."""
    for number, line in enumerate(lines[:_TITLE_LINES]):
        line = line[:10_000].lstrip("#%")
        dialect = Dialect(next((mark for mark in SEPARATORS if mark in line), ","), ".")
        line = re.sub(r" +(?=[(\[])", "", line)  # "speed (km/h)" is one cell.
        columns, unknown = {}, []
        for i, cell in enumerate(dialect.split(line)):
            name, unit = _meaning(cell)
            if name in columns:
                raise ValueError(f"line {number + 1} has two columns for {name}; keep one")
            if name:
                columns[name] = (i, unit)
            elif cell.strip():
                unknown.append(cell.strip())
        following = dialect.split("".join(lines[number + 1 : number + 2]))
        is_title = following and any(_meaning(cell)[0] in _VALUES for cell in following)
        if columns.keys() & _VALUES and not is_title and NUMBER not in dialect.kinds(line):
            if unknown:
                warnings.warn(f"the log's columns {reprlib.repr(unknown)} are unused", stacklevel=1)
            if not columns.keys() & {"time", "segment"} and re.search("(?i)time|utc", line):
                raise ValueError("the log's column of seconds into the recording must be 'time'")
            return number, dialect, columns
    raise ValueError(
        "the log needs a heading that names its columns, such as: time,tx_speed,rx_speed,distance"
    )


def _meaning(label: str) -> tuple[str | None, str]:
    match = _LABEL.fullmatch(label.strip().lower()[:100])
    if not match:
        return None, ""
    word, unit = re.sub(r"[\W_]", "", match[1]), (match[2] or match[3] or "").strip()
    name = next((name for name, words in _NAMES.items() if re.fullmatch(words, word)), None)
    return name, _UNIT_SPELLINGS.get(unit, unit)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _value(cells: list[str], name: str, index: int, unit: str, line: int) -> float:
    cell, quantity = _cell(cells, index).replace(",", "."), _QUANTITIES.get(name, SPEED)
    if name in _VALUES and cell.lower() in ("", "nan", "na", "n/a"):
        return math.nan
    what = f"the {name} on line {line}"
    # A cell's own unit wins.
    text = f"{cell} {unit}" if cell[-1:] in "0123456789." else cell
    return quantity.check(what, quantity.read(what, text))


def _track(names: list[str], rows: list[list[float]]) -> _Track:
    track = dict(zip(names, np.array(rows).T, strict=True))
    order = "time" if "time" in track else "segment"
    places = track.setdefault(order, np.arange(len(rows), dtype=float))
    if np.unique(places).size < places.size:
        raise ValueError(f"the log has two rows for the same {order}; keep one")
    ascending = np.argsort(places)
    return {name: column[ascending] for name, column in track.items()}
