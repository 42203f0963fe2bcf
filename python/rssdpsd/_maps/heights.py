"""Heights as mappers write them, and which tagged things stand in a street."""

import re
from collections.abc import Callable

Tags = Callable[[str], object]

LEVEL_HEIGHT = 3.0
TALLEST = 1000.0
_HEIGHT_KEYS = ("height", "building:height", "building_height", "render_height")
_LEVEL_KEYS = ("building:levels", "building_levels", "levels", "num_floors", "floors")
_NUMBER = r"([0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
_METRES = re.compile(rf"{_NUMBER}\s*(?:m|met(?:er|re)s?)?\.?")
_FEET = re.compile(rf"""{_NUMBER}\s*(?:'|′|ft\.?|feet|foot)\s*(?:{_NUMBER}\s*(?:"|″|''|in)?)?""")
# Roofs on posts have no walls.
_WITHOUT_WALLS = frozenset({"no", "false", "roof", "carport", "canopy"})


def height_of(tags: Tags) -> float | None:
    """In metres, from the height or else the number of levels. None if neither can be read."""
    for keys, scale in ((_HEIGHT_KEYS, 1.0), (_LEVEL_KEYS, LEVEL_HEIGHT)):
        for key in keys:
            height = scale * _length(tags(key))
            if 0.01 <= height <= TALLEST:
                return height
    return None


def has_walls(tags: Tags) -> bool:
    """False for a roof on posts, and for what lies underground or spans a street."""
    return not (
        str(tags("building")).lower() in _WITHOUT_WALLS
        or tags("location") == "underground"
        or _length(tags("min_height")) >= LEVEL_HEIGHT
        or (tags("building") == "bridge" and _length(tags("building:min_level")) > 0)
    )


def _length(value: object) -> float:
    """In metres, or 0. Of several values, as in "3;5" or "3-5", the largest."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if 0 < value < 1e9 else 0.0
    if not isinstance(value, str) or len(value) > 100:
        return 0.0
    return max(map(_one_length, re.split(r";|(?<=[0-9])\s*[-–]", value.lower())))


def _one_length(text: str) -> float:
    text = text.strip().lstrip("~ ")
    match = _METRES.fullmatch(text) or _FEET.fullmatch(text)
    if not match:
        return 0.0
    numbers = [float(number.replace(",", ".")) for number in match.groups("0")]
    return numbers[0] if match.re is _METRES else 0.3048 * numbers[0] + 0.0254 * numbers[1]
