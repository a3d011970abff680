"""Find and replace, in a bar that leaves the cells in view."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from longimpute_gui.desktop.common.actions import new_action, tool_button
from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.grid.delegate import ENTER_KEYS
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.search import (
    Query,
    matching_label_columns,
    next_place,
    replace_all,
)


class FindBar(QWidget):
    def __init__(self, view: SheetView) -> None:
        super().__init__()
        self._view, self._model = view, view.sheet_model
        self.wanted = _line("Find", "Find a text or a number")
        self.replacement = _line("Replace with", "Replace with (nothing empties the cell)")
        self.next_button, self.previous_button = QPushButton("Next"), QPushButton("Previous")
        self.replace_button, self.all_button = QPushButton("Replace"), QPushButton("Replace all")
        self.all_button.setToolTip("In the selection, if that is more than one cell")
        self.whole_cell, self.match_case = QCheckBox("Whole cell"), QCheckBox("Match case")
        self.outcome = plain_label()
        self.outcome.setAccessibleName("Outcome")
        close = new_action(self, "Close the search", symbol="close")
        options = QHBoxLayout()
        options.addWidget(self.whole_cell)
        options.addWidget(self.match_case)
        options.addSpacing(8)
        options.addWidget(self.outcome, stretch=1)
        grid = QGridLayout(self)
        grid.setContentsMargins(6, 6, 6, 4)
        grid.setSpacing(4)
        self._replacing = (self.replacement, self.replace_button, self.all_button)
        finding = (self.wanted, self.next_button, self.previous_button, tool_button(close))
        for row, widgets in enumerate((finding, self._replacing)):
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, row, column)
        grid.addLayout(options, 2, 0, 1, 4)
        self.setTabOrder(self.wanted, self.replacement)
        self.wanted.textChanged.connect(self.outcome.clear)
        self.next_button.clicked.connect(self.find_next)
        self.previous_button.clicked.connect(self.find_previous)
        self.replace_button.clicked.connect(self._replace)
        self.all_button.clicked.connect(self._replace_all)
        close.triggered.connect(self._dismiss)
        self.hide()

    def begin(self, replacing: bool) -> None:
        for widget in self._replacing:
            widget.setVisible(replacing)
        self.outcome.clear()
        self.show()
        self.wanted.setFocus()
        self.wanted.selectAll()

    def find_next(self) -> None:
        self._find(backwards=False)

    def find_previous(self) -> None:
        self._find(backwards=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._dismiss()
        elif event.key() not in ENTER_KEYS:
            super().keyPressEvent(event)
        elif isinstance(button := self.focusWidget(), QPushButton):
            button.click()
        elif self.replacement.hasFocus():
            self._replace()
        else:
            self._find(backwards=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def _query(self) -> Query:
        return Query(self.wanted.text(), self.whole_cell.isChecked(), self.match_case.isChecked())

    def _find(self, backwards: bool) -> None:
        if not self.wanted.text():
            self.begin(replacing=not self.replacement.isHidden() and self.isVisible())
            return
        sheet = self._model.sheet
        found = list(map(self._query().matches, sheet.columns, sheet.words()))
        for index in self._model.hidden:
            found[index] = found[index][:0]
        place = next_place(sheet, found.__getitem__, self._view.cursor_place, backwards)
        count = sum(int(cells.sum()) for cells in found)
        self.outcome.setText(f"Found in {counted(count, 'cell')}" if count else "Not found")
        if place is None:
            self.show()
        else:
            self._view.go_to(*place)

    def _replace(self) -> None:
        here = self._view.cursor_place
        self._replace_in([Rectangle.between(*here, *here)], "Replace")
        self.find_next()

    def _replace_all(self) -> None:
        blocks, sheet = self._view.blocks(), self._model.sheet
        where = " of the selection"
        if sum(block.size for block in blocks) == 1:
            blocks, where = [Rectangle(range(sheet.row_count), range(len(sheet.columns)))], ""
        spared = matching_label_columns(sheet, blocks, self._query())
        count = self._replace_in(blocks, "Replace all", spared)
        outcome = f"Replaced in {counted(count, 'cell')}{where}"
        if names := [f"“{sheet.columns[index].name}”" for index in spared]:
            outcome += f", but not in {listed(names)}. To replace there, select only that column."
        self.outcome.setText(outcome)

    def _replace_in(self, blocks: list[Rectangle], label: str, spared: Sequence[int] = ()) -> int:
        self._view.delegate.finish()
        sheet, count = replace_all(
            self._model.sheet, blocks, self._query(), self.replacement.text(), spared
        )
        self._model.document.edit(label, sheet, self._view.cursor_place)
        return count

    def _dismiss(self) -> None:
        self._view.setFocus()
        self.hide()


def _line(name: str, hint: str) -> QLineEdit:
    line = QLineEdit()
    line.setAccessibleName(name)
    line.setPlaceholderText(hint)
    return line
