"""A tapped delay line whose taps fade with the exact spectra of a scene."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rssdpsd._arguments import Floats, whole_number
from rssdpsd._scene import Scene
from rssdpsd._simulation.gaussian import Band, Samples
from rssdpsd._simulation.process import Process, Statistics, shaped_band, stratified_shifts
from rssdpsd._simulation.seeds import Seed, child_key, random_key
from rssdpsd._simulation.stream import Signal, Stream, pieces, positive_rate
from rssdpsd._simulation.tap_error import warn_if_taps_differ
from rssdpsd._spectrum import Tap

MAX_TAPS = 1024
_MAX_MEMORY = 1_000_000  # samples between the first tap and the last

_Recipe = tuple[Statistics, Band | Callable[[int], Floats] | None]


class WidebandChannel(Stream):
    """A tapped delay line with the statistics of one instant, streamed in constant memory.

    Tap k holds the scatterers with an excess delay from k to k + 1 times ``1 / bandwidth``, and
    fades independently with their spectrum. The first also holds the line of sight. The powers
    sum to 1.

    Parameters
    ----------
    scene : Scene
    bandwidth : float
        In Hz.
    sample_rate : float, optional
        Of the coefficients and the signal, in Hz. The default is the bandwidth. `apply` needs a
        whole multiple of it, and `generate` takes any rate that does not alias.
    taps : int, optional
        At most 1,024. By default there are enough for every scatterer. With fewer, the last takes
        the rest.
    seed, method, cisoids, dtype
        As for `FadingGenerator`. Each tap has its own cisoids.

    Warns
    -----
    AccuracyWarning
        If rounding the delays to taps makes the channel flatter than its scene: the correlation
        between the carrier and a frequency in the band is off by over 0.1. `Channel` has exact
        delays.
    """

    def __init__(
        self,
        scene: Scene,
        bandwidth: float,
        *,
        sample_rate: float | None = None,
        taps: int | None = None,
        seed: Seed = None,
        method: str = "filter",
        cisoids: int | None = None,
        dtype: DTypeLike = np.complex128,
    ) -> None:
        self._bandwidth = positive_rate("bandwidth", bandwidth)
        rate = self._bandwidth if sample_rate is None else sample_rate
        super().__init__(scene, rate, method, cisoids, dtype)
        self._key = random_key(seed)
        count = self._taps_needed() if taps is None else whole_number("taps", taps, 1, MAX_TAPS)
        table = self._spectrum.taps(np.append(np.arange(count) / self._bandwidth, np.inf))
        self._powers = np.array([tap.power for tap in table])
        warn_if_taps_differ(self._spectrum, self._powers, self._bandwidth)
        self._recipes = [self._recipe(tap, index == 0) for index, tap in enumerate(table)]
        self._processes = self._realisation(0)
        self._recent: Samples | None = None

    @property
    def bandwidth(self) -> float:
        """The inverse of the taps' spacing, in Hz."""
        return self._bandwidth

    @property
    def delays(self) -> Floats:
        """Each tap's delay in seconds, in excess of the direct path."""
        return np.arange(self._powers.size) / self._bandwidth

    @property
    def powers(self) -> Floats:
        """Each tap's mean power."""
        return self._powers.copy()

    def seek(self, position: int) -> None:
        """Jump to any sample of the same realisation, and empty the delay line.

        Parameters
        ----------
        position : int
            The index of the next sample.
        """
        super().seek(position)
        self._recent = None

    def generate(self, count: int) -> Signal:
        """The next coefficients of every tap. This empties the delay line.

        Parameters
        ----------
        count : int
            How many samples.

        Returns
        -------
        ndarray, complex, shape (taps, count)
        """
        coefficients: Signal = self._examples(count, 1)[0]
        return coefficients

    def apply(self, signal: ArrayLike) -> Signal:
        """Pass the next block of a signal through the channel: y[n] = Σ h_k[n] x[n − delay_k].

        Echoes run on into the next block, so the result is the same however the signal is cut.

        Parameters
        ----------
        signal : array_like, shape (samples,)
            Complex baseband, at `sample_rate`.

        Returns
        -------
        ndarray, complex, shape (samples,)
        """
        block = _checked_signal(signal)
        received = np.empty(self._checked_count(block.size), self._dtype)
        spacing = self._samples_per_tap()
        memory = spacing * (self._powers.size - 1)
        recent = np.zeros(memory, np.complex128) if self._recent is None else self._recent
        for part in pieces(block.size):
            line = np.concatenate((recent, block[part]), dtype=np.complex128)
            total = np.zeros(line.size - memory, np.complex128)
            for tap in np.flatnonzero(self._powers):
                delayed = line[memory - tap * spacing :][: total.size]
                self._processes[tap].modulate(self._position + part.start, delayed, total)
            received[part], recent = total, line[total.size :]
        self._position += block.size
        self._recent = recent
        return received

    def to_sionna(self, count: int, *, batch_size: int = 1) -> tuple[Signal, NDArray[Any]]:
        """The next coefficients as Sionna's channel impulse response.

        Parameters
        ----------
        count : int
            How many samples.
        batch_size : int
            The first example is this channel, and the others are independent realisations of it.

        Returns
        -------
        a : ndarray, shape (batch, 1, 1, 1, 1, taps, count)
            Sionna's [batch, rx, rx_ant, tx, tx_ant, paths, time].
        tau : ndarray, shape (batch, 1, 1, taps)
            The delays, in seconds.
        """
        a = self._examples(count, whole_number("batch_size", batch_size, 1))
        tau = np.tile(self.delays.astype(a.real.dtype), (len(a), 1, 1, 1))
        return np.expand_dims(a, (1, 2, 3, 4)), tau

    def _examples(self, count: int, examples: int) -> Signal:
        count = self._checked_count(count)
        coefficients = np.empty((examples, self._powers.size, count), self._dtype)
        for index, example in enumerate(coefficients):
            self._render(self._realisation(index) if index else self._processes, example)
        if count:
            self.seek(self._position + count)
        return coefficients

    def _taps_needed(self) -> int:
        steps = self._spectrum.max_delay * self._bandwidth
        if steps > MAX_TAPS:
            raise ValueError(
                f"a bandwidth of {self._bandwidth:.9g} Hz needs {math.ceil(steps):,} taps for this "
                f"scene, over the limit of {MAX_TAPS:,}; lower it, or choose the number of taps"
            )
        return max(1, math.ceil(steps))

    def _recipe(self, tap: Tap, is_first: bool) -> _Recipe:
        los = self._spectrum.los_power if is_first else 0.0
        spectrum = tap.spectrum
        if spectrum is None:
            return Statistics.of(self._spectrum, los, 0), None
        parts = Statistics.of(spectrum, los, tap.power / (tap.k_factor + 1))
        if parts.moving_power == 0:
            return parts, None
        if self._method == "filter":
            return parts, shaped_band(spectrum, parts.moving_power)
        # A weak tap would get few of the scene's sampled scatterers, so its own spectrum is drawn.
        return parts, functools.partial(stratified_shifts, spectrum, self._cisoids)

    def _realisation(self, index: int) -> list[Process]:
        return [
            Process(*recipe, self._sample_rate, child_key(self._key, index, tap), still=self._still)
            for tap, recipe in enumerate(self._recipes)
        ]

    def _samples_per_tap(self) -> int:
        ratio = self._sample_rate / self._bandwidth
        if abs(ratio - round(ratio)) > 1e-9 * ratio:
            raise ValueError(
                f"to apply the channel, sample_rate ({self._sample_rate:.9g} Hz) must be a whole "
                f"multiple of bandwidth ({self._bandwidth:.9g} Hz), so that taps fall on samples"
            )
        if round(ratio) * (self._powers.size - 1) > _MAX_MEMORY:
            raise ValueError(f"the taps span over {_MAX_MEMORY:,} samples; raise the bandwidth")
        return round(ratio)

    def __repr__(self) -> str:
        return (
            f"<WidebandChannel: {self._powers.size} taps over {self._bandwidth:.9g} Hz, "
            f"sampled at {self._settings()}>"
        )


def _checked_signal(signal: ArrayLike) -> NDArray[Any]:
    block = np.asarray(signal)
    if block.dtype.kind not in "cfiu":
        raise TypeError(f"signal must hold numbers, not {block.dtype}")
    if block.ndim != 1:
        raise ValueError(f"signal must be one row of samples, not of shape {block.shape}")
    return block
