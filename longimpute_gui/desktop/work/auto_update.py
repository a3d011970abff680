"""Repeats the shown run after an edit, if that is quick."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakSet

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.work.analysing import Analysing
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.desktop.work.versions import current_version, repeated
from longimpute_gui.desktop.work.warm_up import load_libraries
from longimpute_gui.engine.analyses.runs import Run, Task
from longimpute_gui.engine.analyses.versions import answered, request_key, versions_of
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.sheet.sheet import Sheet

TYPING_PAUSE_MS = 400
MOST_SECONDS = 1.0


class AutoUpdate(QObject):
    """Repeats the shown run. The new run joins the edit's undo step, and the original is kept.

    Each automatic run replaces the last one, unless that was renamed or saved, so that typing
    does not flood the list. A fill is never repeated, since it would change the sheet.
    """

    state_changed = Signal(bool, str)  # whether a result may yet follow; why none could
    version_found = Signal(str)  # the key of a run that already answers for this sheet

    def __init__(
        self, document: Document, analysing: Analysing, shown: Callable[[], Run | None]
    ) -> None:
        super().__init__(document)
        self.pending = False
        self._document = document
        self._analysing = analysing
        self._shown = shown
        self._followed: Run | None = None  # by the work that is under way
        self._temporary: WeakSet[Run] = WeakSet()
        self._slow: set[str] = set()  # the keys of requests
        self._background = Background(self, must_wait=_user_is_choosing)
        self._background.ended.connect(self._deliver)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._begin)
        document.sheet_changed.connect(self._await_pause)
        document.replaced.connect(self._reset)
        document.source_changed.connect(self.keep)
        analysing.started.connect(self._reset)
        analysing.finished.connect(self._retry_after_analysis)

    def keep(self) -> None:
        """Makes the automatic runs so far permanent."""
        self._temporary.clear()

    def shut_down(self) -> None:
        self._reset()
        self._background.shut_down()

    def _retry_after_analysis(self) -> None:
        """Checks again, since the sheet may have changed and a slow request may now be quick."""
        self._slow.clear()
        self._await_pause()

    def _await_pause(self) -> None:
        run = self._shown()
        self._reset(pending=run is not None and self._may_follow(run))
        if run is not None:
            self._timer.start(TYPING_PAUSE_MS)

    def _may_follow(self, run: Run) -> bool:
        is_quick = request_key(run) not in self._slow
        return is_quick and run.request.task is not Task.IMPUTE and not self._analysing.busy

    def _reset(self, refusal: str = "", pending: bool = False) -> None:
        self._timer.stop()
        self._background.cancel()
        self._followed = None
        self.pending = pending
        self.state_changed.emit(pending, refusal)

    def _begin(self) -> None:
        if _user_is_choosing():
            self._timer.start(TYPING_PAUSE_MS)
            return
        run = self._shown()
        version = None if run is None else current_version(run, self._document)
        if run is not None and version is None and self._may_follow(run):
            self._followed = run
            run = answered(run, self._document.project.runs)
            self._background.run(partial(_again, run, self._document.sheet, self._document.source))
            return
        if version is not None and version is not run:
            self.version_found.emit(version.key)
        self._reset()

    def _deliver(self, worker: Worker[Run]) -> None:
        if (old := self._followed) is None or old is not self._shown():
            self._reset()
            return
        refusal = ""
        try:
            run, project = worker.outcome(), self._document.project
            spent = [each for each in versions_of(old, project.runs) if each in self._temporary]
            kept = [each for each in project.runs if each not in spent]
            self._temporary.add(run)
            self._document.amend(replace(project, runs=(*kept, run)))
        except Cancelled:
            self._slow.add(request_key(old))
        except DataProblem as problem:
            refusal = str(problem)
        finally:
            self._reset(refusal)


def _user_is_choosing() -> bool:
    """Whether a dialog or a list is open. The document must stay as they found it."""
    return bool(QApplication.activeModalWidget() or QApplication.activePopupWidget())


def _again(run: Run, sheet: Sheet, source: Provenance, progress: Progress) -> Run:
    """Repeats the run. Raises Cancelled after `MOST_SECONDS` of CPU time."""
    load_libraries(progress)
    deadline = time.thread_time() + MOST_SECONDS

    def listen(fraction: float) -> None:
        progress.check()
        if time.thread_time() > deadline:
            raise Cancelled

    return repeated(run, sheet, source, Progress(listen))
