"""Moving a column's cells between one row per subject and one row per measurement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Texts
from longimpute_gui.engine.sheet.sheet import Column, NumberColumn, State, TextColumn

_AnyColumn = TypeVar("_AnyColumn", bound=Column)


def taken(column: _AnyColumn, rows: Ints) -> _AnyColumn:
    """The cells in these rows. Row -1 gives an empty cell."""
    absent = rows < 0
    texts = None if column.texts is None else np.where(absent, "", column.texts[rows])
    if isinstance(column, TextColumn):
        return replace(column, texts=texts)  # type: ignore[arg-type]
    assert isinstance(column, NumberColumn)
    states = np.where(absent, State.MISSING, column.states[rows]).astype(np.uint8)
    return replace(
        column,
        numbers=np.where(absent, np.nan, column.numbers[rows]),
        states=states,
        texts=texts if (states == State.UNREADABLE).any() else None,
    )


def end_to_end(columns: Sequence[NumberColumn]) -> NumberColumn:
    texts: Texts | None = None
    if any(column.texts is not None for column in columns):
        blank = np.full(len(columns[0]), "", dtype=object)
        texts = np.concatenate([blank if c.texts is None else c.texts for c in columns])
    return replace(
        columns[0],
        numbers=np.concatenate([column.numbers for column in columns]),
        states=np.concatenate([column.states for column in columns]),
        texts=texts,
    )


def numbered(labels: Texts) -> tuple[Ints, Ints]:
    """Each label's number in order of first appearance, and each number's first row."""
    texts = labels.tolist()
    numbers = {label: number for number, label in enumerate(dict.fromkeys(texts))}
    codes = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
    return codes, np.unique(codes, return_index=True)[1]
