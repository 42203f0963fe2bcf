"""Scenes as plain dicts, with the constructors' keys and with units in strings."""

import dataclasses
import functools
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from rssdpsd._scene.antenna import MAX_ANTENNA_POINTS, Antenna
from rssdpsd._scene.data import AnyScene, SceneData, check_region_count, check_vertex_count
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.link import PathLoss, Vehicle
from rssdpsd._scene.quantities import FIELDS, Quantity
from rssdpsd._scene.regions import MAX_POLYGON_VERTICES, REGION_KINDS, Region

FORMAT_VERSION = 1
AntennaReader = Callable[[str], Antenna]
_Part = TypeVar("_Part")
_LIST_LIMITS = {
    "angle": MAX_ANTENNA_POINTS,
    "gain_db": MAX_ANTENNA_POINTS,
    "vertices": MAX_POLYGON_VERTICES,
}


def _constructor_keys(kind: type) -> dict[str, bool]:
    """A constructor's keys, and whether each is required."""
    return {field.name: field.default is dataclasses.MISSING for field in dataclasses.fields(kind)}


_keys: Callable[[type], dict[str, bool]] = functools.cache(_constructor_keys)


def describe(part: Any) -> Any:
    """A scene, or any part of one, as dicts, lists and SI numbers."""
    if isinstance(part, tuple):
        return [describe(item) for item in part]
    if dataclasses.is_dataclass(part):
        values = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
        return {name: describe(value) for name, value in values.items() if value is not None}
    return part


def describe_for_file(scene: SceneData) -> dict[str, Any]:
    """The description with its version, less each region's options that are at their defaults."""
    description = {"format_version": FORMAT_VERSION, **describe(scene)}
    for region, table in zip(scene.regions, description["regions"], strict=True):
        for field in dataclasses.fields(region):
            if table[field.name] == field.default:
                del table[field.name]
    return description


def build_scene(
    kind: type[AnyScene], description: Mapping[str, Any], read_antenna: AntennaReader
) -> AnyScene:
    """The scene described. ``read_antenna`` is given each antenna that is a file's name."""
    table = dict(description)
    _check_version(table.pop("format_version", FORMAT_VERSION))
    table.setdefault("regions", ())
    _check_keys(SceneData, table, "")
    for name in ("tx", "rx"):
        table[name] = _vehicle(table[name], f"{name}.", read_antenna)
    table["regions"] = _regions(table["regions"])
    if table.get("path_loss") is not None:
        table["path_loss"] = _build(PathLoss, table["path_loss"], "path_loss.")
    return _build(kind, table, "")


def _check_version(version: object) -> None:
    if type(version) is int and version > FORMAT_VERSION:
        raise ValueError(
            f"format_version is {reprlib.repr(version)}, but this rssdpsd reads only up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
    if reprlib.repr(version).strip("'") not in ("1", "1.0"):
        raise ValueError(f"format_version must be {FORMAT_VERSION}, not {reprlib.repr(version)}")


def _vehicle(table: object, where: str, read_antenna: AntennaReader) -> Vehicle:
    if isinstance(table, Mapping) and (antenna := table.get("antenna")) is not None:
        if isinstance(antenna, str):
            try:
                antenna = read_antenna(antenna)
            except ValueError as error:
                raise ValueError(f"{where}antenna: {error}") from None
        table = {**table, "antenna": _build(Antenna, antenna, f"{where}antenna.")}
    return _build(Vehicle, table, where)


def _regions(tables: object) -> list[Region]:
    if not isinstance(tables, list | tuple):
        raise ValueError(
            f"regions must be a list, not {reprlib.repr(tables)}; "
            "in TOML, start each region with [[regions]] in double brackets"
        )
    check_region_count(len(tables))
    outlines = [table.get("vertices") for table in tables if isinstance(table, Mapping)]
    check_vertex_count(sum(len(v) for v in outlines if isinstance(v, list | tuple)))
    return [_region(table, f"regions[{i}].") for i, table in enumerate(tables)]


def _region(table: object, where: str) -> Region:
    """A region of the first kind that has all the table's keys."""
    if isinstance(table, REGION_KINDS):
        return table
    given = table if isinstance(table, Mapping) else {}
    for kind in REGION_KINDS:
        if given.keys() <= _keys(kind).keys():
            return _build(kind, table, where)
    _check_known(given, [key for kind in REGION_KINDS for key in _keys(kind)], where)
    shapes = (f"{_needed(kind)} ({kind.__name__.lower()})" for kind in REGION_KINDS)
    raise ValueError(f"{where[:-1]} mixes two shapes; give only {', or '.join(shapes)}")


def _build(kind: type[_Part], table: object, where: str) -> _Part:
    """One part from its table. Each error starts with a field's name, which gets its path here."""
    if isinstance(table, kind):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(
            f"{where[:-1]} must be a table with the keys {', '.join(_keys(kind))}, "
            f"not {reprlib.repr(table)}"
        )
    _check_keys(kind, table, where)
    try:
        return kind(**{k: v if type(v) is float else _in_si(k, v) for k, v in table.items()})
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}{error}") from None


def _in_si(key: str, value: object) -> object:
    if key in _LIST_LIMITS:
        return _list_in_si(key, value, FIELDS[key], _LIST_LIMITS[key], 1 + (key == "vertices"))
    return FIELDS[key].read(key, value) if isinstance(value, str) and key in FIELDS else value


def _list_in_si(name: str, values: object, quantity: Quantity, most: int, depth: int) -> object:
    if depth == 0:
        return quantity.check(name, quantity.read(name, values))
    if isinstance(values, np.ndarray):
        return values
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} must be a list, not {reprlib.repr(values)}")
    if len(values) > most:
        raise ValueError(f"{name} must have at most {most:,} entries, not {len(values):,}")
    if depth == 1 and all(type(value) in (float, int) for value in values):
        return values
    return [_list_in_si(f"{name}[{i}]", v, quantity, 2, depth - 1) for i, v in enumerate(values)]


def _check_known(table: Mapping[Any, Any], keys: Collection[str], where: str) -> None:
    for key in table:
        if key not in keys:
            place = f" in {where[:-1]}" if where else ""
            if where and key in _keys(SceneData):
                remedy = "it belongs at the top level, which in TOML is above the first [table]"
            else:
                remedy = suggestion(
                    key, dict.fromkeys(keys if where else [*keys, "format_version"])
                )
            raise ValueError(f"unknown key {reprlib.repr(key)}{place}; {remedy}")


def _check_keys(kind: type, table: Mapping[Any, Any], where: str) -> None:
    keys = _keys(kind)
    _check_known(table, keys, where)
    for key, required in keys.items():
        if required and key not in table:
            owner = where[:-1] or "a scene"
            raise ValueError(f"{where}{key} is missing; {owner} needs {_needed(kind)}")


def _needed(kind: type) -> str:
    return ", ".join(key for key, required in _keys(kind).items() if required and key != "regions")
