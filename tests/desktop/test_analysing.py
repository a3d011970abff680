import threading
import time

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from longimpute_gui.engine.analyses import perform as analyses
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Heading, Notice
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.columns import add_labels
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.desktop.user import enter, last_run, matrix, menu_actions, open_example, wait_until
from tests.samples import DATA

FILL = Request(Task.IMPUTE, method="misdat")


class Gate:
    """Holds each analysis, once computed, until it is opened."""

    def __init__(self, perform):
        self.perform = perform
        self.reached, self.opened, self.left = (threading.Event() for _ in range(3))
        self.heeds_cancel = True

    def __call__(self, request, study, progress, source, notices):
        try:
            run = self.perform(request, study, progress.part(0, 0.5), source, notices=notices)
            progress.at(0.5)
            self.reached.set()
            while not self.opened.wait(0.005):
                if self.heeds_cancel:
                    progress.check()
            return run
        finally:
            self.left.set()


@pytest.fixture
def gate(window, monkeypatch):
    gate = Gate(analyses.perform)
    monkeypatch.setattr(analyses, "perform", gate)
    open_example(window, "ramus")
    window.analysing.start(FILL)
    wait_until(gate.reached.is_set)
    yield gate
    gate.opened.set()


def settle(gate):
    gate.opened.set()
    wait_until(gate.left.is_set)
    end = time.monotonic() + 0.1
    wait_until(lambda: time.monotonic() > end)


def missing(window):
    return np.isnan(matrix(window.document.sheet)).sum()


def test_a_run_and_its_fill_are_one_undo_step(window):
    open_example(window, "ramus")
    window.analysing.start(FILL)
    run = last_run(window)
    assert (missing(window), window.results.current_run) == (0, run)
    assert window.commands.undo.text() == "&Undo fill missing values"
    window.commands.undo.trigger()
    assert (missing(window), window.document.project.runs) == (6, ())
    assert not window.commands.undo.isEnabled()
    assert window.side.currentWidget() is window.side.steps


def test_progress_shows_and_cancel_stops_the_work(window, user, gate):
    wait_until(lambda: window.status.progress.value() == 50)
    assert not window.commands.curve.isEnabled()
    user.click(window.status.cancel_button)
    assert window.commands.curve.isEnabled()
    assert not window.status.progress.isVisible()
    wait_until(gate.left.is_set)
    assert not window.document.project.runs


@pytest.mark.parametrize("leave", ["cancel", "close_study"])
def test_a_late_result_vanishes(window, gate, leave):
    gate.heeds_cancel = False
    getattr(window.commands, leave).trigger()
    settle(gate)
    assert not window.document.project.runs
    assert window.document.sheet.fill is None


def test_closing_in_mid_run_stops_the_work_first(window, gate):
    assert window.close()
    assert gate.left.is_set()


def test_a_fill_is_not_put_into_a_sheet_that_has_changed(window, user, gate):
    user.type(window, "25.9\n")
    gate.opened.set()
    wait_until(lambda: not window.analysing.busy)
    assert (missing(window), matrix(window.document.sheet)[0, 0]) == (6, 25.9)
    assert len(window.document.project.runs) == 1
    assert "not put in" in window.news.problem_bar.text()


def test_a_fill_is_put_in_if_the_change_was_taken_back(window, gate):
    column, value = window.grid.view.cursor_place[1], matrix(window.document.sheet)[0, 0]
    enter(window, 0, column, "99")
    enter(window, 0, column, str(value))
    gate.opened.set()
    last_run(window)
    assert missing(window) == 0


def test_a_result_does_not_cut_typing_short(window, user, gate):
    user.type(window, "25")
    gate.opened.set()
    last_run(window)
    user.type(window, ".9\n")
    assert matrix(window.document.sheet)[0, 0] == 25.9


def test_a_result_waits_for_an_open_dialog(window, user, gate):
    def linger(dialog):
        settle(gate)
        assert not window.document.project.runs
        user.ok(dialog)

    user.will(linger)
    window.grid.whole.schedule.trigger()
    last_run(window)
    assert missing(window) == 0


@pytest.mark.parametrize("command", ["describe", "curve"])
def test_a_problem_is_told_and_its_cells_are_selected(window, command):
    window.opening.open(DATA / "inputs" / "clean.csv")
    enter(window, 4, 3, "<b>ill</b>")
    sheet = window.document.sheet
    getattr(window.commands, command).trigger()
    wait_until(window.news.problem_bar.text)
    assert "“<b>ill</b>” (row 5" in window.news.problem_bar.text()
    assert window.grid.view.blocks() == [(range(4, 5), range(3, 4))]
    assert window.document.sheet is sheet


