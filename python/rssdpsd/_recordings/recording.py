"""A recording of complex samples, whatever its format, read in blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rssdpsd._io.errors import naming
from rssdpsd._recordings.delay_doppler import VALUES_AT_ONCE, Sounding
from rssdpsd._recordings.sources import Columns, Interleaved, Samples
from rssdpsd._recordings.timing import Gap

# For files that cannot be read in parts.
MAX_LOADED_BYTES = 1_000_000_000
# A note that starts so is a doubt, and not only an account of the reading. It has no semicolon.
WARNING = "WARNING: "
_CARRIER_RTOL = 0.01


class Overrides(NamedTuple):
    """What the user says about a file, which goes before what the file says."""

    sample_rate: float | None = None
    sample_format: str | None = None
    variable: str | None = None
    sounding: Sounding | None = None
    # "rows" or "columns": which of a matrix are its snapshots.
    time_axis: str | None = None


class Stretch(NamedTuple):
    """Samples with no gap among them. ``time`` is in seconds from the recording's first sample."""

    start: int
    stop: int
    time: float


@dataclass(frozen=True, eq=False)
class Recording:
    """Complex samples of one ``channel`` of a source. Rates and frequencies are in Hz."""

    path: Path
    source: Interleaved | Columns
    sample_rate: float = math.nan
    center_frequency: float | None = None
    # Of the first sample, in POSIX seconds.
    start_time: float | None = None
    # The file names no time zone, so start_time reads its clock as if that showed UTC.
    start_is_local: bool = False
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()
    channel: int = 0
    # The file has room for the centre frequency only up to a multiple of this.
    center_modulus: float | None = None
    # If its channels are a sounder's subcarriers or taps, and its samples the snapshots.
    sounding: Sounding | None = None

    @property
    def length(self) -> int:
        return self.source.length

    @property
    def is_loaded(self) -> bool:
        return self.source.is_loaded

    @property
    def warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]

    def noting(self, *notes: str) -> "Recording":
        return replace(self, notes=(*self.notes, *notes))

    def stretches(self) -> list[Stretch]:
        starts = [Gap(0, 0.0), *(gap for gap in self.gaps if gap.sample < self.length)]
        stops = [*(gap.sample for gap in starts[1:]), self.length]
        return [Stretch(s.sample, stop, s.time) for s, stop in zip(starts, stops, strict=True)]

    def describe_gaps(self) -> str:
        """Such as "2 gaps of 0.5 s in all", or nothing."""
        *earlier, last = self.stretches()
        lost, count = max(0, last.time - last.start / self.sample_rate), len(earlier)
        if count < 2:
            return f"a gap of {lost:.6g} s" * count
        return f"{count:,} gaps of {lost:.6g} s in all"

    @property
    def duration(self) -> float:
        """From the first sample to the end of the last, with the gaps."""
        start, time = next((gap for gap in reversed(self.gaps) if gap[0] < self.length), (0, 0.0))
        return time + (self.length - start) / self.sample_rate

    def part(self, start: int, stop: int) -> "Recording":
        """Samples ``start`` to ``stop`` of one stretch, which pickle without the others."""
        return replace(self, source=self.source.part(start, stop), gaps=(), start_time=None)

    def compared_with(self, carrier: float) -> "Recording":
        """With a warning if it was not tuned to a scene's carrier."""
        centre = self.center_frequency
        if not centre:
            return self
        reach = max(_CARRIER_RTOL * carrier, self.sample_rate / 2)
        if self.center_modulus:
            turns = max(0, round((carrier - centre) / self.center_modulus))
            if turns and abs((unwrapped := centre + turns * self.center_modulus) - carrier) < reach:
                return replace(self, center_frequency=unwrapped).noting(
                    f"its centre of {centre:.12g} Hz is taken as {unwrapped:.12g} Hz, for which "
                    "the header has no room"
                )
        if abs(centre - carrier) <= reach:
            return self
        return self.noting(
            f"{WARNING}it was recorded at {centre / 1e9:.6g} GHz, but the Doppler shifts are "
            f"those of the scene's carrier, {carrier / 1e9:.6g} GHz"
        )

    def blocks(self, size: int = 1 << 18, start: int = 0) -> Iterator[Samples]:
        """The samples from ``start`` on, in blocks: complex64, or complex128 where needed."""
        # However many channels there are, a read takes about as much memory as a block.
        step = max(1, size // self.source.channels)
        for first in range(start, self.length, size):
            end = min(first + size, self.length)
            with naming(self.path), np.errstate(all="ignore"):
                parts = [self._read(i, min(i + step, end)) for i in range(first, end, step)]
                block = parts[0] if len(parts) == 1 else np.concatenate(parts)
                finite = np.isfinite(block)
                if not finite.all():
                    raise ValueError(
                        f"sample {first + int(np.argmin(finite)):,} is NaN or infinite; "
                        "if the file is raw, check its sample format"
                    )
            yield block

    def snapshots(self) -> Iterator[Samples]:
        """All channels, in blocks of [sample, channel]."""
        step = max(1, VALUES_AT_ONCE // self.source.channels)
        for first in range(0, self.length, step):
            yield self.source.read(first, min(first + step, self.length))

    def _read(self, start: int, stop: int) -> Samples:
        return np.ascontiguousarray(self.source.read(start, stop)[:, self.channel])
