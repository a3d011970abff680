"""One row per measurement. At planned times the rows are gathered into one per subject."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Choice
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.sheet import (
    MAX_TIMES,
    Column,
    NumberColumn,
    Role,
    Sheet,
    State,
    TextColumn,
)
from longimpute_gui.files import limits
from longimpute_gui.files.columns import numbered, taken
from longimpute_gui.files.read.detection.labels import text_column, with_one_spelling
from longimpute_gui.files.read.detection.numbers import NumberReader, hole_spelling, number_format
from longimpute_gui.files.read.detection.repeats import chosen_rows, combined
from longimpute_gui.files.read.detection.roles import Roles, named_column
from longimpute_gui.files.read.detection.time_column import is_plain_numbers, read_times
from longimpute_gui.files.read.detection.words import VALUE_WORDS, name_and_unit, time_rank
from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.read_options import (
    REPEATS,
    SCHEDULE,
    VALUE_NAME,
    VALUE_UNIT,
    VARIABLE,
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn, RawTable


def long_sheet(
    table: RawTable, roles: Roles, typed: bool, inquiry: Inquiry, progress: Progress
) -> Sheet:
    assert roles.id is not None and roles.time is not None
    ids = with_one_spelling(text_column(roles.id, Role.ID, typed), inquiry)
    subjects, firsts = numbered(ids.texts)
    limits.check_study(len(firsts), 1)
    progress.at(0.3)
    varying = [
        c for c in roles.measured if len(roles.measured) == 1 or _varies(c, subjects, firsts)
    ]
    value = _value_column(table, varying or list(roles.measured), inquiry)
    plain = is_plain_numbers(roles.time, inquiry)
    reader = NumberReader(table, [value, *varying, *[roles.time] * plain], typed, inquiry)
    times = read_times(roles.time, reader if plain else None, subjects, inquiry)
    values = replace(reader.read(value, Role.VALUE), name=value.name or "value")
    columns: dict[RawColumn, Column] = {roles.id: ids}
    if roles.group:
        groups = with_one_spelling(text_column(roles.group, Role.GROUP, typed), inquiry)
        columns[roles.group] = _for_whole_subject(groups, subjects, len(firsts))
    columns |= {roles.time: times, value: values}
    for raw in table.columns:
        progress.at(0.6)
        if raw not in columns:
            is_variable = raw in varying and not time_rank(raw.name)
            columns[raw] = (
                reader.read(raw, Role.IGNORED)
                if is_variable
                else text_column(raw, Role.IGNORED, typed)
            )
    reader.report()
    inquiry.origin["long"] = {"time": times.name, "value": values.name}
    inquiry.origin["columns"] = [columns[raw].name for raw in table.columns]
    if not typed:
        numeric = (raw for raw in (value, *varying, *[roles.time] * plain))
        inquiry.origin["formats"] = {columns[raw].name: number_format(raw) for raw in numeric}
        inquiry.origin["hole"] = hole_spelling([value], inquiry)
    sheet = Sheet.of(list(columns.values()))
    labels = (
        []
        if plain
        else [
            replace(text_column(roles.time, Role.IGNORED, typed), name=f"{times.name} as written")
        ]
    )
    return _arranged(sheet, labels, subjects, table, inquiry, progress)


def _varies(column: RawColumn, subjects: Ints, firsts: Ints) -> bool:
    cells = np.array(column.cells(), dtype=object)
    return bool(((cells != cells[firsts][subjects]) & (cells != "")).any())


def _value_column(table: RawTable, candidates: list[RawColumn], inquiry: Inquiry) -> RawColumn:
    if (wanted := inquiry[VARIABLE]) is not None:
        column = named_column(table, wanted)
    else:
        row_numbers = [c for c in candidates if c.position == 0 and not c.name]
        others = [c for c in candidates if not time_rank(c.name) and c not in row_numbers]
        candidates = others or candidates
        candidates = [c for c in candidates if c.name.lower() == "value"] or candidates
        choices = [Choice(c.name or str(c.position + 1), c.title) for c in candidates]
        if len(choices) > 1:
            names = listed([quoted(choice.label) for choice in choices])
            raise Ambiguity(f"Several variables were measured: {names}.", VARIABLE, choices)
        column = candidates[0]
    inquiry.settle(VARIABLE, column.name or str(column.position + 1))
    name, unit = name_and_unit(column.name)
    if name and name.lower() not in VALUE_WORDS:
        inquiry.settle(VALUE_NAME, name)
    if unit:
        inquiry.settle(VALUE_UNIT, unit)
    return column


def _for_whole_subject(column: TextColumn, subjects: Ints, count: int) -> TextColumn:
    """A label given in only some of a subject's rows holds for the others."""
    given = column.texts != ""
    labels = np.full(count, "", dtype=object)
    labels[subjects[given]] = column.texts[given]
    return replace(column, texts=np.where(given, column.texts, labels[subjects]))


