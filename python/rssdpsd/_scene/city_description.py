"""A city as plain dicts: its buildings, or the map that it came from, and its options."""

import os
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rssdpsd._io.files_read import input_file
from rssdpsd._scene.building import Building
from rssdpsd._scene.city import City
from rssdpsd._scene.parts import build_part, check_known, describe, in_si, without_defaults
from rssdpsd._scene.quantities import FIELDS

_WALL_KEYS = ("material", "scattering")
_COMMON_KEYS = ("origin", "reflections", "ground", *_WALL_KEYS)
_KEYS = {
    "file": ("file", "default_height", "bounds", *_COMMON_KEYS),
    "buildings": ("buildings", "attribution", *_COMMON_KEYS),
}


def describe_city(city: City, folder: Path | None) -> dict[str, Any]:
    """With the folder of a scene file, a map that is still as it was read is named, not copied."""
    data, source = city._data, city._data.source
    table: dict[str, object] = {
        "reflections": city.reflections,
        "ground": city.ground,
        "origin": city.origin,
    }
    if folder is not None and source is not None and source.is_unchanged:
        name = os.path.relpath(input_file(source.path).resolve(), folder.resolve())
        table = {
            "file": Path(name).as_posix(),
            **table,
            "bounds": source.bounds,
            "default_height": source.default_height,
            "material": data.materials[0],
            "scattering": float(data.scattering[0]),
        }
        return {key: describe(value) for key, value in table.items() if value is not None}
    table["attribution"] = city.attribution or None
    return {
        **{key: describe(value) for key, value in table.items() if value is not None},
        "buildings": [without_defaults(building) for building in city.buildings],
    }


def build_city(table: object, folder: Path | None) -> City:
    """A map's name is relative to ``folder``. Without one, no file may be named."""
    if isinstance(table, City):
        return table
    if isinstance(table, str):
        table = {"file": table}
    if not isinstance(table, Mapping) or len(kinds := table.keys() & _KEYS) != 1:
        if isinstance(table, Mapping):
            check_known(table, {*_KEYS["file"], *_KEYS["buildings"]}, "city.")
        raise ValueError(
            "city must be a map's path, or a table with either file or buildings, "
            f"not {reprlib.repr(table)}"
        )
    check_known(table, _KEYS[kinds.pop()], "city.")
    options = dict(table)
    try:
        if "file" in table:
            return _from_map(options.pop("file"), folder, options)
        walls = {key: options.pop(key) for key in _WALL_KEYS if key in table}
        return City(_buildings(options.pop("buildings"), walls), **options)
    except (TypeError, ValueError) as error:
        raise ValueError(f"city: {error}") from None


def _from_map(name: object, folder: Path | None, options: dict[str, Any]) -> City:
    if not isinstance(name, str):
        raise ValueError(f"file must be a map's path, not {reprlib.repr(name)}")
    if folder is None:
        raise ValueError(
            f"only a scene file can name a map ({reprlib.repr(name)}); give City.load(path)"
        )
    for key, kind in (("default_height", "height"), ("scattering", "scattering")):
        if key in options:
            options[key] = FIELDS[kind].read(key, options[key])
    return City.load(folder / name, **options)


def _buildings(tables: object, walls: dict[str, Any]) -> list[Building]:
    if not isinstance(tables, list | tuple):
        raise ValueError(
            f"buildings must be a list, not {reprlib.repr(tables)}; "
            "in TOML, start each with [[city.buildings]] in double brackets"
        )
    return [
        build_part(Building, {**walls, **table} if isinstance(table, Mapping) else table, where)
        for where, table in ((f"buildings[{i}].", table) for i, table in enumerate(tables))
    ]


def with_position(table: object, city: City | None, where: str) -> object:
    """A vehicle's table, with x and y in place of any latitude and longitude."""
    if not isinstance(table, Mapping) or not table.keys() & {"latitude", "longitude"}:
        return table
    if city is None:
        raise ValueError(f"{where}latitude and longitude need a city; add one, or give x and y")
    if table.keys() & {"latitude", "longitude", "x", "y"} != {"latitude", "longitude"}:
        raise ValueError(f"{where[:-1]} needs either x and y, or latitude and longitude")
    rest = dict(table)
    try:
        x, y = city.project(
            *(
                FIELDS[key].check(key, in_si(key, rest.pop(key)))
                for key in ("latitude", "longitude")
            )
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where[:-1]}: {error}") from None
    return {**rest, "x": x, "y": y}
