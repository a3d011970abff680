"""A sheet's values as one series per subject, for the rules on suspect values."""

from functools import cached_property, lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.reshaping import Placement, factorize, long_columns
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, Sheet
from longimpute_gui.engine.sheet.typical_size import Series


class SheetSeries:
    """Unlike a study, it can be had of any sheet, and for a few subjects at little cost."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._columns = sheet.analysed_columns
        self._long = long_columns(sheet)
        if self._long is not None:
            self._rows, self._subjects = _visits(*self._long[:2])
        else:
            self._subjects = np.arange(sheet.row_count)
            count = 0 if sheet.is_long or not self._columns else sheet.row_count
            self._rows = np.broadcast_to(self._subjects[:count, None], (count, len(self._columns)))

    @property
    def shape(self) -> tuple[int, int]:
        """Subjects × visits."""
        return len(self._rows), self._rows.shape[1]

    def subjects_in(self, rows: slice) -> Ints:
        """The subject of each of these rows that has one."""
        subjects = self._subjects[rows] if len(self._rows) else self._subjects[:0]
        return subjects[subjects >= 0]

    def of(self, subjects: Ints) -> Series:
        rows = self._rows[subjects]
        times = None
        if self._long is None:
            values = np.column_stack([measured(c, subjects) for c in self._columns.values()])
            values[self._sheet.excluded[subjects]] = np.nan
        else:
            is_absent = (rows < 0) | self._sheet.excluded[rows]
            values = np.where(is_absent, np.nan, measured(self._long[2], rows))
            times = np.where(np.isnan(values), np.nan, self._long[1].numbers[rows])
        labels = self._sheet.labels(Role.GROUP)
        groups = np.zeros_like(subjects) if labels is None else _codes(labels)[rows[:, 0]]
        return Series(values, groups, times)

    def cell(self, subject: int, visit: int) -> tuple[int, int]:
        """Its row and column in the sheet."""
        return int(self._rows[subject, visit]), self._positions[0 if self._long else visit]

    @cached_property
    def _positions(self) -> list[int]:
        return list(self._columns)


def measured(column: NumberColumn, rows: Ints) -> Floats:
    return np.where(column.states[rows] == State.OBSERVED.value, column.numbers[rows], np.nan)


@lru_cache(maxsize=2)  # most edits leave these columns alone
def _codes(labels: TextColumn) -> Ints:
    return factorize(labels.texts)[0]


@lru_cache(maxsize=2)
def _visits(ids: TextColumn, times: NumberColumn) -> tuple[Ints, Ints]:
    """Subjects × visits of rows, with -1 after the last; and each row's subject, or -1."""
    rows = np.flatnonzero((ids.texts != "") & ~np.isnan(times.numbers))
    codes, firsts = factorize(ids.texts[rows])
    subjects = np.full(len(ids), -1)
    if not len(rows) or len(firsts) * np.bincount(codes).max() > MAX_CELLS:
        return np.zeros((0, 1), dtype=np.intp), subjects
    subjects[rows] = codes
    return Placement.of(rows, times, subjects, rows[firsts]).rows_by_visit(), subjects
