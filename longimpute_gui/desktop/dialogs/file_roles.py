"""The file's cells, with the means to select the table and to give rows and columns their roles."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QInputDialog, QMenu, QPushButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import plain_label, tooltip
from longimpute_gui.desktop.dialogs.file_view import FileView
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.files.read import corrections
from longimpute_gui.files.read.cells import CellRange
from longimpute_gui.files.read.corrections import Changes
from longimpute_gui.files.read.examining import Shown
from longimpute_gui.files.read.table import letters

Correction = Callable[[CellRange], Changes | None]
_COLUMN_ROLES = {
    Role.ID: "&Subjects",
    Role.TIME: "&Times",
    Role.MEASUREMENT: "&Values",
    Role.GROUP: "&Groups",
    Role.IGNORED: "&Not used",
}


class FileRoles(QWidget):
    corrected = Signal(object)  # with the Changes
    problem = Signal(object)

    def __init__(self, settings: Callable[[], Settings]) -> None:
        super().__init__()
        self._settings = settings
        self.view = FileView()
        self.column_menu, self.row_menu = (
            QMenu("The &columns hold", self),
            QMenu("The &rows are", self),
        )
        self.column_roles = {
            role: self._action(self.column_menu, text, partial(self._of_columns, role))
            for role, text in _COLUMN_ROLES.items()
        }
        view, rows = self.view, self.row_menu
        self.as_header = self._action(
            rows, "The &header", lambda c: corrections.for_header(view.shown, c.rows)
        )
        self.row_roles = {
            role: self._action(rows, _COLUMN_ROLES[role], partial(self._of_row, role))
            for role in (Role.ID, Role.GROUP)
        }
        self.as_data = self._action(rows, "&Data", partial(self._of_rows, True))
        self.left_out = self._action(rows, "&Not used", partial(self._of_rows, False))
        self._menu = QMenu(self)
        self.as_table = self._action(
            self._menu,
            "Read &only these cells",
            lambda c: corrections.for_table(view.shown.worksheet, c),
        )
        self._menu.addMenu(self.column_menu)
        self._menu.addMenu(self.row_menu)
        self.role_buttons = {
            role: QPushButton(text, autoDefault=False) for role, text in _COLUMN_ROLES.items()
        }
        for role, button in self.role_buttons.items():
            button.clicked.connect(partial(self._point, role))
        self.table_button = QPushButton(self.as_table.text(), autoDefault=False)
        self.table_button.setToolTip(tooltip("First select the table, with its header."))
        self.table_button.clicked.connect(self.as_table.trigger)
        rows_button = QPushButton(self.row_menu.title(), autoDefault=False)
        rows_button.setMenu(self.row_menu)
        self.buttons = [*self.role_buttons.values(), self.table_button, rows_button]
        self._caption = plain_label()
        bar = QHBoxLayout()
        for button in self.buttons:
            if button is self.table_button:
                bar.addStretch()
            bar.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._caption)
        layout.addLayout(bar)
        layout.addWidget(view)
        for widget, before in zip(self.buttons, [view, *self.buttons], strict=False):
            self.setTabOrder(before, widget)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        view.customContextMenuRequested.connect(self._show_menu)
        view.selectionModel().selectionChanged.connect(self._refresh)
        self._refresh()

    def show_cells(self, shown: Shown) -> None:
        self.view.show_cells(shown)
        self._refresh()

    def _refresh(self) -> None:
        cells, shown = self.view.chosen(), self.view.shown
        where = f" of “{shown.worksheet}”" if shown.worksheet else ""
        part = (
            "" if shown.is_whole else f" Only the first {len(shown.cells)} rows{where} are shown."
        )
        advice = "Click in a column, or select several, and say what they hold."
        if shown.is_plate:
            advice = "Each grid is a plate at one time. If it is not, select the table to read."
        self._caption.setText(advice + part)
        for widget in (*self.buttons, self.column_menu, self.row_menu):
            widget.setEnabled(cells is not None and not shown.is_plate)
        is_table = cells is not None and len(cells.rows) > 1 and len(cells.columns) > 1
        self.as_table.setEnabled(is_table)
        self.table_button.setEnabled(is_table)
        one_row = cells is not None and len(cells.rows) == 1
        for role in (Role.ID, Role.GROUP):
            self.column_roles[role].setVisible(not shown.turned)
            self.row_roles[role].setVisible(shown.turned)
            self.row_roles[role].setEnabled(one_row)

    def _point(self, role: Role) -> None:
        """Subjects and groups pointed out along a row of the header stand above columns."""
        cells, shown = self.view.chosen(), self.view.shown
        is_label = role in self.row_roles and cells is not None and len(cells.rows) == 1
        if (
            is_label
            and cells
            and cells.rows[0] not in shown.data_rows
            and (shown.turned or len(cells.columns) > 2)
        ):
            self._correct(partial(self._of_row, role))
        else:
            self._correct(partial(self._of_columns, role))

    def _action(self, menu: QMenu, text: str, correction: Correction) -> QAction:
        return menu.addAction(text, partial(self._correct, correction))

    def _show_menu(self, position: QPoint) -> None:
        if self.view.chosen() is not None:
            self._menu.popup(self.view.viewport().mapToGlobal(position))

    def _correct(self, correction: Correction) -> None:
        try:
            if (cells := self.view.chosen()) and (changes := correction(cells)):
                self.corrected.emit(changes)
        except DataProblem as problem:
            self.problem.emit(problem)

    def _of_rows(self, wanted: bool, cells: CellRange) -> Changes:
        return corrections.for_rows(self._settings(), self.view.shown, cells.rows, wanted)

    def _of_row(self, role: Role, cells: CellRange) -> Changes:
        return corrections.for_label_row(self.view.shown, cells.rows[0], role)

    def _of_columns(self, role: Role, cells: CellRange) -> Changes | None:
        shown, time = self.view.shown, None
        has_times = any(each is not None for each in shown.times.values())
        if role is Role.MEASUREMENT and has_times and len(cells.columns) == 1:
            known = shown.times.get(cells.columns[0])
            text, given = QInputDialog.getText(
                self,
                "Measurements",
                f"At what time was column {letters(cells.columns[0])} measured?",
                text="" if known is None else f"{known:.12g}",
            )
            if not given:
                return None
            time, state = read_cell(text)
            if state is not State.OBSERVED:
                raise DataProblem(f"“{text}” is not a time.", "Give a number, such as 28.")
        return corrections.for_columns(self._settings(), shown, cells.columns, role, time)
