"""Censored, left-out and yes/no values, ranges and intervals, from the keyboard to the study."""

from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import ADJUST
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import limit_side, read_cell
from longimpute_gui.engine.sheet.columns import Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond, censor_words
from longimpute_gui.engine.sheet.editing.columns import set_role
from longimpute_gui.engine.sheet.editing.entries import enter, leave_values_out, texts_of
from longimpute_gui.engine.sheet.editing.marks import Mark, Marks
from longimpute_gui.engine.sheet.editing.patches import SheetPatch
from longimpute_gui.engine.sheet.editing.ranges import set_range
from longimpute_gui.engine.sheet.editing.restructuring import turn
from longimpute_gui.engine.sheet.editing.rows import sort_rows
from longimpute_gui.engine.sheet.editing.search import Query, replace_all
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.sheet import FillNote
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.sheets import contents, imputations_for, lines, long, wide


def at(row, column):
    return [Rectangle.between(row, column, row, column)]


@pytest.mark.parametrize("text", ["<0.5", "< 0,5", "≤0.5", "<=0.5", " <5e-1", "＜0.5"])
def test_the_spellings_of_a_limit(text):
    assert read_cell(text) == (0.5, State.BELOW)
    above = text.translate(str.maketrans("<≤＜", ">≥＞"))
    assert read_cell(above) == (0.5, State.ABOVE)


def test_words_for_a_limit_and_their_lookalikes():
    below = ["ND", "n.d.", "BLQ", "bloq", "LLOQ", "<LOD", "< LLOQ", "BDL", "not detected"]
    assert {limit_side(word) for word in below} == {State.BELOW}
    assert {limit_side(word) for word in ("ULOQ", ">ULOQ", "OOR >", "TNTC")} == {State.ABOVE}
    assert {limit_side(word) for word in ("dead", "not done", "<b>", "<", "<1x", "no")} == {None}


def test_the_study_has_limits_and_sides_in_either_layout():
    study = study_from_sheet(wide("a <0.5 2", "b . >300"))
    np.testing.assert_array_equal(study.values, [[0.5, 2], [np.nan, 300]])
    assert study.censoring.tolist() == [[-1, 0], [0, 1]]
    assert study_from_sheet(wide("a 1 2")).censoring is None
    sheet = enter(long(("a", 2.1, 5), ("a", 0.9, 1), ("b", 1.2, 3)), 1, 2, [["<0.5"]])
    assert study_from_sheet(sheet).censoring.tolist() == [[-1, 0], [0, 0]]
    assert lines(into_visits(sheet, [1, 2])) == ["a <0.5 5", "b 3 ."]
    assert lines(into_visits(sheet, [1], average=True)) == ["a <2.75", "b 3"]


def test_a_word_waits_for_its_limit_and_is_not_advised_away():
    sheet = wide("a ND 0.2 300", "b 0.6 BLQ 301")
    with pytest.raises(DataProblem, match=r"“ND” and “BLQ”.*Give the limit"):
        study_from_sheet(sheet)
    assert lines(censor_beyond(sheet, 0.5, 300)) == ["a <0.5 <0.5 >300", "b 0.6 <0.5 >300"]
    assert lines(censor_words(sheet, State.BELOW, 0.5))[0] == "a <0.5 0.2 300"
    assert lines(censor_words(sheet, State.BELOW, None))[0] == "a . 0.2 300"


def test_limits_are_sorted_found_and_kept_by_other_edits():
    sheet = wide("a >1 1", "b 1 2", "c . 3", "d <1 4")
    assert [line[0] for line in lines(sort_rows(sheet, 1))] == list("dbac")
    assert [line[0] for line in lines(sort_rows(sheet, 1, descending=True))] == list("abdc")
    found = [np.flatnonzero(Query(t).matches(sheet.columns[1])).tolist() for t in ("1", "< 1", ">")]
    assert found == [[1], [3], [0]]
    everything = [Rectangle(range(4), range(3))]
    assert lines(replace_all(sheet, everything, Query("<1"), "<2")[0])[3] == "d <2 4"
    assert lines(set_role(set_role(sheet, 1, Role.IGNORED), 1, Role.MEASUREMENT)) == lines(sheet)
    assert set_role(sheet, 1, Role.TIME).columns[1].states[0] == State.UNREADABLE


