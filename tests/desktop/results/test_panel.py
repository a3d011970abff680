import re
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QToolTip

from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Notice, Report
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.files.project.project import Project
from tests.desktop.results.runs import SHEET, add_run
from tests.render.reports import AWKWARD, matrix_table

LEFT = Qt.MouseButton.LeftButton


def follow(panel, words, which=0):
    links = re.findall(
        rf'href="(#\d+)"><span[^>]*>{words}', panel.report.toHtml().replace("\xa0", " ")
    )
    panel.report.anchorClicked.emit(QUrl(links[which]))


def place(canvas, x, y):
    across, up = canvas.figure.axes[0].transData.transform((x, y))
    return QPoint(round(across), round(canvas.height() - up))


def highlighted(panel):
    return [text.get_text() for text in panel.graphs.canvas.figure.axes[0].texts]


def test_an_empty_panel_loads_no_matplotlib():
    script = """
import sys
from PySide6.QtWidgets import QApplication
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.results.panel import ResultsPanel
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.project.project import Project
app = QApplication([])
panel = ResultsPanel(Document(Project(Sheet.of([]))))
actions = [*panel.export_actions, *panel.print_actions, *panel.graph_actions]
assert not any(action.isEnabled() for action in actions if action)
assert not {"matplotlib", "docx", "scipy"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_graph_and_the_conclusion_show_together(panel):
    assert panel.graphs.canvas.height() > 260
    assert panel.report.viewport().height() > 200
    text = panel.report.toPlainText()
    assert text.startswith("Growth of <b>Ωμέγα</b> & $x$")
    assert all(name in text for name in AWKWARD)


def test_every_control_is_named(panel):
    controls = [*panel.findChildren(QAbstractButton), *panel.findChildren(QComboBox)]
    assert all(control.accessibleName() for control in controls if control.isVisible())


def test_runs_are_reopened_and_removed_with_undo(panel, document):
    add_run(document, "second", Report("No graphs", ()))
    assert panel.current_run.key == "second"
    assert not panel.graphs.isVisible()
    assert not panel.outputs.save_graph.isEnabled()
    panel.runs.box.setCurrentIndex(1)
    assert panel.current_run.key == "first"
    assert panel.graphs.isVisible()
    panel.runs.remove_action.trigger()
    assert [run.key for run in document.project.runs] == ["second"] == [panel.current_run.key]
    document.undo_stack.undo()
    assert panel.current_run.key == "first"
    document.load(Project(SHEET), None)
    assert panel.current_run is None
    assert not panel.outputs.save_report.isEnabled()


def test_a_run_is_marked_while_the_sheet_differs(qtbot, panel, document):
    panel.graphs.switches["subjects"].trigger()
    panel.highlight_rows([3])
    qtbot.waitUntil(lambda: highlighted(panel) == ["S4"])
    document.edit("Type", SHEET.with_columns({1: NumberColumn.of("1", np.arange(40.0), 1.0)}))
    qtbot.waitUntil(panel.banner.isVisible)
    assert "out of date" in panel.runs.box.currentText()
    assert highlighted(panel) == []
    with qtbot.waitSignal(panel.banner.rerun_requested) as rerun:
        panel.banner.rerun_button.click()
    assert rerun.args == [panel.current_run]
    document.undo_stack.undo()
    qtbot.waitUntil(panel.banner.isHidden)
    assert "out of date" not in panel.runs.box.currentText()


def test_a_switch_is_an_undo_step_that_keeps_the_zoom(qtbot, panel, document):
    canvas, switches = panel.graphs.canvas, panel.graphs.switches
    assert not switches["subject_curves"].isVisible()
    canvas.zoom(1)
    view, shapes = canvas.drawing.view, len(canvas.figure.axes[0].collections)
    switches["subjects"].trigger()
    assert document.project.graph_settings["curve"].values == {"show": "subjects"}
    assert len(canvas.figure.axes[0].collections) == shapes + 1
    assert canvas.drawing.view == view
    document.undo_stack.undo()
    assert not switches["subjects"].isChecked()
    assert len(canvas.figure.axes[0].collections) == shapes


def test_zoom_and_pan_by_keyboard_and_mouse(qtbot, panel):
    canvas = panel.graphs.canvas
    home = canvas.drawing.view
    start, end = place(canvas, 4, 50), place(canvas, 3, 50)
    qtbot.mousePress(canvas, LEFT, pos=start)
    qtbot.mouseMove(canvas, end)
    qtbot.mouseRelease(canvas, LEFT, pos=end)
    assert canvas.drawing.view[0][0] - home[0][0] == pytest.approx(1, abs=0.02)
    qtbot.keyClick(canvas, Qt.Key.Key_Plus)
    assert np.ptp(canvas.drawing.view[0]) < np.ptp(home[0])
    qtbot.keyClick(canvas, Qt.Key.Key_Home)
    assert canvas.drawing.view == home


def test_the_map_selects_cells_and_names_subjects(qtbot, panel):
    follow(panel, "Show graph", 1)
    canvas = panel.graphs.canvas
    canvas.draw()
    qtbot.mouseMove(canvas, place(canvas, 3, 1))
    qtbot.waitUntil(lambda: "S2, at 4" in QToolTip.text())
    with qtbot.waitSignal(panel.cells_chosen) as chosen:
        qtbot.mouseClick(canvas, LEFT, pos=place(canvas, 3, 1))
    assert chosen.args == [(Cell(10, 4),)]


def test_a_notice_selects_the_cells_that_the_sheet_still_has(qtbot, panel, document):
    cells = (Cell(1, 2), Cell(None, 3), Cell(400, 1))
    add_run(document, "second", Report("Title", (Notice("Look.", cells=cells),)))
    with qtbot.waitSignal(panel.cells_chosen) as chosen:
        follow(panel, "Select in the grid")
    assert chosen.args == [cells[:2]]


def test_a_huge_table_shows_its_start_and_copies_whole(panel, document):
    add_run(document, "second", Report("Title", (matrix_table(2000, 3),)))
    assert "first 100 of 2,000 rows" in panel.report.toPlainText()
    assert "S101" not in panel.report.toPlainText()
    follow(panel, "Copy table")
    copied = QApplication.clipboard().mimeData()
    assert len(copied.text().splitlines()) == copied.html().count("<tr>") == 2001
    QApplication.clipboard().clear()


def test_the_window_follows_a_dark_theme_and_a_copy_does_not(qtbot, panel):
    panel.setPalette(QPalette(QColor("#333333"), QColor("#222222")))
    assert sum(panel.graphs.canvas.figure.get_facecolor()[:3]) < 1
    qtbot.keyClick(panel.graphs.canvas, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    image = QApplication.clipboard().image()
    assert image.pixelColor(0, 0) == QColor("white")
    assert image.width() / image.dotsPerMeterX() == pytest.approx(0.174, rel=1e-3)
    QApplication.clipboard().clear()
