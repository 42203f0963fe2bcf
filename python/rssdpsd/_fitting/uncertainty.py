"""Intervals from the curvature at each minimum, joined over all that fit nearly as well."""

from dataclasses import dataclass

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._core import Kind
from rssdpsd._fitting.bins import Flags
from rssdpsd._fitting.descent import MultiStart
from rssdpsd._fitting.space import FLOOR, K_FACTOR, OFFSET, RESOLUTION, SCALE, Space
from rssdpsd._fitting.starts import mirrored

_MOST_ALTERNATIVES = 5
# In warped values: two roads differ if a gap differs by a third, and a parameter is not
# determined if its interval spans a factor of 5.
_DIFFERENT, _UNDETERMINED = 0.3, 1.6
# Beyond a factor of 2.5 the cost is no longer a parabola.
_WIDE = 0.9
# A 95 % region for a few parameters at once is this much wider, in cost, than one for a single one.
_JOINT = 2.0


@dataclass(frozen=True)
class Uncertainty:
    """Each array has an entry for every parameter, held or free."""

    low: Floats
    high: Floats
    undetermined: Flags
    at_bound: Flags
    alternatives: list[Floats]
    has_mirror: bool


class Neighbours:
    """The minima that fit nearly as well as the best, which comes first.

    ``variance`` is the rise in cost at one standard error, known with ``freedom`` degrees.
    """

    def __init__(self, space: Space, minima: MultiStart, variance: float, freedom: float) -> None:
        self._space, self._variance = space, variance
        # The rise in cost at the ends of a 95 % interval.
        self.allowance = variance * _student(freedom) ** 2
        self._near = minima[minima.cost <= minima.cost[0] + _JOINT * self.allowance]
        self._x, self._chain = space.values_with_slopes(self._near.t)

    def extremes(self, index: int) -> Floats:
        """The coordinates of the best, and of those with a parameter's least and greatest value."""
        values = self._x[:, index]
        return np.asarray(self._near.t[np.unique([0, values.argmin(), values.argmax()])])

    @property
    def t(self) -> Floats:
        return self._near.t

    def margins(self, slopes: Floats) -> Floats:
        """How far some quantities reach from each of the first minima.

        ``slopes`` is [minimum, quantity, coordinate].
        """
        near = self._near[: len(slopes)]
        strength, axes = np.linalg.eigh(near.curvature / self._variance)
        # A direction that the data do not see at all is as wide as the whole search.
        strength = np.maximum(strength, 0) + 1 / np.max(self._space.span, initial=1.0) ** 2
        error = np.sqrt(((slopes @ axes) ** 2 / strength[:, None]).sum(axis=2))
        left = np.maximum(self.allowance - np.maximum(near.cost - near.cost[0], 0), 0)
        return np.asarray(np.sqrt(left / self._variance)[:, None] * error)

    def intervals(self) -> tuple[Floats, Floats]:
        space, reach = self._space, np.zeros_like(self._x)
        reach[:, space.free] = self.margins(self._chain)
        warped, stretch = space.native.warp(self._x)
        reach /= stretch
        ends = np.array([(warped - reach).min(axis=0), (warped + reach).max(axis=0)])
        low, high = space.clipped(space.native.unwarp(ends))
        return low, high

    def _widths(self, low: Floats, high: Floats) -> Floats:
        return np.diff(self._space.warped(np.array([low, high])), axis=0).ravel()

    def wide(self, low: Floats, high: Floats) -> list[int]:
        """The parameters, less the scene's many edges, for which curvature is a poor guide."""
        space, widths = self._space, self._widths(low, high)
        others = [
            (int(i), p)
            for i, p in zip(space.of_scene, space.moved, strict=True)
            if p.kind is not Kind.side
        ]
        wide = [K_FACTOR] * bool(widths[K_FACTOR] > _WIDE)
        # An exponent trades against the regions' extent along a ridge that bends.
        wide += [i for i, p in others[::-1] if widths[i] > _WIDE or p.field == "exponent"]
        # The band's ends fit at many speeds, each with a road of its own.
        return (
            [SCALE] * space.is_free(SCALE)
            + wide
            + [RESOLUTION] * bool(widths[RESOLUTION] > 3 * _WIDE)
        )

    def assess(self, low: Floats, high: Floats) -> Uncertainty:
        """The verdicts that follow from these intervals, widened to hold every neighbour."""
        space, x, best = self._space, self._x, self._near.t[0]
        low, high = np.minimum(low, x.min(axis=0)), np.maximum(high, x.max(axis=0))
        undetermined = self._widths(low, high) > _UNDETERMINED
        # Next to nothing is an answer for these, however many factors of 10 it spans.
        undetermined[FLOOR] = False
        undetermined[RESOLUTION] &= high[RESOLUTION] > 10 * space.parameters[RESOLUTION].scale
        undetermined[K_FACTOR] &= high[K_FACTOR] > 0.5
        undetermined[OFFSET] |= high[OFFSET] - low[OFFSET] > 2 * space.parameters[OFFSET].scale
        at_bound = np.zeros(x.shape[1], bool)
        at_bound[space.free] = np.minimum(best, space.span - best) < 1e-6
        return Uncertainty(low, high, undetermined, at_bound, *_alternatives(space, x))


def _student(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(max(freedom, 2.0), 0.975))


def _alternatives(space: Space, x: Floats) -> tuple[list[Floats], bool]:
    """The rows that differ from the first and from each other, led by its mirror image."""

    def distance(rows: Floats, row: Floats) -> Floats:
        apart = space.warped(rows) - space.warped(row[None])
        return np.asarray(abs(apart[:, : space.scene_size]).max(axis=1, initial=0.0))

    chosen = [x[0]]
    from_mirror = distance(x, mirrored(space, x[:1])[0])
    mirror = int(np.argmin(from_mirror))
    has_mirror = from_mirror[mirror] < _DIFFERENT and distance(x, x[0])[mirror] > _DIFFERENT / 10
    if has_mirror:
        chosen.append(x[mirror])
    for row in x:
        # Where one road has a mirror image all do, and listing them would crowd out the rest.
        known = np.array([*chosen, *(mirrored(space, np.array(chosen)) if has_mirror else ())])
        if distance(known, row).min() > _DIFFERENT:
            chosen.append(row)
    return chosen[1 : 1 + _MOST_ALTERNATIVES], bool(has_mirror)
