import gc
import threading

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from longimpute_gui.desktop import app
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd, speaking_to
from longimpute_gui.engine.common.time_options import TIMES
from tests.desktop.user import wait_until


def test_work_runs_in_another_thread_where_no_garbage_is_collected(qapp):
    thread, collecting = run_blocking(None, "", lambda _: (threading.get_ident(), gc.isenabled()))
    assert thread != threading.get_ident()
    assert not collecting
    assert gc.isenabled()


def test_an_error_comes_back_to_the_caller(qapp):
    with pytest.raises(ZeroDivisionError):
        run_blocking(None, "", lambda _: 1 / 0)


@pytest.mark.parametrize("way", ["button", "escape", "close"])
def test_slow_work_can_be_cancelled_and_its_dialog_stays_until_it_has_stopped(qapp, way):
    may_stop = threading.Event()
    seen = {}

    def slow(progress):
        progress.at(0.5)
        may_stop.wait(10)
        progress.check()
        return "finished"

    def cancel():
        dialog = QApplication.activeModalWidget()
        wait_until(lambda: dialog.value() == 50 and dialog.isActiveWindow())
        if way == "button":
            dialog.findChild(QPushButton).click()
        elif way == "escape":
            QTest.keyClick(dialog, Qt.Key.Key_Escape)
        else:
            dialog.close()
        QTimer.singleShot(20, look)

    def look():
        dialog = QApplication.activeModalWidget()
        seen["format"] = dialog.findChild(QLabel).textFormat()
        seen["can cancel"] = dialog.findChild(QPushButton).isEnabled()
        may_stop.set()

    QTimer.singleShot(0, cancel)
    assert run_blocking(None, "Opening <b>.csv…", slow) is None
    assert seen == {"format": Qt.TextFormat.PlainText, "can cancel": False}
    assert QApplication.activeModalWidget() is None


def test_slow_work_closes_its_dialog_and_gives_its_result(qapp):
    shown = threading.Event()
    QTimer.singleShot(0, shown.set)
    assert run_blocking(None, "Waiting…", lambda _: shown.wait(10)) is True
    assert QApplication.activeModalWidget() is None


def test_workers_word_their_messages_for_the_window(qapp):
    assert run_blocking(None, "", lambda _: TIMES.named()) == "“Times”"


def test_the_program_speaks_as_the_window_until_it_ends(monkeypatch):
    def stop():
        raise SystemExit(FRONT_END.get())

    monkeypatch.setattr(app, "make_application", stop)
    with speaking_to(FrontEnd.COMMAND_LINE):
        with pytest.raises(SystemExit) as ended:
            app.run(None)
        assert (ended.value.code, FRONT_END.get()) == (FrontEnd.WINDOW, FrontEnd.COMMAND_LINE)
