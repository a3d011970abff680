"""Two columns' cells, compared and mixed."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.sheet.columns import Column, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import entered_column, texts_of
from longimpute_gui.engine.sheet.editing.factors import spellings_of
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.engine.sheet.variables import VariableKind


def like(cells: Column, model: Column) -> Column:
    """The cells as a column with the name, the role and the type of `model`."""
    if isinstance(model, TextColumn):
        return replace(model, texts=spellings_of(cells))
    spellings = None if model.spellings is None else spellings_of(cells)
    if isinstance(cells, TextColumn):
        cells = entered_column(model.name, model.role, texts_of(cells), spellings is not None)
    return replace(
        cells,
        name=model.name,
        role=model.role,
        time=model.time,
        variable=model.variable,
        spellings=spellings,
    )


def differs(one: Column, other: Column) -> Mask:
    """Per row. A filled value counts as missing."""
    if isinstance(one, TextColumn) or isinstance(other, TextColumn):
        return np.asarray(one.texts != other.texts)
    one, other = one.without_fill(), other.without_fill()
    found: Mask = (one.states != other.states) | (abs(one.numbers - other.numbers) > 0)
    if one.texts is not None and other.texts is not None:
        found |= one.texts != other.texts
    return found


def has_state(column: Column, state: State) -> Mask:
    if isinstance(column, TextColumn):
        return np.zeros(len(column), dtype=bool)
    return np.asarray(column.states == state.value)


def with_cells(column: Column, rows: Mask, other: Column) -> Column:
    """The column with the other's cells in these rows."""
    if not rows.any():
        return column
    mixed = take_rows(concatenated([column, other]), np.arange(len(rows)) + len(rows) * rows)
    if (factor := column.variable) is not None and factor.kind is VariableKind.FACTOR:
        return replace(mixed, variable=factor.with_levels(texts_of(other, np.flatnonzero(rows))))
    return mixed


def is_held(column: Column) -> Mask:
    """The cells with something in them that was not filled in."""
    return has_content(column) & ~has_state(column, State.FILLED)


def cleared(column: Column, count: int) -> Column:
    return take_rows(column, np.full(count, -1))
