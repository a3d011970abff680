"""The document: the one mutable owner of the project. Every change is an undo step."""

import weakref
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.editing.difference import SheetPatch
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.project import Project


class Document(QObject):
    changed = Signal(object)  # with the project as it was before
    replaced = Signal()  # another project was loaded; follows `changed`
    revisited = Signal(object)  # an edit was undone or redone at this Cell; follows `changed`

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

    def change(self, label: str, project: Project, place: Cell | None = None) -> None:
        self.undo_stack.push(_Change(label, self, project, place))

    def edit(self, label: str, sheet: Sheet, place: Cell | None = None) -> None:
        if sheet is not self.sheet:
            self.change(label, replace(self._project, sheet=sheet), place)

    def load(self, project: Project, path: Path | None) -> None:
        self.undo_stack.clear()
        self.path = path
        self._show(project)
        self.replaced.emit()

    @property
    def fingerprint(self) -> str:
        """Of the sheet's study, or "" if it has none. Too slow to ask at every keystroke."""
        if self._fingerprinted is None or self._fingerprinted[0] is not self.sheet:
            try:
                fingerprint = study_from_sheet(self.sheet).fingerprint
            except DataProblem:
                fingerprint = ""
            self._fingerprinted = (self.sheet, fingerprint)
        return self._fingerprinted[1]

    def is_current(self, run: Run) -> bool:
        """The sheet still holds the data that the run saw."""
        return run.fingerprint == self.fingerprint

    def _show(self, project: Project) -> None:
        before, self._project = self._project, project
        self.changed.emit(before)


class _Change(QUndoCommand):
    """Holds only the way to the project on its other side: before it if done, else after it."""

    def __init__(self, label: str, document: Document, after: Project, place: Cell | None) -> None:
        super().__init__(label)
        self._document = document
        self._place = place
        self._fresh: Project | None = after

    def redo(self) -> None:
        if self._fresh is None:
            self._cross()
        else:
            after, self._fresh = self._fresh, None
            self._go_to(after)

    def undo(self) -> None:
        self._cross()

    def _cross(self) -> None:
        # A sheet that is still around comes back itself, with all that was cached about it.
        sheet = self._other_sheet() or self._way.applied_to(self._document.sheet)
        self._go_to(replace(self._other, sheet=sheet))
        if self._place is not None:
            self._document.revisited.emit(self._place)

    def _go_to(self, project: Project) -> None:
        left = self._document.project
        self._way = SheetPatch(project.sheet, left.sheet)
        self._other = replace(left, sheet=_NO_SHEET)
        self._other_sheet = weakref.ref(left.sheet)
        self._document._show(project)


_NO_SHEET = Sheet.of([])
