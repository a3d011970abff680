"""The document: the one mutable owner of the project. Every change is an undo step."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from longimpute_gui.engine.intake import study_from_sheet
from longimpute_gui.engine.problems import DataProblem
from longimpute_gui.engine.runs import Run
from longimpute_gui.engine.sheet import Sheet
from longimpute_gui.files.project import Project


class Document(QObject):
    changed = Signal(object)  # with the project as it was before
    replaced = Signal()  # another project was loaded; follows `changed`

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.path: Path | None = None
        self._project = project
        self._fingerprinted: tuple[Sheet, str] | None = None

    @property
    def project(self) -> Project:
        return self._project

    @property
    def sheet(self) -> Sheet:
        return self._project.sheet

    def change(self, label: str, project: Project) -> None:
        self.undo_stack.push(_Change(label, self, project))

    def edit(self, label: str, sheet: Sheet) -> None:
        if sheet is not self.sheet:
            self.change(label, replace(self._project, sheet=sheet))

    def load(self, project: Project, path: Path | None) -> None:
        self.undo_stack.clear()
        self.path = path
        self._show(project)
        self.replaced.emit()

    def is_current(self, run: Run) -> bool:
        """The sheet still holds the data that the run saw. Too slow to ask at every keystroke."""
        if self._fingerprinted is None or self._fingerprinted[0] is not self.sheet:
            try:
                fingerprint = study_from_sheet(self.sheet).fingerprint
            except DataProblem:
                fingerprint = ""
            self._fingerprinted = (self.sheet, fingerprint)
        return run.fingerprint == self._fingerprinted[1]

    def _show(self, project: Project) -> None:
        before, self._project = self._project, project
        self.changed.emit(before)


class _Change(QUndoCommand):
    def __init__(self, label: str, document: Document, after: Project) -> None:
        super().__init__(label)
        self._document = document
        self._before = document.project
        self._after = after

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)
