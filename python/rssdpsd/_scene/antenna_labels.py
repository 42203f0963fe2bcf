"""What the words in an antenna's table say: which column is which, and on what scale."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rssdpsd._tables import units
from rssdpsd._tables.headings import bracketed, level_unit, unit_in, words

_AZIMUTH = words(r"az(?:im\w*)?|phi|φ|bearing|compass")
_VERTICAL = words(r"theta|θ|el(?:ev\w*)?|vertical")
_ANGLE = words(r"angles?(?:deg|rad)?|winkel|direction")
_LOSS = words(
    r"att(?:en\w*|n)?|(?:path)?loss|rejection|suppression|discrimination|d(?:ä|ae)mpfung|below|down"
    r"|(?<=[(\[])-db"
)
_FEED_LOSS = words(r"(?:cable|feeder|return|mismatch)[\W_]?loss(?:es)?")
_FIELD = words(r"field|voltage|amplitude|magnitude|s21|(?-i:r?E)(?![- ]?plane)")
_GAIN = words(r"gains?(?:dbi?|lin)?|gewinn|dir(?:ectivity)?|grlz|power|level|pattern")
_NO_GAIN = words(r"phase|ang|arg|ax\w*\W*ratio|freq\w*|error|std|vswr")
# One polarisation, or the like, is used only if the total is not given.
_PART = words(r"theta|phi|[lr]hcp|left|right|cross\w*|x\W?pol\w*|vert\w*|[ve]\W?plane|elev\w*")
# On its own in a title, CW is a continuous wave.
_CLOCKWISE = words(
    r"clock[\W_]?wise|uhrzeigersinn|(?:direction|rotation|sense|angles?|azimuth|deg\w*)\W+cw"
)
_COUNTERCLOCKWISE = words(
    r"(?:counter|anti)[\W_]?clock[\W_]?wise|ccw|acw|gegen\W*(?:den )?uhrzeiger\w*"
)
_STATED_LOSS = words(r"attenuations?(?![\s:=,]*\d)")
_STATED_LINEAR = words(
    r"linear (?:gains?|scale|units?|power|values?)"
    r"|(?:gains?|values?|scale|units?)\W+(?:(?:is|are|in) )*linear(?! pol)"
)
_VERTICAL_CUT = words(r"(?:vertical|elevation)[- ](?:cut|plane|pattern)")
# HFSS lists the other variables after a label: "dB(GainTotal) [] - Freq='5.9GHz' Phi='0deg'".
_VARIATION = re.compile(r"(?: - )?\b(\w+) ?= ?'?([^'\s]*)'?")


class Columns(NamedTuple):
    azimuth: int
    gain: int
    vertical: int | None = None
    # Other columns that could as well be the gain.
    rivals: tuple[int, ...] = ()
    is_horizontal: bool = True


class Scale(NamedTuple):
    """``per_decade`` is 10 for power, 20 for a field, and 0 for values that are dB already."""

    per_decade: int
    is_loss: bool
    is_stated: bool
    doubt: str = ""


def named_columns(labels: Sequence[str]) -> Columns | None:
    """The columns that a heading names, or None if it is no heading of a pattern."""
    names = [_name(label) for label in labels]
    others = [i for i, name in enumerate(names) if _NO_GAIN.search(name)]
    gains = [i for i, name in enumerate(names) if i not in others and _names_gain(name)]
    angles = [i for i, name in enumerate(names) if i not in others + gains and names_angle(name)]
    filled = [i for i, name in enumerate(names) if name]
    if len(filled) == 2 and len(angles) + len(gains) == 1:
        rest = [i for i in filled if i not in angles + gains]
        angles, gains = angles or rest, gains or rest
    if not (angles and gains):
        return None
    verticals = [i for i in angles if _VERTICAL.search(names[i])]
    flat = [i for i in angles if i not in verticals]
    gains = [i for i in gains if not _PART.search(names[i])] or gains
    gains = [i for i in gains if not _FEED_LOSS.match(names[i])] or gains
    gains = [i for i in gains if _variable(labels[i], "theta") in (None, 90)] or gains
    gains = [i for i in gains if _GAIN.search(names[i]) or _LOSS.search(names[i])] or gains
    is_theta = bool(verticals) and bool(re.search("(?i)theta|θ", names[verticals[0]]))
    # On its own, theta is just a name for the angle.
    is_plain = is_theta and _variable(labels[gains[0]], "phi") is None
    is_horizontal = bool(flat or is_plain) and _variable(labels[gains[0]], "theta") in (None, 90)
    if not flat:
        return Columns(verticals[0], gains[0], None, tuple(gains[1:]), is_horizontal)
    azimuth = next((i for i in flat if _AZIMUTH.search(names[i])), flat[0])
    return Columns(
        azimuth, gains[0], verticals[0] if verticals else None, tuple(gains[1:]), is_horizontal
    )


def known_labels(labels: Sequence[str]) -> int:
    """2 if both the angle and the gain are named, 1 if one is, and 0 if this is no heading."""
    if (columns := named_columns(labels)) is None:
        return 0
    return names_angle(labels[columns.azimuth]) + _names_gain(_name(labels[columns.gain]))


def _name(label: str) -> str:
    """Without a solver's variables, and with "GainTotal" as two words."""
    return re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _VARIATION.sub("", label)).strip()


