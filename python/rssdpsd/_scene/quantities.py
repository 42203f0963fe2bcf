"""The numbers of a scene: the range of each, and the units in which a file may write it."""

import math
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from rssdpsd import _core
from rssdpsd._arguments import real_number
from rssdpsd._tables.units import SIZES

SPEED_OF_LIGHT = 299_792_458.0
DECIBELS = "dB"
_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)")
_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Quantity:
    """A kind of number. Each unit is (multiplier, divisor), so that 105 km/h is 105/3.6 exactly."""

    least: float
    most: float
    si_unit: str = ""
    units: Mapping[str, tuple[float, float] | str] = field(default_factory=dict)
    if_too_low: str = ""

    def check(self, name: str, value: object) -> float:
        """The value as a float within range."""
        number = value if type(value) is float else real_number(name, value)
        if self.least <= number <= self.most:
            return number
        real_number(name, number)
        span = f"{self.least:.9g} to {self.most:.9g} {self.si_unit}".rstrip()
        remedy = f"; {self.if_too_low}" if number < self.least and self.if_too_low else ""
        raise ValueError(f"{name} must be from {span}, not {number!r}{remedy}")

    def read(self, name: str, value: object) -> object:
        """Text such as "105 km/h" as an SI number. Anything else passes through."""
        if not isinstance(value, str):
            return value
        text = value.strip().replace("−", "-").replace("\N{GREEK SMALL LETTER MU}", "µ")
        if self.units.get("dB") == DECIBELS and re.fullmatch(r"-inf\s*db", text.lower()):
            return 0.0
        match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
        unit = match[2] if match else ""
        if not match or re.match(r"[0-9,._]", unit):
            remedy = "use a decimal point and no digit grouping" if match else self._unit_list()
            raise ValueError(f"{name} must be a number, not {reprlib.repr(value)}; {remedy}")
        if not unit:
            return float(match[1])
        for known, scale in self.units.items():
            # Case is forgiven, except where it tells milli from mega.
            if unit == known or (unit.lower() == known.lower() and unit not in ("mHz", "Mm", "m")):
                if isinstance(scale, str):
                    return _from_decibels(float(match[1]))
                return float(match[1]) * scale[0] / scale[1]
        raise ValueError(f"{name} = {value!r} has the unknown unit {unit!r}; {self._unit_list()}")

    def _unit_list(self) -> str:
        return f"its units are {', '.join(self.units)}" if self.units else "it has no unit"


def _from_decibels(level: float) -> float:
    try:
        return math.pow(10, level / 10)
    except OverflowError:
        return math.inf


def _sizes(*symbols: str) -> dict[str, tuple[float, float]]:
    return {symbol: SIZES[symbol] for symbol in symbols}


_ONE = (1.0, 1.0)

_LIMITS = {name: spec.input_limits for name, spec in _core.field_table.items()}

COORDINATE = Quantity(*_LIMITS["x"], "m", _sizes("m", "km", "cm", "mm", "ft", "mi"))
LENGTH = replace(COORDINATE, least=1e-9)
HEIGHT = replace(COORDINATE, least=0.01, most=1e4, if_too_low="it is measured from the ground")
DEGREES = Quantity(-360.0, 360.0, "deg", {"deg": _ONE, "degrees": _ONE, "°": _ONE})
SPEED = Quantity(
    *_LIMITS["speed"],
    "m/s",
    {**_sizes("m/s", "km/h"), "kph": SIZES["km/h"], **_sizes("mph")},
    "to drive the other way, keep the speed positive and turn the heading by π (180 deg)",
)
SPEED_SPREAD = replace(SPEED, if_too_low="it is a standard deviation")
ANGLE = Quantity(
    *_LIMITS["heading"], "rad", _sizes("rad", "deg") | dict.fromkeys(("degrees", "°"), SIZES["deg"])
)
CARRIER = Quantity(
    *_LIMITS["carrier_frequency"],
    "Hz",
    {"Hz": _ONE, "kHz": (1e3, 1.0), "MHz": (1e6, 1.0), "GHz": (1e9, 1.0), "THz": (1e12, 1.0)},
    'if that is in GHz or MHz, write it like 5.9e9, or "5.9 GHz" in a scene file',
)
# On the command line, a frequency may also be written as radios' sample rates are: 48k, 20Msps.
_RATE_UNITS = {
    prefix + unit: (scale, 1.0)
    for unit in ("", "S/s", "sps")
    for prefix, scale in (("", 1.0), ("k", 1e3), ("M", 1e6), ("G", 1e9))
    if prefix + unit
}
FREQUENCY = replace(CARRIER, least=-1e15, units={**CARRIER.units, **_RATE_UNITS}, if_too_low="")
TIME = Quantity(-1e9, 1e9, "s", _sizes("s", "ms", "us", "ns", "min", "h") | {"µs": SIZES["us"]})
K_FACTOR = Quantity(
    *_LIMITS["k_factor"],
    units={"dB": DECIBELS},
    if_too_low='K is linear: if that is in dB, give 10**(dB/10), or write "-3 dB" in a scene file',
)
DENSITY = Quantity(
    *_LIMITS["density"],
    units={"dB": DECIBELS},
    if_too_low="leave out a region that does not scatter",
)
GAIN = Quantity(-300.0, 300.0, "dB", {"dB": _ONE, "dBi": _ONE}, "give a null as -100 dB, say")
EXPONENT = Quantity(
    *_LIMITS["exponent"], if_too_low="power falls as distance to the power of minus exponent"
)

# A field's name settles its kind, in every class and in scene files.
FIELDS = {
    **{name: Quantity(*limits) for name, limits in _LIMITS.items() if name != "speed_scale"},
    **dict.fromkeys(("x", "y", "x_min", "x_max", "y_min", "y_max", "vertices"), COORDINATE),
    "height": HEIGHT,
    "latitude": DEGREES,
    "longitude": DEGREES,
    "speed": SPEED,
    "speed_spread": SPEED_SPREAD,
    "heading": ANGLE,
    "angle": ANGLE,
    "gain_db": GAIN,
    "density": DENSITY,
    "exponent": EXPONENT,
    "carrier_frequency": CARRIER,
    "k_factor": K_FACTOR,
}


def check_fields(part: object, *names: str) -> None:
    """Replace the named fields of a frozen dataclass by checked floats."""
    values = vars(part)
    for name in names:
        value, quantity = values[name], FIELDS[name]
        if type(value) not in (float, int) or not quantity.least <= value <= quantity.most:
            values[name] = quantity.check(name, value)
        elif type(value) is int:
            values[name] = float(value)
