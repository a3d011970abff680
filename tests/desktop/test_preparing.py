"""From raw numbers to the outcome, in the window."""

import shlex

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from longimpute_gui import cli
from longimpute_gui.engine.analyses.proposals.preparing import with_likely_outcome
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.limits import UPPER
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project
from longimpute_gui.files.read.reading import read_data
from tests.cli.test_preparing import CALIPERS, LENGTHS, NET, READS, WIDTHS, save, save_plate
from tests.desktop.test_outcomes import command
from tests.desktop.user import last_run, matrix


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def calipers(window, tmp_path):
    save("calipers.csv", CALIPERS)
    sheet = read_data(tmp_path / "calipers.csv", Settings({"variable": "Length"})).sheet
    window.document.load(Project(sheet))
    return window


def test_a_volume_follows_its_calipers_and_is_undone_with_them(calipers, user):
    document, grid = calipers.document, calipers.grid
    user.will(user.ok)
    user.click(grid.outcomes.add_button)
    assert matrix(document.sheet) == pytest.approx(LENGTHS * WIDTHS**2 / 2)
    grid.select_cells([Cell(0, 11)])
    user.type(calipers, "5\n")
    assert "is calculated as" in calipers.news.problem_bar.text()
    user.press(calipers, "Ctrl+PgUp")
    grid.view.go_to(0, 4)
    user.type(calipers, "2\t3\n")
    grid.outcomes.tabs.setCurrentIndex(2)
    assert matrix(document.sheet)[0, :2] == pytest.approx(LENGTHS[0, :2] * [2, 4.5])
    document.undo_stack.setIndex(1)
    assert matrix(document.sheet) == pytest.approx(LENGTHS * WIDTHS**2 / 2)


def test_ok_analyses_the_volume_and_not_the_length(calipers, user):
    user.will(user.ok)
    calipers.commands.curve.trigger()
    assert last_run(calipers).request.settings.values["variable"] == "Volume"
    sheet, model = calipers.document.sheet, calipers.grid.view.model()
    assert matrix(sheet) == pytest.approx(LENGTHS * WIDTHS**2 / 2)
    texts = [model.index(row, column).data() for row in range(12) for column in sheet.analysed]
    assert {len(text.partition(".")[2]) for text in texts} == {1}


def test_leaves_get_no_volume(tmp_path):
    save("leaves.csv", [["Plant", *CALIPERS[0][3:]], *([row[0], *row[3:]] for row in CALIPERS[1:])])
    sheet = read_data(tmp_path / "leaves.csv", Settings({"variable": "Length"})).sheet
    assert with_likely_outcome(sheet) is None


def test_a_tab_shows_and_touches_only_its_own_columns(calipers, user):
    document, grid = calipers.document, calipers.grid
    assert [c.column for c in grid.view.visible_columns()][3:5] == [3, 5]
    grid.view.go_to(0, 3)
    QGuiApplication.clipboard().setText("1\t2\t3")
    user.press(calipers, "Ctrl+V")
    assert matrix(document.sheet)[0, :3].tolist() == [1, 2, 3]
    user.press(calipers, "Ctrl+C")
    assert QGuiApplication.clipboard().text() == "1\t2\t3\n"
    user.press(calipers, "Ctrl+A")
    user.press(calipers, "Del")
    grid.select_cells([Cell(1, 6)])
    assert grid.outcomes.tabs.currentIndex() == 1 and (matrix(document.sheet) == WIDTHS).all()


def test_each_outcome_keeps_its_own_options(calipers, user):
    def limits(dialog):
        seen = [dialog.form.value(UPPER)]
        for index in (2, 1):
            dialog.form.editor("variable").setCurrentIndex(index)
            seen.append(dialog.form.value(UPPER))
        assert seen == [None, 1500, None]
        dialog.reject()

    user.will(lambda dialog: (dialog.form.set_value(UPPER, 1500), user.ok(dialog)), limits)
    calipers.commands.curve.trigger()
    last_run(calipers)
    calipers.grid.outcomes.step(-1)
    calipers.commands.curve.trigger()
    calipers.document.load(calipers.document.project)
    assert calipers.analysing.asking.proposal(Task.FIT).settings[UPPER] is None
    calipers.grid.outcomes.step(1)
    assert calipers.analysing.asking.proposal(Task.FIT).settings[UPPER] == 1500