def test_an_unexpected_error_leaves_the_window_usable(window, qtbot, monkeypatch):
    open_example(window, "ramus")
    monkeypatch.setattr(analyses, "perform", lambda *_, **__: 1 / 0)
    with qtbot.captureExceptions() as raised:
        window.commands.describe.trigger()
        wait_until(lambda: not window.analysing.busy)
    assert [kind for kind, *_ in raised] == [ZeroDivisionError]
    assert window.commands.describe.isEnabled()


def test_the_surveys_take_one_click(window):
    open_example(window, "ramus")
    for task in ("describe", "compare"):
        getattr(window.commands, task).trigger()
        assert last_run(window).request.task == task


@pytest.mark.parametrize("switch", additions(Task.FIT), ids=lambda switch: switch.name)
def test_a_supplement_repeats_the_curve_with_its_switch_on(window, switch):
    open_example(window, "ramus")
    window.analysing.start(Request(Task.FIT, "two-stage", settings=Settings({"level": 0.9})))
    last_run(window)
    actions = menu_actions(window)["&Analysis"]
    next(action for action in actions if action.data() == switch).trigger()
    request = last_run(window).request
    assert (request.model, request.settings.values["level"]) == ("two-stage", 0.9)
    assert request.settings[switch]


def test_one_click_on_sensitivity_shows_its_graph(window):
    open_example(window, "chickweight")
    next(a for a in menu_actions(window)["&Analysis"] if "Sensitivity" in a.text()).trigger()
    last_run(window)
    assert window.results.graphs.graph.key == "sensitivity"


@pytest.mark.parametrize("request_", [FILL, Request(Task.DESCRIBE)])
def test_a_run_that_ends_leaves_redo(window, request_):
    open_example(window, "ramus")
    enter(window, 0, window.grid.view.cursor_place[1], "99")
    window.commands.undo.trigger()
    window.analysing.start(request_)
    run = last_run(window)
    assert window.commands.redo.isEnabled() and window.isWindowModified()
    window.commands.redo.trigger()
    assert (matrix(window.document.sheet)[0, 0], window.document.project.runs) == (99, (run,))


def test_a_run_s_cells_follow_their_columns(window):
    open_example(window, "ramus")
    window.analysing.start(FILL)
    run, column = last_run(window), window.document.sheet.analysed[1]
    window.document.edit("Add", add_labels(window.document.sheet, Role.GROUP))
    assert window.document.is_current(run)
    window.results.report.cells_chosen.emit((Cell(2, column),))
    assert window.grid.view.cursor_place == (2, column + 1)


def test_the_report_has_the_reader_s_notices_while_they_hold(window, tmp_path):
    rows = (f"s{n},{30 + n % 3},{33 + n % 4},{'#N/A' if n == 2 else 36 + n % 5}" for n in range(9))
    (path := tmp_path / "coded.csv").write_text("\n".join(["id,1,2,3", *rows]))
    window.opening.open(path)

    def said():
        window.analysing.start(Request(Task.DESCRIBE))
        run = last_run(window)
        found = [b for b in run.report.blocks if isinstance(b, Notice) and "#N/A" in b.text]
        return run, found

    run, (notice,) = said()
    first_heading = next(k for k, b in enumerate(run.report.blocks) if isinstance(b, Heading))
    assert run.report.blocks[first_heading - 1] is notice
    assert run.data["notices"][0] == notice.text
    enter(window, 2, 3, "37")
    assert said()[1] == []


def test_one_click_gives_all_four_assumptions_and_goes_to_them(window):
    open_example(window, "trial")
    window.analysing.start(Request(Task.FIT, settings=Settings({"baseline": True})))
    last_run(window)
    window.commands.assumptions.trigger()
    run, report = last_run(window), window.results.report
    assert run.request.settings.values == {
        "baseline": True,
        "control": "Placebo",
        "after_dropout": "all",
    }
    assert {each["assumption"] for each in run.data["after_dropout"]} == {"mar", "j2r", "cr", "cir"}
    wait_until(
        lambda: report.cursorForPosition(QPoint(20, 12)).block().text() == "After dropout", 5
    )


def test_the_four_assumptions_ask_for_a_control_that_no_name_gives_away(window, user):
    open_example(window, "orthodont_lr")
    user.will(lambda dialog: (dialog.entries.setCurrentRow(1), user.ok(dialog)))
    window.commands.assumptions.trigger()
    assert window.analysing.busy
    assert (
        last_run(window).request.settings.values["control"]
        == study_from_sheet(window.document.sheet).group_names[1]
    )
    open_example(window, "ramus")
    window.commands.assumptions.trigger()
    assert "need a control group" in window.news.problem_bar.text()
