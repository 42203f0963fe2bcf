"""What a scene holds, and the checks of it."""

import reprlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import TypeVar

from rssdpsd._scene.city import City
from rssdpsd._scene.degrees import warn_of_degrees
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.link import MIN_SEPARATION, PathLoss, Vehicle, separation
from rssdpsd._scene.materials import warn_if_out_of_band
from rssdpsd._scene.quantities import check_fields
from rssdpsd._scene.regions import REGION_KINDS, Region

MAX_REGIONS = 10_000
MAX_SCENE_VERTICES = 200_000


@dataclass(frozen=True, init=False, repr=False)
class SceneData:
    """The fields of `Scene`. The code behind its methods imports this, and so needs no circle."""

    tx: Vehicle
    rx: Vehicle
    regions: tuple[Region, ...]
    _: KW_ONLY
    carrier_frequency: float
    k_factor: float = 0.0
    path_loss: PathLoss | None = None
    city: City | None = None

    def __init__(
        self,
        tx: Vehicle,
        rx: Vehicle,
        regions: Iterable[Region] = (),
        *,
        carrier_frequency: float,
        k_factor: float = 0.0,
        path_loss: PathLoss | None = None,
        city: City | None = None,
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
            city=city,
        )
        check_fields(self, "carrier_frequency", "k_factor")
        if city is not None:
            _check_in_city(self, city)
        warn_of_degrees(tx, rx, self.regions)

    __repr__ = short_repr


AnyScene = TypeVar("AnyScene", bound=SceneData)


def _check_vehicles(tx: Vehicle, rx: Vehicle) -> None:
    for name, vehicle in (("tx", tx), ("rx", rx)):
        if not isinstance(vehicle, Vehicle):
            raise TypeError(f"{name} must be a Vehicle, not {reprlib.repr(vehicle)}")
    if separation(tx, rx) < MIN_SEPARATION:
        raise ValueError(
            f"tx at ({tx.x!r}, {tx.y!r}) and rx at ({rx.x!r}, {rx.y!r}) coincide, so the line of "
            f"sight has no direction; move them at least {MIN_SEPARATION:g} m apart"
        )


def _check_in_city(scene: SceneData, city: City) -> None:
    if not isinstance(city, City):
        raise TypeError(
            f"city must be a City or None, not {reprlib.repr(city)}; City.load reads a map"
        )
    for name in ("k_factor", "path_loss"):
        if getattr(scene, name):
            raise ValueError(f"{name} is predicted in a city, and cannot be given; leave it out")
    for name, vehicle in (("tx", scene.tx), ("rx", scene.rx)):
        city._native.check_antenna_place((vehicle.x, vehicle.y, vehicle.height), name)
    warn_if_out_of_band((*city._data.materials, city.ground), scene.carrier_frequency)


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
