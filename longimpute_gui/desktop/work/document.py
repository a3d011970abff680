"""The document: the one mutable owner of the project. Every change is an undo step."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.editing.difference import SheetPatch
from longimpute_gui.engine.sheet.outcomes import showing
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project import Project


class Document(QObject):
    changed = Signal(object)  # with the project as it was before
    replaced = Signal()  # another project was loaded; follows `changed`
    revisited = Signal(object)  # an edit was undone or redone at this Cell; follows `changed`

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.path: Path | None = None
        self.original: Path | None = None  # where the work came from, wherever it is saved since
        self._project = project
        self._restacking = False
        self._studied: Sheet | None = None  # that the next two were worked out for
        self._studies: dict[int, Study] = {}
        self._fingerprints: dict[tuple[int, Task, str], str] = {}

    @property
    def project(self) -> Project:
        return self._project

    @property
    def sheet(self) -> Sheet:
        return self._project.sheet

    @property
    def files(self) -> list[Path]:
        """Those that no export, report or graph may replace."""
        return [path for path in (self.path, self.original) if path is not None]

    def change(self, label: str, project: Project, place: Cell | None = None) -> None:
        self.undo_stack.push(_Change(label, self, project, place))

    def interpose(self, label: str, sheet: Sheet, amend: Callable[[Project], Project]) -> None:
        """A step that ends in its own time, and so must not cost the user what can be redone.

        Those steps follow it, with `amend` applied to them too.
        """
        stack, before = self.undo_stack, self.sheet
        steps = [cast(_Change, stack.command(k)) for k in range(stack.index(), stack.count())]
        ahead = [(step.text(), step.place, step.side.amended(amend)) for step in steps]
        if ahead and sheet is not before:
            text, place, side = ahead[0]
            ahead[0] = text, place, _OtherSide.of(side.project(before), sheet)
        self.change(label, amend(replace(self._project, sheet=sheet)))
        index, self._restacking = stack.index(), True
        with QSignalBlocker(stack):
            for text, place, side in ahead:
                stack.push(_Change(text, self, side, place))
            stack.setIndex(index)
        self._restacking = False
        stack.canRedoChanged.emit(stack.canRedo())

    def amend(self, project: Project) -> None:
        """Part of the last step, with no step of its own: a result that followed an edit."""
        if self.undo_stack.isClean():
            self.undo_stack.resetClean()
        self._show(project)

    def replace_run(self, label: str, old: Run, new: Run) -> None:
        runs = tuple(new if run is old else run for run in self._project.runs)
        self.change(label, replace(self._project, runs=runs))

    def edit(self, label: str, sheet: Sheet, place: Cell | None = None) -> None:
        if sheet is not self.sheet:
            self.change(label, replace(self._project, sheet=sheet), place)

    def load(self, project: Project, path: Path | None) -> None:
        self.undo_stack.clear()
        self.path = self.original = path
        self._show(project)
        self.replaced.emit()

    def is_current(self, run: Run) -> bool:
        """The sheet still holds the data that the run saw. Too slow to ask at every keystroke."""
        return run.fingerprint == self._fingerprint(run.outcome, run.request)

    @property
    def fill_is_current(self) -> bool:
        """The filled values that are shown, if any, were made from the data as they stand."""
        if (fill := self.sheet.fill) is None:
            return True
        request = Request(Task.IMPUTE, settings=fill.settings)
        return fill.fingerprint == self._fingerprint(self.sheet.outcome.key, request)

    def _fingerprint(self, outcome: int, request: Request) -> str:
        """Empty if the sheet gives no such study."""
        from longimpute_gui.engine.analyses.planning import fingerprint_for

        if self._studied is not self.sheet:
            self._studied, self._studies, self._fingerprints = self.sheet, {}, {}
        asked = outcome, request.task, repr(request.settings)
        if asked not in self._fingerprints:
            try:
                if outcome not in self._studies:
                    self._studies[outcome] = study_from_sheet(showing(self.sheet, outcome))
                self._fingerprints[asked] = fingerprint_for(request, self._studies[outcome])
            except DataProblem:
                self._fingerprints[asked] = ""
        return self._fingerprints[asked]

    def _show(self, project: Project) -> None:
        before, self._project = self._project, project
        self.changed.emit(before)


@dataclass(frozen=True)
class _OtherSide:
    """A project on the other side of a step, held as the way to its sheet."""

    rest: Project
    way: SheetPatch
    sheet: Callable[[], Sheet | None]

    @classmethod
    def of(cls, project: Project, seen_from: Sheet) -> "_OtherSide":
        way = SheetPatch(seen_from, project.sheet)
        return cls(replace(project, sheet=_NO_SHEET), way, weakref.ref(project.sheet))

    def project(self, seen_from: Sheet) -> Project:
        # A sheet that is still around comes back itself, with all that was cached about it.
        return replace(self.rest, sheet=self.sheet() or self.way.applied_to(seen_from))

    def amended(self, amend: Callable[[Project], Project]) -> "_OtherSide":
        return replace(self, rest=amend(self.rest))


class _Change(QUndoCommand):
    """Holds only its other side: the project before it if done, else after it."""

    side: _OtherSide

    def __init__(
        self, label: str, document: Document, after: Project | _OtherSide, place: Cell | None
    ) -> None:
        super().__init__(label)
        self._document = document
        self.place = place
        self._fresh = after if isinstance(after, Project) else None
        if isinstance(after, _OtherSide):
            self.side = after

    def redo(self) -> None:
        if self._fresh is None:
            self._cross()
        else:
            after, self._fresh = self._fresh, None
            self._go_to(after)

    def undo(self) -> None:
        self._cross()

    def _cross(self) -> None:
        if self._document._restacking:
            return
        self._go_to(self.side.project(self._document.sheet))
        if self.place is not None:
            self._document.revisited.emit(self.place)

    def _go_to(self, project: Project) -> None:
        self.side = _OtherSide.of(self._document.project, project.sheet)
        self._document._show(project)


_NO_SHEET = Sheet.of([])
