"""Times in words, such as "6", "7,5", "week 12", "T3" or "Weight at 6 months (kg)".

What a label says besides its time becomes its `variable`, so that no part of it is lost: labels
belong together only if that is the same.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.meanings.dates import Date, is_date, read_dates, without_date
from longimpute_gui.files.read.meanings.words import (
    AFTER_WORDS,
    BEFORE_WORDS,
    OCCASION_WORDS,
    START_WORDS,
    TIME_WORDS,
    UNIT_OF,
    UNITS,
    name_and_unit,
    words,
)

MONTHS_OR_MINUTES = "m"
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WORD = re.compile(r"[^\W_]+(?:[-'’][^\W\d_]+)*")
_CLOCK = re.compile(
    r"(?<![\d:.,])(?:(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?|(\d\d?)(?= ?[ap]\.?m\b)"
    r"|(\d\d?)[h.]([0-5]\d)(?:(?<=h\d\d)$|(?= ?[ap]\.?m\b| uhr)))"
    r"(?![\d:])(?: ?([ap])\.?m\b\.?| ?(?:uhr|hrs|h)\b)?",
    re.IGNORECASE,
)
_BETWEEN_WORDS = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|-")
_EVENT = r"(?i)(?<=pre)[ _](?:dose|test|op|treatment|surgery|injection)\b"
_WEEKDAY = re.compile(
    r"(?i)\W*((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so)\W*"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MARKERS = TIME_WORDS | OCCASION_WORDS | {w for w in UNIT_OF if len(w) > 1 or not w.isascii()}
_FILLER_WORDS = _MARKERS | {"at", "after", "on", "in", "point", "of", "第"}
_FILLER_WORDS |= {f"{day}day" for day in ("mon", "tues", "wednes", "thurs", "fri", "satur", "sun")}
_START = "|".join(sorted(START_WORDS, key=len, reverse=True))
_JOINED_START = re.compile(rf"(?i)^(?:{_START})[ _.-]*(?=.)|(?<=.)[ _.-]*(?:{_START})$")
_COUNTS = words("zero one two three four five six seven eight nine ten eleven twelve")
_NUMBER_WORD = re.compile(
    rf"(?i)(day|week|month|year|time|visit)[ _.]?({'|'.join(_COUNTS)})(?![a-z])"
)
_BARE_CLOCK = re.compile(r"(0[5-9]|1\d|2[0-3])[0-5]\d")


@dataclass(frozen=True)
class TimeLabel:
    time: float
    unit: str = ""
    variable: str = ""  # what else the text names
    value_unit: str = ""
    dashed: bool = False  # as in "T-1", where the dash may be a minus sign
    assumed: bool = False  # "baseline", taken as time 0
    dated: bool = False  # `time` counts from a fixed day
    clock: bool = False  # it may be a time of day, which starts again at midnight
    grouped: str = ""  # the mark in "1,000", which may part thousands
    side: int = 0  # -1 for "30 min before", 1 for "10 min after"

    @property
    def is_evident(self) -> bool:
        """No ID or name of a variable would be spelled so."""
        return bool(self.unit) and self.unit != MONTHS_OR_MINUTES


def read_time_labels(texts: Sequence[str], settings: Settings) -> list[TimeLabel | None]:
    if are_clock_times_in_digits(texts):
        texts = [f"{t[:2]}:{t[2:]}" if t.isdigit() else t for t in texts]
    # "Week 2 (10/05/2021)" has no need of its date.
    rests = {text: without_date(text) for text in texts}
    coded = {rest for text, rest in rests.items() if rest != text and time_label(rest)}
    # Nor has "W2 10/05/2021", if each such code has one date.
    if not 1 < len(coded) == sum(rest in coded for rest in rests.values()):
        coded = set()
    texts = [
        rests[text] if rests[text] in coded or _outranks_date(text) else text for text in texts
    ]
    time_labels = [
        time_label(text) if date is None else _dated(date)
        for text, date in zip(texts, read_dates(texts, settings), strict=True)
    ]
    variables = Counter(s.variable.casefold() for s in time_labels if s)
    for index, text in enumerate(texts):  # "PHQpre" beside "PHQ3m"
        rest = _JOINED_START.sub("", text, count=1)
        # The 9 of "PHQ9_pre" is part of the name that the others have.
        is_alone = (own := time_labels[index]) is None or (
            variables[own.variable.casefold()] == 1 < variables[rest.casefold()]
        )
        if is_alone and rest not in (text, "") and rest.casefold() in variables:
            time_labels[index] = TimeLabel(0.0, "", rest, assumed=True)
    return _around_event(time_labels, (settings[VARIABLE] or "").casefold())


def are_clock_times_in_digits(texts: Sequence[str]) -> bool:
    """Such as 0830 and 1015. Padded counts begin nearer to 0."""
    digits = [text for text in texts if text.isdigit()]
    return len(digits) > 1 and all(map(_BARE_CLOCK.fullmatch, digits)) and min(digits) < "1"


def _outranks_date(text: str) -> bool:
    rest = without_date(text)
    found = time_label(rest) if rest != text else None
    return found is not None and not found.clock and bool(found.unit or _MARKERS & set(words(rest)))


def _dated(date: Date) -> TimeLabel:
    rest, value_unit = name_and_unit("" if _WEEKDAY.fullmatch(date.rest) else date.rest)
    return TimeLabel(date.count, date.unit, _variable(rest), value_unit, dated=True)


def _around_event(time_labels: list[TimeLabel | None], wanted: str) -> list[TimeLabel | None]:
    """ "pre 30 min" and "post 10 min" are one variable's, if their times then run in order."""
    if not any(s and s.side for s in time_labels):
        return time_labels
    by_variable: dict[str, dict[int, TimeLabel]] = {}
    for index, s in enumerate(time_labels):
        if s is not None and not s.dated and (not s.side or s.variable.casefold() != wanted):
            sides = BEFORE_WORDS | AFTER_WORDS if s.side else frozenset()
            bare = " ".join(w for w in s.variable.split() if not sides & set(words(w)[:1]))
            signed = replace(s, time=-s.time if s.side < 0 else s.time, variable=bare)
            by_variable.setdefault(bare.casefold(), {})[index] = signed
    for found in by_variable.values():
        seconds = [s.time * UNITS.get(s.unit, (1,))[0] for s in found.values()]
        if any(s.side for s in found.values()) and all(a < b for a, b in pairwise(seconds)):
            time_labels = [found.get(index, s) for index, s in enumerate(time_labels)]
    return time_labels


