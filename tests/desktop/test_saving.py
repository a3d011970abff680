import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QLocale

from longimpute_gui.desktop.common.preferences import remember_folder
from longimpute_gui.desktop.dialogs.paths import DATA_FORMATS
from longimpute_gui.files.project.project_file import read_project
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.layout import WRITE_SUFFIXES
from tests.desktop.user import enter, last_run, matrix, open_example
from tests.files.sheets import CLEAN_CONTENT, content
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


def test_save_proposes_a_project_beside_the_data_file(window, user, opened, tmp_path):
    def as_proposed(dialog):
        assert dialog.selectedFiles() == [path.as_posix()]
        dialog.accept()

    path = opened.with_suffix(".longimpute")
    remember_folder(tmp_path.parent)
    user.will(as_proposed)
    assert window.saving.save()
    assert window.windowTitle().startswith("clean.longimpute")
    enter(window, 1, 2, "78.5")
    assert window.saving.save()
    assert matrix(read_project(path).sheet)[:2, 0].tolist() == [77.5, 78.5]
    assert not window.isWindowModified()
    assert opened.read_bytes() == (DATA / "inputs" / "clean.csv").read_bytes()


def test_a_data_files_own_name_gets_the_projects_ending(window, user, opened, tmp_path):
    before = opened.read_bytes()
    user.will(user.answers("Save", about="as a project"), user.picks(opened), user.answers("Yes"))
    assert window.close()
    assert matrix(read_project(tmp_path / "clean.csv.longimpute").sheet)[0, 0] == 77.5
    assert opened.read_bytes() == before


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


def test_export_never_replaces_the_data_file_even_after_a_save(window, user, opened, tmp_path):
    before = opened.read_bytes()
    refused = (user.ok, user.picks(opened), user.answers("Yes"), user.answers("OK", "working"))
    user.will(*refused, user.picks(tmp_path / "saved"), *refused)
    window.commands.export_data.trigger()
    assert window.saving.save()
    window.commands.export_data.trigger()
    assert opened.read_bytes() == before


def test_imputations_are_exported_stacked_or_singly(window, user, tmp_path):
    def multiple(dialog):
        dialog.methods.choose("multiple")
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


def test_no_report_is_saved_over_the_open_file(window, user, tmp_path):
    path = tmp_path / "clean.txt"
    shutil.copy(DATA / "inputs" / "clean.csv", path)
    window.opening.open(path)
    window.commands.describe.trigger()
    last_run(window)
    user.will(user.picks(path), user.answers("Yes"), user.answers("OK", about="working on"))
    window.results.outputs.save_report.trigger()
    assert path.read_bytes() == (DATA / "inputs" / "clean.csv").read_bytes()


def test_a_failed_share_keeps_nothing_from_being_saved_elsewhere(
    window, user, tmp_path, monkeypatch
):
    def stat(path, *more, real=os.stat, **options):
        if str(share) in str(path):
            raise OSError(errno.EHOSTDOWN, "Host is down")
        return real(path, *more, **options)

    (share := tmp_path / "remote").mkdir()
    window.opening.open(Path(shutil.copy(DATA / "inputs" / "clean.csv", share)))
    monkeypatch.setattr(os, "stat", stat)
    user.will(lambda dialog: dialog.reject(), user.ok, user.picks(tmp_path / "out"))
    window.opening.choose_and_open()
    window.saving.export()
    user.will(user.picks(tmp_path / "here"))
    assert window.saving.save()
    assert (tmp_path / "out.csv").is_file() and (tmp_path / "here.longimpute").is_file()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Note,Mouse,week 0,week 2\nill,A,1.5,2\n,B,3,\n"),
        ("a.csv", "\ufeffTier;Tag 0;Tag 2;Alter\r\nA;1,5;2;-0,5\r\nB;3;;7,50\r\n"),
        ("a.tsv", "day\tmouse\tweight\n1\tA\t2.5\n2\tA\t3\n1\tB\t4\n2\tB\t5\n"),
        ("a.dat", "id 1 2\nA 1.5 2.5\nB 3.5 .\n"),
    ],
)
def test_an_export_is_like_its_source_unless_the_user_says(window, user, tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    window.opening.open(tmp_path / name)
    user.will(user.ok, user.picks(tmp_path / "out"))
    window.saving.export()
    assert (tmp_path / name).with_stem("out").read_bytes().decode() == text


def test_typed_data_are_exported_for_the_local_excel(window, user, tmp_path):
    enter(window, 0, 1, "1.5")
    QLocale.setDefault(QLocale("de_DE"))
    try:
        user.will(user.ok, user.picks(tmp_path / "out"))
        window.saving.export()
    finally:
        QLocale.setDefault(QLocale.system())
    assert (tmp_path / "out.csv").read_bytes().decode() == "\ufeffID;1\r\n;1,5\r\n"


def test_prisms_layout_sets_the_other_choices_aside(window, user, opened, tmp_path):
    def for_prism(dialog):
        dialog.form.editor("long").click()
        dialog.form.editor("prism").click()
        assert "no IDs" in dialog.remarks.text()
        user.ok(dialog)

    user.will(for_prism, user.picks(tmp_path / "prism.txt"))
    window.saving.export()
    assert (tmp_path / "prism.txt").read_text().splitlines()[1].startswith("6\t77.5\t")


def test_a_prism_file_is_exported_as_one(window, user, tmp_path):
    window.opening.open(DATA / "formats" / "clean.prism")
    user.will(user.ok, user.picks(tmp_path / "out"))
    window.saving.export()
    assert content(read_data(tmp_path / "out.pzfx").sheet) == CLEAN_CONTENT
