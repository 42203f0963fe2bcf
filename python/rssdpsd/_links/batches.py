"""The pairs in range at each instant, gathered into batches."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._logs.fcd import Instant

# A second's work or so: much against the cost of a task, and little to lose at a stop.
BATCH_SIZE = 1024


@dataclass(frozen=True)
class Batch:
    """Links, and the vehicles at their instants. ``states`` has rows of (x, y, speed, heading).

    Each link has its ``time``, the ``pairs`` of rows of its Tx and Rx, and among the ``marks`` a
    digest of its instant.
    """

    names: NDArray[np.object_]
    states: Floats
    time: Floats
    pairs: NDArray[np.intp]
    marks: list[str]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, links: slice) -> "Batch":
        """These links, with no other vehicles than theirs."""
        used, pairs = np.unique(self.pairs[links], return_inverse=True)
        part = self.time[links], pairs.reshape(-1, 2), self.marks[links]
        return Batch(self.names[used], self.states[used], *part)


def batches(instants: Iterable[Instant], max_distance: float) -> Iterator[Batch]:
    parts: list[Batch] = []
    count = 0
    for instant in instants:
        if len(instant.names) < 2:
            continue
        links = _links(instant, max_distance)
        for first in range(0, len(links), BATCH_SIZE):
            part = links[first : first + BATCH_SIZE]
            if count + len(part) > BATCH_SIZE:
                yield _joined(parts)
                parts, count = [], 0
            parts.append(part)
            count += len(part)
    if parts:
        yield _joined(parts)


def _links(instant: Instant, max_distance: float) -> Batch:
    from scipy.spatial import KDTree

    places, (speed, heading) = instant.states[:, :2], instant.states[:, 2:].T
    # Rounded, so that a file gives one table whether it is streamed or read into tracks.
    vx, vy = np.round(speed * np.array([np.cos(heading), np.sin(heading)]), 9) + 0.0
    states = np.column_stack((places, np.hypot(vx, vy), np.arctan2(vy, vx)))
    pairs = KDTree(places).query_pairs(max_distance, output_type="ndarray")
    order = [pairs[:, 1], pairs[:, 0]]
    if len(pairs) > BATCH_SIZE:  # Neighbours then come into one batch, and share their views.
        order += [*np.floor(places[pairs].mean(axis=1) / max_distance).T]
    # Coarse enough to be the same on any processor.
    plain = np.round(np.column_stack((places, vx, vy)), 4) + 0.0
    digest = hashlib.sha256(ascii((instant.time, instant.names)).encode() + plain.tobytes())
    return Batch(
        np.array(instant.names, object),
        states,
        np.full(len(pairs), instant.time),
        pairs[np.lexsort(order)],
        [digest.hexdigest()[:6]] * len(pairs),
    )


def _joined(parts: list[Batch]) -> Batch:
    firsts = np.cumsum([0, *(len(part.names) for part in parts)])
    moved = [replace(p, pairs=p.pairs + first) for p, first in zip(parts, firsts, strict=False)]
    names, states, time, pairs = (
        np.concatenate([getattr(part, name) for part in moved])
        for name in ("names", "states", "time", "pairs")
    )
    return Batch(names, states, time, pairs, [mark for part in parts for mark in part.marks])
