"""Scatterers drawn in proportion to their power, and histograms of them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats, bin_edges, warn_if_not_seconds, whole_number
from rssdpsd._frozen import ReadOnlyArrays
from rssdpsd._native import native_scene
from rssdpsd._scene import Scene
from rssdpsd._simulation.seeds import Seed, random_key

Counts = NDArray[np.int64]

MAX_STORED = 10**9
MAX_CELLS = 10**9
_BLOCKS_PER_REPORT = 2048


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scatterers(ReadOnlyArrays):
    """Scatterers of equal gain, as read-only arrays of one length.

    In a city, a mirror path counts as a scatterer at its first reflection.

    Attributes
    ----------
    x, y : ndarray
        Positions in metres.
    aod, aoa : ndarray
        Bearings from Tx and from Rx, in radians from +x within [−π, π].
    doppler : ndarray
        Shifts in Hz, positive when the path shortens.
    delay : ndarray
        In seconds, in excess of the direct path.
    """

    x: Floats
    y: Floats
    aod: Floats
    aoa: Floats
    doppler: Floats
    delay: Floats

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        return f"<Scatterers: {len(self):,} with {', '.join(_QUANTITIES)}>"


# In the order of the core's enum Attribute.
_QUANTITIES = [field.name for field in fields(Scatterers)]


def sample_scatterers(scene: Scene, count: int, *, seed: Seed = None) -> Scatterers:
    """Draw independent scatterers, in proportion to the power that they carry.

    Parameters
    ----------
    scene : Scene
    count : int
        How many. With the same seed, a larger count only appends.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        Repeats a result. Without one, every call differs.

    Returns
    -------
    Scatterers
        The line of sight is not among them. They are the same for any number of threads.
    """
    count = whole_number("count", count)
    if count > MAX_STORED:
        raise ValueError(
            f"count must be at most {MAX_STORED:,}, not {count:,}, as each scatterer takes "
            "48 bytes; histogram() counts any number without storing them"
        )
    table = _core.Sampler(native_scene(scene)).sample(random_key(seed), count)
    table.flags.writeable = False
    return Scatterers(**dict(zip(_QUANTITIES, table, strict=True)))


def histogram(
    scene: Scene,
    count: int,
    *,
    seed: Seed = None,
    doppler: ArrayLike | None = None,
    aod: ArrayLike | None = None,
    aoa: ArrayLike | None = None,
    delay: ArrayLike | None = None,
) -> Counts:
    """Count the scatterers of `sample_scatterers` in bins, without storing them.

    Bins are those of ``numpy.histogram``: what falls outside them is not counted.

    Parameters
    ----------
    scene : Scene
    count : int
        How many scatterers to draw.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        Repeats a result. Without one, every call differs.
    doppler, aod, aoa, delay : array_like, optional
        The bin edges of one quantity or of two, in Hz, radians and seconds.

    Returns
    -------
    ndarray of int
        The axes of a pair come in the order delay, doppler, aod, aoa.
    """
    edges = histogram_axes(delay=delay, doppler=doppler, aod=aod, aoa=aoa)
    return count_scatterers(scene, whole_number("count", count), random_key(seed), edges)


def histogram_axes(**given: ArrayLike | None) -> dict[str, Floats]:
    """The checked edges of those quantities that have any."""
    edges = {name: bin_edges(name, value) for name, value in given.items() if value is not None}
    if len(edges) not in (1, 2):
        raise ValueError(
            "give bin edges for one or two of doppler, aod, aoa and delay, "
            f"not for {', '.join(edges) or 'none'}"
        )
    if "delay" in edges:
        warn_if_not_seconds("delay", edges["delay"], stacklevel=3)
    for name in sorted(edges.keys() & {"aod", "aoa"}):
        widest = abs(edges[name]).max(initial=0, where=np.isfinite(edges[name]))
        if widest > 1.5 * np.pi:
            warnings.warn(
                f"the edges of {name} reach {widest:g}, but bearings are in radians from -pi to pi "
                "and are not wrapped",
                stacklevel=3,
            )
    return edges


def count_scatterers(
    scene: Scene,
    count: int,
    key: int,
    edges: dict[str, Floats],
    progress: Callable[[int], object] = lambda count: None,
) -> Counts:
    """The work of ``histogram``, telling ``progress`` of each lot of scatterers."""
    shape = [axis.size - 1 for axis in edges.values()]
    if np.prod(shape, dtype=float) > MAX_CELLS:
        raise ValueError(f"a histogram has at most {MAX_CELLS:,} cells, not {shape}")
    sampler = _core.Sampler(native_scene(scene))
    axes = [(_QUANTITIES.index(name), axis) for name, axis in edges.items()]
    counts = np.zeros(shape, np.int64)
    lot = _BLOCKS_PER_REPORT * sampler.block_size
    for done in range(0, count, lot):
        size = min(lot, count - done)
        sampler.add_counts(key, done // sampler.block_size, size, axes, counts)
        progress(size)
    return counts
