"""Whether Qt can start on this machine. Asked beforehand, because Qt aborts when it cannot.

Only Linux needs asking: on Windows and macOS Qt brings all that it uses. The set-up scripts
import this module before anything is installed, so it keeps to the standard library.
"""

import ctypes
import os
import sys
from collections.abc import Mapping
from pathlib import Path

# Each library that Qt leaves to the system, with the Debian and Ubuntu package that holds it.
CORE_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libzstd.so.1": "libzstd1",
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb.so.1": "libxcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
WAYLAND_LIBRARIES = {
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
}

_NO_DISPLAY_REMEDY = (
    "Start it from a desktop session, or connect with `ssh -X`. "
    "The command line needs no display: see `longimpute --help`."
)


def missing_libraries_message(needs_display: bool = True) -> str | None:
    """What keeps Qt from starting and how to mend it, or None if nothing does."""
    if not sys.platform.startswith("linux"):
        return None
    platform = _platform() if needs_display else "offscreen"
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        return f"LongImpute cannot open its window: there is no display.\n{_NO_DISPLAY_REMEDY}"
    missing = absent(needed_libraries(needs_display))
    if missing:
        return advice(missing)
    if platform == "xcb" and not _x_server_answers():
        return (
            f"LongImpute cannot open its window: the display {os.environ['DISPLAY']} "
            f"does not answer.\n{_NO_DISPLAY_REMEDY}"
        )
    return None


def needed_libraries(needs_display: bool) -> dict[str, str]:
    platform = _platform() if needs_display else "offscreen"
    return CORE_LIBRARIES | {"xcb": X11_LIBRARIES, "wayland": WAYLAND_LIBRARIES}.get(platform, {})


def absent(libraries: Mapping[str, str]) -> dict[str, str]:
    return {name: package for name, package in libraries.items() if not _loads(name)}


def advice(missing: Mapping[str, str]) -> str:
    packages = " ".join(dict.fromkeys(missing.values()))
    provisions = " ".join(f"'{name}()(64bit)'" for name in missing)
    return (
        f"LongImpute needs system libraries that are not installed: {', '.join(missing)}.\n"
        f"On Debian or Ubuntu:   sudo apt-get install {packages}\n"
        f"On Fedora or Red Hat:  sudo dnf install {provisions}"
    )


def _platform() -> str:
    """The platform plugin that Qt will end up with: it tries Wayland, and falls back on X11."""
    asked = os.environ.get("QT_QPA_PLATFORM") or "wayland;xcb"
    names = [choice.partition(":")[0].partition("-")[0] for choice in asked.split(";")]
    if names[0] != "wayland":
        return names[0]
    socket = Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ.get("WAYLAND_DISPLAY", ""))
    return "wayland" if len(names) == 1 or socket.is_socket() else names[1]


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Never closed: a server resets when its last client leaves, and would turn Qt away.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)
