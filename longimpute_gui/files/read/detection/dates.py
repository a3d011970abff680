"""Dates, as spreadsheets and people write them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.read_options import DATE_ORDER, Ambiguity

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<name>{'|'.join(_MONTHS)})[a-z]*\\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:[ T](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
    r"(?:Z|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d))?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.IGNORECASE)
    for form in (
        r"X?(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",  # R puts an X before a name
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}",
        rf"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/]{_YEAR}",
        rf"(?P<day>\d\d?)[-. ]*{_MONTH}[-, ]*{_YEAR}",
        rf"{_MONTH} (?P<day>\d\d?),? {_YEAR}",
    )
]


def is_date(text: str) -> bool:
    return any(_days(text, order) is not None for order in ("dmy", "mdy"))


def read_dates(texts: Sequence[str], inquiry: Inquiry) -> list[float | None]:
    """In days from a fixed day, and None for what is no date."""
    if (order := inquiry[DATE_ORDER]) is not None:
        return [_days(text, order) for text in texts]
    day_first, month_first = ([_days(text, order) for text in texts] for order in ("dmy", "mdy"))
    if day_first == month_first:
        return day_first
    if day_first.count(None) == month_first.count(None):
        unclear = next(t for t, a, b in zip(texts, day_first, month_first, strict=True) if a != b)
        raise Ambiguity(
            f"The date {quoted(unclear)} could have the day or the month first.", DATE_ORDER
        )
    is_day_first = day_first.count(None) < month_first.count(None)
    inquiry.settle(DATE_ORDER, "dmy" if is_day_first else "mdy")
    return day_first if is_day_first else month_first


def _days(text: str, order: str) -> float | None:
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    parts = {key: value.lower() for key, value in match.groupdict().items() if value}
    number = {key: int(value) for key, value in parts.items() if value.isdigit()}
    if "first" in number:
        keys = ("day", "month") if order == "dmy" else ("month", "day")
        number.update(zip(keys, (number["first"], number["other"]), strict=True))
    if len(parts["year"]) == 2:
        number["year"] += 2000 if number["year"] < 69 else 1900
    if "half" in parts:
        number["hour"] = number["hour"] % 12 + 12 * (parts["half"] == "pm")
    offset = timedelta(hours=number.get("hours", 0), minutes=number.get("minutes", 0))
    try:
        if "name" in parts:
            number["month"] = _MONTHS.index(parts["name"]) + 1
        clock = (number.get(key, 0) for key in ("hour", "minute", "second"))
        moment = datetime(number["year"], number["month"], number["day"], *clock)  # type: ignore[arg-type]
    except ValueError:
        return None
    since = moment - datetime(2000, 1, 1) + (offset if parts.get("sign") == "-" else -offset)
    return since / timedelta(days=1)
