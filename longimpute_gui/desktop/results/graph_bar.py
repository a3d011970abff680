"""The bar above the graph: which graph, and which of its parts."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLayout, QWidget

from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.report.charts import Feature, Graph
from longimpute_gui.render.graph_style import PARTS

_GAP = 8


def part_switch(part: str) -> QCheckBox:
    label, hint = PARTS[part]
    switch = QCheckBox(label)
    switch.setObjectName(part)
    switch.setAccessibleName(f"Show {label.lower()}")
    switch.setToolTip(tooltip(hint))
    return switch


class GraphBar(QWidget):
    """The switches stand beside the chooser, or under it where the bar is narrow."""

    switched = Signal(str, bool)  # the part, and whether it is to show

    def __init__(self) -> None:
        super().__init__()
        self.chooser = QComboBox(self)
        self.chooser.setAccessibleName("Which graph")
        self.chooser.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.chooser.setMinimumContentsLength(18)
        self.chooser.setMaxVisibleItems(20)
        self.switches = {f.value: part_switch(f.value) for f in Feature if f in PARTS}
        for switch in self.switches.values():
            switch.setParent(self)
            switch.clicked.connect(self._announce)
        self._offered: list[QCheckBox] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(_GAP)
        self._grid.setVerticalSpacing(2)
        self._grid.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.show_parts((), ())

    def list_graphs(self, graphs: Sequence[Graph]) -> None:
        """The first is chosen, with no signal."""
        with QSignalBlocker(self.chooser):
            self.chooser.clear()
            self.chooser.addItems([f"Figure {n}. {g.title}" for n, g in enumerate(graphs, 1)])
        view = self.chooser.view()
        view.setMinimumWidth(min(640, view.sizeHintForColumn(0) + 32))

    def show_parts(self, present: Collection[str], hidden: Collection[str]) -> None:
        for part, switch in self.switches.items():
            switch.setVisible(part in present)
            switch.setChecked(part not in hidden)
        self._offered = [switch for part, switch in self.switches.items() if part in present]
        self._arrange()

    def minimumSizeHint(self) -> QSize:
        return QSize(self.chooser.minimumSizeHint().width(), self._grid.minimumSize().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._arrange()

    def _arrange(self) -> None:
        while self._grid.count():
            self._grid.takeAt(0)
        needed = sum(switch.sizeHint().width() + _GAP for switch in self._offered)
        beside = needed + self.chooser.minimumSizeHint().width() <= self.width()
        columns = max(1, len(self._offered) if needed <= self.width() else 3)
        self._grid.addWidget(self.chooser, 0, 0, 1, 1 if beside else columns)
        self._grid.setColumnStretch(0, int(beside))
        for index, switch in enumerate(self._offered):
            row, column = (0, 1 + index) if beside else (1 + index // columns, index % columns)
            self._grid.addWidget(switch, row, column)

    def _announce(self, visible: bool) -> None:
        self.switched.emit(self.sender().objectName(), visible)
