"""Several outcomes and a declared design, in the window."""

import pytest

from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Command
from longimpute_gui.engine.sheet.editing.columns import rename
from longimpute_gui.engine.sheet.editing.marks import Mark
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.outcomes import outcome_names, with_outcome
from longimpute_gui.files.project.project_file import read_project, write_project
from tests.cli.test_outcomes import VOLUMES, WEIGHTS, save, workbook
from tests.desktop.user import enter, last_run, wait_until


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(window, task, **settings):
    method = "em" if task is Task.IMPUTE else None
    window.analysing.start(Request(task, method=method, settings=Settings(settings)))
    return last_run(window)


def command(run):
    return next((block.text for block in run.report.blocks if isinstance(block, Command)), "")


def answers(user, number):
    def step(dialog):
        wait_until(lambda: dialog.answers)
        user.click(dialog.answers[number])
        wait_until(lambda: dialog.reading is not None)
        user.ok(dialog)

    return step


def test_each_outcome_of_a_workbook_keeps_its_fill_and_runs(window, user, tmp_path):
    workbook({"Volume": VOLUMES, "Weight": WEIGHTS})
    user.will(answers(user, 0))
    window.opening.open(tmp_path / "book.xlsx")
    document, opened = window.document, window.document.sheet
    curve = run(window, Task.FIT, variable="Weight")
    assert document.sheet is opened and window.status.counts.text().startswith("16 subjects")
    assert "book.xlsx --variable Weight --sheets-as outcomes" in command(curve)
    volume, weight = (run(window, Task.IMPUTE, variable=name) for name in ("Volume", "Weight"))
    assert window.grid.model.marks.tally()[Mark.FILLED] == 1  # on this tab
    document.edit("Rename", with_names_and_units(document.sheet, "days", "Mass", "g"))
    enter(window, 0, 2, "190")
    assert [document.is_current(each) for each in (curve, weight, volume)] == [True, True, False]
    assert curve.request_on(document.sheet).settings.values["variable"] == "Mass"
    document.undo_stack.undo()
    write_project(tmp_path / "a.longimpute", document.project)
    document.load(read_project(tmp_path / "a.longimpute"), None)
    document.edit("Show", with_outcome(document.sheet, volume.outcome))
    assert document.sheet.fill.run == volume.key and document.fill_is_current
    assert all(map(document.is_current, document.project.runs))


def test_an_outcome_is_added_in_one_step_and_outdates_nothing(window, user, tmp_path):
    workbook({"Volume": VOLUMES, "Weight": WEIGHTS})
    user.will(answers(user, -1))
    window.opening.open(tmp_path / "book.xlsx")
    curve = run(window, Task.FIT)
    user.will(user.picks(tmp_path / "book.xlsx"), user.ok)
    window.grid.whole.add_outcome.trigger()
    assert outcome_names(window.document.sheet) == ["Volume", "Weight"]
    assert window.document.is_current(curve) and "1 subject (17)" in window.grid.notice.text()
    assert not command(run(window, Task.FIT, variable="Weight"))
    user.will(user.picks(tmp_path / "book.longimpute"))
    window.commands.save.trigger()
    assert "book.longimpute --variable Weight" in command(run(window, Task.FIT, variable="Weight"))
    window.document.undo_stack.setIndex(1)
    assert outcome_names(window.document.sheet) == ["Volume"]


def test_a_run_rests_on_the_columns_that_it_used(window, user, tmp_path):
    more = [["food", "age"], *([("chow", "lard")[i // 2 % 2], 8 + i % 5] for i in range(16))]
    save("a.csv", [row + own for row, own in zip(VOLUMES, more, strict=True)])
    window.opening.open(tmp_path / "a.csv")
    document, grid = window.document, window.grid
    for column, role in ((5, "Second factor"), (6, "Covariate: number")):
        grid.view.go_to(0, column)
        grid.columns.roles[role].trigger()
    assert document.undo_stack.count() == 2
    crossed, adjusted = run(window, Task.FIT, factor="food"), run(window, Task.FIT, adjust=("age",))
    assert "a.csv --factor food" in command(crossed)
    enter(window, 0, 6, "11")
    assert (document.is_current(crossed), document.is_current(adjusted)) == (True, False)
    user.will(user.picks(tmp_path / "a.longimpute"))
    window.commands.save.trigger()
    assert "a.longimpute --factor none" in command(run(window, Task.FIT, adjust=("age",)))
    user.will(user.ok)
    grid.view.go_to(0, 1)
    grid.columns.combine.trigger()
    assert document.sheet.columns[1].levels()[:2] == ("KO, chow", "KO, lard")
    document.undo_stack.undo()
    document.edit("Rename", rename(document.sheet, 6, "weeks"))
    assert document.is_current(crossed)


def test_ok_alone_opens_every_outcome_of_a_workbook(window, user, tmp_path):
    def press_ok(dialog):
        wait_until(lambda: dialog.answers)
        dialog.ok_button.click()
        wait_until(lambda: not dialog.isVisible())

    workbook({"Volume": VOLUMES, "Weight": WEIGHTS})
    user.will(press_ok)
    window.opening.open(tmp_path / "book.xlsx")
    assert list(outcome_names(window.document.sheet)) == ["Volume", "Weight"]
