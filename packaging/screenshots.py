"""Remakes the manual's screenshots in docs/images, from the real window.

On a screen of at least 1400 × 900:  PYTHONPATH=. python packaging/screenshots.py
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QApplication, QWidget

from longimpute_gui.desktop.app import make_application, make_window
from longimpute_gui.desktop.common.theme import Theme, apply_theme
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.shape_picker import ShapePicker
from longimpute_gui.desktop.frame.window import MainWindow
from longimpute_gui.engine.common.front_end import FrontEnd, speaking_to
from longimpute_gui.engine.report.charts import Feature
from longimpute_gui.files.examples import example_named

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WINDOW_SIZE = (1366, 768)


def wait(condition: Callable[[], bool] = lambda: True) -> None:
    """And a little longer, for drawing."""
    end = time.monotonic() + 0.8
    while not condition() or time.monotonic() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def shoot(widget: QWidget, name: str) -> None:
    wait()
    if not widget.grab().save(str(IMAGES / f"{name}.png"), quality=0):
        raise OSError(f"{name}.png was not written")


def analyse(window: MainWindow, action: QAction, dialog_name: str = "") -> None:
    """With what the dialog proposes, if there is a dialog."""

    def accept() -> None:
        if isinstance(dialog := QApplication.activeModalWidget(), Dialog):
            if dialog_name:
                wait(lambda: not any(each.is_busy for each in dialog.findChildren(ShapePicker)))
                shoot(dialog, dialog_name)
            dialog.accept()
        else:
            QTimer.singleShot(100, accept)

    if action.text().endswith("…"):
        QTimer.singleShot(0, accept)
    action.trigger()
    wait(lambda: not window.analysing.busy)


def open_example(window: MainWindow, key: str) -> None:
    window.document.undo_stack.setClean()
    window.opening.open_example(example_named(key))


@speaking_to(FrontEnd.WINDOW)
def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    make_application()
    apply_theme(Theme.LIGHT)
    window = make_window()
    commands = window.commands
    window.showNormal()
    wait()
    window.resize(*WINDOW_SIZE)
    QCursor.setPos(0, 0)  # so that no button shows as pointed at
    shoot(window, "start")
    open_example(window, "tumours")
    analyse(window, commands.curve, "curve-dialog")
    shoot(window, "tumours")
    open_example(window, "plate")
    analyse(window, commands.curve)
    window.results.graphs.switches[Feature.LANDMARKS].trigger()
    shoot(window, "plate")
    open_example(window, "trial")
    analyse(window, commands.curve)
    analyse(window, commands.assumptions)
    shoot(window, "trial")
    open_example(window, "chickweight")
    analyse(window, commands.describe)
    shoot(window, "missing-data")
    open_example(window, "ramus")
    analyse(window, commands.fill)
    shoot(window, "filled")
    window.document.undo_stack.setClean()
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["LONGIMPUTE_HOME"] = home
        main()