@lru_cache(maxsize=8192)
def time_label(text: str) -> TimeLabel | None:
    """Of anything but a date."""
    number, state = read_cell(text)
    if state is State.OBSERVED:
        return TimeLabel(number, grouped=_grouping(text))
    text = unicodedata.normalize("NFKC", text[:200]).replace("−", " -").replace("–", "-")
    if (rest := without_date(text)) != text:
        return time_label(rest) if rest and _outranks_date(text) else None
    text, value_unit = name_and_unit(without_arm(text))
    text = without_arm(text)
    # "Visit 2 (Week 4)" has a time in its brackets, and "(mm^3)" none.
    if (
        re.search(r"(?<![^\W\d])\d", value_unit)
        and "^" not in value_unit
        and time_label(value_unit)
    ):
        text, value_unit = f"{text} {value_unit}", ""
    unit = UNIT_OF.get(value_unit.lower(), "")
    if unit and not _variable(_NUMBER.sub("", text)):  # "6 (weeks)", but not "Sleep 1 (h)"
        value_unit = ""
    else:
        unit = ""
    # In "Day 1 AM" the number is the day's.
    if (clock := _CLOCK.search(text)) and not (clock[4] and text[: clock.start()].strip()):
        return _with_clock(clock, value_unit)
    # Statistics packages allow no point and no minus sign in a name: "week7_5", "t_minus2".
    text = re.sub(r"([^\W\d_]+)(_?\d+)_(\d+)$", _with_point, text)
    text = _NUMBER_WORD.sub(lambda word: f"{word[1]} {_COUNTS.index(word[2].lower())}", text)
    text = re.sub(r"(?i)(?<![a-z])(?:minus|neg)[_ ]?(?=\d)", " -", text)
    text = re.sub(r"(?<![\w.,])(\d{1,3})[ '’](\d{3})(?!\d)", r"\1\2", text)
    if coded := re.fullmatch(r"(?i)v(?:isit)? ?\d+[ _]+([dw])(\d+)", text):  # "Visit 3 W24"
        return TimeLabel(float(coded[2]), UNIT_OF[coded[1].lower()], "", value_unit)
    if not (numbers := list(_NUMBER.finditer(text))):
        if START_WORDS & set(words(text)):
            rest = re.sub(_EVENT, " ", _BETWEEN_WORDS.sub(" ", text))
            return TimeLabel(0.0, "", _variable(rest, starts=True), value_unit, assumed=True)
        return None
    found = _compound(text, numbers) or _single(text, numbers, unit)
    return replace(found, value_unit=value_unit)


