"""What a log holds, whichever kind of file it came from."""

from dataclasses import dataclass, field

from rssdpsd._arguments import Floats
from rssdpsd._tables.times import Clock

# A column about a vehicle may have either prefix, or none.
VEHICLES = ("", "tx_", "rx_")


@dataclass(frozen=True)
class Log:
    """Columns of one length, in the file's order, with NaN where there is no fix.

    ``columns`` may have ``time`` (s), ``segment`` and ``distance`` (m), and for each of `VEHICLES`
    ``speed`` (m/s), ``x`` and ``y`` (m), ``latitude`` and ``longitude`` (degrees) and ``heading``
    (radians, counter-clockwise from east or x). ``names`` may have each row's ``file``,
    ``vehicle`` and ``id``, which may or may not be a vehicle's. With no ``clock``, time counts from
    a start that the log does not state.
    """

    columns: dict[str, Floats]
    clock: Clock | None = None
    names: dict[str, list[str]] = field(default_factory=dict)
    # Of a table: each column's label, the speeds that have no unit, and the labels left unused.
    labels: dict[str, str] = field(default_factory=dict)
    bare_speeds: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    # Why columns of positions or headings were left out.
    faults: tuple[str, ...] = ()
