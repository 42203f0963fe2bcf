"""The tuning and the time that SDR programs put in a file's name."""

import math
import re
from dataclasses import replace

from rssdpsd._recordings.recording import WARNING, Recording
from rssdpsd._recordings.timing import clock_time
from rssdpsd._tables.units import hertz

_DATE, _TIME = r"(?P<date>\d{8})", r"(?P<time>\d{6})"
_CENTRE = r"(?P<centre>\d{1,12}(?:\.\d{1,9})?)(?P<unit>[kMG]?H[zZ])"
_PATTERNS = (
    # GQRX's time is UTC.
    rf"gqrx_{_DATE}_{_TIME}(?P<utc>_)(?P<centre>\d{{1,12}})_(?P<rate>\d{{1,12}})_fc",
    # SDR#, HDSDR, SDRuno and SDRconnect
    rf"_{_DATE}_{_TIME}(?P<utc>Z?)_{_CENTRE}",
    # SDR++
    rf"baseband_{_CENTRE}_(?P<time>\d\d-\d\d-\d\d)_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})",
)
# In seconds. A name has no fractions, and is chosen a moment before the first sample.
_SAME_TIME = 5


def completed_by_name(recording: Recording) -> Recording:
    """With what the name says and the file does not."""
    matches = (re.search(pattern, recording.path.name) for pattern in _PATTERNS)
    if (match := next(filter(None, matches), None)) is None:
        return recording
    said, taken = match.groupdict(), []
    if recording.path.stem.endswith("_AF"):
        recording = recording.noting(f"{WARNING}its name says that it is audio, not I and Q")
    if "rate" in said and math.isnan(recording.sample_rate):
        recording = replace(recording, sample_rate=float(said["rate"]))
        taken.append("rate")
    centre = float(said["centre"]) * (hertz(said.get("unit", "Hz")) or 1)
    if not recording.center_frequency or centre >= (recording.center_modulus or math.inf):
        recording = replace(recording, center_frequency=centre, center_modulus=None)
        taken.append("centre")
    date = said.get("date") or said["year"] + said["month"] + said["day"]
    if named := clock_time(f"{date}T{said['time'].replace('-', '')}"):
        own, is_utc = recording.start_time, bool(said.get("utc"))
        if own is None or (is_utc and recording.start_is_local):
            # The header's time is finer, and the name shows its zone: a multiple of 15 minutes.
            finer = 0 if own is None else math.remainder(own - named[0], 900)
            start = named[0] + finer * (abs(finer) < _SAME_TIME)
            recording = replace(recording, start_time=start, start_is_local=not is_utc)
            taken.append("start time")
    return recording.noting(f"from the file's name: {', '.join(taken)}") if taken else recording
