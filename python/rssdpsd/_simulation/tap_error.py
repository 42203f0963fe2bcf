"""How far the frequency correlation of a tapped delay line is from its scene's."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._spectrum import AccuracyWarning, Spectrum

_MOST_ERROR = 0.1
# A range of delay is halved until putting its power at its middle moves the correlation by less.
_ERROR_PER_RANGE = 0.003


def warn_if_taps_differ(spectrum: Spectrum, powers: Floats, bandwidth: float) -> None:
    """Compare the correlations of the carrier with each frequency out to the band's edge."""
    delays = np.arange(powers.size) / bandwidth
    mean = powers @ delays
    # Delays are only ever rounded down, so the change of their mean bounds that of the correlation.
    if math.pi * bandwidth * (spectrum.mean_delay - mean) <= _MOST_ERROR:
        return
    steps = min(max(64, math.ceil(4 * bandwidth * spectrum.max_delay)), 1024)
    offsets = np.linspace(0, bandwidth / 2, steps + 1)
    exact = _correlation(offsets, *_delay_profile(spectrum, powers, bandwidth))
    errors = abs(_correlation(offsets, delays, powers) - exact)
    if errors.max() <= _MOST_ERROR:
        return
    spread = math.sqrt(powers @ (delays - mean) ** 2)
    remedy = "for exact delays use Channel (with `rssdpsd simulate`, add --moving)"
    if powers.size < spectrum.max_delay * bandwidth:
        remedy += ", or use more taps: the last takes all later scatterers"
    warnings.warn(
        f"taps {1e9 / bandwidth:.4g} ns apart do not reproduce this scene's delays: their RMS "
        f"delay spread is {spread * 1e9:.1f} ns against the exact "
        f"{spectrum.rms_delay_spread * 1e9:.1f} ns, their mean delay is {mean * 1e9:.1f} ns "
        f"against {spectrum.mean_delay * 1e9:.1f} ns, and their frequency correlation is off by "
        f"{errors.max():.2f} at {offsets[errors.argmax()] / 1e6:.3g} MHz from the carrier; "
        f"{remedy}",
        AccuracyWarning,
        stacklevel=3,
    )


def _delay_profile(spectrum: Spectrum, powers: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Delays and their powers, from the taps' own, resolved more finely where the power is."""
    edges = [*(np.arange(powers.size) / bandwidth), spectrum.max_delay]
    scattered = [powers[0] - spectrum.los_power, *powers[1:]]
    ranges = list(zip(edges, edges[1:], scattered, strict=False))
    paths = [(0.0, spectrum.los_power)]
    while ranges:
        early, late, power = ranges.pop()
        middle = (early + late) / 2
        if power * min(math.pi * bandwidth * (middle - early), 2) > _ERROR_PER_RANGE:
            first = spectrum.power_delay_profile([early, middle], los=False)[0]
            ranges += [(early, middle, first), (middle, late, power - first)]
        else:
            paths.append((middle, power))
    delays, shares = np.transpose(paths)
    return delays, shares


def _correlation(offsets: Floats, delays: Floats, powers: Floats) -> NDArray[np.complex128]:
    return np.array([np.exp(-2j * np.pi * offset * delays) @ powers for offset in offsets])