@pytest.mark.parametrize("cells", [("<0.5", "<0.5", "2"), ("ND", "ND", "2")])
def test_a_covariate_with_limits_is_refused_and_not_made_categories(cells):
    sheet = wide("a 1 2", "b 2 3", "c 3 5")
    added = (
        TextColumn.of("crp", Role.IGNORED, cells),
        TextColumn.of("age", Role.IGNORED, ("<65", "≥65", "<65")),
    )
    study = study_from_sheet(replace(sheet, columns=(*sheet.columns, *added)))
    with pytest.raises(DataProblem, match="beyond a limit in 2 cells"):
        read_covariate(study, "crp", ADJUST)
    assert read_covariate(study, "age", ADJUST).levels == ("<65", "≥65")


def test_a_value_that_is_left_out_is_missing_and_stays_unfilled():
    rows = [f"s{n} {10 + n % 3} {12 + n % 4} {15 + n % 5}" for n in range(8)]
    sheet = wide(*rows, "t 11 . 16")
    left = leave_values_out(sheet, at(0, 2), True)
    study = study_from_sheet(left)
    assert study.fingerprint == study_from_sheet(enter(sheet, 0, 2, [[""]])).fingerprint
    run = perform(Request(Task.IMPUTE), study)
    assert run.imputations.rows.tolist() == [8]
    assert contents(leave_values_out(run.fill(left).without_fill(), at(0, 2), False)) == contents(
        sheet
    )
    assert turn(left, lambda _: None).columns[1].states[1] == State.LEFT_OUT


def test_values_outside_the_range_are_marked():
    sheet = wide("a 0 28", "b -1 27")
    sheet = set_range(sheet, sheet.outcome, 0, 27)
    assert study_from_sheet(sheet).value_range == (0, 27)
    marks = Marks(sheet)
    assert marks.tally()[Mark.OUT_OF_RANGE] == 2
    assert "highest possible value is 27" in marks.explanation(0, 2)
    with pytest.raises(DataProblem, match="no room"):
        set_range(sheet, sheet.outcome, 5, 5)


def test_yes_and_no_become_one_and_zero():
    sheet = enter(wide("a Yes ."), 1, 0, [["b", "n", "YES"]])
    assert (sheet.outcome.words, sheet.outcome.value_range) == (("No", "Yes"), (0, 1))
    assert lines(sheet) == ["a 1 .", "b 0 1"]
    assert texts_of(sheet.columns[1], words=sheet.outcome.words) == ["Yes", "No"]
    assert Query("no").matches_in(sheet, 1).tolist() == [False, True]


def test_a_stray_word_makes_no_yes_no_outcome():
    assert wide("a 0.2 0.5", "b 0.3 neg").columns[2].states[1] == State.UNREADABLE
    assert enter(wide("a n"), 0, 1, [["25.3"]]).outcome == wide("a 25.3").outcome


def test_an_interval_moves_and_goes_with_its_value():
    sheet = wide("b 1 .", "a 2 .", "c 3 4")
    limits = {"lower": np.array([1.0, 2.0]), "upper": np.array([8.0, 9.0])}
    note = FillNote("run", "", "", level=0.9)
    filled = replace(imputations_for(sheet, 5), **limits).applied_to(sheet, note)
    assert "5.000 (90% interval 2.000 to 9.000)" in Marks(sort_rows(filled, 0)).explanation(0, 2)
    typed = enter(filled, 0, 2, [["5"]])
    np.testing.assert_array_equal(typed.columns[2].lower, [np.nan, 2, np.nan])
    assert filled.without_fill().columns[2].upper is None
    for other in (typed, sheet):
        assert contents(SheetPatch(other, filled).applied_to(other)) == contents(filled)
