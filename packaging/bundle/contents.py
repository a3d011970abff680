"""What the bundle carries, and what it leaves out of all that PyInstaller would collect."""

import re
from pathlib import Path

# PyInstaller finds only the one that it sees imported; the others are named at run time.
MATPLOTLIB_BACKENDS = ["Agg", "QtAgg", "svg", "pdf"]

# The program imports special, interpolate, optimize and stats, which load all of SciPy but these.
_UNUSED_SCIPY = "cluster datasets differentiate fftpack io odr signal"
UNUSED_MODULES = [
    # No network: without these, nothing in the bundle can speak TLS or use Qt's sockets.
    *("PySide6.QtNetwork", "ssl", "_ssl"),
    *(f"scipy.{part}" for part in _UNUSED_SCIPY.split()),
    *("matplotlib.pyplot", "PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._webp"),
    *("lxml.isoschematron", "lxml.objectify"),
    # Imported by dependencies only if present, or only for their own tests and tools.
    *("_pytest", "pytest", "mypy", "pygments", "rich", "setuptools", "pandas", "polars"),
    *("tkinter", "readline", "curses", "sqlite3", "pydoc_data", "threadpoolctl"),
]

# Linux: what a desktop may lack or have in another version. All else (fonts, GLib, D-Bus, CUPS,
# the C++ runtime) must match the system's settings and drivers, so the system's own is used.
CARRIED_SYSTEM_LIBRARIES = [
    *("libxcb-*", "libxkbcommon*", "libzstd*"),
    *("libbz2*", "libcrypto*", "libexpat*", "libffi*", "liblzma*", "libmpdec*", "libuuid*"),
]

# Linux: built with 40 MB of debugging symbols. Not all is stripped: that breaks some libraries
# which were patched after linking, such as numpy's OpenBLAS.
WORTH_STRIPPING = ("libpython*", "python3*/lib-dynload/*", "kiwisolver/*.so", "fontTools/**/*.so")

_QT_MODULES = {
    *("Core", "Gui", "Widgets", "PrintSupport", "Svg"),
    *("DBus", "XcbQpa", "WaylandClient", "WlShellIntegration"),  # what the plugins link to
}
_QT_PLUGIN = re.compile(
    r"""platforms/(lib)?q(windows|cocoa|xcb|wayland|wayland-generic|offscreen)\.
      | imageformats/(lib)?q(svg|jpeg|ico)\.
      | platforminputcontexts/lib(compose|ibus)
      | wayland-shell-integration/libxdg-shell
      | (iconengines|platformthemes|printsupport|styles|wayland-decoration-client)/""",
    re.VERBOSE,
)
_UNUSED_FILE = re.compile(
    r"""opengl32sw\.dll | PySide6/(Qt/)?translations/ | mpl-data/sample_data/
      | pyi_rth_mplconfig  # would make matplotlib list the fonts anew at each launch""",
    re.VERBOSE,
)


def own_modules(root: Path) -> list[str]:
    """Every module of the program, since some are imported only by name."""
    files = (file.relative_to(root) for file in (root / "longimpute_gui").rglob("*.py"))
    return sorted(".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files)


def is_used(destination: str) -> bool:
    """Whether to keep the file that would have this path in the bundle."""
    path = destination.replace("\\", "/")
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.+)", path):
        return bool(_QT_PLUGIN.match(plugin[1]))
    if library := re.search(r"(?:^|/)(?:lib)?Qt6?([A-Z]\w+)", path):
        return library[1] in _QT_MODULES
    return not _UNUSED_FILE.search(path)
