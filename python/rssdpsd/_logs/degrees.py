"""Latitudes and longitudes: signed, or with a hemisphere and perhaps minutes and seconds."""

import re

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._tables import units
from rssdpsd._tables.records import Records

_NUMBER = r"\d+(?:[.,]\d+)?"
_POSITION = re.compile(
    rf"(?P<before>[-+NSEW]?) ?(?P<degrees>{_NUMBER})(?: ?[°º: ] ?(?:(?P<minutes>{_NUMBER})"
    rf"(?: ?['′’: ] ?(?:(?P<seconds>{_NUMBER}) ?(?:[\"″”]|'')?)?)?)?)? ?(?P<after>[NSEW]?)"
)
_NO_DECIMAL = re.compile(r"^[NSEW] ?\d|[\d°º\"″”] ?[NSEW]$|\d ?['′’]|[°º:] ?\d")


def hemisphere_column(records: Records, column: int) -> int | None:
    """The next column, if it holds only N, S, E or W."""
    letters = set(records.cells(column + 1)) - {""}
    return column + 1 if letters and letters <= set("NSEW") else None


def degrees(records: Records, column: int, name: str, unit: str) -> Floats:
    """North and east are positive."""
    cells, hemispheres = records.cells(column), hemisphere_column(records, column)
    if hemispheres is None and not any(map(_NO_DECIMAL.search, cells)):
        return np.degrees(records.numbers(column, name, units.ANGLES, unit or "deg", is_small=True))
    letters, digits = ("NS", 2) if name.endswith("latitude") else ("EW", 3)
    beside = [""] * len(cells) if hemispheres is None else records.cells(hemispheres)
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if not re.search(r"\d", cell):
            continue
        match = _POSITION.fullmatch(cell)
        marks = match["before"] + match["after"] + beside[row] if match else "?"
        if not match or marks.strip(f"+-{letters}"):
            complaint = f"must be like -11.5, 11.5{letters[1]} or 11°30'{letters[1]}"
            raise records.fault(row, name, f"{complaint}, not {cell[:40]!r}")
        whole, minutes, seconds = (
            float((match[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        )
        # NMEA writes degrees and minutes as one number: 4807.038 N, 01131.000 E.
        if len(re.split("[.,]", match["degrees"])[0]) == digits + 2 or whole > 360:
            whole, minutes = divmod(whole, 100)
        if max(minutes, seconds) > 60:
            raise records.fault(row, name, f"has over 60 minutes or seconds: {cell[:40]!r}")
        sign = -1 if {"-", letters[1]} & set(marks) else 1
        values[row] = sign * (whole + minutes / 60 + seconds / 3600)
    return values
