"""A campaign's table: a CSV file that grows a whole row at a time, and is its own record."""

import contextlib
import csv
import math
import re
import warnings
from array import array
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rssdpsd._campaign import resaved
from rssdpsd._campaign.journal import append, csv_line, locked, open_journal
from rssdpsd._campaign.rows import TEXT_COLUMNS, VERDICTS, Row
from rssdpsd._io.output import atomic_path, inert_cell

VERSION = "v2"
Marks = Mapping[str, str]
Columns = dict[str, NDArray[Any]]
# The digest of an input's place, and the segment.
Key = tuple[str, int]
_START = b"file,segment,time,error,"
_END_OF_HEADING_1 = re.compile(rb"\A([^\n]*,notes)(,source,settings\r?\n)")
_END_OF_ROW_1 = re.compile(rb"(,[^,]*),v1-(?=[^,]*$)")


class Entry(NamedTuple):
    offset: int
    content: str
    is_fitted: bool


def is_table(path: Path) -> bool:
    """Whether a file is a campaign's table, however another program has saved or changed it."""
    return path.is_file() and resaved.heading_in(_start_of(path)) is not None


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1 << 16)


@contextlib.contextmanager
def open_table(
    path: Path | None, names: list[str], marks: Marks, marks_1: Iterable[Marks] = ()
) -> Iterator["Table"]:
    """The table in a file, or in a temporary one.

    ``marks`` has a digest for each setting, and ``marks_1`` all that version 1 may have given them.
    """
    with open_journal(path) as file, contextlib.ExitStack() as files:
        start = _start_of(path) if path else b""
        if path is None or not (resaved.is_resaved(start) or _END_OF_HEADING_1.search(start)):
            table = Table(path, file, names, marks)
        else:
            # The file is replaced only once its rows are known to belong to this run.
            with atomic_path(path) as draft:
                copy = files.enter_context(draft.open("a+b"))
                files.enter_context(locked(copy, path))
                file.seek(0)
                is_own = not resaved.is_resaved(start)
                lines = file if is_own else map(csv_line, resaved.rows(file.read()))
                copy.writelines(_migrated(lines, marks, marks_1))
                copy.flush()
                table = Table(path, copy, names, marks)
        yield table


def _migrated(lines: Iterable[bytes], marks: Marks, marks_1: Iterable[Marks]) -> Iterator[bytes]:
    """Version 1 lacks the column of doubts. Its fits were not challenged, so theirs are empty."""
    lines = iter(lines)
    heading, is_first = _END_OF_HEADING_1.subn(rb"\1,doubts\2", next(lines, b""))
    yield heading
    if not is_first:
        yield from lines
        return
    new, *olds = ("-".join(each.values()).encode() for each in (marks, *marks_1))
    is_told = False
    for line in lines:
        old = next((each for each in olds if each in line), new)
        if old != new and not is_told:
            is_told = True
            warnings.warn(
                "the table's rows were fitted without some of the log's columns, like positions. "
                "They are kept, and new rows use all; to fit all alike, write to another table",
                stacklevel=2,
            )
        yield _END_OF_ROW_1.sub(rb",\1,v2-", line).replace(old, new)


