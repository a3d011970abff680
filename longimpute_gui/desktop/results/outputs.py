"""Saving, copying and printing a report or a graph."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os.path import lexists
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QCursor, QGuiApplication, QImage, QPageLayout
from PySide6.QtWidgets import QToolTip, QWidget

from longimpute_gui.desktop.common.actions import enable, make_action
from longimpute_gui.desktop.common.messages import ask, tell
from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.paths import ask_save_path
from longimpute_gui.desktop.results.documents import REPORT_FORMATS, report_bytes
from longimpute_gui.desktop.results.graph_combining import CombineDialog, Destination, Pick
from longimpute_gui.desktop.results.graph_saving import GRAPH_FORMATS, SaveGraphDialog
from longimpute_gui.desktop.results.graph_view import GraphView
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import request_key
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Notice, Report
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.files.safe_write import write_safely
from longimpute_gui.files.write.table_writer import TABLE_FORMATS, subject_table, table_bytes
from longimpute_gui.render.graph_export import font_warning, graph_bytes
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_plots import every_graph, with_chosen_plot
from longimpute_gui.render.graph_style import HEIGHT

if TYPE_CHECKING:
    from longimpute_gui.desktop.results.paper.pages import Page

_LONGEST_NAME = 100

_CHANGED = "The sheet has changed since it was computed."
_OUTDATED = Notice(
    f"This report is out of date. {_CHANGED} Its command will not repeat it on "
    "the sheet as it is now.",
    warning=True,
)

_PANELS = "panels"  # the key of a combined figure's size among the graphs' settings


class Exports(QObject):
    problem = Signal(object)
    saved = Signal(object)
    figure_offered = Signal(object)  # after a report: a function that saves its figure beside it

    def __init__(self, document: Document, graphs: GraphView, panel: QWidget) -> None:
        super().__init__(panel)
        self._document = document
        self._graphs = graphs
        self._panel = panel
        action = partial(make_action, self)
        self.save_report = action(
            "Save &report…",
            "report",
            "Save the report as PDF, Word, HTML or text",
            self._save_report,
            "Ctrl+R",
        )
        self.save_graph = action(
            "Save &graph…",
            "picture",
            "Save the graph as PNG, TIFF, PDF or SVG",
            self._save_graph,
            "Ctrl+Shift+R",
        )
        self.combine_graphs = action(
            "Co&mbine graphs…",
            "compare",
            "Save, copy or print several graphs as one figure, with panels A, B, C",
            self._combine_graphs,
        )
        self.save_subjects = action(
            "Save each su&bject's parameters…",
            "table",
            "Save the table of each subject's own parameters, as Excel or CSV",
            self._save_subjects,
        )
        self.copy_graph = action("&Copy graph", "copy", "Copy the graph", self._copy_graph)
        self.print_report = action(
            "&Print report…", "print", "Preview and print the report", self._print_report, "Ctrl+P"
        )
        self.print_graph = action(
            "Prin&t graph…",
            "print",
            "Preview and print the graph",
            self._print_graph,
            "Ctrl+Shift+P",
        )
        self.set_run(None)

    def set_run(self, run: Run | None) -> None:
        self._run = run
        self._subjects = subject_table(run.report) if run else None
        enable([self.save_subjects], self._subjects is not None)
        enable([self.save_report, self.print_report], run is not None)
        has_graph = run is not None and bool(run.report.graphs)
        enable([self.save_graph, self.combine_graphs, self.copy_graph, self.print_graph], has_graph)

    @property
    def _is_outdated(self) -> bool:
        return self._run is not None and not self._document.is_current(self._run)

    @property
    def _exported_report(self) -> Report | None:
        """The report, with a warning at its top if it is out of date."""
        report = self._run.report if self._run else None
        if report is None or not self._is_outdated:
            return report
        return replace(report, blocks=(_OUTDATED, *report.blocks))

    def _confirm_if_outdated(self, *runs: Run) -> bool:
        """Whether to export from these runs, or else the present one. Asks if it is out of date."""
        if all(map(self._document.is_current, runs)) if runs else not self._is_outdated:
            return True
        return bool(ask(self._panel, "This result is out of date.", _CHANGED, ["Use it anyway"]))

    def _save_report(self) -> None:
        if (report := self._exported_report) is None:
            return
        name = self._file_name(report.title, str(preferences().value("report_format", ".pdf")))
        if (path := self._ask_path("Save report", name, REPORT_FORMATS)) is not None:
            preferences().setValue("report_format", path.suffix.lower())
            make = partial(report_bytes, report, path.suffix, self._graphs.all_settings())
            if self._write(path, make) and (graph := self._graphs.graph) is not None:
                save = partial(self._save_beside, path, graph, self._graphs.settings)
                self.figure_offered.emit(save)
                self._warn_of_boxes(path.suffix, graph, self._graphs.settings)

    def _save_subjects(self) -> None:
        if (table := self._subjects) is not None and self._confirm_if_outdated():
            name = self._file_name("subjects", ".xlsx")
            if (path := self._ask_path("Save table", name, TABLE_FORMATS)) is not None:
                self._write(path, lambda _: table_bytes(table, path))

    def _save_beside(self, report: Path, graph: Graph, settings: Settings) -> None:
        """Saves the figure beside the report. Asks for a name only if the usual one is taken."""
        suffix = str(preferences().value("graph_format", ""))
        name = f"{report.stem} - figure{suffix if suffix in GRAPH_FORMATS else '.png'}"
        beside = report.with_name(name)
        path = self._ask_path("Save graph", name, GRAPH_FORMATS) if lexists(beside) else beside
        if path is not None:
            self._write_graph(path, graph, settings)

    def _save_graph(self) -> None:
        if (graph := self._graphs.graph) is None or not self._confirm_if_outdated():
            return
        suffix = str(preferences().value("graph_format", ""))
        dialog = SaveGraphDialog(graph, self._graphs.settings, suffix, self._panel)
        if not dialog.run():
            return
        settings, suffix = dialog.settings(), dialog.suffix
        self._graphs.store_settings("Change graph size", graph, settings)
        self._save_as(graph, settings, suffix)

    def _combine_graphs(self) -> None:
        from longimpute_gui.desktop.results.run_names import run_names

        if self._run is None or self._graphs.graph is None:
            return
        runs = [run for run in reversed(self._document.project.runs) if run.report.graphs]
        names = run_names(self._document.project.runs, self._document.sheet)
        dialog = CombineDialog(
            {
                r: names[r.key] + ("" if self._document.is_current(r) else " (out of date)")
                for r in runs
            },
            self._last_picks() or [Pick(self._run, self._graphs.graph)],
            self._graphs.all_settings(),
            self._graphs.all_settings().get(_PANELS, Settings()),
            str(preferences().value("graph_format", "")),
            self._panel,
        )
        if not dialog.run():
            return
        montage, settings, suffix = dialog.montage(), dialog.settings(), dialog.suffix
        project = self._document.project
        panels = tuple((request_key(run), graph.key, graph.title) for run, graph in dialog.picks)
        sizes = {**project.graph_settings, _PANELS: settings.without([HEIGHT])}
        if (panels, sizes) != (project.panels, project.graph_settings):
            project = replace(project, panels=panels, graph_settings=sizes)
            self._document.change("Combine graphs", project)
        if self._confirm_if_outdated(*(pick.run for pick in dialog.picks)):
            match dialog.destination:
                case Destination.FILE:
                    self._save_as(montage, settings, suffix)
                case Destination.CLIPBOARD:
                    self._copy(montage, settings)
                case Destination.PRINTER:
                    self._print_one(montage, settings)

    def _last_picks(self) -> list[Pick]:
        """The graphs that were last combined, from a newer version of a run that is out of date."""
        project, picks = self._document.project, []
        for request, key, title in (each for each in project.panels if len(each) == 3):
            versions = (run for run in project.runs if request_key(run) == request)
            for run in sorted(versions, key=self._document.is_current)[-1:]:
                alike = [each for each in every_graph(run.report.graphs) if each.key == key]
                picks += [Pick(run, e) for e in alike if len(alike) == 1 or e.title == title]
        return list(dict.fromkeys(picks))

    def _save_as(self, graph: Graph | Montage, settings: Settings, suffix: str) -> None:
        name = self._file_name(graph.title, suffix)
        if (path := self._ask_path("Save graph", name, GRAPH_FORMATS)) is not None:
            preferences().setValue("graph_format", path.suffix.lower())
            self._write_graph(path, graph, settings)

    def _write_graph(self, path: Path, graph: Graph | Montage, settings: Settings) -> None:
        if self._write(path, lambda _: graph_bytes(graph, path.suffix, settings)):
            self._warn_of_boxes(path.suffix, graph, settings)

    def _warn_of_boxes(self, suffix: str, graph: Graph | Montage, settings: Settings) -> None:
        if warning := font_warning(graph, [suffix], settings):
            tell(self._panel, "Some letters could not be drawn.", warning)

    def _copy_graph(self) -> None:
        if (graph := self._graphs.graph) is not None and self._confirm_if_outdated():
            self._copy(graph, self._graphs.settings)

    def _copy(self, graph: Graph | Montage, settings: Settings) -> None:
        try:
            png = graph_bytes(graph, ".png", settings)
        except DataProblem as problem:
            self.problem.emit(problem)
        else:
            QGuiApplication.clipboard().setImage(QImage.fromData(png))
            QToolTip.showText(QCursor.pos(), "Copied the graph.", self._panel)
            self._warn_of_boxes(".png", graph, settings)

    def _print_report(self) -> None:
        from longimpute_gui.desktop.results.paper.pages import report_pages

        if (report := self._exported_report) is not None:
            settings = self._graphs.all_settings()
            lay_out = partial(report_pages, with_chosen_plot(report, settings), settings)
            self._print("Print report", report.title, lay_out)

    def _print_graph(self) -> None:
        if (graph := self._graphs.graph) is not None and self._confirm_if_outdated():
            self._print_one(graph, self._graphs.settings)

    def _print_one(self, graph: Graph | Montage, settings: Settings) -> None:
        from longimpute_gui.desktop.results.paper.pages import graph_pages

        self._print("Print graph", graph.title, partial(graph_pages, graph, settings))

    def _print(self, title: str, name: str, lay_out: Callable[[QPageLayout], list["Page"]]) -> None:
        from longimpute_gui.desktop.results.printing import PrintPreview

        dialog = PrintPreview(title, name, lay_out, self._panel, self._document.files)
        dialog.exec()
        dialog.deleteLater()
        if dialog.problem is not None:
            self.problem.emit(dialog.problem)

    def _ask_path(self, title: str, name: str, formats: Mapping[str, str]) -> Path | None:
        return ask_save_path(self._panel, title, name, formats, self._document.files)

    def _file_name(self, title: str, suffix: str) -> str:
        path = self._document.path
        return (title if path is None else f"{path.stem} - {title}")[:_LONGEST_NAME] + suffix

    def _write(self, path: Path, make: Callable[[Progress], bytes]) -> bool:
        def work(progress: Progress) -> Path:
            content = make(progress)
            progress.at(1)
            write_safely(path, content)
            return path

        try:
            if run_blocking(self._panel, f"Saving {path.name}…", work) is not None:
                self.saved.emit(path)
                return True
        except DataProblem as problem:
            self.problem.emit(problem)
        return False
