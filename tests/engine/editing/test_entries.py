import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.editing import entries
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.layout import blank_sheet, grown, new_study
from tests.sheets import filled, lines, long, times_of, wide


def test_an_edit_copies_only_its_column():
    before = wide("a 1 2", "b 3 4")
    after = entries.enter(before, 1, 2, [["4,5"]])
    assert lines(after) == ["a 1 2", "b 3 4.5"]
    assert lines(before) == ["a 1 2", "b 3 4"]
    assert after.columns[:2] == before.columns[:2]


def test_what_changes_nothing_gives_the_very_sheet():
    sheet = wide("a 1 . x")
    assert entries.enter(sheet, 0, 0, [["a", "1.0", "NA", " x "]]) is sheet
    assert entries.enter(sheet, 9, 9, [[""]]) is sheet
    assert entries.enter_everywhere(sheet, [Rectangle.between(3, 0, 9, 9)], "") is sheet


@pytest.mark.parametrize("text", ["<LOD", "inf", "1e999", "1,234.5", "=1+1"])
def test_text_among_numbers_is_kept_and_marked(text):
    sheet = entries.enter(wide("a 1"), 0, 1, [[text]])
    assert lines(sheet) == [f"a {text}"]
    assert sheet.columns[1].states[0] == State.UNREADABLE
    assert entries.enter(sheet, 0, 1, [["2"]]).columns[1].texts is None


def test_new_columns_carry_the_schedule_on():
    assert times_of(entries.enter(blank_sheet(), 0, 1, [["5", "6", "7"]])) == [1, 2, 3]
    assert times_of(grown(new_study([("", 2)], [0.1, 0.2]), 2, 5)) == [0.1, 0.2, 0.3, 0.4]


def test_a_long_sheet_grows_notes_and_stays_long():
    sheet = entries.enter(long(("a", 1, 10)), 1, 0, [["a", "2", "11", "limps"]])
    assert lines(sheet) == ["a 1 10 .", "a 2 11 limps"]
    assert times_of(sheet) == []


def test_the_limits_hold_before_memory_is_taken():
    with pytest.raises(DataProblem, match="5,000 times"):
        entries.enter(blank_sheet(), 0, 5001, [["1"]])
    with pytest.raises(DataProblem, match="cells"):
        entries.enter(blank_sheet(), 900_000, 400, [["1"]])


def test_fill_down_copies_the_first_row_or_the_one_above():
    sheet = wide("a 1 2", "b . 3")
    assert lines(entries.fill_down(sheet, [Rectangle.between(0, 1, 2, 1)])) == [
        "a 1 2",
        "b 1 3",
        ". 1 .",
    ]
    assert lines(entries.fill_down(sheet, [Rectangle.between(1, 2, 1, 2)])) == ["a 1 2", "b . 2"]
    assert entries.fill_down(sheet, [Rectangle.between(0, 1, 0, 1)]) is sheet


def test_a_filled_value_is_never_copied_as_a_measurement():
    sheet = entries.fill_down(filled(wide("a 1 .", "b 2 3"), 9), [Rectangle.between(0, 2, 1, 2)])
    assert list(sheet.columns[2].states) == [State.FILLED, State.MISSING]


def test_the_note_on_filling_goes_with_the_last_filled_value():
    sheet = entries.enter(filled(wide("a 1 .", "b 2 ."), 9), 0, 2, [["9"]])
    assert list(sheet.columns[2].states) == [State.OBSERVED, State.FILLED]
    assert sheet.fill is not None
    assert entries.enter(sheet, 1, 2, [[""]]).fill is None


def test_only_holes_can_be_marked_as_not_to_fill():
    everything = [Rectangle.between(0, 0, 0, 3)]
    sheet = entries.mark_not_to_fill(filled(wide("a 1 . .", "b 1 2 3"), 9), everything, True)
    assert lines(sheet)[0] == "a 1 . ."
    assert entries.missing_states(sheet, everything) == {State.NOT_TO_FILL}
    unmarked = entries.mark_not_to_fill(sheet, everything, False)
    assert entries.missing_states(unmarked, everything) == {State.MISSING}
