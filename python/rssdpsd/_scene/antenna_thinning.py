"""Fewer points for a dense antenna pattern, within a stated error."""

import math

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._scene.antenna import MAX_ANTENNA_POINTS

# A table with too many rows is thinned until it is this close, in dB.
THINNING_ERROR = 0.01


def thinned(angle: Floats, gain: Floats, doubts: list[str]) -> tuple[Floats, Floats]:
    """Keep the ends, and add the row that is matched worst until all are matched well."""
    order = np.argsort(angle, kind="stable")
    angle, gain = angle[order], gain[order]
    for i in np.flatnonzero((np.diff(angle) == 0) & (np.abs(np.diff(gain)) > THINNING_ERROR))[:1]:
        raise ValueError(
            f"the gain is both {gain[i]:g} and {gain[i + 1]:g} dB at {math.degrees(angle[i]):g}°; "
            "keep the rows of one pattern"
        )
    kept = np.array([0, angle.size - 1])
    error = np.abs(np.interp(angle, angle[kept], gain[kept]) - gain)
    while error.max() > THINNING_ERROR and kept.size < MAX_ANTENNA_POINTS:
        worst = error.argmax()
        at = np.searchsorted(kept, worst)
        kept = np.insert(kept, at, worst)
        near, part = kept[at - 1 : at + 2], slice(kept[at - 1], kept[at + 1])
        error[part] = np.abs(np.interp(angle[part], angle[near], gain[near]) - gain[part])
    if error.max() > THINNING_ERROR:
        doubts.append(
            f"its {angle.size:,} rows are thinned to {kept.size}, which changes the gain by up to "
            f"{error.max():.2g} dB"
        )
    return angle[kept], gain[kept]
