"""Scenes as plain dicts."""

import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rssdpsd._scene.antenna import Antenna
from rssdpsd._scene.antenna_table import read_antenna
from rssdpsd._scene.city_description import build_city, describe_city, with_position
from rssdpsd._scene.data import AnyScene, SceneData, check_region_count, check_vertex_count
from rssdpsd._scene.link import PathLoss, Vehicle
from rssdpsd._scene.parts import (
    build_part,
    check_keys,
    check_known,
    describe,
    keys_of,
    needed_keys,
    without_defaults,
)
from rssdpsd._scene.regions import REGION_KINDS, Region

# Version 2 added cities and heights. A scene without them is written as version 1.
FORMAT_VERSION = 2
_MOST_BUILDINGS_STORED = 100


def describe_scene(scene: SceneData, folder: Path | None = None) -> dict[str, Any]:
    """The scene as dicts, lists and SI numbers. With a ``folder``, it may name a map from there."""
    description: dict[str, Any] = describe(scene)
    if scene.city is not None:
        description["city"] = describe_city(scene.city, folder)
        del description["k_factor"]
    for name in ("tx", "rx"):
        if scene.city is None and description[name]["height"] == Vehicle.height:
            del description[name]["height"]
    return description


def describe_for_output(scene: SceneData) -> dict[str, Any]:
    """What a command stores with its results. A large map is named, from the current folder."""
    is_large = scene.city is not None and len(scene.city._data.heights) > _MOST_BUILDINGS_STORED
    return describe_scene(scene, Path() if is_large else None)


def describe_for_file(scene: SceneData, folder: Path | None = None) -> dict[str, Any]:
    """The description with its version, less each region's options that are at their defaults."""
    description = describe_scene(scene, folder)
    description["regions"] = [without_defaults(region) for region in scene.regions]
    has_heights = any("height" in description[name] for name in ("tx", "rx"))
    return {"format_version": FORMAT_VERSION if has_heights else 1, **description}


def build_scene(
    kind: type[AnyScene], description: Mapping[str, Any], folder: Path | None
) -> AnyScene:
    """The scene described. The files that it names are in ``folder``; without one it names none."""
    table = dict(description)
    _check_version(table.pop("format_version", FORMAT_VERSION))
    table.setdefault("regions", ())
    check_keys(SceneData, table, "")
    if table.get("city") is not None:
        table["city"] = build_city(table["city"], folder)
    for name in ("tx", "rx"):
        placed = with_position(table[name], table.get("city"), f"{name}.")
        table[name] = _vehicle(placed, f"{name}.", folder)
    table["regions"] = _regions(table["regions"])
    if table.get("path_loss") is not None:
        table["path_loss"] = build_part(PathLoss, table["path_loss"], "path_loss.")
    return build_part(kind, table, "")


def _check_version(version: object) -> None:
    if type(version) is int and version > FORMAT_VERSION:
        raise ValueError(
            f"format_version is {reprlib.repr(version)}, but this rssdpsd reads only up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
    if reprlib.repr(version).strip("'") not in ("1", "1.0", "2", "2.0"):
        raise ValueError(f"format_version must be 1 or 2, not {reprlib.repr(version)}")


def _vehicle(table: object, where: str, folder: Path | None) -> Vehicle:
    if isinstance(table, Mapping) and (antenna := table.get("antenna")) is not None:
        if isinstance(antenna, str):
            try:
                if folder is None:
                    raise ValueError(
                        f"only a scene file can name a table ({reprlib.repr(antenna)}); "
                        "give angle and gain_db"
                    )
                antenna = read_antenna(folder / antenna)
            except ValueError as error:
                raise ValueError(f"{where}antenna: {error}") from None
        table = {**table, "antenna": build_part(Antenna, antenna, f"{where}antenna.")}
    return build_part(Vehicle, table, where)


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
        if given.keys() <= keys_of(kind).keys():
            return build_part(kind, table, where)
    check_known(given, [key for kind in REGION_KINDS for key in keys_of(kind)], where)
    shapes = (f"{needed_keys(kind)} ({kind.__name__.lower()})" for kind in REGION_KINDS)
    raise ValueError(f"{where[:-1]} mixes two shapes; give only {', or '.join(shapes)}")
