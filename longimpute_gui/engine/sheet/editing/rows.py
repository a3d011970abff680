"""Edits of whole rows."""

import re
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Texts
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.layout import require_size, with_empty_rows, with_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable, VariableKind

_MOST_LEVELS = 100


def insert_rows(sheet: Sheet, at: int, count: int) -> Sheet:
    require_size(sheet.row_count + count, len(sheet.numbers_with(Role.MEASUREMENT)))
    return with_empty_rows(sheet, min(at, sheet.row_count), count)


def remove_rows(sheet: Sheet, rows: Ints) -> Sheet:
    return _reordered(sheet, np.delete(np.arange(sheet.row_count), rows))


def move_rows(sheet: Sheet, rows: range, step: int) -> Sheet:
    return _reordered(sheet, moved_order(sheet.row_count, rows, step))


def moved_order(count: int, moving: range, step: int) -> Ints:
    """Positions after `moving` has gone `step` places on; unchanged if there is no room."""
    order = np.arange(count)
    if moving.start + step < 0 or max(moving.stop, moving.stop + step) > count:
        return order
    part = slice(moving.start, moving.stop)
    return np.insert(np.delete(order, part), moving.start + step, order[part])


def sort_rows(sheet: Sheet, index: int, descending: bool = False) -> Sheet:
    """Sorts by a column. Ties keep their order, and empty cells go last either way."""
    column = sheet.columns[index]
    keys = column.numbers if isinstance(column, NumberColumn) else _ranks(column.texts)
    sides = column.sides if isinstance(column, NumberColumn) else np.zeros(len(keys))
    sign = -1 if descending else 1
    return _reordered(sheet, np.lexsort((sign * sides, sign * keys)))


def leave_out(sheet: Sheet, rows: Ints, left_out: bool) -> Sheet:
    """Leaves rows out of analyses, or takes them back. All of a subject's rows go together."""
    excluded = sheet.excluded.copy()
    excluded[rows] = left_out
    if sheet.is_long and (ids := sheet.labels(Role.ID)) is not None:
        names = set(ids.texts[rows]) - {""}
        excluded[np.fromiter(map(names.__contains__, ids.texts), bool, len(ids))] = left_out
    return sheet if (excluded == sheet.excluded).all() else replace(sheet, excluded=excluded)


def _reordered(sheet: Sheet, order: Ints) -> Sheet:
    if np.array_equal(order, np.arange(sheet.row_count)):
        return sheet
    return with_rows(replace(sheet, columns=tuple(map(_with_order_kept, sheet.columns))), order)


def _with_order_kept(column: Column) -> Column:
    """The column with its labels' order stored, since a factor's order gives differences a sign."""
    if not isinstance(column, TextColumn) or column.role is not Role.IGNORED:
        return column
    if column.time is not None or not 1 < len(levels := column.levels()) <= _MOST_LEVELS:
        return column
    variable = column.variable or Variable(VariableKind.NOTE)
    return replace(column, variable=variable.with_levels(levels))


def _ranks(texts: Texts) -> Floats:
    """Each text's rank in natural order, where rat 2 is before Rat 10. NaN for an empty text."""
    ranks = {text: rank for rank, text in enumerate(sorted(set(texts) - {""}, key=_natural))}
    return np.array([ranks.get(text, np.nan) for text in texts], dtype=float)


def _natural(text: str) -> tuple[list[str | float], str]:
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)], text
