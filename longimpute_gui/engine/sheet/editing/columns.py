"""Edits of whole columns: their places, names and roles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import (
    entered_column,
    texts_of,
    with_changes,
)
from longimpute_gui.engine.sheet.editing.layout import (
    empty_labels,
    empty_measurement,
    require_size,
    stepped,
    upcoming_columns,
    without_stale_fill_notes,
)
from longimpute_gui.engine.sheet.editing.rows import moved_order
from longimpute_gui.engine.sheet.editing.schedule import require_distinct, with_time
from longimpute_gui.engine.sheet.outcomes import pick_variable
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind

ROLE_NAMES = {
    Role.ID: "ID",
    Role.GROUP: "Group",
    Role.MEASUREMENT: "Measurement",
    Role.TIME: "Time",
    Role.VALUE: "Value",
    Role.IGNORED: "Other",
}


def insert_columns(sheet: Sheet, at: int, count: int) -> Sheet:
    """Inserts empty columns. New measurements get times between those of their neighbours."""
    present = sheet.numbers_with(Role.MEASUREMENT)
    require_size(sheet.row_count, len(present) + count)
    times = sorted({column.time for column in present.values() if column.time is not None})
    following = next((c.time for i, c in present.items() if i >= at and c.time is not None), None)
    if following is None or sheet.is_long:
        added = upcoming_columns(sheet, count, sheet.row_count)
    else:
        if place := times.index(following):
            step = (following - times[place - 1]) / (count + 1)
        else:
            step = times[1] - times[0] if len(times) > 1 else 1.0
        earlier = [stepped(following, step, -n) for n in range(count, 0, -1)]
        added = [empty_measurement(time, sheet.row_count) for time in earlier]
    return replace(sheet, columns=(*sheet.columns[:at], *added, *sheet.columns[at:]))


def add_labels(sheet: Sheet, role: Role) -> Sheet:
    """Adds an empty ID column at the left, or an empty group column next to the IDs."""
    if sheet.labels(role) is not None:
        return sheet
    ids = sheet.labels(Role.ID)
    at = 0 if ids is None else sheet.columns.index(ids) + 1
    added = empty_labels(role, sheet.row_count)
    return replace(sheet, columns=(*sheet.columns[:at], added, *sheet.columns[at:]))


def remove_columns(sheet: Sheet, indexes: Sequence[int]) -> Sheet:
    return _reordered(sheet, [i for i in range(len(sheet.columns)) if i not in indexes])


def move_columns(sheet: Sheet, columns: range, step: int) -> Sheet:
    """Moves the columns by `step` places. A measurement keeps its time."""
    return _reordered(sheet, moved_order(len(sheet.columns), columns, step).tolist())


def rename(sheet: Sheet, index: int, name: str) -> Sheet:
    """Renames a column. A measurement that is named by a number takes it as its time."""
    if name == sheet.columns[index].name:
        return sheet
    column, (number, state) = sheet.columns[index], read_cell(name)
    if column.role is Role.MEASUREMENT and column.time is not None and state is State.OBSERVED:
        sheet = set_time(sheet, index, number)
        column = sheet.columns[index]
    variable = column.variable
    if variable is not None and column.time is None and variable.name == column.name:
        variable = replace(variable, name=name)
    return sheet.with_columns({index: replace(column, name=name, variable=variable)})


def set_time(sheet: Sheet, index: int, time: float | None) -> Sheet:
    columns = sheet.numbers_with(Role.MEASUREMENT)
    if time is not None and time != columns[index].time:
        require_distinct([time, *{c.time for c in columns.values() if c.time is not None}])
    return with_changes(sheet, {index: with_time(columns[index], time)})


def set_role(sheet: Sheet, index: int, role: Role) -> Sheet:
    """Gives a column a role. Columns whose roles conflict with it become ignored.

    If the second factor becomes the groups, the two change places.
    """
    column = sheet.columns[index]
    if column.role is role and column.use is None:
        return sheet
    variable = sheet.variable_at(index)
    if (
        role is Role.VALUE
        and sheet.numbers_with(role)
        and index in sheet.outcomes().get(variable, ())
    ):
        return pick_variable(sheet, variable)
    if role in (Role.TIME, Role.VALUE):  # nothing is filled where each row is a measurement
        sheet = sheet.without_other_fills()
    conflicting = {
        Role.MEASUREMENT: {Role.TIME, Role.VALUE},
        Role.TIME: {Role.TIME, Role.MEASUREMENT},
        Role.VALUE: {Role.VALUE, Role.MEASUREMENT},
        Role.IGNORED: set(),
    }.get(role, {role})
    changed = {
        i: _with_role(c, Role.IGNORED) for i, c in enumerate(sheet.columns) if c.role in conflicting
    }
    if role is Role.GROUP and column.use is Use.FACTOR:
        for i, old in changed.items():
            assert old.variable is not None
            changed[i] = replace(old, variable=replace(old.variable, use=Use.FACTOR))
    changed[index] = column = _with_role(sheet.columns[index], role)
    if role is Role.MEASUREMENT and isinstance(column, NumberColumn):
        changed[index] = with_time(column, _free_time(sheet.with_columns(changed), index))
    return with_changes(sheet, changed)


def order_groups(sheet: Sheet, names: Sequence[str], index: int | None = None) -> Sheet:
    """Puts the levels of the groups, or of column `index`, in the order of `names`."""
    column = sheet.labels(Role.GROUP) if index is None else sheet.columns[index]
    if not isinstance(column, TextColumn) or tuple(names) == column.levels():
        return sheet
    known = column.variable or Variable(VariableKind.FACTOR)
    factor = replace(known, levels=tuple(names)).with_levels(known.levels)
    return sheet.with_columns({sheet.columns.index(column): replace(column, variable=factor)})


def _reordered(sheet: Sheet, order: Sequence[int]) -> Sheet:
    columns = tuple(sheet.columns[index] for index in order)
    return (
        sheet
        if columns == sheet.columns
        else without_stale_fill_notes(replace(sheet, columns=columns))
    )


def _with_role(column: Column, role: Role) -> Column:
    """The column in another role. Its filled values go, or they would pass for measured."""
    name = column.name
    labels = role in (Role.ID, Role.GROUP)
    if isinstance(column, TextColumn):
        if not role.numeric:  # a factor keeps its order; a note leaves its other times behind
            variable = column.variable if column.time is None else None
            if variable is not None:
                kind = VariableKind.FACTOR if role is Role.GROUP else variable.kind
                variable = replace(variable, kind=kind, use=None)
            return TextColumn(name, role, column.texts, variable=variable)
        return entered_column(name, role, list(column.texts))
    if role is Role.IGNORED and column.variable is not None and column.use is not None:
        return replace(column, variable=replace(column.variable, use=None))
    keeps_time = role in (Role.MEASUREMENT, Role.IGNORED)
    if not keeps_time and column.time is not None and name == exact(column.time):
        name = ROLE_NAMES[role]
    if labels and column.spellings is not None:
        return TextColumn(name, role, column.spellings)
    if labels:
        return TextColumn.of(name, role, texts_of(column, filled=False))
    if role is Role.TIME:
        return entered_column(name, role, texts_of(column, filled=False))
    column = column.without_fill()
    time = column.time if keeps_time else None
    return NumberColumn(name, role, column.numbers, column.states, column.texts, time)


def _free_time(sheet: Sheet, index: int) -> float | None:
    """An unused time for a new measurement column: its old time, its name, or the next in turn."""
    others = sheet.numbers_with(Role.MEASUREMENT)
    column = others.pop(index)
    taken = {other.time for other in others.values()}
    if taken == {None}:
        return None
    named, state = read_cell(column.name)
    for time in (column.time, named if state is State.OBSERVED else None):
        if time is not None and np.isfinite(time) and time not in taken:
            return time
    (upcoming,) = upcoming_columns(remove_columns(sheet, [index]), 1)
    return upcoming.time if isinstance(upcoming, NumberColumn) else None
