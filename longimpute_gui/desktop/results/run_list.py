"""The list of a project's runs, with a mark on those that the sheet has left behind."""

from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.results.actions import make_action, tool_button
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.report.blocks import Paragraph
from longimpute_gui.files.project.project import Project

_TYPING_PAUSE_MS = 400


class RunList(QWidget):
    run_changed = Signal()  # `current` is another run, or None
    marks_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.current: Run | None = None
        self.out_of_date: set[str] = set()  # the runs' keys
        self._document = document
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._timer.timeout.connect(self._mark)

        self.box = QComboBox()
        self.box.setAccessibleName("Runs")
        self.box.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.box.setMaxVisibleItems(20)
        self.box.currentIndexChanged.connect(self._picked)
        self.remove_action = make_action(
            self, "&Remove this run", "remove", "Remove this run; Undo brings it back", self._remove
        )
        self._label = QLabel()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.addWidget(self._label)
        self.row.addWidget(self.box, stretch=1)
        self.row.addWidget(tool_button(self.remove_action))
        document.changed.connect(self._follow)

    def choose(self, key: str | None) -> None:
        """The newest run, if none has this key."""
        runs = self._document.project.runs
        run = next((run for run in runs if run.key == key), runs[-1] if runs else None)
        before, self.current = self.current, run
        self._fill()
        if run is not before:
            self.run_changed.emit()
            self._timer.start()

    def _follow(self, before: Project) -> None:
        project = self._document.project
        if project.runs != before.runs:
            added = [run.key for run in project.runs if run not in before.runs]
            self.choose(added[-1] if added else self.current.key if self.current else None)
        if project.runs and project.sheet is not before.sheet:
            self._timer.start()

    def _mark(self) -> None:
        document = self._document
        marked = {run.key for run in document.project.runs if not document.is_current(run)}
        if marked != self.out_of_date:
            self.out_of_date = marked
            self._fill()
            self.marks_changed.emit()

    def _fill(self) -> None:
        runs = self._document.project.runs
        with QSignalBlocker(self.box):
            self.box.clear()
            for run in reversed(runs):
                marked = run.key in self.out_of_date
                words = f"{run.label}  ·  {_when(run)}{'  ·  out of date' if marked else ''}"
                self.box.addItem(icon("warning") if marked else QIcon(), words, run.key)
                row = self.box.count() - 1
                self.box.setItemData(row, tooltip(_conclusion(run)), Qt.ItemDataRole.ToolTipRole)
                if run is self.current:
                    self.box.setCurrentIndex(row)
        number = len(runs) - self.box.currentIndex()
        self._label.setText(f"Run {number} of {len(runs)}" if len(runs) > 1 else "Run")
        self.remove_action.setEnabled(bool(runs))

    def _picked(self) -> None:
        self.choose(self.box.currentData())

    def _remove(self) -> None:
        project = self._document.project
        kept = tuple(run for run in project.runs if run is not self.current)
        self._document.change("Remove run", replace(project, runs=kept))


def _when(run: Run) -> str:
    try:
        moment = datetime.fromisoformat(run.created).astimezone()
    except (ValueError, OverflowError, OSError):
        return run.created
    today = moment.date() == datetime.now().astimezone().date()
    return f"{moment:%H:%M:%S}" if today else f"{moment:%Y-%m-%d %H:%M}"


def _conclusion(run: Run) -> str:
    return next((block.text for block in run.report.blocks if isinstance(block, Paragraph)), "")
