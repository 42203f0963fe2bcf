"""A vehicle's path over time."""

import functools
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats, real_copy, real_number
from rssdpsd._frozen import ReadOnlyArrays
from rssdpsd._scene.link import Vehicle
from rssdpsd._scene.quantities import SPEED_OF_LIGHT


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Track(ReadOnlyArrays):
    """A smooth path through given places at given instants.

    Position and velocity are continuous, and constant acceleration is followed exactly. A vehicle
    that stops keeps its heading. Before the first instant and after the last it drives straight on.
    The places are taken as exact: `read_tracks` smooths those of a GPS receiver first.

    Parameters
    ----------
    time : array_like, shape (n,)
        In seconds, strictly ascending.
    x, y : array_like, shape (n,)
        In metres. One number stands for all instants, here and below.
    speed, heading : array_like, shape (n,), optional
        In m/s, and in radians counter-clockwise from +x. They hold exactly at their instants.
        Where they are missing or NaN, they follow from the places.

    Examples
    --------
    >>> braking = Track([0, 1, 2], [0, 19, 36], 0)
    >>> braking.at(1.5).speed
    17.0
    """

    time: Floats
    x: Floats
    y: Floats
    _: KW_ONLY
    speed: Floats | None = None
    heading: Floats | None = None
    # The start and end of each span about which the track's file said nothing.
    _gaps = np.empty((0, 2))
    # If it was read in degrees with no city: the fix that its metres count from.
    _own_origin = None

    def __init__(
        self,
        time: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        *,
        speed: ArrayLike | None = None,
        heading: ArrayLike | None = None,
    ) -> None:
        instants = _instants(time)
        count = instants.size
        vars(self).update(
            time=instants,
            x=_column("x", x, count),
            y=_column("y", y, count),
            speed=None if speed is None else _column("speed", speed, count, gaps=True),
            heading=None if heading is None else _column("heading", heading, count, gaps=True),
        )
        self.__post_init__()
        if self.speed is not None and (self.speed < 0).any():
            raise ValueError(
                f"speed must not be negative, but reaches {np.nanmin(self.speed):g}; "
                "to reverse, turn the heading by pi"
            )
        if not self._native.speed_bound < SPEED_OF_LIGHT:
            raise ValueError("this track is faster than light; give seconds, metres and m/s")

    def at(self, time: float) -> Vehicle:
        """The vehicle at one instant.

        Parameters
        ----------
        time : float
            In seconds.

        Returns
        -------
        Vehicle
            With the track's place, speed and heading.
        """
        x, y, *velocity, heading = self._native.states([real_number("time", time)])[0].tolist()
        return Vehicle(x, y, math.hypot(*velocity), math.remainder(heading, math.tau))

    @functools.cached_property
    def _native(self) -> _core.Track:
        speed, heading = (() if given is None else given for given in (self.speed, self.heading))
        return _core.Track(self.time, self.x, self.y, speed, heading)

    def _is_known(self, times: Floats) -> NDArray[np.bool_]:
        """Whether each time is within the track, and in none of its gaps."""
        starts, ends = self._gaps.T
        in_gap = np.searchsorted(starts, times, "left") > np.searchsorted(ends, times, "right")
        return np.asarray((times >= self.time[0]) & (times <= self.time[-1]) & ~in_gap)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __repr__(self) -> str:
        count = f"{self.time.size} instant{'s' * (self.time.size > 1)}"
        return f"<Track of {count}, from {self.time[0]:.10g} to {self.time[-1]:.10g} s>"


def check_origins(tracks: Iterable[Track], *, on_a_map: bool) -> None:
    """Refuse tracks whose metres count from different places, or not from their map's origin."""
    origins = {track._own_origin for track in tracks} - {None}
    if origins and on_a_map:
        raise ValueError(
            "the tracks' metres count from their first fix, and not from the map's origin; "
            "read them with read_tracks(path, city=city)"
        )
    if len(origins) > 1:
        raise ValueError(
            "the tracks were read apart, so the metres of each count from its own first fix; "
            "read their files together, with read_tracks([first, second])"
        )


def _instants(time: ArrayLike) -> Floats:
    instants = real_copy("time", time)
    if instants.ndim != 1 or not instants.size:
        raise ValueError(
            f"time must be a row of one or more numbers, not of shape {instants.shape}"
        )
    _column("time", instants, instants.size)
    if (late := np.flatnonzero(instants[1:] <= instants[:-1])).size:
        i = late[0]
        raise ValueError(
            f"time must be strictly ascending, but time[{i}] = {instants[i]} is followed by "
            f"{instants[i + 1]}; sort the rows, and remove repeats"
        )
    return instants


def _column(name: str, value: ArrayLike, count: int, *, gaps: bool = False) -> Floats:
    column = real_copy(name, value)
    if column.ndim == 0:
        column = np.full(count, column)
    if column.shape != (count,):
        raise ValueError(f"{name} must have the shape of time, ({count},), not {column.shape}")
    if (bad := np.flatnonzero(np.isinf(column) if gaps else ~np.isfinite(column))).size:
        raise ValueError(f"{name} must be finite, but {name}[{bad[0]}] is {column[bad[0]]}")
    return column
