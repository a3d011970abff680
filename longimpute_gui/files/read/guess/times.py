"""The times that labels stand for, and the questions where their order or their sense is open."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.engine.sheet.sheet import MAX_TIMES
from longimpute_gui.files.read.guess.evidence import YEARS
from longimpute_gui.files.read.guess.profiles import Profile
from longimpute_gui.files.read.meanings.column_names import condition
from longimpute_gui.files.read.meanings.dates import read_dates
from longimpute_gui.files.read.meanings.numbers import holds_numbers, is_number, is_text
from longimpute_gui.files.read.meanings.time_labels import (
    TimeLabel,
    are_clock_times_in_digits,
    is_time,
    read_time_labels,
    time_label,
    without_arm,
)
from longimpute_gui.files.read.meanings.time_scale import belong_together, on_one_scale, rises
from longimpute_gui.files.read.meanings.words import stage_of, unit_in
from longimpute_gui.files.read.notes import Notes, Topic, quoted, quoted_list
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import DATE_ORDER, REPEATS, YEAR
from longimpute_gui.files.read.table import RawColumn

AS_VISITS = "They are visits 1, 2, 3… in the file's order"
_FAR = 20  # times the span of the other times
_DIGITS = re.compile(r"(?<![\d.,])\d{3,8}(?![\d.,])")
_MINUTES_AND_SECONDS = re.compile(r"(?i)(?<![:\w])(mm?|min):(ss?|sec)\b")
AsAnswer = Callable[[Sequence[float], str], Answer]  # from a time for each label, and its words


def times_answer(times: Iterable[float], text: str) -> Answer:
    return Answer(text, {TIMES: ",".join(map(exact, times))})


def times_question(cause: str, *answers: Answer) -> Ambiguity:
    return Ambiguity(cause, answers, f"Give the true times, in order, with {TIMES.named()}")


def given_times(count: int, noun: str, settings: Settings) -> list[float]:
    """The user's own, if there are any."""
    times = list(settings[TIMES])
    if times and len(times) != count:
        raise DataProblem(
            f"The list of times{hint(TIMES)} has {counted(len(times), 'time')}, but the file "
            f"has {counted(count, noun)} of measurements.",
            f"Give one time for each {noun}.",
        )
    if len(set(times)) < len(times) and not (noun == "column" and settings[REPEATS]):
        repeated = next(time for time in times if times.count(time) > 1)
        raise DataProblem(
            f"The time {exact(repeated)} is repeated in the list of times{hint(TIMES)}.",
            f"Give each {noun} a time of its own.",
        )
    return times


def check_times(
    labels: Sequence[TimeLabel],
    texts: Sequence[str],
    times: Sequence[float],
    values: Floats | None,
    answer: AsAnswer,
    notes: Notes,
) -> None:
    """`values` are occasions × subjects, or None where the file has the labels in no one order."""
    if other := _other_sense(labels, texts, times, values is not None):
        meaning, ways = other
        answers = [answer(each, text) for text, each in ways.items()]
        raise times_question(f"The times {quoted_list(texts, most=4)} {meaning}.", *answers)
    read = [f"{quoted(text)} as {exact(round(t, 6))}" for text, t in zip(texts, times, strict=True)]
    pairs = zip(read, labels, times, strict=True)
    if changed := [each for each, s, time in pairs if s.assumed or s.side < 0 or time != s.time]:
        notes.note(f"Times were read thus: {listed(changed, most=4)}.", Topic.TIMES)
    if values is None or rises(times) or rises(list(dict.fromkeys(times))):
        return
    cause = f"The times come out in another order than the file's: {listed(read, most=8)}."
    answers = [answer(times, "These times are right")]
    if len(set(times)) == len(times) and any(s.assumed for s in labels):
        answers.append(answer(range(1, len(times) + 1), AS_VISITS))
    question = times_question(cause, *answers)
    is_sorted = list(texts) == sorted(texts)
    by_rule = rises(times[::-1]) or is_sorted or all(s.dated for s in labels)
    starts_aside = rises([t for t, s in zip(times, labels, strict=True) if not s.assumed])
    is_open = any(s.side or s.grouped == "," for s in labels)
    is_open |= not by_rule and (any(s.dashed or s.clock for s in labels) or _is_steady(values))
    is_open |= all(s.clock and s.time < 13 for s in labels) and not rises(times[::-1])
    if is_open or (starts_aside and any(s.assumed for s in labels[1:-1])):
        raise question
    if is_sorted and len(answers) == 1 and len(texts) > 3:
        notes.note("The times were sorted as text, and were put in order.", Topic.TIMES)
    else:
        notes.doubt(question, "They were put in order.", Topic.TIMES)


