"""Asking for a file to open or to write."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from longimpute_gui.desktop.common.messages import ask
from longimpute_gui.desktop.common.preferences import last_folder, remember_folder


def ask_open_path(parent: QWidget, title: str, suffixes: Iterable[str]) -> Path | None:
    patterns = " ".join(f"*{suffix}" for suffix in suffixes)
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters([f"Data and projects ({patterns})", "All files (*)"])
    return _chosen(dialog)


def ask_save_path(
    parent: QWidget, title: str, suggested_name: str, filters: Mapping[str, str]
) -> Path | None:
    """`filters` describes each suffix, the default first. The result has one of them."""
    suffixes = {f"{description} (*{suffix})": suffix for suffix, description in filters.items()}
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]+', " ", suggested_name).strip()
    suffix = Path(name).suffix.lower()
    if suffix not in filters:
        suffix = next(iter(filters))
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(suffixes))
    dialog.selectNameFilter(f"{filters[suffix]} (*{suffix})")
    # With no suffix in the name, the chosen type decides on every system.
    dialog.selectFile(name.removesuffix(suffix))
    if (path := _chosen(dialog)) is None:
        return None
    if path.suffix.lower() not in filters:
        path = path.with_name(path.name + suffixes.get(dialog.selectedNameFilter(), suffix))
        question = f"“{path.name}” already exists. Replace it?"
        if path.exists() and not ask(parent, question, "", ["Replace"]):
            return None
    remember_folder(path.parent)
    return path


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    return Path(dialog.selectedFiles()[0]) if accepted and dialog.selectedFiles() else None
