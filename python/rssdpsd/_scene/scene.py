"""The scene: everything that settles a Doppler spectrum."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NoReturn, Self, TypeVar

from rssdpsd._arguments import real_number
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.link import MIN_SEPARATION, PathLoss, Vehicle, separation
from rssdpsd._scene.quantities import check_fields
from rssdpsd._scene.regions import REGION_KINDS, Region

MAX_REGIONS = 10_000
MAX_SCENE_VERTICES = 200_000
_Mover = TypeVar("_Mover", Vehicle, Region)


@dataclass(frozen=True, init=False, repr=False)
class Scene:
    """A transmitter, a receiver and the regions of scatterers around them.

    ``carrier_frequency`` is in Hz. ``k_factor`` is the linear ratio of line-of-sight to scattered
    power as received, after path loss and antennas. Overlapping regions add, and nothing is
    shadowed. A scene with no regions serves only as input to `fit`.
    """

    tx: Vehicle
    rx: Vehicle
    regions: tuple[Region, ...]
    _: KW_ONLY
    carrier_frequency: float
    k_factor: float = 0.0
    path_loss: PathLoss | None = None

    def __init__(
        self,
        tx: Vehicle,
        rx: Vehicle,
        regions: Iterable[Region] = (),
        *,
        carrier_frequency: float,
        k_factor: float = 0.0,
        path_loss: PathLoss | None = None,
    ) -> None:
        _check_vehicles(tx, rx)
        if path_loss is not None and not isinstance(path_loss, PathLoss):
            raise TypeError(f"path_loss must be a PathLoss or None, not {reprlib.repr(path_loss)}")
        vars(self).update(
            tx=tx,
            rx=rx,
            regions=_checked_regions(regions),
            carrier_frequency=carrier_frequency,
            k_factor=k_factor,
            path_loss=path_loss,
        )
        check_fields(self, "carrier_frequency", "k_factor")

    __repr__ = short_repr

    # The modules that build and store scenes import this one, so these methods import them late.

    @staticmethod
    def preset(name: str) -> "Scene":
        """A ready-made scene.

        The paper's are "expressway", "expressway-oncoming", "deep", "rural" and "urban-canyon".
        The others are "crossing", "highway-traffic" and "roadside-unit".
        """
        from rssdpsd._scene.presets import preset

        return preset(name)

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
        from rssdpsd._scene import straight_road as road

        return Scene(
            *road.vehicles(distance, tx_speed, rx_speed, direction, tx_y, rx_y),
            road.regions(road_width, strip_length, strip_depth, lanes),
            carrier_frequency=carrier_frequency,
            k_factor=k_factor,
            path_loss=path_loss,
        )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Scene":
        """The scene in a TOML or JSON file."""
        from rssdpsd._scene.files import load

        return load(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML or JSON file, by the suffix, that loads as exactly this scene.

        A scene loaded from one file of that format keeps its units and comments.
        """
        from rssdpsd._scene.files import save

        save(self, path)

    @staticmethod
    def from_dict(d: Mapping[str, Any]) -> "Scene":
        """The scene that a dict describes, with the keys and units of a scene file."""
        from rssdpsd._scene.description import build_scene

        if not isinstance(d, Mapping):
            raise TypeError(f"d must be a dict, not {reprlib.repr(d)}; Scene.load reads a file")
        return build_scene(d, _no_files)

    def to_dict(self) -> dict[str, Any]:
        """The scene as dicts, lists and SI numbers, from which `from_dict` rebuilds it exactly."""
        from rssdpsd._scene.description import describe

        return dict(describe(self))

    def at(self, time: float) -> Self:
        """The scene ``time`` seconds later: vehicles and regions keep their speeds and headings."""
        time = real_number("time", time)
        try:
            regions = tuple(_moved(region, time) for region in self.regions)
            return replace(
                self, tx=_moved(self.tx, time), rx=_moved(self.rx, time), regions=regions
            )
        except ValueError as error:
            raise ValueError(f"at time = {time!r} s, {error}") from None


def check_scene(scene: Scene) -> Scene:
    if not isinstance(scene, Scene):
        raise TypeError(
            f"scene must be a Scene, not {type(scene).__name__}; "
            "use Scene.preset(name), Scene.load(path) or Scene.from_dict(d)"
        )
    return scene


def _no_files(name: str) -> NoReturn:
    raise ValueError(
        f"only a scene file can name a table ({reprlib.repr(name)}); give angle and gain_db"
    )


def _moved(part: _Mover, time: float) -> _Mover:
    way = part.speed * time
    if way == 0:
        return part
    return part._shifted(way * math.cos(part.heading), way * math.sin(part.heading))


def _check_vehicles(tx: Vehicle, rx: Vehicle) -> None:
    for name, vehicle in (("tx", tx), ("rx", rx)):
        if not isinstance(vehicle, Vehicle):
            raise TypeError(f"{name} must be a Vehicle, not {reprlib.repr(vehicle)}")
    if separation(tx, rx) < MIN_SEPARATION:
        raise ValueError(
            f"tx at ({tx.x!r}, {tx.y!r}) and rx at ({rx.x!r}, {rx.y!r}) coincide, so the line of "
            f"sight has no direction; move them at least {MIN_SEPARATION:g} m apart"
        )


def check_region_count(count: int) -> None:
    if count > MAX_REGIONS:
        raise ValueError(
            f"regions must number at most {MAX_REGIONS:,}, not {count:,}; "
            "merge neighbours, or leave out the farthest"
        )


def check_vertex_count(count: int) -> None:
    if count > MAX_SCENE_VERTICES:
        raise ValueError(
            f"regions must have at most {MAX_SCENE_VERTICES:,} vertices in all, not {count:,}; "
            "simplify the outlines"
        )


def _checked_regions(regions: Iterable[Region]) -> tuple[Region, ...]:
    if not isinstance(regions, Iterable) or isinstance(regions, str):
        raise TypeError(f"regions must be a list of regions, not {reprlib.repr(regions)}")
    found = tuple(regions)
    check_region_count(len(found))
    for i, region in enumerate(found):
        if not isinstance(region, REGION_KINDS):
            kinds = " or ".join(kind.__name__ for kind in REGION_KINDS)
            raise TypeError(f"regions[{i}] must be a {kinds}, not {reprlib.repr(region)}")
    check_vertex_count(sum(len(region.vertices) for region in found))
    return found
