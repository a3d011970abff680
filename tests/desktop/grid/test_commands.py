import pytest
from PySide6.QtCore import QPoint

from longimpute_gui.desktop.dialogs.new_study import NewStudyDialog
from longimpute_gui.desktop.grid.find_bar import FindBar
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Offer
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.marks import Mark
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_text
from tests.sheets import imputations_for, lines, long, times_of, wide


def test_rows_and_columns_are_inserted_moved_and_removed_by_key(grid):
    grid.load(wide("a 1 2", "b 3 4", "c 5 6"))
    grid.press("Alt+Down", "Alt+Down", "Ctrl+=")
    assert lines(grid.sheet) == ["b 3 4", "c 5 6", ". . .", "a 1 2"]
    grid.press("Ctrl+-", "Alt+Right", "Ctrl+Space", "Ctrl+-")
    assert lines(grid.sheet) == ["b 4", "c 6", "a 2"]
    assert [grid.stack.text(step) for step in range(2, 6)] == [
        "Insert 1 row",
        "Remove 1 row",
        "Move 1 column",
        "Remove 1 column",
    ]


def test_missing_values_are_visited_and_marked_and_subjects_left_out(grid):
    grid.load(wide("a 1 .", "b 3 4", "c . 6"))
    grid.press("Ctrl+J", "Ctrl+K", "Ctrl+J", "Ctrl+L")
    study = study_from_sheet(grid.sheet)
    assert (list(study.ids), study.not_to_fill.tolist()) == (["a", "b"], [[0, 1], [0, 0]])
    assert grid.panel.rows.leave_out.isChecked()
    grid.user.click(grid.panel.legend.buttons[Mark.NOT_TO_FILL])
    assert grid.view.cursor_place == (0, 2)
    grid.press("Ctrl+K")
    assert grid.sheet.columns[2].states[0] == State.MISSING


def test_a_header_s_menu_acts_on_its_column(grid):
    grid.load(wide("a 1 7", "b 2 8"))
    grid.view.column_header.menu_wanted.emit(2, QPoint())
    grid.panel.column_menu.close()
    grid.panel.columns.descending.trigger()
    grid.panel.columns.roles["Group"].trigger()
    assert study_from_sheet(grid.sheet).group_names == ("8", "7")


@pytest.mark.parametrize(
    ("sheet", "place"),
    [
        (Sheet.of([]), (0, 0)),
        (wide("a 1 ."), (0, 0)),
        (wide("a 1 ."), (40, 12)),
        (long(("a", 1, 2)), (0, 0)),
    ],
)
def test_every_command_is_safe_anywhere(grid, sheet, place):
    grid.user.otherwise = lambda dialog: dialog.reject()
    for action in grid.view.actions():
        grid.load(sheet)
        grid.view.go_to(*place)
        action.trigger()
        grid.panel.grab()
        assert grid.stack.count() <= 1, action.text()


def test_find_and_replace_by_keyboard(grid):
    grid.load(wide("a 1 9999", "b 9999 99"))
    grid.press("Ctrl+H")
    grid.type("9999\n")
    assert grid.view.cursor_place == (0, 2)
    assert grid.panel.find_bar.outcome.text() == "Found in 2 cells"
    grid.type("\t5\n")
    grid.panel.find_bar.replacement.clear()
    grid.user.click(grid.panel.find_bar.all_button)
    assert lines(grid.sheet) == ["a 1 5", "b . 99"]
    grid.press("Esc")
    assert grid.view.hasFocus()


def test_the_schedule_checks_as_it_is_typed(grid):
    def answer(dialog):
        dialog.form.listed.click()
        for text, cause in [("1 2", "2 times for 3"), ("1 1 2", "repeated"), ("1 x 2", "cannot")]:
            dialog.form.list.setText(text)
            assert cause in dialog.problem_banner.text()
            assert not dialog.ok_button.isEnabled()
        dialog.form.list.setText("-1; 0; 2,5")
        dialog.form.time_unit.setText("weeks")
        grid.user.ok(dialog)

    grid.load(wide("a 1 2 3"))
    grid.user.will(answer)
    grid.panel.offer(Offer.SCHEDULE)
    assert (times_of(grid.sheet), grid.sheet.time_unit) == ([-1, 0, 2.5], "weeks")
    grid.user.will(grid.user.ok)
    grid.press("Ctrl+T")
    assert grid.stack.count() == 1


