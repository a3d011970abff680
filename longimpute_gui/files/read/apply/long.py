"""One row per measurement. At planned times the rows are gathered into one per subject."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.phrases import counted, exact, numbered_list
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_missing, read_cell
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.lookup import match_key
from longimpute_gui.engine.sheet.reshaping import (
    Placement,
    chosen_rows,
    factorize,
    one_per_place,
    take_rows,
)
from longimpute_gui.engine.sheet.sheet import MAX_TIMES, Sheet
from longimpute_gui.engine.sheet.validation import required_columns
from longimpute_gui.files import limits
from longimpute_gui.files.read.apply.gathering import joined_time
from longimpute_gui.files.read.apply.repeats import repeats_question
from longimpute_gui.files.read.apply.wide import note_repeats, turns
from longimpute_gui.files.read.meanings.column_names import condition, option_value, text_column
from longimpute_gui.files.read.meanings.dates import are_dates_in_digits, is_date
from longimpute_gui.files.read.meanings.numbers import is_text, number_column
from longimpute_gui.files.read.notes import Notes, Topic, quoted
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import REPEATS, SCHEDULE, TIME_ZERO
from longimpute_gui.files.read.table import RawTable


def time_column(table: RawTable, plan: Plan, mark: str) -> NumberColumn:
    raw = joined_time([table.column(position) for position in plan.time])
    raw = replace(raw, name=raw.name or "time")
    if not plan.times:
        return number_column(raw, Role.TIME, mark, plan.settings, limits=False)
    cells = np.array(raw.cells(), dtype=object)
    codes, firsts = factorize(cells)
    numbers = np.array([plan.times.get(cell, np.nan) for cell in cells[firsts]])[codes]
    is_blank = np.array(list(map(is_missing, cells[firsts])))[codes]
    states = np.where(np.isnan(numbers), State.UNREADABLE, State.OBSERVED)
    states[is_blank] = State.MISSING
    texts = np.where(states == State.UNREADABLE, cells, "") if State.UNREADABLE in states else None
    return NumberColumn(raw.name, Role.TIME, numbers, states.astype(np.uint8), texts)


def long_sheet(
    table: RawTable, columns: dict[int, Column], plan: Plan, notes: Notes, progress: Progress
) -> Sheet:
    numbers = [] if plan.ids else [TextColumn.of("ID", Role.ID, list(map(str, table.numbers)))]
    sheet = Sheet.of([*numbers, *columns.values()])
    ids, times, values = required_columns(sheet)
    subjects, firsts = factorize(ids.texts)
    limits.check_study(len(firsts), 1)
    parts = [np.array(table.column(position).cells(), dtype=object) for position in plan.series]
    raw = joined_time([table.column(position) for position in plan.time])
    written = None
    are_digit_dates = are_dates_in_digits(list(plan.times)[:50])
    differ = any(read_cell(label)[0] != time for label, time in plan.times.items())
    if any(map(is_text, plan.times)) or are_digit_dates or (differ and not plan.settings[TIMES]):
        written = replace(text_column(raw, Role.IGNORED, True), name=f"{times.name} as written")
    for part in parts:
        subjects, firsts = factorize(subjects * len(part) + factorize(part)[0])
    if written and (is_date(raw.sample[0]) or are_digit_dates):
        times = _from_first_date(times, subjects, ids.texts[firsts], plan, notes)
    if plan.settings[REPEATS] == "replicates":
        is_counted = values.states != State.MISSING
        visits = np.unique(times.numbers, return_inverse=True)[1]
        places = factorize(subjects * len(subjects) + visits)[0]
        subjects, firsts = factorize(subjects * len(subjects) + turns(places, is_counted))
    changed: dict[int, Column] = dict.fromkeys(sheet.numbers_with(Role.TIME), times)
    if (groups := sheet.labels(Role.GROUP)) is not None:
        changed[sheet.columns.index(groups)] = _for_whole_subject(groups, subjects, len(firsts))
    progress.at(0.8)
    return _arranged(sheet.with_columns(changed), written, subjects, firsts, table, plan, notes)


def _from_first_date(
    days: NumberColumn, subjects: Ints, ids: Texts, plan: Plan, notes: Notes
) -> NumberColumn:
    starts = np.array([plan.starts.get(match_key(name), np.nan) for name in ids])
    np.fmin.at(starts, subjects, days.numbers)
    if plan.settings[TIMES]:
        return days
    is_late = starts > np.fmin.reduce(starts)
    # A subject that missed the first of the dates which all share did not begin later.
    dates = np.unique(days.numbers[~np.isnan(days.numbers)])
    is_shared = len(subjects) >= 0.6 * len(starts) * len(dates) and is_late.mean() < 0.3
    start_apart = is_late.any() and not is_shared and len(starts) < len(subjects)
    if start_apart and plan.settings[TIME_ZERO] is None:
        raise time_zero_question()
    own = plan.settings[TIME_ZERO] == "subject"
    first = "each subject’s" if own else "the"
    notes.note(f"The times are {plan.time_unit} since {first} first date.", Topic.TIMES)
    return replace(days, numbers=(days.numbers - starts[subjects]).round(9)) if own else days


def time_zero_question() -> Ambiguity:
    answers = [
        Answer("Count from each subject's first date", {TIME_ZERO: "subject"}),
        Answer("Count from the first date of all", {TIME_ZERO: "study"}),
    ]
    cause = "The times are dates, and the subjects' first dates differ, so it is open from which "
    return Ambiguity(f"{cause}day to count.", answers, likely=2)


def _for_whole_subject(column: TextColumn, subjects: Ints, count: int) -> TextColumn:
    """A label given in only some of a subject's rows holds for the others."""
    codes, firsts = factorize(column.texts)
    given = ~np.array(list(map(is_missing, column.texts[firsts])))[codes]
    labels = np.full(count, "", dtype=object)
    labels[subjects[given]] = column.texts[given]
    is_kept = given | (labels[subjects] == "")
    return replace(column, texts=np.where(is_kept, column.texts, labels[subjects]))


