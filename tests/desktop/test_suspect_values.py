import numpy as np

from longimpute_gui.desktop.work import auto_update
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.files.project.project_file import write_project
from tests.desktop.user import enter, last_run, matrix, open_example, wait_until


def asked(window, user, answer):
    bar = window.news.problem_bar
    wait_until(lambda: answer in bar.buttons)
    user.click(bar.buttons[answer])
    return last_run(window)


def test_an_answer_mends_the_sheet_in_one_step_and_the_analysis_follows(window, user):
    open_example(window, "ramus")
    enter(window, 2, window.document.sheet.analysed[-1], "0")
    window.analysing.start(Request(Task.FIT))
    run = asked(window, user, "It died")
    assert window.document.is_current(run) and np.isnan(matrix(window.document.sheet)[2, -1])
    window.commands.undo.trigger()
    assert window.document.undo_stack.undoText() == "Mark as dead"
    window.commands.undo.trigger()
    assert matrix(window.document.sheet)[2, -1] == 0


def test_typing_brings_no_question_and_real_is_remembered(window, user, monkeypatch, tmp_path):
    monkeypatch.setattr(auto_update, "TYPING_PAUSE_MS", 1)
    open_example(window, "ramus")
    window.analysing.start(Request(Task.FIT))
    last_run(window)
    enter(window, 2, window.document.sheet.analysed[1], "999")
    banner = window.results.banner
    wait_until(lambda: "looks like a code" in banner.text())
    assert not window.news.problem_bar.text()
    user.click(banner.rerun_button)
    asked(window, user, "It is real")
    assert not banner.update_action.isEnabled()
    write_project(path := tmp_path / "kept.longimpute", window.document.project)
    window.document.undo_stack.setClean()
    window.opening.open(path)
    window.analysing.survey(Task.DESCRIBE)
    run = last_run(window)
    assert run.request.settings.values["real"] == (999,)
    assert not any("999" in notice for notice in run.data["notices"])
