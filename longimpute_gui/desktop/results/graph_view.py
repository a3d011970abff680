"""The graphs of one run: a chooser, quick switches, the canvas and its tools."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.results.actions import enable, make_action, tool_button
from longimpute_gui.desktop.results.graph_bar import GraphBar
from longimpute_gui.desktop.results.graph_settings import GraphSettingsDialog
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render import graph_style as style

if TYPE_CHECKING:
    from longimpute_gui.desktop.results.canvas import GraphCanvas


class GraphView(QWidget):
    cells_chosen = Signal(object)
    copy_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.canvas: GraphCanvas | None = None  # made with the first graph, as matplotlib is slow
        self._document = document
        self._graphs: Sequence[Graph] = ()
        self._drawn_with = Settings()
        self._highlighted: Ints = np.empty(0, np.intp)

        bar = self._bar = GraphBar()
        self.chooser, self.switches = bar.chooser, bar.switches
        bar.chooser.currentIndexChanged.connect(self._draw)
        bar.switched.connect(self._switch)
        self.settings_action = make_action(
            self, "Graph &settings…", "settings", "Titles, ranges, legend and colours", self._edit
        )
        self.zoom_actions = [
            make_action(self, "Zoom &in", "zoom_in", "Zoom in; drag to pan", self._zoom_in),
            make_action(self, "Zoom &out", "zoom_out", "Zoom out", self._zoom_out),
            make_action(self, "&Whole graph", "zoom_reset", "Show the whole graph", self._reset),
        ]
        self.next_action = make_action(
            self, "&Next graph", "curve", "Show this run's next graph", self._next, "F7"
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._lay_out()
        document.changed.connect(self._follow_settings)
        self.show_graphs(())

    @property
    def graph(self) -> Graph | None:
        return self._graphs[self.chooser.currentIndex()] if self._graphs else None

    def settings_of(self, graph: Graph) -> Settings:
        try:
            return style.checked(self._document.project.graph_settings.get(graph.key, Settings()))
        except DataProblem:
            return Settings()  # only a project file that was edited by hand gets here

    def all_settings(self) -> dict[str, Settings]:
        return {graph.key: self.settings_of(graph) for graph in self._graphs}

    def store_settings(self, label: str, graph: Graph, settings: Settings) -> None:
        """As an undo step, for every graph of this kind."""
        project, settings = self._document.project, style.checked(settings)
        if settings != self.settings_of(graph):
            stored = {**project.graph_settings, graph.key: settings}
            self._document.change(label, replace(project, graph_settings=stored))

    def add_tool(self, action: QAction) -> None:
        """Beside the graph, and in its context menu."""
        self.addAction(action)
        button = tool_button(action)
        button.setIconSize(QSize(20, 20))
        self._tools.insertWidget(self._tools.count() - 1, button)

    def show_graphs(self, graphs: Sequence[Graph]) -> None:
        self._graphs = graphs
        self._bar.list_graphs(graphs)
        enable([self.settings_action, *self.zoom_actions], bool(graphs))
        self.next_action.setEnabled(len(graphs) > 1)
        self._draw()

    def highlight(self, sheet_rows: Ints) -> None:
        if not np.array_equal(sheet_rows, self._highlighted):
            self._highlighted = sheet_rows
            if self.canvas is not None:
                self.canvas.highlight(sheet_rows)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.canvas is not None:
            self.canvas.follow_theme()

    def _lay_out(self) -> None:
        self._tools = QVBoxLayout()
        self._tools.setSpacing(0)
        self._tools.addStretch()
        self._middle = QHBoxLayout()
        self._middle.setSpacing(2)
        self._middle.addLayout(self._tools)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self._bar)
        layout.addLayout(self._middle, stretch=1)
        for action in (*self.zoom_actions, self.settings_action):
            self.add_tool(action)

    def _draw(self) -> None:
        self._show_chosen(keep_zoom=False)

    def _show_chosen(self, keep_zoom: bool) -> None:
        if (graph := self.graph) is None:
            return
        self._drawn_with = settings = self.settings_of(graph)
        self._bar.show_parts(style.features_of(graph), style.hidden_parts(graph, settings))
        self.chooser.setToolTip(tooltip(f"{graph.title}. {graph.caption}"))
        if self.canvas is None:
            self.canvas = self._new_canvas()
        self.canvas.show_graph(graph, settings, keep_zoom)

    def _new_canvas(self) -> "GraphCanvas":
        from longimpute_gui.desktop.results.canvas import GraphCanvas

        canvas = GraphCanvas()
        canvas.cells_chosen.connect(self.cells_chosen)
        canvas.copy_requested.connect(self.copy_requested)
        canvas.highlight(self._highlighted)
        self._middle.insertWidget(0, canvas, stretch=1)
        QWidget.setTabOrder(list(self.switches.values())[-1], canvas)
        return canvas

    def _follow_settings(self) -> None:
        if self.graph is not None and (now := self.settings_of(self.graph)) != self._drawn_with:
            same_ranges = all(now[o] == self._drawn_with[o] for o in style.RANGE_OPTIONS)
            self._show_chosen(keep_zoom=same_ranges)

    def _switch(self, part: str, visible: bool) -> None:
        if (graph := self.graph) is not None:
            label = f"{'Show' if visible else 'Hide'} {style.PARTS[part].label.lower()}"
            self.store_settings(label, graph, style.with_part(self._drawn_with, part, visible))

    def _edit(self) -> None:
        if (graph := self.graph) is None or self.canvas is None or self.canvas.drawing is None:
            return
        dialog = GraphSettingsDialog(graph, self._drawn_with, self.canvas.drawing.zoomed, self)
        if dialog.run():
            self.store_settings("Change graph settings", graph, dialog.settings())

    def _zoom_in(self) -> None:
        if self.canvas is not None:
            self.canvas.zoom(1)

    def _zoom_out(self) -> None:
        if self.canvas is not None:
            self.canvas.zoom(-1)

    def _reset(self) -> None:
        if self.canvas is not None:
            self.canvas.reset_zoom()

    def _next(self) -> None:
        self.chooser.setCurrentIndex((self.chooser.currentIndex() + 1) % self.chooser.count())