class Table:
    """Only the rows' places in the file are in memory. A key's last row is its true one."""

    def __init__(self, path: Path | None, file: IO[bytes], names: list[str], marks: Marks) -> None:
        self._path, self._file, self._names, self._marks = path, file, names, marks
        self._settings = "-".join((VERSION, *marks.values()))
        self.entries: dict[Key, Entry] = {}
        self._end = self._scan()
        # This drops a row that was cut short, or a table that had only errors.
        file.truncate(self._end)
        if not self._end:
            self._write(csv_line(names))

    def _scan(self) -> int:
        """Index the rows of an earlier run, and return where the last whole one ends."""
        self._file.seek(0)
        heading = self._file.readline(1 << 24)
        if csv_line(self._names).startswith(heading) and not heading.endswith(b"\n"):
            return 0
        if not heading.startswith(_START):
            if resaved.heading_in(heading):
                raise ValueError(
                    f"the columns of {self._path} were changed; write to another table"
                )
            raise ValueError(f"{self._path} exists and is not a campaign's table; use another name")
        end = len(heading)
        for number, line in enumerate(self._file, 2):
            if not line.endswith(b"\n"):
                break
            if line.strip(b", \r\n"):
                self._index(self._stored_row(heading, line, number), end)
            end += len(line)
        if any(entry.is_fitted for entry in self.entries.values()):
            return end
        self.entries.clear()
        return 0

    def _stored_row(self, heading: bytes, line: bytes, number: int) -> Row:
        # The version starts the last cell, whatever the other columns have become.
        if (found := re.search(rb",(v\d+)-[^,]*$", line)) and found[1].decode() not in (
            "v1",
            VERSION,
        ):
            raise ValueError(
                f"{self._path} has the table format {found[1].decode()}, but this rssdpsd reads "
                f"only up to {VERSION}; upgrade it"
            )
        names: list[str] = []
        other_columns = f"the columns of {self._path} were changed; write to another table"
        try:
            row = _parsed(names := _cells(heading), line)
            _, *marks = row["settings"].split("-")
            _, _, _ = row["source"].split("-")
        except (ValueError, KeyError, csv.Error):
            damage = f"line {number} of {self._path} is damaged; delete it, and it is fitted again"
            raise ValueError(damage if names == self._names else other_columns) from None
        if marks != [*self._marks.values()] and not row["error"]:
            changed = [name for name, mark in self._marks.items() if mark not in marks]
            raise ValueError(
                f"{self._path} holds results from other settings (not the same: "
                f"{', '.join(changed)}); restore them to resume, or write to another table"
            )
        if (names != self._names or row["settings"] != self._settings) and not row["error"]:
            raise ValueError(other_columns)
        return row

    def _index(self, row: Row, offset: int) -> None:
        _, place, content = row["source"].split("-")
        self.entries[place, row["segment"]] = Entry(offset, content, not row["error"])

    def append(self, row: Row) -> None:
        row, offset = {"error": "", **row, "settings": self._settings}, self._end
        self._write(csv_line(row.get(name, "") for name in self._names))
        self._index(row, offset)

    def set_source(self, key: Key, source: str) -> None:
        [line] = self._lines([key])
        self.append(_parsed(self._names, line) | {"source": source})

    def _write(self, line: bytes) -> None:
        self._end = append(self._file, self._end, line, self._path)

    def _lines(self, keys: Iterable[Key]) -> Iterator[bytes]:
        # A reader of its own has no stale buffer.
        with open(self._file.fileno(), "rb", closefd=False) as file:
            for key in keys:
                file.seek(self.entries[key].offset)
                yield file.readline()

    def rewrite(self, keys: Iterable[Key]) -> None:
        """Leave just these rows in the file, in this order. No more can be added after that."""
        if self._path is not None:
            with atomic_path(self._path) as draft, draft.open("wb") as file:
                file.write(csv_line(self._names))
                file.writelines(line.rstrip() + b"\n" for line in self._lines(keys))

    def columns(self, keys: Iterable[Key]) -> Columns:
        kinds = (
            {"segment": int} | dict.fromkeys(VERDICTS, bool) | dict.fromkeys(TEXT_COLUMNS, object)
        )
        stores: dict[str, Any] = {n: [] if n in kinds else array("d") for n in self._names}
        texts: dict[str, str] = {}
        for line in self._lines(keys):
            for name, value in _parsed(self._names, line).items():
                shared = texts.setdefault(value, value) if isinstance(value, str) else value
                stores[name].append(shared)
        return {name: np.array(stores.pop(name), kinds.get(name, float)) for name in self._names}


def _cells(line: bytes) -> list[str]:
    return next(csv.reader([line.decode("utf-8-sig", "replace").rstrip()]))


def _parsed(names: list[str], line: bytes) -> Row:
    row: Row = {}
    for name, cell in zip(names, _cells(line), strict=True):
        if name in TEXT_COLUMNS:
            row[name] = cell[1:] if inert_cell(cell[1:]) == cell else cell
        elif name in VERDICTS:
            row[name] = resaved.VERDICTS[cell.lower()]
        else:
            row[name] = int(cell) if name == "segment" else float(cell or math.nan)
    return row
