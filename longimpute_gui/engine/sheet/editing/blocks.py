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
    """A block passes over other outcomes' columns, unless it holds nothing else."""
    hidden = sheet.hidden()
    spans = (set(block.within(sheet).columns) for block in blocks)
    return sorted({column for span in spans for column in span - hidden or span})


def columns_from(sheet: Sheet, left: int, count: int) -> list[int]:
    """So many columns from `left` on, as the grid shows them. They may lie past the edge."""
    hidden = () if left in sheet.hidden() else sheet.hidden()
    return [index for index in range(left, left + count + len(hidden)) if index not in hidden][
        :count
    ]


def cells_of(sheet: Sheet, blocks: Sequence[Rectangle]) -> Iterator[tuple[int, Ints]]:
    """Each column that the blocks touch, with their rows in it."""
    for column in columns_of(sheet, blocks):
        yield column, rows_of(sheet, [block for block in blocks if column in block.columns])
