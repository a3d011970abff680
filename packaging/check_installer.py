"""Install with the Windows installer, smoke-test the program, and uninstall it.

On Windows, give the installer. On Linux, wine.py calls this.
"""

import argparse
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import smoke
from environment import say
from longimpute_gui import __version__
from smoke import expect
from smoke_commands import PROJECT
from wine import windows_path

WINE = [] if sys.platform == "win32" else ["wine"]
LISTING = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\LongImpute"
SUFFIX = r"HKCU\Software\Classes\.longimpute"
OPEN_COMMAND = r"HKCU\Software\Classes\LongImpute.Project\shell\open\command"
WINDOWED, CONSOLE = 2, 3  # the subsystems in a program's header


def main(installer: Path, patches: list[Path], scratch: Path) -> None:
    expect(not _registry(LISTING), "LongImpute is installed here, and this would uninstall it")
    folder = scratch / smoke.AWKWARD_NAME
    try:
        _install(installer, folder)
        _check_installed(folder)
        for patch in patches:
            shutil.copy(patch, folder)
        _check_program(folder, scratch)
        users_file = Path(shutil.copy(scratch / "work" / PROJECT, folder))
        _install(installer, folder)
        expect(users_file.is_file(), "installing again removed the user's project")
    finally:
        _uninstall(folder)
    left = {path.name for path in folder.iterdir()} - {patch.name for patch in patches}
    expect(left == {users_file.name}, f"only the user's project should be left, not {left}")
    expect(not any(map(_registry, (SUFFIX, OPEN_COMMAND))), "the file association was left")
    expect(not _has_shortcut(), "the Start menu entry was left")
    say("The installer passed.")


def _install(installer: Path, folder: Path) -> None:
    # NSIS takes the rest of its command line as the folder, and must not be given quotes.
    target = f"/D={windows_path(folder) if WINE else folder}".split(" ")
    expect(_windows(installer, "/S", *target) is not None, "the installer failed")


def _check_installed(folder: Path) -> None:
    expect(__version__ in (_registry(LISTING) or ""), "it is not in the list of installed programs")
    expect("LongImpute.Project" in (_registry(SUFFIX) or ""), "the suffix is not registered")
    opens = 'croissance\\longimpute.exe" "%1"' in (_registry(OPEN_COMMAND) or "")
    expect(opens, "a double-click on a project would not open it")
    expect(_has_shortcut(), "there is no Start menu entry")
    for name, subsystem in (("longimpute.exe", WINDOWED), ("longimpute.com", CONSOLE)):
        image = (folder / name).read_bytes()
        [header] = struct.unpack_from("<I", image, 0x3C)
        expect(image[header + 0x5C] == subsystem, f"{name} is of the wrong subsystem")
        version = f"ProductVersion\0{__version__}".encode("utf-16-le")
        expect(version in image, f"{name} has no version information")
    say("ok  installed, with its Start menu entry, file association and version")


def _check_program(folder: Path, scratch: Path) -> None:
    # Wine needs its own variables, and passes none of our path on to the program.
    variables = dict(os.environ) if WINE else smoke.bare_environment(scratch / "home")
    variables.pop("QT_QPA_PLATFORM", None)
    console = smoke.Program([*WINE, folder / "longimpute.com"], scratch / "work", variables)
    windowed = replace(console, command=[*WINE, folder / "longimpute.exe"])
    console.folder.mkdir()
    resources = folder / "_internal" / "longimpute_gui" / "resources"
    smoke.check_resources(resources)
    smoke.check_licences(resources)
    smoke.check_window(windowed)
    smoke.check_commands(console, scratch)
    smoke.check_window(windowed, PROJECT)


def _uninstall(folder: Path) -> None:
    if (folder / "uninstall.exe").is_file():
        _windows(folder / "uninstall.exe", "/S")
    # It returns at once, leaving the work to a copy of itself.
    deadline = time.monotonic() + 120
    while _registry(LISTING):
        expect(time.monotonic() < deadline, "the uninstaller did not finish")
        time.sleep(1)


def _has_shortcut() -> bool:
    start_menu = Path("Microsoft", "Windows", "Start Menu", "Programs", "LongImpute.lnk")
    if WINE:
        users = Path(os.environ["WINEPREFIX"], "drive_c", "users")
        return any(users.glob(f"*/AppData/Roaming/{start_menu}"))
    return Path(os.environ["APPDATA"], start_menu).is_file()


def _registry(key: str) -> str | None:
    return _windows("reg", "query", key)


def _windows(*command: str | Path) -> str | None:
    """What the command printed, or None if it failed."""
    done = subprocess.run([*WINE, *command], input=b"", capture_output=True, timeout=900)
    return None if done.returncode else done.stdout.decode("latin-1")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("installer", type=Path)
    parser.add_argument(
        "--beside", type=Path, nargs="*", default=[], help="files to put beside the program"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(arguments.installer.resolve(), arguments.beside, Path(temporary).resolve())
