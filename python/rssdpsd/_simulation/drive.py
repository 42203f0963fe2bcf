"""A scene with tracks and arrays: the checks of both, and warnings when a run outlasts them."""

import functools
import math
import reprlib
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._arguments import Floats, real_copy
from rssdpsd._native import native_scene
from rssdpsd._scene import Scene, Vehicle
from rssdpsd._scene.city import City
from rssdpsd._scene.quantities import SPEED_OF_LIGHT
from rssdpsd._scene.track import Track, check_origins
from rssdpsd._spectrum import AccuracyWarning, Spectrum
from rssdpsd._spectrum.spectrum import NoPathError

_MOST_PAIRS = 4096
_LARGEST_ARRAY = 100.0  # in metres from the vehicle
_OVERRUN = 0.01  # seconds beyond a track that get no warning
_PLACE_CHECK_PERIOD = 0.5  # in seconds
_GAIN_PERIOD, _MOST_GAINS = 0.1, 200


@dataclass(frozen=True, eq=False)
class LinkEnd:
    name: str
    vehicle: Vehicle
    track: Track | None
    array: Floats

    @classmethod
    def checked(
        cls, name: str, vehicle: Vehicle, track: Track | None, array: ArrayLike | None
    ) -> "LinkEnd":
        if track is not None and not isinstance(track, Track):
            raise TypeError(
                f"{name}_track must be a Track, not {reprlib.repr(track)}; make one with "
                "Track(time, x, y), or take one by name from read_tracks(path)"
            )
        return cls(name, vehicle, track, _checked_array(f"{name}_array", array))

    def native(self) -> _core.LinkEnd:
        if self.track is None:
            return _core.LinkEnd(None, self.array, 0.0)
        return _core.LinkEnd(self.track._native, self.array, _turn_rate(self.track))

    def place_at(self, time: float) -> Floats:
        if self.track is not None:
            return np.array(self.track._native.states([time])[0, :2])
        start: Floats = np.array([self.vehicle.x, self.vehicle.y])
        return start + time * _velocity(self.vehicle.speed, self.vehicle.heading)

    def parked_at(self, time: float) -> Vehicle:
        x, y = self.place_at(time).tolist()
        heading = (self.vehicle if self.track is None else self.track.at(time)).heading
        return replace(self.vehicle, x=x, y=y, speed=0.0, heading=heading)

    def is_beside_a_wall(self, city: City, time: float, gap: float) -> bool:
        """False if the antenna is in a building or off the map, as that is an error."""
        x, y = self.place_at(time).tolist()
        place = (x, y, self.vehicle.height)
        try:
            city._native.check_antenna_place(place, self.name)
        except ValueError:
            return False
        around = complex(x, y) + gap * np.exp(0.25j * np.pi * np.arange(8))
        return not all(city._native.is_clear(place, (p.real, p.imag, place[2])) for p in around)

    def span(self) -> tuple[float, float]:
        """The times that the track covers. One instant stands for a straight drive."""
        if self.track is None or self.track.time.size == 1:
            return -math.inf, math.inf
        return float(self.track.time[0]), float(self.track.time[-1])


