"""The first lag at which a correlation falls to a level.

The search follows the height |R|² − level² on a grid of lags that grows geometrically, and splits
each interval in which it could reach zero. Lags are in units of 1/(2π σ), for an RMS width σ, in
which the height's second derivative is at most 2.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats, real_number
from rssdpsd._spectrum.accuracy import AccuracyWarning

Correlation = Callable[[Floats], NDArray[np.complex128]]

# Most correlations fall within the first block. The others have six lags to an octave, out to 1e10.
_GRID = [0.35 * np.arange(1, 9), *np.split(2.8 * 1.125 ** np.arange(1, 193), 12)]
_SPLITS_AT_ONCE, _MOST_ROOT_STEPS = 16, 60
# A ripple is taken to be at most this many times what so many samples to each side show. With
# these, a dense scan out to a lag of 1,500 found no dip missed in silence in 1,000 random scenes.
_RIPPLE_FACTOR, _NEIGHBOURS = 4.0, 5
# A lag costs in proportion to the scene's vertices. These keep the search to tenths of a second.
_MOST_WORK, _SPLIT_LIMITS = 400_000, (200, 4000)


def checked_level(level: float) -> float:
    level = real_number("level", level)
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, not {level!r}")
    return level


def first_fall(
    acf: Correlation,
    lines: Iterable[tuple[float, float]],
    spread: float,
    level: float,
    *,
    rtol: float,
    vertices: int,
    sought: tuple[str, str] = ("coherence time", "s"),
) -> float:
    """The first lag at which ``abs(acf)`` is ``level``, or infinity.

    ``acf`` is 1 at lag 0 and includes the ``lines``, which are pairs of frequency and power.
    ``spread`` is the RMS width of the whole spectrum in Hz. A dip by less than ``rtol`` may be
    passed over. The scene's number of ``vertices`` sets how many lags are tried. ``sought`` names
    the result and its unit: over frequency, delays take the place of the frequencies.
    """
    powers: dict[float, float] = defaultdict(float)
    for frequency, power in lines:
        powers[frequency] += power
    in_lines = sum(powers.values())
    # How far above the level the lines alone are sure to stay.
    margin = 2 * max(powers.values(), default=0.0) - in_lines - level
    if spread == 0 or margin > 1 - in_lines:
        return math.inf
    unit = 1 / (2 * math.pi * spread)
    splits = min(max(_MOST_WORK // max(vertices, 1), _SPLIT_LIMITS[0]), _SPLIT_LIMITS[1])
    search = _Search(lambda lags: acf(unit * lags), level, rtol, splits)
    for block in _GRID:
        values = search.extend(block)
        if search.has_fallen:
            break
        if margin > 0:
            tones = sum(p * np.exp(2j * np.pi * f * unit * block) for f, p in powers.items())
            # All but the lines decays. Once it is small for octaves, it is taken to stay so.
            if block is not _GRID[0] and 2 * abs(values - tones).max() < margin:
                break
    else:
        if margin <= 0:
            search.doubt_from = min(search.doubt_from, _GRID[-1][-1])
    found = unit * search.root()
    if search.doubt_from < math.inf:
        name, units = sought
        outcome = (
            f"falls to it at {found:.4g} {units}" if found < math.inf else "was not seen to fall"
        )
        warnings.warn(
            f"the search for the {name} met its limit of work: the correlation stays above "
            f"level = {level:g} up to {unit * search.doubt_from:.4g} {units} and {outcome}, but "
            "an earlier brief dip may have been missed",
            AccuracyWarning,
            stacklevel=3,
        )
    return found


class _Search:
    """The heights at ascending lags, up to the first that is not positive."""

    def __init__(self, acf: Correlation, level: float, rtol: float, splits: int) -> None:
        self._acf, self._level, self._rtol, self._splits_left = acf, level, rtol, splits
        self._lags, self._heights = np.zeros(1), np.array([1 - level**2])
        self.has_fallen = False
        self.doubt_from = math.inf

    def extend(self, lags: Floats) -> NDArray[np.complex128]:
        """Add later lags, look into the gaps that they leave, and return the correlation there."""
        values = self._add(lags)
        while self.doubt_from == math.inf and (gaps := self._doubtful_gaps()).size:
            if self._splits_left <= 0:
                self.doubt_from = self._lags[gaps[0]]
                break
            gaps = gaps[:_SPLITS_AT_ONCE]
            # Uneven cuts, so that no ripple keeps step with the samples.
            shares = 0.5 + 0.15 * np.sin((self._splits_left + np.arange(gaps.size)) ** 2)
            self._splits_left -= gaps.size
            self._add(self._lags[gaps] + shares * (self._lags[gaps + 1] - self._lags[gaps]))
        return values

    def root(self) -> float:
        """Where the height is zero in the last gap, by the Anderson-Björck method."""
        if not self.has_fallen:
            return math.inf
        end = int(np.argmax(self._heights <= 0))
        (a, b), (at_a, at_b) = (v[end - 1 : end + 1].tolist() for v in (self._lags, self._heights))
        for _ in range(_MOST_ROOT_STEPS):
            lag: float = b - at_b * (b - a) / (at_b - at_a)
            if abs(lag - b) <= 0.1 * self._rtol * lag:
                break
            height = abs(self._acf(np.array([lag])).item()) ** 2 - self._level**2
            if (height > 0) != (at_b > 0):
                a, at_a = b, at_b
            else:
                at_a *= 1 - height / at_b if height / at_b < 1 else 0.5
            b, at_b = lag, height
        return lag

    def _add(self, lags: Floats) -> NDArray[np.complex128]:
        values = self._acf(lags)
        heights = abs(values) ** 2 - self._level**2
        self.has_fallen |= bool(heights.min() <= 0)
        lags = np.concatenate((self._lags, lags))
        order = lags.argsort()
        self._lags, self._heights = lags[order], np.concatenate((self._heights, heights))[order]
        return values

    def _doubtful_gaps(self) -> NDArray[np.intp]:
        """The gaps that may hide a dip, and that of the first fall if it may hold several."""
        end = int(np.argmax(self._heights <= 0)) if self.has_fallen else self._lags.size - 1
        heights, steps = self._heights[: end + 1], self._lags[1 : end + 1] - self._lags[:end]
        # A parabola of the greatest curvature through two heights stays positive if their square
        # roots add up to more than the step, and is monotone if they differ by its square.
        roots = np.sqrt(abs(heights) + 2 * self._level * self._rtol)
        doubtful = roots[:-1] + roots[1:] <= steps
        if self.has_fallen:
            doubtful[-1] = heights[-2] - heights[-1] <= steps[-1] ** 2
        if doubtful.any():
            lowest = np.minimum(heights[:-1], heights[1:])
            doubtful &= lowest <= _RIPPLE_FACTOR * self._ripple()[:end]
            doubtful &= steps > 1e-12 * self._lags[:end]
        return np.flatnonzero(doubtful)

    def _ripple(self) -> Floats:
        """For each gap, the most by which a height nearby is off the chord of its neighbours.

        At long lags the broad parts of a spectrum have died away, so this is far below the bound
        that the curvature gives, and lets the search take long steps.
        """
        steps, rises = np.diff(self._lags), np.diff(self._heights)
        off = abs(rises[:-1] * steps[1:] - rises[1:] * steps[:-1]) / (steps[:-1] + steps[1:])
        padded = np.concatenate((np.zeros(_NEIGHBOURS), off, np.zeros(_NEIGHBOURS)))
        shifted = [padded[i : i + steps.size] for i in range(2 * _NEIGHBOURS)]
        return np.asarray(np.max(shifted, axis=0))
