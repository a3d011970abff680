"""The row and column headers.

They paint and select by themselves: Qt's would ask about every selected cell at each repaint.
"""

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView

from longimpute_gui.desktop.grid.painting import paint_column_headers, paint_row_headers
from longimpute_gui.desktop.grid.table import PinnedTable

_GRIP = 4  # pixels either side of a column's edge


class Header(QHeaderView):
    chosen = Signal(int, object)  # a section was pressed or dragged to, with these modifiers
    opened = Signal(int)
    menu_wanted = Signal(int, QPoint)

    def __init__(self, orientation: Qt.Orientation, table: PinnedTable) -> None:
        super().__init__(orientation, table)
        self._table = table
        self._is_horizontal = orientation is Qt.Orientation.Horizontal
        self._resizing: tuple[int, int] | None = None  # the column, and its left edge
        self.setAccessibleName("Columns" if self._is_horizontal else "Rows")
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setMinimumSectionSize(12)

    def sizeHint(self) -> QSize:
        """The table fixes the size. Qt's own hint reads hundreds of headers at every edit."""
        return self.minimumSize()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            if self._is_horizontal:
                paint_column_headers(painter, self._table.scene(), self.height())
            else:
                paint_row_headers(painter, self._table.scene(), self.width())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self._resizing = self._grip_at(event.position().toPoint())
            if self._resizing is None:
                self._choose(event, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        if not event.buttons() & Qt.MouseButton.LeftButton:
            shape = Qt.CursorShape
            self.setCursor(shape.SplitHCursor if self._grip_at(position) else shape.ArrowCursor)
        elif self._resizing is None:
            self._choose(event, Qt.KeyboardModifier.ShiftModifier)
        else:
            column, left = self._resizing
            self.resizeSection(column, max(6 * _GRIP, position.x() - left))
            self._table.keep_width(column, self.sectionSize(column))
            self._table.repaint_soon()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._resizing = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        if grip := self._grip_at(position):
            self._table.keep_width(grip[0], None)
        elif (section := self._section_at(position)) >= 0:
            self.opened.emit(section)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (section := self._section_at(event.pos())) >= 0:
            self.menu_wanted.emit(section, event.globalPos())

    def _choose(self, event: QMouseEvent, modifiers: Qt.KeyboardModifier) -> None:
        if (section := self._section_at(event.position().toPoint())) >= 0:
            self.chosen.emit(section, modifiers)

    def _section_at(self, position: QPoint) -> int:
        table = self._table
        return table.column_at(position.x()) if self._is_horizontal else table.rowAt(position.y())

    def _grip_at(self, position: QPoint) -> tuple[int, int] | None:
        if self._is_horizontal:
            column = self._table.column_at(position.x() - _GRIP)
            for painted in self._table.visible_columns():
                if (
                    painted.column == column
                    and abs(painted.x + painted.width - position.x()) <= _GRIP
                ):
                    return column, painted.x
        return None
