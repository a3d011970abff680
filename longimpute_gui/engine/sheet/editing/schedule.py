"""The times of a sheet, and the names and units that go with them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.editing.layout import (
    empty_measurement,
    require_size,
    stepped,
)
from longimpute_gui.engine.sheet.sheet import NumberColumn, Role, Sheet, State


def spaced(start: float, interval: float, count: int) -> tuple[float, ...]:
    return tuple(stepped(start, interval, step) for step in range(count))


def require_distinct(times: Sequence[float]) -> None:
    if repeated := [exact(time) for time, count in Counter(times).items() if count > 1]:
        raise DataProblem(f"The time {listed(repeated)} is repeated.", "Give each time once.")


def with_time(column: NumberColumn, time: float | None) -> NumberColumn:
    """The column at another time. One that is named after its time is renamed with it."""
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
    changed = {i: with_time(columns[i], time) for i, time in zip(columns, times, strict=False)}
    kept = [changed.get(i, c) for i, c in enumerate(sheet.columns) if i not in surplus]
    after = max(columns, default=len(kept) - 1) + 1
    kept[after:after] = [empty_measurement(t, sheet.row_count) for t in times[len(columns) :]]
    return sheet if tuple(kept) == sheet.columns else replace(sheet, columns=tuple(kept))


def with_names_and_units(sheet: Sheet, time_unit: str, value_name: str, value_unit: str) -> Sheet:
    if (time_unit, value_name, value_unit) == (sheet.time_unit, sheet.value_name, sheet.value_unit):
        return sheet
    outcome = replace(sheet.outcome, name=value_name, unit=value_unit)
    return replace(sheet, time_unit=time_unit, outcome=outcome)
