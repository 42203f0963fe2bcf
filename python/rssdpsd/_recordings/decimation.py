"""Shifting a stream of samples in frequency, and lowering its rate."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Blocks = Iterable[NDArray[Any]]
# Kaiser's formulas give 100 dB from 12.8 taps per phase, with β = 10.06.
_TAPS_PER_PHASE, _BETA = 14, 10.06
_LARGEST_STEP = 4096


def decimation_steps(sample_rate: float, half_width: float) -> list[int]:
    """Factors that leave a rate of at least four times ``half_width``, each with a short filter."""
    ratio = max(1.0, sample_rate / (4 * half_width))
    stages = max(1, math.ceil(math.log(ratio, _LARGEST_STEP)))
    return [int(ratio ** (1 / stages))] * stages


def decimated_length(count: int, steps: Iterable[int]) -> int:
    for step in steps:
        count = count if step == 1 else max(0, count // step - _TAPS_PER_PHASE + 1)
    return count


def decimated(blocks: Blocks, shift: float, steps: Iterable[int]) -> Blocks:
    """The stream with ``shift``, in cycles per sample, moved to 0 and its rate divided.

    The middle half of the new band is flat, and free of aliases, to 1e-5 in amplitude. Blocks are
    [sample] or [sample, channel].
    """
    for step in steps:
        blocks, shift = _stage(blocks, shift, step), 0.0
    return blocks


def _stage(blocks: Blocks, shift: float, step: int) -> Iterator[NDArray[np.complex128]]:
    from scipy.signal import firwin

    taps = np.ones(1)
    if step > 1:
        taps = firwin(_TAPS_PER_PHASE * step, 1 / step, window=("kaiser", _BETA))
    # With the oscillator folded into the filter, the work at the high rate is one matrix product.
    phases = (taps * np.exp(-2j * np.pi * shift * np.arange(taps.size))).reshape(-1, step)
    waiting, done = None, 0
    for block in blocks:
        waiting = np.concatenate((block[:0] if waiting is None else waiting, block), dtype=complex)
        rows = len(waiting) // step
        if (count := rows - len(phases) + 1) <= 0:
            continue
        by_phase = waiting[: rows * step].T.reshape(*block.shape[1:], rows, step)
        products = phases @ by_phase.swapaxes(-1, -2)
        filtered = sum(products[..., i, i : i + count] for i in range(len(phases)))
        turns = shift * step % 1 * np.arange(done, done + count)
        yield (filtered * np.exp(-2j * np.pi * turns)).T
        waiting, done = waiting[count * step :], done + count
