"""Drives the real window from inside a built program, for the smoke test and the benchmark.

The program starts as it always does. Once it has painted, the probe draws the example's curve,
looks for the icons and the manual, closes the window, and leaves its findings in a JSON file.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path
from types import TracebackType
from typing import Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop import app
from longimpute_gui.desktop.frame.window import MainWindow
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.locations import resource

_NETWORK_EVENTS = {"socket.connect", "socket.bind", "socket.sendto", "socket.getaddrinfo"}


def attach(findings_file: Path) -> None:
    make_window = app.make_window

    def make_probed_window(path: Path | None = None) -> MainWindow:
        window = make_window(path)
        Probe(window, findings_file)
        return window

    app.make_window = make_probed_window


class Probe(QObject):
    def __init__(self, window: MainWindow, findings_file: Path) -> None:
        super().__init__(window)
        self._window = window
        self._file = findings_file
        self._findings: dict[str, Any] = {"network": [], "resources": str(resource())}
        sys.excepthook = self._fail
        sys.addaudithook(self._audit)
        window.first_painted.connect(self._begin)
        window.analysing.problem.connect(self._refused)
        window.analysing.finished.connect(self._await_curve)

    def _begin(self) -> None:
        from longimpute_gui.files.examples import EXAMPLES

        self._findings |= {"painted_at": time.time(), "platform": QApplication.platformName()}
        if len(sys.argv) > 1:  # the program opens that file by itself
            self._window.document.replaced.connect(lambda: QTimer.singleShot(0, self._fit))
        else:
            self._window.opening.open_example(next(e for e in EXAMPLES if e.key == "ramus"))
            self._fit()

    def _fit(self) -> None:
        self._findings["rows"] = self._window.document.sheet.row_count
        self._window.analysing.start(Request(Task.FIT))

    def _await_curve(self) -> None:
        canvas = self._window.results.graphs.canvas
        # matplotlib marks a figure as stale from any change until it has been drawn.
        if canvas is None or not canvas.isVisible() or canvas.figure.stale:
            QTimer.singleShot(5, self._await_curve)
            return
        canvas.repaint()
        self._findings["curve_at"] = time.time()
        self._window.grab().save(str(self._file.with_suffix(".png")))
        self._findings["lacking"] = [*_lacking_resources(), *self._lacking_help()]
        self._file.write_text(json.dumps(self._findings), encoding="utf-8")
        self._window.document.undo_stack.setClean()
        QApplication.closeAllWindows()

    def _lacking_help(self) -> list[str]:
        from longimpute_gui.desktop.frame.help import manual_folder, show_help

        images = manual_folder().glob("images/*")
        lacking = [image.name for image in images if QImage(str(image)).isNull()]
        shown = show_help("install", self._window).browser.toPlainText()
        return lacking if "Installing" in shown else [*lacking, "the manual's window"]

    def _refused(self, problem: Exception) -> None:
        raise problem

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _NETWORK_EVENTS:
            self._findings["network"].append(f"{event}{arguments}")

    def _fail(self, kind: type, error: BaseException, trace: TracebackType | None) -> None:
        failure = {"error": "".join(traceback.format_exception(error))}
        self._file.write_text(json.dumps(failure), encoding="utf-8")
        os._exit(1)


def _lacking_resources() -> list[str]:
    """Raises if a module or an example cannot be loaded."""
    import importlib
    import pkgutil

    import longimpute_gui
    from longimpute_gui.desktop.common.icons import icon
    from longimpute_gui.files.examples import EXAMPLES

    for module in pkgutil.walk_packages(longimpute_gui.__path__, "longimpute_gui."):
        importlib.import_module(module.name)
    for example in EXAMPLES:
        example.load()
    names = {"longimpute", *(file.stem for file in resource("icons").glob("*.svg"))}
    return [f"{name}.svg" for name in names if icon(name).pixmap(24).isNull()]
