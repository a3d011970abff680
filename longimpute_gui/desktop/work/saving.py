"""Saving the work as a project, and exporting its data. A data file is never saved over."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.messages import ask, tell
from longimpute_gui.desktop.common.preferences import remember_file
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.paths import DATA_FORMATS, ask_save_path
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance, is_project, stamp_of
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.outcomes import outcome_named
from longimpute_gui.engine.sheet.sheet import FillNote
from longimpute_gui.files.project.project_file import SUFFIX, write_project
from longimpute_gui.files.safe_write import same_file
from longimpute_gui.files.write.write_options import EXCEL_CSV

_PROJECT_FORMAT = {SUFFIX: "LongImpute project"}


def current_fill(document: Document, outcome: str | None = None) -> Run | None:
    """The run whose values fill this outcome, or the sheet's own, unless it has changed since."""
    sheet, runs = document.sheet, document.project.runs
    fill = sheet.fill_of(outcome_named(sheet, outcome))
    return next((r for r in runs if fill and r.key == fill.run and document.is_current(r)), None)


class Saving(QObject):
    about_to_ask = Signal()  # the last chance to put pending typing into the document
    exported = Signal(object)  # the Path

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self._last_export: tuple[FillNote | None, str, Settings] | None = None
        document.replaced.connect(self._forget_export)

    def may_discard(self) -> bool:
        """Whether the work is saved or the user agrees to lose it. Asks if needed."""
        self.about_to_ask.emit()
        if self._document.undo_stack.isClean():
            return True
        source = self._document.source
        question = f"Save your changes to “{source.title}”?"
        if source.is_data_file:
            question = f"Save your changes as a project? “{source.title}” stays as it is."
        explanation = "If you don't save them, they will be lost."
        answer = ask(self._window, question, explanation, ["&Save", "Do&n't save"])
        return self.save() if answer == "&Save" else answer is not None

    def save(self) -> bool:
        path = self._document.path
        if path is None or not is_project(path):
            return self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        name, own = self._document.source.project_name, self._document.path
        data_files = [file for file in self._document.files if not is_project(file)]
        path = ask_save_path(self._window, "Save as", name, _PROJECT_FORMAT, data_files, beside=own)
        return path is not None and self._save_to(path)

    def export(self) -> None:
        from longimpute_gui.desktop.dialogs.export_data import ExportDialog
        from longimpute_gui.files.write.writing import write_data

        sheet, run = self._document.sheet, current_fill(self._document)
        # The last choices were made for one filling, and may not suit another.
        last = self._last_export
        again = last[1:] if last and last[0] == sheet.fill else None
        dialog = ExportDialog(sheet, run, again, self._window)
        if not dialog.run():
            return
        settings, files = dialog.settings(), self._document.files
        name = (
            f"{self._document.source.name} {'completed' if sheet.fill else 'data'}{dialog.suffix}"
        )
        formats = {dialog.suffix: DATA_FORMATS[dialog.suffix]} | DATA_FORMATS
        if (path := ask_save_path(self._window, "Export data", name, formats, files)) is None:
            return
        if path.suffix.lower() != ".csv":
            settings = settings.with_value(EXCEL_CSV, None)
        if self._write(path, partial(write_data, path, sheet, settings, run)):
            self.exported.emit(path)
        self._last_export = sheet.fill, path.suffix.lower(), settings

    def _forget_export(self) -> None:
        self._last_export = None

    def _save_to(self, path: Path) -> bool:
        source = self._document.source
        own = source.path is not None and same_file(source.path, path)
        if own and source.changed_on_disk and os.path.lexists(path):
            answer = ask(
                self._window,
                f"“{path.name}” has changed on disk since it was last opened or saved here.",
                "Saving over it would lose those changes.",
                ["Save &as…", "&Overwrite"],
            )
            if answer != "&Overwrite":
                return answer is not None and self.save_as()
        project = self._document.project
        if not self._write(path, partial(write_project, path, project)):
            return False
        saved = Provenance(
            path.stem, path.absolute(), stamp_of(path), reading=source.reading, saved=project.sheet
        )
        self._document.source = saved
        if self._document.project is project:
            self._document.undo_stack.setClean()
        remember_file(path)
        self._document.source_changed.emit()
        return True

    def _write(self, path: Path, write: Callable[[Progress], None]) -> bool:
        def work(progress: Progress) -> bool:
            write(progress)
            return True

        try:
            return bool(run_blocking(self._window, f"Writing “{path.name}”…", work))
        except DataProblem as problem:
            tell(self._window, problem.cause, problem.remedy)
            return False
