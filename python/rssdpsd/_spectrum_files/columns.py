"""Which columns of a table are frequency and level, and in what units."""

from collections.abc import Sequence

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._spectrum_files import labels
from rssdpsd._spectrum_files.table import is_even, is_monotonic, is_nearly_ordered
from rssdpsd._tables import headings, units
from rssdpsd._tables.traces import Table

Column = int | str
NO_UNIT = "as no unit is given"
_MOST_UNNAMED_COLUMNS = 32
# No level in decibels is higher, in any reference.
_HIGHEST_DECIBELS = 400


def describe(table: Table, columns: Sequence[int]) -> str:
    named = (f"{i + 1} {table.labels[i]!r}" if table.labels[i] else f"{i + 1}" for i in columns[:8])
    return f"column{'s' * (len(columns) > 1)} {', '.join(named)}{', ...' * (len(columns) > 8)}"


def numeric_columns(table: Table) -> list[int]:
    return [int(i) for i in np.flatnonzero(np.isfinite(table.values).any(axis=0))]


def chosen_columns(table: Table, argument: str, choice: Column) -> list[int]:
    """The columns that a user means by a number, a name or a part of a name."""
    numeric = numeric_columns(table)
    if isinstance(choice, str):
        name = choice.strip().lower()
        found = [i for i in numeric if table.labels[i].lower() == name]
        found = found or [i for i in numeric if name and name in table.labels[i].lower()]
    else:
        found = [i for i in numeric if i == choice - 1]
    if not found:
        raise ValueError(
            f"{argument} must be the name or number (from 1) of a column of numbers, not "
            f"{choice!r}; the file has {describe(table, numeric)}"
        )
    return found


def is_counter(values: Floats) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def frequency_column(table: Table) -> int | None:
    """The column that is named as frequency or else is the only ordered one."""
    values, numeric = table.values.T, numeric_columns(table)
    named = [i for i in numeric if labels.names_frequency(table.labels[i])]
    unnamed = [
        i
        for i in numeric
        if not (headings.level_unit(table.labels[i]) or labels.names_other(table.labels[i]))
    ]
    for i in named:
        if is_monotonic(values[i]) or is_even(values[i]):
            return i
    has_range = labels.sweep_range(table.header, table.decimal, len(table.values)) is not None
    if len(numeric) == 1:
        return named[0] if named and not has_range else None
    ordered = [i for i in unnamed if is_monotonic(values[i]) or is_even(values[i])]
    if named and (
        not ordered
        or is_nearly_ordered(values[named[0]])
        or any(labels.names_level(table.labels[i]) for i in ordered)
    ):
        return named[0]
    nearly = [i for i in unnamed if i not in ordered and is_nearly_ordered(values[i])]
    if nearly and not has_range and not any(is_even(values[i]) for i in ordered):
        # The levels of half a spectrum may well be in better order than the frequencies.
        if ordered and nearly[0] < ordered[0]:
            raise _ambiguous(table, [nearly[0], ordered[0]])
        if not ordered and len(nearly) > 1:
            raise _ambiguous(table, nearly)
        ordered = ordered or nearly
    found = [i for i in ordered if not is_counter(values[i])]
    if ordered and not found and not has_range:
        return named[0] if named else ordered[0]
    if len(numeric) == 2:
        found = ordered if found else []
    found = [i for i in found if not labels.names_level(table.labels[i])] or found
    found = [i for i in found if is_even(values[i])] or found
    found = [i for i in found if is_monotonic(values[i])] or found
    if any(not np.array_equal(values[i], values[found[0]], equal_nan=True) for i in found):
        raise _ambiguous(table, found)
    return found[0] if found else None


def _ambiguous(table: Table, found: Sequence[int]) -> ValueError:
    return ValueError(
        f"the file is ambiguous: {describe(table, found)} could each be the frequency; name "
        "the columns in the file, or choose one (frequency_column, --frequency-column)"
    )


def level_columns(table: Table, axis: int | None) -> list[int]:
    """The columns that could be levels, the likeliest first."""
    values = table.values.T
    found = [i for i in numeric_columns(table) if i != axis]
    if not found or (axis is None and all(is_even(values[i]) for i in found)):
        raise ValueError("it has a column of frequencies, but none of levels")
    for is_likely in (
        lambda i: axis is None or not np.array_equal(values[i], values[axis], equal_nan=True),
        lambda i: not labels.names_frequency(table.labels[i]),
        lambda i: not (is_counter(values[i]) or labels.names_other(table.labels[i])),
        # Analysers fill unused traces with a constant.
        lambda i: np.nanmin(values[i]) < np.nanmax(values[i]),
        lambda i: labels.names_level(table.labels[i]),
        lambda i: not labels.names_background(table.labels[i]),
        lambda i: np.isfinite(values[i]).mean() > 0.5,
        lambda i: not (is_monotonic(values[i]) and is_even(values[i])),
    ):
        found = [i for i in found if is_likely(i)] or found
    return sorted(found, key=lambda i: axis is not None and i < axis)


