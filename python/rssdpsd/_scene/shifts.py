"""Doppler shifts that follow from the motions alone."""

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats
from rssdpsd._scene.data import SceneData
from rssdpsd._scene.native import to_native


def los_frequency(scene: SceneData, time: ArrayLike = 0.0) -> Floats:
    """The line of sight's shift at each time, in Hz. NaN where the vehicles coincide."""
    return np.asarray(to_native(scene).los_frequency_at(time))


def largest_shift(scene: SceneData) -> float:
    """A bound on any path's shift at any time, in Hz, with a lane's speeds out to 5σ."""
    return to_native(scene).largest_shift
