"""Rectangles of cells, which is how a selection is held at any size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.sheet.sheet import Sheet


class Rectangle(NamedTuple):
    """A range of rows × a range of columns. It may reach past the sheet's edge."""

    rows: range
    columns: range

    @classmethod
    def between(cls, row: int, column: int, other_row: int, other_column: int) -> "Rectangle":
        return cls(
            range(min(row, other_row), max(row, other_row) + 1),
            range(min(column, other_column), max(column, other_column) + 1),
        )

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def within(self, sheet: Sheet) -> "Rectangle":
        return Rectangle(
            range(self.rows.start, min(self.rows.stop, sheet.row_count)),
            range(self.columns.start, min(self.columns.stop, len(sheet.columns))),
        )


def rows_of(sheet: Sheet, blocks: Sequence[Rectangle]) -> Ints:
    chosen = np.zeros(sheet.row_count, dtype=bool)
    for block in blocks:
        chosen[block.rows.start : block.rows.stop] = True
    return np.flatnonzero(chosen)


def columns_of(sheet: Sheet, blocks: Sequence[Rectangle]) -> list[int]:
    return sorted({column for block in blocks for column in block.within(sheet).columns})


def cells_of(sheet: Sheet, blocks: Sequence[Rectangle]) -> Iterator[tuple[int, Ints]]:
    """Each column that the blocks touch, with their rows in it."""
    for column in columns_of(sheet, blocks):
        yield column, rows_of(sheet, [block for block in blocks if column in block.columns])
