"""The order of the groups, or of another factor's levels."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QListWidget, QPushButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.editing.columns import order_groups
from longimpute_gui.engine.sheet.sheet import Sheet


class GroupOrderDialog(SheetDialog):
    def __init__(
        self, sheet: Sheet, parent: QWidget | None = None, index: int | None = None
    ) -> None:
        """Orders the groups, or this column's levels. Raises DataProblem with fewer than two."""
        column = sheet.labels(Role.GROUP) if index is None else sheet.columns[index]
        noun = "group" if index is None else "level"
        if not isinstance(column, TextColumn) or len(names := column.levels()) < 2:
            raise DataProblem(
                f"There are fewer than two {noun}s.", f"Type each subject's {noun} first."
            )
        title = (
            "Order of the groups" if index is None else f"Order of the levels of “{column.name}”"
        )
        super().__init__(title, "editing#groups", parent)
        self._sheet, self._index = sheet, index
        self.groups = QListWidget()
        self.groups.setAccessibleName(f"{noun.capitalize()}s")
        self.groups.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.groups.setSpacing(2)
        self.groups.addItems(names)
        self.groups.setCurrentRow(0)
        self.up = QPushButton("Move &up", autoDefault=False)
        self.down = QPushButton("Move &down", autoDefault=False)
        buttons = QVBoxLayout()
        for button, step in ((self.up, -1), (self.down, 1)):
            button.clicked.connect(partial(self._move, step))
            buttons.addWidget(button)
        buttons.addStretch()
        row = QHBoxLayout()
        row.addWidget(self.groups)
        row.addLayout(buttons)
        advice = (
            f"Tables and graphs list the {noun}s in this order. It decides how they are drawn, and "
            "which is subtracted from which. Put the control first."
        )
        self.body.addWidget(plain_label(advice))
        self.body.addLayout(row)

    def sheet(self) -> Sheet:
        names = [self.groups.item(row).text() for row in range(self.groups.count())]
        return order_groups(self._sheet, names, self._index)

    def _move(self, step: int) -> None:
        row = self.groups.currentRow()
        if 0 <= row + step < self.groups.count():
            self.groups.insertItem(row + step, self.groups.takeItem(row))
            self.groups.setCurrentRow(row + step)
