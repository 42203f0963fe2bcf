"""The frequencies that a scene can fill, and whether a measurement's axis covers them."""

import numpy as np

from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.coordinates import Range
from rssdpsd._scene import SPEED_OF_LIGHT, Scene
from rssdpsd._scene.shifts import largest_shift

_FEWEST_BINS_IN_BAND = 4
# Data that span less of the band than this are fitted, but doubted.
LEAST_BAND = 0.6


def band_reach(scene: Scene) -> float:
    """No trial scene is shifted further than this, in Hz: a fit may bring a lane to rest."""
    at_rest = (scene.tx.speed + scene.rx.speed) * scene.carrier_frequency / SPEED_OF_LIGHT
    return max(at_rest, largest_shift(scene))


def check_band(bins: Bins, band: Range, scales: Range, offset: float) -> None:
    """Refuse an axis on which the band, at any of the speeds' scales, cannot be seen."""
    first, last = bins.edges[0] - offset, bins.edges[-1] - offset
    low, high = band
    reach, width = max(-low, high), high - low
    where = (
        f"the frequency axis, from {bins.centres[0]:.6g} to {bins.centres[-1]:.6g} Hz, misses the "
        f"scene's Doppler band, from {low:.6g} to {high:.6g} Hz"
    )
    hint = (
        "check the units: frequency in Hz (not kHz or MHz), either around 0 or around the "
        "carrier, and speeds in m/s"
    )
    nearest = (min(low * s for s in scales), max(high * s for s in scales))
    if last < nearest[0] - reach / 4 or first > nearest[1] + reach / 4:
        raise ValueError(f"{where}; {hint}")
    if last - first < 0.1 * width * scales[0]:
        raise ValueError(f"{where}: it is far too narrow; {hint}")
    inside = np.count_nonzero(bins.count[abs(bins.centres - offset) <= reach * scales[1]])
    if inside < _FEWEST_BINS_IN_BAND:
        raise ValueError(f"{where}: its steps are far too wide; {hint}")
    positive_only = bins.centres[0] - offset >= -bins.widths[0] / 4 and -low > 0.1 * width
    negative_only = bins.centres[-1] - offset <= bins.widths[-1] / 4 and high > 0.1 * width
    if positive_only or negative_only:
        raise ValueError(
            f"the spectrum is one-sided, from {bins.centres[0]:.6g} to {bins.centres[-1]:.6g} Hz, "
            f"but this scene scatters on both sides of 0, from {low:.6g} to {high:.6g} Hz; give "
            "the two-sided spectrum of the complex signal, with the carrier at 0 Hz"
        )
