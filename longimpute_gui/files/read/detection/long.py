"""One row per measurement. At planned times the rows are gathered into one per subject."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.reshaping import (
    Placement,
    chosen_rows,
    factorize,
    one_per_place,
    take_rows,
)
from longimpute_gui.engine.sheet.sheet import (
    MAX_TIMES,
    Column,
    NumberColumn,
    Role,
    Sheet,
    State,
    TextColumn,
)
from longimpute_gui.engine.sheet.validation import required_columns
from longimpute_gui.engine.sheet.variables import Variable, VariableKind
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.column_names import (
    as_choice,
    find_column,
    named_column,
    rank_of,
)
from longimpute_gui.files.read.detection.labels import text_column, with_one_spelling
from longimpute_gui.files.read.detection.numbers import NumberReader
from longimpute_gui.files.read.detection.repeats import note_repeats
from longimpute_gui.files.read.detection.roles import Roles
from longimpute_gui.files.read.detection.time_column import is_plain_numbers, read_times
from longimpute_gui.files.read.detection.variables import with_covariates
from longimpute_gui.files.read.detection.words import (
    PARAMETER_WORDS,
    UNIT_WORDS,
    VALUE_WORDS,
    name_and_unit,
    time_rank,
    unit_in,
)
from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.read_options import (
    REPEATS,
    SCHEDULE,
    VALUE_NAME,
    VALUE_UNIT,
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn, RawTable


def long_sheet(
    table: RawTable, roles: Roles, typed: bool, inquiry: Inquiry, progress: Progress
) -> Sheet:
    assert roles.id is not None and roles.time is not None
    ids = with_one_spelling(text_column(roles.id, Role.ID, typed), inquiry)
    subjects, firsts = factorize(ids.texts)
    limits.check_study(len(firsts), 1)
    progress.at(0.3)
    varying = [
        c for c in roles.measured if len(roles.measured) == 1 or _varies(c, subjects, firsts)
    ]
    named = roles.answers if inquiry[VARIABLE] else ()
    value = _value_column(table, [*(varying or roles.measured), *named], inquiry)
    varying += roles.answers
    if value is roles.time or value.position in [c.position for c in (roles.id, roles.group) if c]:
        raise DataProblem("One column was given two roles.", "Choose a different column for each.")
    plain = is_plain_numbers(roles.time, inquiry)
    numeric = [value, *varying, roles.time] if plain else [value, *varying]
    reader = NumberReader(table, numeric, typed, inquiry, [value])
    values = replace(reader.read(value, Role.VALUE), name=value.name or "value")
    times = read_times(roles.time, reader if plain else None, subjects, values.numbers, inquiry)
    times = replace(times, name=times.name or "time")
    columns: dict[RawColumn, Column] = {roles.id: ids}
    if roles.group:
        groups = with_one_spelling(text_column(roles.group, Role.GROUP, typed), inquiry)
        columns[roles.group] = _for_whole_subject(groups, subjects, len(firsts))
    columns |= {roles.time: times, value: values}
    for raw in table.columns:
        progress.at(0.6)
        if raw.position == roles.id.position or raw in columns:
            continue
        if raw in varying and not rank_of(raw, time_rank):
            outcome = Variable(VariableKind.OUTCOME, raw.position + 1, *name_and_unit(raw.name))
            columns[raw] = replace(reader.read(raw, Role.IGNORED), variable=outcome)
        else:
            columns[raw] = text_column(raw, Role.IGNORED, typed)
    inquiry.origin["long"] = {"time": times.name, "value": values.name}
    inquiry.origin["columns"] = [columns.get(raw, ids).name for raw in table.columns]
    inquiry.plan.columns |= {raw.position: column.role for raw, column in columns.items()}
    reader.report(columns)
    sheet = Sheet.of(list(columns.values()))
    labels = None
    if not plain:
        written = text_column(roles.time, Role.IGNORED, typed)
        labels = replace(written, name=f"{times.name} as written")
    sheet = _arranged(sheet, labels, subjects, firsts, table, inquiry, progress)
    return with_covariates(sheet, table, [value], typed, inquiry)


def _varies(column: RawColumn, subjects: Ints, firsts: Ints) -> bool:
    cells = np.array(column.cells(), dtype=object)
    return bool(((cells != cells[firsts][subjects]) & (cells != "")).any())


def _value_column(table: RawTable, candidates: list[RawColumn], inquiry: Inquiry) -> RawColumn:
    if (wanted := inquiry[VARIABLE]) is not None:
        bare = (c for c in candidates if name_and_unit(c.name)[0].casefold() == wanted.casefold())
        column = find_column(table, wanted) or next(bare, None) or named_column(table, wanted)
    else:
        row_numbers = [c for c in candidates if c.position == 0 and not c.name]
        others = [c for c in candidates if not rank_of(c, time_rank) and c not in row_numbers]
        candidates = others or candidates
        candidates = [c for c in candidates if c.name.lower() in ("value", "aval")] or candidates
        choices = [as_choice(column) for column in candidates]
        if len(choices) > 1:
            names = listed([quoted(choice.label) for choice in choices])
            raise Ambiguity(f"Several variables were measured: {names}.", VARIABLE, choices)
        column = candidates[0]
    inquiry.settle(VARIABLE, column.name or str(column.position + 1))
    name, unit = name_and_unit(column.name)
    if name.lower() in VALUE_WORDS:
        is_known = VALUE_NAME.name in inquiry.detected
        name, its_unit = name_and_unit("" if is_known else _said_throughout(table, PARAMETER_WORDS))
        unit = unit or its_unit
    if name:
        inquiry.settle(VALUE_NAME, name)
    if not unit and len(candidates) == 1 and (said := _said_throughout(table, UNIT_WORDS)):
        unit = "" if unit_in(said) else said  # "days" is the unit of the times
    if unit:
        inquiry.settle(VALUE_UNIT, unit)
    return column


def _said_throughout(table: RawTable, headers: frozenset[str]) -> str:
    """The one text of a column that has one of these headers."""
    named = (column for column in table.columns if column.name.casefold() in headers)
    texts = (set(column.cells()) - {""} for column in named)
    return next((own.pop() for own in texts if len(own) == 1), "")


def _for_whole_subject(column: TextColumn, subjects: Ints, count: int) -> TextColumn:
    """A label given in only some of a subject's rows holds for the others."""
    given = column.texts != ""
    labels = np.full(count, "", dtype=object)
    labels[subjects[given]] = column.texts[given]
    return replace(column, texts=np.where(given, column.texts, labels[subjects]))


