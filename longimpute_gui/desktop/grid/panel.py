"""The grid with its bars, legend, commands and menus."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.actions import MenuItems, fill_menu
from longimpute_gui.desktop.common.message_bar import MessageBar
from longimpute_gui.desktop.grid.cell_commands import CellCommands
from longimpute_gui.desktop.grid.column_commands import ColumnCommands
from longimpute_gui.desktop.grid.fill_bar import FillBar
from longimpute_gui.desktop.grid.find_bar import FindBar
from longimpute_gui.desktop.grid.legend import Legend
from longimpute_gui.desktop.grid.model import SheetModel
from longimpute_gui.desktop.grid.preparing_bars import BlankBar, FilterBar, OutcomeTabs
from longimpute_gui.desktop.grid.preparing_commands import PreparingCommands
from longimpute_gui.desktop.grid.row_commands import RowCommands
from longimpute_gui.desktop.grid.sheet_commands import SheetCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.problems import Cell, Offer
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, rows_of

_PAUSE_MS = 400  # what is slow on a large sheet waits for a pause in the typing
_SMALL_SHEET = 20_000  # cells; up to here nothing is slow


class GridPanel(QWidget):
    rows_selected = Signal(object)  # an array of the sheet's rows
    problem = Signal(object)  # a DataProblem
    settled = Signal()  # the sheet has changed; if it is large, the typing has paused since

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.model = SheetModel(document)
        self.model.setParent(self)
        self.view = SheetView(self.model)
        self.cells = CellCommands(self.view)
        self.rows = RowCommands(self.view)
        self.columns = ColumnCommands(self.view)
        self.whole = SheetCommands(self.view)
        self.preparing = PreparingCommands(self.view)
        self.outcomes = OutcomeTabs(self.preparing)
        self.outcomes.tabs.tabBarDoubleClicked.connect(lambda: self.whole.schedule.trigger())
        self.filter_bar = FilterBar(self.preparing)
        self.blank_bar = BlankBar(self.preparing)
        self.fill_bar = FillBar(document, self.cells.clear_fill)
        self.notice = MessageBar("Notice", warning=False)
        self.find_bar = FindBar(self.view)
        self.legend = Legend(self.view)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._announced_rows = np.zeros(0, dtype=np.intp)
        self._arrange()
        self._make_menus()
        self._connect(document)
        self._start_afresh()

    def commit_editor(self) -> None:
        self.view.delegate.finish()

    def select_cells(self, cells: Sequence[Cell]) -> None:
        """Where all the cells are on other tabs, it turns to the first one's."""
        sheet = self.model.sheet
        if cells and all(column in self.model.hidden for _, column in cells):
            self.model.document.show_outcome(sheet.variable_at(cells[0].column or 0).key)
        blocks = [
            Rectangle(
                range(max(1, sheet.row_count)) if row is None else range(row, row + 1),
                range(max(1, len(sheet.columns))) if column is None else range(column, column + 1),
            )
            for row, column in cells
            if column not in self.model.hidden
        ]
        if blocks:
            self.view.select(blocks)
            self.view.reveal(*self.view.cursor_place)
            self.view.setFocus()

    def offer(self, offer: Offer) -> None:
        others = {Offer.VISITS: self.whole.visits, Offer.DEATHS: self.whole.deaths}
        others.get(offer, self.whole.schedule).trigger()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.notice.text():
            self.notice.dismiss()
        else:
            super().keyPressEvent(event)

    def _arrange(self) -> None:
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        bars = (self.blank_bar, self.filter_bar, self.fill_bar, self.find_bar)
        for widget in (*bars, self.view, self.outcomes, self.notice, self.legend):
            layout.addWidget(widget, stretch=1 if widget is self.view else 0)
        self.setFocusProxy(self.view)

    def _make_menus(self) -> None:
        cells, rows, columns, whole = self.cells, self.rows, self.columns, self.whole
        bar = self.find_bar
        action = partial(cells.action, anywhere=True)
        searching = [
            action("&Find…", lambda: bar.begin(False), "Ctrl+F", symbol="find"),
            action("Find &next", bar.find_next, "F3"),
            action("R&eplace…", lambda: bar.begin(True), "Ctrl+H"),
        ]
        action("Find previous", bar.find_previous, "Shift+F3")
        action("Previous outcome", lambda: self.outcomes.step(-1), "Ctrl+PgUp")
        action("Next outcome", lambda: self.outcomes.step(1), "Ctrl+PgDown")
        preparing = self.preparing
        of_outcomes = [preparing.change_formula, whole.add_outcome, preparing.remove_outcome]
        cells.action("Insert", self._insert, "Ctrl++", "Ctrl+=")
        cells.action("Remove", self._remove, "Ctrl+-")
        clipboard = [cells.cut, cells.copy, cells.copy_headed, cells.paste, cells.paste_headed]
        of_rows = [rows.insert, rows.remove, rows.up, rows.down]
        of_columns = [columns.describe, columns.role_menu.menuAction(), None]
        of_columns += [columns.insert, columns.remove, columns.left, columns.right]
        sorting = [columns.ascending, columns.descending]
        row_menu = self._menu("&Rows", of_rows).menuAction()
        column_menu = self._menu("Colu&mns", of_columns).menuAction()
        marking = [rows.leave_out, cells.leave_out, cells.not_to_fill]
        reshaping = [whole.turn, whole.carry_down, whole.as_headers]
        changing = [cells.clear, cells.fill_down]
        self.edit_actions: list[QAction | None] = [
            *clipboard, None, *changing, cells.select_all, None, *searching, cells.next_missing,
        ]  # fmt: skip
        self.data_actions: list[QAction | None] = [
            whole.schedule, whole.visits, None,
            preparing.calculate, self._menu("Outcome&s", of_outcomes).menuAction(),
            preparing.join, preparing.paint, preparing.blank, preparing.choose_rows, None,
            whole.group_order, columns.level_order, columns.combine, None,
            row_menu, column_menu, columns.add_ids, columns.add_groups, *sorting, None,
            self._menu("Res&hape", reshaping).menuAction(), None,
            *marking, whole.deaths, whole.censor, cells.clear_fill, None,
            whole.decimals_menu.menuAction(),
        ]  # fmt: skip
        brief = [cells.cut, cells.copy, cells.paste, cells.clear, None]
        self.cell_menu = self._menu(
            "Cells", [*clipboard, None, *changing, None, *marking, None, row_menu, column_menu]
        )
        self.row_menu = self._menu("Rows", [*brief, *of_rows, whole.as_headers, None, *marking])
        self.column_menu = self._menu(
            "Columns",
            [
                *of_columns,
                None,
                columns.level_order,
                columns.combine,
                None,
                *sorting,
                preparing.choose_rows,
                whole.carry_down,
                None,
                *brief,
                whole.schedule,
            ],
        )

    def _menu(self, title: str, items: MenuItems) -> QMenu:
        return fill_menu(QMenu(title, self), items)

    def _connect(self, document: Document) -> None:
        self.model.problem.connect(self.problem)
        self.model.refreshed.connect(self._sheet_changed)
        document.changed.connect(self.fill_bar.refresh)
        document.replaced.connect(self._start_afresh)
        document.revisited.connect(self.view.go_to)
        self.view.selection_changed.connect(self._selection_changed)
        self.view.restyled.connect(self.legend.restyle)
        self.view.menu_wanted.connect(self.cell_menu.popup)
        self.view.row_header.menu_wanted.connect(self._show_row_menu)
        self.view.column_header.menu_wanted.connect(self._show_column_menu)
        self.legend.chosen.connect(self.cells.go_to_next)
        self._pause.timeout.connect(self._refresh_summaries)
        for commands in (self.cells, self.columns, self.whole, self.preparing):
            commands.noticed.connect(self.notice.set_text)

    def _start_afresh(self) -> None:
        """Resets the grid for a new sheet, with the cursor at the first measurement."""
        self.view.delegate.abandon()
        self.view.forget_widths()
        labels = (Role.ID, Role.GROUP)
        self.view.go_to(0, 0)
        self.view.go_to(
            0, next(i for i, c in enumerate(self.model.columns) if c.role not in labels)
        )
        self._sheet_changed()

    def _sheet_changed(self) -> None:
        self.notice.dismiss()
        for part in (self.whole, self.preparing, self.outcomes, self.filter_bar, self.blank_bar):
            part.refresh()
        row, column = self.view.cursor_place
        if column in self.model.hidden:
            self.view.go_to(row, next(iter(self.model.sheet.analysed), column))
        self._selection_changed()
        sheet = self.model.sheet
        if sheet.row_count * len(sheet.columns) <= _SMALL_SHEET:
            self._refresh_summaries()
        else:
            self._pause.start()

    def _refresh_summaries(self) -> None:
        self.fill_bar.check()
        self.legend.refresh()
        self.settled.emit()

    def _selection_changed(self) -> None:
        for commands in (self.cells, self.rows, self.columns):
            commands.refresh()
        sheet, (row, column) = self.model.sheet, self.view.cursor_place
        is_inside = row < sheet.row_count and column < len(sheet.columns)
        self.fill_bar.show_value(self.model.marks.filled_value(row, column) if is_inside else "")
        rows = rows_of(sheet, self.view.blocks())
        if not np.array_equal(rows, self._announced_rows):
            self._announced_rows = rows
            self.rows_selected.emit(rows)

    def _columns_are_selected(self) -> bool:
        sheet, (rows, columns) = self.model.sheet, self.view.blocks()[-1]
        return len(rows) >= max(2, sheet.row_count) and len(columns) < len(sheet.columns)

    def _insert(self) -> None:
        (self.columns if self._columns_are_selected() else self.rows).insert.trigger()

    def _remove(self) -> None:
        (self.columns if self._columns_are_selected() else self.rows).remove.trigger()

    def _show_row_menu(self, row: int, position: QPoint) -> None:
        width = len(self.model.sheet.columns)
        if not any(row in rows and len(columns) >= width for rows, columns in self.view.blocks()):
            self.view.choose_row(row, Qt.KeyboardModifier.NoModifier)
        self.row_menu.popup(position)

    def _show_column_menu(self, column: int, position: QPoint) -> None:
        height, blocks = self.model.sheet.row_count, self.view.blocks()
        if any(column in columns and len(rows) >= height for rows, columns in blocks):
            self.view.select(blocks, (self.view.cursor_place[0], column))
        else:
            self.view.choose_column(column, Qt.KeyboardModifier.NoModifier)
        self.column_menu.popup(position)
