"""A table of links as Parquet, written a group of rows at a time."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rssdpsd._campaign.table import Columns
from rssdpsd._extras import require
from rssdpsd._io.output import atomic_path
from rssdpsd._links.rows import COLUMNS, TEXT_COLUMNS, VERSION

_ROWS_IN_A_GROUP = 1 << 16


@contextlib.contextmanager
def parquet_writer(path: Path) -> Iterator[Callable[[Columns], None]]:
    """A function that adds rows. The file appears only if the block succeeds."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    kinds = [(n, arrow.string() if n in TEXT_COLUMNS else arrow.float64()) for n in COLUMNS]
    schema = arrow.schema(kinds, {"rssdpsd_links": VERSION})
    waiting: list[Any] = []
    with (
        atomic_path(path) as draft,
        draft.open("wb") as file,
        parquet.ParquetWriter(file, schema) as writer,
    ):

        def flush() -> None:
            writer.write_table(arrow.Table.from_batches(waiting, schema))
            waiting.clear()

        def add(columns: Columns) -> None:
            waiting.append(arrow.RecordBatch.from_pydict(columns, schema))
            if sum(map(len, waiting)) >= _ROWS_IN_A_GROUP:
                flush()

        yield add
        if waiting:
            flush()
