"""Analyses: asked for in a dialog or by one click, run off the GUI thread, kept as a run."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from longimpute_gui.desktop.common.tasks import (
    PROGRESS_INTERVAL_MS,
    Background,
    Worker,
    run_blocking,
)
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.saving import Saving, current_fill
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.desktop.work.warm_up import load_libraries
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Option
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet

if TYPE_CHECKING:
    from longimpute_gui.engine.analyses.analysis import Analysis


class Analysing(QObject):
    busy_changed = Signal(bool)
    started = Signal()
    finished = Signal(object)  # the Run, now in the document
    section_added = Signal(str)  # the heading of the supplement that was asked for
    problem = Signal(object)  # a DataProblem
    offer_taken = Signal(object)  # the Offer that the user chose in a dialog

    def __init__(self, document: Document, saving: Saving, window: QWidget) -> None:
        super().__init__(window)
        self.activity = ""
        self._document = document
        self._saving = saving
        self._window = window
        self._asked: dict[Task, Request] = {}  # also where no run came of it
        self._seen: Sheet | None = None  # by the analysis that is under way
        self._ended: Worker[Run] | None = None
        self._section = ""
        self._background = Background(self)
        self._background.ended.connect(self._receive)
        self._retry = QTimer(self, singleShot=True, interval=PROGRESS_INTERVAL_MS)
        self._retry.timeout.connect(self._deliver)
        document.replaced.connect(self._begin_afresh)

    @property
    def busy(self) -> bool:
        return self._seen is not None

    @property
    def fraction(self) -> float:
        worker = self._background.current
        return 1.0 if worker is None else worker.fraction

    def ask_fill(self) -> None:
        self._ask(Task.IMPUTE)

    def ask_curve(self) -> None:
        self._ask(Task.FIT)

    def add_supplement(self, switch: Option[bool], shown: Run | None) -> None:
        """To the curve that is shown, or else the last one, or else the recommended one."""
        runs = (shown, *reversed(self._document.project.runs))
        requests = (run.request for run in runs if run and run.request.task is Task.FIT)
        request = next(requests, Request(Task.FIT))
        self.start(replace(request, settings=request.settings.with_value(switch, True)))
        self._section = switch.label

    def start(self, request: Request) -> None:
        """An analysis that is under way gives way to this one."""
        self._seen, self._ended, self._section = self._document.sheet, None, ""
        self.activity = _analysis(request).activity
        self._background.start(partial(_analyse, request, self._seen, self._saving.source))
        self.started.emit()
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        self._background.cancel()
        self._seen = self._ended = None
        self.busy_changed.emit(False)

    def shut_down(self) -> None:
        self.cancel()
        self._background.shut_down()

    def _begin_afresh(self) -> None:
        self.cancel()
        self._asked.clear()

    def _ask(self, task: Task) -> None:
        from longimpute_gui.desktop.dialogs.curve import CurveDialog
        from longimpute_gui.desktop.dialogs.fill import FillDialog

        project = self._document.project
        try:
            study = run_blocking(
                self._window, "Checking the sheet…", lambda _: study_from_sheet(project.sheet)
            )
        except DataProblem as problem:
            self.problem.emit(problem)
            return
        if study is None:
            return
        last = self._asked.get(task) or project.requests.get(task) or Request(task)
        dialog = (
            CurveDialog(study, last, current_fill(self._document), self._window)
            if task is Task.FIT
            else FillDialog(study, last, self._window)
        )
        accepted = dialog.run()
        if accepted or dialog.obstacle_to_mend is not None:
            self._asked[task] = dialog.request()
        if accepted:
            self.start(self._asked[task])
        elif (obstacle := dialog.obstacle_to_mend) is not None:
            if obstacle.offer is None:
                self.problem.emit(obstacle)
                return
            self.offer_taken.emit(obstacle.offer)
            if self._document.sheet is not project.sheet:
                self._ask(task)

    def _receive(self, worker: Worker[Run]) -> None:
        self._ended = worker
        self._deliver()

    def _deliver(self) -> None:
        if (worker := self._ended) is None:
            return
        # An open dialog works on the document as it found it.
        if QApplication.activeModalWidget() is not None:
            self._retry.start()
            return
        unchanged = self._document.sheet is self._seen
        self.cancel()
        try:
            self._keep(worker.outcome(), unchanged)
        except DataProblem as problem:
            # The cells that it names may have moved.
            self.problem.emit(problem if unchanged else DataProblem(problem.cause, problem.remedy))

    def _keep(self, run: Run, unchanged: bool) -> None:
        sheet = self._document.sheet
        fills = run.imputations is not None
        in_time = unchanged or (fills and self._document.is_current(run))
        asked = dict(self._asked)
        self._document.interpose(
            _analysis(run.request).title,
            run.fill(sheet) if in_time else sheet,
            lambda p: replace(p, runs=(*p.runs, run), requests={**p.requests, **asked}),
        )
        self.finished.emit(run)
        if self._section:
            self.section_added.emit(self._section)
        if fills and not in_time:
            self.problem.emit(
                DataProblem(
                    "The sheet changed while its holes were being filled, so the values were "
                    "not put in.",
                    "Fill the missing values again.",
                )
            )


def _analysis(request: Request) -> "Analysis":
    from longimpute_gui.engine.analyses.catalogue import ANALYSES

    return ANALYSES[request.task][0]


def _analyse(request: Request, sheet: Sheet, source: Provenance, progress: Progress) -> Run:
    load_libraries(progress)
    return source.analyse(request, sheet, progress)