def test_a_plate_is_joined_blanked_and_filtered_and_its_command_repeats_it(
    window, user, tmp_path, capsys
):
    def untick(dialog):
        dialog.column.setCurrentIndex(dialog.column.findText("Well"))
        dialog.values.item(0).setCheckState(Qt.CheckState.Unchecked)
        user.ok(dialog)

    save_plate()
    window.opening.open(tmp_path / "plate.xlsx")
    assert "“Map”" in window.news.file_bar.text()
    user.will(user.ok, untick, user.ok)
    user.click(window.news.file_bar.buttons["Join the plate map…"])
    assert "“Map”" not in window.news.file_bar.text()
    user.click(window.grid.blank_bar.subtract_button)
    window.grid.preparing.choose_rows.trigger()
    assert "17 of 18" in window.grid.filter_bar.text() and not window.grid.blank_bar.isVisible()
    assert study_from_sheet(window.document.sheet).values == pytest.approx(NET[1:])
    window.commands.curve.trigger()
    run = last_run(window)
    assert "plate.xlsx --join-sheet Map --split" in command(run)
    assert cli.main([*shlex.split(command(run))[1:], "--report", "r.txt"]) == 0
    conclusion = " ".join(run.report.blocks[0].text.split())
    assert conclusion in " ".join(capsys.readouterr().out.split())
    user.will(user.picks(tmp_path / "p.longimpute"))
    window.saving.save_as()
    window.document.load(read_project(tmp_path / "p.longimpute"))
    assert window.document.is_current(run)
    user.click(window.grid.filter_bar.clear_button)
    assert study_from_sheet(window.document.sheet).values == pytest.approx(NET)


def test_wells_are_painted_and_painted_over(window, user, tmp_path):
    def paints(*strokes):
        def step(dialog):
            plate, button = dialog.plate, Qt.MouseButton.LeftButton
            for label, *ends in strokes:
                dialog.label.setEditText(label)
                start, end = (plate.visualItemRect(plate.item(*each)).center() for each in ends)
                QTest.mousePress(plate.viewport(), button, pos=start)
                QTest.mouseMove(plate.viewport(), end)
                QTest.mouseRelease(plate.viewport(), button, pos=end)
            user.ok(dialog)

        return step

    save("reads.csv", READS)
    window.opening.open(tmp_path / "reads.csv")
    user.will(paints(("x", (0, 0), (5, 0)), ("Blank", (0, 2), (5, 2))))
    window.grid.preparing.paint.trigger()
    assert study_from_sheet(window.document.sheet).subject_count == 6
    assert "6 IDs (A02" in window.grid.notice.text()
    user.will(paints(("y", (0, 1), (5, 1))))
    window.grid.preparing.paint.trigger()
    sheet = window.document.sheet
    assert sheet.labels(Role.GROUP).texts.tolist() == ["x", "y", "Blank"] * 6
    assert (len(sheet.columns), len(sheet.joins), sheet.filters) == (6, 1, ())


def test_a_notice_goes_once_its_cause_is_mended(window, user, tmp_path):
    save("a.csv", [["ID", 1, 2, 3], ["a", 1, "x7", 3], ["b", 2, 3, 5], ["c", 2, 4, 5]])
    window.opening.open(tmp_path / "a.csv")
    assert window.news.file_bar.warning and "x7" in window.news.file_bar.text()
    window.grid.view.go_to(0, 2)
    user.type(window, "2\n")
    assert not window.news.file_bar.warning and "x7" not in window.news.file_bar.text()
