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
from typing import NamedTuple

_TEXTS = Path(__file__).resolve().parent / "licence_texts"
QT_THIRD_PARTY = _TEXTS / "Qt-third-party.txt"  # written by qt_notices.py
RULE = "\n\n- - -\n\n"
_LICENCE_FILE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)(?!.*\.pyc?$)", re.IGNORECASE)
_COMMON_LICENCE = re.compile(r"/usr/share/common-licenses/[\w.-]*\w")
_QT_PACKAGES = {"pyside6_essentials", "shiboken6"}  # their wheels hold no text of the LGPL
_QT_NOTICE = """\
Qt and Qt for Python (PySide6, Shiboken6) are copyright The Qt Company Ltd and other
contributors. They are used unchanged, under the GNU Lesser General Public License, version 3.
They are separate shared libraries in the folder PySide6, and you may replace them with your own.
Source code: https://download.qt.io/official_releases/
The notices of the third-party code within Qt are in a file of their own, beside this one."""
_QT_THIRD_PARTY_NOTICE = """\
Qt holds the following code by others, as its documentation lists it. Not every system's build has
all of it, and the versions may differ. This software is based in part on the work of the
Independent JPEG Group, and of the FreeType Team."""
_ICONV_NOTICE = """\
lxml's compiled modules hold GNU libiconv, copyright Free Software Foundation, Inc. It is used
unchanged, under the GNU Lesser General Public License, version 2.1, which follows. The modules are
separate shared libraries in the folder lxml, and you may replace them with your own, built from
lxml's source with another libiconv.
Source code: https://www.gnu.org/software/libiconv/ and https://github.com/lxml/lxml"""
_QUADMATH_NOTICE = """\
NumPy and SciPy come with GCC's libquadmath, copyright Free Software Foundation, Inc. It is used
under the GNU Lesser General Public License, version 2.1, which follows. It is a separate shared
library, and you may replace it with your own.
Source code: https://gcc.gnu.org/"""
_SCIPY_NOTICE = """\
SciPy holds the following code by others. These notices are from the source of SciPy 1.17.1."""
_CRATES_NOTICE = """\
Its compiled module holds Rust's standard library, by the Rust Project Developers, and these Rust
crates. Where there is a choice, the Unlicense or else the Apache License 2.0 is taken."""
# Terms under which a crate asks for no notice of its own, beyond the Apache License's text.
_NO_OWN_NOTICE = {"Apache-2.0", "Unlicense"}


class Crate(NamedTuple):
    name: str
    version: str
    licence: str  # an SPDX expression
    authors: str | None


def write(sources: Iterable[str | None], folder: Path) -> Iterator[Path]:
    """One text file for each piece of software that any of these files belongs to."""
    bundled = {Path(source).resolve() for source in sources if source}
    folder.mkdir(exist_ok=True)
    finders = (_packages, _within_wheels, _debian, _conda)
    texts = dict([_python(), *(text for find in finders for text in find(bundled))])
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
            yield f"Qt for Python {package.version}", _kept(_QT_NOTICE, "LGPL-3.0", "GPL-3.0")
            yield "Qt, third-party code", _kept(_QT_THIRD_PARTY_NOTICE, QT_THIRD_PARTY.stem)
        elif name not in _QT_PACKAGES:
            licences = [file for file in files if _LICENCE_FILE.match(file.name)]
            yield f"{package.name} {package.version}", _joined(licences, package.name)
            if crates := [crate for file in files for crate in _crates_listed_in(file)]:
                yield f"{package.name}, Rust crates", crate_notices(crates)


def _within_wheels(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """Libraries that a wheel brings along without the text of their licence."""
    if any(file.match("lxml/etree.*") for file in bundled):
        yield "libiconv", _kept(_ICONV_NOTICE, "LGPL-2.1")
    if any(file.match("libquadmath*") for file in bundled):
        yield "libquadmath", _kept(_QUADMATH_NOTICE, "LGPL-2.1")
    if any(file.match("scipy/__init__.py") for file in bundled):
        yield "SciPy, third-party code", _kept(_SCIPY_NOTICE, "SciPy-third-party")
    if any(file.match("libicu*") for file in bundled):
        yield "ICU", _kept("Qt comes with the International Components for Unicode.", "ICU")


def _crates_listed_in(file: Path) -> list[Crate]:
    """A wheel that was built from Rust lists them in a CycloneDX bill of materials."""
    if not file.match("*.dist-info/sboms/*.json"):
        return []
    return [
        Crate(part["name"], part["version"], part["licenses"][0]["expression"], part.get("author"))
        for part in json.loads(file.read_text(encoding="utf-8")).get("components", ())
        if part.get("purl", "").startswith("pkg:cargo/") and part.get("scope") != "excluded"
    ]


def crate_notices(crates: list[Crate]) -> str:
    lines, own = [], []
    for crate in crates:
        authors = f", by {re.sub(r' <.*?>', '', crate.authors)}" if crate.authors else ""
        lines.append(f"{crate.name} {crate.version}{authors}: {crate.licence}")
        choices = {choice.strip() for choice in crate.licence.split(" OR ")}
        if " AND " in crate.licence or choices.isdisjoint(_NO_OWN_NOTICE):
            text = _joined(list(_TEXTS.glob(f"crates/{crate.name}.txt")), f"The crate {crate.name}")
            own.append(f"{crate.name}:\n\n{text}")
    return _kept(RULE.join(["\n".join([_CRATES_NOTICE, "", *lines]), *own]), "Apache-2.0")


def _debian(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries taken from the build machine."""
    libraries = [f"*/{file.name}" for file in bundled if file.match("/usr/lib/*-linux-*/lib*")]
    if not libraries or not shutil.which("dpkg-query"):
        return
    found = subprocess.run(["dpkg-query", "--search", *libraries], capture_output=True, text=True)
    for package in sorted({line.partition(":")[0] for line in found.stdout.splitlines()}):
        # Slim container images keep this file, even where they drop all other documentation.
        if (copyright_file := Path("/usr/share/doc", package, "copyright")).is_file():
            # It gives the commonest licences by their path, which other systems do not have.
            paths = _COMMON_LICENCE.findall(copyright_file.read_text("utf-8", errors="replace"))
            common = [file for file in map(Path, sorted(set(paths))) if file.is_file()]
            yield package, _joined([copyright_file, *common], package)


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


def _kept(notice: str, *names: str) -> str:
    """The notice, and then these of the texts that are kept here because no wheel has them."""
    return notice + RULE + _joined([_TEXTS / f"{name}.txt" for name in names], notice)


def _joined(files: list[Path], owner: str) -> str:
    if not files:
        raise FileNotFoundError(f"{owner} is in the bundle, and no licence was found for it")
    texts = (file.read_text(encoding="utf-8", errors="replace").strip() for file in files)
    return RULE.join(dict.fromkeys(texts))
