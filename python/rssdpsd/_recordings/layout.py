"""Where a file keeps its samples, and what its header says about them."""

import math
from pathlib import Path
from typing import NamedTuple


class Layout(NamedTuple):
    """``sample_format`` is named as in SigMF. ``offset`` and ``size`` are in bytes."""

    data: Path
    sample_format: str
    offset: int
    size: int
    sample_rate: float = math.nan
    center_frequency: float | None = None
    # How many samples the header refers to, and their digest.
    described: int = 0
    sha512: str = ""
    start_time: float | None = None
