"""A column of times: numbers, words such as "week 12", or dates."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.engine.sheet.sheet import MAX_TIMES, NumberColumn, Role, State
from longimpute_gui.files.read.detection.dates import are_dates_in_digits
from longimpute_gui.files.read.detection.numbers import NumberReader, holds_numbers, is_text
from longimpute_gui.files.read.detection.time_labels import (
    TimeLabel,
    are_clock_times_in_digits,
    is_time,
    read_time_labels,
    time_label,
    without_arm,
)
from longimpute_gui.files.read.detection.time_scale import (
    as_answer,
    belong_together,
    check_order,
    given_times,
    on_one_scale,
    rises,
)
from longimpute_gui.files.read.detection.words import unit_in
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import TIME_UNIT, TIME_ZERO, Ambiguity
from longimpute_gui.files.read.table import RawColumn

_ROWS = 5000  # enough to see in which order the subjects go through the times


def is_plain_numbers(column: RawColumn, inquiry: Inquiry) -> bool:
    """Not where codes 1, 2, 3 are labelled with the true times, nor beside a "baseline"."""
    labels, cells = column.variable.value_labels, list(dict.fromkeys(column.sample))
    if labels and all(is_time(labels.get(cell, "")) for cell in cells):
        return False
    if any(is_text(cell) and is_time(cell) for cell in cells) or are_dates_in_digits(cells):
        return False
    if are_clock_times_in_digits(cells):
        return False
    is_grouped = any((found := time_label(cell)) and found.grouped for cell in cells)
    if is_grouped and len(cells) <= 50 and any(c.isdigit() and len(c) == 3 for c in cells):
        return False  # 500 beside 1,000, however the values are spelled
    return holds_numbers(column, inquiry) is not False


def read_times(
    column: RawColumn, reader: NumberReader | None, subjects: Ints, values: Floats, inquiry: Inquiry
) -> NumberColumn:
    """`reader` is None unless the column is plain numbers."""
    if unit := unit_in(column.name):
        inquiry.settle(TIME_UNIT, unit)
    if reader is None:
        return _from_words(column, subjects, values, inquiry)
    times = reader.read(column, Role.TIME)
    cells = np.array(column.first(_ROWS), dtype=object)
    codes, firsts = factorize(cells)
    known = times.states[firsts] == State.OBSERVED
    order = [i for i in _file_order(codes, subjects, len(firsts)) or () if known[i]]
    numbers = times.numbers[firsts[order]].tolist()
    if not rises(numbers):
        time_labels = [TimeLabel(number) for number in numbers]
        grid = _by_occasion(values, codes, subjects)[order]
        texts = list(cells[firsts[order]])
        check_order(time_labels, texts, numbers, grid, sorted(numbers), inquiry)
    return replace(times, numbers=_as_given(times.numbers, inquiry))


def _as_given(numbers: Floats, inquiry: Inquiry) -> Floats:
    """The user's times stand for the file's, in rising order."""
    if not inquiry[TIMES]:
        return numbers
    known, numbers = ~np.isnan(numbers), numbers.copy()
    distinct, visits = np.unique(numbers[known], return_inverse=True)
    numbers[known] = np.array(given_times(len(distinct), "occasion", inquiry))[visits]
    return numbers


def _file_order(codes: Ints, subjects: Ints, count: int) -> list[int] | None:
    """The order in which every subject has the labels, or None if there is no such order."""
    if count > MAX_TIMES:
        return None
    rows = np.argsort(subjects[: len(codes)][:_ROWS], kind="stable")
    before, after = codes[rows[:-1]], codes[rows[1:]]
    steps = (subjects[rows[:-1]] == subjects[rows[1:]]) & (before != after)
    pairs = set(zip(before[steps].tolist(), after[steps].tolist(), strict=True))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for earlier, later in pairs:
        sorter.add(later, earlier)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return None
    # No other order fits if some subject takes each of its steps.
    return order if pairs.issuperset(pairwise(order)) else None


def _by_occasion(values: Floats, codes: Ints, subjects: Ints) -> Floats:
    """Occasions × subjects, of the first rows."""
    count = min(len(codes), _ROWS)
    grid = np.full((codes.max() + 1, subjects[:count].max() + 1), np.nan)
    grid[codes[:count], subjects[:count]] = np.clip(values[:count], -1e100, 1e100)
    return grid


def _from_words(
    column: RawColumn, subjects: Ints, values: Floats, inquiry: Inquiry
) -> NumberColumn:
    cells = np.array(column.cells(), dtype=object)
    codes, firsts = factorize(cells)
    texts = [without_arm(column.variable.value_labels.get(cell, cell)) for cell in cells[firsts]]
    same, firsts = factorize(np.array(texts, dtype=object))
    codes, texts = same[codes], [texts[first] for first in firsts]
    order = _file_order(codes, subjects, len(texts))
    filled = [i for i in order or range(len(texts)) if not is_missing(texts[i])]
    found = zip(filled, read_time_labels([texts[i] for i in filled], inquiry), strict=True)
    time_labels = {i: parsed for i, parsed in found if parsed is not None}
    if dated := any(parsed.dated for parsed in time_labels.values()):
        time_labels = {i: parsed for i, parsed in time_labels.items() if parsed.dated}
    counts = np.bincount(codes)
    # One odd cell is a typing error, to be mended in the sheet. A shared label is an occasion.
    is_whole = all(i in time_labels or counts[i] == 1 for i in filled)
    is_whole &= 2 * len(time_labels) > len(filled)
    starts = {texts[i].casefold() for i, s in time_labels.items() if s.time == 0 and not s.dated}
    is_whole &= len(starts) < 2 or not any(s.assumed for s in time_labels.values())
    times = np.full(len(texts), np.nan)
    if is_whole and belong_together(list(time_labels.values())):
        known, labels = list(time_labels.values()), [texts[i] for i in time_labels]
        scale, unit = on_one_scale(known, labels, inquiry)
        times[list(time_labels)] = scale
        if unit:
            inquiry.settle(TIME_UNIT, unit)
        if order is not None and not rises(scale):
            grid = _by_occasion(values, codes, subjects)[list(time_labels)]
            check_order(known, labels, scale, grid, sorted(set(scale)), inquiry)
        numbers = _from_first_date(times[codes], unit, subjects, inquiry) if dated else times[codes]
        numbers = _as_given(numbers, inquiry)
    else:
        if len(filled) <= MAX_TIMES:
            times[filled] = _numbered([texts[i] for i in filled], inquiry)
        numbers = times[codes]
    unreadable = np.isnan(numbers) & np.isin(codes, filled)
    states = np.select(
        [unreadable, np.isnan(numbers)], [State.UNREADABLE, State.MISSING], State.OBSERVED
    )
    kept = np.where(unreadable, cells, "") if unreadable.any() else None
    return NumberColumn(column.name, Role.TIME, numbers, states.astype(np.uint8), kept)


def _numbered(labels: list[str], inquiry: Inquiry) -> list[float]:
    """Of occasions whose labels do not all give a time."""
    if given := given_times(len(labels), "occasion", inquiry):
        return given
    times = [float(number) for number in range(1, len(labels) + 1)]
    shown = listed([quoted(label) for label in labels], most=8)
    has_numbers = any(letter.isdigit() for label in labels for letter in label)
    question = Ambiguity(
        f"The occasions {shown} {'are not all understood' if has_numbers else 'name no times'}.",
        TIMES,
        [as_answer(times, "Number them 1, 2, 3… in this order")],
        otherwise=f"Give their true times, in this order, with {TIMES.named()}",
    )
    if has_numbers:
        raise question
    inquiry.doubt(question, "They were numbered 1, 2, 3… in that order.", about=Topic.TIMES)
    return times


def _from_first_date(days: Floats, unit: str, subjects: Ints, inquiry: Inquiry) -> Floats:
    starts = np.full(subjects.max() + 1, np.nan)
    np.fmin.at(starts, subjects, days)
    if inquiry[TIME_ZERO] is None and (starts > 0).any():
        raise Ambiguity(
            "The times are dates, and the subjects' first dates differ, so it is open from which "
            "day to count.",
            TIME_ZERO,
        )
    own = inquiry[TIME_ZERO] == "subject"
    inquiry.note(
        f"The times are {unit} since {'each subject’s' if own else 'the'} first date.",
        about=Topic.TIMES,
    )
    return (days - starts[subjects]).round(9) if own else days
