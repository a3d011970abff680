"""The grid's keys and mouse, which are Excel's."""

from collections.abc import Sequence

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QInputMethodEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QWidget

from longimpute_gui.desktop.grid.delegate import ENTER_KEYS, CellDelegate
from longimpute_gui.desktop.grid.headers import Header
from longimpute_gui.desktop.grid.model import SheetModel
from longimpute_gui.desktop.grid.table import PinnedTable
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.search import Place, jump

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_SHIFT, _CONTROL, _ALT = _Modifier.ShiftModifier, _Modifier.ControlModifier, _Modifier.AltModifier
_ARROWS: dict[int, Place] = {
    _Key.Key_Up: (-1, 0),
    _Key.Key_Down: (1, 0),
    _Key.Key_Left: (0, -1),
    _Key.Key_Right: (0, 1),
}
_Select = QItemSelectionModel.SelectionFlag


class SheetView(PinnedTable):
    """The cursor stays at one corner of the selection, and Shift moves the opposite one."""

    menu_wanted = Signal(QPoint)

    def __init__(self, model: SheetModel) -> None:
        self._is_forwarding = False
        super().__init__(model)
        self.setAccessibleName("Data sheet")
        self.column_header = Header(Qt.Orientation.Horizontal, self)
        self.row_header = Header(Qt.Orientation.Vertical, self)
        self.setHorizontalHeader(self.column_header)
        self.setVerticalHeader(self.row_header)
        self.delegate = CellDelegate(self)
        self.setItemDelegate(self.delegate)
        self.setModel(model)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._corner: Place = (0, 0)
        self._row_start: int | None = None  # the column where a run of Tabs began
        self._dragged_to = QPoint()
        self._drag_timer = QTimer(self, interval=50)
        self._drag_timer.timeout.connect(self._drag)
        self.delegate.left_by.connect(self._navigate)
        self.column_header.chosen.connect(self.choose_column)
        self.row_header.chosen.connect(self.choose_row)
        model.refreshed.connect(self.lay_out)
        self.lay_out()

    def go_to(self, row: int, column: int) -> None:
        place = self._bounded(row, column)
        self.select([Rectangle.between(*place, *place)], place)
        self.reveal(*place)

    def select(self, blocks: Sequence[Rectangle], cursor: Place | None = None) -> None:
        """Selects the blocks.

        The cursor goes to `cursor`, or else to the first block's first cell.
        """
        self.delegate.finish()
        rows, columns = blocks[-1]
        cursor = cursor or (blocks[0].rows.start, blocks[0].columns.start)
        self._row_start = None
        self._corner = (
            rows[-1] if cursor[0] == rows.start else rows.start,
            columns[-1] if cursor[1] == columns.start else columns.start,
        )
        index = self.sheet_model.index
        selection = QItemSelection()
        for rows, columns in blocks:
            last = self._bounded(rows[-1], columns[-1])
            selection.select(index(*self._bounded(rows.start, columns.start)), index(*last))
        self.selectionModel().setCurrentIndex(index(*self._bounded(*cursor)), _Select.NoUpdate)
        self.selectionModel().select(selection, _Select.ClearAndSelect)
        self.repaint_soon()

    def selectAll(self) -> None:
        self.select([Rectangle(self._all_rows(), self._all_columns())], self.cursor_place)

    def choose_column(self, column: int, modifiers: Qt.KeyboardModifier) -> None:
        cursor = self.cursor_place if modifiers & _SHIFT else (self.rowAt(0), column)
        columns = Rectangle.between(*cursor, 0, column).columns
        self._choose(Rectangle(self._all_rows(), columns), cursor, modifiers)
        if modifiers & _SHIFT:
            self.reveal(None, column)

    def choose_row(self, row: int, modifiers: Qt.KeyboardModifier) -> None:
        cursor = self.cursor_place if modifiers & _SHIFT else (row, 0)
        rows = Rectangle.between(*cursor, row, 0).rows
        self._choose(Rectangle(rows, self._all_columns()), cursor, modifiers)
        self.reveal(row, None)

    def amend(self) -> None:
        """Opens the cell's text for changing, as F2 does."""
        self.reveal(*self.cursor_place)
        self.edit(self.currentIndex())
        if self.delegate.editor is not None:
            self.delegate.amending = True
            self.delegate.editor.end(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, modifiers, editor = event.key(), event.modifiers(), self.delegate.editor
        # Ctrl with Alt is how Windows reports AltGr, which types characters.
        command = bool(modifiers & _CONTROL) != bool(modifiers & _ALT)
        typed = bool(event.text()) and event.text().isprintable() and not command
        if editor is not None:
            # Keys that were on their way here when the editor opened belong to it.
            ends = key in (*ENTER_KEYS, _Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Escape)
            if (typed or ends) and not self._is_forwarding:  # one that it ignores comes back here
                self._is_forwarding = True
                QApplication.sendEvent(
                    editor, QKeyEvent(event.type(), key, modifiers, event.text())
                )
                self._is_forwarding = False
        elif key == _Key.Key_Space and modifiers & (_SHIFT | _CONTROL):
            rows, columns = self.blocks()[-1]
            rows = self._all_rows() if modifiers & _CONTROL else rows
            columns = self._all_columns() if modifiers & _SHIFT else columns
            self.select([Rectangle(rows, columns)], self.cursor_place)
        elif key == _Key.Key_F2:
            self.amend()
        elif typed or key == _Key.Key_Backspace:
            self._start_typing(event.text() if typed else "")
        elif not self._navigate(event):
            event.ignore()

    def inputMethodEvent(self, event: QInputMethodEvent) -> None:
        """Text that is composed of several keys, such as é, starts typing too."""
        if event.commitString() or event.preeditString():
            if self.delegate.editor is None:
                self._start_typing("")
            if self.delegate.editor is not None:
                self.delegate.editor.inputMethodEvent(event)

    def inputMethodQuery(self, query: Qt.InputMethodQuery) -> object:
        return query == Qt.InputMethodQuery.ImEnabled or super().inputMethodQuery(query)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if not index.isValid():
            return
        place = index.row(), index.column()
        if event.button() is Qt.MouseButton.LeftButton:
            cursor = self.cursor_place if event.modifiers() & _SHIFT else place
            self._choose(Rectangle.between(*cursor, *place), cursor, event.modifiers())
        elif not any(place[0] in rows and place[1] in columns for rows, columns in self.blocks()):
            self.go_to(*place)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and self.delegate.editor is None:
            self._dragged_to = event.position().toPoint()
            if self.viewport().rect().contains(self._dragged_to):
                self._drag_timer.stop()
                self._drag()
            elif not self._drag_timer.isActive():
                self._drag_timer.start()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag_timer.stop()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if event.button() is Qt.MouseButton.LeftButton:
            self.amend()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        position = event.globalPos()
        if event.reason() is QContextMenuEvent.Reason.Keyboard:
            self.reveal(*self.cursor_place)
            position = self.viewport().mapToGlobal(self.visualRect(self.currentIndex()).center())
        self.menu_wanted.emit(position)

    def _drag(self) -> None:
        """Extends the selection to the pointer. Beyond the edge, a timer repeats it to scroll."""
        x, y = self._dragged_to.x(), self._dragged_to.y()
        row, column = self.rowAt(y), self.column_at(x)
        if row < 0:
            row = 0 if y < 0 else self.sheet_model.rowCount()
        if column < 0:
            column = 0 if x < 0 else self.sheet_model.columnCount()
        if self._bounded(row, column) != self._corner:
            self._extend_to(row, column)

    def _start_typing(self, text: str) -> None:
        self.reveal(*self.cursor_place)
        self.edit(self.currentIndex())
        if (editor := self.delegate.editor) is not None:
            editor.setText(text)
            editor.setModified(True)

    def _navigate(self, event: QKeyEvent) -> bool:
        key, modifiers = event.key(), event.modifiers()
        shift, control = bool(modifiers & _SHIFT), bool(modifiers & _CONTROL)
        if key in (_Key.Key_Tab, _Key.Key_Backtab):
            forwards = key == _Key.Key_Tab and not shift
            if control:
                QWidget.focusNextPrevChild(self, forwards)
            else:
                self._move_on(0, 1 if forwards else -1)
        elif key in ENTER_KEYS:
            self._move_on(-1 if shift else 1, 0)
        elif target := self._target(key, self._corner if shift else self.cursor_place, control):
            (self._extend_to if shift else self.go_to)(*target)
        else:
            return False
        return True

    def _target(self, key: int, start: Place, control: bool) -> Place | None:
        sheet, (row, column) = self.sheet_model.sheet, start
        if key in _ARROWS:
            down, right = _ARROWS[key]
            if control:
                return jump(sheet, start, down, right)
            return row + down, self.sheet_model.beside(column, right)
        if key in (_Key.Key_PageUp, _Key.Key_PageDown) and not control:
            step = self.page_rows() if key == _Key.Key_PageDown else -self.page_rows()
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + step)
            return row + step, column
        if key == _Key.Key_Home:
            return 0 if control else row, 0
        if key == _Key.Key_End:
            return sheet.row_count - 1 if control else row, len(sheet.columns) - 1
        return None

    def _move_on(self, down: int, right: int) -> None:
        """Moves for Tab or Enter, within a selected block. Enter after Tabs starts the next row."""
        (row, column), (block, *others), start = self.cursor_place, self.blocks(), self._row_start
        if block.size > 1 and not others and row in block.rows and column in block.columns:
            place = _next_within(block, row, column, down, right)
            while place[1] in self.sheet_model.hidden and place != (row, column):
                place = _next_within(block, *place, down, right)
            self.select([block], place)
            self.reveal(*place)
        elif right:
            self.go_to(row, self.sheet_model.beside(column, right))
            self._row_start = column if start is None else start
        else:
            self.go_to(row + down, start if start is not None and down > 0 else column)

    def _extend_to(self, row: int, column: int) -> None:
        (old_row, old_column), corner = self._corner, self._bounded(row, column)
        self._choose(Rectangle.between(*self.cursor_place, *corner), self.cursor_place, _SHIFT)
        row, column = self._corner = corner
        self.reveal(None if row == old_row else row, None if column == old_column else column)

    def _choose(self, block: Rectangle, cursor: Place, modifiers: Qt.KeyboardModifier) -> None:
        """Selects a block. Shift reshapes the latest block, and Ctrl adds one."""
        kept = []
        if modifiers & _SHIFT:
            kept = self.blocks()[:-1]
        elif modifiers & _CONTROL:
            kept = self.blocks()
        self.select([*kept, block], cursor)
        self.setFocus()

    def _all_rows(self) -> range:
        return range(max(self.sheet_model.sheet.row_count, self.cursor_place[0] + 1))

    def _all_columns(self) -> range:
        return range(max(len(self.sheet_model.sheet.columns), self.cursor_place[1] + 1))

    def _bounded(self, row: int, column: int) -> Place:
        model = self.sheet_model
        column = model.nearest_shown(max(0, min(column, model.columnCount() - 1)))
        return max(0, min(row, model.rowCount() - 1)), column


def _next_within(block: Rectangle, row: int, column: int, down: int, right: int) -> Place:
    rows, columns = block
    if right:
        place = (rows.index(row) * len(columns) + columns.index(column) + right) % block.size
        return rows[place // len(columns)], columns[place % len(columns)]
    place = (columns.index(column) * len(rows) + rows.index(row) + down) % block.size
    return rows[place % len(rows)], columns[place // len(rows)]
