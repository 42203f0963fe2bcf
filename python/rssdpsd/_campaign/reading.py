"""From a file of either kind, a spectrum or a recording, to what `fit` takes."""

import contextlib
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from rssdpsd._arguments import one_of, real_number
from rssdpsd._fitting.line_shape import Window
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._io.errors import naming
from rssdpsd._recordings.delay_doppler import Sounding
from rssdpsd._recordings.opening import is_recording, open_recording
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.snapshots import is_decimated, recorded_map, strongest_channel
from rssdpsd._recordings.tone import (
    Band,
    check_coverage,
    doppler_spectrum,
    locate_tone,
    nearest_tone,
)
from rssdpsd._recordings.welch import positive_frequency
from rssdpsd._scene.display import suggestion
from rssdpsd._spectrum_files.columns import NO_UNIT
from rssdpsd._spectrum_files.labels import unit_near
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd._spectrum_files.options import ReadOptions
from rssdpsd._spectrum_files.read import read_spectrum
from rssdpsd._tables.cells import MAX_BYTES
from rssdpsd._tables.units import FREQUENCY_UNITS

SPECTRUM_OPTIONS = tuple(option.name for option in fields(ReadOptions))
STEP_OPTIONS = ("subcarrier_spacing", "delay_step")
_OPENING_OPTIONS = ("sample_rate", "sample_format", "variable", *STEP_OPTIONS, "time_axis")
RECORDING_OPTIONS = (*_OPENING_OPTIONS, "bin_width")
OPTIONS = (*SPECTRUM_OPTIONS, *RECORDING_OPTIONS, "tone")
Measured = MeasuredSpectrum | MeasuredDelayDoppler
Source = Path | Recording | Measured


@dataclass(frozen=True)
class Expectation:
    """What the scene and the fit's options say about a recording."""

    band: Band
    carrier: float
    # If not, a tone that is only roughly located would spoil the fit.
    offset_is_fitted: bool
    # How to estimate its spectrum. None leaves each to the default.
    window: Window | None = None
    bin_width: float | None = None


