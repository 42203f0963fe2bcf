"""The options that override what is guessed about a spectrum's file."""

import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from rssdpsd._arguments import whole_number
from rssdpsd._spectrum_files.columns import Column
from rssdpsd._tables import headings, units

Trace = int | Literal["all"] | None


@dataclass
class ReadOptions:
    """The options of `read_spectrum`, checked and in their standard spelling."""

    frequency_column: Column | None = None
    level_column: Column | Sequence[Column] | None = None
    frequency_unit: str | None = None
    level_unit: str | None = None
    trace: Trace = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name in ("frequency_unit", "level_unit", "sheet", "separator", "decimal"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be text, not {reprlib.repr(value)}")
        if self.frequency_column is not None:
            self.frequency_column = _column("frequency_column", self.frequency_column)
        if isinstance(self.level_column, Iterable) and not isinstance(self.level_column, str):
            self.level_column = [_column("level_column", each) for each in self.level_column]
            if not self.level_column:
                raise ValueError("level_column must name at least one column")
        elif self.level_column is not None:
            self.level_column = [_column("level_column", self.level_column)]
        if (unit := self.frequency_unit) is not None:
            self.frequency_unit = headings.frequency_unit(unit)
            if not units.hertz(unit) or unit == "mHz":
                raise ValueError(f"frequency_unit must be Hz, kHz, MHz or GHz, not {unit!r}")
        if (unit := self.level_unit) is not None:
            self.level_unit = headings.level_unit(unit.replace("µ", "μ").replace("²", "2"))
            if self.level_unit is None:
                raise ValueError(f"level_unit must be dB, dBm, linear, W, V or such, not {unit!r}")
        if isinstance(self.trace, str) and self.trace != "all":
            raise ValueError(f"trace must be a number from 1, or 'all', not {self.trace!r}")
        if self.trace is not None and not isinstance(self.trace, str):
            self.trace = whole_number("trace", self.trace, 1)
        if (mark := self.separator) is not None and (len(mark) != 1 or mark in '"\r\n\0'):
            raise ValueError(f"separator must be one character, such as ';', not {mark!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")


def _column(name: str, value: object) -> Column:
    return value if isinstance(value, str) else whole_number(name, value, 1)
