import re
from dataclasses import replace

import docx
import numpy as np
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter

from longimpute_gui.render.graph_style import settings_for
from tests.desktop.user import wait_until


def fill(dialog, **texts):
    for name, text in texts.items():
        form = dialog.axes_form if name.startswith(("x_", "y_")) else dialog.form
        form.editor(name).setText(text)


def test_the_report_is_saved_with_one_click_and_the_file_dialog(qtbot, panel, visitor, tmp_path):
    visitor.will(visitor.picks(tmp_path / "report.docx"))
    with qtbot.waitSignal(panel.saved) as saved:
        panel.export_actions[0].trigger()
    assert docx.Document(saved.args[0]).paragraphs[0].text == panel.current_run.report.title


def test_a_file_that_cannot_be_written_is_a_problem(qtbot, panel, monkeypatch, tmp_path):
    gone = tmp_path / "gone" / "report.txt"
    monkeypatch.setattr("longimpute_gui.desktop.results.outputs.ask_save_path", lambda *_: gone)
    with qtbot.waitSignal(panel.problem) as problem, qtbot.assertNotEmitted(panel.saved):
        panel.outputs.save_report.trigger()
    assert "report.txt" in str(problem.args[0])


def test_a_graph_is_saved_as_previewed_and_its_size_is_kept(panel, document, visitor, tmp_path):
    def choose(dialog):
        dialog.format_box.setCurrentText("TIFF image")
        fill(dialog, dpi="9")
        assert not dialog.ok_button.isEnabled()
        fill(dialog, dpi="150")
        dialog.size_box.setCurrentText("One column")
        wait_until(lambda: dialog.preview.image.width() == dialog.preview.image.height() > 0)
        assert "502 × 502 pixels" in dialog.size_label.text()
        visitor.ok(dialog)

    visitor.will(choose, visitor.picks(tmp_path / "curve"))
    panel.outputs.save_graph.trigger()
    with Image.open(tmp_path / "curve.tif") as picture:
        assert picture.size == (502, 502)
    kept = document.project.graph_settings["curve"].values
    assert kept == {"width": 85, "height": 85, "dpi": 150}


def test_graph_settings_reach_the_project_the_canvas_and_the_report(
    qtbot, panel, document, visitor
):
    def edit(dialog):
        fill(dialog, graph_title="My <b>title", y_min="60", y_max="10")
        assert "nothing to draw" in dialog.problem_banner.text()
        fill(dialog, y_max="70")
        dialog.switches["means"].click()
        qtbot.keyClick(dialog.axes_form.editor("y_max"), Qt.Key.Key_Return)

    def restore(dialog):
        visitor.click(dialog.reset_button)
        visitor.ok(dialog)

    visitor.will(edit, restore)
    panel.graphs.settings_action.trigger()
    stored = settings_for(panel.graphs.graph, document.project.graph_settings).values
    assert stored == {"graph_title": "My <b>title", "y_min": 60, "y_max": 70, "hide": "means"}
    assert panel.graphs.canvas.drawing.view[1] == (60, 70)
    assert "Figure 1. My <b>title." in panel.report.toPlainText()
    panel.graphs.settings_action.trigger()
    assert not document.project.graph_settings


def test_the_zoom_can_become_the_ranges(panel, visitor):
    def take(dialog):
        dialog.tabs.setCurrentIndex(1)
        visitor.click(dialog.zoom_button)
        visitor.ok(dialog)

    panel.graphs.canvas.drawing.zoomed = ((2.00001, 3.5), (30.0, 41.234567))
    visitor.will(take)
    panel.graphs.settings_action.trigger()
    assert panel.graphs.canvas.drawing.home == ((2, 3.5), (30, 41.2))


def test_printing_gives_the_pages_asked_for(panel, visitor, tmp_path):
    counts = []

    def prints(page_range=None):
        def step(preview):
            printer = QPrinter()
            printer.setOutputFileName(str(tmp_path / "printed.pdf"))
            if page_range:
                printer.setPrintRange(QPrinter.PrintRange.PageRange)
                printer.setFromTo(*page_range)
            preview.paintRequested.emit(printer)
            pdf = (tmp_path / "printed.pdf").read_bytes()
            counts.append(len(re.findall(rb"/Type /Page\b", pdf)))
            preview.reject()

        return step

    visitor.will(prints(), prints((2, 2)), prints())
    for action in (panel.outputs.print_report,) * 2 + (panel.outputs.print_graph,):
        action.trigger()
    assert counts == [2, 1, 1]


def test_a_report_that_is_out_of_date_says_so_when_saved(panel, document, visitor, tmp_path):
    document.edit(
        "Leave out", replace(document.sheet, excluded=np.arange(document.sheet.row_count) == 0)
    )
    visitor.will(visitor.picks(tmp_path / "old.txt"))
    panel.outputs.save_report.trigger()
    assert "This report is out of date" in (tmp_path / "old.txt").read_text(encoding="utf-8")
