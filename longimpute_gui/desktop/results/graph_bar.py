"""The bar above the graph: which graph, which of its parts, and what to do with it."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QSizePolicy, QToolButton, QWidget

from longimpute_gui.desktop.common.actions import tool_button
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Feature, Graph, PlotKind
from longimpute_gui.render.graph_parts import hidden_parts, parts_of
from longimpute_gui.render.graph_style import LOG_PART, PARTS, PLOT

_GAP = 8
_LINE_GAP = 2
_WIDEST_CHOOSER = 340
_PLOT_HINTS = {
    PlotKind.CURVE: "The fitted average growth curve, with its band",
    PlotKind.MEAN_SEM: "The observed means with their standard errors, joined by lines",
    PlotKind.MEAN_SD: "The observed means with their standard deviations, joined by lines",
    PlotKind.SUBJECTS: "Every subject, in a panel per group",
    PlotKind.DIFFERENCE: "The difference from the control, or between each pair of groups",
    PlotKind.DOSE: "The foremost result against the dose. The list of figures has the others",
    PlotKind.DOTS: "Each subject's own answer to the question, with the groups' estimates",
    PlotKind.WATERFALL: "Each subject's own change as a bar, from the highest to the lowest",
    PlotKind.SURVIVAL: "Kaplan–Meier curves of the time to the endpoint",
}

_Item = tuple[QWidget, int]  # with the gap after it


def part_switch(part: str) -> QCheckBox:
    label, hint = PARTS[part]
    switch = QCheckBox(label)
    switch.setAccessibleName(f"Show {label.lower()}")
    switch.setToolTip(tooltip(hint))
    return switch


class _PlotButton(QToolButton):
    """A button that is underlined while checked, since a dark theme hardly shows that state."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isChecked():
            with QPainter(self) as painter:
                painter.fillRect(
                    2, self.height() - 4, self.width() - 4, 3, self.palette().highlight()
                )


class GraphBar(QWidget):
    """A bar whose controls flow into as few lines as its width allows."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.plots = {PlotKind(kind): self._plot_button(kind, name) for kind, name in PLOT.choices}
        self.chooser = QComboBox(self)
        self.chooser.setAccessibleName("Which graph")
        self.chooser.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.chooser.setMinimumContentsLength(7)
        self.chooser.setMaxVisibleItems(20)
        self._before_switches: QWidget = self.chooser
        self._buttons = QWidget(self)
        self._button_row = QHBoxLayout(self._buttons)
        self._button_row.setContentsMargins(0, 0, 0, 0)
        self._button_row.setSpacing(2)
        parts = [*(feature.value for feature in Feature if feature in PARTS), LOG_PART]
        self.switches = {part: part_switch(part) for part in parts}
        for switch in self.switches.values():
            switch.setParent(self)
            switch.hide()

    def add_button(self, action: QAction) -> None:
        button = tool_button(action)
        button.setAutoRaise(False)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._button_row.addWidget(button)
        QWidget.setTabOrder(self._before_switches, button)
        self._before_switches = button

    def list_graphs(self, graphs: Sequence[Graph]) -> None:
        """Lists the graphs and chooses the first, with no signal."""
        with QSignalBlocker(self.chooser):
            self.chooser.clear()
            self.chooser.addItems([f"Figure {n}. {g.title}" for n, g in enumerate(graphs, 1)])
        view = self.chooser.view()
        view.setMinimumWidth(min(640, view.sizeHintForColumn(0) + 32))

    def show_graph(self, graph: Graph, plots: Mapping[PlotKind, Graph], settings: Settings) -> None:
        """Shows a button for each of the run's plots, and a switch for each part of the graph."""
        for kind, button in self.plots.items():
            button.setVisible(kind in plots)
            button.setChecked(plots.get(kind) is graph)
        present, hidden = parts_of(graph), hidden_parts(graph, settings)
        for part, switch in self.switches.items():
            switch.setVisible(part in present)
            switch.setChecked(part not in hidden)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._arrange()

    def _plot_button(self, kind: str, name: str) -> QToolButton:
        button = _PlotButton(self)
        button.setText(name)
        button.setCheckable(True)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setAccessibleName(f"Plot: {name}")
        button.setToolTip(tooltip(_PLOT_HINTS[PlotKind(kind)]))
        return button

    def _arrange(self) -> None:
        """Places the controls.

        The buttons end the first line if they fit, or else follow the switches.
        """
        plots = [(button, 1) for button in self.plots.values() if not button.isHidden()]
        switches = [(switch, _GAP) for switch in self.switches.values() if not switch.isHidden()]
        first: list[_Item] = [*plots, (self.chooser, _GAP), (self._buttons, 0)]
        if _width(first) <= self.width():
            lines = [first, *self._wrapped(switches)]
        else:
            lines = self._wrapped(first[:-1]) + self._wrapped([*switches, first[-1]])
        top = 0
        for line in lines:
            height = max(widget.sizeHint().height() for widget, _ in line)
            left, spare = 0, max(0, self.width() - _width(line))
            for widget, gap in line:
                width = widget.sizeHint().width()
                if widget is self.chooser:
                    if left:
                        left += _GAP
                    width += max(0, min(spare, _WIDEST_CHOOSER - width))
                if widget is self._buttons:
                    left = max(left, self.width() - width)
                widget.setGeometry(left, top, width, height)
                left += width + gap
            top += height + _LINE_GAP
        self.setFixedHeight(top - _LINE_GAP)

    def _wrapped(self, items: Sequence[_Item]) -> list[list[_Item]]:
        lines: list[list[_Item]] = []
        for item in items:
            if not lines or _width([*lines[-1], item]) > self.width():
                lines.append([])
            lines[-1].append(item)
        return lines


def _width(line: Sequence[_Item]) -> int:
    return sum(widget.sizeHint().width() + gap for widget, gap in line) + _GAP
