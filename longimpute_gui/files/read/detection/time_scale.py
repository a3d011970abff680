"""From the labels of one variable's occasions to its times, in one unit and in a likely order."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.detection.time_labels import (
    MONTHS_OR_MINUTES,
    TimeLabel,
    read_time_labels,
)
from longimpute_gui.files.read.detection.words import UNITS
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import DECIMAL, Ambiguity


def rises(times: Sequence[float]) -> bool:
    return all(a <= b for a, b in pairwise(times))


def on_one_scale(
    time_labels: Sequence[TimeLabel], texts: Sequence[str], inquiry: Inquiry
) -> tuple[list[float], str]:
    """The times and their unit, from labels in the file's order. Dates count from the first.

    What had to be assumed is noted.
    """
    if all(s.dated for s in time_labels):
        start = min(s.time for s in time_labels)
        return [round(s.time - start, 9) for s in time_labels], time_labels[0].unit
    known = {s.unit for s in time_labels} - {"", MONTHS_OR_MINUTES}
    meant = "" if not known else "minutes" if known <= {"seconds", "minutes", "hours"} else "months"
    plain = [replace(s, unit=meant) if s.unit == MONTHS_OR_MINUTES else s for s in time_labels]
    unit = min({s.unit for s in plain} - {""}, key=lambda unit: UNITS[unit][0], default="")

    def scaled(way: Sequence[TimeLabel]) -> list[float]:
        times = (s.time * (UNITS[s.unit][0] / UNITS[unit][0] if s.unit else 1) for s in way)
        return [time + 0.0 if math.isfinite(time) else 0.0 for time in times]

    ways = [scaled(way) for each in _sizes(plain, inquiry) for way in _signs(each)]
    times = next(filter(rises, ways), ways[0])
    if all(s.clock for s in time_labels):
        times = _past_midnight(times)
        if max(times) < 1 / 6 and any(round(time * 60, 6) % 1 for time in times):  # a stopwatch's
            return [round(time * 3600, 6) for time in times], "seconds"
    changed = [
        f"{quoted(text)} as {exact(round(time, 6))}"
        for text, time, s in zip(texts, times, time_labels, strict=True)
        if s.assumed or s.side < 0 or time != s.time
    ]
    if changed:
        inquiry.note(
            f"Times were read {f'in {unit}' if unit else 'thus'}: {listed(changed)}.",
            about=Topic.TIMES,
        )
    return times, unit


def _sizes(time_labels: list[TimeLabel], inquiry: Inquiry) -> list[list[TimeLabel]]:
    """ "1,000" is one or a thousand. The likelier comes first."""
    if not (marks := {s.grouped for s in time_labels} - {""}):
        return [time_labels]
    large = [replace(s, time=round(1000 * s.time, 6)) if s.grouped else s for s in time_labels]
    if given := inquiry[DECIMAL]:
        parts_thousands = marks == {{"point": ",", "comma": "."}.get(given)}
    else:
        parts_thousands = marks == {","} and inquiry.origin.get("separator") != "semicolon"
        parts_thousands &= all(s.time % 1 == 0 or s.grouped for s in time_labels)
        parts_thousands |= any(s.time >= 100 and not s.grouped for s in time_labels)
    return [large, time_labels] if parts_thousands else [time_labels, large]


def _signs(time_labels: list[TimeLabel]) -> list[list[TimeLabel]]:
    """The dash of "Day-7" is a minus sign beside "Day 7", and a hyphen beside "Day-14"."""
    negative = [replace(s, time=-s.time) if s.dashed else s for s in time_labels]
    are_hyphens = all(s.dashed or s.assumed for s in time_labels)
    return [time_labels, negative] if are_hyphens else [negative, time_labels]


def _past_midnight(hours: list[float]) -> list[float]:
    steps = [(b - a) % 24 for a, b in pairwise(hours)]
    if rises(hours) or any(b < a and (b - a) % 24 > 16 for a, b in pairwise(hours)):
        return hours
    if all(1 <= hour < 13 for hour in hours):
        return hours  # 1:00 after 12:00 may be the afternoon, so their order is asked about
    return [round(hour, 9) for hour in accumulate(steps, initial=hours[0])]


def as_answer(times: Sequence[float], label: str = "") -> Choice:
    shown = listed([exact(round(time, 4)) for time in times], most=8)
    return Choice(",".join(map(exact, times)), label or f"The times are {shown}")


def check_order(
    time_labels: Sequence[TimeLabel],
    texts: Sequence[str],
    times: Sequence[float],
    values: Floats,
    answer: Sequence[float],
    inquiry: Inquiry,
) -> None:
    """Questions `times` that do not rise. `answer` confirms them."""
    if inquiry[TIMES]:
        return
    read = [f"{quoted(text)} as {exact(round(t, 6))}" for text, t in zip(texts, times, strict=True)]
    question = Ambiguity(
        f"The times come out in another order than the file's: {listed(read, most=8)}.",
        TIMES,
        [as_answer(answer, "These times are right")],
        otherwise=f"Give the true times with {TIMES.named()}",
    )
    by_rule = (
        rises(times[::-1]) or list(texts) == sorted(texts) or all(s.dated for s in time_labels)
    )
    starts_aside = rises([t for t, s in zip(times, time_labels, strict=True) if not s.assumed])
    open_to_doubt = any(s.side or s.grouped == "," for s in time_labels)
    open_to_doubt |= not by_rule and any(s.dashed or s.clock for s in time_labels)
    open_to_doubt |= all(s.clock and s.time < 13 for s in time_labels) and not rises(times[::-1])
    open_to_doubt |= not by_rule and _is_steady(values)
    if open_to_doubt or (starts_aside and any(s.assumed for s in time_labels[1:-1])):
        raise question
    inquiry.doubt(question, "They were put in order.", about=Topic.TIMES)


def _is_steady(values: Floats) -> bool:
    """Occasions × subjects: nearly every step from one to the next goes the same way."""
    steps = np.diff(values, axis=0)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return len(values) > 2 and up + down > 5 and max(up, down) >= 0.85 * (up + down)


def given_times(count: int, noun: str, inquiry: Inquiry) -> list[float]:
    """The user's own, if there are any."""
    times = list(inquiry[TIMES])
    if times and len(times) != count:
        raise DataProblem(
            f"The list of times{hint(TIMES)} has {counted(len(times), 'time')}, but the file "
            f"has {counted(count, noun)} of measurements.",
            f"Give one time for each {noun}.",
        )
    if len(set(times)) < len(times):
        repeated = next(time for time in times if times.count(time) > 1)
        raise DataProblem(
            f"The time {exact(repeated)} is repeated in the list of times{hint(TIMES)}.",
            f"Give each {noun} a time of its own.",
        )
    return times


def header_times(headers: Sequence[str]) -> list[float] | None:
    """The times that these headers give, or None unless each clearly gives one."""
    inquiry = Inquiry("", Settings())
    try:
        time_labels = list(filter(None, read_time_labels(headers, inquiry)))
    except DataProblem:
        return None
    if len(time_labels) < len(headers) or not belong_together(time_labels):
        return None
    times = on_one_scale(time_labels, headers, inquiry)[0]
    is_plain = not any(s.dashed or s.clock or s.side or s.grouped for s in time_labels)
    return times if is_plain or rises(times) else None


def belong_together(time_labels: Sequence[TimeLabel]) -> bool:
    """Nothing but the time differs between their labels."""
    named = [s for s in time_labels if s.variable or not s.assumed]
    kinds = {(s.dated, s.dated and s.unit) for s in time_labels}
    return len(kinds) == 1 and len({s.variable.casefold() for s in named}) <= 1
