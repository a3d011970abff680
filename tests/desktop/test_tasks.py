import gc
import threading
import time

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.common.tasks import run_blocking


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
