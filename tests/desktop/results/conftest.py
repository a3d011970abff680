import pytest

from longimpute_gui.desktop.results.panel import ResultsPanel
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.files.project.project import Project
from tests.desktop.results.runs import SHEET, add_run
from tests.desktop.user import User
from tests.render.reports import map_chart, report


@pytest.fixture
def document(qapp):
    return Document(Project(SHEET))


@pytest.fixture
def panel(qtbot, document):
    """It shows a run whose graphs are a curve and a map."""
    panel = ResultsPanel(document)
    qtbot.addWidget(panel)
    panel.resize(750, 620)
    panel.show()
    add_run(document, "first", report(map_chart()))
    qtbot.waitUntil(lambda: panel.graphs.canvas.width() > 480)
    panel.graphs.canvas.draw()
    return panel


@pytest.fixture
def visitor(qapp):
    user = User()
    yield user
    user.leave()
