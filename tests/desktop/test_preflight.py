import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from longimpute_gui.desktop import preflight

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux is checked")


@pytest.fixture
def machine(monkeypatch):
    """An X11 desktop that has every library but those put in the returned set."""
    lacking = set()
    for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("DISPLAY", ":7")
    monkeypatch.setattr(preflight, "_loads", lambda library: library not in lacking)
    monkeypatch.setattr(preflight, "_x_server_answers", lambda: True)
    return lacking


def test_a_complete_desktop_passes(machine):
    assert preflight.missing_libraries_message() is None


def test_names_exactly_the_missing_packages(machine):
    machine |= {"libEGL.so.1", "libxcb-cursor.so.0"}
    assert "apt-get install libegl1 libxcb-cursor0\n" in preflight.missing_libraries_message()


def test_without_a_window_neither_display_nor_x11_is_needed(machine, monkeypatch):
    machine.add("libxcb-cursor.so.0")
    monkeypatch.delenv("DISPLAY")
    assert preflight.missing_libraries_message(needs_display=False) is None
    assert "there is no display" in preflight.missing_libraries_message()
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen:configfile=screens.json")
    assert preflight.missing_libraries_message() is None


def test_a_display_that_does_not_answer_is_named(machine, monkeypatch):
    monkeypatch.setattr(preflight, "_x_server_answers", lambda: False)
    assert "the display :7 does not answer" in preflight.missing_libraries_message()


def test_wayland_needs_no_x11_unless_its_socket_is_gone(machine, monkeypatch):
    machine.add("libxcb-cursor.so.0")
    # Not tmp_path: a socket's path is limited to about a hundred bytes.
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as compositor:
        monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
        monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
        assert "libxcb-cursor0" in preflight.missing_libraries_message()
        compositor.bind(str(Path(folder, "wayland-0")))
        assert preflight.missing_libraries_message() is None


def test_tells_a_real_library_from_an_absent_one():
    libraries = {"libglib-2.0.so.0": "libglib2.0-0", "libnowhere.so.9": "nowhere"}
    assert preflight.absent(libraries) == {"libnowhere.so.9": "nowhere"}


def test_needs_only_the_standard_library():
    code = "import longimpute_gui.desktop.preflight"
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-S", "-c", code], cwd=root).returncode == 0
