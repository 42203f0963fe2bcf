"""Narrowband fading with the spectrum of a scene."""

import functools

import numpy as np
from numpy.typing import DTypeLike

from rssdpsd._arguments import Floats
from rssdpsd._scene import Scene
from rssdpsd._simulation.process import Process, Statistics, shaped_band, stratified_shifts
from rssdpsd._simulation.scatterers import sample_scatterers
from rssdpsd._simulation.seeds import Seed, random_key
from rssdpsd._simulation.stream import Signal, Stream
from rssdpsd._spectrum import Spectrum

# Scatterers drawn to choose the cisoids from.
_CANDIDATES = 65_536


class FadingGenerator(Stream):
    """The flat channel gain h(t) of a scene, with unit power, streamed in constant memory.

    The statistics stay those of the scene's first instant. The line of sight is a tone with its own
    frequency and phase. In a city each mirror path is a tone of random phase, and the power is
    still 1: scale it by `Spectrum.path_gain`.

    Parameters
    ----------
    scene : Scene or Spectrum
        A tap's spectrum fades that tap alone.
    sample_rate : float
        In Hz, and at least twice the largest Doppler shift.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        Repeats a result. Without one, every call differs.
    method : {"filter", "cisoids"}
        "filter" gives a Gaussian process with the scene's spectrum. "cisoids" sums the phasors of
        sampled scatterers.
    cisoids : int, optional
        The number of those scatterers, 1,000 by default.
    dtype : numpy.complex128 or numpy.complex64
        The type of the samples.

    Examples
    --------
    >>> fading = FadingGenerator(Scene.preset("expressway"), 10e3, seed=1)
    >>> fading.generate(500).shape, fading.position
    ((500,), 500)
    """

    def __init__(
        self,
        scene: Scene | Spectrum,
        sample_rate: float,
        *,
        seed: Seed = None,
        method: str = "filter",
        cisoids: int | None = None,
        dtype: DTypeLike = np.complex128,
    ) -> None:
        super().__init__(scene, sample_rate, method, cisoids, dtype)
        spectrum = self._spectrum
        parts = Statistics.of(spectrum, spectrum.los_power, spectrum._scattered_power)
        # The scene's scatterers are not those of a tap, and a city's include its mirror paths.
        from_spectrum = functools.partial(stratified_shifts, spectrum, self._cisoids)
        shifts = from_spectrum if scene is spectrum or self.scene.city else self._shifts
        moving = None
        if parts.moving_power > 0:
            moving = shaped_band(spectrum, parts.moving_power) if method == "filter" else shifts
        self._process = Process(
            parts, moving, self._sample_rate, random_key(seed), still=self._still
        )

    def generate(self, count: int) -> Signal:
        """The next samples of h(t). They are the same however the stream is cut into calls.

        Parameters
        ----------
        count : int
            How many samples.

        Returns
        -------
        ndarray, complex, shape (count,)
        """
        samples = np.empty(self._checked_count(count), self._dtype)
        self._render([self._process], samples[np.newaxis])
        self._position += samples.size
        return samples

    def _shifts(self, key: int) -> Floats:
        """Every so many of a larger sample in order of shift, which follows the spectrum better."""
        count = self._cisoids
        shifts = sample_scatterers(self.scene, max(_CANDIDATES, 2 * count), seed=key).doppler
        if self._spectrum.rest_power > 0:
            shifts = shifts[shifts != 0]
        if shifts.size < count:
            return stratified_shifts(self._spectrum, count, key)
        stride = shifts.size // count
        return np.sort(shifts[: stride * count])[key % stride :: stride]

    def __repr__(self) -> str:
        return f"<FadingGenerator: {self._settings()}>"
