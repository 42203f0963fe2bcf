"""What is kept of the links as they stream past: counts, quantiles, and means by place."""

import math
from collections import Counter, defaultdict

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._campaign.table import Columns
from rssdpsd._links.batches import Batch

SPREAD_COLUMNS = ("path_gain", "k_factor", "rms_doppler", "rms_delay_spread", "coherence_time")
_COUNTS = ("links", "resumed", "line_of_sight", "blocked", "no_path", "failed", "inexact")
_STEPS_IN_A_DECADE = 1000
CELL_SIZE = 10.0  # metres


class Summary:
    def __init__(self) -> None:
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.first_errors: dict[str, str] = {}
        self._logarithms: dict[str, Counter[float]] = {name: Counter() for name in SPREAD_COLUMNS}

    def add(self, columns: Columns, is_stored: bool) -> None:
        gain, k = columns["path_gain"], columns["k_factor"]
        failed = np.isnan(gain)
        inexact = (columns["error"] != "") & ~failed
        everything = np.ones(gain.size, bool)
        kinds = everything, everything & is_stored, k > 0, k == 0, gain == 0, failed, inexact
        for name, is_so in zip(_COUNTS, kinds, strict=True):
            self.counts[name] += int(is_so.sum())
            if name in ("failed", "inexact") and is_so.any():
                time, tx, rx, error = (columns[n][is_so][0] for n in ("time", "tx", "rx", "error"))
                self.first_errors.setdefault(name, f"{tx} to {rx} at {time:.10g} s: {error}")
        for name, counter in self._logarithms.items():
            values = columns[name][(k if name == "k_factor" else gain) > 0]
            with np.errstate(divide="ignore"):
                counter.update(np.round(_STEPS_IN_A_DECADE * np.log10(values)).tolist())

    def quantiles(self, name: str) -> list[float]:
        """At 10, 50 and 90 %, to 0.1 %: of the links with a path, or for K with a direct one."""
        if not (steps := sorted(self._logarithms[name].items())):
            return [math.nan] * 3
        values, counts = np.array(steps).T
        found = np.searchsorted(np.cumsum(counts), np.array([0.1, 0.5, 0.9]) * counts.sum())
        return [10 ** (float(value) / _STEPS_IN_A_DECADE) for value in values[found]]


class PlaceMeans:
    """Means over the links of the vehicles in each square of the map."""

    def __init__(self) -> None:
        self._sums: dict[complex, Floats] = defaultdict(lambda: np.zeros(6))

    def add(self, batch: Batch, columns: Columns) -> None:
        gain = columns["path_gain"]
        level = 10 * np.log10(np.where(gain > 0, gain, 1))
        spreads = (np.nan_to_num(columns[name]) for name in ("rms_doppler", "rms_delay_spread"))
        terms = np.column_stack((gain >= 0, gain > 0, columns["k_factor"] > 0, level, *spreads))
        cells, cell_of = np.unique(
            np.floor(batch.states[:, :2] / CELL_SIZE) @ [1, 1j], return_inverse=True
        )
        sums = np.zeros((cells.size, terms.shape[1]))
        for end in batch.pairs.T:
            np.add.at(sums, cell_of[end], terms)
        for cell, row in zip(cells.tolist(), sums, strict=True):
            if row[0]:
                self._sums[cell] += row

    def means(self) -> dict[str, Floats]:
        """Each square's middle, its share of links with a line of sight, and the other means."""
        middles = CELL_SIZE * (np.array(list(self._sums), complex) + 0.5 + 0.5j)
        links, with_path, direct, *sums = np.reshape(list(self._sums.values()), (-1, 6)).T
        with np.errstate(invalid="ignore"):
            means = middles.real, middles.imag, direct / links, *(s / with_path for s in sums)
        names = "x", "y", "line_of_sight", "path_gain_db", "rms_doppler", "rms_delay_spread"
        return dict(zip(names, means, strict=True))