class Drive:
    def __init__(self, scene: Scene, tx: LinkEnd, rx: LinkEnd) -> None:
        self.scene, self.tx, self.rx = scene, tx, rx
        on_a_map = scene.city is not None and bool(scene.city._data.projection)
        check_origins((end.track for end in (tx, rx) if end.track), on_a_map=on_a_map)
        if len(tx.array) * len(rx.array) > _MOST_PAIRS:
            raise ValueError(
                f"arrays of {len(tx.array):,} and {len(rx.array):,} elements make more than "
                f"{_MOST_PAIRS:,} pairs; channels of one seed share their world, so split an "
                "array among several"
            )
        self._warned: set[str] = set()
        self._last_check = math.inf

    def world(self, key: int) -> _core.World:
        return _core.World(native_scene(self.scene), self.tx.native(), self.rx.native(), key)

    def mean_path_gain(self, first: float, last: float) -> float:
        """From the exact gain at a few instants between two times. It is 1 without a city."""
        if self.scene.city is None:
            return 1.0
        count = min(max(math.ceil((last - first) / _GAIN_PERIOD), 1), _MOST_GAINS)
        times = first + (last - first) * (np.arange(count) + 0.5) / count
        return statistics.fmean(map(self._path_gain, times.tolist()))

    def _path_gain(self, time: float) -> float:
        tx, rx = (end.parked_at(time) for end in (self.tx, self.rx))
        try:
            return Spectrum(replace(self.scene, tx=tx, rx=rx).at(time), rtol=1e-2).path_gain or 0.0
        except NoPathError:
            return 0.0

    def warn_about(self, first: float, last: float) -> None:
        """Say what is doubtful about the times from ``first`` to ``last``, each thing once."""
        for topic, message in self._doubts(first, last):
            if topic not in self._warned:
                self._warned.add(topic)
                warnings.warn(message, AccuracyWarning, stacklevel=3)

    def _doubts(self, first: float, last: float) -> Iterator[tuple[str, str]]:
        for end in (self.tx, self.rx):
            start, stop = end.span()
            if first < start - _OVERRUN or last > stop + _OVERRUN:
                time = first if first < start - _OVERRUN else last
                yield (
                    end.name,
                    f"{end.name}'s track covers {start:.12g} to {stop:.12g} s, so at {time:.12g} s "
                    "the vehicle is taken to drive straight on; keep to those times (sample n is "
                    "at n / sample_rate, and seek moves there), or extend the track",
                )
            gaps = np.empty((0, 2)) if end.track is None else end.track._gaps
            for start, stop in gaps[(gaps[:, 0] < last) & (gaps[:, 1] > first)][:1]:
                yield (
                    f"{end.name} gap",
                    f"{end.name}'s track has no rows from {start:.12g} to {stop:.12g} s, so its "
                    "way there is a guess; keep to other times",
                )
        for time in (first, last):
            if abs(time - self._last_check) > _PLACE_CHECK_PERIOD:
                self._last_check = time
                yield from self._doubts_of_place(time)

    def _doubts_of_place(self, time: float) -> Iterator[tuple[str, str]]:
        if self.scene.city is not None:
            wavelength = SPEED_OF_LIGHT / self.scene.carrier_frequency
            for end in (self.tx, self.rx):
                if end.is_beside_a_wall(self.scene.city, time, wavelength):
                    yield (
                        f"{end.name} wall",
                        f"at {time:.6g} s {end.name} is within a wavelength of a wall, so the "
                        "channel has less of that wall's power than the spectrum has, and neither "
                        f"holds there; keep it {2 * wavelength:.2g} m or more from buildings",
                    )
        elif "roadside" not in self._warned and (gap := self.gap_if_left_behind(time)):
            yield (
                "roadside",
                f"at {time:.6g} s both vehicles are {gap:.0f} m or more from every region, "
                "so all echoes come from afar, yet keep their share of the power; extend "
                "the regions along the drive",
            )

    @functools.cached_property
    def _regions(self) -> tuple[Floats, Floats]:
        """The lowest and highest corners of their bounding boxes, and their velocities."""
        corners = [np.asarray(region.vertices) for region in self.scene.regions]
        boxes = np.array([(each.min(axis=0), each.max(axis=0)) for each in corners])
        return boxes, np.array([_velocity(r.speed, r.heading) for r in self.scene.regions])

    def gap_if_left_behind(self, time: float) -> float:
        """The gap to the regions, if it is larger than they are and than the scene has it."""
        boxes, motion = self._regions
        size = math.dist(boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0))

        def gap(places: list[Floats], at: float) -> float:
            seen = np.array(places)[:, None] - at * motion
            away = seen - np.clip(seen, boxes[:, 0], boxes[:, 1])
            return float(np.linalg.norm(away, axis=-1).min())

        ends = (self.tx, self.rx)
        now = gap([end.place_at(time) for end in ends], time)
        given = gap([np.array([end.vehicle.x, end.vehicle.y]) for end in ends], 0)
        return now if now > 2 * given + size / 2 else 0.0


def _velocity(speed: float, heading: float) -> Floats:
    return np.array([speed * math.cos(heading), speed * math.sin(heading)])


def _turn_rate(track: Track) -> float:
    """About the fastest, in rad/s, from the headings at the quarters of each piece."""
    pieces = track.time.size - 1
    times = np.unique(np.interp(np.arange(4 * pieces + 1) / 4, np.arange(pieces + 1), track.time))
    headings = track._native.states(times)[:, 4]
    return 1.5 * float(np.max(abs(np.diff(headings)) / np.diff(times), initial=0))


def _checked_array(name: str, array: ArrayLike | None) -> Floats:
    offsets = real_copy(name, [(0, 0)] if array is None else array)
    if offsets.ndim != 2 or offsets.shape[1] != 2 or not offsets.size:
        raise ValueError(
            f"{name} must be a list of (forward, left) offsets in metres, such as "
            f"[(0, 0), (0, 0.025)], not {reprlib.repr(array)}"
        )
    if (far := np.flatnonzero(~(np.hypot(*offsets.T) <= _LARGEST_ARRAY))).size:
        raise ValueError(
            f"{name}[{far[0]}] is {tuple(offsets[far[0]].tolist())}, but an element must be within "
            f"{_LARGEST_ARRAY:g} m of its vehicle; offsets are in metres, in the vehicle's frame"
        )
    return offsets
