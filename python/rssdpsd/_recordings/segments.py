"""A recording cut into segments of one length, none of which spans a gap."""

from bisect import bisect_right
from itertools import accumulate

from rssdpsd._recordings.recording import Recording

MAX_SEGMENTS = 10_000_000
_FEWEST_SAMPLES = 64


class Segments:
    """They start afresh after each gap, and are numbered through. ``seconds`` is their length."""

    def __init__(self, recording: Recording, seconds: float) -> None:
        rate, self._stretches = recording.sample_rate, recording.stretches()
        self.recording, self._seconds = recording, seconds
        samples, lengths = seconds * rate, [each.stop - each.start for each in self._stretches]
        if samples < _FEWEST_SAMPLES or recording.length > MAX_SEGMENTS * samples:
            raise ValueError(
                f"segments of {seconds:g} s are too short for {recording.length / rate:.6g} s at "
                f"{rate:.9g} Hz; give the segment's length in seconds"
            )
        self._firsts = [0, *accumulate(int((length + 0.5) / samples) for length in lengths)]
        if not self._firsts[-1]:
            span = "between its gaps it lasts at most" if recording.gaps else "it lasts"
            raise ValueError(
                f"{span} {max(lengths) / rate:.6g} s, less than one segment of {seconds:g} s"
            )

    def __len__(self) -> int:
        return self._firsts[-1]

    @property
    def share_used(self) -> float:
        return len(self) * self._seconds * self.recording.sample_rate / self.recording.length

    def cut(self, index: int) -> tuple[float, float, Recording]:
        """Its start and end, in seconds from the recording's first sample, and its samples."""
        if not 0 <= index < len(self):
            raise ValueError("the recording was truncated while it was being read")
        which = bisect_right(self._firsts, index) - 1
        stretch, place = self._stretches[which], index - self._firsts[which]
        ends = [round(i * self._seconds, 12) for i in (place, place + 1)]
        first, end = (stretch.start + round(time * self.recording.sample_rate) for time in ends)
        start, stop = (round(stretch.time + time, 12) for time in ends)
        return start, stop, self.recording.part(first, min(end, stretch.stop))
