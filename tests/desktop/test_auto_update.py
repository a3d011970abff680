import pytest

from longimpute_gui.desktop.work import auto_update
from longimpute_gui.desktop.work.versions import outdated_runs
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.report.blocks import Section
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.desktop.user import enter, last_run, matrix, open_example, wait_until

CURVE = Request(Task.FIT, "two-stage")
FILL = Request(Task.IMPUTE, method="regression")


@pytest.fixture
def first(window, monkeypatch):
    monkeypatch.setattr(auto_update, "TYPING_PAUSE_MS", 1)
    monkeypatch.setattr(auto_update, "MOST_SECONDS", 60)
    open_example(window, "ramus")
    return run(window, CURVE)


def run(window, request):
    window.analysing.start(request)
    return last_run(window)


def edit(window, text):
    """The run that is shown afterwards."""
    enter(window, 0, window.document.sheet.analysed[0], text)
    return settled(window)


def settled(window):
    wait_until(lambda: not window.auto_update.pending)
    return window.results.current_run


def runs(window):
    return window.document.project.runs


def test_the_result_follows_within_the_edits_own_undo_step(window, first):
    second = edit(window, "30")
    assert second.data == perform(CURVE, study_from_sheet(window.document.sheet)).data != first.data
    assert runs(window) == (first, second) and not window.results.banner.text()
    wait_until(lambda: first.key in window.results.runs.out_of_date)
    window.commands.undo.trigger()
    assert not window.results.banner.text()
    assert (settled(window), runs(window)) == (first, (first,))
    assert window.document.is_current(first)
    window.commands.redo.trigger()
    assert (settled(window), runs(window)) == (second, (first, second))


def test_typing_does_not_flood_the_list_and_undo_brings_each_result_back(window, first):
    seen = [edit(window, text) for text in ("30", "31", "32")]
    assert runs(window) == (first, seen[-1])
    window.commands.undo.trigger()
    assert settled(window) is seen[-2]


@pytest.mark.parametrize("handler", ["rename", "report", "project"])
def test_a_result_that_was_named_or_saved_stays(window, user, first, tmp_path, handler):
    second = edit(window, "30")
    if handler == "rename":
        user.will(lambda dialog: (dialog.field.setText("Mine"), user.ok(dialog)))
        window.results.runs.rename_action.trigger()
    elif handler == "report":
        user.will(user.picks(tmp_path / "report.txt"))
        window.results.outputs.save_report.trigger()
    else:
        user.will(user.picks(tmp_path / "work.longimpute"))
        window.commands.save.trigger()
    third = edit(window, "31")
    assert [each.key for each in runs(window)] == [first.key, second.key, third.key]
    assert third.name == ("Mine" if handler == "rename" else "")


def test_typing_the_old_value_again_finds_the_old_result(window, first):
    old = matrix(window.document.sheet)[0, 0]
    edit(window, "30")
    assert edit(window, str(old)) is first


def test_the_seed_and_the_place_in_the_report_are_kept(window, first):
    seeded = run(window, Request(Task.FIT, "rao", "regression"))
    window.results.report.verticalScrollBar().setValue(300)
    again = edit(window, "30")
    assert again is not seeded and again.request.settings[SEED] == seeded.request.settings[SEED]
    assert window.results.report.verticalScrollBar().value() == 300


def test_an_edit_that_makes_it_impossible_keeps_the_result_and_the_cursor(window, user, first):
    user.type(window, "ill\n")
    place = window.grid.view.cursor_place
    assert settled(window) is first
    wait_until(lambda: "“ill”" in window.results.banner.text())
    assert window.grid.view.cursor_place == place and not window.news.problem_bar.text()
    assert edit(window, "30") is not first and not window.results.banner.text()


def test_a_slow_analysis_waits_to_be_asked(window, user, first, monkeypatch):
    monkeypatch.setattr(auto_update, "MOST_SECONDS", -1)
    assert edit(window, "30") is first
    wait_until(window.results.banner.text)
    user.click(window.results.banner.rerun_button)
    assert window.document.is_current(last_run(window))


def test_a_fill_never_follows(window, first):
    fill = run(window, FILL)
    filled = matrix(window.document.sheet)[1:]
    assert edit(window, "30") is fill
    wait_until(window.results.banner.text)
    assert (matrix(window.document.sheet)[1:] == filled).all() and len(runs(window)) == 2


def test_an_earlier_result_can_be_read_and_leads_to_the_current_one(window, user, first):
    second = edit(window, "30")
    window.results.show_run(first.key)
    wait_until(window.results.banner.latest_button.isVisible)
    assert window.results.current_run is first
    user.click(window.results.banner.latest_button)
    assert window.results.current_run is second


def test_one_command_updates_all_runs_in_one_step(window, user, first):
    unused = run(window, Request(Task.IMPUTE, method="misdat"))
    fill = run(window, FILL)
    hopeless = run(window, Request(Task.FIT, "two-stage", settings=Settings({"log": True})))
    window.results.show_run(unused.key)
    edit(window, "-2")
    before = window.document.project
    wait_until(window.results.banner.update_action.isEnabled)
    user.press(window, "F5")
    wait_until(window.news.problem_bar.text)
    assert "1 of 4 runs could not be updated" in window.news.problem_bar.text()
    assert runs(window)[:4] == (first, unused, fill, hopeless)
    curve, shown, refill = runs(window)[4:]
    assert all(map(window.document.is_current, (curve, shown, refill)))
    assert window.results.current_run is shown
    assert window.document.sheet.fill.run == refill.key
    assert refill.request.settings[SEED] == fill.request.settings[SEED]
    window.commands.undo.trigger()
    assert (runs(window), window.document.sheet) == (before.runs, before.sheet)


def test_the_choice_of_sections_is_one_step_and_goes_on_to_later_results(window, first):
    short = run(window, Request(Task.FIT))
    menu, text = window.results.sections, window.results.report.toPlainText
    assert not short.report.sections and Section.DATA.label not in text()
    menu.ticks[Section.DATA].trigger()
    assert Section.DATA.label in text() and window.results.current_run.key == short.key
    assert edit(window, "30").report.sections == (Section.DATA,)
    assert run(window, Request(Task.FIT, "means")).report.sections == (Section.DATA,)
    menu.full_action.trigger()
    assert all(section.label in text() for section in (Section.MODEL, Section.TIMES))
    window.commands.undo.trigger()
    assert window.results.current_run.report.sections == (Section.DATA,)
    assert not menu.full_action.isChecked()


def test_names_and_versions_outlast_the_project_file(window, user, first, tmp_path):
    run(window, Request(Task.FIT, "means", settings=Settings({"at": (2, 3)})))
    user.will(lambda dialog: (dialog.field.setText(" For  the paper "), user.ok(dialog)))
    window.results.runs.rename_action.trigger()
    edit(window, "30")
    user.will(user.picks(path := tmp_path / "work.longimpute"))
    window.commands.save.trigger()
    window.opening.open(path)
    assert [each.name for each in runs(window)] == ["", "For the paper", "For the paper"]
    assert window.results.runs.box.currentText().startswith("For the paper")
    assert [each.key for each in outdated_runs(window.document)] == [first.key]
    assert not window.auto_update.pending and not window.isWindowModified()
