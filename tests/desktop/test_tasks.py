import gc
import threading
import time

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop import app
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd, speaking_to
from longimpute_gui.engine.common.time_options import TIMES


def test_work_runs_in_another_thread_where_no_garbage_is_collected(qapp):
    thread, collecting = run_blocking(None, "", lambda _: (threading.get_ident(), gc.isenabled()))
    assert thread != threading.get_ident()
    assert not collecting
    assert gc.isenabled()


def test_an_error_comes_back_to_the_caller(qapp):
    with pytest.raises(ZeroDivisionError):
        run_blocking(None, "", lambda _: 1 / 0)


def test_slow_work_can_be_cancelled(qapp):
    def endless(progress):
        while True:
            progress.at(0.5)
            time.sleep(0.005)

    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    assert run_blocking(None, "Waiting…", endless) is None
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
