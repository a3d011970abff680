"""A sheet's cells as the columns of a written file, wide or long."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import exact, numbered_list
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.outcomes import UNNAMED, is_other_outcome
from longimpute_gui.engine.sheet.reshaping import (
    Placement,
    concatenated,
    factorize,
    long_columns,
    series_labels,
    take_rows,
)
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, Sheet
from longimpute_gui.engine.sheet.variables import Variable
from longimpute_gui.files.fill_names import limit_name, mark_name
from longimpute_gui.files.read.meanings.time_scale import header_times
from longimpute_gui.files.read.meanings.words import group_rank, id_rank
from longimpute_gui.files.write.layout import Layout
from longimpute_gui.files.write.prism import turned
from longimpute_gui.files.write.spss_names import spss_names
from longimpute_gui.files.write.write_options import LONG


def measurements(sheet: Sheet, layout: Layout) -> tuple[Sheet, list[NumberColumn]]:
    """The sheet, with a row per subject if the file has, and its measurements in their order."""
    if sheet.is_long and not layout.long:
        sheet = _one_row_per_subject(sheet)
    if not layout.original_names:
        sheet = replace(sheet, columns=tuple(map(_with_outcome_in_name, sheet.columns)))
    measured = list(sheet.numbers_with(Role.MEASUREMENT).values())
    if not layout.original_names:
        measured.sort(key=lambda column: (column.time is None, column.time or 0))
    if not measured and not sheet.is_long:
        raise DataProblem("There are no measurements to write.", "Add a column of them first.")
    return sheet, measured


def arranged(sheet: Sheet, layout: Layout) -> list[Column]:
    sheet, measured = measurements(sheet, layout)
    others = [c for c in sheet.columns if c.role is Role.IGNORED and layout.keeps(c)]
    labels = _labels(sheet, layout)
    if sheet.is_long:
        kept = [c for role in (Role.TIME, Role.VALUE) for c in sheet.columns if c.role is role]
        if not layout.original_names or layout.plain_times:
            kept = [replace(column, name=column.role.value) for column in kept]
        columns = [*labels, *kept, *measured, *others]
    elif layout.prism:
        return turned(sheet, measured)
    elif layout.long:
        columns = _one_row_per_measurement(labels, measured, others, sheet.outcome, layout)
    elif layout.original_names:
        named: dict[Column, Column] = dict(
            zip(measured, named_by_time(measured, layout), strict=True)
        )
        if layout.plain_labels:
            named |= {c: new for new in labels if (c := sheet.labels(new.role)) is not None}
        kept_roles = {Role.MEASUREMENT, *(column.role for column in labels)}
        columns = [named.get(c, c) for c in sheet.columns if c.role in kept_roles or c in others]
        if layout.plain_labels and sheet.labels(Role.ID) is None:
            columns = [*labels[:1], *columns]
    else:
        columns = [*labels, *named_by_time(measured, layout), *others]
    columns = _in_original_order(columns, layout)
    if layout.mark_filled:
        columns += _marks(columns, layout)
    if layout.spss:
        names = spss_names(column.name for column in columns)
        columns = [replace(column, name=name) for column, name in zip(columns, names, strict=True)]
    return columns


def _is_value(column: NumberColumn) -> bool:
    """Whether the column belongs to the analysed outcome, or to another that has been filled."""
    return column.role in (Role.MEASUREMENT, Role.VALUE) or State.FILLED.value in column.states


def _with_outcome_in_name(column: Column) -> Column:
    """Another outcome's column, renamed if its name is a bare time as a measurement's will be."""
    variable, time = column.variable, column.time
    if variable is None or time is None or column.name != exact(time):
        return column
    return replace(column, name=f"{variable.header or variable.name or UNNAMED} {column.name}")


def _labels(sheet: Sheet, layout: Layout) -> list[Column]:
    """The ID and group columns, named so that the reader knows them. Empty IDs become numbers."""
    ids, groups = sheet.labels(Role.ID), sheet.labels(Role.GROUP)
    if ids is not None and not layout.labels and layout.long and sheet.is_long:
        return [
            NumberColumn.of("id", (factorize(ids.texts)[0] + 1).astype(float), role=Role.IGNORED)
        ]
    if not layout.labels and not layout.long:
        return []
    if ids is None or not layout.labels or (layout.long and not sheet.is_long):
        texts = ids.texts.tolist() if ids is not None and layout.labels else [""] * sheet.row_count
        texts = [text or str(row) for row, text in enumerate(texts, 1)]
        ids = TextColumn.of(ids.name if ids else "id", Role.ID, texts)
    labels: list[Column] = []
    for column, rank in ((ids, id_rank), (groups if layout.labels else None, group_rank)):
        if column is None:
            continue
        if not layout.original_names or layout.plain_labels:
            usual = column.role.value
            if column.name.lower() in (usual, ""):
                column = replace(column, name=usual)
            elif not rank(column.name) or layout.plain_labels:
                column = replace(column, name=f"{usual} ({column.name})")
        labels.append(column)
    return labels


def named_by_time(measured: Sequence[NumberColumn], layout: Layout) -> list[NumberColumn]:
    """The columns named by their times, except where their own names cannot give a wrong time."""
    times, names = [c.time for c in measured], [c.name for c in measured]
    if layout.tries_headers:
        keep = not layout.plain_times
    elif layout.spss:  # "Week-4" becomes "Week_4"
        keep = times == header_times(spss_names(names))
    else:
        keep = times in (layout.origin.get("times"), header_times(names))
    if layout.original_names and keep:
        return list(measured)
    return [c if c.time is None else replace(c, name=exact(c.time)) for c in measured]


def _in_original_order(columns: list[Column], layout: Layout) -> list[Column]:
    """The columns in the original file's order, if they are still that file's columns."""
    names = layout.origin.get("columns", [])
    if sorted(names) != sorted(column.name for column in columns):
        return columns
    return sorted(columns, key=lambda column: names.index(column.name))


def _marks(columns: Sequence[Column], layout: Layout) -> list[NumberColumn]:
    """The columns that say which values were filled, and then those with their limits."""
    marks, limits = [], []
    has_rivals = any(is_other_outcome(column) for column in columns)
    for column in columns:
        if not isinstance(column, NumberColumn) or not _is_value(column):
            continue
        is_plain = column.role is Role.VALUE and (column.name == "value" or not has_rivals)
        name = "" if is_plain else column.name
        filled = (column.states == State.FILLED).astype(float)
        marks.append(NumberColumn.of(mark_name(name), filled, role=Role.IGNORED))
        if layout.intervals and (level := layout.level_of(column)) is not None:
            for end, numbers in (("lower", column.lower), ("upper", column.upper)):
                if numbers is None:
                    numbers = np.full(len(column), np.nan)
                elif layout.decimals is not None:
                    numbers = numbers.round(layout.decimals) + 0.0
                limits.append(
                    NumberColumn.of(limit_name(end, level, name), numbers, role=Role.IGNORED)
                )
    return marks + limits


def _one_row_per_measurement(
    labels: Sequence[Column],
    measured: Sequence[NumberColumn],
    others: Sequence[Column],
    outcome: Variable,
    layout: Layout,
) -> list[Column]:
    """The long layout's columns. A missing value has a row too, so no subject or time is lost."""
    subjects, count = len(measured[0]), len(measured)
    rows = np.repeat(np.arange(subjects), count)
    cells = np.tile(np.arange(count) * subjects, subjects) + rows
    times = [float(n) if c.time is None else c.time for n, c in enumerate(measured, 1)]
    own = {} if layout.plain_times else layout.origin.get("long", {})
    names = {"time": "time", "value": "value", **own}
    header = (own and outcome.header) or names["value"]
    columns = [take_rows(column, rows) for column in labels]
    columns.append(NumberColumn.of(names["time"], np.tile(times, subjects), role=Role.TIME))
    columns.append(replace(take_rows(concatenated(measured), cells), name=header, role=Role.VALUE))
    spread: dict[Variable, dict[float | None, Column]] = {}
    for column in others:
        if column.variable is not None and column.variable.header:
            spread.setdefault(column.variable, {})[column.time] = column
    for variable, by_time in spread.items():
        if by_time.keys() >= set(times):
            parts = [by_time[time] for time in times]
            columns.append(replace(take_rows(concatenated(parts), cells), name=variable.header))
            others = [column for column in others if column not in parts]
    return columns + [take_rows(column, rows) for column in others]


