"""Edits for a table that came in the wrong shape: turn it, carry labels down, take a header."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Column, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, columns_of
from longimpute_gui.engine.sheet.editing.entries import (
    entered_column,
    texts_of,
    with_changes,
    written,
)
from longimpute_gui.engine.sheet.editing.layout import require_size, with_rows
from longimpute_gui.engine.sheet.sheet import Sheet

TimesOf = Callable[[Sequence[str]], list[float] | None]  # the times that headers give, if they do


def carried(cells: Sequence[str]) -> list[str]:
    above = ""
    return [above := cell or above for cell in cells]


def carry_down(sheet: Sheet, blocks: Sequence[Rectangle]) -> Sheet:
    """Gives each empty cell the label above it. One selected row stands for the whole column."""
    changed: dict[int, Column] = {}
    for index in columns_of(sheet, blocks):
        column = sheet.columns[index]
        if column.role in (Role.MEASUREMENT, Role.VALUE):
            raise DataProblem(
                f"“{column.name}” holds measurements, and a copied value would pass for measured.",
                "Select only columns of IDs, groups or other labels.",
                [Cell(None, index)],
            )
        texts = texts_of(column)
        chosen = np.zeros(sheet.row_count, dtype=bool)
        for rows, columns in blocks:
            if index in columns:
                chosen[slice(None) if len(rows) == 1 else slice(rows.start, rows.stop)] = True
        full = np.array(carried(texts), dtype=object)
        if len(empty := np.flatnonzero(chosen & (full != np.array(texts, dtype=object)))):
            changed[index] = written(column, empty, list(full[empty]))
    return with_changes(sheet, changed)


def row_as_headers(sheet: Sheet, row: int, times_of: TimesOf) -> Sheet:
    """Makes a row the headers. The rows above it stay, but are left out of analyses."""
    names = [texts_of(column, slice(row, row + 1), filled=False)[0] for column in sheet.columns]
    if not any(names):
        raise DataProblem("This row is empty.", "Select the row that names the columns.")
    excluded = sheet.excluded | (np.arange(sheet.row_count) < row)
    sheet = with_rows(replace(sheet, excluded=excluded), np.delete(np.arange(sheet.row_count), row))
    columns = [
        replace(c, name=name or c.name) for c, name in zip(sheet.columns, names, strict=True)
    ]
    for index, column in enumerate(columns):
        is_loose = column.role is Role.IGNORED and isinstance(column, TextColumn)
        if is_loose and not sheet.is_long and names[index] and times_of([names[index]]):
            numbers = entered_column(column.name, Role.MEASUREMENT, texts_of(column))
            if numbers.is_measured[~sheet.excluded].any():
                columns[index] = numbers
    timed = _with_times(columns, names, times_of)
    return replace(sheet, columns=timed, origin={})


def turn(sheet: Sheet, times_of: TimesOf) -> Sheet:
    """Transposes the sheet. The IDs, or else the first column, and the headers change places."""
    if not sheet.row_count or len(sheet.columns) < 2:
        raise DataProblem("There is nothing to turn.", "Open or paste a table first.")
    sheet = sheet.without_fill().without_other_fills()
    ids = sheet.labels(Role.ID)
    has_ids = ids is not None and any(ids.texts)
    rest = [column for column in sheet.columns if column is not ids]
    corner = ids if ids is not None and has_ids else rest.pop(0)
    require_size(len(rest), sheet.row_count)
    if not rest:
        raise DataProblem("There is nothing to turn.", "Open or paste a table first.")
    names = texts_of(corner)
    columns: list[Column] = [TextColumn.of("ID", Role.ID, [column.name for column in rest])]
    is_subject = np.array([column.role.numeric for column in rest])
    before = np.array([getattr(c, "states", np.zeros(len(c), np.uint8)) for c in rest])
    marks = np.isin(before, (State.NOT_TO_FILL, State.LEFT_OUT))
    rows = zip(*(texts_of(column) for column in rest), strict=True)
    for row, (name, cells) in enumerate(zip(names, rows, strict=True)):
        numbers = entered_column(name or f"Row {row + 1}", Role.MEASUREMENT, cells)
        states = numbers.states[is_subject]
        if State.UNREADABLE.value in states and not numbers.is_measured[is_subject].any():
            columns.append(TextColumn.of(numbers.name, Role.IGNORED, cells))
        else:
            states = np.where(marks[:, row], before[:, row], numbers.states).astype(np.uint8)
            role = Role.IGNORED if sheet.excluded[row] else Role.MEASUREMENT
            columns.append(replace(numbers, states=states, role=role))
    timed = _with_times(columns, ["", *names], times_of)
    return Sheet(
        timed,
        ~is_subject,
        outcome=replace(sheet.outcome, header="", formula=None),
        credit=sheet.credit,
    )


def _with_times(
    columns: Sequence[Column], names: Sequence[str], times_of: TimesOf
) -> tuple[Column, ...]:
    """The columns with times from `names`, if each measurement's name gives a different one."""
    measured = [i for i, column in enumerate(columns) if column.role is Role.MEASUREMENT]
    found = times_of([names[i] for i in measured]) if measured else None
    times = (
        dict(zip(measured, found, strict=True)) if found and len(set(found)) == len(found) else {}
    )
    return tuple(
        replace(column, time=times.get(i)) if i in measured else column
        for i, column in enumerate(columns)
    )