@dataclass(frozen=True)
class Reader:
    """Options that override what is guessed about a file. Those not given are absent."""

    options: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def checked(read: Mapping[str, Any] | None) -> "Reader":
        if not isinstance(read, Mapping | None):
            raise TypeError(f"read must be a dict of options, not {reprlib.repr(read)}")
        options = {name: value for name, value in (read or {}).items() if value is not None}
        for name, value in options.items():
            if name not in OPTIONS:
                raise ValueError(f"read has no option {name!r}; {suggestion(str(name), OPTIONS)}")
            if name in SPECTRUM_OPTIONS:
                options[name] = getattr(ReadOptions(**{name: value}), name)
            elif name in ("sample_rate", "bin_width", "subcarrier_spacing"):
                options[name] = positive_frequency(name, value)
            elif name == "time_axis":
                one_of(name, value, "rows", "columns")
            elif name in ("tone", "delay_step"):
                options[name] = real_number(name, value)
            elif not isinstance(value, str):
                raise TypeError(f"{name} must be text, not {reprlib.repr(value)}")
        reader = Reader(options)
        if reader._among(STEP_OPTIONS):
            Sounding.checked(*map(options.get, STEP_OPTIONS))
        if (one := reader._among(SPECTRUM_OPTIONS)) and (other := reader._among(RECORDING_OPTIONS)):
            raise ValueError(
                f"{min(one)} is for spectra and {min(other)} for recordings; give only one kind"
            )
        return reader

    def _among(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    def recording(self, path: Path) -> Recording:
        if given := self._among(SPECTRUM_OPTIONS):
            raise ValueError(f"{path}: {min(given)} is for spectra, not for recordings")
        return open_recording(path, **self._among(_OPENING_OPTIONS), takes_snapshots=True)

    def opened(self, source: Source) -> Recording | Measured:
        if not isinstance(source, Path):
            return source
        if self._among(RECORDING_OPTIONS) or is_recording(source):
            return self.recording(source)
        size = source.stat().st_size
        if size > MAX_BYTES and not self._among(SPECTRUM_OPTIONS):
            # Only a recording may be so large, so say too what keeps it from being one.
            try:
                return self.recording(source)
            except ValueError as error:
                limit = f"{size:,} bytes, over the limit of {MAX_BYTES / 1e6:g} MB"
                reason = str(error).removeprefix(f"{source}: ")
                raise ValueError(
                    f"{source}: for a spectrum it is too large ({limit}), and as a recording it is "
                    f"refused: {reason}"
                ) from None
        return read_spectrum(source, **self._among(SPECTRUM_OPTIONS))

    def spectrum(
        self, opened: Recording | Measured, expected: Expectation
    ) -> tuple[Measured, float]:
        """The spectrum, and the tone: the frequency in the file that was taken as no shift."""
        if isinstance(opened, Recording):
            opened = opened.compared_with(expected.carrier)
            with naming(opened.path), np.errstate(all="ignore"), _with_doubts(opened):
                return self._estimate(opened, expected)
        if isinstance(opened, MeasuredSpectrum):
            opened = _in_unit_of_carrier(opened, expected.carrier)
        tone = self.options.get("tone", 0.0)
        notes = (*opened.notes, *[f"tone at {tone:.12g} Hz as asked"] * bool(tone))
        return replace(opened, frequency=opened.frequency - tone, notes=notes), tone

    def _estimate(self, recording: Recording, expected: Expectation) -> tuple[Measured, float]:
        rate, band, gaps = recording.sample_rate, expected.band, recording.describe_gaps()
        check_coverage(recording, band)
        if "tone" in self.options:
            tone, reason = _from_centre(recording, self.options["tone"]), "as asked"
            middle = tone + band.middle
        elif not recording.sounding:
            tone, middle, reason = _found_tone(recording, expected)
        elif is_decimated(recording, band):
            tone, middle, reason = _found_tone(strongest_channel(recording), expected)
        else:
            tone, middle, reason = 0.0, band.middle, "as the band fills the recording"
        bin_width = self.options.get("bin_width", expected.bin_width)
        spectrum: Measured = (
            recorded_map(recording, band, tone, middle, bin_width)
            if recording.sounding
            else doppler_spectrum(recording, band, tone, middle, bin_width, expected.window)
        )
        notes = [
            f"{recording.length / rate:.6g} s at {rate:.9g} Hz",
            *[f"it has {gaps}, which no window spans"] * bool(gaps),
            f"tone near {tone:.9g} Hz from the centre {reason}",
            *spectrum.notes,
            *recording.notes,
        ]
        return replace(spectrum, notes=tuple(notes)), tone


@contextlib.contextmanager
def _with_doubts(recording: Recording) -> Iterator[None]:
    """What was doubtful in reading may be the cause of a refusal."""
    try:
        yield
    except ValueError as error:
        doubts = "".join(f" (and {doubt})" for doubt in recording.warnings)
        raise ValueError(f"{error}{doubts}") from None


def _in_unit_of_carrier(data: MeasuredSpectrum, carrier: float) -> MeasuredSpectrum:
    """An axis with no unit, narrow and near 5900, is in MHz if the carrier is 5.9 GHz."""
    guess = f"Hz {NO_UNIT}"
    unnamed = [note for note in data.notes if note.startswith("frequency") and guess in note]
    unit = unit_near(carrier, *data.frequency[[0, -1]]) if unnamed else None
    if unit is None:
        return data
    notes = (
        note.replace(guess, f"{unit} by the scene's carrier") if note in unnamed else note
        for note in data.notes
    )
    frequency = data.frequency * FREQUENCY_UNITS[unit]
    return replace(data, frequency=frequency, frequency_unit=unit, notes=tuple(notes))


def _from_centre(recording: Recording, tone: float) -> float:
    for offset in (tone, tone - (recording.center_frequency or 0)):
        if abs(offset) <= recording.sample_rate / 2:
            return offset
    raise ValueError(
        f"tone must be within ±{recording.sample_rate / 2:.9g} Hz of the recording's centre, "
        f"not {tone:.12g} Hz"
    )


def _found_tone(recording: Recording, expected: Expectation) -> tuple[float, float, str]:
    """The tone, the middle of its band, and the reason for them."""
    band, seen = expected.band, locate_tone(recording, expected.band)
    if seen is None and recording.sample_rate < 2 * band.kept:
        return 0.0, band.middle, "as the band fills the recording"
    if seen is None:
        raise ValueError(
            "no tone stands out of the noise; check the sample format, or give the tone's "
            "frequency (--tone)"
        )
    on_carrier = expected.carrier - (recording.center_frequency or expected.carrier)
    stated = [tone for tone in (on_carrier, 0.0) if abs(tone) <= recording.sample_rate / 2]
    tone = nearest_tone(recording, band, seen.middle, stated)
    if tone not in stated and not expected.offset_is_fitted:
        raise ValueError(
            f"the tone is near {tone:.6g} Hz from the centre, and this fit holds the frequency "
            "offset; give the tone's exact frequency (--tone)"
        )
    doubt = "; WARNING: only a line stands out, which may be a spur" if seen.is_line else ""
    return tone, seen.middle, f"by search{doubt}"
