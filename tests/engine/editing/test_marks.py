import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.entries import enter
from longimpute_gui.engine.sheet.editing.marks import Mark, Marks
from longimpute_gui.engine.sheet.editing.rows import insert_rows, leave_out
from longimpute_gui.engine.sheet.sheet import Sheet
from tests.samples import dataset
from tests.sheets import filled, long, wide

NEAR_32 = wide("a 31 33", "b 32.5 34", "c 30 32", "d 34 35", "e 32 33")


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("3.21", "Was 32.1 meant?"),
        ("321", "Was 32.1 meant?"),
        ("-32.1", "Was 32.1 meant?"),
        ("9999", "missing value"),
        ("0", "missing value"),
    ],
)
def test_a_typing_error_is_marked_with_its_reason(typed, hint):
    marks = Marks(enter(NEAR_32, 2, 1, [[typed]]))
    assert marks.tally()[Mark.TYPING_ERROR] == 1
    assert hint in marks.explanation(2, 1)


def test_a_subject_that_is_small_throughout_is_no_typing_error():
    assert Marks(enter(NEAR_32, 2, 1, [["3.2", "3.4"]])).tally()[Mark.TYPING_ERROR] == 0


@pytest.mark.parametrize("name", ["chickweight", "bodyweight", "orthodont", "sleepstudy"])
def test_real_growth_data_raise_no_false_alarm(name):
    values, times, _ = dataset(name)
    sheet = Sheet.of([NumberColumn.of("", v, t) for v, t in zip(values.T, times, strict=True)])
    assert Marks(sheet).tally()[Mark.TYPING_ERROR] == 0


def test_values_around_zero_raise_no_false_alarm():
    changes = np.random.default_rng(1).normal(0.5, 1, 200)
    assert Marks(Sheet.of([NumberColumn.of("", changes, 1)])).tally()[Mark.TYPING_ERROR] == 0


def test_repeated_ids_name_each_other():
    marks = Marks(insert_rows(wide("a 1", "b 2", "a 3"), 3, 2))
    assert list(marks.of_column(0) == Mark.REPEATED) == [True, False, True, False, False]
    assert marks.explanation(0, 0) == "The same ID as in row 3."


@pytest.mark.parametrize(("ids", "marked"), [("abcabc", 0), ("abcaac", 2), ("abcdea", 2)])
def test_the_ids_of_a_crossover_are_no_mistake(ids, marked):
    groups = TextColumn.of("Diet", Role.GROUP, list("xxxyyy"))
    columns = [TextColumn.of("ID", Role.ID, list(ids)), groups, NumberColumn.of("", np.ones(6), 1)]
    assert Marks(Sheet.of(columns)).tally()[Mark.REPEATED] == marked


def test_with_own_times_only_the_same_id_at_the_same_time_is_repeated():
    marks = Marks(long(("a", 1, 5), ("a", 2, 6), ("b", 2, 7), ("a", 2, 8)))
    assert list(marks.of_column(0) == Mark.REPEATED) == [False, True, False, True]
    assert marks.summary() == "2 subjects · 4 measurements"


def test_empty_and_left_out_rows_have_no_holes():
    sheet = insert_rows(wide("a 1 2", "b . 4", "c . .", "d 5 ."), 0, 1)
    sheet = leave_out(sheet, np.array([4]), True)
    assert Marks(sheet).tally()[Mark.MISSING] == 3
    assert Marks(filled(sheet, 9)).summary() == (
        "3 subjects: 1 complete, 2 incomplete · 3 missing values, 3 filled · 1 row left out"
    )


def grouped(*names):
    return Sheet.of(
        [TextColumn.of("Group", Role.GROUP, names), NumberColumn.of("1", np.ones(len(names)), 1)]
    )


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        (["control"], "Was “Control” meant?"),
        (["Treatd"] * 2, "Was “Treated” meant?"),
        (["Traeted"], "Was “Treated” meant?"),
        (["Sham"], "No other subject"),
        (['"'] * 3, "ditto"),
    ],
)
def test_a_stray_group_is_marked_with_its_reason(typed, hint):
    marks = Marks(grouped(*["Control", "Treated"] * 3, *typed))
    assert marks.tally()[Mark.STRAY_GROUP] == len(typed)
    assert hint in marks.explanation(6, 0)


def test_groups_with_like_names_raise_no_false_alarm():
    names = ["Male", "Female", "Treated", "Untreated", "Diet A", "Diet B", "dose10", "dose100"]
    assert Marks(grouped(*names, *names, "")).tally()[Mark.STRAY_GROUP] == 0
