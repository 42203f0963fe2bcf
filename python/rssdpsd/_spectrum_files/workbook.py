"""Excel workbooks, turned into text so that one set of rules reads both."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from rssdpsd._extras import require
from rssdpsd._io.errors import check_count, check_size, foreign_reader
from rssdpsd._spectrum_files.arrays import check_zip
from rssdpsd._tables.cells import MAX_CELLS, MAX_ROWS
from rssdpsd._tables.traces import HEADER_WIDTH


def workbook_sheets(path: Path, max_bytes: int, only: str | None) -> Iterator[tuple[str, str]]:
    """The name of each sheet of an xlsx file, and its cells as tab-separated text."""
    openpyxl = require("openpyxl", "excel")
    check_size(path.stat().st_size, max_bytes)
    with path.open("rb") as file:
        with foreign_reader("xlsx"):
            with zipfile.ZipFile(file) as archive:
                check_zip(archive, max_bytes)
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        names = [sheet.title for sheet in sheets]
        if only is not None and only not in names:
            raise ValueError(f"sheet must be one of {', '.join(names)}, not {only!r}")
        rows = cells = characters = 0
        for sheet in (sheet for sheet in sheets if only in (None, sheet.title)):
            lines = []
            with foreign_reader("xlsx"):
                sheet.reset_dimensions()  # The stated size may be false.
                for row in sheet.iter_rows(values_only=True):
                    words = (str(cell if cell is not None else "")[:HEADER_WIDTH] for cell in row)
                    lines.append("\t".join(" ".join(word.split()) for word in words))
                    rows += 1
                    cells += len(row)
                    characters += len(lines[-1])
                    check_count(rows, MAX_ROWS, "rows")
                    check_count(cells, MAX_CELLS, "cells")
                    check_size(characters, max_bytes, " as text")
            yield sheet.title, "\n".join(lines) + "\n"  # No row of a workbook is cut short.
