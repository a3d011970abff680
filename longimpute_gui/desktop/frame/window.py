"""The main window. It holds the parts and connects them; the work is done in the parts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.common.tasks import Background
from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.desktop.frame.commands import Commands
from longimpute_gui.desktop.frame.help import show_help
from longimpute_gui.desktop.frame.menus import ToolBar, fill_menu_bar
from longimpute_gui.desktop.frame.news import News
from longimpute_gui.desktop.frame.panes import Panes
from longimpute_gui.desktop.frame.side import Side
from longimpute_gui.desktop.frame.start_page import next_steps
from longimpute_gui.desktop.frame.status_bar import StatusBar
from longimpute_gui.desktop.grid.panel import GridPanel
from longimpute_gui.desktop.results.panel import ResultsPanel
from longimpute_gui.desktop.work.analysing import Analysing
from longimpute_gui.desktop.work.auto_update import AutoUpdate
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.opening import Opening
from longimpute_gui.desktop.work.recovery import Recovery
from longimpute_gui.desktop.work.saving import Saving
from longimpute_gui.desktop.work.warm_up import load_libraries
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Remedy
from longimpute_gui.engine.sheet.editing.layout import blank_sheet, is_blank
from longimpute_gui.files.project.project import Project

_ROOMY = QSize(1400, 860)


class MainWindow(QMainWindow):
    first_painted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(Project(blank_sheet()), self)
        self.saving = Saving(self.document, self)
        self.opening = Opening(self.document, self.saving, self)
        self.analysing = Analysing(self.document, self)
        self.recovery = Recovery(self.document)
        self.commands = Commands(self)
        self.grid = GridPanel(self.document, self)
        self.results = ResultsPanel(self.document, self)
        self.news = News(self.document, self.opening, self.saving, self.grid)
        steps = next_steps(self.commands, self.document, self.grid.whole.schedule)
        self.side = Side(self.document, self.commands, self.opening, self.results, steps)
        self.panes = Panes(self.document, self.grid, self.side, self.results)
        self.auto_update = AutoUpdate(
            self.document, self.analysing, lambda: self.results.current_run
        )
        self.commands.views = self.panes.group.actions()
        self.status = StatusBar(self.analysing, self.commands.cancel, self.commands.views)
        self.toolbar = ToolBar(self.commands, self.grid, self.results)
        self._warm_up = Background(self)
        self._painted = False
        self._lay_out()
        self._connect_commands()
        self._connect_parts()
        self._refresh()
        self._count()
        self.grid.view.setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            QTimer.singleShot(0, self, self._after_first_paint)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.saving.may_discard():
            event.ignore()
            return
        self.recovery.forget()
        preferences().setValue("window", self.saveGeometry())
        self.hide()  # the work may take a moment to stop
        self.analysing.shut_down()
        self.auto_update.shut_down()
        self._warm_up.shut_down()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()) is not None:
            # Never a move, which would have the file manager delete the file.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if (path := _dropped_file(event.mimeData())) is not None:
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # Later, because the file manager is frozen until this returns.
            QTimer.singleShot(0, self, partial(self.opening.open, path))

    def _lay_out(self) -> None:
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.news)
        column.addWidget(self.panes, stretch=1)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.addToolBar(self.toolbar)
        fill_menu_bar(self.menuBar(), self.commands, self.opening, self.grid, self.results)
        self.setAcceptDrops(True)
        fit_screen(self, _ROOMY.width(), _ROOMY.height())
        saved = preferences()
        if isinstance(geometry := saved.value("window"), QByteArray):
            self.restoreGeometry(geometry)
        elif self.size() != _ROOMY:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _connect_commands(self) -> None:
        commands, analysing, stack = self.commands, self.analysing, self.document.undo_stack
        handlers: dict[QAction, Callable[[], object]] = {
            commands.new_study: self.opening.new_study,
            commands.open: self.opening.choose_and_open,
            commands.import_data: self.opening.choose_and_import,
            commands.correct: self.opening.correct,
            commands.update: self._update_from_file,
            commands.close_study: self.opening.close_study,
            commands.save: self.saving.save,
            commands.save_as: self.saving.save_as,
            commands.export_data: self.saving.export,
            commands.quit: self.close,
            commands.undo: stack.undo,
            commands.redo: stack.redo,
            commands.describe: partial(analysing.survey, Task.DESCRIBE),
            commands.compare: partial(analysing.survey, Task.COMPARE),
            commands.fill: partial(analysing.ask, Task.IMPUTE),
            commands.curve: partial(analysing.ask, Task.FIT),
            commands.predict: lambda: analysing.predict(self.grid.view.cursor_place[0]),
            commands.plan: lambda: analysing.plan(self.results.current_run),
            commands.assumptions: lambda: analysing.compare_assumptions(self.results.current_run),
            commands.cancel: analysing.cancel,
            commands.switch_pane: self.panes.switch,
            commands.manual: partial(show_help, "tutorial", self),
            commands.choosing: partial(show_help, "choosing", self),
            commands.about: self._show_about,
        }
        commands.supplements.triggered.connect(partial(self._run_command, self._add_supplement))
        for action, handler in handlers.items():
            action.triggered.connect(lambda _=False, handler=handler: self._run_command(handler))

    def _connect_parts(self) -> None:
        for source in (self.grid, self.results, self.analysing):
            source.problem.connect(self.news.show_problem)
        self.analysing.questioned.connect(self.news.show_problem)
        self.recovery.failed.connect(self.news.show_recovery_failure)
        self.grid.rows_selected.connect(self.results.highlight_rows)
        self.results.cells_chosen.connect(self.grid.select_cells)
        self.results.banner.rerun_requested.connect(
            partial(self._run_command, self.analysing.repeat)
        )
        self.results.banner.update_requested.connect(
            partial(self._run_command, self.analysing.update_all)
        )
        self.results.report.remedies.chosen.connect(partial(self._run_command, self._apply_remedy))
        self.results.saved.connect(self._show_saved)
        self.results.outputs.figure_offered.connect(self.news.offer_figure)
        self.results.saved.connect(self.auto_update.keep)
        self.auto_update.state_changed.connect(self.results.banner.show_auto_update)
        self.results.sections.chosen.connect(self.analysing.want_sections)
        self.auto_update.version_found.connect(self.results.show_run)
        self.analysing.finished.connect(self.panes.show_report)
        self.saving.about_to_ask.connect(self.grid.commit_editor)
        self.analysing.asking.offer_taken.connect(self.grid.offer)
        self.analysing.section_added.connect(self.results.show_section)
        self.analysing.started.connect(self.news.clear_for_analysis)
        self.document.replaced.connect(self.grid.view.setFocus)
        self.grid.model.refreshed.connect(self._count)
        self.document.undo_stack.indexChanged.connect(self._refresh)
        self.document.undo_stack.canRedoChanged.connect(self._refresh)
        self.document.undo_stack.cleanChanged.connect(self._refresh)
        self.document.source_changed.connect(self._refresh)
        self.analysing.busy_changed.connect(self._refresh)

    def _run_command(self, handler: Callable[..., object], *arguments: object) -> None:
        """Ends any typing and calls the handler. A refusal is shown above the sheet."""
        self.grid.commit_editor()
        try:
            handler(*arguments)
        except DataProblem as problem:
            self.news.show_problem(problem)

    def _after_first_paint(self) -> None:
        if self.isVisible():
            self._warm_up.run(load_libraries)
            self.first_painted.emit()

    def _refresh(self) -> None:
        source, stack = self.document.source, self.document.undo_stack
        self.setWindowTitle(f"{source.title.replace('[*]', '[*][*]')}[*] – LongImpute")
        self.setWindowModified(not stack.isClean())
        self.commands.enable(
            has_data=not is_blank(self.document.sheet),
            from_data_file=source.is_data_file,
            busy=self.analysing.busy,
        )
        self.commands.follow(stack)

    def _count(self) -> None:
        self.status.counts.setText(self.grid.model.marks.summary())

    def _add_supplement(self, action: QAction) -> None:
        self.analysing.add_supplement(action.data(), self.results.current_run)

    def _update_from_file(self) -> None:
        from longimpute_gui.desktop.work.updating import update_from_file

        if lines := update_from_file(self.document, self):
            repeat = partial(self._run_command, self.analysing.update_all)
            self.news.show_update(lines, repeat)

    def _show_about(self) -> None:
        from longimpute_gui.desktop.dialogs.about import AboutDialog

        AboutDialog(self).run()

    def _apply_remedy(self, remedy: Remedy) -> None:
        if (run := self.results.current_run) is not None:
            self.analysing.apply(remedy, run)

    def _show_saved(self, path: Path) -> None:
        self.news.show_written(path, self.results.current_run)


def _dropped_file(data: QMimeData) -> Path | None:
    urls = data.urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
