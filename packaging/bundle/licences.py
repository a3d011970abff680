"""The licences of all that is in the bundle, found from the files that went into it."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).resolve().parent / "licence_texts"
_LICENCE_FILE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)(?!.*\.pyc?$)", re.IGNORECASE)
_QT_PACKAGES = {"pyside6_essentials", "shiboken6"}  # their wheels hold no text of the LGPL
_QT_NOTICE = """\
Qt and Qt for Python (PySide6, Shiboken6) are copyright The Qt Company Ltd and other
contributors. They are used unchanged, under the GNU Lesser General Public License, version 3.
They are separate shared libraries in the folder PySide6, and you may replace them with your own.
Source code: https://download.qt.io/official_releases/
Third-party code within Qt: https://doc.qt.io/qt-6/licenses-used-in-qt.html"""


def write(sources: Iterable[str | None], folder: Path) -> Iterator[Path]:
    """One text file for each piece of software that any of these files belongs to."""
    bundled = {Path(source).resolve() for source in sources if source}
    folder.mkdir(exist_ok=True)
    texts = dict([_python(), *_packages(bundled), *_debian(bundled), *_conda(bundled)])
    for title, text in texts.items():
        file = folder / f"{title}.txt"
        file.write_text(f"{text}\n", encoding="utf-8")
        yield file


def _python() -> tuple[str, str]:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    files = [file for folder in folders for file in Path(folder).glob("LICENSE*.txt")]
    return f"Python {platform.python_version()}", _joined(files[:1], "Python")


def _packages(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        home = Path(str(package.locate_file(""))).resolve()
        files = [home / file for file in package.files or ()]
        name = package.name.lower().replace("-", "_")
        # PyInstaller's bootloader is in every bundle, though in none of its lists.
        if name != "pyinstaller" and bundled.isdisjoint(files):
            continue
        if name == "shiboken6":
            texts = _joined(sorted(_TEXTS.iterdir(), reverse=True), "Qt")
            yield f"Qt for Python {package.version}", f"{_QT_NOTICE}\n\n{texts}"
        elif name not in _QT_PACKAGES:
            licences = [file for file in files if _LICENCE_FILE.match(file.name)]
            yield f"{package.name} {package.version}", _joined(licences, package.name)


def _debian(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries taken from the build machine."""
    libraries = [f"*/{file.name}" for file in bundled if file.match("/usr/lib/*-linux-*/lib*")]
    if not libraries or not shutil.which("dpkg-query"):
        return
    found = subprocess.run(["dpkg-query", "--search", *libraries], capture_output=True, text=True)
    for package in sorted({line.partition(":")[0] for line in found.stdout.splitlines()}):
        # Slim container images keep this file, even where they drop all other documentation.
        if (copyright_file := Path("/usr/share/doc", package, "copyright")).is_file():
            yield package, _joined([copyright_file], package)


def _conda(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries that came with a Python from conda-forge, as in the build under wine."""
    prefix = Path(sys.base_prefix).resolve()
    for record in sorted(prefix.glob("conda-meta/*.json")):
        package = json.loads(record.read_text(encoding="utf-8"))
        files = (prefix / file for file in package["files"])
        if package["name"] != "python" and not bundled.isdisjoint(files):
            folder = Path(package["link"]["source"], "info", "licenses")
            texts = [file for file in sorted(folder.rglob("*")) if file.is_file()]
            text = _joined(texts, package["name"]) if texts else f"Licence: {package['license']}"
            yield f"{package['name']} {package['version']}", text


def _joined(files: list[Path], owner: str) -> str:
    if not files:
        raise FileNotFoundError(f"{owner} is in the bundle, and no licence was found for it")
    texts = (file.read_text(encoding="utf-8", errors="replace").strip() for file in files)
    return "\n\n- - -\n\n".join(dict.fromkeys(texts))
