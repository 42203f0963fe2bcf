"""Names of a scene's parameters, such as ``regions[0].x_min``."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rssdpsd import _core
from rssdpsd._core import Kind, Part
from rssdpsd._scene import Polygon, Rectangle, Scene
from rssdpsd._scene.display import suggestion
from rssdpsd._scene.native import VEHICLE_OWNERS, from_native, to_native

SIDES = ("x_min", "x_max", "y_min", "y_max")  # in the order of the paper's vector


@dataclass(frozen=True)
class Parameter:
    """One number of a scene. ``owner`` is a region's index, or a part's name, or ""."""

    field: str
    owner: int | str = ""
    vertex: int | None = None

    @property
    def name(self) -> str:
        owner = f"regions[{self.owner}]" if isinstance(self.owner, int) else self.owner
        vertex = "" if self.vertex is None else f"vertices[{self.vertex}]"
        return ".".join(filter(None, (owner, vertex, self.field)))

    @property
    def kind(self) -> Kind:
        return _core.field_table[self.field].kind

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the most that a scene may hold."""
        return _core.field_table[self.field].input_limits

    def native(self) -> tuple[_core.Field, int, int]:
        owner = self.owner if isinstance(self.owner, int) else VEHICLE_OWNERS.get(self.owner, 0)
        return _core.Field[self.field], owner, self.vertex or 0

    def value_in(self, scene: Scene) -> float:
        if self.field == "speed_scale":
            return 1.0
        if self.owner == "city" and scene.city:
            return scene.city._native.scattering
        if isinstance(self.owner, str):
            return float(getattr(getattr(scene, self.owner) if self.owner else scene, self.field))
        region = scene.regions[self.owner]
        if self.vertex is None:
            return float(getattr(region, self.field))
        return region.vertices[self.vertex]["xy".index(self.field)]


def kind_of(name: str) -> Kind | None:
    """The kind of a parameter such as "rx.speed", or None if no scene has such a field."""
    spec = _core.field_table.get(name.rpartition(".")[2])
    return spec.kind if spec else None


def default_parameters(scene: Scene) -> list[Parameter]:
    """The paper's vector x: each rectangle's sides, then K. In a city, its walls' scattering."""
    if scene.city is not None:
        return [Parameter("scattering", "city")]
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
    native = _core.with_values(to_native(scene), [p.native() for p in parameters], values)
    return from_native(native, scene)


def _of(part: Part, owner: int | str = "", vertex: int | None = None) -> list[Parameter]:
    rows = sorted(_core.field_table.items())
    return [Parameter(field, owner, vertex) for field, spec in rows if spec.parts & part]


def _find(scene: Scene, name: str) -> Parameter:
    """Looks among the scene's own parameters and those of the region and vertex named."""
    known = _of(Part.scene) + _of(Part.vehicle, "tx") + _of(Part.vehicle, "rx")
    if scene.city is not None:
        if name in ("k_factor", "path_loss.exponent"):
            raise ValueError(f"{name} cannot be free: a city predicts it; free city.scattering")
        known += _of(Part.city, "city")
    elif scene.path_loss is not None:
        known += _of(Part.path_loss, "path_loss")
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
    known = _of(Part.region, index)
    if isinstance(region, Rectangle):
        known += _of(Part.rectangle, index)
    elif isinstance(region, Polygon):
        known += _of(Part.vertex, index, min(vertex, len(region.vertices) - 1))
    return known
