import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from longimpute_gui.engine.common.front_end import FrontEnd, speaking_to
from tests.desktop.user import User, dispose


@pytest.fixture(autouse=True)
def _in_the_window():
    """As `app.run` has it."""
    with speaking_to(FrontEnd.WINDOW):
        yield


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    """With folders of their own, so that no test finds another's settings or recovery files."""
    monkeypatch.setenv("LONGIMPUTE_HOME", str(tmp_path / "home"))
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    person = User()
    yield person
    person.leave()


@pytest.fixture
def window(user):
    from longimpute_gui.desktop.app import make_window
    from longimpute_gui.desktop.frame.window import MainWindow

    yield make_window()
    dispose()
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, MainWindow):
            widget.document.undo_stack.setClean()
            widget.close()
    dispose()