def without_arm(text: str) -> str:
    """REDCap ends the name of each event with its arm."""
    return re.sub(r"(?i)_arm_\d+$| \(arm \d+[^)]*\)$", "", text)


def _grouping(number: str) -> str:
    return number[-4] if _GROUPED.fullmatch(number) else ""


def _with_clock(clock: re.Match[str], value_unit: str) -> TimeLabel:
    hour = int(clock[1] or clock[4] or clock[5])
    if clock[7]:
        hour = hour % 12 + (12 if clock[7].lower() == "p" else 0)
    seconds = float((clock[3] or "0").replace(",", "."))
    hours = hour + int(clock[2] or clock[6] or 0) / 60 + seconds / 3600
    before, after = clock.string[: clock.start()], clock.string[clock.end() :]
    if before.strip() == "-":
        return TimeLabel(-hours, "hours", _variable(after), value_unit)
    day = time_label(f"{before} {after}")
    if day is not None and (day.unit == "days" or day.variable.lower() == "d"):  # "Day 2 08:00"
        variable = day.variable if day.unit else ""
        return TimeLabel(24 * day.time + hours, "hours", variable, value_unit)
    return TimeLabel(hours, "hours", _variable(f"{before} {after}"), value_unit, clock=hour < 24)


def _compound(text: str, numbers: Sequence[re.Match[str]]) -> TimeLabel | None:
    """ "W2D1" or "1 h 30 min": each number has a unit, and each unit is smaller than the last."""
    if len(numbers) > 2 and (lead := re.match(r".*\) ?", text)):  # "Raw Data (340) 1 min 20 s"
        found = _compound(text[lead.end() :], list(_NUMBER.finditer(text[lead.end() :])))
        return found and replace(found, variable=_variable(f"{lead[0]} {found.variable}"))
    if len(numbers) < 2 or re.search(r"[-(/=]", text):
        return None
    gaps = _NUMBER.split(text)
    for leading in (True, False):
        beside = [words(g)[-1:] for g in gaps[:-1]] if leading else [words(g)[:1] for g in gaps[1:]]
        names = ["".join(word) for word in beside]
        other = "minutes" if UNIT_OF.get(names[0]) == "hours" or names[-1] == "s" else "months"
        units = [other if name == MONTHS_OR_MINUTES else UNIT_OF.get(name, "") for name in names]
        steps = (UNITS[a][0] / UNITS[b][0] for a, b in pairwise(units))
        if not all(units) or not all(1 < step <= 3600 for step in steps):
            continue  # "w1s2" is a week's second session
        seconds = [_value(n) * UNITS[unit][0] for n, unit in zip(numbers, units, strict=True)]
        if any(part > UNITS[unit][0] for part, unit in zip(seconds[1:], units, strict=False)):
            continue  # "Week 2 Day 14" says one time twice
        rest = " ".join(w for w in _WORD.findall(" ".join(gaps)) if w.casefold() not in names)
        return TimeLabel(sum(seconds) / UNITS[units[-1]][0], units[-1], _variable(rest))
    return None


