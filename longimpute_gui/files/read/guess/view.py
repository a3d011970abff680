"""The rows of a sheet that are looked at to find its tables, with the kind of each cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import WAS_FILLED, answer_of, is_missing
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.files.read.cells import CellRange, Page
from longimpute_gui.files.read.meanings.numbers import is_number, rough_numbers
from longimpute_gui.files.read.read_options import HIDDEN, RANGE, SKIP_ROWS

_WHOLE_CELLS = 40_000  # a larger sheet is seen at its ends, and around its empty rows
_AROUND = np.arange(-6, 14)


@dataclass(frozen=True, eq=False)
class View:
    """No row is empty. Its arrays are rows × columns."""

    numbers: Ints  # of the rows, in the file
    empties: Ints  # how many empty rows lie above each
    widths: Ints
    positions: Ints  # of the columns
    cells: Texts
    values: Floats  # NaN where there is no number
    is_value: Mask  # a number or, where numbers are few, a word such as yes
    is_text: Mask  # and not a missing value

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def filled(self) -> Mask:
        return np.asarray(self.cells != "", dtype=bool)

    def part(self, rows: Sequence[int] | Ints, columns: slice = slice(None)) -> "View":
        """These cells, without the rows that are empty there."""
        rows = np.asarray(rows, dtype=np.intp)
        is_kept = self.filled[rows, columns].any(axis=1)
        empties = (self.empties[rows] + np.cumsum(~is_kept))[is_kept]
        rows = rows[is_kept]
        every: list[Any] = [self.cells, self.values, self.is_value, self.is_text]
        arrays = (array[rows, columns] for array in every)
        return View(
            self.numbers[rows], empties, self.widths[rows], self.positions[columns], *arrays
        )

    def is_apart(self, row: int) -> bool:
        """Whether an empty row lies just above it."""
        return row > 0 and bool(self.empties[row] > self.empties[row - 1])

    def texts(self, row: int) -> list[str]:
        return [cell for cell in self.cells[row].tolist() if cell]

    def numeric(self, rows: Sequence[int] | Ints) -> Mask:
        """The columns in which these rows have more values than text."""
        more: Mask = self.is_value[rows].sum(axis=0) > self.is_text[rows].sum(axis=0)
        return more


def view_of(page: Page, settings: Settings) -> View:
    grid = page.grid
    wanted = page.wanted_rows(settings) & (grid.numbers > (settings[SKIP_ROWS] or 0))
    columns = list(grid.columns)
    if settings[HIDDEN] == "skip":
        columns = [c for c in columns if c.position not in page.source.hidden_columns]
    if (given := settings[RANGE]) is not None:
        area = CellRange.of(given)
        wanted &= (area.rows.start <= grid.numbers) & (grid.numbers < area.rows.stop)
        columns = [column for column in columns if column.position in area.columns]
    empties = grid.numbers - np.arange(len(grid))
    rows = _looked_at(np.flatnonzero(wanted), empties, len(columns))
    cells = np.empty((len(rows), len(columns)), dtype=object)
    for place, column in enumerate(columns):
        cells[:, place] = column.at(rows)
    codes, firsts = factorize(cells.ravel())
    distinct = cells.ravel()[firsts].tolist()
    values = rough_numbers(distinct)
    is_value = ~np.isnan(values)
    is_text = np.zeros(len(distinct), dtype=bool)
    is_answer = is_text.copy()
    for index in np.flatnonzero(~is_value).tolist():
        text = distinct[index]
        is_value[index] = text.startswith(WAS_FILLED) or is_number(text)
        is_text[index] = not is_value[index] and not is_missing(text)
        is_answer[index] = answer_of(text) is not None
    if is_answer[codes].sum() > is_value[codes].sum() / 2:
        is_value |= is_answer
        is_text &= ~is_answer
    kinds: Iterator[Any] = (
        each[codes].reshape(cells.shape) for each in (values, is_value, is_text)
    )
    positions = np.array([column.position for column in columns], dtype=np.intp)
    whole = View(grid.numbers[rows], empties[rows], grid.widths[rows], positions, cells, *kinds)
    return whole.part(np.arange(len(rows)))


def _looked_at(rows: Ints, empties: Ints, width: int) -> Ints:
    most = max(_WHOLE_CELLS // max(width, 20), 60)
    if len(rows) <= most:
        return rows
    gaps = np.flatnonzero(np.diff(empties[rows]))[: most // len(_AROUND)]
    around = (gaps[:, None] + _AROUND).ravel()
    places = np.concatenate([np.arange(min(most, 300)), around, len(rows) - np.arange(1, 41)])
    return np.take(rows, np.unique(places.clip(0, len(rows) - 1)))