def _arranged(
    sheet: Sheet,
    time_labels: TextColumn | None,
    subjects: Ints,
    firsts: Ints,
    table: RawTable,
    inquiry: Inquiry,
    progress: Progress,
) -> Sheet:
    as_it_is = Sheet.of([*sheet.columns, time_labels]) if time_labels else sheet
    ids, times, values = required_columns(sheet)
    has_value = values.states != State.MISSING
    placed = (ids.texts != "") & (times.states == State.OBSERVED)
    if (lost := has_value & ~placed).any() or not placed.any():
        where = table.name_rows(lost if lost.any() else ~placed)
        return _kept_long(as_it_is, f"There is no ID or no readable time in {where}.", inquiry)
    placement = Placement.of(np.flatnonzero(placed), times, subjects, firsts)
    twice, places = placement.duplicates(has_value)
    if len(twice) and inquiry[REPEATS] in (None, "keep"):
        both = twice[places == places[0]]
        cause = (
            f"Subject {quoted(ids.texts[both[0]])} is measured more than once at time "
            f"{exact(times.numbers[both[0]])}, in {table.name_rows(both)}."
        )
        if inquiry[REPEATS] is None:
            raise Ambiguity(cause, REPEATS)
        return _kept_long(as_it_is, cause, inquiry)
    groups = sheet.labels(Role.GROUP)
    if groups is not None and len(moved := placement.inconsistent_rows(groups)):
        return _kept_long(
            as_it_is, f"A subject changes group in {table.name_rows(moved)}.", inquiry
        )
    progress.at(0.8)
    guess = "planned" if _are_planned(placement.places, placement.times) else "own"
    if is_own := inquiry.settle(SCHEDULE, guess) == "own":
        inquiry.note("The subjects have their own times, so each measurement keeps its own row.")
    elif not placed.all():
        inquiry.note(f"Dropped for having no value, and no ID or time: {table.name_rows(~placed)}.")
    if len(twice):
        note_repeats(take_rows(values, twice), places, inquiry)
    if is_own:
        return _merged_rows(as_it_is, placement, inquiry[REPEATS]) if len(twice) else as_it_is
    inquiry.detected[TIMES.name] = tuple(placement.times.tolist())
    if time_labels and len(set(time_labels.texts[placed])) > len(placement.times):
        sheet = as_it_is  # the dates differ between subjects, so the times do not replace them
    limits.check_study(len(firsts), len(placement.times))
    sheet = Sheet.of([_said_once(column, subjects, firsts) for column in sheet.columns])
    varying = placement.varying(sheet)
    limits.check_table(
        len(firsts), len(sheet.columns) - 1 + len(varying) * (len(placement.times) - 1)
    )
    sheet = placement.widened(sheet, varying, inquiry[REPEATS])
    return _with_labels(sheet, time_labels, times) if time_labels else sheet


def _with_labels(sheet: Sheet, labels: TextColumn, times: NumberColumn) -> Sheet:
    """A column is headed by its time as the file spells it, unless that differs between rows."""
    firsts = factorize(labels.texts)[1]
    spellings: dict[float | None, set[str]] = {}
    for time, label in zip(times.numbers[firsts].tolist(), labels.texts[firsts], strict=True):
        spellings.setdefault(time, set()).add(label)
    columns = sheet.numbers_with(Role.MEASUREMENT)
    if any(len(spellings.get(column.time, ())) != 1 for column in columns.values()):
        return sheet
    return sheet.with_columns(
        {i: replace(c, name=min(spellings[c.time])) for i, c in columns.items()}
    )


def _said_once(column: Column, subjects: Ints, firsts: Ints) -> Column:
    """What a subject's first row says, and no later one contradicts, describes the subject."""
    if not isinstance(column, TextColumn) or column.role is not Role.IGNORED:
        return column
    first = column.texts[firsts][subjects]
    agree = (column.texts == first) | (column.texts == "")
    return replace(column, texts=first) if agree.all() else column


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


def _merged_rows(sheet: Sheet, placement: Placement, keep: str | None) -> Sheet:
    distinct, places = np.unique(placement.places, return_inverse=True)
    columns = [take_rows(column, placement.rows) for column in sheet.columns]
    values = next(c for c in columns if isinstance(c, NumberColumn) and c.role is Role.VALUE)
    chosen = chosen_rows(values, places, len(distinct), keep)
    single = one_per_place(values, places, len(distinct), keep)
    return Sheet.of([single if c is values else take_rows(c, chosen) for c in columns])
