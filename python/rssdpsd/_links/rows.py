"""A batch's rows: what a worker computes, and how the table spells it."""

import csv
import functools
import math
from dataclasses import dataclass

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._campaign.journal import csv_line
from rssdpsd._campaign.settings import digest
from rssdpsd._campaign.table import Columns
from rssdpsd._links.batches import Batch
from rssdpsd._scene import City

VERSION = "v1"
# In the core's order.
STATISTICS = (
    *("distance", "los_frequency", "path_gain", "k_factor"),
    *("mean_doppler", "rms_doppler", "rms_delay_spread", "coherence_time"),
)
TEXT_COLUMNS = ("tx", "rx", "error")
COLUMNS = ("time", "tx", "rx", *STATISTICS, "error")
_NUMBERS = ",".join(["%.9g"] * len(STATISTICS))


@dataclass(frozen=True)
class Settings:
    """Everything that decides a link's row, apart from its vehicles."""

    city: City
    carrier_frequency: float
    height: float
    max_distance: float
    rtol: float

    @property
    def options(self) -> tuple[float, float, float, float]:
        return self.carrier_frequency, self.height, self.max_distance, self.rtol

    @functools.cached_property
    def mark(self) -> str:
        """How the column "settings" starts. The mark of the link's instant follows."""
        return f"{VERSION}-{self.city._digest.hex()[:6]}-{digest(self.options, 6)}-"


@dataclass(frozen=True)
class Rows:
    """A batch's lines in the table, and what they say. ``numbers`` is [link, statistic]."""

    text: bytes
    numbers: Floats
    errors: list[str]

    @staticmethod
    def of(text: bytes) -> "Rows":
        """New rows are read back too, so that a resumed run returns just what a whole one does."""
        numbers, errors = [], []
        for _, _, _, *cells, error, _ in csv.reader(text.decode().split("\n")[:-1]):
            numbers.append([float(cell) if cell else math.nan for cell in cells])
            errors.append(error)
        return Rows(text, np.reshape(numbers, (len(errors), len(STATISTICS))), errors)

    def columns(self, batch: Batch) -> Columns:
        values = batch.time, *batch.names[batch.pairs.T], *self.numbers.T
        return dict(zip(COLUMNS, (*values, np.array(self.errors, object)), strict=True))


def compute(settings: Settings, batch: Batch) -> Rows:
    numbers, errors = _core.link_statistics(
        settings.city._native, batch.states, batch.pairs, *settings.options
    )
    lines = [
        f"{start}{(_NUMBERS % tuple(row)).replace('nan', '')},{error and _spelt(error)}{end}"
        for (start, end), row, error in zip(
            ends_of_lines(settings, batch), (numbers + 0.0).tolist(), errors, strict=True
        )
    ]
    return Rows.of("".join(lines).encode())


def ends_of_lines(settings: Settings, batch: Batch) -> list[tuple[str, str]]:
    """How each link's line starts and ends, which is known before it is computed."""
    names = [_spelt(name) for name in batch.names]
    links = zip(batch.time.tolist(), batch.pairs.tolist(), batch.marks, strict=True)
    return [
        (f"{time!r},{names[tx]},{names[rx]},", f",{settings.mark}{mark}\n")
        for time, (tx, rx), mark in links
    ]


@functools.lru_cache(maxsize=4096)
def _spelt(text: str) -> str:
    return csv_line([text]).decode()[:-1]
