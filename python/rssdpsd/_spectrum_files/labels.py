"""What the words around a spectrum say: the roles of its columns, and an instrument's settings."""

import re
from collections.abc import Iterable, Sequence

from rssdpsd._tables.headings import frequency_unit, level_unit, setting, words
from rssdpsd._tables.units import FREQUENCY_UNITS

_TIME_AXIS = re.compile(
    r"(?<![a-z])(?:x|horizontal)\W?(?:axis\W?)?units?\W+[mμun]?s(?:ec\w*)?\b", re.I
)
_COMPLEX_PART = re.compile(r"i|q|re(?:al)?|im(?:ag\w*)?", re.IGNORECASE)
_FREQUENCY_NAME = words(r"fr[eé][qck]\w*|doppler|shift|offset|stimulus|^(?:f|fd|nu|ν|x)$")
_LEVEL_NAME = words(
    r"d?psd|pxx|power|pwr|levels?|pegel|amp\w*|mag\w*|traces?|taps?|spectrum|density|^[psy]$"
)
_OTHER_NAME = words(r"index|idx|bin|points?|no|row|time|phase|deg|std|error|limit|margin|^[#nik]$")
_AMPLITUDE_NAME = words(r"amp(?:l\w*)?|mag(?:nitude)?|abs")
_BACKGROUND_NAME = words(r"noise|floor|background|ambient|baseline|mask|thresh\w*")
_SETTING = words(
    r"rbw|vbw|(?:res\w*|video)[ _]?b\w+|span|ref\w*[ _.]*level|att(?:en\w*)?|sweep|swt|detector"
    r"|preamp|trace[ _]?(?:mode|type)|(?:start|stop|cent(?:er|re))[ _]?freq\w*|serial|firmware"
    r"|trace[ _]?data|trigger|axis[ _]?scale"
)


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


def names_model(label: str) -> bool:
    return bool(words(r"model\w*|fit\w*|theor\w*|simul\w*|analy[tz]ic\w*").search(label))


def names_other(label: str) -> bool:
    return bool(_OTHER_NAME.search(label)) and not re.search("power|psd", label, re.IGNORECASE)


def names_sweeps(label: str) -> bool:
    return bool(words("time|t|date|sweep|segment").match(label.strip('#% "')))


def names_complex_parts(real: str, imaginary: str) -> bool:
    return bool(words("re(?:al)?").search(real) and words(r"im(?:ag\w*)?").search(imaginary))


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


def names_loss(label: str) -> bool:
    return bool(words(r"attenuation|(?:path)?loss|d(?:ä|ae)mpfung").search(label))


def is_instrument(header: Iterable[str]) -> bool:
    """Whether a header lists an analyser's settings."""
    return len({word.lower() for line in header for word in _SETTING.findall(line)}) >= 2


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
