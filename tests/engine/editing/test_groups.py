from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing import columns, entries, rows, search
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.study.intake import study_from_arrays, study_from_sheet
from tests.sheets import wide

COLUMN = [Rectangle.between(0, 1, 5, 1)]


def typed(sheet, row, *labels):
    return entries.enter(sheet, row, 1, [[label] for label in labels])


@pytest.fixture
def sheet():
    subjects = wide(*(f"s{n} {n}" for n in range(6)))
    return typed(columns.add_labels(subjects, Role.GROUP), 0, *"mmzzaa")


def order(sheet):
    study = study_from_sheet(sheet)
    labels = sheet.labels(Role.GROUP).texts[study.sheet_rows]
    assert [study.group_names[group] for group in study.groups] == labels.tolist()
    return "".join(study.group_names)


@pytest.mark.parametrize(
    "edit",
    [
        lambda s: rows.sort_rows(s, 1),
        lambda s: rows.sort_rows(s, 2, descending=True),
        lambda s: rows.move_rows(s, range(4, 6), -4),
        lambda s: rows.remove_rows(rows.move_rows(s, range(1, 2), 4), np.array([0])),
        lambda s: rows.leave_out(rows.move_rows(s, range(1, 2), 4), np.array([0]), True),
        lambda s: typed(s, 0, *"aazzmm"),
        lambda s: typed(entries.enter_everywhere(s, COLUMN, ""), 0, *"azmazm"),
        lambda s: columns.set_role(
            columns.set_role(rows.sort_rows(s, 1), 1, Role.IGNORED), 1, Role.GROUP
        ),
    ],
)
def test_edits_leave_the_order_alone(sheet, edit):
    assert order(edit(sheet)) == "mza"


def test_a_new_group_comes_last_wherever_it_is_typed(sheet):
    assert order(typed(sheet, 0, "b")) == "mzab"


@pytest.mark.parametrize(
    "rename",
    [
        lambda s: search.replace_all(s, COLUMN, search.Query("m"), "c")[0],
        lambda s: typed(typed(s, 0, "c"), 1, "c"),
        lambda s: entries.fill_down(typed(s, 0, "c"), [Rectangle.between(0, 1, 1, 1)]),
    ],
)
def test_a_renamed_group_keeps_its_place_and_stays_the_control(sheet, rename):
    groups = sheet.columns[1]
    groups = replace(groups, variable=replace(groups.variable, control="m"))
    renamed = rename(rows.sort_rows(sheet.with_columns({1: groups}), 0))
    assert (order(renamed), renamed.columns[1].variable.control) == ("cza", "c")


def test_a_group_that_joins_an_older_one_moves_no_other(sheet):
    assert order(typed(typed(sheet, 5, "b"), 0, "a", "a")) == "zab"


def test_a_group_can_take_the_name_of_one_that_is_gone(sheet):
    sheet = rows.remove_rows(typed(sheet, 5, "b"), np.array([0, 1]))
    assert order(typed(sheet, 2, "m")) == "zmb"


def test_the_user_s_order_stays(sheet):
    ordered = columns.order_groups(sheet, "azm")
    assert order(ordered) == order(rows.sort_rows(ordered, 1, descending=True)) == "azm"
    assert columns.order_groups(ordered, "azm") is ordered


def test_arrays_have_their_groups_as_they_come():
    assert study_from_arrays(np.ones((3, 2)), groups="bab").group_names == ("b", "a")
