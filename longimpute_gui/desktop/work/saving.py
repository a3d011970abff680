"""Saving the work and exporting its data, with every question that keeps work from being lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.messages import ask, tell
from longimpute_gui.desktop.common.preferences import remember_file
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.paths import ask_save_path
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance, is_project, stamp_of
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import SUFFIX, write_project
from longimpute_gui.files.write.write_options import KEEP_LAYOUT, OTHER_COLUMNS

DATA_FORMATS = {
    ".csv": "CSV",
    ".xlsx": "Excel workbook",
    ".asc": "Values alone, with spaces between them",
    ".tsv": "Text with tabs",
    ".txt": "Text",
    ".dat": "Data as text",
}
_PROJECT_FORMAT = {SUFFIX: "LongImpute project"}
_AS_IT_CAME = Settings({KEEP_LAYOUT.name: True, OTHER_COLUMNS.name: True})
_REWRITTEN = "The file is written anew: any title rows, other sheets or formatting are lost."


def current_fill(document: Document) -> Run | None:
    """The run whose values fill the sheet's holes, unless the sheet has changed since."""
    fill, runs = document.sheet.fill, document.project.runs
    return next((r for r in runs if fill and r.key == fill.run and document.is_current(r)), None)


class Saving(QObject):
    source_changed = Signal()
    about_to_ask = Signal()  # the last chance to put pending typing into the document
    exported = Signal(object)  # the Path

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.source = Provenance()
        self._document = document
        self._window = window
        self._export_settings = Settings()

    def begin(self, project: Project, source: Provenance) -> None:
        """Put other work in the window. Ask `may_discard` first."""
        self.source = source
        self._document.load(project, source.path)
        self.source_changed.emit()

    def may_discard(self) -> bool:
        """The work is saved, or the user has let it go."""
        self.about_to_ask.emit()
        if self._document.undo_stack.isClean():
            return True
        answer = ask(
            self._window,
            f"Save your changes to “{self.source.title}”?",
            "If you don't, they will be lost.",
            ["&Save", "Do&n't save"],
        )
        return self.save() if answer == "&Save" else answer is not None

    def save(self) -> bool:
        path = self.source.path
        if path is None or not (is_project(path) or path.suffix.lower() in DATA_FORMATS):
            return self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        return self._ask_and_save(_PROJECT_FORMAT | DATA_FORMATS)

    def save_project(self) -> bool:
        if self.source.path is not None and is_project(self.source.path):
            return self.save()
        return self._ask_and_save(_PROJECT_FORMAT)

    def export(self) -> None:
        from longimpute_gui.desktop.dialogs.export_data import ExportDialog
        from longimpute_gui.files.write.writing import write_data

        sheet, run = self._document.sheet, current_fill(self._document)
        dialog = ExportDialog(sheet, run, self._export_settings, self._window)
        if not dialog.run():
            return
        settings = self._export_settings = dialog.form.settings()
        name = f"{self.source.name} {'completed' if sheet.fill else 'data'}"
        path = ask_save_path(self._window, "Export data", name, DATA_FORMATS)
        if path is None:
            return
        if self._is_own_file(path):
            tell(
                self._window,
                f"“{path.name}” is the file that you are working on.",
                "Export under another name, so that your original data are kept.",
            )
        elif self._write(path, lambda progress: write_data(path, sheet, settings, run, progress)):
            self.exported.emit(path)

    def _ask_and_save(self, formats: dict[str, str]) -> bool:
        path = ask_save_path(self._window, "Save as", self.source.project_name, formats)
        return path is not None and self._save_to(path)

    def _is_own_file(self, path: Path) -> bool:
        own = self.source.path
        return own is not None and own.exists() and path.exists() and own.samefile(path)

    def _save_to(self, path: Path) -> bool:
        from longimpute_gui.files.write.writing import losses

        project, own = self._document.project, self._is_own_file(path)
        if own and self.source.changed_on_disk:
            answer = ask(
                self._window,
                f"“{path.name}” has changed on disk since it was last opened or saved here.",
                "Saving over it would lose those changes.",
                ["Save &as…", "&Overwrite"],
            )
            if answer != "&Overwrite":
                return answer is not None and self.save_as()
        lost = [] if is_project(path) else losses(path, project, _AS_IT_CAME)
        rewritten = [_REWRITTEN] if own and self.source.foreign and not is_project(path) else []
        if lost or rewritten:
            answer = ask(
                self._window,
                f"“{path.name}” cannot hold everything. A LongImpute project can.",
                "\n".join(f"• {line}" for line in lost + rewritten),
                ["Save as a &project…", "&Save anyway"],
            )
            if answer != "&Save anyway":
                return answer is not None and self._ask_and_save(_PROJECT_FORMAT)
        if not self._write(path, partial(_write_work, path, project)):
            return False
        faithful = not is_project(path) and not lost
        self.source = Provenance(
            path.stem,
            path.absolute(),
            stamp_of(path),
            sheet=project.sheet if faithful else None,
            reading=self.source.reading,
        )
        self._document.path = self.source.path
        if self._document.project is project:
            self._document.undo_stack.setClean()
        remember_file(path)
        self.source_changed.emit()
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


def _write_work(path: Path, project: Project, progress: Progress) -> None:
    from longimpute_gui.files.write.writing import write_data

    if is_project(path):
        write_project(path, project, progress)
    else:
        write_data(path, project.sheet, _AS_IT_CAME, progress=progress)
