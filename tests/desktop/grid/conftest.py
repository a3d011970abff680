import pytest
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.grid.panel import GridPanel
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.sheet.editing.layout import blank_sheet
from longimpute_gui.files.project.project import Project
from tests.desktop.user import User, dispose


class Grid:
    """A panel on the screen, with a user at its keyboard."""

    def __init__(self):
        self.document = Document(Project(blank_sheet()))
        self.panel = GridPanel(self.document)
        self.view, self.stack, self.user = self.panel.view, self.document.undo_stack, User()
        self.problems = []
        self.panel.problem.connect(self.problems.append)
        self.panel.resize(640, 400)
        self.panel.show()
        self.view.setFocus()

    @property
    def sheet(self):
        return self.document.sheet

    def load(self, sheet, **more):
        self.document.load(Project(sheet, **more), None)

    def type(self, text):
        self.user.type(self.panel, text)

    def press(self, *keys):
        for key in keys:
            self.user.press(self.panel, key)

    def paste(self, text, keys="Ctrl+V"):
        QApplication.clipboard().setText(text)
        self.press(keys)

    def shown(self, row, column):
        return self.panel.model.index(row, column).data()


@pytest.fixture
def grid(qtbot):
    grid = Grid()
    yield grid
    grid.user.leave()
    QApplication.clipboard().clear()
    grid.panel.close()
    grid.panel.deleteLater()
    dispose()
