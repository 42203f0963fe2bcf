"""Names of a scene's parameters, such as ``regions[0].x_min``."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rssdpsd import _core
from rssdpsd._scene import Polygon, Rectangle, Scene
from rssdpsd._scene.display import suggestion

SIDES = ("x_min", "x_max", "y_min", "y_max")
_VEHICLES = {"tx": -1, "rx": -2}
_OF_VEHICLE = ("x", "y", "speed", "heading")
_OF_REGION = ("density", "speed", "heading", "speed_spread")


@dataclass(frozen=True)
class Parameter:
    """One number of a scene. ``owner`` is a region's index, "tx", "rx", "path_loss" or ""."""

    field: str
    owner: int | str = ""
    vertex: int | None = None

    @property
    def name(self) -> str:
        owner = f"regions[{self.owner}]" if isinstance(self.owner, int) else self.owner
        vertex = "" if self.vertex is None else f"vertices[{self.vertex}]"
        return ".".join(filter(None, (owner, vertex, self.field)))

    def native(self) -> tuple[_core.Field, int, int]:
        owner = self.owner if isinstance(self.owner, int) else _VEHICLES.get(self.owner, 0)
        return _core.Field[self.field], owner, self.vertex or 0

    def value_in(self, scene: Scene) -> float:
        if self.field == "speed_scale":
            return 1.0
        if isinstance(self.owner, str):
            return float(getattr(getattr(scene, self.owner) if self.owner else scene, self.field))
        region = scene.regions[self.owner]
        if self.vertex is None:
            return float(getattr(region, self.field))
        return region.vertices[self.vertex]["xy".index(self.field)]


def default_parameters(scene: Scene) -> list[Parameter]:
    """The paper's vector x: each rectangle's sides, then K."""
    rectangles = [i for i, region in enumerate(scene.regions) if isinstance(region, Rectangle)]
    return [*(Parameter(side, i) for i in rectangles for side in SIDES), Parameter("k_factor")]


def named_parameters(scene: Scene, names: Iterable[str]) -> list[Parameter]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"free must be a list of names such as ['k_factor'], not {names!r}")
    found: dict[str, Parameter] = {}
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"free must hold names such as 'regions[0].x_min', not {name!r}")
        if name in found:
            raise ValueError(f"free names {name!r} twice; give each parameter once")
        found[name] = _find(scene, name)
    return list(found.values())


def scene_with(scene: Scene, parameters: Sequence[Parameter], values: Sequence[float]) -> Scene:
    """The scene with these values in place. A ValueError names the part that refuses one."""
    changes: dict[int | str, dict[str, Any]] = {"": {}}
    for parameter, value in zip(parameters, values, strict=True):
        own = changes.setdefault(parameter.owner, {})
        if parameter.vertex is None:
            own[parameter.field] = value
            continue
        if "vertices" not in own:
            own["vertices"] = [list(v) for v in scene.regions[int(parameter.owner)].vertices]
        own["vertices"][parameter.vertex]["xy".index(parameter.field)] = value
    scale = changes[""].pop("speed_scale", 1.0)
    if not scale >= 0:
        raise ValueError(f"speed_scale must be 0 or more, not {scale!r}")

    def changed(owner: int | str, part: Any) -> Any:
        own = changes.get(owner, {})
        for field in ("speed", "speed_spread") if scale != 1 else ():
            if hasattr(part, field):
                own[field] = scale * own.get(field, getattr(part, field))
        try:
            return replace(part, **own) if own else part
        except ValueError as error:
            raise ValueError(f"{Parameter('', owner).name}.{error}") from None

    parts = {owner: changed(owner, getattr(scene, owner)) for owner in ("tx", "rx", "path_loss")}
    regions = tuple(changed(i, region) for i, region in enumerate(scene.regions))
    return replace(scene, regions=regions, **parts, **changes[""])


def _find(scene: Scene, name: str) -> Parameter:
    """Looks among the scene's own parameters and those of the region and vertex named."""
    known = [Parameter(field) for field in ("carrier_frequency", "k_factor", "speed_scale")]
    known += [Parameter(field, owner) for owner in _VEHICLES for field in _OF_VEHICLE]
    if scene.path_loss is not None:
        known.append(Parameter("exponent", "path_loss"))
    elif name == "path_loss.exponent":
        raise ValueError(f"{name} cannot be free: the scene has no path_loss; give a first guess")
    if scene.regions or name.startswith("region"):
        known += _of_region(scene, name)
    by_name = {parameter.name: parameter for parameter in known}
    if name not in by_name:
        raise ValueError(f"{name!r} is not a parameter of this scene; {suggestion(name, by_name)}")
    return by_name[name]


def _of_region(scene: Scene, name: str) -> list[Parameter]:
    index, vertex, *_ = *map(int, re.findall(r"\[(\d{1,9})\]", name)), 0, 0
    if index >= len(scene.regions):
        raise ValueError(f"{name} names no region: the scene has {len(scene.regions)}, from 0")
    region = scene.regions[index]
    known = [Parameter(field, index) for field in _OF_REGION]
    if isinstance(region, Rectangle):
        known += [Parameter(side, index) for side in SIDES]
    elif isinstance(region, Polygon):
        known += [Parameter(axis, index, min(vertex, len(region.vertices) - 1)) for axis in "xy"]
    return known
