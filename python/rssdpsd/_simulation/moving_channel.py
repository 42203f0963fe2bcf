"""The channel of a drive: motion, arrays and exact delays."""

import copy
import math
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats, real_array, whole_number
from rssdpsd._scene import Scene
from rssdpsd._scene.scene import check_scene
from rssdpsd._scene.track import Track
from rssdpsd._simulation.delay_line import DelayLine
from rssdpsd._simulation.drive import Drive, LinkEnd
from rssdpsd._simulation.seeds import Seed, child_key, random_key
from rssdpsd._simulation.stream import LAST_SAMPLE, Signal, complex_dtype, positive_rate

# The delay line holds echoes of this many seconds (a detour of 600 km), up to so many samples.
_LONGEST_DELAY, _MOST_MEMORY = 2e-3, 2**20
_PIECE = 2**18  # samples filtered at a time, over all elements of the larger array
_LATEST = 1e12  # in seconds


class Channel:
    """The channel between two vehicles as they drive, with arrays and exact delays.

    Scatterers stay where they are in the world, or move with their region, and each path's phase
    and delay follow its length. A seed fixes the scatterers, so a place fades alike whenever the
    vehicles are there. Averaged over seeds, each instant has its scene's `Spectrum.correlation`.
    The mean power is 1 without a city, and the path gain with one.

    Parameters
    ----------
    scene : Scene
        At time 0. A vehicle with a track takes only its antenna and height from here.
    sample_rate : float
        Of the signal, in Hz. Sample n lies at ``n / sample_rate`` seconds, on the tracks' clock.
    tx_track, rx_track : Track, optional
        Without one, the vehicle drives straight on, as in `Scene.at`.
    tx_array, rx_array : array_like, shape (elements, 2), optional
        Offsets (forward, left) in metres, which turn with the vehicle. Each element has the
        vehicle's antenna pattern. The default is one element at (0, 0).
    seed : int, numpy.random.Generator or SeedSequence, optional
        Repeats a channel. Without one, each has other scatterers.
    dtype : numpy.complex128 or numpy.complex64
        The type of the results.

    Examples
    --------
    >>> channel = Channel(Scene.preset("rural"), 30.72e6, rx_array=[(0, 0), (0, 0.025)], seed=1)
    >>> channel.frequency_response([0, 1e-3, 2e-3], [-9e6, 9e6]).shape
    (2, 1, 3, 2)
    >>> channel.apply(np.ones(1000)).shape
    (2, 1000)
    """

    def __init__(
        self,
        scene: Scene,
        sample_rate: float,
        *,
        tx_track: Track | None = None,
        rx_track: Track | None = None,
        tx_array: ArrayLike | None = None,
        rx_array: ArrayLike | None = None,
        seed: Seed = None,
        dtype: DTypeLike = np.complex128,
    ) -> None:
        self._drive = Drive(
            check_scene(scene),
            LinkEnd.checked("tx", scene.tx, tx_track, tx_array),
            LinkEnd.checked("rx", scene.rx, rx_track, rx_array),
        )
        self._sample_rate = positive_rate("sample_rate", sample_rate)
        self._dtype = complex_dtype(dtype)
        self._key = random_key(seed)
        self._shape = (len(self._drive.rx.array), len(self._drive.tx.array))
        self._longest_delay = min(math.ceil(_LONGEST_DELAY * self._sample_rate), _MOST_MEMORY)
        self._position = 0
        self._line: DelayLine | None = None
        self._make_native()

    def _make_native(self) -> None:
        self._world = self._drive.world(self._key)
        self._filter = _core.Filter(self._world, self._sample_rate, self._longest_delay)
        # Both remember their last results, and run without the GIL.
        self._lock = threading.Lock()

    @property
    def scene(self) -> Scene:
        """The scene at time 0."""
        return self._drive.scene

    @property
    def sample_rate(self) -> float:
        """Samples a second."""
        return self._sample_rate

    @property
    def latency(self) -> int:
        """The whole samples by which `apply` delays everything, to fit in its interpolation."""
        return _core.Filter.latency

    @property
    def position(self) -> int:
        """The index of the next sample, which lies at ``position / sample_rate`` seconds."""
        return self._position

    def seek(self, position: int) -> None:
        """Jump to any sample, earlier or later, of the same drive, and empty the delay line.

        Parameters
        ----------
        position : int
            The index of the next sample.
        """
        with self._lock:
            self._position = whole_number("position", position, 0, LAST_SAMPLE)
            if self._line is not None:
                self._line.clear()

    def frequency_response(self, times: ArrayLike, frequencies: ArrayLike) -> Signal:
        """The exact sum over the paths. It does not use or change the position.

        Parameters
        ----------
        times : array_like, shape (times,)
            In seconds, in any order.
        frequencies : array_like, shape (frequencies,)
            In Hz from the carrier.

        Returns
        -------
        ndarray, shape (rx elements, tx elements, times, frequencies)
            A path's phase follows its whole length, and its delay is in excess of the straight
            distance between the vehicles.
        """
        times = _checked_row("times", times, _LATEST, "seconds")
        half = self.scene.carrier_frequency / 2
        frequencies = _checked_row("frequencies", frequencies, half, "Hz from the carrier")
        if times.size:
            self._drive.warn_about(times.min(), times.max())
        ascending, order = _ascending(times)
        with self._lock:
            response = self._world.frequency_response(ascending, frequencies)
        response = response.reshape(*self._shape, ascending.size, frequencies.size)[:, :, order]
        return np.ascontiguousarray(response, self._dtype)

    def apply(self, signal: ArrayLike) -> Signal:
        """The next block of a baseband signal, as it is received `latency` samples later.

        Echoes run on into the next block, so the result is the same however the signal is cut.
        Within 0.43 of the sample rate from the carrier it follows `frequency_response` to 0.2 %.

        Parameters
        ----------
        signal : array_like, shape (tx elements, samples) or (samples,)

        Returns
        -------
        ndarray, shape (rx elements, samples)
            One row in gives one row out, if Rx has one element.
        """
        given = np.asarray(signal)
        block = self._checked_signal(given)
        count, longest = block.shape[1], max(_PIECE // max(self._shape), 1024)
        received = np.empty((self._shape[0], count), self._dtype)
        whole_number("the number of samples", count, 0, LAST_SAMPLE - self._position)
        if count:
            first = self._position / self._sample_rate
            self._drive.warn_about(first, first + (count - 1) / self._sample_rate)
        with self._lock:
            if self._line is None:
                margin = _core.Filter.margin
                self._line = DelayLine(len(block), self._longest_delay + margin, longest, margin)
            for start in range(0, count, longest):
                part = np.s_[:, start : start + longest]
                self._filter_piece(self._line, block[part], received[part])
        return received[0] if given.ndim == 1 and len(received) == 1 else received

    def to_sionna(self, times: ArrayLike, *, batch_size: int = 1) -> tuple[Signal, NDArray[Any]]:
        """The channel at some times, as Sionna's impulse response.

        Sionna's delays cannot change in time, so the paths are interpolated onto fixed ones, an
        eighth of a sample apart. Their response is `frequency_response` to 0.1 %, out to half the
        sample rate from the carrier.

        Parameters
        ----------
        times : array_like, shape (times,)
            In seconds.
        batch_size : int
            The first example is this channel, and the others have independent scatterers.

        Returns
        -------
        a : ndarray, shape (batch, 1, rx elements, 1, tx elements, paths, times)
        tau : ndarray, shape (batch, 1, 1, paths)
            In seconds.
        """
        times = _checked_row("times", times, _LATEST, "seconds")
        batch_size = whole_number("batch_size", batch_size, 1)
        if times.size:
            self._drive.warn_about(times.min(), times.max())
        ascending, order = _ascending(times)
        examples = []
        for index in range(batch_size):
            world = self._drive.world(child_key(self._key, index)) if index else self._world
            with self._lock:
                steps, rows = world.impulse_response(
                    ascending, self._sample_rate, self._longest_delay
                )
            gains = rows[order, : steps.size * math.prod(self._shape)].astype(self._dtype)
            gains = gains.reshape(times.size, steps.size, *self._shape).transpose(2, 3, 1, 0)
            used = gains.any(axis=(0, 1, 3)) | (steps == 0)
            examples.append((steps[used], gains[:, :, used]))
        steps = np.unique(np.concatenate([own for own, _ in examples]))
        a = np.zeros((batch_size, *self._shape, steps.size, times.size), self._dtype)
        for example, (own, gains) in zip(a, examples, strict=True):
            example[:, :, np.searchsorted(steps, own)] = gains
        tau = steps / (_core.World.grid_oversampling * self._sample_rate)
        return np.expand_dims(a, (1, 3)), np.tile(tau.astype(a.real.dtype), (batch_size, 1, 1, 1))

    def _filter_piece(self, line: DelayLine, piece: NDArray[Any], out: NDArray[Any]) -> None:
        is_direct = out.dtype == complex and out.flags.c_contiguous
        exact = out if is_direct else np.empty(out.shape, np.complex128)
        offset = line.append(piece)
        try:
            self._filter.apply(self._position, line.samples, offset, exact)
        except BaseException:
            line.take_back(piece.shape[1])
            raise
        self._position += piece.shape[1]
        if not is_direct:
            out[...] = exact

    def _checked_signal(self, signal: NDArray[Any]) -> NDArray[Any]:
        if signal.dtype.kind not in "cfiu":
            raise TypeError(f"signal must hold numbers, not {signal.dtype}")
        block, elements = signal[None] if signal.ndim == 1 else signal, self._shape[1]
        if block.ndim != 2 or len(block) != elements:
            raise ValueError(
                f"signal must have a row of samples for each element of Tx, ({elements}, samples), "
                f"not the shape {signal.shape}"
            )
        return block

    def __getstate__(self) -> dict[str, Any]:
        native = ("_world", "_filter", "_lock")
        return {name: value for name, value in vars(self).items() if name not in native}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _line=copy.deepcopy(state["_line"]))
        self._make_native()

    def __repr__(self) -> str:
        return (
            f"<Channel: {self._shape[1]} Tx and {self._shape[0]} Rx elements, sampled at "
            f"{self._sample_rate:.9g} Hz, {self._dtype}, at sample {self._position}>"
        )


def _checked_row(name: str, value: ArrayLike, limit: float, unit: str) -> Floats:
    row = np.atleast_1d(real_array(name, value))
    if row.ndim != 1:
        raise ValueError(f"{name} must be a row of numbers, not of shape {row.shape}")
    if (bad := np.flatnonzero(~(abs(row) <= limit))).size:
        raise ValueError(
            f"{name} must be in {unit}, from {-limit:g} to {limit:g}, but {name}[{bad[0]}] is "
            f"{row[bad[0]]:g}"
        )
    return row


def _ascending(times: Floats) -> tuple[Floats, slice | NDArray[np.intp]]:
    """The times in order, in which neighbours share most work, and the index that undoes it."""
    if np.all(times[1:] > times[:-1]):
        return times, slice(None)
    ascending, order = np.unique(times, return_inverse=True)
    return ascending, order
