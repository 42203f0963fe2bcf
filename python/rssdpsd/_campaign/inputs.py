"""A campaign's measurements, and the pieces that each is cut into."""

import hashlib
import os
import re
import reprlib
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rssdpsd._arguments import real_array
from rssdpsd._campaign.drive_log import DriveLog
from rssdpsd._campaign.reading import Measured
from rssdpsd._campaign.rows import Row, Task, error_row
from rssdpsd._campaign.settings import Settings, digest
from rssdpsd._campaign.table import is_table
from rssdpsd._io.files_read import input_file
from rssdpsd._io.text import PathLike
from rssdpsd._recordings.opening import files_of
from rssdpsd._recordings.recording import Recording
from rssdpsd._recordings.segments import Segments
from rssdpsd._recordings.sigmf import DATA, META
from rssdpsd._scene import Scene
from rssdpsd._spectrum_files.measured import MeasuredSpectrum

_SAMPLED_PARTS, _PART_BYTES = 16, 1 << 16


@dataclass
class Input:
    """A file or a spectrum. ``place`` and ``content`` are digests, by which a table knows it."""

    name: str
    source: Path | Measured
    place: str
    content: str = ""
    # What tables of release 0.1.0 have in its place, if that left out the file of samples.
    partial_content: str | None = None
    count: int = 1
    files: list[Path] = field(default_factory=list)
    failure: Row = field(default_factory=dict)
    # Kept only if its samples are on disk, so that one file at a time is in memory.
    segments: Segments | None = None

    @property
    def mark(self) -> str:
        return f"s-{self.place}-{self.content}"


def files_in(name: PathLike) -> list[str]:
    """A folder's files, or else the name itself."""
    if not Path(name).is_dir():
        return [os.fspath(name)]
    inside = (p for p in Path(name).iterdir() if p.is_file() and p.name[0] != ".")
    return sorted(map(str, inside), key=_place_in_folder)


def _place_in_folder(name: str) -> tuple[str, str]:
    """run2 comes before run10. Of a SigMF pair, the metadata comes first and gives the name."""
    name = name.replace(".sigmf-meta", ".sigmf")
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), name), name


def gather(measurements: object, table: Path | None, log: Path | None) -> list[Input]:
    """The inputs in order, each once. A file is known by its path from the table's folder.

    The table and the log are not taken from a folder of measurements, nor is an earlier run's
    table from a list, where a pattern such as *.csv puts it.
    """
    if isinstance(measurements, str | os.PathLike | Measured):
        measurements = [measurements]
    if not isinstance(measurements, Iterable):
        raise TypeError(f"measurements must be a list, not {reprlib.repr(measurements)}")
    inputs: dict[str, Input] = {}
    folder = Path(os.path.realpath((table or Path()).parent))
    own = {os.path.realpath(path) for path in (table, log) if path is not None}
    resumed = {os.path.realpath(table)} if table and is_table(table) else set()
    for i, each in enumerate(measurements):
        if isinstance(each, str | os.PathLike):
            skipped = own if Path(each).is_dir() else resumed
            items = [_file(f, folder) for f in files_in(each) if os.path.realpath(f) not in skipped]
        else:
            items = [_spectrum(each, i)]
        for item in items:
            inputs.setdefault(item.place, item)
    if not inputs:
        raise ValueError("measurements is empty; give at least one file or spectrum")
    # A file that other metadata name as their samples is no measurement of its own.
    described = {
        os.path.realpath(part)
        for item in inputs.values()
        if item.files and item.files[0].suffix == META
        for part in item.files[1:]
    }
    return [
        i for i in inputs.values() if not i.files or os.path.realpath(i.files[0]) not in described
    ]


