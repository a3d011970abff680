"""The way into a study, from a sheet or from arrays, and the checks on that way."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem, Offer
from longimpute_gui.engine.sheet.sheet import NumberColumn, Role, Sheet, State
from longimpute_gui.engine.study.study import Study

_LARGEST = 1e100  # sums of squares and their products stay finite below this


def study_from_sheet(sheet: Sheet) -> Study:
    _require_readable(sheet)
    return _checked(_long_study(sheet) if sheet.is_long else _wide_study(sheet))


def study_from_arrays(
    values: ArrayLike, times: ArrayLike | None = None, groups: Iterable[object] | None = None
) -> Study:
    """Columns are put in order of time; `sheet_columns` tells where each came from."""
    matrix = _as_numbers(values, "values")
    if matrix.ndim != 2 or matrix.size == 0:
        raise DataProblem(
            f"The values have the shape {matrix.shape}.",
            "Give a matrix with a row per subject and a column per time.",
        )
    subjects, columns = matrix.shape
    when = np.arange(1.0, columns + 1) if times is None else _as_numbers(times, "times")
    if when.shape not in ((columns,), matrix.shape):
        raise DataProblem(
            f"There are {counted(when.size, 'time')} for {counted(columns, 'column')} of values.",
            "Give one time per column, or one per value.",
        )
    order = np.argsort(when, kind="stable") if when.ndim == 1 else np.arange(columns)
    if when.ndim == 2:
        when = np.where(np.isnan(matrix), np.nan, when)
    rows = np.arange(subjects)
    ids = _row_numbers(rows)
    labels = None if groups is None else np.array([_label(g) for g in groups], dtype=object)
    if labels is not None and len(labels) != subjects:
        raise DataProblem(
            f"There are {counted(len(labels), 'group label')} for {counted(subjects, 'subject')}.",
            "Give one label per subject.",
        )
    names = map(exact, when[order]) if when.ndim == 1 else map(str, order + 1)
    return _checked(
        Study(
            np.ascontiguousarray(matrix[:, order]),
            when[..., order],
            ids,
            *_coded_groups(labels, ids, rows),
            not_to_fill=np.zeros(matrix.shape, dtype=bool),
            column_names=tuple(names),
            sheet_rows=rows,
            sheet_columns=order,
        )
    )


def _as_numbers(array: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(array, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataProblem(
            f"The {name} are not a regular array of numbers ({error}).",
            "Give rows of equal length that hold numbers only, with NaN for a hole.",
        ) from None


def _label(group: object) -> str:
    return "" if group is None or group != group else str(group)


def _require_readable(sheet: Sheet) -> None:
    cells: list[Cell] = []
    places: list[str] = []
    total = 0
    for index, column in enumerate(sheet.columns):
        if isinstance(column, NumberColumn) and column.role.numeric and column.texts is not None:
            rows = np.flatnonzero((column.states == State.UNREADABLE) & ~sheet.excluded)
            total += len(rows)
            cells += [Cell(int(row), index) for row in rows[:100]]
            places += [
                f"“{column.texts[row]}” (row {row + 1}, column “{column.name}”)" for row in rows[:6]
            ]
    if total:
        raise DataProblem(
            f"There is text that is not a number in {counted(total, 'cell')}: "
            f"{listed(places, total=total)}.",
            "Correct each cell, clear it, or declare its text as a code for missing values.",
            cells,
        )


def _wide_study(sheet: Sheet) -> Study:
    columns = sheet.numbers_with(Role.MEASUREMENT)
    _require_values(bool(columns))
    untimed = [index for index, column in columns.items() if column.time is None]
    if untimed and len(untimed) < len(columns):
        raise DataProblem(
            f"No time is set for {listed([f'column “{columns[i].name}”' for i in untimed])}.",
            "Give every measurement its time in the time schedule (--times), or ignore the column.",
            [Cell(None, index) for index in untimed],
            Offer.SCHEDULE,
        )
    times = np.array([n if untimed else c.time for n, c in enumerate(columns.values(), 1)], float)
    order = np.argsort(times, kind="stable")
    positions = np.array(list(columns))[order]
    ordered = [columns[position] for position in positions]
    values = np.column_stack([column.observed for column in ordered])
    ids = sheet.labels(Role.ID)
    is_subject = np.logical_not(np.isnan(values).all(axis=1))
    if ids is not None:
        is_subject |= ids.texts != ""
    rows = np.flatnonzero(is_subject & ~sheet.excluded)
    names = _ids_of(sheet, rows)
    groups = sheet.labels(Role.GROUP)
    return Study(
        values[rows],
        times[order],
        names,
        *_coded_groups(None if groups is None else groups.texts[rows], names, rows),
        not_to_fill=np.column_stack([c.states[rows] == State.NOT_TO_FILL for c in ordered]),
        column_names=tuple(column.name for column in ordered),
        sheet_rows=rows,
        sheet_columns=positions,
        timed=not untimed,
        excluded=int((is_subject & sheet.excluded).sum()),
        **_descriptions(sheet),
    )


def _long_study(sheet: Sheet) -> Study:
    ids = sheet.labels(Role.ID)
    time_columns, value_columns = sheet.numbers_with(Role.TIME), sheet.numbers_with(Role.VALUE)
    if ids is None or len(time_columns) != 1 or len(value_columns) != 1:
        raise DataProblem(
            "A sheet with one row per measurement needs one ID, one time and one value column.",
            "Set the columns' roles from their headers.",
        )
    ((value_position, value_column),) = value_columns.items()
    all_times = next(iter(time_columns.values())).observed
    rows = np.flatnonzero((value_column.states == State.OBSERVED) & ~sheet.excluded)
    _require_values(len(rows) > 0)
    _refuse_rows(rows[ids.texts[rows] == ""], "A value has no ID", "Type the subject's ID.")
    _refuse_rows(rows[np.isnan(all_times[rows])], "A value has no time", "Type its time.")
    subject, names = _coded(ids.texts[rows])
    order = np.lexsort((all_times[rows], subject))
    rows, subject = rows[order], subject[order]
    repeated = (np.diff(subject) == 0) & (np.diff(all_times[rows]) == 0)
    _refuse_rows(
        rows[1:][repeated],
        "A subject is measured a second time at the same time",
        "Correct the time, or remove one of the two rows.",
    )
    starts = np.searchsorted(subject, np.arange(len(names)))
    visit = np.arange(len(rows)) - starts[subject]
    values, times = np.full((2, len(names), visit.max() + 1), np.nan)
    values[subject, visit], times[subject, visit] = value_column.numbers[rows], all_times[rows]
    labels = None
    if (groups := sheet.labels(Role.GROUP)) is not None:
        labels = groups.texts[rows[starts]]
        _refuse_rows(
            rows[groups.texts[rows] != labels[subject]],
            "A subject changes group",
            "Give all of a subject's rows the same group.",
        )
    subject_ids = np.array(names, dtype=object)
    return Study(
        values,
        times,
        subject_ids,
        *_coded_groups(labels, subject_ids, rows[starts]),
        not_to_fill=np.zeros(values.shape, dtype=bool),
        column_names=tuple(f"visit {number + 1}" for number in range(values.shape[1])),
        sheet_rows=rows[starts],
        sheet_columns=np.full(values.shape[1], value_position),
        excluded=len(set(ids.texts[sheet.excluded]) - {"", *names}),
        **_descriptions(sheet),
    )


def _descriptions(sheet: Sheet) -> dict[str, Any]:
    names = ("time_unit", "value_name", "value_unit", "credit")
    return {name: getattr(sheet, name) for name in names}


def _refuse_rows(rows: Ints, cause: str, remedy: str) -> None:
    if len(rows):
        numbers = listed([str(row + 1) for row in rows[:6]], total=len(rows))
        raise DataProblem(
            f"{cause}, in {'row' if len(rows) == 1 else 'rows'} {numbers}.",
            remedy,
            [Cell(int(row), None) for row in rows[:1000]],
        )


def _row_numbers(rows: Ints) -> Texts:
    return np.array(list(map(str, (rows + 1).tolist())), dtype=object)


def _ids_of(sheet: Sheet, rows: Ints) -> Texts:
    ids = sheet.labels(Role.ID)
    names = np.full(len(rows), "", dtype=object) if ids is None else ids.texts[rows]
    blank: Mask = names == ""
    names[blank] = _row_numbers(rows[blank])
    return names


def _coded(labels: Texts) -> tuple[Ints, tuple[str, ...]]:
    """Labels as numbers, in order of first appearance."""
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return np.fromiter(map(codes.__getitem__, labels), np.intp, len(labels)), tuple(codes)


def _coded_groups(labels: Texts | None, ids: Texts, rows: Ints) -> tuple[Ints, tuple[str, ...]]:
    if labels is None or not any(labels):
        return np.zeros(len(ids), dtype=np.intp), ("",)
    _refuse_rows(rows[labels == ""], "A subject has no group", "Type its group, or leave it out.")
    return _coded(labels)


def _require_values(any_value: bool) -> None:
    if not any_value:
        raise DataProblem(
            "There are no measurements to analyse.", "Type or paste some, or open a file."
        )


def _checked(study: Study) -> Study:
    _require_values(bool(study.observed.any()))
    if (wild := np.abs(study.values) > _LARGEST).any():
        subject, column = np.argwhere(wild)[0]
        raise DataProblem(
            f"The value of subject {study.ids[subject]} in column “{study.column_names[column]}” "
            f"is {study.values[subject, column]:g}, too large to compute with.",
            "Correct it, or make it a hole.",
            study.cells(wild),
        )
    if not (np.abs(study.distinct_times) < _LARGEST).all():
        raise DataProblem("A time is missing or infinite.", "Give a finite number for every time.")
    if study.planned and (repeated := np.append(np.diff(study.times) == 0, False)).any():
        both = np.isin(study.times, study.times[repeated])
        raise DataProblem(
            f"The time {exact(study.times[repeated][0])} is repeated: see "
            f"{study.name_columns(both)}.",
            "Give each column a time of its own in the time schedule (--times).",
            study.column_cells(both),
            Offer.SCHEDULE,
        )
    return study
