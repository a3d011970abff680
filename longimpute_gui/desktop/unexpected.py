"""The log, and the dialog for errors that are not expected."""

import logging
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import (
    QMessageLogContext,
    QObject,
    Qt,
    QtMsgType,
    Signal,
    qInstallMessageHandler,
    qVersion,
)
from PySide6.QtWidgets import QApplication

from longimpute_gui import __version__
from longimpute_gui.desktop.common.messages import tell
from longimpute_gui.desktop.common.preferences import user_folder
from longimpute_gui.engine.common.problems import DataProblem

_LARGEST_LOG = 1_000_000  # bytes

log = logging.getLogger("longimpute")


def log_path() -> Path:
    return user_folder("longimpute.log")


def versions() -> str:
    python = sys.version.split()[0]
    return f"LongImpute {__version__}, Python {python}, Qt {qVersion()}, {sys.platform}"


def start_log() -> None:
    """Starts the log. The program goes on if it cannot be written."""
    path = log_path()
    # On Windows this fails while another window has the log open. The next start will do it.
    with suppress(OSError):
        if path.stat().st_size > _LARGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        logging.basicConfig(
            filename=path,
            encoding="utf-8",
            format="%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s",
        )
    logging.captureWarnings(True)
    qInstallMessageHandler(_log_qt_message)
    log.setLevel(logging.INFO)
    log.info("Started %s", versions())


def _log_qt_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if kind == QtMsgType.QtFatalMsg:
        log.critical("Qt: %s", message)
        print(message, file=sys.stderr)
    elif kind != QtMsgType.QtDebugMsg:
        log.warning("Qt: %s", message)


class ErrorReporter(QObject):
    """Logs and shows unhandled exceptions. `report` serves as `sys.excepthook`."""

    _raised = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._showing_dialog = False
        # Queued, because the error may come from another thread or from the midst of painting.
        self._raised.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def report(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        log.error("Unexpected error", exc_info=(kind, error, trace))
        if not self._showing_dialog:
            self._showing_dialog = True
            self._raised.emit(error)

    def _tell(self, error: BaseException) -> None:
        parent = QApplication.activeModalWidget() or QApplication.activeWindow()
        try:
            if isinstance(error, DataProblem):
                tell(parent, error.cause, error.remedy)
            elif isinstance(error, MemoryError):
                tell(
                    parent,
                    "There is not enough memory for that. Your work is still here.",
                    "Save it, close other programs and try again.",
                )
            else:
                tell(
                    parent,
                    "Something went wrong inside LongImpute. Your work is still here.",
                    "Save it and go on. If this happens again, send the details to whoever "
                    f"gave you the program. They are also in the log:\n{log_path()}",
                    f"{versions()}\n\n{''.join(traceback.format_exception(error))}",
                )
        finally:
            self._showing_dialog = False
