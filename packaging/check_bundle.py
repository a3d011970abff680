"""Smoke-test the bundle in dist/, as it would be on a locked-down PC.

    .venv/bin/python packaging/check_bundle.py

It is run from a read-only folder with spaces and accents in its name, with no Python on the path,
and not as root. Needs a display.
"""

import os
import shutil
import stat
import sys
import tempfile
from pathlib import Path

import smoke
from build import DIST
from environment import say
from smoke import expect
from smoke_commands import PROJECT

_NOBODY = 65534


def main(scratch: Path) -> None:
    bundle = scratch / smoke.AWKWARD_NAME / "Programme"
    source = DIST / ("LongImpute.app" if sys.platform == "darwin" else "longimpute")
    shutil.copytree(source, bundle, symlinks=True)
    _make_read_only(bundle)
    before = _listing(bundle)
    program = _ordinary_user(bundle, scratch)

    resources = Path(smoke.check_window(program)["resources"])
    smoke.check_resources(resources)
    smoke.check_licences(resources)
    smoke.check_commands(program, scratch)
    smoke.check_window(program, PROJECT)

    expect(not list(bundle.rglob("*Qt*Network*")), "Qt's network module is in the bundle")
    expect(_listing(bundle) == before, "the program changed its own folder")
    expect(not _listing(scratch / "temporary"), "the program left temporary files behind")
    expect(_listing(scratch / "home"), "the program kept nothing in the user's folders")
    say("The bundle passed.")


def _ordinary_user(bundle: Path, scratch: Path) -> smoke.Program:
    names = {"darwin": "Contents/MacOS/longimpute", "win32": "longimpute.com"}
    command = [bundle / names.get(sys.platform, "longimpute")]
    home, work, temporary = scratch / "home", bundle.with_name("Données"), scratch / "temporary"
    variables = smoke.bare_environment(home) | {"TMPDIR": str(temporary)}
    work.mkdir()
    temporary.mkdir()
    if sys.platform == "win32" or os.geteuid() != 0:
        return smoke.Program(command, work, variables)

    # Root ignores permissions.
    given = [scratch, bundle.parent, home, work, temporary]
    if Path(variables.get("XAUTHORITY", "")).is_file():
        given.append(shutil.copyfile(variables["XAUTHORITY"], scratch / "Xauthority"))
        variables["XAUTHORITY"] = str(given[-1])
    for path in given:
        os.chown(path, _NOBODY, _NOBODY)
    identity = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
    return smoke.Program(command, work, variables, identity)


def _make_read_only(folder: Path) -> None:
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            path.chmod(0o555 if path.stat().st_mode & stat.S_IXUSR else 0o444)


def _listing(folder: Path) -> dict[Path, int]:
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*")}


if __name__ == "__main__":
    if sys.platform != "win32":
        os.umask(0o022)  # so that the other user can read the files that are laid out for it
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder).resolve())
