"""A scene in the form that the C++ core reads."""

from rssdpsd import _core
from rssdpsd._scene import Scene
from rssdpsd._scene.native import to_native
from rssdpsd._scene.scene import check_scene


def native_scene(scene: Scene) -> _core.Scene:
    """The core's copy of a scene, which must have scatterers and a finite spectrum."""
    if not check_scene(scene).regions and scene.city is None:
        raise ValueError("scene.regions is empty, so nothing scatters; add a region")
    native = to_native(scene)
    _core.check_scene(native)
    return native
