import io

import docx
import pytest

from longimpute_gui.desktop.results.documents import report_bytes
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import all_options
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Table
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import example_named
from tests.desktop.results.runs import add_run


def real_report(task):
    switches = {switch.name: True for switch in additions(Task.FIT)}
    everything = Settings({"seed": 1, "rounds": 2, "subject": "M02", "difference": 2, **switches})
    request = Request(task, settings=everything.only(all_options(task)))
    return perform(request, study_from_sheet(example_named("orthodont_lr").load())).report.in_full()


@pytest.mark.parametrize("task", Task)
def test_every_graph_and_table_of_a_real_run_shows_in_the_window(panel, document, task):
    report = real_report(task)
    add_run(document, "real", report)
    for graph in report.graphs:
        assert panel.graphs.graph is graph
        for switch in panel.graphs.switches.values():
            if switch.isVisible() and not switch.isChecked():
                switch.trigger()
        panel.graphs.canvas.draw()
        written = [" ".join(text.get_text().split()) for text in panel.graphs.canvas.figure.texts]
        assert graph.title in written or graph.y_title in written
        panel.graphs.next_action.trigger()
    shown = panel.report.toPlainText()
    assert all(block.title in shown for block in report.blocks if isinstance(block, Table))


def test_a_real_report_has_the_same_cells_in_word_as_in_text():
    report = real_report(Task.DESCRIBE)
    words = set(report_bytes(report, ".txt").decode().split())
    tables = docx.Document(io.BytesIO(report_bytes(report, ".docx"))).tables
    cells = [cell.text for table in tables for row in table.rows for cell in row.cells]
    assert len(cells) > 100
    assert set(" ".join(cells).split()) <= words
