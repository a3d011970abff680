"""Times in words, such as "6", "7,5", "week 12", "T3" or "Weight at 6 months (kg)"."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.sheet import State
from longimpute_gui.files.read.detection.dates import is_date, read_dates
from longimpute_gui.files.read.detection.words import (
    OCCASION_WORDS,
    TIME_WORDS,
    UNIT_OF,
    UNITS,
    name_and_unit,
    unit_in,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WORD = re.compile(r"[^\W_]+(?:[-'’][^\W\d_]+)*")
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?")
_MARKERS = TIME_WORDS | OCCASION_WORDS | {word for word in UNIT_OF if len(word) > 1}
_FILLERS = _MARKERS | {"at", "after", "on", "in", "point"}
_START = frozenset({"baseline", "birth", "start", "initial", "bl"})


@dataclass(frozen=True)
class Stamp:
    time: float
    unit: str = ""
    variable: str = ""  # what else the text names
    value_unit: str = ""
    dashed: bool = False  # as in "T-1", where the dash may be a minus sign
    assumed: bool = False  # "baseline", taken as time 0
    dated: bool = False  # `time` counts days from a fixed day


def read_stamps(texts: Sequence[str], inquiry: Inquiry) -> list[Stamp | None]:
    days = read_dates(texts, inquiry)
    return [
        stamp(text) if day is None else Stamp(day, "days", dated=True)
        for text, day in zip(texts, days, strict=True)
    ]


def stamp(text: str) -> Stamp | None:
    """Of anything but a date."""
    number, state = read_cell(text)
    if state is State.OBSERVED:
        return Stamp(number)
    if clock := _CLOCK.fullmatch(text):
        return Stamp(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "hours")
    text, value_unit = name_and_unit(text[:200])
    text = unicodedata.normalize("NFKC", text).replace("−", " -")
    text = re.sub(r"_minus(?=\d)", " -", text)  # as we name a negative time for SPSS
    unit = UNIT_OF.get(value_unit.lower(), "")
    if unit and not _WORD.search(_NUMBER.sub("", text)):  # "6 (weeks)", but not "Sleep 1 (h)"
        value_unit = ""
    else:
        unit = ""
    # Statistics packages allow no point in a name: "week7_5".
    text = re.sub(r"([^\W\d_]+)(_?\d+)_(\d+)$", _with_point, text)
    numbers = list(_NUMBER.finditer(text))
    if not numbers:
        if _START & set(words(text)):
            return Stamp(0.0, "", _variable(text), value_unit, assumed=True)
        return None
    found = max(reversed(numbers), key=lambda match: _is_marked(text, match))
    before, after = text[: found.start()], re.sub(r"^(st|nd|rd|th)\b", "", text[found.end() :])
    time = float(found[0].replace(",", "."))
    last, following = "".join(words(before)[-1:]), "".join(words(after)[:1])
    if following in UNIT_OF and (len(following) > 1 or last not in _MARKERS - TIME_WORDS):
        unit, after = UNIT_OF[following], _WORD.sub("", after, count=1)
    elif last in _MARKERS:
        unit = unit or unit_in(last)
    dashed = bool(re.search(r"\w-$", before))
    if before.endswith("-") and not dashed:
        time = -time
    return Stamp(time, unit, _variable(f"{before} {after}"), value_unit, dashed)


def _with_point(match: re.Match[str]) -> str:
    return f"{match[1]}{match[2]}.{match[3]}" if match[1].lower() in _MARKERS else match[0]


def _is_marked(text: str, number: re.Match[str]) -> bool:
    before, after = words(text[: number.start()])[-1:], words(text[number.end() :])[:1]
    return bool(_MARKERS.intersection(before) or _MARKERS.intersection(after) - TIME_WORDS)


def _variable(text: str) -> str:
    return " ".join(w for w in _WORD.findall(text) if "".join(words(w)) not in _FILLERS | _START)


def is_time(text: str) -> bool:
    return is_date(text) or stamp(text) is not None


def on_one_scale(
    stamps: Sequence[Stamp], texts: Sequence[str], inquiry: Inquiry
) -> tuple[list[float], str]:
    """The times in one unit, with dates counted from the first. Says what it had to assume."""
    if any(s.dashed for s in stamps) and not all(s.dashed or s.assumed for s in stamps):
        stamps = [replace(s, time=-s.time) if s.dashed else s for s in stamps]
    if all(s.dated for s in stamps):
        start = min(s.time for s in stamps)
        return [round(s.time - start, 9) for s in stamps], "days"
    units = sorted({s.unit for s in stamps} - {""}, key=lambda unit: UNITS[unit][0])
    unit = "".join(units[:1])
    times = [s.time * (UNITS[s.unit][0] / UNITS[unit][0] if s.unit else 1) for s in stamps]
    times = [time + 0.0 if math.isfinite(time) else 0.0 for time in times]
    changed = [
        f"{quoted(text)} as {exact(time)}"
        for text, time, s in zip(texts, times, stamps, strict=True)
        if s.assumed or s.unit not in ("", unit)
    ]
    if changed:
        inquiry.note(
            f"Times were read {f'in {unit}' if unit else 'thus'}: {listed(changed)}.",
            about=Topic.TIMES,
        )
    return times, unit


def header_times(headers: Sequence[str]) -> list[float] | None:
    """The times that these headers give, or None unless each clearly gives one."""
    inquiry = Inquiry("", Settings())
    try:
        stamps = [stamp for stamp in read_stamps(headers, inquiry) if stamp is not None]
    except DataProblem:
        return None
    if len(stamps) < len(headers) or len({stamp.dated for stamp in stamps}) != 1:
        return None
    return on_one_scale(stamps, headers, inquiry)[0]
