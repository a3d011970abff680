"""The document's sheet as a table, with empty rows and columns past its edges to type into."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.grid.display import calculated_decimals, role_line, shown_texts
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.editing.entries import enter, texts_of
from longimpute_gui.engine.sheet.editing.layout import upcoming_columns
from longimpute_gui.engine.sheet.editing.marks import Marks

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_SPARE_ROWS, _SPARE_COLUMNS = 100, 30
_DataRole = Qt.ItemDataRole
_DISPLAY, _EDIT, _TOOLTIP = (
    _DataRole.DisplayRole.value,
    _DataRole.EditRole.value,
    _DataRole.ToolTipRole.value,
)
_SPOKEN, _DESCRIPTION = (
    _DataRole.AccessibleTextRole.value,
    _DataRole.AccessibleDescriptionRole.value,
)
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


class SheetModel(QAbstractTableModel):
    problem = Signal(object)  # a DataProblem that stopped an edit
    refreshed = Signal()
    typed = Signal(int, object)  # a column, and the texts that were just put into it

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._take_sheet()
        self._row_count, self._column_count = self._rows_needed(), len(self.columns)
        document.changed.connect(self._follow)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._row_count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._column_count

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def data(self, index: Index, role: int = _DISPLAY) -> str | None:
        row, position = index.row(), index.column()
        if not (0 <= row < self.sheet.row_count and 0 <= position < len(self.sheet.columns)):
            return "" if role in (_DISPLAY, _EDIT) else None
        column, rows = self.sheet.columns[position], slice(row, row + 1)
        if role in (_DISPLAY, _SPOKEN):
            return shown_texts(column, rows, self.decimals_of(position), self.words[position])[0]
        if role == _EDIT:
            return texts_of(column, rows, words=self.words[position])[0]
        if role == _DESCRIPTION:
            return self.marks.explanation(row, position)
        return tooltip(self.marks.explanation(row, position)) if role == _TOOLTIP else None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        row, column, text = index.row(), index.column(), str(value).strip()
        try:
            sheet = enter(self.sheet, row, column, [[text]])
            is_new = self.document.edit("Typing" if text else "Clear", sheet, (row, column))
        except DataProblem as problem:
            self.problem.emit(problem)
            return False
        if is_new:
            self.typed.emit(column, [text])
        return is_new

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation is Qt.Orientation.Vertical:
            return str(section + 1) if role == _DISPLAY else None
        if not 0 <= section < len(self.columns):
            return None
        column = self.columns[section]
        if role == _TOOLTIP:
            return tooltip(
                f"{column.name} ({role_line(self.sheet, column)}). "
                "Double-click to set the column's name, role and time."
            )
        return column.name if role == _DISPLAY else None

    def decimals_of(self, column: int) -> int | None:
        return self.calculated.get(column) if self.decimals is None else self.decimals

    def beside(self, column: int, step: int) -> int:
        """The next column that is shown, to the right or left; or this one, for a step of 0."""
        if not step:
            return column
        found = column + step
        while found in self.hidden:
            found += step
        return found if found >= 0 else column

    def nearest_shown(self, column: int) -> int:
        if column not in self.hidden:
            return column
        left = self.beside(column, -1)
        return self.beside(column, 1) if left == column else left

    def _take_sheet(self) -> None:
        self.sheet = self.document.sheet
        self.decimals = self.document.project.decimals
        self.calculated = calculated_decimals(self.sheet)
        self.marks = Marks(self.sheet)
        self.words = self.sheet.words()
        self.hidden = self.sheet.hidden()
        self.columns = (*self.sheet.columns, *upcoming_columns(self.sheet, _SPARE_COLUMNS))

    def _follow(self) -> None:
        if self.document.sheet is self.sheet and self.document.project.decimals == self.decimals:
            return
        self._take_sheet()
        # The table only ever changes size at its far edges, so the cursor stays where it is.
        self._resize_rows(self._rows_needed())
        self._resize_columns(len(self.columns))
        last = self.index(self._row_count - 1, self._column_count - 1)
        self.dataChanged.emit(self.index(0, 0), last)
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last.column())
        self.refreshed.emit()

    def _rows_needed(self) -> int:
        """The row count, in steps, since Qt measures every row again whenever it changes."""
        return (self.sheet.row_count // _SPARE_ROWS + 2) * _SPARE_ROWS

    def _resize_rows(self, count: int) -> None:
        if count > self._row_count:
            self.beginInsertRows(_ROOT, self._row_count, count - 1)
            self._row_count = count
            self.endInsertRows()
        elif count < self._row_count:
            self.beginRemoveRows(_ROOT, count, self._row_count - 1)
            self._row_count = count
            self.endRemoveRows()

    def _resize_columns(self, count: int) -> None:
        if count > self._column_count:
            self.beginInsertColumns(_ROOT, self._column_count, count - 1)
            self._column_count = count
            self.endInsertColumns()
        elif count < self._column_count:
            self.beginRemoveColumns(_ROOT, count, self._column_count - 1)
            self._column_count = count
            self.endRemoveColumns()
