"""The paper's road, from the few numbers that describe it."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from rssdpsd._arguments import one_of
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.link import Vehicle
from rssdpsd._scene.quantities import COORDINATE, LENGTH, SPEED
from rssdpsd._scene.regions import Rectangle

_HEADINGS = {"same": 0.0, "opposite": math.pi}
_LANE_KEYS = ("y", "width", "speed", "direction", "density", "speed_spread")
_LANE_WIDTH = 3.5


def road_vehicles(
    distance: float, tx_speed: float, rx_speed: float, direction: str, tx_y: float, rx_y: float
) -> tuple[Vehicle, Vehicle]:
    x = LENGTH.check("distance", distance) / 2
    tx_y, rx_y = COORDINATE.check("tx_y", tx_y), COORDINATE.check("rx_y", rx_y)
    tx_speed, rx_speed = SPEED.check("tx_speed", tx_speed), SPEED.check("rx_speed", rx_speed)
    return Vehicle(-x, tx_y, tx_speed), Vehicle(x, rx_y, rx_speed, _heading(direction))


def road_regions(
    road_width: float, strip_length: float, strip_depth: float, lanes: Iterable[Mapping[str, Any]]
) -> list[Rectangle]:
    x = LENGTH.check("strip_length", strip_length) / 2
    near = LENGTH.check("road_width", road_width) / 2
    far = near + LENGTH.check("strip_depth", strip_depth)
    found = [Rectangle(-x, x, near, far), Rectangle(-x, x, -far, -near)]
    if not isinstance(lanes, Iterable) or isinstance(lanes, Mapping):
        raise TypeError(f"lanes must be a list of dicts, not {reprlib.repr(lanes)}")
    for i, lane in enumerate(lanes):
        try:
            found.append(_lane(lane, x))
        except (TypeError, ValueError) as error:
            raise type(error)(f"lanes[{i}]: {error}") from None
    return found


def _lane(lane: Mapping[str, Any], half_length: float) -> Rectangle:
    if not isinstance(lane, Mapping):
        raise TypeError(f'expected a dict like {{"y": 3.5, "speed": 30}}, not {reprlib.repr(lane)}')
    for key in lane:
        if key not in _LANE_KEYS:
            raise ValueError(f"unknown key {reprlib.repr(key)}; {suggestion(key, _LANE_KEYS)}")
    if "y" not in lane or "speed" not in lane:
        raise ValueError("a lane needs y, its centre line, and speed")
    options = dict(lane)
    y = COORDINATE.check("y", options.pop("y"))
    half_width = LENGTH.check("width", options.pop("width", _LANE_WIDTH)) / 2
    options["heading"] = _heading(options.pop("direction", "same"))
    return Rectangle(-half_length, half_length, y - half_width, y + half_width, **options)


def _heading(direction: str) -> float:
    return _HEADINGS[one_of("direction", direction, *_HEADINGS)]
