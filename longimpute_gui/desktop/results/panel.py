"""The right-hand side of the window: a run's graphs and its report."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget

from longimpute_gui.desktop.results.graph_view import GraphView
from longimpute_gui.desktop.results.outputs import Exports
from longimpute_gui.desktop.results.report_view import ReportView
from longimpute_gui.desktop.results.run_list import RunList
from longimpute_gui.desktop.results.section_menu import SectionMenu
from longimpute_gui.desktop.results.stale_banner import StaleBanner
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import request_key
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Heading, Report, Section
from longimpute_gui.engine.report.charts import Chart, Line
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.project.project import Project
from longimpute_gui.render.graph_export import graph_bytes

_SIDE_BY_SIDE_WIDTH = 1100  # narrower than this, the report goes under the graph
_SELECTING_PAUSE_MS = 120
_MOST_HIGHLIGHTED_ROWS = 5_000


def warm_up() -> None:
    """Loads matplotlib and its fonts, so that the first graph comes at once. For any thread."""
    import longimpute_gui.desktop.results.canvas  # noqa: F401

    line = Line(np.arange(2.0), np.arange(2.0), "Curve")
    graph_bytes(Chart("", "Title", "Time", "Value", (line,)), ".png", Settings({"dpi": 50}))


class ResultsPanel(QWidget):
    cells_chosen = Signal(object)  # a tuple of Cell
    problem = Signal(object)  # a DataProblem
    saved = Signal(object)  # a Path

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("Results")
        self._document = document
        self._selected_rows: Ints = np.empty(0, np.intp)
        self._shown: Run | None = None
        self._highlight_timer = QTimer(self, singleShot=True, interval=_SELECTING_PAUSE_MS)
        self.runs = RunList(document)
        self.banner = StaleBanner(document, self.runs)
        self.sections = SectionMenu(document, self)
        self.graphs = GraphView(document)
        self.report = ReportView()
        self.outputs = outputs = Exports(document, self.graphs, self)
        others = outputs.combine_graphs, outputs.print_graph
        self.graphs.offer(outputs.copy_graph, outputs.save_graph, others)

        self.export_actions: list[QAction | None] = [
            outputs.save_report,
            outputs.save_graph,
            outputs.combine_graphs,
            outputs.save_subjects,
        ]
        self.print_actions: list[QAction | None] = [outputs.print_report, outputs.print_graph]
        self.graph_actions: list[QAction | None] = [
            self.graphs.bar.parts.menuAction(),
            *(self.graphs.settings_action, outputs.copy_graph, *self.graphs.copy_actions),
            *(self.graphs.next_action, None, *self.graphs.zoom_actions, None),
            *(self.sections.menuAction(), None),
            *(self.banner.update_action, self.runs.rename_action, self.runs.remove_action),
        ]
        self._lay_out()
        self._connect()
        self.runs.choose(None)

    @property
    def current_run(self) -> Run | None:
        return self.runs.current

    def show_run(self, key: str) -> None:
        self.runs.choose(key)

    def show_section(self, heading: str) -> None:
        """Scrolls the report to a section, and shows its first graph if it has one."""
        self.report.show_heading(Heading(heading))
        blocks = self.current_run.report.blocks if self.current_run else ()
        if Heading(heading) in blocks:
            before = Report("", blocks[: blocks.index(Heading(heading))]).graphs
            self._show_graph(len(before))

    def set_graph_alone(self, alone: bool) -> None:
        self.report.setHidden(alone)
        self.setFocusProxy(self.runs.box if alone else self.report)

    def highlight_rows(self, rows: Ints | Sequence[int]) -> None:
        """Pick out the subjects in these rows of the sheet."""
        self._selected_rows = np.asarray(rows, dtype=np.intp)
        self._highlight_timer.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide = self.width() >= _SIDE_BY_SIDE_WIDTH
        wanted = Qt.Orientation.Horizontal if wide else Qt.Orientation.Vertical
        if wanted != self._splitter.orientation():
            self._splitter.setOrientation(wanted)
            self._share_room()

    def _lay_out(self) -> None:
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._splitter.addWidget(self.graphs)
        self._splitter.addWidget(self.report)
        self._splitter.setHandleWidth(6)
        self._share_room()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        self.runs.row.addWidget(self.sections.button)
        layout.addWidget(self.runs)
        layout.addWidget(self.banner)
        layout.addWidget(self._splitter, stretch=1)
        self.setFocusProxy(self.report)

    def _share_room(self) -> None:
        beside = self._splitter.orientation() is Qt.Orientation.Horizontal
        self._splitter.setSizes([5400, 4600] if beside else [6000, 4000])

    def _connect(self) -> None:
        self._document.changed.connect(self._follow_titles)
        self._highlight_timer.timeout.connect(self._highlight)
        self.runs.run_changed.connect(self._show_current)
        self.runs.marks_changed.connect(self._highlight)
        self.graphs.cells_chosen.connect(self._choose_cells)
        self.graphs.copy_requested.connect(self.outputs.copy_graph.trigger)
        self.report.cells_chosen.connect(self._choose_cells)
        self.report.graph_chosen.connect(self._show_graph)
        self.sections.chosen.connect(self._show_chosen)
        self.outputs.problem.connect(self.problem)
        self.outputs.saved.connect(self.saved)

    @property
    def _out_of_date(self) -> bool:
        return self.current_run is not None and self.current_run.key in self.runs.out_of_date

    def _show_current(self) -> None:
        before, run = self._shown, self.current_run
        self._shown, report = run, run.report if run else None
        # Another version of the same run is read on from the same place.
        stays = before is not None and run is not None and request_key(before) == request_key(run)
        graph, position = self.graphs.graph, self.report.verticalScrollBar().value()
        if not stays:
            self._selected_rows = self._selected_rows[:0]  # a run opens on its own picture
        self.graphs.show_graphs(report.graphs if report else ())
        self.graphs.setVisible(self.graphs.graph is not None)
        self.report.show_report(report, self.graphs.all_settings())
        if stays and report is not None:
            self.report.verticalScrollBar().setValue(position)
            if graph is not None and graph.key in (keys := [each.key for each in report.graphs]):
                self.graphs.show_figure(keys.index(graph.key))
        self.outputs.set_run(run)
        self.sections.show_run(run)
        self._highlight()

    def _show_chosen(self, sections: Sequence[Section], shown: bool) -> None:
        blocks = self.current_run.report.blocks if self.current_run and shown else ()
        headings = (b for b in blocks if isinstance(b, Heading) and b.section in sections)
        if len(sections) == 1 and (heading := next(headings, None)) is not None:
            self.report.show_heading(heading)

    def _show_graph(self, index: int) -> None:
        self.graphs.show_figure(index)
        if self._splitter.sizes()[0] == 0:
            self._share_room()

    def _follow_titles(self, before: Project) -> None:
        if self._document.project.graph_settings is not before.graph_settings:
            self.report.show_titles(self.graphs.all_settings())

    def _highlight(self) -> None:
        rows, sheet = self._selected_rows, self._document.sheet
        rows = rows[rows < sheet.row_count]
        # In a sheet that has changed, a row may hold another subject than it did in the run.
        if self._out_of_date or len(rows) > _MOST_HIGHLIGHTED_ROWS:
            rows = rows[:0]
        if len(rows) and sheet.is_long and (ids := sheet.labels(Role.ID)) is not None:
            chosen = set(ids.texts[rows])
            rows = np.flatnonzero([name in chosen for name in ids.texts.tolist()])
        self.graphs.highlight(rows)

    def _choose_cells(self, cells: tuple[Cell, ...]) -> None:
        """Emits the run's cells that the sheet still has, at their present columns."""
        if self.current_run is not None and not self._out_of_date:
            moved = self.current_run.moved(self._document.sheet)
            cells = tuple(
                c if c.column is None else Cell(c.row, moved.get(c.column, c.column)) for c in cells
            )
        rows, columns = self._document.sheet.row_count, len(self._document.sheet.columns)
        if present := [c for c in cells if (c.row or 0) < rows and (c.column or 0) < columns]:
            self.cells_chosen.emit(tuple(present))
