"""Pearson's test of a histogram of scatterers against the exact probability of each cell."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd._arguments import Floats, real_array
from rssdpsd._frozen import ReadOnlyArrays
from rssdpsd._scene import Scene
from rssdpsd._simulation.scatterers import histogram_axes
from rssdpsd._spectrum import Spectrum

# Cells that expect fewer scatterers are pooled, or the statistic would not be chi-square.
_LEAST_EXPECTED = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ChiSquareResult(ReadOnlyArrays):
    """The outcome of `chi_square_test`.

    Attributes
    ----------
    statistic : float
        The chi-square statistic over the pooled cells.
    degrees_of_freedom : int
    p_value : float
        The chance of a statistic at least this large, if the counts come from the scene.
    expected : ndarray
        The exact mean count of each cell, before pooling.
    """

    statistic: float
    degrees_of_freedom: int
    p_value: float
    expected: Floats = field(repr=False)


def chi_square_test(
    scene: Scene,
    counts: ArrayLike,
    *,
    doppler: ArrayLike | None = None,
    aod: ArrayLike | None = None,
    aoa: ArrayLike | None = None,
    delay: ArrayLike | None = None,
) -> ChiSquareResult:
    """Test whether a histogram of scatterers comes from a scene.

    The exact density is integrated over each cell, and cells that expect under 10 scatterers are
    pooled. Scatterers outside the edges play no part.

    Parameters
    ----------
    scene : Scene
    counts : array_like
        What `histogram` returns.
    doppler, aod, aoa, delay : array_like, optional
        The edges that `histogram` was given. ``delay`` pairs only with ``doppler``.

    Returns
    -------
    ChiSquareResult
    """
    edges = histogram_axes(delay=delay, doppler=doppler, aod=aod, aoa=aoa)
    if "delay" in edges and not edges.keys() <= {"delay", "doppler"}:
        raise ValueError(f"delay can be tested alone or with doppler, not with {list(edges)[1]}")
    observed = real_array("counts", counts)
    shape = tuple(axis.size - 1 for axis in edges.values())
    if observed.shape != shape:
        raise ValueError(f"counts must have the shape {shape} of the bins, not {observed.shape}")
    is_whole = np.isfinite(observed) & (observed >= 0) & (observed == np.floor(observed))
    if not is_whole.all() or not observed.any():
        raise ValueError("counts must be whole numbers of scatterers, not negative nor all zero")
    return compare(observed, cell_probabilities(Spectrum(scene), edges))


def cell_probabilities(
    spectrum: Spectrum,
    edges: dict[str, Floats],
    progress: Callable[[int], object] = lambda cells: None,
) -> Floats:
    """The share of the scattered power in each cell, with the axes in the order of ``edges``."""
    shape = [axis.size - 1 for axis in edges.values()]
    shifts = edges.get("doppler", np.array([-np.inf, np.inf]))
    if "delay" in edges:
        power = spectrum.delay_doppler(edges["delay"], shifts, los=False)
        progress(power.size)
        return np.reshape(power / spectrum._scattered_power, shape)
    # A line on an edge belongs to the bin above, but the distribution function counts it below.
    limits = shifts.copy()
    on_line = np.isin(shifts[:-1], [0, *(frequency for frequency, _ in spectrum._jumps)])
    limits[:-1][on_line] = np.nextafter(shifts[:-1][on_line] - np.finfo(float).tiny, -np.inf)
    aod, aoa = (np.clip(edges.get(name, (-4, 4)), -np.pi, np.pi) for name in ("aod", "aoa"))
    cells = np.zeros((shifts.size - 1, aod.size - 1, aoa.size - 1))
    for i, j in itertools.product(range(aod.size - 1), range(aoa.size - 1)):
        if aod[i] < aod[i + 1] and aoa[j] < aoa[j + 1]:
            below = spectrum._sector_cdf(limits, (aod[i], aod[i + 1]), (aoa[j], aoa[j + 1]))
            cells[:, i, j] = np.maximum(np.diff(below), 0)
        progress(len(cells))
    return cells.reshape(shape)


def compare(counts: Floats, probabilities: Floats) -> ChiSquareResult:
    if not probabilities.any():
        return _result(np.inf, 0, probabilities)
    expected = probabilities * (counts.sum() / probabilities.sum())
    pools = _pools(expected.ravel())
    seen, mean = (np.bincount(pools, values.ravel()) for values in (counts, expected))
    # Pooling would hide scatterers where the scene has none, so they are a test of their own.
    if counts[expected == 0].sum() > 1e-7 * counts.sum() + 1:
        return _result(np.inf, mean.size - 1, expected)
    return _result(float(np.sum((seen - mean) ** 2 / mean)), mean.size - 1, expected)


def _result(statistic: float, freedom: int, expected: Floats) -> ChiSquareResult:
    from scipy.special import chdtrc

    p_value = float(chdtrc(freedom, statistic) if freedom else statistic < np.inf)
    return ChiSquareResult(
        statistic=statistic, degrees_of_freedom=freedom, p_value=p_value, expected=expected
    )


def _pools(expected: Floats) -> NDArray[np.intp]:
    """A pool for each cell. Thin cells join the next thin ones until they expect enough."""
    is_thick = expected >= _LEAST_EXPECTED
    pools = np.cumsum(is_thick) - 1
    pool, total = int(is_thick.sum()), 0.0
    for cell in np.flatnonzero(~is_thick):
        pools[cell] = pool
        total += expected[cell]
        if total >= _LEAST_EXPECTED:
            pool, total = pool + 1, 0.0
    # The last pool is short, and joins the one before it.
    return pools.clip(max=max(pool - 1, 0))
