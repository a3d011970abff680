"""Saving the work and exporting its data, with every question that keeps work from being lost."""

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
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import SUFFIX, write_project
from longimpute_gui.files.safe_write import same_file
from longimpute_gui.files.write.write_options import EXCEL_CSV

_PROJECT_FORMAT = {SUFFIX: "LongImpute project"}
_AS_PROJECT, _ANYWAY = "Save as a &project…", "&Save anyway"


def current_fill(document: Document, outcome: str | None = None) -> Run | None:
    """The run whose values fill this outcome, or the sheet's own, unless it has changed since."""
    sheet, runs = document.sheet, document.project.runs
    fill = sheet.fill_of(outcome_named(sheet, outcome))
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
        self._last_export: tuple[FillNote | None, str, Settings] | None = None

    def begin(self, project: Project, source: Provenance) -> None:
        """Put other work in the window. Ask `may_discard` first."""
        self.source, self._last_export = source, None
        self._document.load(project, source.path)
        self.source_changed.emit()

    def may_discard(self) -> bool:
        """Whether the work is saved or the user agrees to lose it. Asks if needed."""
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
        # The last choices were made for one filling, and may not suit another.
        last = self._last_export
        again = last[1:] if last and last[0] == sheet.fill else None
        dialog = ExportDialog(sheet, run, again, self._window)
        if not dialog.run():
            return
        settings, files = dialog.settings(), self._document.files
        name = f"{self.source.name} {'completed' if sheet.fill else 'data'}{dialog.suffix}"
        formats = {dialog.suffix: DATA_FORMATS[dialog.suffix]} | DATA_FORMATS
        if (path := ask_save_path(self._window, "Export data", name, formats, files)) is None:
            return
        if path.suffix.lower() != ".csv":
            settings = settings.with_value(EXCEL_CSV, None)
        if self._write(path, partial(write_data, path, sheet, settings, run)):
            self.exported.emit(path)
        self._last_export = sheet.fill, path.suffix.lower(), settings

    def _ask_and_save(self, formats: dict[str, str]) -> bool:
        name, own = self.source.project_name, self.source.path
        # The file that is open can be chosen, since saving over it has its own safeguards.
        spared = [file for file in self._document.files if own is None or not same_file(file, own)]
        spared = [file for file in spared if not is_project(file)]
        path = ask_save_path(self._window, "Save as", name, formats, spared, beside=own)
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        own = self.source.path is not None and same_file(self.source.path, path)
        if not is_project(path):
            return self._save_data(path, own)
        if own and self.source.changed_on_disk and os.path.lexists(path):
            answer = ask(
                self._window,
                f"“{path.name}” has changed on disk since it was last opened or saved here.",
                "Saving over it would lose those changes.",
                ["Save &as…", "&Overwrite"],
            )
            if answer != "&Overwrite":
                return answer is not None and self.save_as()
        return self._finish(path, partial(write_project, path), faithful=False)

    def _save_data(self, path: Path, own: bool) -> bool:
        from longimpute_gui.files.write.layout import WorkbookTemplate
        from longimpute_gui.files.write.losses import losses
        from longimpute_gui.files.write.round_trip import template_of
        from longimpute_gui.files.write.writing import ORIGINAL_LAYOUT, write_back

        if (damage := self._overwrite_losses(path) if own else []) is None:
            return False
        lost = losses(path, self._document.project, ORIGINAL_LAYOUT)
        answers = [_AS_PROJECT, _ANYWAY]
        if damage:
            question = f"“{path.name}” is left as it is, since saving over it is not safe."
            lines = [
                *(f"• {loss}" for loss in damage),
                "",
                "A project beside it keeps all your work.",
            ]
            answers.remove(_ANYWAY)
        else:
            question = f"“{path.name}” cannot hold everything. A LongImpute project can."
            lines = [f"• {line}" for line in lost]
            if own and self.source.foreign:
                question = question if lost else f"Save over your original, “{path.name}”?"
                if lost:
                    lines.append("")
                lines.append(_rewritten(path, bool(lost)))
        if lines and (answer := ask(self._window, question, "\n".join(lines), answers)) != _ANYWAY:
            return answer is not None and self._ask_and_save(_PROJECT_FORMAT)

        def write(project: Project, progress: Progress) -> None:
            write_back(
                path, project.sheet, template_of(path) if own else WorkbookTemplate(), progress
            )

        if own and self.source.changed_on_disk:  # while the question was open
            return self._save_data(path, own)
        return self._finish(path, write, faithful=not lost)

    def _overwrite_losses(self, path: Path) -> list[str] | None:
        """What saving over the open data file would do to it. None if the user cancels."""
        from longimpute_gui.files.write.round_trip import overwrite_losses

        if not stamp_of(path):
            return ["It has been moved or deleted, or its disk does not answer."]
        if self.source.changed_on_disk:
            return ["It has changed on disk since it was last opened or saved here."]
        if not self.source.foreign:
            return []
        if self.source.sheet is None:
            return ["Recovered work cannot be checked against it, so it might lose cells."]
        check = partial(overwrite_losses, path, self.source.sheet)
        return run_blocking(self._window, f"Checking “{path.name}”…", check)

    def _finish(
        self, path: Path, write: Callable[[Project, Progress], None], faithful: bool
    ) -> bool:
        """Writes the project and makes the file its source.

        `faithful` if the file holds all the sheet.
        """
        project = self._document.project
        if not self._write(path, partial(write, project)):
            return False
        # A file that needed corrections is written alike, and would be misread without them.
        faithful = faithful and not self.source.corrections.values
        same = self.source.path is not None and same_file(self.source.path, path)
        self.source = Provenance(
            path.stem,
            path.absolute(),
            stamp_of(path),
            corrections=self.source.corrections if same else Settings(),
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


def _rewritten(path: Path, after_losses: bool) -> str:
    is_workbook = path.suffix.lower() == ".xlsx"
    looks = ", but fonts, colours and number formats are lost" if is_workbook else ""
    cells = "All other cells" if after_losses else "The cells that you did not change"
    return f"The file is written anew. {cells} are kept{looks}."
