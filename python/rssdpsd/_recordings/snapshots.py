"""The delay-Doppler map in a recording of a sounder's snapshots, read in blocks."""

import math
from dataclasses import replace

import numpy as np

from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._recordings.decimation import decimated, decimated_length, decimation_steps
from rssdpsd._recordings.delay_doppler import FEWEST_SNAPSHOTS, delay_doppler_map
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.tone import Band
from rssdpsd._recordings.welch import FEWEST_BINS, bins_for

_BINS_IN_BAND, _FEWEST_WINDOWS = 100, 6


def strongest_channel(recording: Recording) -> Recording:
    """The subcarrier or tap in which a tone is best looked for."""
    power = np.nan_to_num(abs(next(recording.snapshots()))).mean(axis=0)
    return replace(recording, channel=int(np.argmax(power)))


def is_decimated(recording: Recording, band: Band) -> bool:
    """If not, the map covers every shift, and the fit itself finds the band in it."""
    return math.prod(decimation_steps(recording.sample_rate, band.kept)) > 1


def recorded_map(
    recording: Recording, band: Band, tone: float, middle: float, bin_width: float | None
) -> MeasuredDelayDoppler:
    """As `doppler_spectrum`, for each tap."""
    assert recording.sounding is not None
    steps = [step for step in decimation_steps(recording.sample_rate, band.kept) if step > 1]
    rate = recording.sample_rate / math.prod(steps)
    parts = [recording.part(start, stop) for start, stop, _ in recording.stretches()]
    count = max(decimated_length(part.length, steps) for part in parts)
    if count < FEWEST_SNAPSHOTS:
        raise ValueError(
            f"{count:,} snapshots in a row are too few for a map, which takes {FEWEST_SNAPSHOTS}; "
            "check which axis is time, or use longer segments"
        )
    if bin_width is None:
        wanted = min(round(_BINS_IN_BAND * rate / band.width), count // _FEWEST_WINDOWS)
        bins = max(wanted, FEWEST_BINS)
    else:
        bins = bins_for(bin_width, rate, count)
    usable = [part for part in parts if decimated_length(part.length, steps) >= bins]
    centre = middle if steps else 0.0
    streams = (decimated(p.snapshots(), centre / recording.sample_rate, steps) for p in usable)
    data = delay_doppler_map(streams, rate, bins, recording.sounding)
    notes = [f"decimated to {rate:.6g} Hz"] * bool(steps) + [*data.notes]
    if left_out := recording.length - sum(part.length for part in usable):
        notes.append(f"{left_out:,} snapshots between gaps are too few for a window")
    # The filter leaves only the middle half of the band flat.
    kept = abs(data.frequency) <= (rate / 4 if steps else rate)
    origin = math.remainder(centre - tone, recording.sample_rate)
    return replace(
        data, frequency=data.frequency[kept] + origin, psd=data.psd[:, kept], notes=tuple(notes)
    )
