"""A measured spectrum, and how it was obtained."""

import math
from dataclasses import KW_ONLY, dataclass, fields

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._frozen import ReadOnlyArrays


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredSpectrum(ReadOnlyArrays):
    """A spectrum as `read_spectrum` and `estimate_spectrum` return it, and how it was read.

    Parameters
    ----------
    frequency : ndarray, shape (bins,)
        In Hz, ascending.
    psd : ndarray, shape (bins,)
        Linear power.
    frequency_column : int or None
        The file's column that gave the axis, counted from 1, or None if no column did.
    level_columns : tuple of int
        The columns that gave the levels.
    frequency_unit, level_unit : str
        The units that the file was taken to have.
    notes : tuple of str
        Every guess, in words.
    """

    frequency: Floats
    psd: Floats
    _: KW_ONLY
    frequency_column: int | None = None
    level_columns: tuple[int, ...] = ()
    frequency_unit: str = "Hz"
    level_unit: str = "linear"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("frequency", "psd"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=np.float64))
        super().__post_init__()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MeasuredSpectrum):
            return NotImplemented
        arrays = (self.frequency, other.frequency), (self.psd, other.psd)
        return all(np.array_equal(a, b, equal_nan=True) for a, b in arrays) and all(
            getattr(self, field.name) == getattr(other, field.name) for field in fields(self)[2:]
        )

    def __str__(self) -> str:
        low, high = self.frequency[[0, -1]].tolist() if self.frequency.size else (0.0, 0.0)
        # Enough digits to tell the ends apart on a carrier, and no more.
        is_narrow = 0 < high - low < abs(low)
        digits = 6 + (int(math.log10(abs(low) / (high - low))) if is_narrow else 0)
        extent = f"{self.frequency.size:,} points from {low:.{digits}g} to {high:.{digits}g} Hz"
        return "; ".join((extent, *self.notes))

    def __repr__(self) -> str:
        return f"<MeasuredSpectrum: {self}>"
