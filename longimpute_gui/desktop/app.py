"""Starting the program."""

import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from longimpute_gui import __version__
from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.preferences import user_folder
from longimpute_gui.desktop.common.theme import apply_theme, chosen_theme, follow_system
from longimpute_gui.desktop.frame.window import MainWindow
from longimpute_gui.desktop.unexpected import ErrorReporter, start_log
from longimpute_gui.desktop.work.recovery import abandoned_files
from longimpute_gui.engine.common.front_end import FrontEnd, speaking_to
from longimpute_gui.engine.sheet.editing.layout import is_blank

_windows: set[MainWindow] = set()  # Python would otherwise collect a window that has no parent


@speaking_to(FrontEnd.WINDOW)
def run(path: Path | None) -> int:
    application = make_application()
    sys.excepthook = ErrorReporter(application).report
    # Ctrl+C in the terminal ends the program. Unsaved work is offered at the next start.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    queued = Qt.ConnectionType.QueuedConnection  # the system's new palette comes after the signal
    application.styleHints().colorSchemeChanged.connect(follow_system, queued)
    if sys.platform == "darwin":
        application.installEventFilter(FinderOpener(application))
    window = make_window()
    window.first_painted.connect(
        lambda: QTimer.singleShot(0, window, lambda: open_at_start(window, path))
    )
    return application.exec()


def make_application() -> QApplication:
    start_log()
    # A bundle would otherwise rebuild matplotlib's list of fonts at every launch.
    os.environ["MPLCONFIGDIR"] = str(user_folder("matplotlib"))
    # At the usual 5 ms, Python code in a worker stalls each repaint for seconds.
    sys.setswitchinterval(1e-4)
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        # On macOS, Qt would announce a file that is not among its arguments, to be opened again.
        application = QApplication(sys.argv if sys.platform == "darwin" else sys.argv[:1])
    application.setApplicationName("LongImpute")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("longimpute")
    application.setWindowIcon(icon("longimpute"))
    application.setStyle("Fusion")  # the one style with a dark theme on every system
    apply_theme(chosen_theme())
    return application


def make_window(path: Path | None = None) -> MainWindow:
    window = MainWindow()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _windows.add(window)
    window.destroyed.connect(lambda: _windows.discard(window))
    window.show()
    if path is not None:
        window.opening.open(path)
    return window


def open_at_start(window: MainWindow, path: Path | None) -> None:
    """Offer the work that earlier runs left unsaved, and open `path`. Each gets a window."""
    free: MainWindow | None = window
    for slot in abandoned_files():
        if (rescued := slot.offer(window)) is not None:
            (free or make_window()).recovery.resume(slot, *rescued)
            free = None
            if path is not None and rescued[1].path == path.absolute():
                path = None
    if path is not None:
        (free or make_window()).opening.open(path)


class FinderOpener(QObject):
    """Opens a file that was double-clicked on macOS, which sends an event and no argument."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        unused = (w for w in _windows if w.isVisible() and is_blank(w.document.sheet))
        (next(unused, None) or make_window()).opening.open(Path(event.file()))
        return True