def _other_sense(
    labels: Sequence[TimeLabel], texts: Sequence[str], times: Sequence[float], is_ordered: bool
) -> tuple[str, dict[str, Sequence[float]]] | None:
    """What else the labels may mean, where nothing but the order of the file would tell."""
    own = [label.time for label in labels]
    has_start = any(label.assumed for label in labels)
    are_dashed = all(s.dashed or s.assumed for s in labels) and len(labels) > 1
    is_clear = are_dashed and is_ordered
    is_clear = is_clear and (rises(own) or (bool(labels[-1].assumed) and rises(times)))
    if are_dashed and (has_start or labels[0].unit) and not is_clear:
        ways = {"The dash is a hyphen": own, "It is a minus sign": [-time + 0.0 for time in own]}
        return "have a dash, which may be a minus sign", dict(ways)
    if all(s.clock for s in labels) and not is_ordered:
        step, last = max((b - a, a) for a, b in pairwise([-1, *sorted(own)]))
        if last >= 0 and step > (24 if max(own) > 13 else 12) - np.ptp(own) and step > 3:
            later = [t + (24 if max(own) > 13 else 12) * (t <= last) for t in own]
            return "may pass noon or midnight", {"They do": later, "They do not": own}
    if not any(s.dated or (s.unit and not s.clock) for s in labels):
        for days in _as_dates(texts, own):
            if rises(days) or not is_ordered:
                ways = {"They are days and months": days, "They are right as they are": list(times)}
                return "may be dates", dict(ways)
    return None


def _as_dates(texts: Sequence[str], times: Sequence[float]) -> Iterator[list[float]]:
    """The days since the first that labels such as 0509, 0516 or 52317 may stand for."""
    digits = [found[-1] for text in texts if (found := _DIGITS.findall(text))]
    digits = ["0" * (len(each) % 2) + each for each in digits]
    is_padded = any(re.search(r"(?<!\d)0\d{3}", text) for text in texts)
    are_odd = len(texts) > 2 and not any(time in YEARS or time % 10 == 0 for time in times[:3])
    if len(digits) == len(texts) > 1 and (is_padded or are_odd):
        for order in ("mdy", "dmy"):
            settings = Settings({DATE_ORDER.name: order, YEAR.name: 2025})
            dates = read_dates([f"{d[:2]}/{d[2:4]}/{d[4:]}".strip("/") for d in digits], settings)
            days = [date.count for date in dates if date]
            if len(days) == len(texts) and np.ptp(days) >= len(days):
                yield [day - min(days) for day in days]


def _is_steady(values: Floats) -> bool:
    """Nearly every step from one occasion to the next goes the same way."""
    steps = np.diff(values, axis=0)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return len(values) > 2 and up + down > 5 and max(up, down) >= 0.85 * (up + down)


def stray_time(texts: Sequence[str], times: Sequence[float]) -> int | None:
    """The place of a bare number that lies far from all the other times."""
    order = np.argsort(times).tolist()
    for stray, nearest, *_, farthest in (order, order[::-1]) if len(order) > 3 else ():
        gap, span = (abs(times[place] - times[nearest]) for place in (stray, farthest))
        if gap > _FAR * span and is_number(texts[stray]):
            return int(stray)
    return None


