import numpy as np
import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing import columns, rows
from longimpute_gui.engine.sheet.editing.layout import new_study
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.sheets import filled, lines, long, times_of, wide


def test_rows_are_inserted_moved_and_removed_with_their_marks():
    sheet = rows.leave_out(wide("a 1", "b x", "c 3"), np.array([1]), True)
    sheet = rows.move_rows(rows.insert_rows(sheet, 1, 1), range(2, 4), -2)
    assert lines(sheet) == ["b x", "c 3", "a 1", ". ."]
    assert list(sheet.excluded) == [True, False, False, False]
    assert rows.move_rows(sheet, range(1), -1) is sheet
    assert rows.remove_rows(sheet, np.array([0])).columns[1].texts is None


def test_sorting_is_natural_and_stable_with_empty_cells_last():
    sheet = wide("Rat10 2", "rat2 .", "rat1 2", "cat 5")
    assert lines(rows.sort_rows(sheet, 0)) == ["cat 5", "rat1 2", "rat2 .", "Rat10 2"]
    assert lines(rows.sort_rows(sheet, 1, True)) == ["cat 5", "Rat10 2", "rat1 2", "rat2 ."]


def test_all_rows_of_a_subject_are_left_out_together():
    sheet = rows.leave_out(long(("a", 1, 5), ("b", 1, 6), ("a", 2, 7)), np.array([0]), True)
    assert list(study_from_sheet(sheet).ids) == ["b"]


@pytest.mark.parametrize(
    ("at", "times"), [(1, [-6, -3, 0, 3]), (2, [0, 1, 2, 3]), (3, [0, 3, 6, 9])]
)
def test_inserted_columns_get_times_that_fit_their_place(at, times):
    assert times_of(columns.insert_columns(new_study([("", 1)], [0, 3]), at, 2)) == times


def test_a_moved_column_takes_its_time_along():
    sheet = columns.move_columns(wide("a 10 20"), range(1, 2), 1)
    assert (lines(sheet), times_of(sheet)) == (["a 20 10"], [2, 1])
    assert study_from_sheet(sheet).values.tolist() == [[10, 20]]


def test_a_column_of_typed_labels_becomes_the_groups():
    sheet = columns.set_role(wide("a ctl 5", "b 2 6"), 1, Role.GROUP)
    assert sheet.columns[1].name == "Group"
    assert study_from_sheet(sheet).group_names == ("ctl", "2")


def test_a_second_id_column_leaves_the_first_ignored():
    sheet = columns.set_role(wide("a 7 5"), 1, Role.ID)
    assert [column.role for column in sheet.columns] == [Role.IGNORED, Role.ID, Role.MEASUREMENT]


def test_an_ignored_measurement_comes_back_with_its_time_but_no_filled_values():
    sheet = columns.set_role(filled(wide("a . 5", "b 1 6"), 9), 1, Role.IGNORED)
    sheet = columns.set_role(sheet, 1, Role.MEASUREMENT)
    assert (lines(sheet), times_of(sheet), sheet.fill) == (["a . 5", "b 1 6"], [1, 2], None)


def test_roles_turn_typed_rows_into_own_times():
    sheet = columns.set_role(wide("a 1.5 10", "a 2.5 12"), 1, Role.TIME)
    study = study_from_sheet(columns.set_role(sheet, 2, Role.VALUE))
    assert (study.times.tolist(), study.values.tolist()) == ([[1.5, 2.5]], [[10, 12]])


def test_a_time_cannot_be_given_twice():
    with pytest.raises(DataProblem, match="2 is repeated"):
        columns.set_time(wide("a 5 6"), 1, 2.0)
