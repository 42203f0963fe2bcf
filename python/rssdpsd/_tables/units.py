"""How headings and cells spell units. Each symbol has the pattern of its spellings."""

import math
import re
from collections.abc import Mapping

Spellings = Mapping[str, str]

FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rad/s": 1 / math.tau}
_BY_LOWER_CASE = {unit.lower(): unit for unit in FREQUENCY_UNITS}

# As (multiplier, divisor), so that 105 km/h is 105/3.6 exactly.
SIZES = {
    **dict.fromkeys(("m", "m/s", "rad", "s"), (1.0, 1.0)),
    **dict.fromkeys(("cm", "cm/s"), (1.0, 1e2)),
    **dict.fromkeys(("mm", "mm/s", "ms"), (1.0, 1e3)),
    **dict.fromkeys(("ft", "ft/s"), (0.3048, 1.0)),
    **{"km": (1e3, 1.0), "mi": (1609.344, 1.0), "deg": (math.pi / 180, 1.0)},
    **{"km/h": (1.0, 3.6), "mph": (0.44704, 1.0), "kn": (1852.0, 3600.0)},
    **{"us": (1.0, 1e6), "ns": (1.0, 1e9), "min": (60.0, 1.0), "h": (3600.0, 1.0)},
}

FREQUENCIES = {unit: unit for unit in FREQUENCY_UNITS}
ANGLES = {"deg": r"deg(?:rees?|\.)?|grad|°|º", "rad": "rad(?:ians?)?"}
SPEEDS = {
    "km/h": r"(?:km|kilomet(?:er|re)s?) ?[/_ ]?(?:per[_ ]|p)?h(?:r|our)?(?:\^?-1)?|kph",
    "mph": r"mph|mi(?:les)?(?:/|[_ ]per[_ ])h(?:r|our)?",
    "m/s": r"m(?:et(?:er|re)s?)?(?:[/_p]|[_ ]?per[_ ]?)s(?:ec(?:ond)?)?|m[ .·]?s\^?-1|ms",
    "cm/s": "cm[/_p]s",
    "mm/s": "mm[/_p]s",
    "ft/s": "ft[/_p]s|fps",
    "kn": "knots?|kts?|kn",
}
LENGTHS = {
    "km": "km|kilomet(?:er|re)s?",
    "cm": "cm",
    "mm": "mm",
    "m": "m|met(?:er|re)s?",
    "ft": "ft|feet",
    "mi": "mi|miles?",
}
DURATIONS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis(?:econds?)?",
    "us": "[uμ]s(?:ec)?|micros(?:econds?)?",
    "ns": "ns(?:ec)?|nanos(?:econds?)?",
    "min": "min(?:utes?)?",
    "h": "h|hours?",
}

DECIBELS = (
    r"(?:db(?:[mwcrvid]|fs|[^a-z0-9\s]{0,2}[umμ]?[va](?:/m|permeter)?)?"
    r"|(?-i:dB)[a-zμ]{1,6})(?:/hz)?"
)
_VOLTS = r"[munμ]?v(?:olts?|[ _]?(?:rms|pk|peak|pp))?"
POWER = rf"(?:[munpμ]?w(?:atts?)?|{_VOLTS}(?:\^|\*\*)?2|1(?=/))(?:/hz)?|lin(?:ear)?"
AMPLITUDE = rf"{_VOLTS}(?:/(?:sqrt|rt|√)\(?hz\)?)?"
SPECTRUM_UNIT = rf"[kmg]?hz|{DECIBELS}|{POWER}|{AMPLITUDE}"
ANY_UNIT = "|".join(
    (SPECTRUM_UNIT, *(p for kind in (ANGLES, SPEEDS, LENGTHS, DURATIONS) for p in kind.values()))
)


def symbol(unit: str, spellings: Spellings) -> str | None:
    """The symbol of a unit, if it is of this kind."""
    return next((s for s, spelt in spellings.items() if re.fullmatch(spelt, unit, re.I)), None)


def hertz(unit: str) -> float | None:
    """The size of a unit of frequency. No analyser means millihertz."""
    return FREQUENCY_UNITS.get(_BY_LOWER_CASE.get(unit.lower(), ""))


def is_amplitude(unit: str) -> bool:
    return re.fullmatch(AMPLITUDE, unit, re.IGNORECASE) is not None
