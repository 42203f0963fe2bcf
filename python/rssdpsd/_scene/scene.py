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
    """A transmitter, a receiver and the scatterers around them.

    A scene cannot be changed, and ``dataclasses.replace`` makes a changed copy. One with neither
    regions nor a city serves only as input to `fit`.

    Parameters
    ----------
    tx, rx : Vehicle
        The transmitter and the receiver.
    regions : list of Rectangle or Polygon
        Where the scatterers are. Overlapping regions add, and no region casts a shadow.
    carrier_frequency : float
        In Hz.
    k_factor : float
        The linear ratio of line-of-sight to scattered power as received, after path loss and
        antennas.
    path_loss : PathLoss, optional
        Without it, a scatterer's power does not depend on its distance.
    city : City, optional
        With buildings, power is absolute and K is predicted, so ``k_factor`` and ``path_loss``
        cannot be given. A region then stands for trees or traffic on the ground, and buildings
        hide it.

    Examples
    --------
    >>> walls = [Rectangle(-200, 200, 10, 15), Rectangle(-200, 200, -15, -10)]
    >>> scene = Scene(Vehicle(-50, 0, 25), Vehicle(50, 0, 22), walls, carrier_frequency=5.9e9)
    >>> scene.at(2).tx.x
    0.0
    """

    @staticmethod
    def preset(name: str) -> "Scene":
        """A ready-made scene.

        Parameters
        ----------
        name : str
            The paper's are "expressway", "expressway-oncoming", "deep", "rural" and "urban-canyon".
            The others are "crossing", "highway-traffic" and "roadside-unit", and among buildings,
            "street-canyon" and "blocked-junction".

        Returns
        -------
        Scene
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

        Parameters
        ----------
        distance : float
            In metres. Tx is at x = −distance/2 and heads along +x, and Rx is at +distance/2.
        road_width : float
            The gap between the two strips, in metres.
        strip_length, strip_depth : float
            Each strip's size along the road and across it, in metres.
        tx_speed, rx_speed : float
            In m/s.
        direction : {"same", "opposite"}
            Which way Rx drives, compared with Tx.
        tx_y, rx_y : float
            The vehicles' places across the road, in metres.
        lanes : list of dict
            Lanes of traffic, as long as the strips. Each has ``y`` (its centre line) and ``speed``,
            and may have ``width`` (3.5 m), ``direction``, ``density`` and ``speed_spread``.
        carrier_frequency, k_factor, path_loss
            As for `Scene`.

        Returns
        -------
        Scene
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
        """Read a scene file.

        Parameters
        ----------
        path : path
            TOML or JSON. Antenna tables and maps that it names are found from its folder.

        Returns
        -------
        Scene

        Raises
        ------
        ValueError
            If the file has a mistake. The message names the field, the value and a remedy.
        """
        return load_scene(Scene, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scene file that loads as exactly this scene.

        A scene that was loaded from one file of the same format keeps its units and comments. A
        city from a map is saved as the map's path, unless that file has changed or gone.

        Parameters
        ----------
        path : path
            Its suffix, ``.toml`` or ``.json``, chooses the format.
        """
        save_scene(self, path)

    @staticmethod
    def from_dict(d: Mapping[str, Any]) -> "Scene":
        """The scene that a dict describes.

        Parameters
        ----------
        d : dict
            With the keys and units of a scene file.

        Returns
        -------
        Scene
        """
        if not isinstance(d, Mapping):
            raise TypeError(f"d must be a dict, not {reprlib.repr(d)}; Scene.load reads a file")
        return build_scene(Scene, d, None)

    def to_dict(self) -> dict[str, Any]:
        """The scene as plain data, from which `from_dict` rebuilds it exactly.

        Returns
        -------
        dict
            Of dicts, lists and SI numbers, with the keys of a scene file.
        """
        return describe_scene(self)

    def at(self, time: float) -> Self:
        """The scene at another time, if vehicles and regions keep their speeds and headings.

        Parameters
        ----------
        time : float
            In seconds from now.

        Returns
        -------
        Scene
        """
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
