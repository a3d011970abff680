"""Updating from a newer file, in the window."""

from longimpute_gui.desktop.dialogs.file_question import FileQuestion
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.sheet.editing.schedule import with_schedule
from tests.cli.test_preparing import save
from tests.desktop.user import enter, last_run, matrix
from tests.files.test_updating import mice


def test_an_update_asks_first_is_one_step_and_offers_the_runs(window, user, tmp_path):
    save(tmp_path / "old.csv", mice(days=(1, 2, 3)))
    rows = mice(7, (1, 2, 3, 4))
    rows[1][2] = 19
    save(tmp_path / "new.csv", rows)
    document = window.document
    window.opening.open(tmp_path / "old.csv")
    document.edit("Schedule", with_schedule(document.sheet, [0, 1, 5]))
    window.analysing.survey(Task.DESCRIBE)
    last_run(window)
    enter(window, 0, 2, "18")
    before = document.project

    def give_the_time(dialog):
        question = dialog.findChild(FileQuestion)
        question.entry.setText("12")
        question.use_entry.click()

    def look(dialog):
        assert "New: 1 time (12), 1 row (M6) and 10 values." in dialog.summary.text()
        assert document.sheet is before.sheet and not dialog.ok_button.isEnabled()
        assert dialog.table.topLevelItem(0).text(0) == "Clash"
        dialog.choices["file"].click()
        dialog.ok_button.click()

    user.will(user.picks(tmp_path / "new.csv"), give_the_time, look)
    window.commands.update.trigger()
    assert matrix(document.sheet).tolist() == [row[2:] for row in rows[1:]]
    document.undo_stack.undo()
    assert (document.sheet, document.project.source) == (before.sheet, before.source)
    document.undo_stack.redo()
    window.news.file_bar.buttons["Update all runs"].click()
    assert document.is_current(last_run(window)) and tmp_path / "new.csv" in document.files
