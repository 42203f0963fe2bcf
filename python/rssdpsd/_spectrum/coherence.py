"""The level at which coherence ends, and the warning if the search for it was cut short."""

import math
import warnings

from rssdpsd import _core
from rssdpsd._arguments import real_number
from rssdpsd._spectrum.accuracy import AccuracyWarning


def checked_level(level: float) -> float:
    level = real_number("level", level)
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, not {level!r}")
    return level


def lag_of(fall: _core.Fall, level: float, name: str, unit: str) -> float:
    if fall.doubt_from < math.inf:
        has_fallen = fall.lag < math.inf
        outcome = f"falls to it at {fall.lag:.4g} {unit}" if has_fallen else "was not seen to fall"
        warnings.warn(
            f"the search for the {name} met its limit of work: the correlation stays above "
            f"level = {level:g} up to {fall.doubt_from:.4g} {unit} and {outcome}, but "
            "an earlier brief dip may have been missed",
            AccuracyWarning,
            stacklevel=3,
        )
    return fall.lag
