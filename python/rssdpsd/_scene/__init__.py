"""Scenes: two vehicles, the regions that scatter around them, and the files that describe them."""

from rssdpsd._scene.antenna import Antenna
from rssdpsd._scene.building import Building
from rssdpsd._scene.city import City
from rssdpsd._scene.link import PathLoss, Vehicle
from rssdpsd._scene.quantities import SPEED_OF_LIGHT
from rssdpsd._scene.regions import Polygon, Rectangle, Region
from rssdpsd._scene.scene import Scene

__all__ = [
    "SPEED_OF_LIGHT",
    "Antenna",
    "Building",
    "City",
    "PathLoss",
    "Polygon",
    "Rectangle",
    "Region",
    "Scene",
    "Vehicle",
]
