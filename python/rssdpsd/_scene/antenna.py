"""Antenna patterns."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from rssdpsd._arguments import real_array
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.quantities import FIELDS

MAX_ANTENNA_POINTS = 721
# Wide enough for a turn typed as 6.2832, or a table kept in single precision.
_TURN_SLACK, _GAIN_SLACK = 1e-4, 1e-4
_SAME_ANGLE = 1e-9


@dataclass(frozen=True, init=False, repr=False)
class Antenna:
    """An antenna's power gain over azimuth: periodic, and linear in dB between the points given.

    The pattern turns with its vehicle. Only its shape matters, but in a `City` the gain is
    absolute, in dBi.

    Parameters
    ----------
    angle : array_like, shape (n,)
        In radians, counter-clockwise from the vehicle's heading, in any order within one turn.
    gain_db : array_like, shape (n,)
        The gain at each angle, in dB.

    Examples
    --------
    >>> forward = Antenna([0, np.pi], [0, -6])
    >>> rx = Vehicle(50, 0, speed=25, antenna=forward)
    """

    angle: tuple[float, ...]
    gain_db: tuple[float, ...]

    def __init__(self, angle: ArrayLike, gain_db: ArrayLike) -> None:
        object.__setattr__(self, "angle", _column("angle", angle))
        object.__setattr__(self, "gain_db", _column("gain_db", gain_db))
        if len(self.angle) != len(self.gain_db):
            raise ValueError(
                f"gain_db must have one gain for each of the {len(self.angle)} angles, "
                f"not {len(self.gain_db)}"
            )
        self._one_turn()

    __repr__ = short_repr

    def _one_turn(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Strictly ascending angles that span less than a turn, and their gains."""
        points = sorted(zip(self.angle, self.gain_db, strict=True))
        start, end = points[0][0], points[-1][0]
        if end - start > math.tau + _TURN_SLACK:
            raise ValueError(
                f"angle must span at most one turn (2π radians), not {start:g} to {end:g}; if "
                'those are degrees, use numpy.radians, or write "90 deg" in a scene file'
            )
        kept = points[:1]
        for angle, gain in points[1:]:
            if angle - start > math.tau - _SAME_ANGLE:
                twin = kept[0]
            elif angle - kept[-1][0] < _SAME_ANGLE:
                twin = kept[-1]
            else:
                kept.append((angle, gain))
                continue
            if abs(gain - twin[1]) > _GAIN_SLACK:
                raise ValueError(
                    f"gain_db is both {twin[1]:g} and {gain:g} in one direction (angle {twin[0]:g} "
                    f"and {angle:g} rad); make them equal, or remove one"
                )
        angles, gains = zip(*kept, strict=True)
        return angles, gains


def _column(name: str, values: ArrayLike) -> tuple[float, ...]:
    array = real_array(name, values)
    if array.ndim != 1 or not 1 <= array.size <= MAX_ANTENNA_POINTS:
        raise ValueError(
            f"{name} must be a row of 1 to {MAX_ANTENNA_POINTS} numbers (a point every half "
            f"degree), not of shape {array.shape}"
        )
    return tuple(FIELDS[name].check(f"{name}[{i}]", v) for i, v in enumerate(array.tolist()))
