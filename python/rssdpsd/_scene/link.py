"""The two ends of the radio link, and how power falls between them."""

import math
import reprlib
from dataclasses import KW_ONLY, dataclass

from rssdpsd import _core
from rssdpsd._arguments import one_of
from rssdpsd._scene.antenna import Antenna
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.quantities import check_fields

MIN_SEPARATION = _core.min_separation


@dataclass(frozen=True, repr=False)
class Vehicle:
    """A transmitter or a receiver, at one instant.

    Parameters
    ----------
    x, y : float
        The position in metres.
    speed : float
        In m/s. It is never negative: turn the heading instead.
    heading : float
        The direction of travel in radians, counter-clockwise from +x.
    antenna : Antenna, optional
        Without one, the gain is the same in all directions.
    height : float
        The antenna's height above the ground, in metres. It matters only in a `City`.
    """

    x: float
    y: float
    speed: float = 0.0
    heading: float = 0.0
    _: KW_ONLY
    antenna: Antenna | None = None
    height: float = 1.5

    def __post_init__(self) -> None:
        check_fields(self, "x", "y", "speed", "heading", "height")
        if self.antenna is not None and not isinstance(self.antenna, Antenna):
            raise TypeError(f"antenna must be an Antenna or None, not {reprlib.repr(self.antenna)}")

    __repr__ = short_repr


@dataclass(frozen=True)
class PathLoss:
    """How a scatterer's power falls with its distances r_T and r_R from the vehicles.

    Parameters
    ----------
    exponent : float
        The exponent n, from 0 to 8.
    law : {"product", "sum"}
        With "product", power ∝ (r_T r_R)^−n, which at n = 2 is the radar equation. With "sum",
        power ∝ (r_T + r_R)^−n, as for a mirror.
    """

    exponent: float
    law: str = "product"

    def __post_init__(self) -> None:
        check_fields(self, "exponent")
        one_of("law", self.law, "product", "sum")


def separation(tx: Vehicle, rx: Vehicle) -> float:
    """The length of the direct path, in metres."""
    return math.hypot(rx.x - tx.x, rx.y - tx.y)
