"""Reading a log, of a kind that is told by its contents."""

import re
from pathlib import Path

import numpy as np

from rssdpsd._io.errors import naming
from rssdpsd._io.text import read_text
from rssdpsd._logs import gpx, nmea, table
from rssdpsd._logs.log import VEHICLES, Log
from rssdpsd._tables.cells import MAX_BYTES

_START = 20_000
_OTHER_KINDS = {
    r"(?s)\s*<(?:[?!]|.{0,2000}(?:</|/>))": "XML, but not GPX",
    r'\s*(?:\{\s*"|\[\s*\{)': "JSON",
    r"PK\x03\x04|\x1f\x8b": "a workbook or an archive",
    r"(?s).{8}\.FIT": "a FIT file",
}


def read_log(path: Path) -> Log:
    with naming(path), np.errstate(all="ignore"):
        text = read_text(path, MAX_BYTES)
        if re.match(r"\s*<", text) and "<gpx" in text[:_START]:
            log = gpx.read(text)
        elif nmea.is_nmea(text[:_START]):
            log = nmea.read(text)
        else:
            for signature, kind in _OTHER_KINDS.items():
                if re.match(signature, text):
                    raise ValueError(f"it is {kind}; export the log as CSV, GPX or NMEA")
            log = table.read(text)
    _clear_zero_positions(log)
    return log


def _clear_zero_positions(log: Log) -> None:
    """Some receivers write 0° N, 0° E and a speed of 0 until they have a fix."""
    for prefix in VEHICLES:
        if {f"{prefix}latitude", f"{prefix}longitude"} <= log.columns.keys():
            away = np.hypot(log.columns[f"{prefix}latitude"], log.columns[f"{prefix}longitude"])
            if np.any(away > 1):
                for name in ("latitude", "longitude", "speed", "heading"):
                    if prefix + name in log.columns:
                        log.columns[prefix + name][away == 0] = np.nan