def _one_row_per_subject(sheet: Sheet) -> Sheet:
    """The wide sheet, with a column for every time at which anyone was measured."""
    if (found := long_columns(sheet)) is None:
        raise _not_wide("the sheet lacks an ID, a time or a value column")
    ids, times, values = found
    placed = (ids.texts != "") & (times.states == State.OBSERVED)
    has_value = values.states != State.MISSING
    _refuse(np.flatnonzero(has_value & ~placed), "a value has no ID or no time")
    placement = Placement.of(np.flatnonzero(placed), times, *factorize(series_labels(sheet, ids)))
    if (groups := sheet.labels(Role.GROUP)) is not None:
        _refuse(placement.inconsistent_rows(groups), "a subject changes group")
    if len(placement.times) * len(placement.firsts) > MAX_CELLS:
        raise _not_wide(f"the subjects have {len(placement.times):,} different times")
    rows, places = placement.duplicates(has_value)
    _refuse(np.sort(rows[:-1][np.diff(places) == 0]), "a subject is measured twice at one time")
    return placement.widened(sheet, placement.varying(sheet), "last")


def _refuse(rows: Ints, cause: str) -> None:
    if len(rows):
        raise _not_wide(f"{cause} ({numbered_list('row', rows + 1)})", rows)


def _not_wide(cause: str, rows: Sequence[int] | Ints = ()) -> DataProblem:
    return DataProblem(
        f"The data cannot be written with one row per subject: {cause}.",
        f"Write one row per measurement{hint(LONG)}, or mend the sheet.",
        [Cell(int(row), None) for row in rows[:1000]],
    )
