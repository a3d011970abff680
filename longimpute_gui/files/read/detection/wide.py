"""One row per subject: which columns are one variable's measurements, and at which times."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Choice
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import UNNAMED, VARIABLE
from longimpute_gui.engine.sheet.reshaping import concatenated, one_per_place, take_rows
from longimpute_gui.engine.sheet.sheet import Column, NumberColumn, Role, Sheet, State
from longimpute_gui.engine.sheet.variables import Variable, VariableKind
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.labels import text_column, with_one_spelling
from longimpute_gui.files.read.detection.numbers import NumberReader
from longimpute_gui.files.read.detection.repeats import note_repeats
from longimpute_gui.files.read.detection.roles import Roles
from longimpute_gui.files.read.detection.series import (
    Series,
    doubt_left_out,
    doubt_no_times,
    doubt_stray_time,
    find_series,
    first_values,
)
from longimpute_gui.files.read.detection.time_scale import check_order, given_times, rises
from longimpute_gui.files.read.detection.variables import with_covariates, with_headers
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    ALL,
    MEASURED,
    REPEATS,
    TIME_UNIT,
    VALUE_NAME,
    VALUE_UNIT,
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn, RawTable


def wide_sheet(
    table: RawTable, roles: Roles, typed: bool, inquiry: Inquiry, progress: Progress
) -> Sheet:
    has_header = any(column.name for column in table.columns)
    all_series = [] if inquiry[VARIABLE] == ALL else find_series(roles.measured, inquiry)
    answers = find_series(roles.answers, inquiry.aside()) if all_series and roles.answers else []
    series = _chosen(
        all_series + answers if inquiry[VARIABLE] else all_series, roles.measured, inquiry
    )
    all_series += answers
    named = [column for column in roles.measured if column.name]
    measured = list(series.time_labels if series else named or roles.measured)
    limits.check_study(len(table), len(measured))
    times = dict(zip(measured, _times(series, measured, has_header, inquiry), strict=True))
    others: dict[RawColumn, tuple[float, Variable]] = {}
    for key, other in enumerate(all_series, 1):
        if other is not series and series is not None:
            units = other.units
            unit = units.pop() if len(units) == 1 else ""
            outcome = Variable(VariableKind.OUTCOME, key, other.title, unit)
            for raw, own in zip(other.time_labels, other.times(inquiry.aside())[0], strict=True):
                others[raw] = (own, outcome)
    reader = NumberReader(table, [*times, *others], typed, inquiry, measured)
    columns: dict[RawColumn, Column] = {}
    if roles.id:
        columns[roles.id] = text_column(roles.id, Role.ID, typed)
    if roles.group:
        columns[roles.group] = with_one_spelling(
            text_column(roles.group, Role.GROUP, typed), inquiry
        )
    for done, raw in enumerate(table.columns):
        progress.at(done / len(table.columns))
        if raw in times:
            time = times[raw]
            name = raw.name or (raw.title if time is None else exact(time))
            columns[raw] = replace(reader.read(raw, Role.MEASUREMENT, time), name=name)
        elif raw in others:
            time, outcome = others[raw]
            columns[raw] = replace(reader.read(raw, Role.IGNORED, time), variable=outcome)
        elif raw not in columns:
            columns[raw] = text_column(raw, Role.IGNORED, typed)
    inquiry.origin["columns"] = [columns[raw].name for raw in table.columns]
    reader.report(columns)
    if not inquiry.plan.turned:
        inquiry.plan.columns |= {raw.position: column.role for raw, column in columns.items()}
        inquiry.plan.times = {raw.position: time for raw, time in times.items()}
    if series is not None:
        unused = {c for c in roles.measured if c.sample and c not in times and c not in others}
        places = {raw: place for place, raw in enumerate(columns) if raw in unused}
        doubt_left_out(places, measured, series.name, inquiry)
    sheet = Sheet.of(_without_repeats(list(columns.values()), inquiry))
    sheet = with_headers(_only_subjects(sheet, table, inquiry))
    return with_covariates(sheet, table, measured, typed, inquiry)


def _chosen(
    all_series: list[Series], columns: Sequence[RawColumn], inquiry: Inquiry
) -> Series | None:
    wanted = inquiry[VARIABLE]
    choices = [Choice(series.key, series.key) for series in all_series]
    if wanted is not None and wanted != ALL:
        for pattern in ("{}", r"{} \w"):  # "Volume D7" has a letter before its time
            for series in all_series:
                if re.fullmatch(pattern.format(re.escape(wanted)), series.key, re.IGNORECASE):
                    return series
        for series in all_series:
            if wanted.casefold() == (series.title or UNNAMED).casefold():
                return series
        raise DataProblem(
            f"No columns measure {quoted(wanted)} at several times.",
            f"Choose from {listed([quoted(choice.value) for choice in choices] + [quoted(ALL)])}.",
        )
    are_partial = all(len(series.time_labels) < len(columns) for series in all_series)
    if are_partial and len(inquiry[TIMES]) == len(columns):
        return None
    if len(all_series) > 1:
        names = listed([quoted(choice.value) for choice in choices])
        raise Ambiguity(f"Several variables were measured: {names}.", VARIABLE, choices)
    if not all_series or (are_partial and inquiry[MEASURED]):
        return None
    inquiry.settle(VARIABLE, all_series[0].key)
    return all_series[0]


def _times(
    series: Series | None, columns: Sequence[RawColumn], has_header: bool, inquiry: Inquiry
) -> Sequence[float | None]:
    times: list[float] = []
    time_labels = list(series.time_labels.values()) if series else []
    if series is not None:
        times, unit = series.times(inquiry)
        if not rises(times):
            names = [column.name for column in columns]
            check_order(time_labels, names, times, first_values(columns), times, inquiry)
        doubt_stray_time(dict(zip(columns, times, strict=True)), inquiry)
        if unit:
            inquiry.settle(TIME_UNIT, unit)
        if len(series.title) > 1 or (series.title and inquiry[VARIABLE]):
            inquiry.settle(VALUE_NAME, series.title)
        if len(units := series.units) == 1:
            inquiry.settle(VALUE_UNIT, units.pop())
        elif units:
            inquiry.warn(
                f"The columns' units differ ({listed(sorted(units))}); none was converted."
            )
    elif not has_header:
        times = [float(number) for number in range(1, len(columns) + 1)]
    times = given_times(len(columns), "column", inquiry) or times
    inquiry.detected[TIMES.name] = tuple(times)
    if not times:
        doubt_no_times(columns, inquiry)
    elif not inquiry[TIMES] and any(s.variable or s.dated for s in time_labels):
        read = [f"{quoted(c.name)} as {exact(t)}" for c, t in zip(columns, times, strict=True)]
        inquiry.note(
            f"The times were read from the header: {listed(read, most=4)}.", about=Topic.TIMES
        )
    return times or [None] * len(columns)


def _without_repeats(columns: list[Column], inquiry: Inquiry) -> list[Column]:
    """Where columns share a time, one takes their place, and they are kept as ignored."""
    at_time: dict[float, list[NumberColumn]] = {}
    for column in columns:
        if isinstance(column, NumberColumn) and column.role.numeric and column.time is not None:
            at_time.setdefault(column.time, []).append(column)
    for time, twins in at_time.items():
        if len(twins) == 1 or inquiry[REPEATS] == "keep":
            continue
        if inquiry[REPEATS] is None:
            names = listed([quoted(twin.name) for twin in twins])
            raise Ambiguity(f"The time {exact(time)} is repeated, in columns {names}.", REPEATS)
        count = len(twins[0])
        places = np.tile(np.arange(count), len(twins))
        note_repeats(whole := concatenated(twins), places, inquiry)
        columns.insert(
            columns.index(twins[0]), one_per_place(whole, places, count, inquiry[REPEATS])
        )
        for number, twin in enumerate(twins, 1):
            kept = replace(twin, name=f"{twin.name} (reading {number})", role=Role.IGNORED)
            columns[columns.index(twin)] = replace(kept, time=None)
    return columns


def _only_subjects(sheet: Sheet, table: RawTable, inquiry: Inquiry) -> Sheet:
    """A row with neither an ID nor a value is dropped."""
    ids = sheet.labels(Role.ID)
    keep = np.zeros(sheet.row_count, dtype=bool) if ids is None else ids.texts != ""
    for column in sheet.columns:
        if isinstance(column, NumberColumn):
            keep |= column.states != State.MISSING
    if not keep.any():
        raise DataProblem(f"“{inquiry.file_name}” holds no value.", "Choose a file with data.")
    if not keep.all():
        inquiry.note(f"Dropped for having no ID and no value: {table.name_rows(~keep)}.")
        sheet = Sheet.of([take_rows(column, np.flatnonzero(keep)) for column in sheet.columns])
    _warn_of_repeated_ids(sheet, inquiry)
    return sheet


def _warn_of_repeated_ids(sheet: Sheet, inquiry: Inquiry) -> None:
    ids = sheet.labels(Role.ID)
    if ids is None or len(set(ids.texts.tolist())) == len(ids):
        return
    first: dict[str, int] = {}
    again = [row for row, id in enumerate(ids.texts) if id and first.setdefault(id, row) != row]
    if names := list(dict.fromkeys(ids.texts[again])):
        shown = listed([quoted(name) for name in names[:6]], total=len(names))
        inquiry.warn(
            f"Some IDs stand in more than one row: {shown}. Each row counts as a subject.",
            (Cell(row, 0) for row in again[:1000]),
        )
