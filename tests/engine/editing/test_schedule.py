from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.editing import schedule
from longimpute_gui.engine.sheet.editing.columns import rename
from longimpute_gui.engine.sheet.editing.entries import enter
from longimpute_gui.engine.sheet.editing.rows import leave_out
from longimpute_gui.engine.sheet.editing.visits import into_visits, suggested_visits
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.samples import dataset
from tests.sheets import lines, long, times_of, wide


def test_equal_spacing_has_no_binary_dust():
    assert schedule.spaced(-0.3, 0.1, 7) == (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)


def test_names_that_are_times_follow_the_schedule():
    sheet = schedule.with_schedule(rename(wide("a 5 6"), 1, "birth"), [-1, 2.5, 4])
    assert [column.name for column in sheet.columns] == ["ID", "birth", "2.5", "4"]
    assert times_of(sheet) == [-1, 2.5, 4]
    assert lines(schedule.with_schedule(sheet, [1, 2])) == ["a 5 6"]


@pytest.mark.parametrize(("times", "cause"), [([1, 1], "repeated"), ([1], "1 time for 2 columns")])
def test_a_schedule_that_does_not_fit_is_refused(times, cause):
    with pytest.raises(DataProblem, match=cause):
        schedule.with_schedule(wide("a 5 6"), times)


def test_measurements_go_to_the_nearest_visit():
    sheet = long(("b", 6.4, 2), ("a", -0.2, 3), ("b", 0.3, 1), ("a", 11, 4), ("c", 1, np.nan))
    visits = into_visits(sheet, [12, 0, 6])
    assert lines(visits) == ["b 1 2 .", "a 3 . 4", "c . . ."]
    assert times_of(visits) == [0, 6, 12]


def test_two_values_at_one_visit_are_refused_unless_averaged():
    sheet = long(("a", 0, 1), ("b", 0, 5), ("a", 1, 2))
    with pytest.raises(DataProblem, match=r"Subject a has 2 .* at 0, in rows 1 and 3") as caught:
        into_visits(sheet, [0, 6])
    assert [cell.row for cell in caught.value.cells] == [0, 2]
    assert lines(into_visits(sheet, [0, 6], average=True)) == ["a 1.5 .", "b 5 ."]


def test_left_out_subjects_and_their_descriptions_are_carried_over():
    sheet = long(("a", 0, 1), ("a", 5, 2), ("b", 1, 3))
    more = [
        ("sex", Role.GROUP, "ffm"),
        ("litter", Role.IGNORED, "778"),
        ("by", Role.IGNORED, "xyz"),
    ]
    added = [TextColumn.of(name, role, list(texts)) for name, role, texts in more]
    sheet = leave_out(replace(sheet, columns=(*sheet.columns, *added)), np.array([2]), True)
    visits = into_visits(sheet, [0, 6])
    assert lines(visits) == ["a f 1 2 7", "b m 3 . 8"]
    assert list(visits.excluded) == [False, True]


@pytest.mark.parametrize(("column", "text"), [(0, ""), (1, ""), (2, "lost")])
def test_rows_that_cannot_be_placed_are_refused(column, text):
    sheet = enter(long(("a", 0, 1), ("b", 0, 2)), 1, column, [[text]])
    with pytest.raises(DataProblem, match="row 2"):
        into_visits(sheet, [0])


def test_the_suggested_visits_hold_every_oxford_boy_without_a_hole():
    values, times, _ = dataset("oxboys_long")
    boys = np.repeat(np.arange(len(values)), values.shape[1]).astype(str).tolist()
    sheet = long(*zip(boys, times.ravel(), values.ravel(), strict=True))
    visits = into_visits(sheet, suggested_visits(sheet))
    np.testing.assert_array_equal(study_from_sheet(visits).values, values)
