"""The choice of a method. The published ones stand apart, and one that cannot run says why."""

from collections.abc import Mapping, Sequence
from typing import cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QStandardItem, QStandardItemModel

from longimpute_gui.desktop.common.widgets import ShortList, heading, tooltip
from longimpute_gui.engine.analyses.methods import PUBLISHED
from longimpute_gui.engine.study.method import Method


class MethodList(ShortList):
    opening = Signal()  # the time to `mark`, which takes a check of every method

    def __init__(self, methods: Sequence[Method], chosen: str | None) -> None:
        super().__init__()
        self.methods = {method.name: method for method in methods}
        self.setAccessibleName("Method")
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)
        self._items = cast(QStandardItemModel, self.model())
        for method in sorted(methods, key=PUBLISHED.__contains__):
            self.addItem(method.title, method.name)
        caption = QStandardItem("Published methods")
        caption.setFlags(Qt.ItemFlag.NoItemFlags)
        caption.setFont(heading("", 0.9).font())
        self._items.insertRow(sum(method not in PUBLISHED for method in methods), caption)
        self.choose(chosen)

    @property
    def current(self) -> Method:
        return self.methods[self.currentData() or self.itemData(0)]

    def choose(self, name: str | None) -> None:
        self.setCurrentIndex(max(0, self.findData(name)) if name else 0)

    def showPopup(self) -> None:
        self.opening.emit()
        super().showPopup()

    def mark(self, reasons: Mapping[str, str]) -> None:
        """Greys the methods that cannot run. They can still be chosen, to read the remedy."""
        for name, reason in reasons.items():
            item, colours = self._items.item(self.findData(name)), self.palette()
            words = f"Cannot run. {reason}" if reason else self.methods[name].advice
            item.setForeground(colours.placeholderText() if reason else colours.text())
            item.setToolTip(tooltip(words))
            item.setAccessibleDescription(words)
