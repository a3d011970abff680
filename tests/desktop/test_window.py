import logging
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAccessible, QAction, QPalette
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QProgressBar,
    QTextEdit,
    QWidget,
)

from longimpute_gui.desktop.common.theme import Theme, chosen_theme
from longimpute_gui.desktop.common.widgets import Fold
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.frame.help import PAGES, HelpWindow, show_help
from longimpute_gui.desktop.frame.start_page import StartButton
from longimpute_gui.desktop.unexpected import ErrorReporter
from longimpute_gui.engine.analyses.runs import Request, Task
from tests.desktop.user import enter, last_run, menu_actions, open_example, wait_until
from tests.samples import DATA

CONTROLS = (
    *(QAbstractButton, QLineEdit, QComboBox, QAbstractSpinBox),
    *(QAbstractItemView, QPlainTextEdit, QTextEdit, QProgressBar),
)
ROOM = QSize(1366, 768 - 40 - 30)  # less a task bar and a title bar


def nameless_controls(top):
    def is_a_part(widget):
        """Of a control that has the name."""
        parents = []
        while (widget := widget.parentWidget()) is not None:
            parents.append(widget)
        return any(isinstance(parent, CONTROLS) for parent in parents)

    return [
        f"{type(widget).__name__} in {top.windowTitle()}"
        for widget in top.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and widget.isVisible()
        and not isinstance(widget, QHeaderView)
        and not is_a_part(widget)
        and not (
            widget.accessibleName()
            or (isinstance(widget, QAbstractButton) and widget.text())
            or (
                not isinstance(widget, QComboBox)  # on Linux, Qt gives its value for its name
                and QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)
            )
        )
    ]


def enabled(window):
    named = {**vars(window.commands), "report": window.results.export_actions[0]}
    return {name for name, it in named.items() if isinstance(it, QAction) and it.isEnabled()}


def test_which_actions_are_enabled(window):
    always = enabled(window)
    analyses = {"describe", "fill", "curve", "compare", "assumptions", "predict", "plan"}
    analyses.add("update")  # it too waits for data, and for a running analysis
    assert {"open", "new_study", "save", "manual"} <= always
    assert not always & {*analyses, "export_data", "undo", "redo", "cancel", "correct", "report"}
    enter(window, 0, 1, "1")
    assert enabled(window) - always == {*analyses, "export_data", "undo"}
    window.commands.undo.trigger()
    assert enabled(window) - always == {"redo"}
    window.opening.open(DATA / "orthodont.csv")
    assert enabled(window) - always == {*analyses, "export_data", "correct"}
    window.analysing.start(Request(Task.FIT))
    assert enabled(window) - always == {"export_data", "correct", "cancel"}
    last_run(window)
    assert enabled(window) - always == {*analyses, "export_data", "correct", "undo", "report"}


def test_the_status_bar_counts(window):
    open_example(window, "chickweight")
    assert re.search("45 complete.*5 incomplete.*22 missing values", window.status.counts.text())


def test_no_key_does_two_things(window):
    keys = [key.toString() for a in window.findChildren(QAction) for key in a.shortcuts()]
    assert [key for key, count in Counter(keys).items() if count > 1] == []
    for title, actions in menu_actions(window).items():
        letters = [m[1].lower() for a in actions if (m := re.search("&(.)", a.text()))]
        assert [key for key, count in Counter(letters).items() if count > 1] == [], title


def test_all_of_the_toolbar_is_in_the_menus_for_the_keyboard(window):
    in_menus = {action for actions in menu_actions(window).values() for action in actions}
    assert {a for a in window.toolbar.actions() if not a.isSeparator()} <= in_menus


def test_an_example_opens_by_keyboard(window, user):
    user.press(window, "F6")
    user.type(window, "\t\t\n")
    assert window.windowTitle().startswith("Tumour growth in mice")
    assert window.focusWidget() is window.grid.view


