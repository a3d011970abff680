"""Commands on the selected columns."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from longimpute_gui.desktop.dialogs.column import ColumnDialog
from longimpute_gui.desktop.dialogs.column_roles import PURPOSES, Purpose, displaced, purpose_of
from longimpute_gui.desktop.dialogs.combine import CombineDialog, combinable
from longimpute_gui.desktop.dialogs.group_order import GroupOrderDialog
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.editing import columns
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, columns_of
from longimpute_gui.engine.sheet.editing.layout import grown
from longimpute_gui.engine.sheet.editing.rows import sort_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use


class ColumnCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = self.action
        self.describe = action("&Name, role and time…", self._describe, "Alt+Return")
        self.insert = action("&Insert columns to the left", self.insert_columns)
        self.remove = action("Remo&ve columns", self.remove_columns)
        self.left = action("Move columns &left", lambda: self._move(-1), "Alt+Left")
        self.right = action("Move columns ri&ght", lambda: self._move(1), "Alt+Right")
        self.ascending = action("Sort &ascending", lambda: self._sort(False))
        self.descending = action("Sort &descending", lambda: self._sort(True))
        self.add_ids = action("Add an ID column", lambda: self._add(Role.ID))
        self.add_groups = action("Add a &group column", lambda: self._add(Role.GROUP))
        self.combine = action("Com&bine columns into groups…", self._combine)
        self.combine.setStatusTip("A group for each combination, as of genotype and diet")
        self.level_order = action("Order of the &levels…", self._order_levels)
        self.level_order.setStatusTip("Of this column's labels, or of the second factor")
        self.role_menu = QMenu("&Role", view)
        self.roles: dict[str, QAction] = {}
        exclusive = QActionGroup(self)
        for purpose in PURPOSES:
            if purpose.role is Role.TIME:
                self.role_menu.addSection("With one row per measurement")
            self.roles[purpose.name] = entry = action(
                purpose.name, partial(self._set_role, purpose)
            )
            entry.setCheckable(True)
            entry.setStatusTip(purpose.meaning)
            self.role_menu.addAction(exclusive.addAction(entry))
        view.column_header.opened.connect(self.describe.trigger)

    def refresh(self) -> None:
        (block, *others), width = self.view.blocks(), len(self.sheet.columns)
        self.remove.setEnabled(bool(self._chosen()))
        self.left.setEnabled(not others and 0 < block.columns.start < width)
        self.right.setEnabled(not others and block.columns.stop < width)
        for action in (self.ascending, self.descending):
            action.setEnabled(self._index < width and self.sheet.row_count > 1)
        self.combine.setEnabled(len(combinable(self.sheet)) > 1)
        self.level_order.setEnabled(self._factor() is not None)
        self.add_ids.setVisible(self.sheet.labels(Role.ID) is None)
        self.add_groups.setEnabled(self.sheet.labels(Role.GROUP) is None)
        self.roles[purpose_of(self.model.columns[self._index]).name].setChecked(True)

    def insert_columns(self) -> None:
        span = self.view.blocks()[-1].columns
        count = len(set(span) - self.model.hidden)
        label = f"Insert {counted(count, 'column')}"
        self.apply(label, columns.insert_columns(self.sheet, span.start, count))

    def remove_columns(self) -> None:
        chosen = self._chosen()
        label = f"Remove {counted(len(chosen), 'column')}"
        if self.apply(label, columns.remove_columns(self.sheet, chosen)):
            self.view.go_to(self.view.cursor_place[0], chosen[0])

    @property
    def _index(self) -> int:
        return min(self.view.cursor_place[1], len(self.model.columns) - 1)

    def _chosen(self) -> list[int]:
        return columns_of(self.sheet, self.view.blocks())

    def _reaching_cursor(self) -> Sheet:
        return grown(self.sheet, 0, self._index + 1)

    def _describe(self) -> None:
        dialog = ColumnDialog(self._reaching_cursor(), self._index, self.view)
        self.apply_dialog("Change column", dialog)

    def _set_role(self, purpose: Purpose) -> None:
        before = sheet = self._reaching_cursor()
        several = purpose.role in (Role.MEASUREMENT, Role.IGNORED)
        several &= purpose.use not in (Use.FACTOR, Use.CLUSTER)
        indexes = {self._index, *self._chosen()} if several else {self._index}
        for index in indexes:
            sheet = purpose.given_to(sheet, index)
        self.apply(f"Set role to {purpose.name}", sheet)
        self.noticed.emit(displaced(before, sheet, indexes))

    def _factor(self) -> int | None:
        """The column of labels at the cursor, or else the second factor."""
        column = self.model.columns[self._index]
        is_labels = isinstance(column, TextColumn) and column.role is Role.IGNORED
        is_real = self._index < len(self.sheet.columns) and column.time is None
        return self._index if is_labels and is_real else self.sheet.second_factor

    def _order_levels(self) -> None:
        self.apply_dialog(
            "Order the levels", GroupOrderDialog(self.sheet, self.view, self._factor())
        )

    def _combine(self) -> None:
        dialog = CombineDialog(self.sheet, self._chosen(), self.view)
        self.apply_dialog("Combine columns into groups", dialog)

    def _move(self, step: int) -> None:
        block, (row, column) = self.view.blocks()[-1], self.view.cursor_place
        span = block.within(self.sheet).columns
        label = f"Move {counted(len(self._chosen()), 'column')}"
        edge = span[-1] if step > 0 and span else span.start
        step = self.model.beside(edge, step) - edge
        if self.apply(label, columns.move_columns(self.sheet, span, step)):
            moved = Rectangle(block.rows, range(span.start + step, span.stop + step))
            self.view.select([moved], (row, column + step))
            self.view.reveal(None, column + step)

    def _sort(self, descending: bool) -> None:
        self.apply("Sort", sort_rows(self.sheet, self._index, descending))

    def _add(self, role: Role) -> None:
        label = "Add an ID column" if role is Role.ID else "Add a group column"
        self.apply(label, columns.add_labels(self.sheet, role))
        self.view.go_to(0, [column.role for column in self.sheet.columns].index(role))
