"""Reading a file for the window, with the import dialog where the file needs it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import (
    QWidget,
)

from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.import_data import ImportDialog, examiner
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read import read_options
from longimpute_gui.files.read.examining import first_lines
from longimpute_gui.files.read.read_options import READ_OPTIONS
from longimpute_gui.files.read.reading import opened
from longimpute_gui.files.read.result import Reading


def read_asking(
    path: Path, corrections: Settings, window: QWidget, at_once: bool = False
) -> tuple[Reading, Settings] | None:
    """Reads a file, with the import dialog `at_once` or if needed. Also returns the corrections."""
    found = None
    if not at_once:
        try:
            found = run_blocking(window, f"Opening “{path.name}”…", examiner(path, corrections))
            if found is None:
                return None
            if found.reading is not None and not found.reading.doubts:
                return found.reading, corrections
        except DataProblem as problem:
            is_named = any(option.named() in problem.remedy for option in READ_OPTIONS)
            if not is_named and not first_lines(path):
                raise
    dialog = ImportDialog(path, corrections, window, found)
    if not dialog.run() or dialog.reading is None:
        return None
    if encoding := dialog.settings()[read_options.ENCODING]:
        preferences().setValue("encoding", encoding)
    return dialog.reading, dialog.settings()


def read_further(path: Path, window: QWidget) -> Reading | None:
    """Reads a file for an outcome to add. Asks which sheet, if a workbook has several."""
    settings = Settings()
    names: Sequence[str] = ()
    with suppress(DataProblem), opened(path, settings) as cells:  # it comes again below
        names = cells.book.data_sheets
    if len(names) > 1:
        question = f"Which sheet of “{path.name}” holds the outcome?"
        dialog = ChoiceDialog(
            "Add an outcome", "editing#several-outcomes", question, names, window, 1
        )
        if (chosen := dialog.chosen()) is None:
            return None
        settings = settings.with_value(read_options.SHEET, names[chosen])
    found = read_asking(path, settings, window)
    return None if found is None else found[0]
