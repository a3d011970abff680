"""Asking for a file to open or to write."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from longimpute_gui.desktop.common.messages import ask, tell
from longimpute_gui.desktop.common.preferences import last_folder, remember_folder
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.safe_write import same_file

DATA_FORMATS = {
    ".csv": "CSV",
    ".xlsx": "Excel workbook",
    ".pzfx": "Prism",
    ".asc": "Values alone, with spaces between them",
    ".tsv": "Text with tabs",
    ".txt": "Text",
    ".dat": "Data as text",
}


def ask_open_path(parent: QWidget, title: str, suffixes: Iterable[str]) -> Path | None:
    patterns = " ".join(f"*{suffix}" for suffix in suffixes)
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters([f"Data and projects ({patterns})", "All files (*)"])
    return _chosen(dialog)


def ask_save_path(
    parent: QWidget,
    title: str,
    suggested_name: str,
    filters: Mapping[str, str],
    spared: Iterable[Path] = (),
    beside: Path | None = None,
) -> Path | None:
    """Asks where to save. `filters` describes each allowed suffix, the default first.

    It is never one of the `spared` files. The dialog starts `beside` that file, if it can.
    """
    suffixes = {f"{description} (*{suffix})": suffix for suffix, description in filters.items()}
    name = re.sub(r'[\\/:*?"<>|\x00-\x20]+', " ", suggested_name).strip()
    suffix = Path(name).suffix.lower()
    if suffix not in filters:
        suffix = next(iter(filters))
    folder = beside.parent if beside and os.path.lexists(beside) else last_folder()
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(suffixes))
    dialog.selectNameFilter(f"{filters[suffix]} (*{suffix})")
    # With no suffix in the name, the chosen type decides on every system.
    dialog.selectFile(name.removesuffix(suffix) if len(filters) > 1 else name)
    if (path := _chosen(dialog)) is None:
        return None
    if completed := path.suffix.lower() not in filters:
        path = path.with_name(path.name + suffixes.get(dialog.selectedNameFilter(), suffix))
    if (problem := in_use(path, spared)) is not None:
        tell(parent, problem.cause, problem.remedy)
        return None
    # Unlike pathlib, os.path does not raise where a network share has failed.
    question = f"“{path.name}” already exists. Replace it?"
    if completed and os.path.lexists(path) and not ask(parent, question, "", ["Replace"]):
        return None
    remember_folder(path.parent)
    return path


def in_use(path: Path, spared: Iterable[Path]) -> DataProblem | None:
    if not any(same_file(path, other) for other in spared):
        return None
    return DataProblem(
        f"“{path.name}” is the file that you are working on, so nothing was written.",
        "Choose another name, so that your original data are kept.",
    )


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    return Path(dialog.selectedFiles()[0]) if accepted and dialog.selectedFiles() else None
