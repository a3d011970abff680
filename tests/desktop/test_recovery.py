import subprocess
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.app import make_window, open_at_start
from longimpute_gui.desktop.common.preferences import user_folder
from longimpute_gui.desktop.frame.window import MainWindow
from longimpute_gui.desktop.work import recovery
from longimpute_gui.desktop.work.recovery import RecoveryFiles, abandoned_files
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.files.examples import example_named
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project
from tests.desktop.user import enter, matrix, wait_until

# The whole program, with someone who types 1, 2, 3… down a column and never pauses.
TYPIST = """
import itertools
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from longimpute_gui.desktop import app

def type_on(numbers=itertools.count(1)):
    (window,) = app._windows
    QTest.keyClicks(window.grid.view, f"{next(numbers)}\\r")

application = app.make_application()
timer = QTimer(interval=100)
timer.timeout.connect(type_on)
timer.start()
app.run(None)
"""


@pytest.fixture(autouse=True)
def _no_delay(monkeypatch):
    monkeypatch.setattr(recovery, "DELAY_MS", 10)


def kept(window):
    path = window.recovery.slot.path
    return matrix(read_project(path).sheet).tolist() if path.exists() else None


def abandon(key, name):
    slot = RecoveryFiles(key)
    slot.write(Project(example_named("ramus").load()), Provenance(name), SILENT)
    return slot.path  # and its lock goes with it


def test_work_survives_a_kill_in_mid_edit(window, user, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    folder = user_folder("recovery")
    with subprocess.Popen([sys.executable, "-c", TYPIST], cwd=Path(__file__).parents[2]) as typist:
        try:
            wait_until(lambda: any(folder.glob("*.longimpute")) or typist.poll() is not None)
            assert typist.poll() is None
            assert not abandoned_files()
        finally:
            typist.kill()

    user.will(user.answers("Recover", about="Untitled"))
    open_at_start(window, None)
    typed = matrix(window.document.sheet).ravel().tolist()
    assert typed
    assert typed == list(range(1, len(typed) + 1))
    assert window.isWindowModified()
    assert kept(window) == [[number] for number in typed]


def test_two_windows_keep_their_work_apart(window):
    other = make_window()
    enter(window, 0, 1, "1")
    enter(other, 0, 1, "2")
    wait_until(lambda: (kept(window), kept(other)) == ([[1]], [[2]]))
    assert not abandoned_files()


def test_the_copy_follows_edits_and_goes_once_all_is_saved(window, user, tmp_path):
    enter(window, 0, 1, "1")
    wait_until(lambda: kept(window) == [[1]])
    enter(window, 1, 1, "2")
    wait_until(lambda: kept(window) == [[1], [2]])
    user.will(user.picks(tmp_path / "saved"))
    window.saving.save()
    assert not list(user_folder("recovery").iterdir())


def test_the_copy_is_written_off_the_gui_thread(window, monkeypatch):
    threads = []
    monkeypatch.setattr(recovery, "write_project", lambda *_: threads.append(threading.get_ident()))
    enter(window, 0, 1, "1")
    wait_until(lambda: threads)
    assert threads[0] != threading.get_ident()


def test_declining_to_save_leaves_nothing_to_recover(window, user):
    enter(window, 0, 1, "1")
    wait_until(lambda: kept(window))
    user.will(user.answers("Don't save"))
    window.close()
    assert not list(user_folder("recovery").iterdir())


def test_work_is_kept_until_the_user_discards_it(window, user):
    path = abandon("a1", "jaws")
    user.will(user.answers("Decide later", about="jaws"))
    open_at_start(window, None)
    assert path.exists()
    user.will(user.answers("Discard"))
    open_at_start(window, None)
    assert not list(path.parent.iterdir())


def test_each_recovered_study_gets_a_window(window, user):
    abandon("a1", "first")
    abandon("b2", "second")
    user.will(user.answers("Recover"), user.answers("Recover"))
    open_at_start(window, None)
    windows = [w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow)]
    assert sorted(w.document.source.name for w in windows) == ["first", "second"]


def test_a_damaged_copy_is_reported_and_kept(window, user):
    path = abandon("a1", "jaws")
    path.write_bytes(path.read_bytes()[:200])
    user.will(user.answers("Recover"), user.answers("OK", about="damaged"))
    open_at_start(window, None)
    assert path.exists()


def test_the_user_hears_when_no_copy_can_be_kept(window):
    user_folder().mkdir(exist_ok=True)
    user_folder("recovery").write_text("a file where the folder should be")
    enter(window, 0, 1, "1")
    wait_until(lambda: "cannot be kept for recovery" in window.news.file_bar.text())


def test_a_lock_from_another_pc_holds_nothing_back(window, user):
    path = abandon("a1", "jaws")
    path.with_suffix(".lock").write_text("4242\nLongImpute\nLAB-PC-7\nother-machine\nother-boot\n")
    user.will(user.answers("Recover", about="jaws"))
    open_at_start(window, None)
    assert window.document.source.name == "jaws"
