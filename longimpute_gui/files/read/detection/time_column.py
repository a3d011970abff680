"""A column of times: numbers, words such as "week 12", or dates."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_hole
from longimpute_gui.engine.sheet.reshaping import numbered
from longimpute_gui.engine.sheet.sheet import MAX_TIMES, NumberColumn, Role, State
from longimpute_gui.files.read.detection.numbers import NumberReader, holds_numbers
from longimpute_gui.files.read.detection.stamps import is_time, on_one_scale, read_stamps
from longimpute_gui.files.read.detection.wide import given_times
from longimpute_gui.files.read.detection.words import unit_in
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import TIME_UNIT, TIME_ZERO, Ambiguity
from longimpute_gui.files.read.table import RawColumn


def is_plain_numbers(column: RawColumn, inquiry: Inquiry) -> bool:
    """Not where codes 1, 2, 3 are labelled with the true times, nor beside a "baseline"."""
    labels = column.variable.value_labels
    if labels and all(is_time(labels.get(cell, "")) for cell in set(column.sample)):
        return False
    has_start = any(cell.isalpha() and is_time(cell) for cell in set(column.sample))
    return holds_numbers(column, inquiry) is not False and not has_start


def read_times(
    column: RawColumn, reader: NumberReader | None, subjects: Ints, inquiry: Inquiry
) -> NumberColumn:
    """`reader` is None unless the column is plain numbers."""
    if unit := unit_in(column.name):
        inquiry.settle(TIME_UNIT, unit)
    times = reader.read(column, Role.TIME) if reader else _from_words(column, subjects, inquiry)
    if inquiry[TIMES]:
        known = times.states == State.OBSERVED
        distinct, visits = np.unique(times.numbers[known], return_inverse=True)
        numbers = times.numbers.copy()
        numbers[known] = np.array(given_times(len(distinct), "occasion", inquiry))[visits]
        times = replace(times, numbers=numbers)
    return replace(times, name=column.name or "time")


def _from_words(column: RawColumn, subjects: Ints, inquiry: Inquiry) -> NumberColumn:
    cells = np.array(column.cells(), dtype=object)
    codes, firsts = numbered(cells)
    texts = [column.variable.value_labels.get(cell, cell) for cell in cells[firsts]]
    stamps = {i: stamp for i, stamp in enumerate(read_stamps(texts, inquiry)) if stamp is not None}
    if dated := any(stamp.dated for stamp in stamps.values()):
        stamps = {i: stamp for i, stamp in stamps.items() if stamp.dated}
    filled = [i for i, text in enumerate(texts) if not is_hole(text)]
    times = np.full(len(texts), np.nan)
    if 2 * len(stamps) > len(filled):
        scale, unit = on_one_scale(list(stamps.values()), [texts[i] for i in stamps], inquiry)
        times[list(stamps)] = scale
        if unit:
            inquiry.settle(TIME_UNIT, unit)
    elif len(filled) <= MAX_TIMES:
        times[filled] = np.arange(1, len(filled) + 1)
        if not inquiry[TIMES]:
            inquiry.warn(
                f"The occasions {listed([quoted(texts[i]) for i in filled])} name no times, and "
                f"were numbered 1, 2, 3… in that order. Set their true times"
                f"{inquiry.hint(TIMES)}.",
                about=Topic.TIMES,
            )
    numbers = _from_first_date(times[codes], subjects, inquiry) if dated else times[codes]
    unreadable = np.isnan(numbers) & np.isin(codes, filled)
    states = np.select(
        [unreadable, np.isnan(numbers)], [State.UNREADABLE, State.MISSING], State.OBSERVED
    )
    kept = np.where(unreadable, cells, "") if unreadable.any() else None
    return NumberColumn(column.name, Role.TIME, numbers, states.astype(np.uint8), kept)


def _from_first_date(days: Floats, subjects: Ints, inquiry: Inquiry) -> Floats:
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
        f"The times are days since {'each subject’s' if own else 'the'} first date.",
        about=Topic.TIMES,
    )
    return (days - starts[subjects]).round(9) if own else days
