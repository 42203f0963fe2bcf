"""A table of links: a CSV file with the rows in the trace's order, and its own record.

A stopped run has left the first rows. They are checked against the trace as it streams past, so
resuming needs no index.
"""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from rssdpsd._campaign.journal import append, csv_line
from rssdpsd._links.batches import Batch
from rssdpsd._links.rows import COLUMNS, VERSION, Rows, Settings, ends_of_lines

_HEADING = csv_line((*COLUMNS, "settings"))
_LONGEST_LINE = 1 << 20
_REMEDY = "delete it, or write to another table"


class LinkTable:
    def __init__(self, path: Path, file: IO[bytes], settings: Settings) -> None:
        self._path, self._file, self._settings = path, file, settings
        self._line_count, self._end = 1, len(_HEADING)
        file.seek(0)
        heading = file.readline(_LONGEST_LINE)
        if not _HEADING.startswith(heading):
            is_ours = all(name.encode() in heading for name in COLUMNS)
            fault = "was saved by another program" if is_ours else "is not a table of links"
            raise ValueError(f"{path} exists and {fault}, so it cannot be resumed; {_REMEDY}")
        if heading != _HEADING:
            file.truncate(0)
            append(file, 0, _HEADING, path)
        file.seek(self._end)
        self._stored = self._whole_lines()

    def _whole_lines(self) -> Iterator[bytes]:
        while (line := self._file.readline()).endswith(b"\n"):
            yield line

    def stored(self, batch: Batch) -> Rows:
        """The next rows of the earlier run, which must be those of the batch's first links."""
        lines = list(itertools.islice(self._stored, len(batch)))
        for line, (start, end) in zip(lines, ends_of_lines(self._settings, batch), strict=False):
            self._line_count += 1
            if not (line.startswith(start.encode()) and line.endswith(end.encode())):
                raise ValueError(self._mismatch(line, end))
        try:
            rows = Rows.of(b"".join(lines))
        except (ValueError, csv.Error):
            span = f"lines {self._line_count - len(lines) + 1} to {self._line_count}"
            raise ValueError(f"one of {span} of {self._path} is damaged; {_REMEDY}") from None
        self._end += len(rows.text)
        return rows

    def end_stored(self) -> None:
        """Call this before adding rows. It drops a last line that was cut short."""
        if line := next(self._stored, b""):
            self._line_count += 1
            raise ValueError(self._mismatch(line, f",{self._settings.mark}none\n"))
        self._file.truncate(self._end)

    def add(self, rows: Rows) -> None:
        self._end = append(self._file, self._end, rows.text, self._path)

    def _mismatch(self, line: bytes, end: str) -> str:
        found = re.search(r",(v\d+)-([\w-]+)\n", line.decode(errors="replace"))
        if found and found[1] != VERSION:
            return (
                f"{self._path} has the table format {found[1]}, but this rssdpsd reads only "
                f"{VERSION}; upgrade it"
            )
        settings = ("the city", "the carrier, height, distance or rtol", "the tracks")
        marks = zip(found[2].split("-") if found else (), end.strip().split("-")[1:], strict=False)
        changed = [name for name, (old, new) in zip(settings, marks, strict=False) if old != new]
        if not changed:
            return (
                f"line {self._line_count} of {self._path} is damaged or out of order; delete it "
                "and all after it, or write to another table"
            )
        return (
            f"{self._path} holds results from other settings (not the same at line "
            f"{self._line_count}: {changed[0]}); restore them to resume, or write to another table"
        )
