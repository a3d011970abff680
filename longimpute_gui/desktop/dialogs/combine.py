"""Columns combined into one grouping."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.factors import combine
from longimpute_gui.engine.sheet.outcomes import is_other_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use

_TICKED = Qt.CheckState.Checked


def combinable(sheet: Sheet) -> list[int]:
    return [
        index
        for index, column in enumerate(sheet.columns)
        if column.role in (Role.GROUP, Role.IGNORED) and column.time is None
        if not is_other_outcome(column)
    ]


class CombineDialog(SheetDialog):
    def __init__(
        self, sheet: Sheet, selected: Sequence[int], parent: QWidget | None = None
    ) -> None:
        self._indexes = combinable(sheet)
        super().__init__("Combine columns into groups", "editing#the-studys-design", parent)
        self._sheet = sheet
        if len(ticked := set(selected) & set(self._indexes)) < 2:
            ticked |= {
                index
                for index, column in enumerate(sheet.columns)
                if len(self._indexes) == 2 or column.role is Role.GROUP or column.use is Use.FACTOR
            }
        self.columns = QListWidget()
        self.columns.setAccessibleName("Columns to combine")
        self.columns.setSpacing(2)
        for index in self._indexes:
            item = QListWidgetItem(sheet.columns[index].name, self.columns)
            item.setCheckState(_TICKED if index in ticked else Qt.CheckState.Unchecked)
        self.columns.setCurrentRow(0)
        self.result_label = plain_label()
        advice = (
            "Each combination of the ticked columns becomes a group, in a new column. To test an "
            "interaction, make one of them the second factor instead."
        )
        for widget in (plain_label(advice), self.columns, self.result_label):
            self.body.addWidget(widget)
        self.columns.itemChanged.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        rows = enumerate(self._indexes)
        return combine(
            self._sheet, [i for k, i in rows if self.columns.item(k).checkState() is _TICKED]
        )

    def try_out(self) -> None:
        self.result_label.clear()
        groups = self.sheet().labels(Role.GROUP)
        assert groups is not None
        names = [f"“{name}”" for name in groups.levels()]
        self.result_label.setText(f"This gives {counted(len(names), 'group')}: {listed(names)}.")
