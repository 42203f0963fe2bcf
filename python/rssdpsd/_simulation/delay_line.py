"""The recent past of a signal, in one buffer that is seldom moved."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._simulation.gaussian import Samples


class DelayLine:
    """Rows of samples. Each block lands after ``memory`` earlier samples, and before some spare."""

    def __init__(self, rows: int, memory: int, longest_block: int, spare: int) -> None:
        self.samples: Samples = np.zeros((rows, 2 * memory + longest_block + spare), np.complex128)
        self._memory, self._limit, self._end = memory, 2 * memory + longest_block, memory

    def append(self, block: NDArray[Any]) -> int:
        """The index in ``samples`` of the block's first column."""
        count: int = block.shape[1]
        if self._end + count > self._limit:
            self.samples[:, : self._memory] = self.samples[:, self._end - self._memory : self._end]
            self._end = self._memory
        self.samples[:, self._end : self._end + count] = block
        self._end += count
        return self._end - count

    def take_back(self, count: int) -> None:
        """Undo the last `append`."""
        self._end -= count

    def clear(self) -> None:
        self.samples[:, : self._memory] = 0
        self._end = self._memory
