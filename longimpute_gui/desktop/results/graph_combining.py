"""The dialog in which graphs of any runs become the panels of one figure."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from functools import partial
from string import ascii_uppercase
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QHeaderView,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import aside, fit_screen, tooltip
from longimpute_gui.desktop.results.graph_saving import SaveGraphDialog
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_plots import every_graph


class Pick(NamedTuple):
    run: Run
    graph: Graph


class Destination(Enum):
    FILE = "Save…"
    CLIPBOARD = "&Copy"
    PRINTER = "&Print…"


class CombineDialog(SaveGraphDialog):
    def __init__(
        self,
        runs: Mapping[Run, str],
        picks: Sequence[Pick],
        graph_settings: Mapping[str, Settings],
        size: Settings,
        suffix: str,
        parent: QWidget,
    ) -> None:
        """`runs` have their names. There is at least one pick."""
        self.picks = list(picks)
        self.destination = Destination.FILE
        self._graph_settings = graph_settings
        self.caption = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        montage = self.montage()
        super().__init__(montage, montage.sized(size), suffix, parent)
        self.setWindowTitle("Combine graphs")
        self.help_page = "graphs-and-reports#several-graphs-as-one-figure"
        self.items: dict[Pick, QTreeWidgetItem] = {}
        self.tree = self._tree(runs)
        self.controls.insertWidget(0, aside("Tick graphs in the order of their letters."))
        self.controls.insertWidget(1, self.tree, stretch=1)
        self.caption.setAccessibleName("Caption")
        self.caption.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 12)
        self.beside.addWidget(self.caption)

        role = QDialogButtonBox.ButtonRole.ActionRole
        self.caption_button = self.buttons.addButton("Copy c&aption", role)
        self.caption_button.clicked.connect(self._copy_caption)
        self.ways = {
            way: self.buttons.addButton(way.value, role)
            for way in (Destination.CLIPBOARD, Destination.PRINTER)
        }
        for way, button in self.ways.items():
            button.clicked.connect(partial(self._finish, way))
        for button in (self.caption_button, *self.ways.values()):
            button.setAutoDefault(False)
        self.setTabOrder(self.tree, self.format_box)
        self.tree.setFocus()
        self._show_picks()
        fit_screen(self, 1120, 680)

    def montage(self) -> Montage:
        """Raises DataProblem if there are no picks, or too many."""
        return Montage.of([pick.graph for pick in self.picks], self._graph_settings)

    def settings(self) -> Settings:
        self.montage()
        return super().settings()

    def _tree(self, runs: Mapping[Run, str]) -> QTreeWidget:
        tree = QTreeWidget(columnCount=2)
        tree.setHeaderHidden(True)
        tree.setAccessibleName("Graphs")
        tree.setMinimumWidth(360)
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.setColumnWidth(1, 28)
        for run, name in runs.items():
            branch = QTreeWidgetItem(tree, [name])
            for pick in (Pick(run, graph) for graph in every_graph(run.report.graphs)):
                self.items[pick] = item = QTreeWidgetItem(branch, [pick.graph.title])
                item.setToolTip(0, tooltip(pick.graph.title))
                is_picked = pick in self.picks
                item.setCheckState(
                    0, Qt.CheckState.Checked if is_picked else Qt.CheckState.Unchecked
                )
        tree.expandAll()
        tree.setCurrentItem(self.items[self.picks[0]])
        tree.itemChanged.connect(self._tick)
        return tree

    def _tick(self) -> None:
        ticked = [
            p for p, item in self.items.items() if item.checkState(0) is Qt.CheckState.Checked
        ]
        self.picks = list(dict.fromkeys(p for p in (*self.picks, *ticked) if p in ticked))
        self._show_picks()

    def _show_picks(self) -> None:
        letters = dict(zip(self.picks, ascii_uppercase, strict=False))
        with QSignalBlocker(self.tree):
            for pick, item in self.items.items():
                item.setText(1, letters.get(pick, ""))
        with suppress(DataProblem):  # the banner says so
            self.preview.graph = montage = self.montage()
            self.caption.setPlainText(caption_of(montage, Settings()))
            self._take_size(self.size_box.currentText())
        self.refresh()

    def _copy_caption(self) -> None:
        QGuiApplication.clipboard().setText(self.caption.toPlainText())

    def _finish(self, destination: Destination) -> None:
        if self.ok_button.isEnabled():
            self.destination = destination
            self.accept()
