"""Reading a drive's log from a CSV file."""

import math
import re
import reprlib
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from rssdpsd._campaign.drive_log import VALUES, DriveLog, Track
from rssdpsd._io.errors import naming
from rssdpsd._io.text import read_text
from rssdpsd._scene.quantities import COORDINATE, SPEED, TIME, Quantity
from rssdpsd._tables.cells import NUMBER, SEPARATORS, Dialect, table_lines

MAX_BYTES = 64_000_000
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
_QUANTITIES = {
    "time": replace(TIME, most=1e15),
    "segment": Quantity(0, 1e15),
    "distance": COORDINATE,
}
_LABEL = re.compile(r"(.+?)(?:\s*[(\[](.*)[)\]]|[_ ](km/?h|kph|mph|m[/_p]s|m|km|ft|s|ms))?")
_UNIT_SPELLINGS = {"kmh": "km/h", "m_s": "m/s", "mps": "m/s", "sec": "s"}
_Column = tuple[int, str]


def read_log(path: Path, usual_speed: float = math.inf) -> DriveLog:
    """Speeds with no unit that are far above ``usual_speed`` get a warning."""
    with naming(path):
        lines = table_lines(read_text(path, MAX_BYTES))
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
        is_title = following and any(_meaning(cell)[0] in VALUES for cell in following)
        if columns.keys() & VALUES and not is_title and NUMBER not in dialect.kinds(line):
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
    if name in VALUES and cell.lower() in ("", "nan", "na", "n/a"):
        return math.nan
    what = f"the {name} on line {line}"
    # A cell's own unit wins.
    text = f"{cell} {unit}" if cell[-1:] in "0123456789." else cell
    return quantity.check(what, quantity.read(what, text))


def _track(names: list[str], rows: list[list[float]]) -> Track:
    track = dict(zip(names, np.array(rows).T, strict=True))
    order = "time" if "time" in track else "segment"
    places = track.setdefault(order, np.arange(len(rows), dtype=float))
    if np.unique(places).size < places.size:
        raise ValueError(f"the log has two rows for the same {order}; keep one")
    ascending = np.argsort(places)
    return {name: column[ascending] for name, column in track.items()}
