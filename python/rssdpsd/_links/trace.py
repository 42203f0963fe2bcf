"""The vehicles at each instant, from a file or from tracks."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from rssdpsd._io.errors import naming
from rssdpsd._io.text import PathLike
from rssdpsd._logs import fcd
from rssdpsd._logs.fcd import Instant
from rssdpsd._logs.placing import check_on_map, projected, projection_for
from rssdpsd._logs.tracks import as_paths, read_tracks
from rssdpsd._maps.projection import Projection
from rssdpsd._scene import City
from rssdpsd._scene.track import Track, check_origins

Tracks = Mapping[str, Track] | PathLike | Iterable[PathLike]
_INSTANTS_AT_ONCE = 64


def open_trace(tracks: Tracks, city: City) -> Iterator[Instant]:
    """Each instant, in metres. The tracks are checked against the map before this returns."""
    if isinstance(tracks, Mapping):
        _check_types(tracks)
        check_origins(tracks.values(), on_a_map=bool(city._data.projection))
        check_on_map(city, (np.column_stack((t.x, t.y)) for t in tracks.values()), None)
        return _of_tracks(tracks)
    if isinstance(tracks, list | tuple) and any(isinstance(each, Track) for each in tracks):
        raise TypeError("tracks need names; give a dict of Track by name")
    path, *others = as_paths(tracks)
    with naming(path):
        if not others and fcd.is_fcd(path) and _states_motion(path):
            # Any origin will do, as the city has its own.
            projection = projection_for(city, 0, 0) if fcd.is_in_degrees(path) else None
            check_on_map(city, (instant.states for instant in fcd.instants(path)), projection)
            return _streamed(path, projection)
    return _of_tracks(read_tracks([path, *others], city=city))


def _check_types(tracks: Mapping[str, Track]) -> None:
    for name, track in tracks.items():
        if not isinstance(name, str):
            raise TypeError(f"a track's name must be text, not {reprlib.repr(name)}")
        if not isinstance(track, Track):
            raise TypeError(f"tracks[{name!r}] must be a Track, not {reprlib.repr(track)}")


def _states_motion(path: Path) -> bool:
    """Without speeds and angles, an instant needs the ones around it."""
    first = next((instant for instant in fcd.instants(path) if instant.names), None)
    return first is not None and not np.isnan(first.states).any()


def _streamed(path: Path, projection: Projection | None) -> Iterator[Instant]:
    with naming(path):
        for time, names, states in fcd.instants(path):
            if np.isnan(states).any():
                raise ValueError(f"at {time:.10g} s a vehicle lacks its speed or its angle")
            in_metres = projected(projection, states, turn=False) if projection else states
            yield Instant(time, names, in_metres)


def _of_tracks(tracks: Mapping[str, Track]) -> Iterator[Instant]:
    """The instants of all the tracks, each with every vehicle that is under way."""
    names = np.array(sorted(tracks), object)
    ordered = [tracks[name] for name in names]
    times = np.unique(np.concatenate([[], *(track.time for track in ordered)]))
    starts, ends = (np.array([track.time[i] for track in ordered]) for i in (0, -1))
    for first in range(0, times.size, _INSTANTS_AT_ONCE):
        block = times[first : first + _INSTANTS_AT_ONCE]
        active = np.flatnonzero((starts <= block[-1]) & (ends >= block[0]))
        is_known = np.array([ordered[i]._is_known(block) for i in active])
        x, y, vx, vy, _ = np.array([ordered[i]._native.states(block) for i in active]).T
        states = np.stack((x, y, np.hypot(vx, vy), np.arctan2(vy, vx)), axis=-1)
        for time, rows, known in zip(block.tolist(), states, is_known.T, strict=True):
            yield Instant(time, names[active[known]].tolist(), rows[known])