def doubt_far_time(text: str, keep: Answer, without: Answer, notes: Notes) -> None:
    question = Ambiguity(f"{quoted(text)} lies far from the other times.", [keep, without])
    notes.doubt(question, "It was read as one of them.", Topic.TIMES)


def column_times(
    seen: Profile, subjects: Ints, values: Floats, settings: Settings, notes: Notes
) -> tuple[dict[str, float], str]:
    """The time of each label, or none if they are plain numbers, and the unit.

    `subjects` and `values` are those of the sample.
    """
    column = seen.column
    unit = unit_in(column.name)
    order = _file_order(seen.codes, subjects)
    in_order = [seen.labels[code - 1] for code in order or ()]
    grid = None
    if order is not None:
        grid = np.full((seen.codes.max() + 1, subjects.max() + 1), np.nan)
        grid[seen.codes, subjects] = values
        grid = grid[order]
    is_plain = not seen.are_dates and _is_plain_numbers(column, settings)
    cells = seen.labels if is_plain and not settings[TIMES] else dict.fromkeys(column.cells())
    coded = {} if is_plain else column.variable.value_labels
    if is_plain and column.variable.value_labels:
        return {}, unit
    spelled = {cell: without_arm(coded.get(cell, cell)) for cell in cells if not is_missing(cell)}
    texts = list(dict.fromkeys(spelled.values()))
    if set(map(without_arm, in_order)) == set(texts):
        texts = list(dict.fromkeys(map(without_arm, in_order)))
        grid = grid if len(texts) == len(in_order) else np.zeros((len(texts), 0))
    else:
        texts.sort(key=_natural)
        grid = None
    read = list(map(time_label, texts)) if is_plain else read_time_labels(texts, settings)
    found = dict(zip(texts, read, strict=True))
    is_dated = any(label.dated for label in found.values() if label)
    labels = {text: s for text, s in found.items() if s and s.dated == is_dated}
    if is_plain:
        labels = {text: label for text, label in labels.items() if is_number(text)}
    elif not _are_understood(labels, texts, seen):
        times = _numbered(texts, labels, grid is not None, seen, settings, notes)
        unit = unit if settings[TIMES] else ""  # 1, 2, 3 are no days
        return {cell: times[text] for cell, text in spelled.items()}, unit
    if not labels:
        return {}, unit
    scale, own_unit = on_one_scale(list(labels.values()), settings)
    if own_unit == "hours" and _MINUTES_AND_SECONDS.search(column.name):
        own_unit = "minutes"
    rising = np.unique(scale, return_index=True)[1]

    def answer(times: Sequence[float], text: str) -> Answer:
        return times_answer(np.array(times)[rising].tolist(), text)

    if given := given_times(len(rising), "occasion", settings):
        scale = [given[place] for place in np.searchsorted(np.unique(scale), scale)]
    elif len(labels) <= MAX_TIMES:
        grid = grid if grid is None else grid[[text in labels for text in texts]]
        check_times(list(labels.values()), list(labels), scale, grid, answer, notes)
    times = dict(zip(labels, scale, strict=True))
    place = stray_time(list(labels), scale) if len(labels) <= MAX_TIMES and not given else None
    if place is not None and scale[place] in YEARS:
        stray = list(labels)[place]
        without = _leaving_out("It is not a time", seen, [stray])
        doubt_far_time(stray, answer(scale, "It is a time"), without, notes)
    by_cell = {cell: times[text] for cell, text in spelled.items() if text in times}
    return ({} if is_plain and not given else by_cell), own_unit or unit


def _leaving_out(text: str, time: Profile, labels: Sequence[str]) -> Answer:
    name = time.name or f"#{time.column.position + 1}"
    return Answer(text, {WHERE: condition(name, labels, keep=False)})


