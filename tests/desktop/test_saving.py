import shutil

import numpy as np
import pytest

from longimpute_gui.desktop.work.saving import DATA_FORMATS
from longimpute_gui.files.project.project_file import read_project
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.writing import WRITE_SUFFIXES
from tests.desktop.user import enter, last_run, matrix, open_example
from tests.samples import DATA


@pytest.fixture
def opened(window, tmp_path):
    """A copy of clean.csv, open and edited."""
    path = tmp_path / "clean.csv"
    shutil.copy(DATA / "inputs" / "clean.csv", path)
    window.opening.open(path)
    enter(window, 0, 2, "77.5")
    return path


def test_every_format_that_can_be_written_is_offered():
    assert set(DATA_FORMATS) == set(WRITE_SUFFIXES)


def test_closing_asks_and_cancel_keeps_the_window(window, user, opened):
    assert window.isWindowModified()
    user.will(user.answers("Cancel", about="clean.csv"))
    assert not window.close()
    user.will(user.answers("Don't save"))
    assert window.close()
    assert opened.read_bytes() == (DATA / "inputs" / "clean.csv").read_bytes()


def test_closing_saves_a_cell_that_is_still_being_typed(window, user, tmp_path):
    user.type(window, "12.5")
    user.will(user.answers("Save"), user.picks(tmp_path / "new"))
    assert window.close()
    assert matrix(read_project(tmp_path / "new.longimpute").sheet).tolist() == [[12.5]]


def test_a_save_that_is_cancelled_or_fails_keeps_the_window_open(window, user, tmp_path):
    enter(window, 0, 1, "1")
    user.will(user.answers("Save"), lambda dialog: dialog.reject())
    assert not window.close()
    (tmp_path / "taken.longimpute").mkdir()
    user.will(user.answers("Save"), user.picks(tmp_path / "taken"), user.answers("Replace"))
    user.will(user.answers("OK", about="was not written"))
    assert not window.close()
    assert window.isWindowModified()


def test_another_programs_file_is_rewritten_only_after_one_question(window, user, opened):
    user.will(user.answers("Save anyway", about="written anew"))
    assert window.saving.save()
    enter(window, 1, 2, "78.5")
    assert window.saving.save()
    assert matrix(read_data(opened).sheet)[:2, 0].tolist() == [77.5, 78.5]
    assert not window.isWindowModified()


def test_a_format_that_cannot_hold_the_results_offers_a_project(window, user, opened, tmp_path):
    before = opened.read_bytes()
    window.commands.describe.trigger()
    last_run(window)
    user.will(user.answers("Save as a project…", about="cannot hold"), user.picks(tmp_path / "all"))
    assert window.saving.save()
    assert opened.read_bytes() == before
    assert len(read_project(tmp_path / "all.longimpute").runs) == 1
    assert window.windowTitle().startswith("all.longimpute")


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(window, user, opened, tmp_path):
    path = tmp_path / "shared.longimpute"
    user.will(user.picks(path))
    assert window.saving.save_as()
    path.write_bytes(b"someone else's work")
    enter(window, 0, 2, "80")
    user.will(user.answers("Cancel", about="changed on disk"))
    assert not window.saving.save()
    assert path.read_bytes() == b"someone else's work"
    user.will(user.answers("Overwrite"))
    assert window.saving.save()
    assert matrix(read_project(path).sheet)[0, 0] == 80


def test_a_format_that_is_only_read_leads_to_save_as(window, user, tmp_path):
    window.opening.open(DATA / "formats" / "clean.sav")
    user.will(user.picks(tmp_path / "clean"))
    assert window.saving.save()
    assert (tmp_path / "clean.longimpute").is_file()


def test_export_never_replaces_the_open_file(window, user, opened):
    before = opened.read_bytes()
    user.will(user.ok, user.picks(opened), user.answers("Yes"), user.answers("OK", about="working"))
    window.commands.export_data.trigger()
    assert opened.read_bytes() == before


def test_imputations_are_exported_stacked_or_singly(window, user, tmp_path):
    def multiple(dialog):
        dialog.methods.buttons["multiple"].click()
        dialog.form.editor("imputations").setText("3")
        user.ok(dialog)

    def the_second(dialog):
        dialog.form.editor("imputation").setText("4")
        assert "only 3" in dialog.problem_banner.text()
        dialog.form.editor("imputation").setText("2")
        user.ok(dialog)

    open_example(window, "ramus")
    user.will(multiple, user.ok, user.picks(tmp_path / "stacked.csv"))
    window.commands.fill.trigger()
    last_run(window)
    window.commands.export_data.trigger()
    user.will(the_second, user.picks(tmp_path / "second.csv"))
    window.commands.export_data.trigger()

    stacked = np.genfromtxt(tmp_path / "stacked.csv", delimiter=",", skip_header=1)
    assert stacked[:, 0].tolist() == np.repeat([0, 1, 2, 3], 12).tolist()
    second = matrix(read_data(tmp_path / "second.csv").sheet)
    np.testing.assert_array_equal(second, stacked[stacked[:, 0] == 2, -5:])
