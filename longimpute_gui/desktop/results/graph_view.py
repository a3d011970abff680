"""The graphs of one run: its plots, quick switches, the canvas and its tools."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QAction, QCursor, QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QToolTip, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.actions import enable, make_action, tool_button
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.results.copying import copy_table
from longimpute_gui.desktop.results.graph_bar import GraphBar
from longimpute_gui.desktop.results.graph_settings import GraphSettingsDialog
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_numbers import numbers_of
from longimpute_gui.render.graph_plots import chosen_graphs, plots_of

if TYPE_CHECKING:
    from longimpute_gui.desktop.results.canvas import GraphCanvas


class GraphView(QWidget):
    cells_chosen = Signal(object)
    copy_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.canvas: GraphCanvas | None = None  # made with the first graph, as matplotlib is slow
        self._document = document
        self._of_run: Sequence[Graph] = ()
        self._graphs: Sequence[Graph] = ()  # as numbered, with the chosen plot first
        self.settings = Settings()  # with which the graph is drawn
        self._highlighted: Ints = np.empty(0, np.intp)

        bar = self._bar = GraphBar()
        self.chooser, self.switches, self.plots = bar.chooser, bar.switches, bar.plots
        bar.chooser.currentIndexChanged.connect(self._draw)
        for kind, button in bar.plots.items():
            button.clicked.connect(partial(self._choose_plot, kind.value))
        for part, switch in bar.switches.items():
            switch.clicked.connect(partial(self._switch, part))
        action = partial(make_action, self)
        edit = partial(self._edit, style.TITLE)
        self.settings_action = action(
            "Graph &settings…", "settings", "Titles, axes, legend and groups", edit
        )
        self.zoom_actions = [
            action("Zoom &in", "zoom_in", "Zoom in; drag to pan", partial(self._zoom, 1)),
            action("Zoom &out", "zoom_out", "Zoom out", partial(self._zoom, -1)),
            action("&Whole graph", "zoom_reset", "Show the whole graph", self._reset),
        ]
        self.copy_actions = [
            action("Copy c&aption", "report", "Copy the caption", self._copy_caption),
            action("Copy n&umbers", "table", "Copy the numbers in the graph", self._copy_numbers),
        ]
        self.next_action = action(
            "&Next graph", "curve", "Show this run's next graph", self._next, "F7"
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._lay_out()
        document.changed.connect(self._follow_settings)
        self.show_graphs(())

    @property
    def graph(self) -> Graph | None:
        return self._graphs[self.chooser.currentIndex()] if self._graphs else None

    def all_settings(self) -> dict[str, Settings]:
        return {
            key: _valid_or_default(each)
            for key, each in self._document.project.graph_settings.items()
        }

    def store_settings(self, label: str, graph: Graph, settings: Settings) -> None:
        """Stores the settings for every graph of this kind, as an undo step."""
        if (settings := style.checked(settings)) != self._settings_of(graph):
            stored = self._document.project.graph_settings
            self._store(label, style.with_settings(stored, graph, settings))

    def add_button(self, action: QAction) -> None:
        """Adds an action as a labelled button above the graph, and to its context menu."""
        self.addAction(action)
        self._bar.add_button(action)

    def add_tool(self, action: QAction) -> None:
        """Adds an action as an icon beside the graph, and to its context menu."""
        self.addAction(action)
        button = tool_button(action)
        button.setIconSize(QSize(20, 20))
        self._tools.insertWidget(self._tools.count() - 1, button)

    def show_graphs(self, graphs: Sequence[Graph]) -> None:
        self._of_run = graphs
        enable([self.settings_action, *self.zoom_actions, *self.copy_actions], bool(graphs))
        self.next_action.setEnabled(len(graphs) > 1)
        self._list_graphs()

    def highlight(self, sheet_rows: Ints) -> None:
        if not np.array_equal(sheet_rows, self._highlighted):
            self._highlighted = sheet_rows
            if self.canvas is not None:
                self.canvas.highlight(sheet_rows)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._draw(keep_zoom=True)

    def _lay_out(self) -> None:
        self._tools = QVBoxLayout()
        self._tools.setSpacing(0)
        self._tools.addStretch()
        self._middle = QHBoxLayout()
        self._middle.setSpacing(2)
        self._middle.addLayout(self._tools)
        layout = self._layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self._bar)
        layout.addLayout(self._middle, stretch=1)
        self.add_button(self.settings_action)
        for action in (*self.zoom_actions, *self.copy_actions):
            self.add_tool(action)

    def _settings_of(self, graph: Graph) -> Settings:
        return _valid_or_default(style.settings_for(graph, self.all_settings()))

    def _store(self, label: str, stored: Mapping[str, Settings]) -> None:
        self._document.change(label, replace(self._document.project, graph_settings=stored))

    def _list_graphs(self) -> None:
        self._graphs = chosen_graphs(self._of_run, self.all_settings())
        self._bar.list_graphs(self._graphs)
        self._draw()

    def _draw(self, *, keep_zoom: bool = False) -> None:
        if (graph := self.graph) is None:
            return
        self.settings = settings = self._settings_of(graph)
        self._show_plots()
        self.chooser.setToolTip(tooltip(caption_of(graph, settings)))
        self.copy_actions[1].setEnabled(not graph_parts.is_map(graph))
        if self.canvas is None:
            self.canvas = self._new_canvas(graph)
        else:
            self.canvas.show_graph(graph, settings, keep_zoom)
        self.canvas.highlight(self._highlighted)

    def _show_plots(self) -> None:
        if (graph := self.graph) is not None:
            self._bar.show_graph(graph, plots_of(self._of_run), self.settings)
            self._layout.activate()  # so that the graph is drawn once, at its final size

    def _new_canvas(self, graph: Graph) -> "GraphCanvas":
        from longimpute_gui.desktop.results.canvas import GraphCanvas

        canvas = GraphCanvas(self, graph, self.settings)
        canvas.cells_chosen.connect(self.cells_chosen)
        canvas.copy_requested.connect(self.copy_requested)
        canvas.edit_requested.connect(self._edit)
        self._middle.insertWidget(0, canvas, stretch=1)
        QWidget.setTabOrder(list(self.switches.values())[-1], canvas)
        return canvas

    def _follow_settings(self) -> None:
        if (graph := self.graph) is None or (now := self._settings_of(graph)) == self.settings:
            return
        if now[style.PLOT] != self.settings[style.PLOT]:
            self._list_graphs()
        else:
            self._draw(keep_zoom=_ranges(graph, now) == _ranges(graph, self.settings))

    def _choose_plot(self, kind: str) -> None:
        """Makes this plot the main figure of the project's fits."""
        stored = self._document.project.graph_settings
        shared = _valid_or_default(stored.get(style.SHARED_KEY, Settings()))
        if shared[style.PLOT] != kind:
            shared = shared.with_value(style.PLOT, kind).only(style.SHARED_OPTIONS)
            self._store("Choose plot", {**stored, style.SHARED_KEY: shared})
        self.chooser.setCurrentIndex(0)
        self._show_plots()

    def _switch(self, part: str) -> None:
        if (graph := self.graph) is not None:
            visible = self.switches[part].isChecked()
            label = f"{'Show' if visible else 'Hide'} {style.PARTS[part].label.lower()}"
            self.store_settings(
                label, graph, graph_parts.switched(graph, self.settings, part, visible)
            )

    def _edit(self, target: style.Target) -> None:
        if (graph := self.graph) is None or self.canvas is None:
            return
        zoomed = self.canvas.drawing.zoomed_limits
        dialog = GraphSettingsDialog(graph, self.settings, zoomed, target, self)
        if dialog.run():
            self.store_settings("Change graph settings", graph, dialog.settings())

    def _copy_caption(self) -> None:
        if (graph := self.graph) is not None:
            QGuiApplication.clipboard().setText(caption_of(graph, self.settings))
            QToolTip.showText(QCursor.pos(), "Copied the caption.", self)

    def _copy_numbers(self) -> None:
        if (graph := self.graph) is not None:
            copy_table(self, partial(numbers_of, graph, self.settings))

    def _zoom(self, steps: int) -> None:
        if self.canvas is not None:
            self.canvas.zoom(steps)

    def _reset(self) -> None:
        if self.canvas is not None:
            self.canvas.reset_zoom()

    def _next(self) -> None:
        self.chooser.setCurrentIndex((self.chooser.currentIndex() + 1) % self.chooser.count())


def _valid_or_default(settings: Settings) -> Settings:
    try:
        return style.checked(settings)
    except DataProblem:
        return Settings()  # only a project file that was edited by hand gets here


def _ranges(graph: Graph, settings: Settings) -> list[object]:
    is_linear = style.LOG_PART in graph_parts.hidden_parts(graph, settings)
    return [is_linear, *(settings[option] for option in style.RANGE_OPTIONS)]
