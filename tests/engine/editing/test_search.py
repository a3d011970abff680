import pytest

from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.search import (
    Query,
    jump,
    matching_label_columns,
    next_place,
    replace_all,
)
from tests.sheets import lines, wide

EVERYTHING = [Rectangle.between(0, 0, 99, 99)]


@pytest.mark.parametrize(
    ("start", "step", "end"), [(0, 1, 2), (2, 1, 5), (3, 1, 5), (5, 1, 6), (6, 1, 6), (20, -1, 5)]
)
def test_jumps_stop_at_the_edges_of_the_data(start, step, end):
    sheet = wide("a 1 2 . . 5 .")
    assert jump(sheet, (0, start), 0, step) == (0, end)


def test_the_search_goes_row_by_row_and_wraps():
    sheet = wide("a 1 7", "b 7 2")

    def following(place, backwards=False):
        return next_place(sheet, lambda i: Query("7,0").matches(sheet.columns[i]), place, backwards)

    assert [following(place) for place in [(0, 0), (0, 2), (1, 1), (0, 9)]] == [
        (0, 2),
        (1, 1),
        (0, 2),
        (1, 1),
    ]
    assert following((0, 2), backwards=True) == (1, 1)


def test_numbers_are_replaced_whole_and_text_in_part():
    sheet, count = replace_all(wide("r2 2 32.5 2g"), EVERYTHING, Query("2"), "4")
    assert (lines(sheet), count) == (["r4 4 32.5 4g"], 3)
    assert replace_all(sheet, EVERYTHING, Query("G"), "")[0].columns[3].numbers[0] == 4


def test_the_query_and_the_replacement_are_plain_text():
    sheet = wide("a.b 1", "axb 2", "A.B 3", "a.bc 4")
    query = Query("a.b", whole_cell=True, match_case=True)
    assert lines(replace_all(sheet, EVERYTHING, query, r"\1")[0]) == [r"\1 1", *lines(sheet)[1:]]


def test_a_number_is_no_part_of_a_longer_one_in_text():
    sheet = wide("101 0 0.5g", "M-10 20 1,0g", "0.5 0 7")
    assert lines(replace_all(sheet, EVERYTHING, Query("0"), "4")[0]) == [
        *("101 4 0.5g", "M-10 20 1,0g", "0.5 4 7")
    ]


def test_labels_are_bystanders_of_a_query_for_values():
    sheet = wide("99 1 x", "Rex 99 2")
    assert [
        matching_label_columns(sheet, EVERYTHING, Query(q)) for q in ("99", "x", "Re", "2")
    ] == [
        [0],
        [0],
        [],
        [],
    ]
    assert matching_label_columns(sheet, [Rectangle.between(0, 0, 1, 0)], Query("99")) == []
    assert lines(replace_all(sheet, EVERYTHING, Query("99"), "", [0])[0]) == ["99 1 x", "Rex . 2"]