def _natural(text: str) -> tuple[int, list[tuple[int, str]]]:
    """Labels in a likely order that owes nothing to the file's."""
    parts = re.split(r"(\d+)", text.casefold())
    return stage_of(text), [(len(part) if part.isdigit() else 0, part) for part in parts]


def _is_plain_numbers(column: RawColumn, settings: Settings) -> bool:
    """Not where codes 1, 2, 3 are labelled with the true times, nor beside a "baseline"."""
    labels, cells = column.variable.value_labels, list(dict.fromkeys(column.sample))
    if labels and all(is_time(labels.get(cell, "")) for cell in cells):
        return False
    if any(is_text(cell) and is_time(cell) for cell in cells):
        return False
    is_grouped = any((found := time_label(cell)) and found.grouped for cell in cells)
    if is_grouped and len(cells) <= 50 and any(c.isdigit() and len(c) == 3 for c in cells):
        return False  # 500 beside 1,000, however the values are spelled
    return not are_clock_times_in_digits(cells) and holds_numbers(column, settings) is not False


def _are_understood(labels: dict[str, TimeLabel], texts: Sequence[str], seen: Profile) -> bool:
    """One odd cell is a typing error, to be mended in the sheet. A shared label is an occasion."""
    counts = Counter(map(without_arm, seen.cells))
    if 2 * len(labels) <= len(texts) or any(counts[t] > 1 for t in texts if t not in labels):
        return False
    starts = {text.casefold() for text, s in labels.items() if s.time == 0 and not s.dated}
    has_one_start = len(starts) < 2 or not any(s.assumed for s in labels.values())
    return has_one_start and belong_together(list(labels.values()))


def _numbered(
    texts: list[str],
    labels: dict[str, TimeLabel],
    is_ordered: bool,
    seen: Profile,
    settings: Settings,
    notes: Notes,
) -> dict[str, float]:
    """Of occasions whose labels do not all give a time."""
    if given := given_times(len(texts), "occasion", settings):
        return dict(zip(texts, given, strict=True))
    times = [float(number) for number in range(1, len(texts) + 1)]
    answers = [times_answer(times, "Number them 1, 2, 3… in this order")]
    odd = [text for text in texts if text not in labels]
    if odd and not is_ordered and sum(s.is_evident for s in labels.values()) > len(texts) / 2:
        answers = []  # nothing says where the others fall among these
    if not answers or (0 < len(odd) < len(labels) and seen.column.row is None):
        answers.append(_leaving_out(f"Leave out {quoted_list(odd, most=3)}", seen, odd))
    has_numbers = any(letter.isdigit() for text in texts for letter in text)
    trouble = "are not all understood" if has_numbers else "name no times"
    question = times_question(f"The occasions {quoted_list(texts, most=8)} {trouble}.", *answers)
    stages = list(map(stage_of, texts))
    is_sure = len(set(stages)) == len(stages) or is_ordered
    if has_numbers or not is_sure or not rises(stages):
        raise question
    notes.doubt(question, "They were numbered 1, 2, 3… in that order.", Topic.TIMES)
    return dict(zip(texts, times, strict=True))


def _file_order(codes: Ints, subjects: Ints) -> list[int] | None:
    """The order in which every subject has the labels, or None if there is no such order."""
    codes, subjects = codes[codes > 0], subjects[codes > 0]
    if not 0 < codes.max(initial=0) <= MAX_TIMES:
        return None
    rows = np.argsort(subjects, kind="stable")
    before, after = codes[rows[:-1]], codes[rows[1:]]
    steps = (subjects[rows[:-1]] == subjects[rows[1:]]) & (before != after)
    pairs = set(zip(before[steps].tolist(), after[steps].tolist(), strict=True))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(codes.tolist(), ()))
    for earlier, later in pairs:
        sorter.add(later, earlier)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return None
    # No other order fits if some subject takes each of its steps.
    return order if pairs.issuperset(pairwise(order)) else None
