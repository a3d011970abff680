"""Beginning work: from a file, an example or a new study."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.messages import tell
from longimpute_gui.desktop.common.preferences import forget_file, remember_file
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.new_study import NewStudyDialog
from longimpute_gui.desktop.dialogs.paths import ask_open_path
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.saving import Saving
from longimpute_gui.desktop.work.source import Provenance, is_project, stamp_of
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.editing.layout import blank_sheet
from longimpute_gui.files.examples import Example
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import SUFFIX, read_project
from longimpute_gui.files.read.reading import DATA_SUFFIXES


class Opening(QObject):
    """Opens work. The present work stays in the window until the new work is ready."""

    data_read = Signal(object)  # the Reading of a data file that was just opened

    def __init__(self, document: Document, saving: Saving, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._saving = saving
        self._window = window

    def new_study(self) -> None:
        dialog = NewStudyDialog(self._window)
        if dialog.run():
            sheet = dialog.sheet()
            if self._saving.may_discard():
                self._document.load(Project(sheet))

    def close_study(self) -> None:
        if self._saving.may_discard():
            self._document.load(Project(blank_sheet()))

    def open_example(self, example: Example) -> None:
        if self._saving.may_discard():
            self._document.load(example.project(), Provenance(example.name))

    def choose_and_open(self) -> None:
        if path := ask_open_path(self._window, "Open", (SUFFIX, *DATA_SUFFIXES)):
            self.open(path)

    def choose_and_import(self) -> None:
        if path := ask_open_path(self._window, "Open with a preview", DATA_SUFFIXES):
            self.open(path, corrections=Settings())

    def correct(self) -> None:
        """Read the open data file again, by way of the import dialog."""
        source = self._document.source
        if source.path is not None:
            self.open(source.path, source.corrections)

    def open(self, path: Path, corrections: Settings | None = None) -> None:
        """Opens a file.

        The import dialog comes first with `corrections`, and otherwise if needed.
        """
        if not self._saving.may_discard():
            return
        try:
            if is_project(path):
                self._open_project(path.absolute())
            else:
                self._open_data(path.absolute(), corrections)
        except DataProblem as problem:
            if not stamp_of(path):
                forget_file(path)
            tell(self._window, problem.cause, problem.remedy)

    def _open_project(self, path: Path) -> None:
        stamp = stamp_of(path)
        label = f"Opening “{path.name}”…"
        project = run_blocking(self._window, label, partial(read_project, path))
        if project is not None:
            remember_file(path)
            self._document.load(project, Provenance(path.stem, path, stamp, saved=project.sheet))

    def _open_data(self, path: Path, corrections: Settings | None) -> None:
        from longimpute_gui.desktop.dialogs.asking import read_asking

        stamp, at_once = stamp_of(path), corrections is not None
        if found := read_asking(path, corrections or Settings(), self._window, at_once):
            reading, corrections = found
            remember_file(path)
            source = Provenance(path.stem, path, stamp, corrections, reading)
            self._document.load(Project(reading.sheet, source=reading.remembered), source)
            self.data_read.emit(reading)
