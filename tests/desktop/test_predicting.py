from longimpute_gui.files.project.project_file import read_project, write_project
from tests.desktop.user import enter, last_run, open_example


def test_the_left_out_row_at_the_cursor_is_predicted_and_saved(window, user, tmp_path):
    open_example(window, "ramus")
    window.grid.view.go_to(11, 1)
    window.grid.rows.leave_out.trigger()
    assert window.commands.predict in window.grid.row_menu.actions()
    user.will(user.ok)
    window.commands.predict.trigger()
    run = last_run(window)
    assert [(row["subject"], row["time"]) for row in run.data["predictions"]] == [("12", 5)]

    write_project(path := tmp_path / "study.longimpute", window.document.project)
    assert read_project(path).runs[-1].data == run.data
    assert window.document.is_current(run)
    enter(window, 11, 1, "30")
    assert not window.document.is_current(run)
