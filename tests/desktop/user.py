"""A user at the keyboard: presses keys, and answers the real modal dialogs as they come."""

import time
from collections import deque

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QLineEdit,
    QListView,
    QMessageBox,
    QProgressDialog,
)

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.examples import example_named

_KEYS = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}


def wait_until(condition, seconds=60):
    """Unlike QTest.qWait, this lets other threads have the interpreter meanwhile."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.AllEvents)
        time.sleep(0.002)


def dispose():
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


class User(QObject):
    def __init__(self):
        super().__init__()
        self.clicks = 0
        self.messages = []  # the text of each message box
        self.otherwise = None  # what to do with a dialog that was not expected
        self._steps = deque()
        self._failures = []
        self._attending = []
        self._present = True
        self._look()

    def will(self, *steps):
        """Each step is given the next dialog that opens, and closes it."""
        self._steps.extend(steps)

    def leave(self):
        self._present = False
        if self._failures:
            raise self._failures[0]
        assert not self._steps, "an expected dialog never opened"

    def click(self, button):
        assert button.isVisible() and button.isEnabled(), button.text()
        self.clicks += 1
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def activate(self, window):
        window.activateWindow()
        wait_until(lambda: QApplication.activeWindow() is window and window.focusWidget())

    def press(self, window, keys):
        self.activate(window)
        combination = QKeySequence(keys)[0]
        QTest.keyClick(window.focusWidget(), combination.key(), combination.keyboardModifiers())

    def type(self, window, text):
        self.activate(window)
        for character in text:
            QTest.keyClick(window.focusWidget(), _KEYS.get(character, character))

    def ok(self, dialog):
        self.click(dialog.ok_button)

    def answers(self, label, about=""):
        def step(box):
            assert about in box.text()
            self.click(next(b for b in box.buttons() if b.text().replace("&", "") == label))

        return step

    def picks(self, path):
        def step(dialog):
            assert isinstance(dialog, QFileDialog)
            # Typing drops the proposed file's selection, but only once the field has the focus.
            dialog.findChild(QListView, "listView").clearSelection()
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            self.clicks += 1
            dialog.accept()

        return step

    def _look(self):
        if not self._present:
            return
        QTimer.singleShot(5, self, self._look)  # first, as a step may open another dialog
        dialog = QApplication.activeModalWidget()
        if dialog is None or isinstance(dialog, QProgressDialog) or dialog in self._attending:
            return
        self._attending.append(dialog)
        try:
            text = dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
            self.messages.append(text)
            step = self._steps.popleft() if self._steps else self.otherwise
            assert step is not None, f"an unexpected dialog: {text}"
            step(dialog)
            assert not dialog.isVisible(), f"still open: {text}"
        except Exception as failure:
            self._failures.append(failure)
            dialog.reject()
        finally:
            self._attending.remove(dialog)


def open_example(window, key):
    window.document.undo_stack.setClean()
    window.opening.open_example(example_named(key))


def last_run(window):
    """Once the analysis that is under way has ended."""
    wait_until(lambda: not window.analysing.busy)
    assert not (problem := window.news.problem_bar.text()), problem
    return window.document.project.runs[-1]


def enter(window, row, column, text):
    model = window.grid.view.model()
    assert model.setData(model.index(row, column), text)


def matrix(sheet):
    """With filled values."""
    return np.column_stack([c.numbers for c in sheet.numbers_with(Role.MEASUREMENT).values()])


def menu_actions(window):
    """By the title of their menu."""
    menus = [action.menu() for action in window.menuBar().actions()]
    for menu in menus:
        menu.aboutToShow.emit()
        menus += [action.menu() for action in menu.actions() if action.menu()]
    return {menu.title(): [a for a in menu.actions() if not a.isSeparator()] for menu in menus}
