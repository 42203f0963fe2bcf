"""Wording shared by the parts of a scene."""

import dataclasses
import reprlib
from collections.abc import Collection
from typing import Any

_MOST_ITEMS_SHOWN = 12


def short_repr(part: Any) -> str:
    """A dataclass as its constructor call, less default options and the tails of long tuples."""
    shown = []
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if not field.init or (field.kw_only and value == field.default):
            continue
        if isinstance(value, tuple) and len(value) > _MOST_ITEMS_SHOWN:
            first = ", ".join(map(repr, value[:3]))
            shown.append(f"{field.name}=({first}, ... {len(value) - 3} more)")
        else:
            shown.append(f"{field.name}={value!r}")
    return f"{type(part).__name__}({', '.join(shown)})"


def suggestion(word: object, choices: Collection[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    import difflib

    text = word[:100].lower() if isinstance(word, str) else reprlib.repr(word)
    # All paths with one owner, such as "regions[0].", look alike, so only the rest is compared.
    owners = (text[: i + 1] for i, letter in enumerate(text) if letter == ".")
    owner = max((o for o in owners if any(c.startswith(o) for c in choices)), default="")
    text = text.removeprefix(owner)
    ends = {choice.removeprefix(owner): choice for choice in choices if choice.startswith(owner)}
    nearest = difflib.get_close_matches(text, ends, n=1)
    nearest = nearest or [end for end in ends if text in end.split("_")][:1]
    if nearest:
        return f"did you mean {ends[nearest[0]]!r}?"
    return f"choose from {', '.join(ends.values())}"