def _file(name: str | os.PathLike[str], folder: Path) -> Input:
    path = Path(name).absolute()
    # The workers open these, and cannot tell this process that no output may replace them.
    parts = [input_file(part) for part in files_of(path)]
    place = os.path.relpath(Path(os.path.realpath(path.parent), parts[0].name), folder)
    item = Input(os.fspath(name), path, digest(place, 16), files=parts)
    try:
        if path.exists() and not path.is_file():
            raise ValueError("a campaign takes ordinary files, not pipes or devices")
        item.content = digest([_sampled(part) for part in parts if part == path or part.is_file()])
        if parts[0].suffix == META and parts[1] != path.with_suffix(DATA):
            pair = (path.with_suffix(suffix) for suffix in (META, DATA))
            item.partial_content = digest([_sampled(part) for part in pair if part.is_file()])
    except (OSError, ValueError) as error:
        item.failure = error_row(error, path)
    return item


def _sampled(path: Path) -> str:
    """A digest of a file's size and of a megabyte spread through it."""
    size = path.stat().st_size
    mark = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for start in np.unique(
            np.linspace(0, max(0, size - _PART_BYTES), _SAMPLED_PARTS, dtype=int)
        ):
            file.seek(start)
            mark.update(file.read(_PART_BYTES))
    return mark.hexdigest()


def _spectrum(data: object, index: int) -> Input:
    if isinstance(data, tuple | list) and len(data) == 2:
        data = MeasuredSpectrum(real_array("frequency", data[0]), real_array("psd", data[1]))
    if not isinstance(data, Measured):
        raise TypeError(
            f"measurements[{index}] must be a file's name, a MeasuredSpectrum or a pair "
            f"(frequency, psd), not {reprlib.repr(data)}"
        )
    content = hashlib.sha256(data.frequency.tobytes() + data.psd.tobytes()).hexdigest()
    return Input(f"#{index}", data, digest(index, 16), digest(content))


@dataclass(frozen=True)
class Plan:
    """How inputs become tasks. ``segment`` is in seconds, and None leaves recordings whole."""

    scene: Scene
    settings: Settings
    segment: float | None
    log: DriveLog | None

    def survey(self, item: Input) -> None:
        """Count a recording's whole segments."""
        if self.segment is None or item.failure:
            return
        try:
            segments = self._segments(item, self.segment)
        except Exception as error:
            item.failure = error_row(error, Path(item.name).absolute())
            return
        recording = segments.recording
        item.count, item.segments = len(segments), None if recording.is_loaded else segments
        if gaps := recording.describe_gaps():
            # Rows that were cut without regard to the gaps are of other samples.
            item.content, item.partial_content = digest([item.content, recording.gaps]), None
            warnings.warn(
                f"{item.name} has {gaps}; segments start afresh after a gap, and hold "
                f"{segments.share_used:.0%} of the samples",
                stacklevel=3,
            )

    def pieces(self, item: Input, wanted: Iterable[int]) -> Iterator[tuple[Row, Task | None]]:
        """The start of each wanted row, with the task that completes it unless it has failed."""
        segments = None
        for index in wanted:
            row: Row = {"file": item.name, "segment": index, "source": item.mark, **item.failure}
            task = None
            try:
                if self.segment is None and not item.failure:
                    scene = self._scene(item, 0, None, self._timed(item))
                    task = Task(item.source, scene, self.settings)
                elif self.segment is not None and not item.failure:
                    segments = segments or self._segments(item, self.segment)
                    start, stop, part = segments.cut(index)
                    row["time"] = start
                    scene = self._scene(item, index, (start, stop), segments.recording)
                    task = Task(part, scene, self.settings)
            except (OSError, ValueError, MemoryError) as error:
                row |= error_row(error)
            yield row, task

    def _segments(self, item: Input, seconds: float) -> Segments:
        if not isinstance(item.source, Path):
            raise ValueError("only a recording can be cut into segments, not a spectrum")
        return item.segments or Segments(self.settings.reader.recording(item.source), seconds)

    def _timed(self, item: Input) -> Recording | None:
        """The recording, if a log's times are to be matched to it."""
        if not (self.log and self.log.has_times):
            return None
        opened = self.settings.reader.opened(item.source)
        return opened if isinstance(opened, Recording) else None

    def _scene(
        self, item: Input, index: int, span: tuple[float, float] | None, recording: Recording | None
    ) -> Scene:
        if self.log is None:
            return self.scene
        return self.log.scene(self.scene, item.name, index, span, recording)