def _arranged(
    sheet: Sheet,
    time_labels: TextColumn | None,
    subjects: Ints,
    firsts: Ints,
    table: RawTable,
    plan: Plan,
    notes: Notes,
) -> Sheet:
    repeats = plan.settings[REPEATS]
    as_it_is = Sheet.of([*sheet.columns, time_labels]) if time_labels else sheet
    ids, times, values = required_columns(sheet)
    has_value = values.states != State.MISSING
    if plan.settings[SCHEDULE] != "own":
        _ask_about_lack("time", has_value & (times.states == State.MISSING), plan.time[0], table)
        if plan.ids:
            _ask_about_lack("ID", has_value & (ids.texts == ""), plan.ids[-1], table)
    placed = (ids.texts != "") & (times.states == State.OBSERVED)
    if (lost := has_value & ~placed).any() or not placed.any():
        where = table.name_rows(lost if lost.any() else ~placed)
        return _kept_long(as_it_is, f"There is no ID or no readable time in {where}.", notes)
    placement = Placement.of(np.flatnonzero(placed), times, subjects, firsts)
    groups = sheet.labels(Role.GROUP)
    if groups is not None and len(moved := placement.inconsistent_rows(groups)):
        return _kept_long(as_it_is, f"A subject changes group in {table.name_rows(moved)}.", notes)
    schedule = plan.settings[SCHEDULE] or ("planned" if repeats == "replicates" else None)
    is_own = schedule == "own" or not (schedule or _are_planned(placement.places, placement.times))
    twice, places = placement.duplicates(has_value)
    if len(twice) and repeats is None and _are_copies(sheet, twice, places):
        repeats = "first"
    if len(twice) and repeats in (None, "keep"):
        both = twice[places == places[0]]
        cause = (
            f"Subject {quoted(ids.texts[both[0]])} is measured more than once at time "
            f"{exact(times.numbers[both[0]])}, in {table.name_rows(both)}."
        )
        if repeats is None:
            raise repeats_question(cause, table, plan, subjects, twice, places)
        return _kept_long(as_it_is, cause, notes)
    if len(twice):
        note_repeats(take_rows(values, twice), places, repeats, notes)
    if is_own:
        text = "The subjects have their own times, so each measurement keeps its own row."
        notes.note(text, Topic.DATA)
        return _merged_rows(as_it_is, placement, repeats) if len(twice) else as_it_is
    if not placed.all():
        rows = table.name_rows(~placed)
        notes.note(f"Dropped for having no value, and no ID or time: {rows}.", Topic.DATA)
    if time_labels and len(set(time_labels.texts[placed])) > len(placement.times):
        sheet = as_it_is  # the dates differ between subjects, so the times do not replace them
    limits.check_study(len(firsts), len(placement.times))
    sheet = Sheet.of([_said_once(column, subjects, firsts) for column in sheet.columns])
    varying = placement.varying(sheet)
    width = len(sheet.columns) - 1 + len(varying) * (len(placement.times) - 1)
    limits.check_table(len(firsts), width)
    sheet = placement.widened(sheet, varying, repeats)
    return _with_labels(sheet, time_labels, times) if time_labels else sheet