def _arranged(
    sheet: Sheet,
    time_labels: list[TextColumn],
    subjects: Ints,
    table: RawTable,
    inquiry: Inquiry,
    progress: Progress,
) -> Sheet:
    as_it_is = Sheet.of([*sheet.columns, *time_labels])
    ids = sheet.labels(Role.ID)
    (times,), (values,) = (sheet.numbers_with(role).values() for role in (Role.TIME, Role.VALUE))
    assert ids is not None
    has_value = values.states != State.MISSING
    placed = (ids.texts != "") & (times.states == State.OBSERVED)
    if (lost := has_value & ~placed).any() or not placed.any():
        where = table.name_rows(lost if lost.any() else ~placed)
        return _kept_long(as_it_is, f"There is no ID or no readable time in {where}.", inquiry)
    rows = np.flatnonzero(placed)
    distinct, visits = np.unique(times.numbers[rows], return_inverse=True)
    places = subjects[rows] * len(distinct) + visits
    if len(twice := _repeated(places[has_value[rows]])) and inquiry[REPEATS] in (None, "keep"):
        both = rows[has_value[rows] & (places == twice[0])]
        cause = (
            f"Subject {quoted(ids.texts[both[0]])} is measured more than once at time "
            f"{exact(times.numbers[both[0]])}, in {table.name_rows(both)}."
        )
        if inquiry[REPEATS] is None:
            raise Ambiguity(cause, REPEATS)
        return _kept_long(as_it_is, cause, inquiry)
    firsts = np.unique(subjects, return_index=True)[1]
    groups = sheet.labels(Role.GROUP)
    if (
        groups is not None
        and (moved := placed & (groups.texts != groups.texts[firsts][subjects])).any()
    ):
        return _kept_long(
            as_it_is, f"A subject changes group in {table.name_rows(moved)}.", inquiry
        )
    progress.at(0.8)
    guess = "planned" if _are_planned(places, distinct) else "own"
    if inquiry.settle(SCHEDULE, guess) == "own":
        inquiry.note("The subjects have their own times, so each measurement keeps its own row.")
        return _merged_rows(as_it_is, rows, places, inquiry) if len(twice) else as_it_is
    if not placed.all():
        inquiry.note(f"Dropped for having no value, and no ID or time: {table.name_rows(~placed)}.")
    inquiry.detected[TIMES.name] = tuple(distinct.tolist())
    if time_labels and len(set(time_labels[0].texts[rows])) > len(distinct):
        sheet = (
            as_it_is  # the dates differ from subject to subject, so the times do not replace them
        )
    return _gathered(sheet, rows, subjects, visits, distinct, inquiry)


def _repeated(places: Ints) -> Ints:
    ordered = np.sort(places)
    return np.compress(np.diff(ordered) == 0, ordered[1:])


def _kept_long(sheet: Sheet, cause: str, inquiry: Inquiry) -> Sheet:
    inquiry.warn(f"{cause} The sheet keeps one row per measurement, so that you can mend it.")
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


def _merged_rows(sheet: Sheet, rows: Ints, places: Ints, inquiry: Inquiry) -> Sheet:
    distinct, places = np.unique(places, return_inverse=True)
    columns = [taken(column, rows) for column in sheet.columns]
    values = next(c for c in columns if isinstance(c, NumberColumn) and c.role is Role.VALUE)
    chosen = chosen_rows(values, places, len(distinct), inquiry)
    merged = combined([values], places, len(distinct), inquiry)
    return Sheet.of([merged if c is values else taken(c, chosen) for c in columns])


def _gathered(
    sheet: Sheet, rows: Ints, subjects: Ints, visits: Ints, times: Floats, inquiry: Inquiry
) -> Sheet:
    """A column that varies within subjects becomes one column per time, as the values do."""
    ids = sheet.labels(Role.ID)
    assert ids is not None
    everyone, firsts = np.unique(subjects, return_index=True)
    named = ids.texts[firsts] != ""
    count = len(everyone)
    limits.check_study(count, len(times))
    places = visits * count + subjects[rows]
    (values,) = sheet.numbers_with(Role.VALUE).values()
    chosen = chosen_rows(taken(values, rows), places, count * len(times), inquiry)
    by_time = np.arange(count * len(times)).reshape(len(times), count)[:, named]
    columns: list[Column] = []
    for column in sheet.columns:
        if column.role is Role.TIME:
            continue
        if isinstance(column, TextColumn):
            whole = _for_whole_subject(column, subjects, count)
            is_everywhere = (
                column.role is not Role.IGNORED
                or (column.texts[firsts] == whole.texts[firsts]).all()
            )
            if is_everywhere and (whole.texts == whole.texts[firsts][subjects]).all():
                columns.append(taken(whole, firsts[named]))
                continue
        limits.check_table(count, len(columns) + len(times))
        if isinstance(column, NumberColumn):
            spread = combined([taken(column, rows)], places, count * len(times), inquiry)
            role = Role.MEASUREMENT if column is values else Role.IGNORED
            prefix = "" if column is values else f"{column.name} "
            columns += [
                replace(taken(spread, cells), name=prefix + exact(time), role=role, time=time)
                for time, cells in zip(times.tolist(), by_time, strict=True)
            ]
        else:
            texts = taken(taken(column, rows), chosen)
            columns += [
                replace(taken(texts, cells), name=f"{column.name} {exact(time)}")
                for time, cells in zip(times.tolist(), by_time, strict=True)
            ]
    return Sheet.of(columns)
