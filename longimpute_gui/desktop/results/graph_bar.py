"""The bar above the graph: which graph, which of its parts, and what to do with it."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QWidget

from longimpute_gui.desktop.common.actions import tool_button
from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Graph, PlotKind
from longimpute_gui.render.graph_parts import hidden_parts, parts_of
from longimpute_gui.render.graph_style import PARTS, PLOT

_WIDEST_TITLE = 560
_FOREMOST = (PlotKind.CURVE, PlotKind.MEAN_SEM, PlotKind.DOSE, PlotKind.SURVIVAL)
_PLOT_HINTS = {
    PlotKind.CURVE: "The fitted average growth curve, with its band",
    PlotKind.MEAN_SEM: "The observed means with their standard errors, joined by lines",
    PlotKind.MEAN_SD: "The observed means with their standard deviations, joined by lines",
    PlotKind.SUBJECTS: "Every subject, in a panel per group",
    PlotKind.DIFFERENCE: "The difference from the control, or between each pair of groups",
    PlotKind.DOSE: "The foremost result against the dose. “More” has the others",
    PlotKind.DOTS: "Each subject's own answer to the question, with the groups' estimates",
    PlotKind.WATERFALL: "Each subject's own change as a bar, from the highest to the lowest",
    PlotKind.SURVIVAL: "Kaplan–Meier curves of the time to the endpoint",
}


class _Tab(QToolButton):
    """Plain words, underlined while they name what is shown."""

    def __init__(self, text: str, name: str, hint: str, menu: QMenu | None = None) -> None:
        super().__init__(autoRaise=True)
        self.is_current = False
        self.setText(text)
        self.setAccessibleName(name)
        self.setToolTip(tooltip(hint))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        if menu is not None:
            self.clicked.connect(lambda: menu.popup(self.mapToGlobal(self.rect().bottomLeft())))

    def set_current(self, is_current: bool) -> None:
        self.is_current = is_current
        self.setAccessibleDescription("Shown" if is_current else "")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.is_current:
            with QPainter(self) as painter:
                ink = self.palette().highlight()
                painter.fillRect(3, self.height() - 3, self.width() - 6, 3, ink)


class GraphBar(QWidget):
    """One line. The plots that have no room on it go into the menu of the other figures."""

    plot_chosen = Signal(str)
    figure_chosen = Signal(int)
    switched = Signal(str)  # a part

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._graphs: Sequence[Graph] = ()
        self._plots: Mapping[PlotKind, Graph] = {}
        self._shown: Graph | None = None
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(0)

        self.plots: dict[PlotKind, _Tab] = {}
        for kind, name in PLOT.choices:
            self.plots[PlotKind(kind)] = tab = _Tab(
                name, f"Plot: {name}", _PLOT_HINTS[PlotKind(kind)]
            )
            tab.clicked.connect(partial(self.plot_chosen.emit, kind))
            self._row.addWidget(tab)
        self.figures = QMenu(self)
        self.figures.aboutToShow.connect(self._list_figures)
        self.chooser = _Tab("", "Which graph", "The run's other figures", self.figures)
        self._row.addWidget(self.chooser)
        self._row.addStretch()

        self.parts = QMenu("S&how", self, toolTipsVisible=True)
        self.switches = {part: self._switch(part) for part in PARTS}
        self._tools: list[QWidget] = []
        self._add(_Tab("Show ▾", "Show", "The parts of the graph, and its log axis", self.parts))

    def add_tool(self, action: QAction) -> QToolButton:
        button = tool_button(action)
        button.setIconSize(QSize(18, 18))
        self._add(button)
        return button

    def add_menu(self, menu: QMenu) -> None:
        button = _Tab(
            "", "More for this graph", "Combine, print, copy the caption or numbers", menu
        )
        button.setIcon(icon("more"))
        button.setIconSize(QSize(18, 18))
        self._add(button)

    def show_graph(
        self,
        graph: Graph,
        graphs: Sequence[Graph],
        plots: Mapping[PlotKind, Graph],
        settings: Settings,
    ) -> None:
        """`graph` is one of the run's `graphs`, and may be one of its `plots`."""
        self._shown, self._graphs, self._plots = graph, graphs, plots
        present, hidden = parts_of(graph), hidden_parts(graph, settings)
        for part, switch in self.switches.items():
            switch.setVisible(part in present)
            switch.setChecked(part not in hidden)
        self.arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def arrange(self) -> None:
        if self._shown is None:
            return
        is_plot = self._shown in self._plots.values()
        room = self.width() - sum(x.sizeHint().width() for x in self._tools if not x.isHidden())
        widest = min(room // 3 if self._plots else room - 40, _WIDEST_TITLE)
        title = self.fontMetrics().elidedText(
            self._shown.title, Qt.TextElideMode.ElideRight, widest
        )
        self.chooser.setText("More ▾" if is_plot else f"{_literal(title)} ▾")
        self.chooser.set_current(not is_plot)
        room -= self.chooser.sizeHint().width()
        for kind in sorted(self.plots, key=self._rank):
            tab = self.plots[kind]
            tab.set_current(self._plots.get(kind) is self._shown)
            room -= tab.sizeHint().width() if kind in self._plots else 0
            tab.setVisible(kind in self._plots and (room >= 0 or tab.is_current))

    def _rank(self, kind: PlotKind) -> tuple[bool, bool, bool]:
        """The plot that is shown gets room first, and the second kind of mean last."""
        is_shown = self._plots.get(kind) is self._shown
        return not is_shown, kind not in _FOREMOST, kind is PlotKind.MEAN_SD

    def _add(self, tool: QWidget) -> None:
        self._tools.append(tool)
        self._row.addWidget(tool)

    def _switch(self, part: str) -> QAction:
        label, hint = PARTS[part]
        switch = self.parts.addAction(label)
        switch.setCheckable(True)
        switch.setToolTip(tooltip(hint))
        switch.triggered.connect(lambda: self.switched.emit(part))
        return switch

    def _list_figures(self) -> None:
        self.figures.clear()
        for kind, tab in self.plots.items():
            if kind in self._plots and tab.isHidden():
                self.figures.addAction(tab.text(), partial(self.plot_chosen.emit, kind.value))
        self.figures.addSeparator()
        for index, graph in enumerate(self._graphs):
            words = self.fontMetrics().elidedText(
                graph.title, Qt.TextElideMode.ElideRight, _WIDEST_TITLE
            )
            action = self.figures.addAction(
                _literal(words), partial(self.figure_chosen.emit, index)
            )
            action.setCheckable(True)
            action.setChecked(graph is self._shown)


def _literal(text: str) -> str:
    return " ".join(text.split()).replace("&", "&&")