def _names_gain(name: str) -> bool:
    if unit_in(name, units.ANGLES):
        return False
    return bool(level_unit(name) or any(w.search(name) for w in (_GAIN, _LOSS, _FIELD)))


def names_angle(name: str) -> bool:
    named = any(word.search(name) for word in (_AZIMUTH, _VERTICAL, _ANGLE))
    return named or bool(unit_in(name, units.ANGLES))


def _variable(label: str, name: str) -> float | None:
    values = (value for key, value in _VARIATION.findall(label) if key.lower() == name)
    number = re.match(r"-?\d+(?:\.\d+)?", next(values, ""))
    return float(number[0]) if number else None


def is_clockwise(label: str, header: Sequence[str]) -> bool | None:
    """As the label or a title says, and as a compass bearing is. None if nothing tells."""
    for text in (label, *header):
        if _COUNTERCLOCKWISE.search(text) or _CLOCKWISE.search(text):
            return not _COUNTERCLOCKWISE.search(text)
    return True if words("compass|bearing|cw|north").search(label) else None


def vertical_title(label: str, header: Sequence[str]) -> str:
    """Words above the table that call it a vertical cut, unless others call it horizontal."""
    if any(map(words(r"horizontal|azimuth").search, (label, *header))):
        return ""
    return next((match[0] for match in map(_VERTICAL_CUT.search, header) if match), "")


def gain_scale(label: str, header: Sequence[str], is_positive: bool) -> Scale:
    name = _name(label)
    unit = level_unit(name) or ""
    is_loss = bool(_LOSS.search(_FEED_LOSS.sub("", name) if _GAIN.search(name) else name))
    # A title's "attenuation" may be the receiver's, so it yields to a label of gain in dB.
    if is_positive and not is_loss and unit in ("", "dB") and not _FIELD.search(name):
        for words_of, per_decade in ((_STATED_LINEAR, 10), (_STATED_LOSS, 0)):
            stated = next(filter(None, map(words_of.search, header)), None)
            if stated and not (unit and (per_decade or "gain" in name.lower())):
                doubt = f"the values are taken as the title says: {stated[0]!r}"
                return Scale(per_decade, not per_decade, True, doubt)
    if unit.startswith("dB") or words("log(?:10)?").search(name):
        return Scale(0, is_loss, True)
    is_field = bool(_FIELD.search(name)) and not re.search(r"(?i)power|gain|squared|\^2", name)
    is_field = is_field or units.is_amplitude(unit) or "v/m" in name.lower()
    # A solver writes empty brackets for a ratio, and abs() or mag() around its name.
    is_ratio = bool({"", "-", "%", "ratio", "abs", "numeric", "times"} & {*bracketed(name.lower())})
    is_ratio = is_ratio or bool(
        re.search(r"^(?i:abs|mag)\(|[a-z]Total\b|(?i:\bratio|factor|gainlin)|%", label)
    )
    if unit or "v/m" in name.lower() or (is_ratio and is_positive):
        return Scale(20 if is_field else 10, is_loss, True)
    if is_field and is_positive:
        is_clear = re.search("(?i)field|voltage", name)
        doubt = f"{name!r} is taken as a linear field; if it is in dB, add (dB) to the heading"
        return Scale(20, is_loss, True, "" if is_clear else doubt)
    return Scale(0, is_loss, is_loss or any(map(words("dB[id]?").search, header)))
