"""A scene in the form that the C++ core reads."""

from rssdpsd import _core
from rssdpsd._scene import Scene, Vehicle
from rssdpsd._scene.scene import check_scene


def native_scene(scene: Scene) -> _core.Scene:
    """The core's copy of a scene, which must have scatterers."""
    if not check_scene(scene).regions:
        raise ValueError("scene.regions is empty, so nothing scatters; add a region")
    regions = [
        _core.Region(r.vertices, r.density, r.speed, r.heading, r.speed_spread)
        for r in scene.regions
    ]
    loss = scene.path_loss
    native = _core.Scene(
        _native_vehicle(scene.tx),
        _native_vehicle(scene.rx),
        regions,
        scene.carrier_frequency,
        scene.k_factor,
        loss.exponent if loss else 0.0,
        loss is not None and loss.law == "sum",
    )
    _core.check_scene(native)
    return native


def _native_vehicle(vehicle: Vehicle) -> _core.Vehicle:
    antenna = vehicle.antenna
    angle, gain_db = antenna._one_turn() if antenna else ((), ())
    return _core.Vehicle(vehicle.x, vehicle.y, vehicle.speed, vehicle.heading, angle, gain_db)
