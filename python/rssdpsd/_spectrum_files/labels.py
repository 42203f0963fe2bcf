"""What the words around a table say: units, the roles of columns and an instrument's settings."""

import math
import re
from collections.abc import Iterable, Sequence

FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rad/s": 1 / math.tau}
_BY_LOWER_CASE = {unit.lower(): unit for unit in FREQUENCY_UNITS}
_SYMBOLS = {
    **{"kilohertz": "kHz", "megahertz": "MHz", "gigahertz": "GHz", "hertz": "Hz"},
    **{"кгц": "kHz", "мгц": "MHz", "ггц": "GHz", "гц": "Hz", "дб": "dB"},
    **{"千赫": "kHz", "兆赫": "MHz", "分贝": "dB"},
}
_SPELT_UNIT = re.compile("|".join(_SYMBOLS), re.IGNORECASE)
_DECIBELS = (
    r"(?:db(?:[mwcrv]|fs|[^a-z0-9\s]{0,2}[umμ]?[va](?:/m|permeter)?)?|(?-i:dB)[a-zμ]{1,6})(?:/hz)?"
)
_VOLTS = r"[munμ]?v(?:olts?|[ _]?(?:rms|pk|peak|pp))?"
_POWER = rf"(?:[munpμ]?w(?:atts?)?|{_VOLTS}(?:\^|\*\*)?2|1(?=/))(?:/hz)?|lin(?:ear)?"
_AMPLITUDE = rf"{_VOLTS}(?:/(?:sqrt|rt|√)\(?hz\)?)?"
CELL_UNIT = rf"[kmg]?hz|{_DECIBELS}|{_POWER}|{_AMPLITUDE}"


def _words(pattern: str) -> re.Pattern[str]:
    """Finds a whole word, where an underscore, a digit or a capital also ends one."""
    return re.compile(
        rf"(?:(?<![a-zμ])|(?-i:(?<=[a-z])(?=[A-Z]|dB)))(?:{pattern})(?![a-z])", re.IGNORECASE
    )


_FREQUENCY_UNIT = _words(r"(?<![/√])(?<!per[_ ])(?<!sqrt\()(?:[kmg]?hz|rad/s)")
# In "f/GHz" the slash brings in a unit. In "PSD/Hz" it does not.
_OVER_UNIT = re.compile(r"(?<![a-z])(fr[eé][qck]\w{0,9}|doppler|shift|offset|fd?|nu|ν) ?/", re.I)
_DECIBEL_UNIT = _words(rf"{_DECIBELS}|decibels?")
_LINEAR_UNIT = _words(rf"{_POWER}|{_AMPLITUDE}")
_QUANTITY = re.compile(rf"(?<![\w.])\d[\d.,]*(?:e[-+]?\d+)?[\s,;]*(?:{CELL_UNIT})\b", re.IGNORECASE)
_TIME_AXIS = re.compile(
    r"(?<![a-z])(?:x|horizontal)\W?(?:axis\W?)?units?\W+[mμun]?s(?:ec\w*)?\b", re.I
)
_COMPLEX_PART = re.compile(r"i|q|re(?:al)?|im(?:ag\w*)?", re.IGNORECASE)
_FREQUENCY_NAME = _words(r"fr[eé][qck]\w*|doppler|shift|offset|stimulus|^(?:f|fd|nu|ν|x)$")
_LEVEL_NAME = _words(
    r"d?psd|pxx|power|pwr|levels?|pegel|amp\w*|mag\w*|traces?|taps?|spectrum|density|^[psy]$"
)
_OTHER_NAME = _words(r"index|idx|bin|points?|no|row|time|phase|deg|std|error|limit|margin|^[#nik]$")
_AMPLITUDE_NAME = _words(r"amp(?:l\w*)?|mag(?:nitude)?|abs")
_BACKGROUND_NAME = _words(r"noise|floor|background|ambient|baseline|mask|thresh\w*")
_SETTING = _words(
    r"rbw|vbw|(?:res\w*|video)[ _]?b\w+|span|ref\w*[ _.]*level|att(?:en\w*)?|sweep|swt|detector"
    r"|preamp|trace[ _]?(?:mode|type)|(?:start|stop|cent(?:er|re))[ _]?freq\w*|serial|firmware"
    r"|trace[ _]?data|trigger|axis[ _]?scale"
)
_VALUE = r"(?:[\W_]{0,3}([kmg]?hz)\b)?[\s\"':=,;|\])]+([-+]?\d+(?:%s\d+)?(?:e[-+]?\d+)?)"


def hertz(unit: str) -> float | None:
    """The size of a unit of frequency. No analyser means millihertz."""
    return FREQUENCY_UNITS.get(_BY_LOWER_CASE.get(unit.lower(), ""))


def _with_symbols(text: str) -> str:
    return _SPELT_UNIT.sub(lambda match: _SYMBOLS.get(match[0].lower(), match[0]), text)


def frequency_unit(text: str) -> str | None:
    """The unit of frequency that a label names. "5.9 GHz" is a quantity, and names none."""
    text = _with_symbols(text)
    match = _FREQUENCY_UNIT.search(_OVER_UNIT.sub(r"\1 ", _QUANTITY.sub(" ", text)))
    return _BY_LOWER_CASE[match[0].lower()] if match else None


