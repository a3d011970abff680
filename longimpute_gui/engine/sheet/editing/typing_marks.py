"""The likely typing errors in a sheet's outcome and declared covariates."""

from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.sheet.editing.series import SheetSeries, measured
from longimpute_gui.engine.sheet.sheet import Role, Sheet
from longimpute_gui.engine.sheet.typical_size import Doubt, Series, TypicalSize, sampled_subjects
from longimpute_gui.engine.sheet.variables import VariableKind

_BLOCK = 4096  # rows that are judged together


class TypingMarks:
    """Only the rows asked for are judged, and each block of them once."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._blocks: dict[int, dict[int, dict[int, Doubt]]] = {}
        self._size = max(64, min(_BLOCK, 40_000 // max(len(sheet.columns), 1)))

    def of_column(self, index: int, rows: range) -> dict[int, Doubt]:
        """By row."""
        found: dict[int, Doubt] = {}
        for block in range(rows.start // self._size, (rows.stop - 1) // self._size + 1):
            if block not in self._blocks:
                self._blocks[block] = self._judged(block * self._size)
            found |= self._blocks[block].get(index, {})
        return {row: doubt for row, doubt in found.items() if row in rows}

    def _judged(self, start: int) -> dict[int, dict[int, Doubt]]:
        """By column and row."""
        found: dict[int, dict[int, Doubt]] = {}
        rows = slice(start, start + self._size)
        if len(subjects := self._series.subjects_in(rows)):
            errors = self._typical.typing_errors(self._series.of(subjects))
            for (place, visit), doubt in errors.items():
                row, index = self._series.cell(subjects[place], visit)
                found.setdefault(index, {})[row] = doubt
        for index, typical in self._covariates.items():
            errors = typical.typing_errors(self._covariate(index, self._all_rows[rows]))
            found[index] = {start + place: doubt for (place, _), doubt in errors.items()}
        return found

    @cached_property
    def _series(self) -> SheetSeries:
        return SheetSeries(self._sheet)

    @cached_property
    def _all_rows(self) -> Ints:
        return np.arange(self._sheet.row_count)

    @cached_property
    def _typical(self) -> TypicalSize:
        return TypicalSize(self._series.of(sampled_subjects(*self._series.shape)))

    @cached_property
    def _covariates(self) -> dict[int, TypicalSize]:
        sample = sampled_subjects(self._sheet.row_count, 1)
        return {
            index: TypicalSize(self._covariate(index, sample))
            for index, column in self._sheet.numbers_with(Role.IGNORED).items()
            if column.use and self._sheet.variable_at(index).kind is VariableKind.COVARIATE
        }

    def _covariate(self, index: int, rows: Ints) -> Series:
        values = measured(self._sheet.numbers_with(Role.IGNORED)[index], rows)
        return Series.of_covariate(np.where(self._sheet.excluded[rows], np.nan, values))