def test_new_study_lays_out_groups_and_times(qtbot):
    dialog = NewStudyDialog()
    qtbot.addWidget(dialog)
    dialog.subjects.setText("2, 1")
    assert not dialog.ok_button.isEnabled()
    dialog.groups.setText("Control, High dose")
    dialog.form.count.setText("3")
    dialog.form.start.setText("-0,5")
    dialog.form.interval.setText("0.5")
    assert times_of(dialog.sheet()) == [-0.5, 0, 0.5]
    assert lines(dialog.sheet()) == ["1 Control . . .", "2 Control . . .", "3 High dose . . ."]
    dialog.subjects.setText("900000")
    assert "1,000,000" in dialog.problem_banner.text()


def test_a_column_is_renamed_and_timed_from_its_header(grid):
    def answer(dialog):
        dialog.time.setText("2")
        assert "repeated" in dialog.problem_banner.text()
        dialog.time.setText("0,5")
        dialog.name.setText("birth")
        grid.user.ok(dialog)

    grid.load(wide("a 1 2"))
    grid.user.will(answer)
    grid.press("Alt+Return")
    assert (grid.sheet.columns[1].name, times_of(grid.sheet)) == ("birth", [0.5, 2])


def test_own_times_are_grouped_into_the_suggested_visits(grid):
    grid.load(long(("a", 0.1, 1), ("a", 6.2, 2), ("b", -0.1, 3), ("b", 5.9, 4), ("c", 6.4, 5)))
    grid.user.will(grid.user.ok)
    grid.panel.offer(Offer.VISITS)
    assert (lines(grid.sheet), times_of(grid.sheet)) == (["a 1 2", "b 3 4", "c . 5"], [0, 6])


def test_the_groups_are_ordered_in_one_step(grid):
    def answer(dialog):
        grid.user.click(dialog.up)  # the first has nowhere to go
        grid.user.click(dialog.down)
        grid.user.ok(dialog)

    groups = TextColumn.of("Group", Role.GROUP, list("xyz"))
    grid.load(Sheet.of([*wide("a 1", "b 2", "c 3").columns, groups]))
    grid.user.will(answer)
    grid.panel.whole.group_order.trigger()
    assert study_from_sheet(grid.sheet).group_names == ("y", "x", "z")
    grid.stack.undo()
    assert study_from_sheet(grid.sheet).group_names == ("x", "y", "z")
    assert not grid.stack.canUndo()


def test_another_variable_is_picked(grid):
    weight = NumberColumn.of("weight", [70], role=Role.IGNORED)
    grid.load(Sheet.of([*long(("a", 1, 180)).columns, weight]))
    grid.panel.outcomes.tabs.setCurrentIndex(1)
    study = study_from_sheet(grid.sheet)
    assert (study.value_name, study.values.tolist()) == ("weight", [[70]])


def test_the_bar_steps_through_imputations_while_they_are_current(grid):
    sheet, bar = wide("a 1 .", "b 3 4"), grid.panel.fill_bar
    fingerprint, draws = study_from_sheet(sheet).fingerprint, imputations_for(sheet, 7, 8, 9)
    run = Run("key", "", "", "", Request(Task.IMPUTE), fingerprint, None, {}, draws, "Seed 7")
    grid.load(run.fill(sheet), runs=(run,))
    bar.stepper.stepUp()
    assert (lines(grid.sheet)[0], bar.stepper.text()) == ("a 1 8", "Imputation 2 of 3")
    grid.view.setFocus()
    grid.type("2\n")
    assert "has changed" in bar.text()
    assert not bar.stepper.isVisible()
    grid.stack.undo()
    assert bar.stepper.isVisible()
    grid.user.click(bar.clear_button)
    assert (lines(grid.sheet), bar.isVisible()) == (lines(sheet), False)


def test_a_wide_file_s_other_variable_is_picked(grid):
    text = "id,weight_0,length_0,Weight_6,length_6\na,1,50,2,56\nb,3,51,4,57"
    grid.load(read_text(text, Settings({"variable": "weight"})).sheet)
    grid.panel.outcomes.tabs.setCurrentIndex(1)
    study = study_from_sheet(grid.sheet)
    assert (study.values.tolist(), study.times.tolist()) == ([[50, 56], [51, 57]], [0, 6])


def test_replacing_a_value_everywhere_spares_the_ids_and_says_so(grid):
    grid.load(wide("101 0 10", "0 5 0"))
    bar = grid.panel.findChild(FindBar)
    bar.wanted.setText("0")
    bar.replacement.setText("4")
    bar.all_button.click()
    assert lines(grid.sheet) == ["101 4 10", "0 5 4"]
    assert "not in “ID”" in bar.outcome.text()
