"""A scene's way into the C++ core, and back out once the core has changed its numbers."""

from dataclasses import replace
from typing import Any

from rssdpsd import _core
from rssdpsd._scene.data import AnyScene, SceneData
from rssdpsd._scene.link import Vehicle

# How the core tells the vehicles from the regions, which it counts from 0.
VEHICLE_OWNERS = {"tx": -1, "rx": -2}


def to_native(scene: SceneData) -> _core.Scene:
    """The core's copy of a scene, whether or not it has a spectrum."""
    regions = [
        _core.Region(r.vertices, r.density, r.speed, r.heading, r.speed_spread)
        for r in scene.regions
    ]
    loss = scene.path_loss
    return _core.Scene(
        _native_vehicle(scene.tx),
        _native_vehicle(scene.rx),
        regions,
        scene.carrier_frequency,
        scene.k_factor,
        loss.exponent if loss else 0.0,
        loss is not None and loss.law == "sum",
        None if scene.city is None else scene.city._native,
    )


def _native_vehicle(vehicle: Vehicle) -> _core.Vehicle:
    antenna = vehicle.antenna
    angle, gain_db = antenna._one_turn() if antenna else ((), ())
    return _core.Vehicle(
        vehicle.x, vehicle.y, vehicle.speed, vehicle.heading, angle, gain_db, vehicle.height
    )


def from_native(native: _core.Scene, like: AnyScene) -> AnyScene:
    """The scene ``like`` with the numbers of ``native``. A ValueError names one that is refused."""

    def changes(part: object, kind: _core.Part, owner: int = 0, **shape: object) -> dict[str, Any]:
        values = _core.values_of(native, kind, owner) | shape
        return {name: new for name, new in values.items() if getattr(part, name, new) != new}

    parts = changes(like, _core.Part.scene)
    for name, owner in VEHICLE_OWNERS.items():
        vehicle = getattr(like, name)
        parts[name] = _changed(name, vehicle, changes(vehicle, _core.Part.vehicle, owner))
    loss = like.path_loss
    parts["path_loss"] = _changed("path_loss", loss, changes(loss, _core.Part.path_loss))
    if like.city and native.city and native.city is not like.city._native:
        parts["city"] = like.city._with_scattering(native.city.scattering)
    parts["regions"] = []
    for i, region in enumerate(like.regions):
        own = changes(region, _core.Part.region, i, **region._shape(native.vertices(i)))
        parts["regions"].append(_changed(f"regions[{i}]", region, own))
    return replace(like, **parts)


def _changed(path: str, part: Any, changes: dict[str, Any]) -> Any:
    try:
        return replace(part, **changes) if changes else part
    except ValueError as error:
        raise ValueError(f"{path}.{error}") from None
