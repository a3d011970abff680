"""From PyInstaller's folder to the files that users download."""

import os
import platform
import shutil
import tarfile
from pathlib import Path

import environment
from longimpute_gui import __version__

_HERE = Path(__file__).resolve().parent


def for_linux(dist: Path) -> list[Path]:
    archive = dist / f"LongImpute-{__version__}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(archive, "w:gz", compresslevel=6) as packed:
        packed.add(dist / "longimpute", "longimpute")
    return [archive]


def for_macos(dist: Path) -> list[Path]:
    archive = dist / f"LongImpute-{__version__}-macos-{platform.machine()}.zip"
    # ditto keeps the links and the signature, which zipfile would break.
    environment.run("ditto", "-c", "-k", "--keepParent", dist / "LongImpute.app", archive)
    return [archive]


def for_windows(dist: Path) -> list[Path]:
    stem = dist / f"LongImpute-{__version__}-windows"
    portable = Path(shutil.make_archive(f"{stem}-portable", "zip", dist, "longimpute"))
    installer = Path(f"{stem}-setup.exe")
    beside_programs = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    makensis = shutil.which("makensis") or shutil.which("makensis", path=beside_programs)
    if makensis is None:
        environment.say("No installer was made. For that: winget install NSIS.NSIS")
        return [portable]
    values = {"VERSION": __version__, "BUNDLE": dist / "longimpute", "INSTALLER": installer}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    environment.run(makensis, "-V2", "-WX", *defines, _HERE / "windows" / "installer.nsi")
    return [portable, installer]