def level_unit(text: str) -> str | None:
    """The unit of level that a label names."""
    text = _QUANTITY.sub(" ", _with_symbols(text).replace("1/Hz", "linear"))
    if match := _DECIBEL_UNIT.search(text):
        return "dB" + match[0][2:] if match[0].lower().startswith("db") else "dB"
    for match in _LINEAR_UNIT.finditer(text):
        # A lone V or W is a unit only at the end: V2V and "V pol" are not.
        before, after = text[: match.start()], text[match.end() :]
        if len(match[0]) > 2 or not (before[-1:].isdigit() or re.search(r"\w", after)):
            return "linear" if match[0].lower().startswith("lin") else match[0]
    return None


def is_amplitude(unit: str) -> bool:
    return re.fullmatch(_AMPLITUDE, unit, re.IGNORECASE) is not None


def names_frequency(label: str) -> bool:
    named = _FREQUENCY_NAME.search(label) and not _LEVEL_NAME.search(label)
    return bool(named or frequency_unit(label)) and not level_unit(label)


def names_level(label: str) -> bool:
    return bool(level_unit(label) or _LEVEL_NAME.search(label)) and not names_other(label)


def names_amplitude(label: str) -> bool:
    is_power = re.search(r"power|psd|squared|\^2", label, re.IGNORECASE)
    return bool(_AMPLITUDE_NAME.search(label)) and not is_power


def names_background(label: str) -> bool:
    """Whether a label names a level that is drawn beside the signal's."""
    return bool(_BACKGROUND_NAME.search(label)) and "signal" not in label.lower()


def names_other(label: str) -> bool:
    return bool(_OTHER_NAME.search(label)) and not re.search("power|psd", label, re.IGNORECASE)


def names_sweeps(label: str) -> bool:
    return bool(_words("time|t|date|sweep|segment").match(label.strip('#% "')))


def names_complex_parts(real: str, imaginary: str) -> bool:
    return bool(_words("re(?:al)?").search(real) and _words(r"im(?:ag\w*)?").search(imaginary))


def is_against_time(header: Iterable[str], names: Sequence[str]) -> bool:
    """Whether the header gives the axis in seconds, or the columns are time and a signal."""
    is_timed = re.match(r"(?i)\W*(?:time|t)\b", names[0]) and all(names)
    return bool(is_timed and all(map(_is_no_axis, names[1:]))) or any(
        map(_TIME_AXIS.search, header)
    )


def _is_no_axis(label: str) -> bool:
    return names_level(label) or bool(_COMPLEX_PART.fullmatch(label))


def unit_lines(header: Sequence[str]) -> list[str]:
    """The lines that may state the table's units, the likeliest first."""
    stated = [line for line in header if re.search("unit(?!ed)", line, re.IGNORECASE)]
    stated = [line for line in stated if not re.search("marker|limit|thresh", line, re.IGNORECASE)]
    # Touchstone's option line, as in "# MHz S DB R 50".
    stated += [line for line in header if re.match(r"(?i)#\s*[kmg]?hz\s+s\s+db\b", line)]
    # A line that ends in a number, such as "Span (MHz): 10", is a setting.
    near = [line for line in header[-4:] if not re.search(r"[\s:=,;][-+]?\d[\d.,e+-]*\W*$", line)]
    return stated[::-1] + [line for line in near[::-1] if not re.search("scale|axis", line.lower())]


def is_instrument(header: Iterable[str]) -> bool:
    """Whether a header lists an analyser's settings."""
    return len({word.lower() for line in header for word in _SETTING.findall(line)}) >= 2


def setting(header: Sequence[str], name: str, decimal: str) -> float | None:
    """The last number given for a setting, in Hz if a unit stands before or after it."""
    mark = "[.,]" if decimal == "," else r"\."
    pattern = re.compile(
        rf"(?<![a-z])(?:{name})(?:[ _]?freq(?:uency)?)?{_VALUE % mark}[\s\",;]*([kmg]?hz)?",
        re.IGNORECASE,
    )
    for line in reversed(header):
        if match := pattern.search(line):
            return float(match[2].replace(",", ".")) * (hertz(match[3] or match[1] or "") or 1)
    return None


def sweep_range(header: Sequence[str], decimal: str, count: int) -> tuple[float, float] | None:
    """The first and last of ``count`` frequencies: by start and stop, centre and span, or step."""
    start, stop, centre, span, step = (
        setting(header, name, decimal)
        for name in (
            "[xf]?start",
            "[xf]?stop",
            "cent(?:er|re)",
            "span",
            "[xf]?(?:step|delta)(?: size)?",
        )
    )
    if start is not None and stop is not None and start != stop:
        return start, stop
    if centre is not None and span:
        return centre - span / 2, centre + span / 2
    return (start, start + step * (count - 1)) if start is not None and step else None


def stated_frequencies(header: Sequence[str], decimal: str) -> list[float]:
    """Each line's frequency in Hz, whatever it is the frequency of."""
    stated = (setting([line], "[a-z]{1,20}", decimal) for line in header if "hz" in line.lower())
    return [frequency for frequency in stated if frequency]


def unit_near(frequency: float, low: float, high: float) -> str | None:
    """The unit in which a narrow axis, from ``low`` to ``high``, lies at a frequency in Hz."""
    units = (u for u in ("Hz", "kHz", "MHz", "GHz") if 0 < high - low < 0.01 * low)
    return next((u for u in units if abs(low * FREQUENCY_UNITS[u] / frequency - 1) < 0.01), None)


def stated_points(header: Sequence[str]) -> float | None:
    return setting(
        header, "(?:number|num|sweep|trace|data)?(?:of)?points|values|steps[a-z ]{0,12}", "."
    )
