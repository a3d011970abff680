"""The views, the banners, a warning's remedy, and the way from a file to a figure and a report."""

import pytest
from PySide6.QtWidgets import QCheckBox, QLabel, QToolButton

from longimpute_gui.desktop.frame.panes import PaneView
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.locations import resource
from tests.desktop.user import enter, last_run, open_example, wait_until
from tests.render.plots import tumours


@pytest.fixture
def curve(window):
    window.showNormal()
    window.resize(1366, 730)
    open_example(window, "tumours")
    window.analysing.start(Request(Task.FIT))
    run = last_run(window)
    wait_until(lambda: window.results.graphs.width() > 400)
    return run


def in_sight(window):
    parts = {"sheet": window.grid, "graph": window.results.graphs, "report": window.results.report}
    return [name for name, part in parts.items() if part.isVisible()]


def test_a_sheet_of_six_times_is_whole_beside_its_figure_and_conclusion(window, tmp_path):
    window.showNormal()
    window.resize(1366, 730)
    rows = ["Mouse,Treatment," + ",".join(f"Day {day}" for day in range(0, 30, 5))]
    for k, values in enumerate(tumours()[6:, :6]):
        group = "Anti-PD-1 with low-dose doxorubicin" if k % 2 else "Vehicle"
        rows.append(f"Mouse {k},{group}," + ",".join(f"{value:.1f}" for value in values))
    (tmp_path / "six.csv").write_text("\n".join(rows))
    window.opening.open(tmp_path / "six.csv")
    window.analysing.start(Request(Task.FIT))
    last_run(window)
    view, results = window.grid.view, window.results
    wait_until(lambda: results.graphs.canvas.width() > 480 and results.report.height() > 200)
    assert 0 < view.columnViewportPosition(7) + view.columnWidth(7) <= view.viewport().width()
    assert window.width() == 1366


def test_each_view_has_its_keys(window, user, curve):
    views = [["sheet"], ["sheet", "graph", "report"], ["graph", "report"], ["graph"]]
    for number, parts in enumerate(views, start=1):
        user.press(window, f"Ctrl+{number}")
        assert in_sight(window) == parts and window.focusWidget().isVisible()
    user.press(window, "F6")
    assert in_sight(window) == ["sheet"]


def test_what_happens_out_of_sight_is_brought_into_view(window, curve):
    for handler in (
        lambda: enter(window, 0, 3, "150"),
        lambda: window.news.show_problem(DataProblem("Here.", "", [Cell(5, 4)])),
        window.commands.undo.trigger,
    ):
        window.panes.choose(PaneView.GRAPH)
        handler()
        assert "sheet" in in_sight(window)
    window.panes.choose(PaneView.SHEET)
    window.commands.describe.trigger()
    last_run(window)
    assert "report" in in_sight(window)
    window.panes.choose(PaneView.RESULTS)
    window.document.undo_stack.setIndex(0)
    assert window.panes.view is PaneView.BOTH


def test_a_banner_takes_two_lines_and_the_rest_is_one_click_away(window, user):
    bar, words = window.news.problem_bar, "<b>😀 " + "many words " * 200 + "the end"
    bar.announce([words, "A second notice."], {})
    wait_until(bar.read_button.isVisible)
    assert bar.findChild(QLabel).text().count("\n") == 1
    user.will(user.answers("OK", about="the end\n\nA second notice."))
    user.click(bar.read_button)
    bar.announce(["Short."], {})
    wait_until(bar.read_button.isHidden)


def test_a_warning_has_a_button_that_applies_its_remedy(window, user):
    open_example(window, "tumours")
    window.analysing.start(Request(Task.FIT, "two-stage"))
    curve, report = last_run(window), window.results.report
    button = next(b for b in report.remedies.buttons if b.text() == "Use the log scale")
    above = report.cursorForPosition(button.pos()).block().previous()
    assert "suit the log scale" in above.text()
    user.click(button)
    assert last_run(window).request.settings.values["log"]
    assert window.document.project.runs[0] is curve
    assert "Use the log scale" not in [b.text() for b in report.remedies.buttons]
    assert window.analysing.asking.proposal(Task.FIT).settings.values["log"]


def two_factors(dialog, user):
    assert " by Diet and Genotype," in dialog.sentence.text()


def adjusted(dialog, user):
    user.click(dialog.adjusting.findChild(QToolButton))
    for box in dialog.form.editor("adjust").findChildren(QCheckBox):
        user.clicks += 1
        box.click()


@pytest.mark.parametrize(
    ("name", "answer", "options", "most"),
    [("glucose", two_factors, {"factor"}, 5), ("trial", adjusted, {"baseline", "adjust"}, 9)],
)
def test_few_clicks_lead_from_the_open_file_to_a_figure_and_a_report(
    window, user, tmp_path, name, answer, options, most
):
    user.otherwise = lambda dialog: (wait_until(lambda: not dialog.busy), user.ok(dialog))
    window.opening.open(resource("examples", f"simulated_{name}.csv"))
    user.clicks = 0
    user.will(
        lambda dialog: (answer(dialog, user), user.ok(dialog)), user.picks(tmp_path / "r.txt")
    )
    user.click(window.toolbar.widgetForAction(window.commands.curve))
    assert last_run(window).request.settings.values.keys() >= options
    window.showNormal()
    window.resize(1366, 730)
    save = window.toolbar.widgetForAction(window.results.outputs.save_report)
    wait_until(save.isVisible)
    user.click(save)
    wait_until((figure := window.news.file_bar.buttons["Save the figure too"]).isVisible)
    user.click(figure)
    assert (tmp_path / "r - figure.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "r.txt").exists() and user.clicks <= most


def test_a_figure_beside_a_report_replaces_no_file_unasked(window, user, curve, tmp_path):
    (taken := tmp_path / "r - figure.png").write_text("mine")
    user.will(user.picks(tmp_path / "r.txt"), lambda dialog: dialog.reject())
    window.results.outputs.save_report.trigger()
    window.news.file_bar.buttons["Save the figure too"].click()
    assert taken.read_text() == "mine"
