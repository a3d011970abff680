"""A file's raw cells, coloured by the role that the reader gave them."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from longimpute_gui.desktop.grid.model import Index
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.files.read.layouts.crop import CellRange, letters
from longimpute_gui.files.read.plan import FilePlan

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
        self.show(FilePlan())

    def show(self, plan: FilePlan) -> None:
        self.beginResetModel()
        self.plan = plan
        self._width = max(map(len, plan.cells), default=0)
        self._data_rows = set(plan.data_rows[plan.data_rows <= len(plan.cells)].tolist())
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.plan.cells)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._width

    def data(self, index: Index, role: int = _Item.DisplayRole) -> object:
        number, position = index.row() + 1, index.column()
        is_header = number in self.plan.header_rows
        if role == _Item.DisplayRole:
            return "".join(self.plan.cells[number - 1][position : position + 1])[:_LONGEST]
        if role == _Item.BackgroundRole:
            return self._tint(number, position)
        if role == _Item.ForegroundRole and self.plan.columns and not self._tint(number, position):
            return QApplication.palette().color(QPalette.ColorRole.PlaceholderText)
        if role == _Item.FontRole and is_header:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def _tint(self, number: int, position: int) -> QColor | None:
        plan = self.plan
        kind = plan.columns.get(position, Role.IGNORED)
        if number in self._data_rows:
            return _TINTS.get(kind)
        if number not in plan.header_rows:
            return None
        if kind is not Role.MEASUREMENT:
            return _HEADER_TINT if position in plan.columns or not plan.columns else None
        if plan.turned:
            return _TINTS.get(plan.header_rows[number] or Role.IGNORED, _HEADER_TINT)
        return _HEADER_TINT if plan.times.get(position) is None else _TINTS[Role.TIME]

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Item.DisplayRole
    ) -> str | None:
        if role != _Item.DisplayRole:
            return None
        plan = self.plan
        if orientation is Qt.Orientation.Vertical:
            if section + 1 not in plan.header_rows:
                return str(section + 1)
            kind = plan.header_rows[section + 1]
            return f"{section + 1}  {_NAMES.get(kind, kind) if kind else 'header'}"
        kind = plan.columns.get(section)
        name = _NAMES.get(kind, kind) if kind else ""
        if kind is Role.MEASUREMENT:
            time = plan.times.get(section)
            if plan.turned:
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
    def plan(self) -> FilePlan:
        return self._model.plan

    def show_plan(self, plan: FilePlan) -> None:
        """Shows the plan, and keeps the cursor where it is."""
        row, column = self.currentIndex().row(), self.currentIndex().column()
        self._model.show(plan)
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
        if bottom == len(self.plan.cells) and not self.plan.is_whole:
            return CellRange.down_from(top, columns)
        return CellRange(range(top, bottom + 1), columns)