def _value(number: re.Match[str]) -> float:
    return float(number[0].replace(",", "."))


def _single(text: str, numbers: Sequence[re.Match[str]], unit: str) -> TimeLabel:
    found = max(reversed(numbers), key=lambda match: _marking(text, match))
    before, after = text[: found.start()], re.sub(r"^(st|nd|rd|th)\b", "", text[found.end() :])
    time = _value(found)
    last, following = "".join(words(before)[-1:]), "".join(words(after)[:1])
    if last and re.match(r"[^\W\d_]\d", after):
        following = ""  # the "s" of "w1s2" is the next number's
    unmarked = last not in _MARKERS - TIME_WORDS
    if following in UNIT_OF and (unmarked or (len(following) > 1 and last not in UNIT_OF)):
        unit, after = UNIT_OF[following], _WORD.sub("", after, count=1)
    elif following == MONTHS_OR_MINUTES and unmarked and re.match(" ?[mM]", after):
        unit, after = MONTHS_OR_MINUTES, _WORD.sub("", after, count=1)
    elif last in _MARKERS and not before.rstrip(" _.").endswith("HR"):  # the heart rate
        unit = unit or UNIT_OF.get(last, "")
        before = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]+[ _]?$)", " ", before)  # "WeightDay7"
    dashed = bool(re.search(r"[^\W_]-$", before))
    if before.endswith("-") and not dashed:
        time = -time
    rest = f"{before} {after}"
    if unit:  # the visit's number says nothing more
        rest = re.sub(rf"(?i)(?<![a-z])(?:v|{'|'.join(OCCASION_WORDS)})[ _]?\d+", " ", rest)
    named = set(words(rest)) if unit else set()
    side = -1 if named & BEFORE_WORDS else 1 if named & AFTER_WORDS else 0
    variable = _variable(rest, starts=not side and time == 0)
    return TimeLabel(time, unit, variable, "", dashed, grouped=_grouping(found[0]), side=side)


def _with_point(match: re.Match[str]) -> str:
    return f"{match[1]}{match[2]}.{match[3]}" if match[1].lower() in _MARKERS else match[0]


def _marking(text: str, number: re.Match[str]) -> int:
    """2 beside a unit, 1 beside another word for a time, and else 0."""
    before, after = words(text[: number.start()])[-1:], words(text[number.end() :])[:1]
    if len(words(text[number.end() :])) > 1 and words(text[number.end() :])[1].isdigit():
        after = []  # that word is the next number's
    marks = _MARKERS.intersection(before) | (_MARKERS.intersection(after) - TIME_WORDS)
    is_wave = number.start() == 1 and text[0] in "wWvV"  # as in "w1_q54"
    return 2 if marks & UNIT_OF.keys() else int(bool(marks) or is_wave)


def _variable(text: str, starts: bool = False) -> str:
    idle = _FILLER_WORDS | (START_WORDS if starts else START_WORDS - BEFORE_WORDS)
    return " ".join(w for w in _WORD.findall(text) if w == "HR" or "".join(words(w)) not in idle)


def is_time(text: str) -> bool:
    return time_label(text) is not None or without_date(text) != text


def is_evident_time(text: str) -> bool:
    """A date, a clock's time or a number with a unit."""
    return is_date(text) or ((found := time_label(text)) is not None and found.is_evident)
