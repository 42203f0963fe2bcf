"""One fading coefficient: its statistics, and realisations of them."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._scene.link import separation
from rssdpsd._scene.quantities import SPEED_OF_LIGHT
from rssdpsd._simulation.gaussian import BINS, Band, Knots, Samples
from rssdpsd._simulation.seeds import child_key
from rssdpsd._spectrum import Spectrum

# Far below any sampling error, and several times quicker to reach than the default.
SPECTRUM_RTOL = 1e-6
# Less of the scattered power than this is rounding error, or the tail of a Gaussian.
_NEGLIGIBLE = 1e-9
# In Hz. Lines that are closer take a quarter of an hour to beat.
_SAME_SHIFT = 1e-3
_NO_KNOTS = (np.empty(0, np.complex128), 0)


def top_shift(spectrum: Spectrum) -> float:
    """The largest magnitude of Doppler shift that carries power, in Hz."""
    los = abs(spectrum.los_frequency) if spectrum.los_power > 0 else 0.0
    return max(los, *map(abs, spectrum.support))


def is_still(spectrum: Spectrum) -> bool:
    """Whether all the scattered power is at 0 Hz."""
    return bool(dict(spectrum._jumps).get(0.0, 0.0) > 1 - _NEGLIGIBLE)


def _moving_share(spectrum: Spectrum) -> float:
    """The share of the scattered power that is in no line."""
    share = 1 - sum(jump for _, jump in spectrum._jumps)
    return share if share >= _NEGLIGIBLE and spectrum._scattered_power > 0 else 0.0


def shaped_band(spectrum: Spectrum, power: float) -> Band:
    """The moving scatterers' power per bin, scaled to a total of ``power``."""
    low, high = spectrum.support
    # A band too narrow for doubles to divide is widened.
    margin = 1e-9 * max(abs(low), abs(high))
    edges = np.linspace(low - margin, high + margin, BINS + 1)
    below = spectrum.cdf(edges) - sum(jump * (edges >= at) for at, jump in spectrum._jumps)
    shares = np.maximum(np.diff(below), 0)
    return Band.from_power(edges, shares * (power / shares.sum()))


def stratified_shifts(spectrum: Spectrum, count: int, key: int) -> Floats:
    """The shifts of moving scatterers, one from each of ``count`` slices of equal power."""
    step = _moving_share(spectrum) / count
    shares = (np.arange(count) + np.random.default_rng(key).random(count)) * step
    for frequency, jump in spectrum._jumps:
        shares += jump * (shares >= spectrum.cdf(frequency) - jump)
    return np.asarray(spectrum.ppf(np.clip(shares, _NEGLIGIBLE, 1 - _NEGLIGIBLE)))


@dataclass(frozen=True)
class Statistics:
    """A coefficient's parts: the line of sight, scattered lines, and the moving scatterers.

    Lines that no run could tell apart are one, so that their powers add in every realisation.
    ``rest_power`` is that at the line of sight's shift, and ``other_lines`` the shift and power of
    the others.
    """

    los_frequency: float
    los_gain: complex
    rest_power: float
    moving_power: float
    other_lines: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, spectrum: Spectrum, los_power: float, scattered: float) -> "Statistics":
        """The parts of a spectrum, given the powers of its line of sight and its scatterers."""
        scene, direct = spectrum.scene, spectrum.los_frequency
        rise = scene.rx.height - scene.tx.height if scene.city else 0.0
        distance = math.hypot(separation(scene.tx, scene.rx), rise)
        wavelengths = distance * scene.carrier_frequency / SPEED_OF_LIGHT
        gain = cmath.rect(math.sqrt(los_power), -2 * math.pi * (wavelengths % 1))
        moving = _moving_share(spectrum)
        lines = {direct: 0.0}
        for frequency, jump in spectrum._jumps:
            near = next(
                (known for known in lines if abs(known - frequency) < _SAME_SHIFT), frequency
            )
            lines[near] = lines.get(near, 0.0) + scattered * jump
        return cls(direct, gain, lines.pop(direct), scattered * moving, tuple(lines.items()))

    def rest_gain(self, random: np.random.Generator, rayleigh: bool) -> complex:
        """What the scattered lines at the line of sight's shift add to it.

        Physically it is one Gaussian draw, and so it is here if ``rayleigh``. Otherwise it has a
        fixed size and stands square to the line of sight, so that a single
        long run has the right power and autocorrelation.
        """
        size = math.sqrt(self.rest_power)
        if rayleigh:
            return size * complex(*random.normal(scale=math.sqrt(0.5), size=2))
        if self.los_gain:
            return cmath.rect(
                size, cmath.phase(self.los_gain) + random.choice([-0.5, 0.5]) * math.pi
            )
        return cmath.rect(size, random.uniform(-math.pi, math.pi))


class Process:
    """A realisation, which gives the samples at any index."""

    def __init__(
        self,
        statistics: Statistics,
        moving: Band | Callable[[int], Floats] | None,
        sample_rate: float,
        key: int,
        *,
        still: bool,
    ) -> None:
        """``moving`` is a band of noise, or a function that draws cisoids' shifts from a key."""
        random = np.random.default_rng(child_key(key, 0))
        others, powers = np.reshape(statistics.other_lines, (-1, 2)).T
        frequencies = np.array([statistics.los_frequency, statistics.los_frequency, *others])
        gains = np.array([statistics.los_gain, statistics.rest_gain(random, still)])
        gains = np.append(gains, np.sqrt(powers) * np.exp(2j * np.pi * random.random(powers.size)))
        self._knots, spline = None, (0.0, 0.0)
        if isinstance(moving, Band):
            self._knots, spline = Knots(moving, key), (moving.knot_rate, moving.centre)
        elif moving is not None:
            shifts = moving(key)
            phasors = np.exp(2j * np.pi * random.random(shifts.size))
            frequencies = np.append(frequencies, shifts)
            gains = np.append(gains, math.sqrt(statistics.moving_power / shifts.size) * phasors)
        self._recipe = (sample_rate, frequencies[gains != 0], gains[gains != 0], *spline)
        self._waveform = _core.Waveform(*self._recipe)

    def render(self, start: int, out: Samples) -> None:
        self._waveform.render(start, *self._knots_for(start, out.size), out)

    def modulate(self, start: int, signal: Samples, out: Samples) -> None:
        """Add the coefficient times ``signal`` to ``out``."""
        self._waveform.modulate(start, *self._knots_for(start, out.size), signal, out)

    def _knots_for(self, start: int, count: int) -> tuple[Samples, int]:
        if self._knots is None:
            return _NO_KNOTS
        return self._knots.covering(*self._waveform.knots_for(start, count))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe, self._knots

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._recipe, self._knots = state
        self._waveform = _core.Waveform(*self._recipe)
