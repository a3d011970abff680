"""The editor in a cell."""

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from longimpute_gui.desktop.grid.model import Index
from longimpute_gui.desktop.grid.table import PinnedTable

_Key = Qt.Key
ENTER_KEYS = (_Key.Key_Return, _Key.Key_Enter)
_LEAVING = (*ENTER_KEYS, _Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Up, _Key.Key_Down)


class CellDelegate(QStyledItemDelegate):
    left_by = Signal(object)  # the key event that ended the edit, for the cursor to follow
    entered_everywhere = Signal(str)

    def __init__(self, table: PinnedTable) -> None:
        super().__init__(table)
        self._table = table
        self.editor: QLineEdit | None = None
        self.amending = False  # as after F2: Left and Right move within the text
        self._loaded = False

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        self.editor, self.amending, self._loaded = QLineEdit(parent), False, False
        self.editor.setAccessibleName(f"Row {index.row() + 1}, column {index.column() + 1}")
        accent = self._table.grid_style.accent.name()
        self.editor.setStyleSheet(f"QLineEdit {{ border: 2px solid {accent}; padding: 0 2px }}")
        return self.editor

    def destroyEditor(self, editor: QWidget, index: Index) -> None:
        if editor is self.editor:
            self.editor = None
        super().destroyEditor(editor, index)

    def updateEditorGeometry(
        self, editor: QWidget, option: QStyleOptionViewItem, index: Index
    ) -> None:
        editor.setGeometry(self._table.visualRect(index).adjusted(0, 0, 1, 1))

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Only once: an analysis that ends in mid-word must not take the word away.
        if self.editor is not None and not self._loaded:
            self._loaded = True
            self.editor.setText(index.data(Qt.ItemDataRole.EditRole))

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        # A filled value that was only looked at must not become a measured one.
        if isinstance(editor, QLineEdit) and editor.isModified():
            editor.setModified(False)
            model.setData(index, editor.text())

    def finish(self) -> None:
        if (editor := self.editor) is not None:
            self.commitData.emit(editor)
            self.closeEditor.emit(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def abandon(self) -> None:
        if self.editor is not None:
            self.editor.setModified(False)
            self.finish()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_press = watched is self.editor and event.type() is QEvent.Type.KeyPress
        if is_press and isinstance(event, QKeyEvent) and self._take(event):
            return True
        return super().eventFilter(watched, event)

    def _take(self, event: QKeyEvent) -> bool:
        key = event.key()
        sideways = key in (_Key.Key_Left, _Key.Key_Right) and not self.amending
        control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if key == _Key.Key_F2:
            self.amending = not self.amending
        elif key in ENTER_KEYS and control and self.editor is not None:
            text = self.editor.text()
            self.abandon()
            self.entered_everywhere.emit(text)
        elif key in _LEAVING or sideways:
            self.finish()
            self.left_by.emit(event)
        else:
            return False
        return True
