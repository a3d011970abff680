"""Build the Windows zip and installer on Linux, then install, run and uninstall under wine.

    sh packaging/on-virtual-desktop.sh python packaging/wine.py

Needs micromamba on the path. Works in build/wine, and leaves the results in dist/windows.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import build
import environment
from bundle import archives
from environment import CONSTRAINTS, ROOT, run, say

WORK = ROOT / "build" / "wine"
PYTHON = WORK / "python"
DIST = build.DIST / "windows"
# Newer releases of either fail under wine 8.
PYTHON_VERSION, PYSIDE_VERSION = "3.11", "6.9.3"
DEBUGGER = r"HKLM\Software\Microsoft\Windows NT\CurrentVersion\AeDebug"


def main() -> None:
    environment.require_programs({"wine": "wine wine64", "makensis": "nsis", "ld": "binutils"})
    if not shutil.which("micromamba"):
        sys.exit("micromamba is needed, to fetch a Python for Windows. See docs/building.md.")
    python = environment.prepare()
    prepare_wine()
    prepare_python()
    freeze()
    say("Packing the zip and the installer.")
    *_, installer = archives.for_windows(DIST)
    check(python, installer)


def check(python: Path, installer: Path) -> None:
    # Wine's services and desktop keep the pipes of the program that starts them, which then seems
    # not to end. So a prompt starts them all, and idles until its input is closed.
    idle = ["wine", "cmd", "/k", "start", "/wait", "rundll32", "&", "echo", "ready"]
    with subprocess.Popen(idle, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as prompt:
        assert prompt.stdout is not None
        prompt.stdout.readline()
        script = ROOT / "packaging" / "check_installer.py"
        run(python, script, installer, "--beside", *wine_patches())


def prepare_wine() -> None:
    prefix = WORK / "prefix"
    os.environ.update(
        WINEPREFIX=str(prefix),
        WINEARCH="win64",
        WINEDEBUG="-all",
        # No offers to download Mono or Gecko, and no entries in the Linux desktop's menu.
        WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=",
        LC_ALL="C.UTF-8",
    )
    if not prefix.is_dir():
        say("Setting up wine.")
        prefix.mkdir(parents=True)
        wine("wineboot", "-i")
        wine("winecfg", "-v", "win10")
        # Without this, a crash hangs in the debugger.
        wine("reg", "add", DEBUGGER, "/v", "Debugger", "/d", "", "/f")
    os.environ["WINEDLLOVERRIDES"] += ";ucrtbase=n,b"


def prepare_python() -> None:
    if not (PYTHON / "python.exe").is_file():
        say("Fetching a Python for Windows.")
        source = ("--platform=win-64", "--override-channels", "--channel=conda-forge")
        run("micromamba", "create", "-qy", "-p", PYTHON, *source, f"python={PYTHON_VERSION}")
    # Unlike pip, uv can choose the packages that another system needs.
    tools = environment.python_in(WORK / "tools")
    if not tools.is_file():
        environment.create_venv(WORK / "tools")
    run(*environment.pip_install(tools), "uv")
    overrides = WORK / "overrides.txt"
    overrides.write_text(f"pyside6-essentials=={PYSIDE_VERSION}\n")
    constraints = WORK / "constraints.txt"
    pins = CONSTRAINTS.read_text().splitlines(keepends=True)
    constraints.write_text("".join(p for p in pins if not p.startswith(("pyside6", "shiboken6"))))
    run(
        *(tools, "-m", "uv", "pip", "install", "--quiet", "--link-mode=copy"),
        *("--python-platform=x86_64-pc-windows-msvc", f"--python-version={PYTHON_VERSION}"),
        *("--target", PYTHON / "Lib" / "site-packages"),
        *("-r", "pyproject.toml", "--extra=bundle"),
        *("-c", constraints.relative_to(ROOT), "--overrides", overrides.relative_to(ROOT)),
    )


def freeze() -> None:
    say("Building the bundle. This takes several minutes.")
    search = f"{windows_path(PYTHON)};{windows_path(PYTHON / 'Library' / 'bin')}"
    folders = ("--distpath", windows_path(DIST), "--workpath", windows_path(WORK / "pyinstaller"))
    spec = windows_path(build.SPEC)
    wine(windows_path(PYTHON / "python.exe"), *build.PYINSTALLER, *folders, spec, WINEPATH=search)


def wine_patches() -> list[Path]:
    """What wine 8 lacks and Windows has. Put beside the installed program, and never shipped."""
    # Rust code, as in the workbook reader, asks this library for random bytes.
    random_bytes = WORK / "bcryptprimitives.dll"
    exports = random_bytes.with_suffix(".def")
    exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
    run("ld", "-m", "i386pep", "--shared", "--entry=0", "-o", random_bytes, exports)
    # Wine's own C runtime lacks functions that numpy calls.
    return [random_bytes, PYTHON / "ucrtbase.dll"]


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def wine(*command: str, **variables: str) -> None:
    # Through pipes: Python under wine cannot start with a terminal or a file as its output.
    done = subprocess.run(
        ["wine", *command], env=os.environ | variables, input=b"", capture_output=True
    )
    if done.returncode:
        say((done.stdout + done.stderr).decode(errors="replace"))
        sys.exit(f"This command failed under wine: {' '.join(command)}")


if __name__ == "__main__":
    main()
