import ast
import re
import subprocess
import sys
import tomllib

import pytest

from bundle import contents
from environment import CONSTRAINTS, ROOT


def imported_names():
    for file in (ROOT / "longimpute_gui").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_source_imports_nothing_that_the_bundle_leaves_out():
    names = set(imported_names())
    left_out = tuple(f"{module}." for module in contents.UNUSED_MODULES)
    assert [name for name in names if f"{name}.".startswith(left_out)] == []
    qt_modules = {name.split(".")[1] for name in names if name.startswith("PySide6.Qt")}
    assert "QtWidgets" in qt_modules
    assert [name for name in qt_modules if not contents.is_used(f"PySide6/{name}.pyd")] == []


def test_scipy_works_without_the_parts_that_the_bundle_leaves_out():
    absent = [name for name in contents.UNUSED_MODULES if name.startswith("scipy.")]
    code = f"""import sys
sys.modules.update(dict.fromkeys({absent}))
from scipy import interpolate, optimize, special, stats
assert interpolate.PchipInterpolator([0, 1], [0, 2])(0.5) == 1
assert abs(optimize.brentq(special.ndtri, 0.1, 0.8) - 0.5) < 1e-9
assert abs(stats.truncnorm.ppf(0.5, -1, 1)) < 1e-9"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("path", "kept"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", True),
        ("PySide6/Qt/lib/QtWidgets.framework/Versions/A/QtWidgets", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6\\plugins\\platforms\\qwindows.dll", True),
        ("PySide6/Qt/plugins/printsupport/libcupsprintersupport.so", True),
        ("longimpute_gui/resources/licences/Qt for Python 6.txt", True),
        ("PySide6\\Qt6Network.dll", False),
        ("PySide6/Qt/lib/QtNetwork.framework/Resources/Info.plist", False),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6\\plugins\\tls\\qschannelbackend.dll", False),
    ],
)
def test_qt_is_trimmed_alike_on_every_system(path, kept):
    assert contents.is_used(path) is kept


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    groups = (project["dependencies"], *project["optional-dependencies"].values())
    needed = {re.match(r"[\w-]+", line)[0].lower() for group in groups for line in group}
    pinned = {line.partition("==")[0] for line in CONSTRAINTS.read_text().splitlines()}
    assert needed - pinned == set()
