"""Work off the GUI thread, with progress and cancelling."""

import gc
from collections.abc import Callable
from contextvars import copy_context
from typing import ClassVar, Generic, TypeVar, cast

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QProgressDialog, QPushButton, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.engine.common.progress import Cancelled, Progress

T = TypeVar("T")

PROGRESS_INTERVAL_MS = 100
_PATIENCE_MS = 200  # work that ends sooner needs no dialog


class Worker(QThread, Generic[T]):
    """One piece of work. Whoever starts it calls `join` or `outcome`, on the GUI thread."""

    _running: ClassVar[set[QThread]] = set()

    def __init__(self, work: Callable[[Progress], T]) -> None:
        super().__init__()
        self.fraction = 0.0
        self._work = work
        self._context = copy_context()  # so that its messages are worded for the window
        self._result: T | None = None
        self._error: Exception | None = None

    def begin(self) -> None:
        # A collection that started in this thread could destroy Qt objects here.
        gc.disable()
        self._running.add(self)
        self.start()

    def run(self) -> None:
        try:
            self._result = self._context.run(self._work, Progress(self._listen))
            self.fraction = 1.0
        except Exception as error:
            self._error = error

    def join(self) -> None:
        self.wait()
        self._running.discard(self)
        if not self._running:
            gc.enable()

    def outcome(self) -> T:
        """What the work returned. Raises what it raised."""
        self.join()
        if self._error is not None:
            raise self._error
        return cast(T, self._result)

    def _listen(self, fraction: float) -> None:
        if self.isInterruptionRequested():
            raise Cancelled
        self.fraction = max(self.fraction, fraction)


class Background(QObject):
    """Runs one piece of work at a time while the window stays live.

    Cancelled work gives no result. A result is held back for as long as `must_wait` says.
    """

    ended = Signal(object)  # the Worker, for its `outcome`; never one that was cancelled
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject, must_wait: Callable[[], bool] = lambda: False) -> None:
        super().__init__(parent)
        self._must_wait = must_wait
        self._current: Worker[object] | None = None
        self._workers: list[Worker[object]] = []

    @property
    def busy(self) -> bool:
        return self._current is not None

    @property
    def fraction(self) -> float:
        return 1.0 if self._current is None else self._current.fraction

    def run(self, work: Callable[[Progress], object]) -> None:
        """Starts the work, and cancels any that is under way."""
        self.cancel()
        self._current = Worker(work)
        self._workers.append(self._current)
        self._current.finished.connect(self._collect, Qt.ConnectionType.QueuedConnection)
        self._current.begin()
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        if self._current is not None:
            self._current.requestInterruption()
            self._current = None
            self.busy_changed.emit(False)

    def shut_down(self) -> None:
        """Cancels the work and waits for it, since exiting with a running QThread aborts."""
        self.cancel()
        while self._workers:
            self._workers.pop().join()

    def _collect(self) -> None:
        for worker in [worker for worker in self._workers if worker.isFinished()]:
            self._workers.remove(worker)
            worker.join()
        if (ended := self._current) is None or ended in self._workers:
            return
        if self._must_wait():
            QTimer.singleShot(PROGRESS_INTERVAL_MS, self, self._collect)
        else:
            self._current = None
            self.busy_changed.emit(False)
            self.ended.emit(ended)


def run_blocking(parent: QWidget | None, label: str, work: Callable[[Progress], T]) -> T | None:
    """The work's result, or None if the user stopped it. Raises what the work raised."""
    worker = Worker(work)
    worker.begin()
    if not worker.wait(_PATIENCE_MS):
        _wait_in_dialog(parent, label, worker)
    try:
        return worker.outcome()
    except Cancelled:
        return None


def show_progress(bar: QProgressBar, fraction: float) -> None:
    """Until the work tells how far it is, the bar only shows that it is busy."""
    bar.setRange(0, 100 if fraction else 0)
    bar.setValue(int(100 * fraction))


def _wait_in_dialog(parent: QWidget | None, label: str, worker: Worker[T]) -> None:
    """Returns when the work has stopped, which may be some time after Cancel."""
    dialog = QProgressDialog(parent)
    dialog.setWindowTitle("LongImpute")
    dialog.setMinimumWidth(360)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setLabel(plain_label(label))
    bar = QProgressBar(maximum=0)
    bar.setAccessibleName("Progress")
    dialog.setBar(bar)
    (cancel,) = dialog.findChildren(QPushButton)
    dialog.canceled.disconnect()  # Qt's own slot hides the dialog at once
    dialog.canceled.connect(lambda: worker.requestInterruption())
    dialog.canceled.connect(lambda: cancel.setEnabled(False))
    timer = QTimer(dialog, interval=PROGRESS_INTERVAL_MS)
    timer.timeout.connect(lambda: show_progress(bar, worker.fraction))
    timer.start()
    worker.finished.connect(dialog.accept)
    while not worker.isFinished():  # the title bar's button closes the dialog too early
        dialog.exec()
    timer.stop()
    dialog.deleteLater()
