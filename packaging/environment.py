"""Set up what the project needs: .venv, its packages, and on Linux Qt's system libraries.

    python packaging/environment.py [EXTRA ...]

sets up a maintainer's machine: these extras of pyproject.toml, and on Linux a virtual desktop.
Runs on a bare Python, even one too old for the program, so that it can say so.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
VENV = ROOT / ".venv"
OLDEST_PYTHON = (3, 11)
DESKTOP_FOR_TESTS = {name: name for name in ("xauth", "openbox", "xdotool")} | {"xvfb-run": "xvfb"}

if sys.version_info < OLDEST_PYTHON:
    sys.exit(
        f"LongImpute needs Python 3.11 or newer, and this is {sys.version.split()[0]}.\n"
        "Install it from python.org or with your system's package manager, and use that one."
    )

sys.path.append(str(ROOT))
from longimpute_gui.desktop import preflight  # noqa: E402


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def prepare(*extras: str) -> Path:
    """The Python of .venv, with the project and these extras installed. Quick if they are."""
    python, stamp = python_in(VENV), VENV / "longimpute-installed.txt"
    fingerprint = _fingerprint()
    recorded = stamp.read_text().split() if stamp.is_file() and python.is_file() else []
    installed = set(recorded[1:]) if recorded[:1] == [fingerprint] else None
    if installed is not None and installed.issuperset(extras):
        return python

    if not _succeeds(python, "-m", "pip", "--version"):
        create_venv(VENV)
    wanted = sorted({*extras, *(installed or ())})
    say("Installing LongImpute's packages into .venv. This is done once, and takes a minute.")
    _install_project(python, f".[{','.join(wanted)}]" if wanted else ".")
    stamp.write_text("\n".join([fingerprint, *wanted]))
    return python


def create_venv(folder: Path) -> Path:
    # Debian and Ubuntu keep this part of Python in a package of its own.
    package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
    if not _succeeds(sys.executable, "-c", "import ensurepip") and not apt_install([package]):
        sys.exit(
            "This Python cannot make virtual environments.\n"
            f"On Debian or Ubuntu:   sudo apt-get install {package}"
        )
    run(sys.executable, "-m", "venv", "--clear", folder)
    return python_in(folder)


def pip_install(python: Path) -> list[str | Path]:
    """The start of an install command. Never compiles: users have no compiler."""
    quiet = ["--quiet", "--disable-pip-version-check"]
    return [python, "-m", "pip", "install", *quiet, "--only-binary", ":all:"]


def install_libraries(libraries: Mapping[str, str]) -> str | None:
    """Install those that are absent, if we may. Says what the user must install otherwise."""
    if sys.platform != "linux":
        return None
    missing = preflight.absent(libraries)
    # CUPS comes along: Qt starts without it, but then finds no printer.
    if missing and apt_install([*missing.values(), "libcups2"]):
        missing = preflight.absent(libraries)
    return preflight.advice(missing) if missing else None


def require_libraries(libraries: Mapping[str, str]) -> None:
    if advice := install_libraries(libraries):
        sys.exit(advice)


def require_programs(packages: Mapping[str, str]) -> None:
    """`packages` has, for each program, the Debian packages that provide it."""
    missing = [program for program in packages if not shutil.which(program)]
    names = [name for program in missing for name in packages[program].split()]
    if missing and not apt_install(names):
        sys.exit(
            f"These programs are needed and not installed: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu:   sudo apt-get install {' '.join(names)}"
        )


def apt_install(packages: Iterable[str]) -> bool:
    """False unless we are root on a system with apt, and it worked."""
    if sys.platform != "linux" or os.geteuid() != 0 or not shutil.which("apt-get"):
        return False
    names = sorted(set(packages))
    say(f"Installing system packages: {' '.join(names)}")
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "Acquire::Retries=3"]
    _status(*apt, "update")  # one stale source fails it, and need not stop the install
    wait = ["-o", "DPkg::Lock::Timeout=120"]
    return _status(*apt, *wait, "install", "-y", "--no-install-recommends", *names) == 0


def run(*command: str | Path) -> None:
    if status := _status(*command):
        sys.exit(f"This command failed with status {status}: {' '.join(map(str, command))}")


def hand_over(*command: str | Path) -> NoReturn:
    """Become the command, with its exit status and its handling of Ctrl+C."""
    if sys.platform == "win32":
        # Windows has no true exec: the prompt would come back while the command still ran.
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


def say(message: str) -> None:
    # Standard output belongs to the program: it may be JSON on its way down a pipe.
    print(message, file=sys.stderr, flush=True)


def _install_project(python: Path, requirement: str) -> None:
    command = [*pip_install(python), "--editable", requirement]
    if _status(*command, "--constraint", CONSTRAINTS.relative_to(ROOT)) == 0:
        return
    say("The tested versions could not be installed here. Trying the newest that suit this system.")
    if _status(*command):
        sys.exit("The packages could not be installed. Check the internet connection, and retry.")


def _fingerprint() -> str:
    # The folder counts too: an editable install points at it.
    parts = [(ROOT / "pyproject.toml").read_bytes(), CONSTRAINTS.read_bytes(), bytes(ROOT)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def _status(*command: str | Path) -> int:
    return subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr)


def _succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


if __name__ == "__main__":
    require_libraries(preflight.CORE_LIBRARIES | preflight.X11_LIBRARIES)
    if sys.platform == "linux":
        require_programs(DESKTOP_FOR_TESTS)
    prepare(*sys.argv[1:])
