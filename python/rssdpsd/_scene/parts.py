"""The parts of a scene as plain dicts, with the constructors' keys and with units in strings."""

import dataclasses
import functools
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from rssdpsd._scene.antenna import MAX_ANTENNA_POINTS
from rssdpsd._scene.data import SceneData
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.quantities import FIELDS, Quantity
from rssdpsd._scene.regions import MAX_POLYGON_VERTICES

_Part = TypeVar("_Part")
_LIST_LIMITS = {
    "angle": MAX_ANTENNA_POINTS,
    "gain_db": MAX_ANTENNA_POINTS,
    "vertices": MAX_POLYGON_VERTICES,
}


def _constructor_keys(kind: type) -> dict[str, bool]:
    """A constructor's keys, and whether each is required."""
    return {field.name: field.default is dataclasses.MISSING for field in dataclasses.fields(kind)}


keys_of: Callable[[type], dict[str, bool]] = functools.cache(_constructor_keys)


def describe(part: Any) -> Any:
    """Any part of a scene as dicts, lists and SI numbers."""
    if isinstance(part, tuple):
        return [describe(item) for item in part]
    if dataclasses.is_dataclass(part):
        values = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
        return {name: describe(value) for name, value in values.items() if value is not None}
    return part


def without_defaults(part: Any) -> dict[str, Any]:
    """A part's description, less the options that are at their defaults."""
    values = ((field, getattr(part, field.name)) for field in dataclasses.fields(part))
    return {field.name: describe(value) for field, value in values if value != field.default}


def build_part(kind: type[_Part], table: object, where: str) -> _Part:
    """One part from its table. Each error starts with a field's name, which gets its path here."""
    if isinstance(table, kind):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(
            f"{where[:-1]} must be a table with the keys {', '.join(keys_of(kind))}, "
            f"not {reprlib.repr(table)}"
        )
    check_keys(kind, table, where)
    try:
        return kind(**{k: v if type(v) is float else in_si(k, v) for k, v in table.items()})
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}{error}") from None


def in_si(key: str, value: object) -> object:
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


def check_known(table: Mapping[Any, Any], keys: Collection[str], where: str) -> None:
    for key in table:
        if key not in keys:
            place = f" in {where[:-1]}" if where else ""
            if where and key in keys_of(SceneData):
                remedy = "it belongs at the top level, which in TOML is above the first [table]"
            else:
                remedy = suggestion(
                    key, dict.fromkeys(keys if where else [*keys, "format_version"])
                )
            raise ValueError(f"unknown key {reprlib.repr(key)}{place}; {remedy}")


def check_keys(kind: type, table: Mapping[Any, Any], where: str) -> None:
    keys = keys_of(kind)
    check_known(table, keys, where)
    for key, required in keys.items():
        if required and key not in table:
            owner = where[:-1] or "a scene"
            raise ValueError(f"{where}{key} is missing; {owner} needs {needed_keys(kind)}")


def needed_keys(kind: type) -> str:
    return ", ".join(
        key for key, required in keys_of(kind).items() if required and key != "regions"
    )
