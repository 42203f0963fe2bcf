"""The interval of one parameter by its profile: refit the others while it is held ever further off.

Curvature misleads where a parameter trades against others, as K does against a road whose
scatterers crowd under the line of sight.
"""

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting.coordinates import Range
from rssdpsd._fitting.descent import Descent, Holding

_FIRST_STRIDE, _GROWTH = 0.2, 1.4
_STEPS = 12


def profile(descent: Descent, t: Floats, index: int, allowance: float) -> Range:
    """How far a parameter can go, from the minima ``t``, before the cost rises by ``allowance``."""
    space = descent.space
    column = space.free_names.index(space.names[index])
    held, least = Holding(descent.prediction, descent.roots, [index]), descent.start(t).cost.min()
    tolerance = 0.01 * allowance / max(least, allowance)
    ends = np.array([t[0], t[0]])
    for end, side in zip(ends, (-1, 1), strict=True):
        rows = t.copy()
        place = side * (side * t[:, column]).max()
        stride, height = _FIRST_STRIDE, 0.0
        while (ahead := np.clip(place + side * stride, 0, space.span[column])) != place:
            rows[:, column] = ahead
            found = held.run(held.start(rows), _STEPS, tolerance)
            # The root of the rise is nearly straight, and 1 at the interval's end.
            rise = np.sqrt(max(found.cost.min(initial=np.inf) - least, 0) / allowance)
            if rise > 1:
                place += (ahead - place) * (1 - height) / (rise - height)
                break
            rows, place, height, stride = found.t, ahead, rise, stride * _GROWTH
        end[column] = place
    low, high = space.values(ends)[:, index]
    return low, high
