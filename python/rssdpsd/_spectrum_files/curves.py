"""Curves side by side, each with frequencies of its own, as a digitiser of figures saves them."""

from dataclasses import replace

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._spectrum_files import columns, labels
from rssdpsd._spectrum_files.options import ReadOptions
from rssdpsd._spectrum_files.table import is_nearly_ordered
from rssdpsd._tables.traces import Table


def one_curve(table: Table, options: ReadOptions) -> tuple[Table, int | None]:
    """The table with the other curves blanked, and its axis; or, with just one, as it is."""
    curves = _curves(table)
    if not curves:
        return table, None
    asked: set[int] = set()
    if options.frequency_column is not None:
        asked = {columns.chosen_columns(table, "frequency_column", options.frequency_column)[0]}
    if isinstance(choice := options.level_column, list):
        if choice == ["all"] and not asked:
            asked = {*curves}
        for each in choice * (choice != ["all"]):
            asked |= {*columns.chosen_columns(table, "level_column", each)} - {*curves}
    found = [axis for axis, curve in curves.items() if asked <= {*curve}]
    if not found and options.frequency_column is not None:
        return table, None
    if not found:
        raise ValueError(
            f"its {len(curves)} curves have different frequencies, so their levels cannot be "
            "summed; choose one (level_column, --level-column)"
        )
    axis = min(found, key=lambda i: any(labels.names_model(table.labels[j]) for j in curves[i]))
    notes = []
    if len(found) > 1:
        notes.append(
            f"WARNING: it is ambiguous which of {len(curves)} curves side by side is meant, and "
            f"that of {columns.describe(table, curves[axis])} is taken (--level-column)"
        )
    values = np.full_like(table.values, np.nan)
    values[:, curves[axis]] = table.values[:, curves[axis]]
    values = values[~np.isnan(values).all(axis=1)]
    return replace(table, values=values, notes=(*table.notes, *notes)), axis


def _curves(table: Table) -> dict[int, list[int]]:
    """The columns of each curve by its axis, if the table has several that are laid out alike."""
    values = table.values.T
    numeric = columns.numeric_columns(table)
    if len(numeric) % 2 and columns.is_counter(values[numeric[0]]):
        numeric = numeric[1:]
    if len(numeric) < 4:
        return {}
    named = [i for i in numeric if labels.names_frequency(table.labels[i])]
    axes = named if len(named) > 1 else [i for i in numeric if _could_be_axis(table, i)]
    size, rest = divmod(len(numeric), max(len(axes), 1))
    if len(axes) < 2 or size < 2 or rest or axes != numeric[numeric.index(axes[0]) :: size]:
        return {}
    first, *others = values[axes]
    if all(np.array_equal(first, other, equal_nan=True) for other in others):
        return {}
    if axes != named and not all(_overlap(first, other) for other in others):
        return {}
    return {axis: numeric[i * size : (i + 1) * size] for i, axis in enumerate(axes)}


def _could_be_axis(table: Table, column: int) -> bool:
    label, values = table.labels[column], table.values[:, column]
    is_other = labels.names_level(label) or labels.names_other(label)
    return not is_other and is_nearly_ordered(values[np.isfinite(values)])


def _overlap(one: Floats, other: Floats) -> bool:
    lows, highs = ([end(one), end(other)] for end in (np.nanmin, np.nanmax))
    return bool(min(highs) - max(lows) > (max(highs) - min(lows)) / 3)
