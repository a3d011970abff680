"""The list of a project's runs, with a mark on those that are out of date."""

from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from longimpute_gui.desktop.common.actions import enable, make_action, tool_button
from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.dialogs.rename import RenameDialog
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import versions_of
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
        self._names: dict[str, str] = {}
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
        self.rename_action = make_action(
            self, "Rena&me this run…", "rename", "Give this run a name of your own", self._rename
        )
        self._label = QLabel()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.addWidget(self._label)
        self.row.addWidget(self.box, stretch=1)
        self.row.addWidget(tool_button(self.rename_action))
        self.row.addWidget(tool_button(self.remove_action))
        document.changed.connect(self._follow)

    def choose(self, key: str | None) -> None:
        """Shows the run with this key, or else the newest."""
        runs = self._document.project.runs
        run = next((run for run in runs if run.key == key), runs[-1] if runs else None)
        before, self.current = self.current, run
        if run is not None and run.key in self.out_of_date and self._document.is_current(run):
            self.out_of_date.remove(run.key)  # as after Undo; its banner must not flash up
        self._fill()
        if run is not before:
            self.run_changed.emit()
        self._timer.start()

    def _follow(self, before: Project) -> None:
        project = self._document.project
        if project.runs != before.runs:
            self.choose(self._successor(before))
        if project.runs and project.sheet is not before.sheet:
            self._timer.start()

    def _successor(self, before: Project) -> str | None:
        """The key of the run to show next: a new one, or else a version of the present one."""
        runs, shown, known = self._document.project.runs, self.current, {r.key for r in before.runs}
        added = [run for run in runs if run.key not in known]
        versions = [] if shown is None else versions_of(shown, runs)
        same = [run for run in versions if shown is not None and run.key == shown.key]
        newer = [run for run in versions if run in added]
        candidates = newer or (added if len(added) == 1 else []) or same or versions
        return candidates[-1].key if candidates else None

    def _mark(self) -> None:
        document = self._document
        marked = {run.key for run in document.project.runs if not document.is_current(run)}
        if marked != self.out_of_date or self._names != self._named():
            self.out_of_date = marked
            self._fill()
        self.marks_changed.emit()

    def _named(self) -> dict[str, str]:
        if not (runs := self._document.project.runs):
            return {}  # with no need to load the engine
        from longimpute_gui.desktop.results.run_names import run_names

        return run_names(runs, self._document.sheet)

    def _fill(self) -> None:
        runs = self._document.project.runs
        self._names = self._named()
        with QSignalBlocker(self.box):
            self.box.clear()
            for run in reversed(runs):
                marked = run.key in self.out_of_date
                parts = [self._names[run.key], _when(run)]
                if marked:
                    parts.append("out of date")
                words = "  ·  ".join(parts)
                self.box.addItem(icon("warning") if marked else QIcon(), words, run.key)
                row = self.box.count() - 1
                self.box.setItemData(
                    row, tooltip(f"{run.label}. {_conclusion(run)}"), Qt.ItemDataRole.ToolTipRole
                )
                if run is self.current:
                    self.box.setCurrentIndex(row)
        number = len(runs) - self.box.currentIndex()
        self._label.setText(f"Run {number} of {len(runs)}" if len(runs) > 1 else "Run")
        enable([self.rename_action, self.remove_action], bool(runs))

    def _picked(self) -> None:
        self.choose(self.box.currentData())

    def _rename(self) -> None:
        if (run := self.current) is None:
            return
        dialog = RenameDialog(name := self._names[run.key], self)
        if dialog.run() and dialog.name() not in (name, run.name):
            self._document.replace_run("Rename run", run, replace(run, name=dialog.name()))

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