def test_every_control_has_a_name_and_every_dialog_fits_and_has_help(window, user):
    faults, seen = nameless_controls(window), set()

    def inspect(dialog):
        if not isinstance(dialog, QFileDialog):
            seen.add(type(dialog).__name__)
            for fold in dialog.findChildren(Fold):
                fold.set_open(True)
            QApplication.processEvents()
            faults.extend(nameless_controls(dialog))
            assert dialog.minimumSizeHint().boundedTo(ROOM) == dialog.minimumSizeHint()
            assert dialog.height() <= dialog.screen().availableSize().height()
        if isinstance(dialog, Dialog):
            user.press(dialog, "F1")
            assert dialog.findChild(HelpWindow).page == dialog.help_page.partition("#")[0]
            assert dialog.findChild(HelpWindow).page in PAGES
        dialog.reject()

    window.opening.open(DATA / "orthodont_lr.csv")
    faults += nameless_controls(window)
    window.analysing.start(Request(Task.FIT))
    faults += nameless_controls(window)
    last_run(window)
    user.otherwise = inspect
    for actions in menu_actions(window).values():
        for action in actions:
            if action.text().endswith("…") or action is window.commands.about:
                window.document.undo_stack.setClean()
                action.trigger()
    faults += nameless_controls(window) + nameless_controls(show_help("tutorial", window))
    assert not faults, "\n".join(faults)
    assert {"FillDialog", "CurveDialog", "ImportDialog", "ExportDialog", "AboutDialog"} <= seen
    at_200_percent = QSize(1920, 1080 - 140) / 2
    assert window.minimumSizeHint().boundedTo(at_200_percent) == window.minimumSizeHint()


def test_the_theme_is_applied_and_remembered(window):
    _, light, dark = window.commands.themes.actions()
    try:
        for action, theme in ((light, Theme.LIGHT), (dark, Theme.DARK)):
            action.trigger()
            QApplication.processEvents()
            assert chosen_theme() is theme
            base = window.grid.view.palette().base().color()
            assert (base.lightness() < 128) == (theme is Theme.DARK)
    finally:
        QApplication.styleHints().setColorScheme(Qt.ColorScheme.Unknown)
        QApplication.setPalette(QPalette())


def test_an_unexpected_error_is_logged_and_told_once(window, user, caplog):
    def read(box):
        assert "Your work is still here" in box.text()
        assert "KeyError: 'odd'" in box.detailedText()
        box.reject()

    reporter = ErrorReporter(window)
    user.will(read)
    with caplog.at_level(logging.ERROR):
        for _ in range(2):
            reporter.report(KeyError, KeyError("odd"), None)
    wait_until(lambda: user.messages)
    assert caplog.text.count("KeyError: 'odd'") == 2


START = """
import sys
from longimpute_gui.desktop.app import make_application, make_window
application = make_application()
make_window().close()
print(*sorted({name.partition(".")[0] for name in sys.modules}))
"""


def test_start_up_loads_no_slow_library_and_keeps_to_its_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LONGIMPUTE_HOME", str(tmp_path))
    command, root = [sys.executable, "-c", START], Path(__file__).parents[2]
    loaded = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout
    assert "numpy" in loaded.split()
    assert not {"scipy", "matplotlib", "docx", "xlsxwriter", "pyreadstat"} & set(loaded.split())
    assert "Started LongImpute" in (tmp_path / "longimpute.log").read_text(encoding="utf-8")
    assert (tmp_path / "settings.ini").is_file()


def test_mice_that_have_two_rows_are_not_counted_twice(window):
    open_example(window, "glucose")
    wait_until(lambda: window.status.counts.text().startswith("40 rows"), 2)


def test_a_typed_sheet_is_asked_for_its_units(window, user):
    enter(window, 0, 1, "5")
    entry = window.side.steps.findChild(StartButton)
    user.will(lambda dialog: dialog.reject())
    assert entry.accessibleName() == "Time schedule…"
    user.click(entry)
    open_example(window, "glucose")
    assert entry.isHidden()
