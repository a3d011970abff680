"""The document: the one mutable owner of the project. Every change is an undo step."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.editing.calculating import followed
from longimpute_gui.engine.sheet.editing.patches import SheetPatch
from longimpute_gui.engine.sheet.editing.search import Place
from longimpute_gui.engine.sheet.outcomes import with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project import Project


class Document(QObject):
    changed = Signal(object)  # with the project as it was before
    sheet_changed = Signal()  # follows `changed`
    replaced = Signal()  # another project was loaded; follows `changed`
    source_changed = Signal()  # the work was loaded or saved
    revisited = Signal(int, int)  # an edit in this cell was undone or redone; follows `changed`

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.source = Provenance()
        self._original: Path | None = None  # where the work came from, wherever it is saved since
        self.updates: list[Path] = []  # the newer files that were brought in
        self._project = project
        self._is_restacking = False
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
    def path(self) -> Path | None:
        return self.source.path

    @property
    def files(self) -> list[Path]:
        """The user's files, which no export, report or graph may replace."""
        tables = (Path(join.file) for join in self.sheet.joins if join.file)
        return list(filter(None, (self.path, self._original, *tables, *self.updates)))

    def change(self, label: str, project: Project, place: Place | None = None) -> None:
        self.undo_stack.push(_Change(label, self, project, place))

    def insert_step(self, label: str, sheet: Sheet, amend: Callable[[Project], Project]) -> None:
        """Adds a step, such as a finished analysis, and keeps the steps that can be redone.

        Those steps follow it, with `amend` applied to them too.
        """
        stack, before = self.undo_stack, self.sheet
        steps = [cast(_Change, stack.command(k)) for k in range(stack.index(), stack.count())]
        ahead = [(step.text(), step.place, step.snapshot.amended(amend)) for step in steps]
        if ahead and sheet is not before:
            text, place, snapshot = ahead[0]
            ahead[0] = text, place, _Snapshot.of(snapshot.project(before), sheet)
        self.change(label, amend(replace(self._project, sheet=sheet)))
        index, self._is_restacking = stack.index(), True
        with QSignalBlocker(stack):
            for text, place, snapshot in ahead:
                stack.push(_Change(text, self, snapshot, place))
            stack.setIndex(index)
        self._is_restacking = False
        stack.canRedoChanged.emit(stack.canRedo())

    def amend(self, project: Project) -> None:
        """Changes the project as part of the last undo step."""
        if self.undo_stack.isClean():
            self.undo_stack.resetClean()
        self._show(project)

    def replace_run(self, label: str, old: Run, new: Run) -> None:
        runs = tuple(new if run is old else run for run in self._project.runs)
        self.change(label, replace(self._project, runs=runs))

    def edit(self, label: str, sheet: Sheet, place: Place | None = None) -> bool:
        """Makes `sheet` one undo step, with its formulas followed. False if it is the present one.

        Raises a DataProblem for an edit of calculated cells.
        """
        is_new = sheet is not self.sheet
        if is_new:
            self.change(label, replace(self._project, sheet=followed(self.sheet, sheet)), place)
        return is_new

    def show_outcome(self, key: int) -> None:
        """Turns to an outcome's tab. What could be redone still can."""
        if key != self.sheet.outcome.key:
            self.insert_step("Choose the outcome", with_outcome(self.sheet, key), lambda same: same)

    def load(self, project: Project, source: Provenance | None = None) -> None:
        """Puts other work in place of the present. With no `source`, it is untitled."""
        self.source = source or Provenance()
        self._original = self.path
        self.updates = []
        self.undo_stack.clear()
        self._show(project)
        self.replaced.emit()
        self.source_changed.emit()

    def is_current(self, run: Run) -> bool:
        """Whether the sheet still holds the run's data. Too slow to call at every keystroke."""
        return run.fingerprint == self._fingerprint(run.outcome, run.request)

    @property
    def fill_is_current(self) -> bool:
        """Whether the filled values that are shown, if any, were made from the present data."""
        if (fill := self.sheet.fill) is None or not fill.run:  # a file does not say from which
            return True
        request = Request(Task.IMPUTE, settings=fill.settings)
        return fill.fingerprint == self._fingerprint(self.sheet.outcome.key, request)

    def _fingerprint(self, outcome: int, request: Request) -> str:
        """The fingerprint of the study for this request, or "" if the sheet gives none."""
        from longimpute_gui.engine.analyses.planning import fingerprint_for

        if self._studied is not self.sheet:
            self._studied, self._studies, self._fingerprints = self.sheet, {}, {}
        asked = outcome, request.task, repr(request.settings)
        if asked not in self._fingerprints:
            try:
                if outcome not in self._studies:
                    self._studies[outcome] = study_from_sheet(with_outcome(self.sheet, outcome))
                self._fingerprints[asked] = fingerprint_for(request, self._studies[outcome])
            except DataProblem:
                self._fingerprints[asked] = ""
        return self._fingerprints[asked]

    def _show(self, project: Project) -> None:
        before, self._project = self._project, project
        self.changed.emit(before)
        if project.sheet is not before.sheet:
            self.sheet_changed.emit()


@dataclass(frozen=True)
class _Snapshot:
    """A project before or after an undo step, with its sheet stored as a patch."""

    rest: Project
    patch: SheetPatch
    sheet: Callable[[], Sheet | None]

    @classmethod
    def of(cls, project: Project, current: Sheet) -> "_Snapshot":
        patch = SheetPatch(current, project.sheet)
        return cls(replace(project, sheet=_NO_SHEET), patch, weakref.ref(project.sheet))

    def project(self, current: Sheet) -> Project:
        # A sheet that is still around comes back itself, with all that was cached about it.
        return replace(self.rest, sheet=self.sheet() or self.patch.applied_to(current))

    def amended(self, amend: Callable[[Project], Project]) -> "_Snapshot":
        return replace(self, rest=amend(self.rest))


class _Change(QUndoCommand):
    """An undo step. It holds the project before it if it is done, or else the one after it."""

    snapshot: _Snapshot

    def __init__(
        self, label: str, document: Document, after: Project | _Snapshot, place: Place | None
    ) -> None:
        super().__init__(label)
        self._document = document
        self.place = place
        self._fresh = after if isinstance(after, Project) else None
        if isinstance(after, _Snapshot):
            self.snapshot = after

    def redo(self) -> None:
        if self._fresh is None:
            self._restore()
        else:
            after, self._fresh = self._fresh, None
            self._go_to(after)

    def undo(self) -> None:
        self._restore()

    def _restore(self) -> None:
        if self._document._is_restacking:
            return
        self._go_to(self.snapshot.project(self._document.sheet))
        if self.place is not None:
            self._document.revisited.emit(*self.place)

    def _go_to(self, project: Project) -> None:
        self.snapshot = _Snapshot.of(self._document.project, project.sheet)
        self._document._show(project)


_NO_SHEET = Sheet.of([])
