"""Making a checked study from a sheet or from arrays."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.preparing_options import FORMULA
from longimpute_gui.engine.common.problems import Cell, DataProblem, Offer
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.blanks import as_analysed, unused_rows
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.filters import require_filters
from longimpute_gui.engine.sheet.formulas import (
    Calculation,
    formula_steps,
    measured_sources,
    sources_of,
)
from longimpute_gui.engine.sheet.names import named_columns
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_named, pick_variable
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.validation import (
    checked_placement,
    refuse_rows,
    require_readable,
    require_values,
    required_columns,
)
from longimpute_gui.engine.sheet.variables import Variable, VariableKind
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.limits import limited
from longimpute_gui.engine.study.study import Study, row_numbers

_LARGEST = 1e100  # sums of squares and their products stay finite below this
_NO_SETTINGS = Settings()


def study_from_sheet(sheet: Sheet, settings: Settings = _NO_SETTINGS) -> Study:
    """The study of the outcome that `settings` name, or else of the sheet's analysed outcome."""
    sheet = pick_variable(sheet, outcome_named(sheet, settings[VARIABLE]))
    require_filters(sheet)
    for outcome in formula_steps(sheet):
        Calculation.of(sheet, outcome)
    for source in measured_sources(sheet):  # a fault is pointed out where it can be mended
        require_readable(as_analysed(pick_variable(sheet, source)))
    require_readable(used := as_analysed(sheet))
    by_choice = sheet.excluded & ~unused_rows(sheet)
    study = _long_study(used, by_choice) if sheet.is_long else _wide_study(used, by_choice)
    return _checked(replace(study, sheet=sheet))


def source_studies(study: Study) -> Iterator[Study]:
    """The studies behind a calculated outcome: a code such as 999 can be seen only there."""
    if (sheet := study.sheet) is None or sheet.outcome.formula is None:
        return
    sources = sources_of(named_columns(sheet), sheet.outcome)
    steady = [each.name for each in sources if each.first.role is Role.IGNORED and not each.outcome]
    for outcome in measured_sources(sheet):
        source = limited(study_from_sheet(pick_variable(sheet, outcome)), _NO_SETTINGS)
        covariates = []
        for name in steady:
            with suppress(DataProblem):  # it changes over time
                covariates.append(read_covariate(source, name, FORMULA))
        yield replace(source, covariates=tuple(covariates))


def study_from_arrays(
    values: ArrayLike, times: ArrayLike | None = None, groups: Iterable[object] | None = None
) -> Study:
    """The study of a matrix, its columns in order of time. `sheet_columns` has their origin."""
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
    labels = None if groups is None else TextColumn.of("", Role.GROUP, list(map(_label, groups)))
    if labels is not None and len(labels) != subjects:
        raise DataProblem(
            f"There are {counted(len(labels), 'group label')} for {counted(subjects, 'subject')}.",
            "Give one label per subject.",
        )
    names = map(exact, when[order]) if when.ndim == 1 else map(str, order + 1)
    return _checked(
        Study(
            matrix.take(order, axis=1),
            when[..., order],
            None,
            *_coded_groups(labels, rows),
            not_to_fill=np.zeros(matrix.shape, dtype=bool),
            column_names=tuple(names),
            sheet_rows=rows,
            sheet_columns=order,
        )
    )


def with_columns(study: Study, columns: Mapping[str, Iterable[object]]) -> Study:
    """A study from arrays, with columns of a value per subject for factors and covariates."""
    spare: dict[int, Column] = {}
    for position, (name, given) in enumerate(columns.items(), study.time_count):
        if isinstance(given, np.ndarray):  # what is masked becomes None
            given = given.tolist()
        cells = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        cells = [] if any(isinstance(cell, list | tuple) for cell in cells[:1]) else cells
        if len(cells) != study.subject_count:
            raise DataProblem(
                f"“{name}” has {counted(len(cells), 'value')} for "
                f"{counted(study.subject_count, 'subject')}.",
                "Give one value per subject.",
            )
        if all(issubclass(kind, Real | NoneType) for kind in set(map(type, cells))):
            spare[position] = NumberColumn.of(name, np.array(cells, float), role=Role.IGNORED)
        else:
            texts = np.array(list(map(_label, cells)), dtype=object)
            factor = Variable(VariableKind.FACTOR)
            spare[position] = TextColumn(name, Role.IGNORED, texts, variable=factor)
    return replace(study, spare=spare)


