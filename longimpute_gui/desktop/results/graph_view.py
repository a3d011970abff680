"""The graphs of one run: the bar, and under it the canvas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QAction, QContextMenuEvent, QCursor, QGuiApplication
from PySide6.QtWidgets import QMenu, QToolTip, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.actions import MenuItems, enable, fill_menu, make_action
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
        self._index = 0
        self.settings = Settings()  # with which the graph is drawn
        self._highlighted: Ints = np.empty(0, np.intp)

        bar = self.bar = GraphBar()
        self.switches, self.plots = bar.switches, bar.plots
        bar.figure_chosen.connect(self.show_figure)
        bar.plot_chosen.connect(self._choose_plot)
        bar.switched.connect(self._switch)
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
        self._lay_out()
        document.changed.connect(self._follow_settings)
        self.show_graphs(())

    @property
    def graph(self) -> Graph | None:
        return self._graphs[self._index] if self._graphs else None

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

    def offer(self, copy: QAction, save: QAction, others: MenuItems) -> None:
        """Puts the ways out of the window on the bar, and the `others` in its menu."""
        self.bar.add_tool(copy)
        self.bar.add_tool(save)
        items = [self.settings_action, copy, save, *others, None, *self.copy_actions, None]
        self.bar.add_menu(fill_menu(self.menu, [*items, *self.zoom_actions]))

    def show_graphs(self, graphs: Sequence[Graph]) -> None:
        self._of_run = graphs
        enable([self.settings_action, *self.zoom_actions, *self.copy_actions], bool(graphs))
        self.bar.parts.menuAction().setEnabled(bool(graphs))
        self.next_action.setEnabled(len(graphs) > 1)
        self._list_graphs()

    def show_figure(self, index: int) -> None:
        if index != self._index and index < len(self._graphs):
            self._index = index
            self._draw()

    def highlight(self, sheet_rows: Ints) -> None:
        if not np.array_equal(sheet_rows, self._highlighted):
            self._highlighted = sheet_rows
            if self.canvas is not None:
                self.canvas.highlight(sheet_rows)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self.canvas is not None:
            self.canvas.fit()
        elif event.type() == QEvent.Type.PaletteChange:
            self._draw(keep_zoom=True)
        return False

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def _lay_out(self) -> None:
        self.menu = QMenu(self)
        self._room = QWidget()  # in which the canvas keeps its shape
        self._room.setMinimumSize(240, 170)
        self._room.installEventFilter(self)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.bar)
        layout.addWidget(self._room, stretch=1)
        self._reset_button = self.bar.add_tool(self.zoom_actions[-1])
        self._reset_button.hide()
        self.bar.add_tool(self.settings_action)

    def _offer_reset(self, is_zoomed: bool) -> None:
        if is_zoomed == self._reset_button.isHidden():
            self._reset_button.setVisible(is_zoomed)
            self.bar.arrange()

    def _settings_of(self, graph: Graph) -> Settings:
        return _valid_or_default(style.settings_for(graph, self.all_settings()))

    def _store(self, label: str, stored: Mapping[str, Settings]) -> None:
        self._document.change(label, replace(self._document.project, graph_settings=stored))

    def _list_graphs(self) -> None:
        self._graphs = chosen_graphs(self._of_run, self.all_settings())
        self._index = 0
        self._draw()

    def _draw(self, *, keep_zoom: bool = False) -> None:
        if (graph := self.graph) is None:
            return
        self.settings = settings = self._settings_of(graph)
        self.bar.show_graph(graph, self._graphs, plots_of(self._of_run), settings)
        self.copy_actions[1].setEnabled(not graph_parts.is_map(graph))
        if self.canvas is None:
            self.canvas = self._new_canvas(graph)
        else:
            self.canvas.show_graph(graph, settings, keep_zoom)
        self.canvas.highlight(self._highlighted)

    def _new_canvas(self, graph: Graph) -> "GraphCanvas":
        from longimpute_gui.desktop.results.canvas import GraphCanvas

        canvas = GraphCanvas(self._room, graph, self.settings)
        canvas.cells_chosen.connect(self.cells_chosen)
        canvas.copy_requested.connect(self.copy_requested)
        canvas.edit_requested.connect(self._edit)
        canvas.zoom_changed.connect(self._offer_reset)
        canvas.show()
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
        self.show_figure(0)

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
        self.show_figure((self._index + 1) % len(self._graphs))


def _valid_or_default(settings: Settings) -> Settings:
    try:
        return style.checked(settings)
    except DataProblem:
        return Settings()  # only a project file that was edited by hand gets here


def _ranges(graph: Graph, settings: Settings) -> list[object]:
    is_linear = style.LOG_PART in graph_parts.hidden_parts(graph, settings)
    return [is_linear, *(settings[option] for option in style.RANGE_OPTIONS)]
