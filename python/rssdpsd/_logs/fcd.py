"""SUMO's floating car data, an instant at a time."""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.text import decoded, is_stream
from rssdpsd._io.xml_files import unpacked_blocks, xml_elements
from rssdpsd._logs.motion import from_compass

_OTHER_ROOTS = r"\A\s*(?:<\?[^>]*>\s*)?<(additional|routes|net|netstate|tripinfos|osm)[\s>]"
_ATTRIBUTES = ("x", "y", "speed", "angle")
# In so many rows a vehicle has surely moved, which tells metres from degrees.
_ROWS_TO_TELL_UNITS = 100_000


class Instant(NamedTuple):
    """The vehicles at one time, by ascending name. ``states`` is [vehicle, column].

    The columns are x, y, speed and heading. A speed or heading that is not stated is NaN.
    """

    time: float
    names: list[str]
    states: Floats


def is_fcd(path: Path) -> bool:
    """A pipe is not looked into, as that would use it up."""
    head = "" if is_stream(path) else _head(path)
    if other := re.search(_OTHER_ROOTS, re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", head)):
        raise ValueError(
            f"it holds <{other[1]}>, and not the vehicles' positions; run SUMO with --fcd-output"
        )
    return bool(re.search(r"<(?:fcd-export|timestep)\b", head))


def _head(path: Path) -> str:
    with contextlib.closing(unpacked_blocks(path)) as blocks:
        return decoded(next(blocks, b""))


def instants(path: Path) -> Iterator[Instant]:
    """Every time step, even an empty one. Persons and containers are left out."""
    time: float | None = None
    vehicles: dict[str, dict[str, str]] = {}
    for tag, attributes in xml_elements(path):
        if tag == "vehicle":
            if time is None or not (name := attributes.get("id")):
                raise ValueError("each <vehicle> needs an id, and a <timestep> around it")
            if vehicles.setdefault(name, attributes) is not attributes:
                raise ValueError(f"the vehicle {name[:80]!r} is there twice at {time:.10g} s")
        elif tag == "timestep":
            later = _seconds(attributes.get("time", ""))
            if time is not None:
                if later <= time:
                    raise ValueError(f"the time steps must ascend, but {later} s follows {time} s")
                yield _instant(time, vehicles)
            time, vehicles = later, {}
    if time is not None:
        yield _instant(time, vehicles)


def _seconds(text: str) -> float:
    """With --human-readable-time, SUMO writes [days:]hours:minutes:seconds."""
    with contextlib.suppress(ValueError):
        parts = [float(part) for part in reversed(text.split(":"))]
        sizes = (1, 60, 3600, 86_400)[: len(parts)]
        time = sum(size * part for size, part in zip(sizes, parts, strict=True))
        if abs(time) < 1e15:
            return time
    raise ValueError(f"a <timestep> has the time {text[:40]!r}, which is not a number of seconds")


def _instant(time: float, vehicles: dict[str, dict[str, str]]) -> Instant:
    names = sorted(vehicles)
    rows = [[_number(vehicles[name], key, time) for key in _ATTRIBUTES] for name in names]
    states = np.array(rows).reshape(-1, 4)
    states[:, 3] = from_compass(np.radians(states[:, 3]))
    return Instant(time, names, states)


def _number(vehicle: dict[str, str], key: str, time: float) -> float:
    text = vehicle.get(key)
    if text is None and key in ("speed", "angle"):
        return math.nan
    try:
        number = float(text or "")
    except ValueError:
        number = math.nan
    if (0 if key == "speed" else -1e8) <= number <= 1e8:
        return number
    found = f"no {key}" if text is None else f"{key}={text[:40]!r}, which is not a possible value"
    raise ValueError(f"the vehicle {vehicle['id'][:80]!r} at {time:.10g} s has {found}")


def is_in_degrees(path: Path) -> bool:
    """Whether x and y are longitude and latitude, as with --fcd-output.geo."""
    if stated := re.search(r'<fcd-output\.geo value="(\w+)"', _head(path)):
        return stated[1].lower() in ("true", "1")
    last: dict[str, tuple[float, float, float, float]] = {}
    rows = 0
    for time, names, states in instants(path):
        if (
            np.any(abs(states[:, :2]) > (180, 90))
            or (rows := rows + len(names)) > _ROWS_TO_TELL_UNITS
        ):
            return False
        for name, (x, y, speed, _) in zip(names, states.tolist(), strict=True):
            then, old_x, old_y, old_speed = last.get(name, (time, x, y, 0))
            way = math.hypot(x - old_x, y - old_y)
            # A vehicle that drives takes minutes for 0.1 degrees, and no time for 0.1 m.
            if way > 0 and not min(speed, old_speed) < 1:
                return way < 0.003 * (time - then)
            last[name] = time, x, y, speed
    return False