def is_complex(table: Table, columns: Sequence[int]) -> bool:
    return len(columns) == 2 and labels.names_complex_parts(*(table.labels[i] for i in columns))


def check_level_is_clear(table: Table, found: list[int]) -> None:
    if len(found) > _MOST_UNNAMED_COLUMNS and not table.labels[found[0]]:
        raise ValueError(
            f"the file is ambiguous: {len(found)} unnamed columns could each be the level; choose "
            "one, or 'all' for their sum (level_column, --level-column)"
        )


def frequency_unit(table: Table, column: int) -> tuple[str, str]:
    """The unit, and the reason for it."""
    if unit := headings.frequency_unit(table.labels[column]):
        return unit, "by its label"
    ends = np.array([np.nanmin(table.values[:, column]), np.nanmax(table.values[:, column])])
    if sweep := labels.sweep_range(table.header, table.decimal, len(table.values)):
        for unit, scale in units.FREQUENCY_UNITS.items():
            if scale > 1 and np.all(np.abs(ends * scale - sweep) < 0.01 * abs(sweep[1] - sweep[0])):
                return unit, "by the header's start and stop"
    for line in labels.unit_lines(table.header):
        if unit := headings.frequency_unit(line):
            return unit, "by the header"
    stated = labels.stated_frequencies(table.header, table.decimal)
    if len(near := {labels.unit_near(each, *ends) or "" for each in stated} - {""}) == 1:
        return near.pop(), "by a frequency in the header"
    return "Hz", NO_UNIT


def level_unit(table: Table, columns: Sequence[int]) -> tuple[str, str]:
    """The unit that the columns share, and the reason for it."""
    if is_complex(table, columns):
        return "V", "as they are real and imaginary parts"
    stated = {headings.level_unit(table.labels[i]) or "" for i in columns} - {""}
    if len({unit.lower() for unit in stated}) > 1:
        raise ValueError(
            f"{describe(table, columns)} have different units, so they cannot be summed; choose "
            "others (level_column, --level-column)"
        )
    if stated:
        return min(stated), "by its label"
    for line in labels.unit_lines(table.header):
        if unit := headings.level_unit(line):
            return unit, "by the header"
    levels = table.values[:, columns]
    levels = levels[np.isfinite(levels)]
    low, high = levels.min(initial=np.inf), levels.max(initial=-np.inf)
    # Subtracting noise leaves linear power slightly negative, next to its peak.
    if high < _HIGHEST_DECIBELS and (low < min(-1, -0.1 * high) or (low < 0 and high <= 0)):
        return "dB", "as the values are negative"
    if labels.is_instrument(table.header) and 0.01 < high < _HIGHEST_DECIBELS:
        return "dB", "as the header is an instrument's"
    return "linear", NO_UNIT


def doubts_about_linear(table: Table, columns: Sequence[int]) -> list[str]:
    """Warnings, for levels that are taken as linear power only for lack of a unit."""
    levels = table.values[:, columns]
    levels = levels[np.isfinite(levels)]
    low, high = levels.min(initial=np.inf), levels.max(initial=-np.inf)
    # A Doppler spectrum spans decades of power, but its decibels seldom span one.
    if 10 < high < _HIGHEST_DECIBELS and high / 20 < low < high:
        return [f"WARNING: levels from {low:.3g} to {high:.3g} look like dB (--level-unit dB)"]
    if labels.names_amplitude(table.labels[columns[0]]):
        return ["WARNING: taken as power; amplitudes need squaring (--level-unit V)"]
    return []


def linear_power(levels: Floats, unit: str) -> Floats:
    """Levels as power in the file's own reference, with NaN where they are missing."""
    # SCPI instruments write 9.91e37 for a missing value.
    levels = np.where(np.isclose(levels, 9.91e37, rtol=1e-6), np.nan, levels)
    if unit.startswith("dB"):
        highest = np.max(levels, initial=-np.inf, where=np.isfinite(levels))
        if highest > 5 * _HIGHEST_DECIBELS:
            raise ValueError(
                f"a level of {highest:g} cannot be in {unit}; check the unit (level_unit, "
                "--level-unit) and the decimal mark (decimal, --decimal)"
            )
        levels = 10 ** (levels / 10)
    elif units.is_amplitude(unit):
        levels = levels**2
    return np.where(np.isfinite(levels), levels, np.nan)
