"""The user's own folders, and the settings that are kept there."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

_MOST_RECENT = 8


def user_folder(*parts: str) -> Path:
    """A path in the user's data folder, which may not exist yet. LONGIMPUTE_HOME overrides it."""
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("LONGIMPUTE_HOME") or Path(data, "LongImpute"), *parts)


def preferences() -> QSettings:
    return QSettings(str(user_folder("settings.ini")), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    """The recently used files, the newest first."""
    names = preferences().value("recent", [])
    if not isinstance(names, list):  # an INI file gives a list of one back as a string
        names = [names]
    return [Path(str(name)) for name in names if name]


def remember_file(path: Path) -> None:
    path = path.absolute()
    _set_recent([path, *(other for other in recent_files() if other != path)])
    remember_folder(path.parent)


def forget_file(path: Path) -> None:
    _set_recent([other for other in recent_files() if other != path.absolute()])


def _set_recent(paths: list[Path]) -> None:
    preferences().setValue("recent", [str(path) for path in paths[:_MOST_RECENT]])


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    candidates = (str(preferences().value("folder", "")), documents)
    # os.path answers False where pathlib raises, as for a network share that has failed.
    return Path(next(filter(os.path.isdir, candidates), Path.home()))


def remember_folder(folder: Path) -> None:
    preferences().setValue("folder", str(folder))
