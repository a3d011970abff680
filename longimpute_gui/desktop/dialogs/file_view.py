"""A file's raw cells, coloured by the role that the reader gave them."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from longimpute_gui.desktop.dialogs.column_roles import POSSIBLE_UNIT, may_be_unit
from longimpute_gui.desktop.grid.model import Index
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.cells import CellRange
from longimpute_gui.files.read.examining import Shown
from longimpute_gui.files.read.table import letters

_ROOT = QModelIndex()
_Item = Qt.ItemDataRole
_LONGEST = 200  # characters of a cell
# See-through, so that they suit either theme. The headers say the same in words.
_TINTS = {
    Role.ID: QColor(150, 90, 220, 70),
    Role.GROUP: QColor(240, 150, 20, 75),
    Role.TIME: QColor(30, 140, 240, 75),
    Role.MEASUREMENT: QColor(40, 170, 90, 45),
    Role.VALUE: QColor(40, 170, 90, 45),
}
_HEADER_TINT = QColor(128, 128, 128, 55)
_NAMES = {Role.ID: "ID", Role.MEASUREMENT: "values", Role.VALUE: "values", Role.IGNORED: "not used"}


class _FileModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.show(Shown())

    def show(self, shown: Shown) -> None:
        self.beginResetModel()
        self.shown = shown
        self._width = max(map(len, shown.cells), default=0)
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown.cells)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._width

    def data(self, index: Index, role: int = _Item.DisplayRole) -> object:
        number, position = index.row() + 1, index.column()
        is_header = number in self.shown.header_rows
        if role == _Item.DisplayRole:
            return "".join(self.shown.cells[number - 1][position : position + 1])[:_LONGEST]
        if role == _Item.BackgroundRole:
            return self._tint(number, position)
        if role == _Item.ForegroundRole and self.shown.columns and not self._tint(number, position):
            return QApplication.palette().color(QPalette.ColorRole.PlaceholderText)
        if role == _Item.FontRole and is_header:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def _tint(self, number: int, position: int) -> QColor | None:
        shown = self.shown
        kind = shown.columns.get(position, Role.IGNORED)
        if number in shown.data_rows:
            return _TINTS.get(kind)
        if number not in shown.header_rows:
            return None
        if kind is not Role.MEASUREMENT:
            return _HEADER_TINT if position in shown.columns or not shown.columns else None
        if shown.turned:
            return _TINTS.get(shown.header_rows[number] or Role.IGNORED, _HEADER_TINT)
        return _HEADER_TINT if shown.times.get(position) is None else _TINTS[Role.TIME]

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Item.DisplayRole
    ) -> str | None:
        if role != _Item.DisplayRole:
            return None
        shown = self.shown
        if orientation is Qt.Orientation.Vertical:
            if section + 1 not in shown.header_rows:
                return str(section + 1)
            kind = shown.header_rows[section + 1]
            return f"{section + 1}  {_NAMES.get(kind, kind) if kind else 'header'}"
        kind = shown.columns.get(section)
        name = _NAMES.get(kind, kind) if kind else ""
        if kind is Role.IGNORED and may_be_unit(shown.names.get(section, "")):
            name = POSSIBLE_UNIT
        elif kind is Role.MEASUREMENT:
            time = shown.times.get(section)
            if shown.turned:
                name = "subject"
            elif time is None:
                name = "no time"
            else:
                name = f"time {exact(round(time, 3))}"
        return f"{letters(section)}\n{name}"


class FileView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._model = _FileModel(self)
        self.setModel(self._model)
        self.setAccessibleName("The file's cells")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 4)
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        columns.setMinimumSectionSize(52)
        columns.setResizeContentsPrecision(30)
        for header in (rows, columns):
            header.setHighlightSections(False)

    @property
    def shown(self) -> Shown:
        return self._model.shown

    def show_cells(self, shown: Shown) -> None:
        """Shows the cells, and keeps the cursor where it is."""
        row, column = self.currentIndex().row(), self.currentIndex().column()
        self._model.show(shown)
        count = self._model.columnCount()
        for position in range(min(count, 100)):
            self.resizeColumnToContents(position)
            if count > 1:
                self.setColumnWidth(position, min(self.columnWidth(position), 170))
        self.setCurrentIndex(self._model.index(row, column))

    def chosen(self) -> CellRange | None:
        """The selected cells.

        A selection that reaches the last row shown runs to the file's end.
        """
        spans = self.selectionModel().selection()
        if spans.isEmpty():
            return None
        parts = [spans.at(index) for index in range(spans.count())]
        columns = range(min(p.left() for p in parts), max(p.right() for p in parts) + 1)
        top, bottom = min(p.top() for p in parts) + 1, max(p.bottom() for p in parts) + 1
        if bottom == len(self.shown.cells) and not self.shown.is_whole:
            return CellRange.down_from(top, columns)
        return CellRange(range(top, bottom + 1), columns)
