"""The order in a column of numbers, and the table that a file of arrays makes."""

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import check_count
from rssdpsd._spectrum_files.arrays import Arrays
from rssdpsd._spectrum_files.labels import names_frequency
from rssdpsd._tables.cells import MAX_CELLS, MAX_COLUMNS
from rssdpsd._tables.traces import HEADER_LINES, HEADER_WIDTH, Table


def is_even(values: Floats) -> bool:
    """Whether values, in any order, are evenly spaced but for rounding and a few gaps."""
    finite = values[np.isfinite(values)]
    if finite.size <= max(1, values.size // 2):
        return False
    for steps in (np.diff(finite), np.diff(np.sort(finite))):
        step = np.median(steps)
        if step != 0 and np.mean(np.abs(steps / step - 1) <= 0.15) >= 0.9:
            return True
    return False


def is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    changes = max(np.sum(steps > 0), np.sum(steps < 0))
    return bool(changes == np.count_nonzero(steps) and 2 * changes >= values.size)


def is_nearly_ordered(values: Floats) -> bool:
    """Whether values are in order but for a few, as are clicks along a curve in a figure."""
    steps = np.diff(values[np.isfinite(values)])
    in_order = max(np.sum(steps > 0), np.sum(steps < 0))
    return is_monotonic(values) or bool(steps.size > 4 and in_order >= 0.75 * steps.size)


def is_transposed(values: Floats) -> bool:
    """Whether frequency runs along the rows."""
    rows, columns = values.shape
    if columns <= max(rows, 4):
        return False
    return rows < 3 or (is_monotonic(values[0]) and not (rows > 4 and is_even(values[:, 0])))


def frequency_sizes(arrays: Arrays) -> set[int]:
    """Complex values with a frequency for each are a spectrum, not samples."""
    axes = (a for name, a in arrays.items() if a.dtype.kind in "fiu" and names_frequency(name))
    return {axis.size for axis in axes if axis.size > 1 and is_even(axis.ravel().astype(float))}


def array_table(arrays: Arrays) -> Table:
    """Arrays of one length side by side, labelled by name. Scalars and text make the header."""
    header, matrices = [], {}
    axis_sizes = frequency_sizes(arrays)
    for name, whole in arrays.items():
        parts = {field: whole[field] for field in whole.dtype.names or ()} or {name: whole}
        for label, part in parts.items():
            if part.size == 1 and part.dtype.kind in "fiuU":
                # JSON text describes something else: a scene's gain_db is not the levels' unit.
                if not str(part.item()).startswith(("{", "[{", '["')):
                    header.append(f"{label}: {part.item()}"[:HEADER_WIDTH])
            elif part.dtype.kind == "c" and part.size > 1:
                if part.size not in axis_sizes:
                    raise ValueError(
                        "it holds complex samples, not a spectrum; pass them to estimate_spectrum"
                    )
                matrices[f"|{label[:80]}|² (linear)"] = np.abs(part.ravel()) ** 2
            elif part.dtype.kind in "fiu" and part.size > 1 and part.squeeze().ndim <= 2:
                matrices[label[:80]] = part.squeeze()
    if not matrices:
        raise ValueError("it holds no vector or matrix of real numbers")
    check_count(sum(part.size for part in matrices.values()), MAX_CELLS, "cells")
    vectors = {label: part.size for label, part in matrices.items() if part.ndim == 1}
    axes = [size for label, size in vectors.items() if names_frequency(label)]
    largest = max(matrices.values(), key=np.size)
    shared = [size for size in vectors.values() if size in largest.shape]
    if not axes + shared:
        shared = [largest.shape[is_transposed(largest.astype(np.float64))]]
    length = (axes + shared)[0]
    columns, labels = [], []
    for label, part in matrices.items():
        if length in part.shape:
            columns.append((part if len(part) == length else part.T).reshape(length, -1))
            labels += [label] * columns[-1].shape[1]
            check_count(len(labels), MAX_COLUMNS, "columns")
    return Table(np.hstack(columns).astype(np.float64), labels, header[:HEADER_LINES])
