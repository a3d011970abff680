"""A preview of a sheet: its first rows, and one sentence on what it holds."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from longimpute_gui.desktop.dialogs.column_roles import design_word
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.outcomes import is_other_outcome
from longimpute_gui.engine.sheet.sheet import Sheet

_ROWS, _COLUMNS = 50, 40
_ROLES = {
    Role.ID: "ID",
    Role.GROUP: "group",
    Role.MEASUREMENT: "no time",
    Role.TIME: "time",
    Role.VALUE: "value",
    Role.IGNORED: "other",
}
_MISSING_TINT = QColor(224, 142, 11, 60)
_UNREADABLE_TINT = QColor(220, 50, 47, 80)


def summary(sheet: Sheet) -> str:
    if sheet.is_long:
        ids = sheet.labels(Role.ID)
        whose = "" if ids is None else f" of {counted(len(set(ids.texts)), 'subject')}"
        parts = [f"{counted(sheet.row_count, 'measurement')}{whose}, at their own times"]
    else:
        columns = sheet.numbers_with(Role.MEASUREMENT).values()
        times = [exact(column.time) for column in columns if column.time is not None]
        unit = f" ({sheet.time_unit})" if sheet.time_unit else ""
        missing = sum(int(np.count_nonzero(column.states == State.MISSING)) for column in columns)
        parts = [
            counted(sheet.row_count, "subject"),
            f"{'time' if len(times) == 1 else 'times'} {listed(times, most=12)}{unit}"
            if times
            else f"{counted(len(columns), 'column')} with no times",
            counted(missing, "missing value"),
        ]
        if filled := sum(int(np.count_nonzero(c.states == State.FILLED)) for c in columns):
            parts.append(counted(filled, "filled value"))
        if censored := sum(int(column.is_censored.sum()) for column in columns):
            parts.append(f"{censored:,} beyond a limit")
    if (groups := sheet.labels(Role.GROUP)) is not None:
        names = groups.levels()
        parts.insert(1, f"{counted(len(names), 'group')} ({listed(names, most=4)})")
    return "; ".join(parts) + "."


class SheetPreview(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the data")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setMaximumSectionSize(200)
        self.horizontalHeader().setMinimumSectionSize(64)

    def show_sheet(self, sheet: Sheet) -> None:
        columns = sheet.columns[:_COLUMNS]
        words = sheet.words()
        self.clear()
        self.setRowCount(min(sheet.row_count, _ROWS))
        self.setColumnCount(len(columns))
        self.setHorizontalHeaderLabels([f"{column.name}\n{_role(column)}" for column in columns])
        for index, column in enumerate(columns):
            for row in range(self.rowCount()):
                self.setItem(row, index, _item(column, row, words[index]))
        self.resizeColumnsToContents()


def _role(column: Column) -> str:
    match column:
        case NumberColumn(role=Role.MEASUREMENT, time=time) if time is not None:
            return f"time {exact(time)}"
    if word := design_word(column):
        return word
    return "other outcome" if is_other_outcome(column) else _ROLES[column.role]


def _item(column: Column, row: int, words: Sequence[str]) -> QTableWidgetItem:
    if not isinstance(column, NumberColumn):
        return QTableWidgetItem(column.texts[row])
    item = QTableWidgetItem()
    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    if column.texts is not None and column.states[row] == State.UNREADABLE:
        item.setText(column.texts[row])
        item.setBackground(_UNREADABLE_TINT)
    elif np.isnan(column.numbers[row]):
        item.setBackground(_MISSING_TINT)
    else:
        item.setText(texts_of(column, slice(row, row + 1), words=words)[0])
        font = item.font()
        font.setUnderline(bool(column.states[row] == State.FILLED))
        item.setFont(font)
    return item
