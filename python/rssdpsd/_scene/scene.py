"""The scene: everything that settles a Doppler spectrum."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from rssdpsd._arguments import real_number
from rssdpsd._scene.data import SceneData
from rssdpsd._scene.description import build_scene, describe_scene
from rssdpsd._scene.files import load_scene, save_scene
from rssdpsd._scene.link import PathLoss
from rssdpsd._scene.native import from_native, to_native
from rssdpsd._scene.presets import preset_scene
from rssdpsd._scene.straight_road import road_regions, road_vehicles


@dataclass(frozen=True, init=False, repr=False)
class Scene(SceneData):
    """A transmitter, a receiver and the regions of scatterers around them.

    ``carrier_frequency`` is in Hz. ``k_factor`` is the linear ratio of line-of-sight to scattered
    power as received, after path loss and antennas. Overlapping regions add, and nothing is
    shadowed. A scene with neither regions nor a city serves only as input to `fit`.

    With a ``city``, power is absolute and K is predicted, so ``k_factor`` and ``path_loss`` cannot
    be given. A region then stands for trees or traffic on the ground: its density is radar
    cross-section per square metre, and buildings hide it.
    """

    @staticmethod
    def preset(name: str) -> "Scene":
        """A ready-made scene.

        The paper's are "expressway", "expressway-oncoming", "deep", "rural" and "urban-canyon".
        The others are "crossing", "highway-traffic" and "roadside-unit", and among buildings,
        "street-canyon" and "blocked-junction".
        """
        return preset_scene(Scene, name)

    @staticmethod
    def straight_road(
        distance: float,
        road_width: float,
        strip_length: float,
        strip_depth: float,
        tx_speed: float,
        rx_speed: float,
        *,
        direction: str = "same",
        tx_y: float = 0.0,
        rx_y: float = 0.0,
        lanes: Iterable[Mapping[str, Any]] = (),
        carrier_frequency: float = 5.9e9,
        k_factor: float = 0.0,
        path_loss: PathLoss | None = None,
    ) -> "Scene":
        """A road along x, centred on the origin, with a strip of scatterers on each side.

        Tx is at x = −distance/2 and heads along +x. Rx is at +distance/2, and drives in the
        ``"same"`` or the ``"opposite"`` direction. ``road_width`` is the gap between the strips.

        Each lane of traffic is as long as the strips. It is a dict of ``y`` (its centre line) and
        ``speed``, and optionally ``width`` (3.5 m), ``direction``, ``density``, ``speed_spread``.
        """
        return Scene(
            *road_vehicles(distance, tx_speed, rx_speed, direction, tx_y, rx_y),
            road_regions(road_width, strip_length, strip_depth, lanes),
            carrier_frequency=carrier_frequency,
            k_factor=k_factor,
            path_loss=path_loss,
        )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Scene":
        """The scene in a TOML or JSON file."""
        return load_scene(Scene, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML or JSON file, by the suffix, that loads as exactly this scene.

        A scene loaded from one file of that format keeps its units and comments. A city from a
        map is saved as the map's path, unless that file has changed or gone.
        """
        save_scene(self, path)

    @staticmethod
    def from_dict(d: Mapping[str, Any]) -> "Scene":
        """The scene that a dict describes, with the keys and units of a scene file."""
        if not isinstance(d, Mapping):
            raise TypeError(f"d must be a dict, not {reprlib.repr(d)}; Scene.load reads a file")
        return build_scene(Scene, d, None)

    def to_dict(self) -> dict[str, Any]:
        """The scene as dicts, lists and SI numbers, from which `from_dict` rebuilds it exactly."""
        return describe_scene(self)

    def at(self, time: float) -> Self:
        """The scene ``time`` seconds later: vehicles and regions keep their speeds and headings."""
        time = real_number("time", time)
        try:
            return from_native(to_native(self).at(time), self)
        except ValueError as error:
            raise ValueError(f"at time = {time!r} s, {error}") from None


def check_scene(scene: Scene) -> Scene:
    if not isinstance(scene, Scene):
        raise TypeError(
            f"scene must be a Scene, not {type(scene).__name__}; "
            "use Scene.preset(name), Scene.load(path) or Scene.from_dict(d)"
        )
    return scene
