"""Bringing a newer file into the open work, as one step of Undo."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.asking import read_asking
from longimpute_gui.desktop.dialogs.paths import ask_open_path
from longimpute_gui.desktop.dialogs.update import UpdateDialog, ask_about_file
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.newer import Newer, read_newer
from longimpute_gui.files.read.reading import DATA_SUFFIXES


def update_from_file(document: Document, window: QWidget) -> list[str]:
    """What was done, in sentences. Empty if the user cancels."""
    if (path := ask_open_path(window, "Update from a newer file", DATA_SUFFIXES)) is None:
        return []
    project, answers = document.project, Settings()
    label = f"Reading “{path.name}”…"
    newer = None
    if project.source is None and (found := read_asking(path, answers, window)):
        newer = Newer.unplanned(found[0])
    while True:
        try:
            if project.source is not None:
                newer = run_blocking(
                    window, label, partial(read_newer, path, project.source, answers)
                )
            if newer is None:
                return []
            dialog = UpdateDialog(path.name, project.sheet, newer, answers, window)
            break
        except DataProblem as problem:
            if not problem.replies:
                raise
            if (answer := ask_about_file(path.name, problem, window)) is None:
                return []
            answers = answer.added_to(answers)
    if not dialog.run():
        return []
    document.updates.append(path.absolute())
    project = replace(document.project, sheet=dialog.merged.sheet, source=dialog.source)
    document.change("Update from a newer file", project)
    return [" ".join([f"Updated from “{path.name}”.", *dialog.merged.changes.sentences()])]
