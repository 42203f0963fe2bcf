"""Where a recording starts on a log's clock."""

from dataclasses import dataclass

import numpy as np

from rssdpsd._recordings.recording import Recording
from rssdpsd._tables.dates import DAY
from rssdpsd._tables.times import Clock

# The world's offsets from UTC, in hours.
_ZONES = (*range(1, 15), 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75, 2.5)
_SHIFTS = 3600 * np.array([0, *sorted(sign * hours for hours in _ZONES for sign in (1, -1))])
# Seconds by which a log may fall short of a recording, and still be said to cover it.
_SLACK = 5.0


@dataclass(frozen=True)
class LogClock:
    """``offset`` is in seconds, and is added to the log's times. If None, it was not given."""

    clock: Clock
    offset: float | None

    def origin(
        self, first: float, last: float, recording: Recording, duration: float
    ) -> tuple[float, str]:
        """The log's time at the first sample, and what was assumed. The log runs first to last."""
        offset, spelt = self.offset or 0.0, self.clock.spelt
        if recording.start_time is None:
            assumed = (
                f"it does not state when it began, so the log's first row ({spelt(first)}) is "
                "taken as its start; if the log began 30 s earlier, give --log-offset -30"
            )
            return first - offset, assumed * (self.offset is None)
        # A local time is compared with the time that the log shows.
        zone = (self.clock.zone or 0.0) * recording.start_is_local
        origins = recording.start_time - zone - offset - _SHIFTS
        if not self.clock.has_date:
            origins -= DAY * np.round((origins + duration / 2 - (first + last) / 2) / DAY)
        shared = np.minimum(origins + duration, last + _SLACK) - np.maximum(origins, first - _SLACK)
        fits = np.flatnonzero((shared > 0) & (shared >= shared.max() - _SLACK))
        is_local = recording.start_is_local, self.clock.zone is None
        is_sure = self.offset is not None or not any(is_local) or bool(zone)
        others = " or ".join(f"{(offset + _SHIFTS[i]) / 3600:.9g}h" for i in fits[:6] if i)
        if shared[0] > 0 and (is_sure or fits[0] == 0):
            assumed = (
                "it and the log are taken to be in one time zone; if they are not, give "
                f"--log-offset {others}"
            )
            return origins[0], assumed * bool(others and not is_sure and not all(is_local))
        if fits.size == 1 and not is_sure:
            return origins[fits[0]], (
                f"{'it' if is_local[0] else 'the log'} names no time zone, and the two meet only "
                f"if {others} is added to the log's times, so that is done; --log-offset overrides"
            )
        began = Clock().spelt(recording.start_time)
        span = " to ".join(spelt(time + zone) for time in (first, last))
        remedy = f"{others} if their time zones differ, or " * bool(others)
        needed = first - origins[0] - offset
        raise ValueError(
            f"the recording began at {began}, but the log runs from {span}; give --log-offset "
            f"{remedy}{0.0 - needed:.12g} if the two began together"
        )
