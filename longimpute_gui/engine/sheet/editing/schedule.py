"""The times of a sheet, and the names and units that go with them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.layout import (
    empty_measurement,
    require_size,
    stepped,
)
from longimpute_gui.engine.sheet.formulas import calculated_outcomes, sources_of
from longimpute_gui.engine.sheet.names import named_columns
from longimpute_gui.engine.sheet.sheet import Sheet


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


def with_linked_times(before: Sheet, sheet: Sheet) -> Sheet:
    """`sheet`, whose analysed outcome got new times, with those in its formulas alike.

    Otherwise a length would be paired with the width of another day.
    """
    known = named_columns(sheet)
    times = {id(c.numbers): c.time for c in sheet.analysed_columns.values()}
    own = next((e for e in named_columns(before).values() if e.outcome == before.outcome), None)
    if own is None or sheet.outcome.key != before.outcome.key:
        return sheet
    cells = {slot: cast(NumberColumn, before.columns[i]).numbers for slot, i in own.slots.items()}
    moves = {slot: times.get(id(each), slot[0]) for slot, each in cells.items()}
    moves = {slot: time for slot, time in moves.items() if time != slot[0]}
    changed: dict[int, Column] = {}
    for calculated in calculated_outcomes(sheet) if moves else ():
        linked = [e for e in (calculated, *sources_of(known, calculated.outcome)) if e.outcome]
        if any(each.outcome == sheet.outcome for each in linked):
            for each in (each for each in linked if each.outcome != sheet.outcome):
                for slot, index in each.slots.items():
                    column = sheet.columns[index]
                    if slot in moves and isinstance(column, NumberColumn):
                        changed[index] = with_time(column, moves[slot])
    return sheet.with_columns(changed) if changed else sheet


def with_names_and_units(sheet: Sheet, time_unit: str, value_name: str, value_unit: str) -> Sheet:
    if (time_unit, value_name, value_unit) == (sheet.time_unit, sheet.value_name, sheet.value_unit):
        return sheet
    outcome = replace(sheet.outcome, name=value_name, unit=value_unit)
    return replace(sheet, time_unit=time_unit, outcome=outcome)
