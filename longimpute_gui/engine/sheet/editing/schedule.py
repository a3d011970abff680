"""The times of a sheet: its schedule, and subjects' own times grouped into planned visits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.editing.layout import (
    empty_measurement,
    require_size,
    stepped,
    tidy,
    with_rows,
)
from longimpute_gui.engine.sheet.sheet import Column, NumberColumn, Role, Sheet, State, TextColumn
from longimpute_gui.engine.study.intake import study_from_sheet


def spaced(start: float, interval: float, count: int) -> tuple[float, ...]:
    return tuple(stepped(start, interval, step) for step in range(count))


def require_distinct(times: Sequence[float]) -> None:
    if repeated := [exact(time) for time, count in Counter(times).items() if count > 1]:
        raise DataProblem(f"The time {listed(repeated)} is repeated.", "Give each time once.")


def timed(column: NumberColumn, time: float | None) -> NumberColumn:
    """A column that is named after its time is renamed with it."""
    if time == column.time:
        return column
    follows = time is not None and column.time is not None and column.name == exact(column.time)
    return replace(column, time=time, name=exact(time or 0) if follows else column.name)


def with_schedule(sheet: Sheet, times: Sequence[float]) -> Sheet:
    """Gives the measurement columns these times, from left to right.

    Further times get new columns. Surplus columns go, if they hold nothing.
    """
    require_distinct(times)
    columns = sheet.numbers_with(Role.MEASUREMENT)
    surplus = list(columns)[len(times) :]
    if used := [i for i in surplus if (columns[i].states != State.MISSING).any()]:
        needed = list(columns).index(used[-1]) + 1
        raise DataProblem(
            f"That is {counted(len(times), 'time')} for {counted(needed, 'column')} of values.",
            "Give one time per column, or remove the spare columns from the sheet first.",
            [Cell(None, index) for index in used],
        )
    require_size(sheet.row_count, len(times))
    changed = {i: timed(columns[i], time) for i, time in zip(columns, times, strict=False)}
    kept = [changed.get(i, c) for i, c in enumerate(sheet.columns) if i not in surplus]
    after = max(columns, default=len(kept) - 1) + 1
    kept[after:after] = [empty_measurement(t, sheet.row_count) for t in times[len(columns) :]]
    return sheet if tuple(kept) == sheet.columns else replace(sheet, columns=tuple(kept))


def described(sheet: Sheet, time_unit: str, value_name: str, value_unit: str) -> Sheet:
    if (time_unit, value_name, value_unit) == (sheet.time_unit, sheet.value_name, sheet.value_unit):
        return sheet
    return replace(sheet, time_unit=time_unit, value_name=value_name, value_unit=value_unit)


def suggested_visits(sheet: Sheet) -> tuple[float, ...]:
    """The typical times of the subjects who came most often, with no needless digits."""
    study = study_from_sheet(sheet)
    if len(study.distinct_times) <= study.time_count:
        return tuple(study.distinct_times.tolist())
    typical = np.median(study.times[study.observed.all(axis=1)], axis=0)
    gap = np.diff(typical).min() if len(typical) > 1 else np.ptp(study.distinct_times)
    decimals = int(np.ceil(-np.log10(gap / 5)))
    return tuple(tidy(time) for time in typical.round(decimals))


def nearest_visits(own_times: Floats, visits: Floats) -> Ints:
    """Positions in `visits`, which rise. Halfway counts as the earlier visit."""
    return np.searchsorted((visits[:-1] + visits[1:]) / 2, own_times)


def into_visits(sheet: Sheet, times: Sequence[float], average: bool = False) -> Sheet:
    """One row per subject, with each measurement at the nearest of `times`.

    Two measurements at one visit are refused, unless `average`. Of the other columns, those stay
    that are the same in all of a subject's rows.
    """
    if not sheet.is_long:
        raise DataProblem(
            "The subjects already share their times, so there is nothing to group into visits.",
            "Change the times in the time schedule (--times).",
        )
    if not len(times):
        raise DataProblem("No visit is given.", "Give the planned times, such as 0,6,12.")
    require_distinct(times)
    # Subjects that are left out are carried over too, so their rows must be as sound as the rest.
    subject, first_rows, left_out = _subjects(sheet)
    unused = sheet.excluded & ~left_out[subject]
    study_from_sheet(replace(sheet, excluded=unused))
    require_size(len(first_rows), len(times))
    (own_times,) = sheet.numbers_with(Role.TIME).values()
    (values,) = sheet.numbers_with(Role.VALUE).values()
    visits = np.sort(np.array(times, dtype=float))
    slots = subject * len(visits) + nearest_visits(own_times.numbers, visits)
    rows = np.flatnonzero((values.states == State.OBSERVED) & ~unused)
    size = len(first_rows) * len(visits)
    counts = np.bincount(slots[rows], minlength=size)
    if not average and len(crowded := rows[counts[slots[rows]] > 1]):
        raise _clash(sheet, crowded, slots[crowded], visits)
    sums = np.bincount(slots[rows], values.numbers[rows], minlength=size)
    means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    states = np.where(counts > 0, State.OBSERVED, State.MISSING).astype(np.uint8)
    marked = slots[(values.states == State.NOT_TO_FILL) & (subject >= 0)]
    states[marked[counts[marked] == 0]] = State.NOT_TO_FILL
    measurements = [
        NumberColumn(
            exact(time), Role.MEASUREMENT, means[cut].copy(), states[cut].copy(), None, time
        )
        for visit, time in enumerate(visits.tolist())
        for cut in [slice(visit, None, len(visits))]
    ]
    first = with_rows(sheet, first_rows)
    kept = [
        short
        for column, short in zip(sheet.columns, first.columns, strict=True)
        if not column.role.numeric and _describes_subjects(column, rows, first_rows[subject[rows]])
    ]
    columns = [column for column in kept if column.role is not Role.IGNORED] + measurements
    columns += [column for column in kept if column.role is Role.IGNORED]
    return replace(sheet, columns=tuple(columns), excluded=left_out, origin={})


def _subjects(sheet: Sheet) -> tuple[Ints, Ints, Mask]:
    """Each row's subject (-1 with no ID); each subject's first row, and whether it is left out."""
    ids, values = sheet.labels(Role.ID), sheet.numbers_with(Role.VALUE)
    if ids is None or len(values) != 1 or not ids.texts.any():
        study_from_sheet(sheet)  # says what is lacking
    assert ids is not None
    codes = {name: code for code, name in enumerate(filter(None, dict.fromkeys(ids.texts)))}
    subject = np.array([codes.get(name, -1) for name in ids.texts], dtype=np.intp)
    # A row with a value in use speaks for its subject: its group has been checked.
    (value,) = values.values()
    order = np.lexsort((sheet.excluded, value.states != State.OBSERVED))
    order = order[subject[order] >= 0]
    first_rows = order[np.unique(subject[order], return_index=True)[1]]
    in_use = np.bincount(subject[(subject >= 0) & ~sheet.excluded], minlength=len(codes))
    return subject, first_rows, in_use == 0


def _describes_subjects(column: Column, rows: Ints, first_rows: Ints) -> bool:
    if isinstance(column, TextColumn):
        return bool((column.texts[rows] == column.texts[first_rows]).all())
    return np.array_equal(column.numbers[rows], column.numbers[first_rows], equal_nan=True)


def _clash(sheet: Sheet, rows: Ints, slots: Ints, visits: Floats) -> DataProblem:
    ids = sheet.labels(Role.ID)
    assert ids is not None
    together = rows[slots == slots[0]]
    others = len(np.unique(slots)) - 1
    return DataProblem(
        f"Subject {ids.texts[rows[0]]} has {len(together)} measurements nearest to the visit at "
        f"{exact(visits[slots[0] % len(visits)])}, in rows {listed([str(r + 1) for r in together])}"
        + (f"; the same happens {counted(others, 'more time')}." if others else "."),
        "Add or move a visit so that each has its own, or remove the spare rows.",
        [Cell(int(row), None) for row in rows[:1000]],
    )
