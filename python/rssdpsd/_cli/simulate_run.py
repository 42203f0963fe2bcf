"""What every run of ``rssdpsd simulate`` has: a span of samples, and a source for them."""

import argparse
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from rssdpsd._simulation.stream import LAST_SAMPLE, Signal

PLOTTED_ROWS = 4
_DEFAULT_SAMPLES = 100_000
_VALUES_AT_ONCE = 1 << 18


class Run(ABC):
    """``count`` samples from ``first`` on, each an array of ``row_shape``."""

    row_shape: tuple[int, ...] = ()

    def __init__(
        self, args: argparse.Namespace, rate: float, shift: float, start: float, length: int | None
    ) -> None:
        """``length`` is the number of samples if no flag gives one."""
        self.rate, self.largest_shift, self.first = rate, shift, round(start * rate)
        self.count: int = args.count or length or _DEFAULT_SAMPLES
        if args.duration is not None:
            self.count = round(args.duration * rate)
            if self.count < 1:
                raise ValueError(
                    f"--duration of {args.duration:g} s holds no sample at {rate:g} Hz"
                )
        if self.first + self.count > LAST_SAMPLE:
            raise ValueError(f"the run would end after sample {LAST_SAMPLE:.3g}; make it shorter")

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What is needed, with the scene, the seed and the span, to repeat the run."""

    @abstractmethod
    def blocks(self) -> Iterator[Signal]:
        """The samples, with time as the first axis."""

    @abstractmethod
    def envelopes(self, rate: float, first: int, count: int) -> dict[str, Signal]:
        """A few of the channel's gains at another sample rate, by their titles."""

    @abstractmethod
    def rows(self) -> list[tuple[str, str]]:
        """Its own lines of the summary."""

    def mean_gain(self) -> float:
        """The channel's expected power over the run."""
        return 1.0


def block_ranges(count: int, values_per_sample: int) -> Iterator[range]:
    size = max(1, _VALUES_AT_ONCE // values_per_sample)
    return (range(first, min(first + size, count)) for first in range(0, count, size))


def default_rate(shift: float) -> float:
    """The first of 1, 2, 5, 10, ... Hz that is 8 times the shift, and 1 kHz if nothing moves."""
    least = 8 * shift or 1e3
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)