def _as_numbers(array: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(array, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataProblem(
            f"The {name} are not a regular array of numbers ({error}).",
            "Give rows of equal length that hold numbers only, with NaN for a missing value.",
        ) from None


def _label(group: object) -> str:
    return "" if group is None or group != group else str(group)


def _wide_study(sheet: Sheet, by_choice: Mask) -> Study:
    columns = sheet.numbers_with(Role.MEASUREMENT)
    require_values(bool(columns))
    untimed = [index for index, column in columns.items() if column.time is None]
    if untimed and len(untimed) < len(columns):
        raise DataProblem(
            f"No time is set for {listed([f'column “{columns[i].name}”' for i in untimed])}.",
            f"Give every measurement its time in the time schedule{hint(TIMES)}, or ignore the "
            "column.",
            [Cell(None, index) for index in untimed],
            Offer.SCHEDULE,
        )
    positions = np.array(sheet.analysed)
    ordered = list(sheet.analysed_columns.values())
    times = np.array([n if untimed else c.time for n, c in enumerate(ordered, 1)], float)
    values = np.column_stack([column.measured for column in ordered])
    ids = sheet.labels(Role.ID)
    is_subject = np.logical_not(np.isnan(values).all(axis=1))
    if ids is not None:
        is_subject |= ids.texts != ""
    is_subject &= ~sheet.lacks_outcome()
    rows = np.flatnonzero(is_subject & ~sheet.excluded)
    states = np.column_stack([column.states[rows] for column in ordered])
    left, visits = np.nonzero(states == State.LEFT_OUT.value)
    return Study(
        values[rows],
        times,
        _ids_of(sheet, rows),
        *_sheet_groups(sheet, rows),
        not_to_fill=states == State.NOT_TO_FILL.value,
        left_out_cells=tuple(zip(rows[left].tolist(), positions[visits].tolist(), strict=True)),
        censoring=_censoring(states),
        column_names=tuple(column.name for column in ordered),
        sheet_rows=rows,
        sheet_columns=positions,
        timed=not untimed,
        excluded=int((is_subject & by_choice).sum()),
        **_descriptions(sheet),
    )


def _long_study(sheet: Sheet, by_choice: Mask) -> Study:
    ids, times, values = required_columns(sheet)
    grid = checked_placement(sheet, ~sheet.excluded).rows_by_visit()
    firsts = grid[:, 0]
    return Study(
        np.where(grid < 0, np.nan, values.numbers[grid]),
        np.where(grid < 0, np.nan, times.numbers[grid]),
        ids.texts[firsts],
        *_sheet_groups(sheet, firsts),
        not_to_fill=np.zeros(grid.shape, dtype=bool),
        column_names=tuple(f"visit {number + 1}" for number in range(grid.shape[1])),
        sheet_rows=firsts,
        sheet_columns=np.full(grid.shape[1], sheet.columns.index(values)),
        excluded=len(set(ids.texts[by_choice]) - {"", *ids.texts[firsts]}),
        cell_rows=grid,
        censoring=_censoring(np.where(grid < 0, State.MISSING, values.states[grid])),
        **_descriptions(sheet),
    )


def _censoring(states: Codes) -> Ints | None:
    below, above = states == State.BELOW.value, states == State.ABOVE.value
    return above.astype(np.intp) - below if below.any() or above.any() else None


def _descriptions(sheet: Sheet) -> dict[str, Any]:
    names = ("time_unit", "time_name", "value_name", "value_unit", "credit")
    kept = (Role.IGNORED, Role.GROUP)
    spare = {index: column for index, column in enumerate(sheet.columns) if column.role in kept}
    described = {name: getattr(sheet, name) for name in names}
    outcome = sheet.outcome
    return described | {
        "spare": spare,
        "outcome_key": outcome.key,
        "value_range": outcome.value_range,
    }


def _ids_of(sheet: Sheet, rows: Ints) -> Texts:
    ids = sheet.labels(Role.ID)
    names = np.full(len(rows), "", dtype=object) if ids is None else ids.texts[rows]
    blank: Mask = names == ""
    names[blank] = row_numbers(rows[blank])
    return names


def _sheet_groups(sheet: Sheet, rows: Ints) -> tuple[Ints, tuple[str, ...]]:
    groups = sheet.labels(Role.GROUP)
    return _coded_groups(groups, rows, None if groups is None else sheet.columns.index(groups))


def _coded_groups(
    groups: TextColumn | None, rows: Ints, position: int | None = None
) -> tuple[Ints, tuple[str, ...]]:
    if groups is None or not (names := groups.levels(rows)):
        return np.zeros(len(rows), dtype=np.intp), ("",)
    labels = groups.texts[rows]
    remedy = "Type its group, or leave it out."
    refuse_rows(rows[labels == ""], position, "A subject has no group", remedy)
    codes = {name: code for code, name in enumerate(names)}
    return np.fromiter(map(codes.__getitem__, labels), np.intp, len(labels)), names


def _checked(study: Study) -> Study:
    require_values(bool(study.observed.any()))
    if (huge := np.abs(study.values) > _LARGEST).any():
        subject, column = np.argwhere(huge)[0]
        raise DataProblem(
            f"The value of subject {study.ids[subject]} in column “{study.column_names[column]}” "
            f"is {study.values[subject, column]:g}, too large to compute with.",
            "Correct it, or clear the cell.",
            study.cells(huge),
        )
    if not (np.abs(study.distinct_times) < _LARGEST).all():
        raise DataProblem("A time is missing or infinite.", "Give a finite number for every time.")
    if study.planned and (repeated := np.append(np.diff(study.times) == 0, False)).any():
        both = np.isin(study.times, study.times[repeated])
        raise DataProblem(
            f"The time {exact(study.times[repeated][0])} is repeated: see "
            f"{study.name_columns(both)}.",
            f"Give each column a time of its own in the time schedule{hint(TIMES)}.",
            study.column_cells(both),
            Offer.SCHEDULE,
        )
    return study
