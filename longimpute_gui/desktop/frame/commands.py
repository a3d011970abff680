"""The window's own actions, and when each can be used."""

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoStack
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.actions import new_action, with_shortcut
from longimpute_gui.desktop.common.theme import Theme, choose_theme, chosen_theme
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.analyses.runs import Task


class Commands:
    def __init__(self, window: QWidget) -> None:
        self._window = window
        make = self._action
        self.new_study = make(
            "&New study…", "Ctrl+N", "new", "Lay out a sheet for your subjects, groups and times."
        )
        self.open = make(
            "&Open…",
            "Ctrl+O",
            "open",
            "Excel, CSV, Prism, SPSS, Stata or SAS, or a project. You can also drop a file here.",
        )
        self.import_data = make("Open with a pre&view…", "Ctrl+Shift+O")
        self.correct = make("Correct ho&w the file was read…")
        self.update = make(
            "&Update from a newer file…",
            "Ctrl+U",
            words="Bring in its new rows, times and values. Your edits, formulas and runs stay.",
        )
        self.close_study = make("&Close", "Ctrl+W")
        self.save = make("&Save", "Ctrl+S", "save", "Save the sheet and results as a project.")
        self.save_as = make("Save &as…", "Ctrl+Shift+S")
        self.export_data = make(
            "Export &data…", "Ctrl+E", "export", "Write the completed matrix for another program."
        )
        self.quit = make("&Quit", "Ctrl+Q")
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        self.undo = make("&Undo", "Ctrl+Z", "undo")
        self.redo = make("&Redo", "", "redo")
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        self.describe = make(
            "&Missing data",
            "Ctrl+M",
            "missing",
            "See which values are missing, and whether subjects dropped out for a reason.",
        )
        self.fill = make(
            "&Fill missing values…",
            "Ctrl+I",
            "fill",
            "Estimate each missing value, for a complete matrix. A curve does not need this.",
        )
        self.curve = make(
            "&Growth curve…",
            "Ctrl+G",
            "curve",
            "Draw the average curve with its confidence bands, and compare the groups.",
        )
        self.predict = make(
            "&Predict a subject…",
            "",
            "predict",
            "The values to expect of the selected row, drawn on its group's centiles.",
        )
        self.plan = make(
            "The next study's si&ze…",
            words="How many subjects the next study needs, with a paragraph for a grant.",
        )
        self.compare = make(
            "C&ompare methods",
            "",
            "compare",
            "Find out which imputation method does best on these data.",
        )
        self.supplements = QActionGroup(window, exclusionPolicy=QActionGroup.ExclusionPolicy.None_)
        self.assumptions = make(
            "Four &assumptions about dropout",
            words="Does the conclusion hold if those who left went on like the control group?",
        )
        self.cancel = make("Ca&ncel the analysis", "Ctrl+.")
        self.switch_pane = make("&Switch between sheet and results", "F6")
        self.views: list[QAction] = []  # of the panes
        self.themes = QActionGroup(window)
        for theme, text in _THEMES.items():
            action = self.themes.addAction(QAction(text, window, checkable=True))
            action.setChecked(theme is chosen_theme())
            action.triggered.connect(lambda _=False, theme=theme: choose_theme(theme))
        self.manual = make("&Manual", "F1", "help")
        self.choosing = make("How to &choose a method")
        self.about = make("&About LongImpute")
        self.about.setMenuRole(QAction.MenuRole.AboutRole)

    def supplement_actions(self) -> list[QAction]:
        """An action per supplement, holding its switch.

        Made on first use, since that loads the engine.
        """
        from longimpute_gui.engine.analyses.catalogue import additions

        if not self.supplements.actions():
            for switch in additions(Task.FIT):
                action = self._action(f"&{switch.label}", words=switch.help)
                action.setData(switch)
                self.supplements.addAction(action)
        return self.supplements.actions()

    def enable(self, has_data: bool, from_data_file: bool, busy: bool) -> None:
        analyses = (self.describe, self.fill, self.curve, self.compare, self.assumptions)
        for action in (*analyses, self.predict, self.plan, self.supplements, self.update):
            action.setEnabled(has_data and not busy)
        self.export_data.setEnabled(has_data)
        self.correct.setEnabled(from_data_file)
        self.cancel.setEnabled(busy)

    def follow(self, stack: QUndoStack) -> None:
        for action, verb, possible, step in (
            (self.undo, "Undo", stack.canUndo(), stack.undoText()),
            (self.redo, "Redo", stack.canRedo(), stack.redoText()),
        ):
            words = f"{verb} {step[:1].lower()}{step[1:]}".strip()
            action.setEnabled(possible)
            action.setText(f"&{words.replace('&', '&&')}")
            action.setToolTip(tooltip(words))

    def _action(self, text: str, keys: str = "", symbol: str = "", words: str = "") -> QAction:
        action = new_action(self._window, text, keys, symbol=symbol)
        if words:
            action.setWhatsThis(words)
            action.setToolTip(with_shortcut(words, action))
        return action


_THEMES = {Theme.SYSTEM: "As the s&ystem", Theme.LIGHT: "&Light", Theme.DARK: "&Dark"}
