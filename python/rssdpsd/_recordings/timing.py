"""When samples were taken: clock times, and the gaps that a recording's time stamps show."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from rssdpsd._arguments import Floats

# A receiver's crystal may be off by 100 ppm from the clock that stamps its samples.
_DRIFT = 1e-4
# In seconds. Beside a sample counter, stamps are the computer's, which sees the samples late.
_LATENCY = 0.1
# Stamps that fall behind by more than this, in seconds, are no longer rounded or jittery.
_MOST_JITTER = 1.0
# Times of single samples are rounded, but one lost sample doubles a step.
_STEP_JITTER, _LOST_STEP, _MOST_LOST_STEPS = 0.25, 1.5, 0.01


class Gap(NamedTuple):
    """The first sample after a gap, and its time in seconds from the recording's first sample."""

    sample: int
    time: float


class Stamp(NamedTuple):
    """A sample of the file, with its number in the receiver's stream and its time in seconds."""

    sample: int
    counter: int | None = None
    clock: float | None = None


def clock_time(text: str) -> tuple[float, bool] | None:
    """POSIX seconds of an ISO 8601 time, and whether it names no zone and so was taken as UTC."""
    try:
        # Python knows no leap second.
        plain, leaps = re.subn(r"(?<=\d\d:59:)60", "59", text.strip().upper())
        time = datetime.fromisoformat(plain)
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp() + leaps, time.tzinfo is None
    except (ValueError, OverflowError):
        return None


def find_gaps(
    stamps: Sequence[Stamp], rate: float, resolution: float
) -> tuple[tuple[Gap, ...], list[str]]:
    """The gaps, and notes for the user. ``resolution`` is the clock's, in seconds."""
    if len(stamps) < 2 or not 0 < rate < math.inf:
        return (), []
    lost, backwards = np.zeros(len(stamps)), np.zeros(len(stamps), bool)
    ahead = 0
    for i, (sample, counter, _) in enumerate(stamps):
        if counter is not None:
            missing, ahead = (counter - sample - ahead) * (i > 0), counter - sample
            lost[i], backwards[i] = max(missing, 0) / rate, missing < 0

    samples = np.array([stamp.sample for stamp in stamps])
    timed = [i for i, stamp in enumerate(stamps) if stamp.clock is not None]
    later = timed[1:]
    elapsed = np.diff((samples / rate + np.cumsum(lost))[timed])
    excess = np.diff(np.array([stamps[i].clock for i in timed], np.float64)) - elapsed
    slack = _LOST_STEP / rate + resolution + _DRIFT * elapsed
    slack += [_LATENCY * (stamps[i].counter is not None) for i in later]
    # Samples cannot come early, so stamps that say so show how far the stamps scatter.
    early = (excess < -slack) & (excess >= -_MOST_JITTER) & (lost[later] == 0)
    jitter = 2 * -excess[early].min(initial=0)
    differs = abs(excess) > slack + jitter
    corrected = lost[later] + excess * differs
    backwards[later] = (corrected < 0) | (backwards[later] & (corrected == 0))
    lost[later] = np.maximum(corrected, 0)

    notes = []
    if np.any((excess > slack) & ~differs):
        notes.append(f"WARNING: its time stamps scatter, and may hide gaps of up to {jitter:.2g} s")
    if backwards.any():
        notes.append(
            f"WARNING: its clock or counter runs backwards at sample {samples[backwards][0]:,}, "
            "so later times are uncertain"
        )
    times = samples / rate + np.cumsum(lost)
    places = np.flatnonzero(((lost > 0) | backwards) & (samples > 0))
    # Of several stamps on one sample, the last holds.
    resumed = {int(samples[i]): float(times[i]) for i in places}
    return tuple(Gap(*each) for each in resumed.items()), notes


def rate_and_gaps(times: Floats) -> tuple[float, tuple[Gap, ...]]:
    """From a time in seconds for each sample. The rate is NaN if they are not evenly spaced."""
    with np.errstate(all="ignore"):
        steps = np.diff(times)
        is_gap = steps > _LOST_STEP * np.median(steps)
        step = steps[~is_gap].mean()
        is_even = np.all(is_gap | (abs(steps - step) < _STEP_JITTER * step))
        if not (is_even and np.isfinite(steps).all()):
            return math.nan, ()
        # Times that are rounded coarsely have many long steps, and no gaps.
        if is_gap.sum() > 1 + _MOST_LOST_STEPS * steps.size:
            return math.nan, ()
        rate = float(f"{1 / step:.12g}")
    return rate, tuple(Gap(int(i), float(times[i] - times[0])) for i in np.flatnonzero(is_gap) + 1)
