"""The import dialog's list of the tables in a file."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget

from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.files.read.corrections import for_tables


class FileTables(QListWidget):
    corrected = Signal(object)  # with the Changes

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The tables in the file. Tick several to stack them")
        self.itemChanged.connect(self._choose)

    def show_tables(self, titles: Sequence[str], read: Sequence[int]) -> None:
        with QSignalBlocker(self):
            if [self.item(place).text() for place in range(self.count())] != list(titles):
                self.clear()
                self.addItems(titles)
            for place, title in enumerate(titles):
                state = Qt.CheckState.Checked if place in read else Qt.CheckState.Unchecked
                self.item(place).setToolTip(tooltip(title))
                self.item(place).setCheckState(state)

    def _choose(self) -> None:
        states = (self.item(place).checkState() for place in range(self.count()))
        ticked = (n for n, state in enumerate(states, 1) if state == Qt.CheckState.Checked)
        self.corrected.emit(for_tables(ticked))
