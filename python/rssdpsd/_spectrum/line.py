"""A spectral line."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Line:
    """Power at one Doppler shift.

    Attributes
    ----------
    kind : {"los", "rest", "specular"}
        The line of sight, the scatterers that keep pace with both vehicles, or a mirror reflection.
    frequency : float
        The Doppler shift in Hz.
    delay : float
        The delay in seconds, in excess of the straight distance. For a line at rest it is the mean
        over its scatterers.
    power : float
        The share of all received power.
    """

    kind: Literal["los", "rest", "specular"]
    frequency: float
    delay: float
    power: float