def _ask_about_lack(what: str, rows: Mask, position: int, table: RawTable) -> None:
    if rows.any():
        where = condition(option_value(table, table.column(position)), [""], keep=False)
        kept = Answer("Keep them, to mend in the sheet", {SCHEDULE: "own"})
        numbers = np.unique(table.numbers[rows])
        cause = f"There is a value, but no {what}, in {numbered_list('row', numbers)}."
        without = Answer(f"Leave out {counted(len(numbers), 'row')} with no {what}", {WHERE: where})
        raise Ambiguity(cause, [without, kept], likely=1)


def _are_copies(sheet: Sheet, rows: Ints, places: Ints) -> bool:
    """The rows at one place say the same in every column, as where some were pasted twice."""
    is_again = np.diff(places) == 0
    for column in sheet.columns:
        cells = column.texts if isinstance(column, TextColumn) else column.numbers.astype(str)
        if (cells[rows[1:]] != cells[rows[:-1]])[is_again].any():
            return False
    return True


def _with_labels(sheet: Sheet, labels: TextColumn, times: NumberColumn) -> Sheet:
    """A column is headed by its time as the file spells it, unless that differs between rows."""
    firsts = factorize(labels.texts)[1]
    spellings: dict[float | None, set[str]] = {}
    for time, label in zip(times.numbers[firsts].tolist(), labels.texts[firsts], strict=True):
        spellings.setdefault(time, set()).add(label)
    columns = sheet.numbers_with(Role.MEASUREMENT)
    if any(len(spellings.get(column.time, ())) != 1 for column in columns.values()):
        return sheet
    named = {index: replace(c, name=min(spellings[c.time])) for index, c in columns.items()}
    return sheet.with_columns(named)


def _said_once(column: Column, subjects: Ints, firsts: Ints) -> Column:
    """What a subject's first row says, and no later one contradicts, describes the subject."""
    if not isinstance(column, TextColumn) or column.role is not Role.IGNORED:
        return column
    first = column.texts[firsts][subjects]
    agree = (column.texts == first) | (column.texts == "")
    return replace(column, texts=first) if agree.all() else column


def _kept_long(sheet: Sheet, cause: str, notes: Notes) -> Sheet:
    notes.warn(f"{cause} The sheet keeps one row per measurement, so that you can mend it.")
    return sheet


def _are_planned(places: Ints, times: Floats) -> bool:
    """Times are planned if they are well filled, unless some merely stand in for their neighbours.

    Day 7 for some subjects and day 8 for the others is one visit at the subjects' own times.
    """
    if len(times) > MAX_TIMES:
        return False
    places = np.sort(places)
    places = places[np.append(True, np.diff(places) != 0)]
    subjects, visits = np.divmod(places, len(times))
    density = len(places) / (np.count_nonzero(np.bincount(subjects)) * len(times))
    same_subject = np.diff(subjects) == 0
    if not same_subject.any():
        return len(times) <= len(places) / 2 or len(times) == 1
    neighbours = visits[:-1][same_subject & (np.diff(visits) == 1)]
    never_together = np.bincount(neighbours, minlength=len(times) - 1) == 0
    usual_gap = np.median(np.diff(times[visits])[same_subject])
    stand_ins = (np.diff(times)[never_together] < usual_gap / 2).any()
    return bool(density >= 0.3 and not stand_ins)


def _merged_rows(sheet: Sheet, placement: Placement, keep: str | None) -> Sheet:
    distinct, places = np.unique(placement.places, return_inverse=True)
    columns = [take_rows(column, placement.rows) for column in sheet.columns]
    values = next(c for c in columns if isinstance(c, NumberColumn) and c.role is Role.VALUE)
    chosen = chosen_rows(values, places, len(distinct), keep)
    single = one_per_place(values, places, len(distinct), keep)
    return Sheet.of([single if c is values else take_rows(c, chosen) for c in columns])
