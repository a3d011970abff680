"""The order of the groups."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QListWidget, QPushButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.editing.columns import order_groups
from longimpute_gui.engine.sheet.sheet import Role, Sheet


class GroupOrderDialog(Dialog):
    def __init__(self, sheet: Sheet, parent: QWidget | None = None) -> None:
        """Raises DataProblem unless there are groups to order."""
        groups = sheet.labels(Role.GROUP)
        if groups is None or len(names := groups.levels()) < 2:
            raise DataProblem(
                "There are fewer than two groups.", "Type each subject's group first."
            )
        super().__init__("Order of the groups", "editing#groups", parent)
        self._sheet = sheet
        self.groups = QListWidget()
        self.groups.setAccessibleName("Groups")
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
            "Tables and graphs list the groups in this order. It decides their colours, and "
            "which is subtracted from which. Put the control first."
        )
        self.body.addWidget(plain_label(advice))
        self.body.addLayout(row)

    def sheet(self) -> Sheet:
        names = [self.groups.item(row).text() for row in range(self.groups.count())]
        return order_groups(self._sheet, names)

    def _move(self, step: int) -> None:
        row = self.groups.currentRow()
        if 0 <= row + step < self.groups.count():
            self.groups.insertItem(row + step, self.groups.takeItem(row))
            self.groups.setCurrentRow(row + step)
