"""The likely typing errors in a sheet's outcome and declared covariates."""

from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.sheet.editing.series import SheetSeries, measured
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.typical_size import Doubt, Series, TypicalSize, sampled_subjects
from longimpute_gui.engine.sheet.variables import VariableKind

_BLOCK = 20_000  # values that are judged together


class TypingMarks:
    """Only the subjects in the rows asked for are judged, and each block of them once."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._found: dict[int, dict[int, Doubt]] = {index: {} for index in sheet.analysed}
        self._judged: set[int] = set()  # blocks
        self._of_covariates: dict[int, TypicalSize] = {}

    def of_column(self, index: int, rows: range) -> dict[int, Doubt]:
        """By row."""
        column = self._sheet.columns[index]
        if index in self._found:
            self._judge(self._series.subjects_in(slice(rows.start, rows.stop)))
            return {row: doubt for row, doubt in self._found[index].items() if row in rows}
        is_covariate = column.use and self._sheet.variable_at(index).kind is VariableKind.COVARIATE
        if not (is_covariate and isinstance(column, NumberColumn)):
            return {}
        if index not in self._of_covariates:
            sample = self._covariate(column, sampled_subjects(len(column), 1))
            self._of_covariates[index] = TypicalSize(sample)
        series = self._covariate(column, np.arange(rows.start, rows.stop))
        errors = self._of_covariates[index].typing_errors(series)
        return {rows[place]: doubt for (place, _), doubt in errors.items()}

    def _judge(self, subjects: Ints) -> None:
        count, visits = self._series.shape
        size = 1 + _BLOCK // max(visits, 1)
        for block in set(np.flatnonzero(np.bincount(subjects // size)).tolist()) - self._judged:
            some = np.arange(block * size, min((block + 1) * size, count))
            for (place, visit), doubt in self._typical.typing_errors(self._series.of(some)).items():
                row, index = self._series.cell(some[place], visit)
                self._found[index][row] = doubt
            self._judged.add(block)

    @cached_property
    def _series(self) -> SheetSeries:
        return SheetSeries(self._sheet)

    @cached_property
    def _typical(self) -> TypicalSize:
        return TypicalSize(self._series.of(sampled_subjects(*self._series.shape)))

    def _covariate(self, column: NumberColumn, rows: Ints) -> Series:
        values = np.where(self._sheet.excluded[rows], np.nan, measured(column, rows))
        return Series.of_covariate(values)
