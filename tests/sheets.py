"""Small sheets written out as text, and the way back."""

import numpy as np

from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import enter, texts_of
from longimpute_gui.engine.sheet.editing.layout import blank_sheet
from longimpute_gui.engine.sheet.sheet import FillNote, Sheet
from longimpute_gui.engine.study.intake import study_from_sheet


def wide(*rows):
    """Each row is an ID and values with spaces between them; a period is a missing value."""
    return enter(blank_sheet(), 0, 0, [row.split() for row in rows])


def long(*rows):
    """Each row is an ID, a time and a value."""
    ids, times, values = zip(*rows, strict=True)
    return Sheet.of(
        [
            TextColumn.of("ID", Role.ID, ids),
            NumberColumn.of("age", times, role=Role.TIME),
            NumberColumn.of("height", values, role=Role.VALUE),
        ]
    )


def lines(sheet):
    columns = [texts_of(column) for column in sheet.columns]
    return [" ".join(cell or "." for cell in row) for row in zip(*columns, strict=True)]


def times_of(sheet):
    return [column.time for column in sheet.numbers_with(Role.MEASUREMENT).values()]


def imputations_for(sheet, *values):
    """An imputation per value, with that value in every missing value."""
    missing = [
        (row, index)
        for index, column in sheet.numbers_with(Role.MEASUREMENT).items()
        for row in study_from_sheet(sheet).sheet_rows
        if column.states[row] == State.MISSING
    ]
    rows, columns = np.array(missing, dtype=np.intp).reshape(-1, 2).T
    return Imputations(rows, columns, np.outer(values, np.ones(len(missing))))


def filled(sheet, value):
    note = FillNote("run", "By <b>hand</b>", study_from_sheet(sheet).fingerprint)
    return imputations_for(sheet, value).applied_to(sheet, note)


def contents(sheet):
    """All that a sheet holds, as plain data that shares nothing with it."""

    def plain(value):
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.tolist() if value.dtype == object else value.tobytes()
        if isinstance(value, tuple):
            return [{name: plain(part) for name, part in vars(c).items()} for c in value]
        return value

    return {name: plain(value) for name, value in vars(sheet).items()}
