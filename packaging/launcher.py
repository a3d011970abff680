"""The bundle's entry point: mends what freezing changes, then runs the program."""

import ctypes
import os
import sys
from pathlib import Path


def spare_other_programs() -> None:
    """A file manager or viewer that we open must load the system's libraries, not ours."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original


def provide_streams() -> None:
    """The windowed program on Windows starts with none, and libraries assume that they exist."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


def suit_wine() -> None:
    """Qt crashes when it asks wine 8 for the desktop's theme."""
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        from PySide6.QtGui import QGuiApplication

        QGuiApplication.setDesktopSettingsAware(False)


if __name__ == "__main__":
    spare_other_programs()
    provide_streams()
    suit_wine()
    # Private: how the smoke test and the launch benchmark get inside the built program.
    if findings := os.environ.get("_LONGIMPUTE_PROBE"):
        from bundle import probe

        probe.attach(Path(findings))

    from longimpute_gui.__main__ import main

    sys.exit(main())
