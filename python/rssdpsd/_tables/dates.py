"""Calendar dates as loggers and spreadsheets spell them."""

import functools
import re
from datetime import date

DAY = 86_400
_MONTHS = (
    *("jan", "feb", "m(?:ar|är|rz)", "apr", "ma[yi]", "jun"),
    *("jul", "aug", "sep", "o[ck]t", "nov", "de[cz]"),
)
_MONTH = re.compile(rf"(?<![a-z])(?:{'|'.join(f'({m})' for m in _MONTHS)})[a-z]*", re.IGNORECASE)
_TIME_OF_DAY = re.compile(
    r"(?<!\d)\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[ap]m)?(?: ?[a-z]{1,5}\b)?(?: ?[-+]\d\d?:?(?:\d\d)?)?",
    re.IGNORECASE,
)


def with_numeric_month(text: str) -> str:
    """A text such as "Sat Jun 01 12:00:00 GMT 2024" as "2024-6-01 12:00:00 GMT"."""
    if not (month := _MONTH.search(text)):
        return text
    rest = text.replace(month[0], "|")
    time = match[0] if (match := _TIME_OF_DAY.search(rest)) else ""
    numbers = re.findall(r"\d+", rest.replace(time, "|") if time else rest)
    if len(numbers) != 2:
        return text
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    year = f"20{year}" if len(year) == 2 else year
    return f"{year}-{month.lastindex}-{day} {time}".strip()


def date_order(dates: set[str]) -> str | None:
    """Such as "dmy". Dates that may be either way round are as good as none, or are refused."""
    if dates <= {""} or all(re.fullmatch(r"\d{5,6}", text) for text in dates):
        return None
    parts = [re.findall(r"\d{1,4}", text) for text in dates]
    if any(len(each) != 3 or len(each[0]) > 2 for each in parts):
        return "ymd"
    if any("." in text for text in dates):
        return "dmy"
    if any(int(each[0]) > 12 for each in parts):
        if any(len(each[2]) > 2 for each in parts):
            return "dmy"
        # 24/06/01 may start with its year. The day is the part that changes.
        if len(dates) == 1:
            return None
        return "ymd" if len({each[0] for each in parts}) == 1 else "dmy"
    if any(int(each[1]) > 12 for each in parts):
        return "mdy"
    if len(dates) > 1:
        raise ValueError(
            f"the date {min(dates)} may have its day or its month first; write it like 2024-05-31"
        )
    return None


@functools.lru_cache(maxsize=16)
def midnight(text: str, order: str) -> int:
    """In POSIX seconds."""
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    part = dict(zip(order, map(int, re.split("[-/.:]", text)), strict=True))
    day = date(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])
    return (day - date(1970, 1, 1)).days * DAY
