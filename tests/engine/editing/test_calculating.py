"""Formulas, blanks, filters and deaths across outcomes."""

import time
from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.calculating import (
    calculate,
    followed,
    recalculated,
    remove_outcome,
    subtract_blank,
    without_blank,
)
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.columns import remove_columns, rename, set_role
from longimpute_gui.engine.sheet.editing.deaths import mark_dead
from longimpute_gui.engine.sheet.editing.entries import (
    enter,
    enter_everywhere,
    leave_values_out,
    mark_not_to_fill,
    texts_of,
)
from longimpute_gui.engine.sheet.editing.joining import add_outcomes
from longimpute_gui.engine.sheet.editing.rows import leave_out, sort_rows
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units, with_schedule
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.expressions import evaluate, parse
from longimpute_gui.engine.sheet.filters import condition_of, filter_from
from longimpute_gui.engine.sheet.outcomes import outcome_named, outcome_names, pick_variable
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.preparation import preparation_findings
from tests.sheets import filled, long, wide


def outcomes(**rows):
    first, *rest = (with_names_and_units(wide(*own), "", name, "") for name, own in rows.items())
    for other in rest:
        first = add_outcomes(first, other).sheet
    return first


def labelled(sheet, name, labels, role=Role.IGNORED):
    column = TextColumn.of(name, role, [label.strip(".") for label in labels.split()])
    return replace(sheet, columns=(*sheet.columns, column))


def on(sheet, name):
    return pick_variable(sheet, outcome_named(sheet, name))


def shown(sheet, name=None):
    columns = map(texts_of, on(sheet, name).analysed_columns.values())
    return [" ".join(cell or "." for cell in row) for row in zip(*columns, strict=True)]


def where(sheet, *conditions):
    return replace(sheet, filters=tuple(filter_from(sheet, text) for text in conditions))


def cell(row, column):
    return [Rectangle.between(row, column, row, column)]


@pytest.fixture
def volume():
    sheet = outcomes(L=["a 4 6 8", "b 2 . 4"], W=["a 1 2 3", "b 2 2 1"])
    return calculate(sheet, "Volume (mm³)", "L * W^2 / 2")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("x - 1 - 1", 1), ("12 / x / 2", 2), ("-x^2", -9), ("2^x^2", 512), ("x**-1 * 3", 1)),
        *(("2 × x² − x³ ÷ 9", 15), ("(x + 1) * .5e1", 20), ("MAX(x; 5) + min(x, 1, 2)", 6)),
        *(("ln(exp(x)) + log10(100) + log2(8)", 8), ("π * [x] / pi", 3), ("mean(x, 5)", 4)),
    ],
)
def test_arithmetic_is_as_on_paper(text, value):
    assert evaluate(parse(text), {"x": np.array([3.0])}) == pytest.approx([value])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        *(("L * Wd", "L * ▸Wd"), ("L * * W", "L * ▸* W"), ("(L + W", "“)” is needed")),
        *(("0,52 * L", "decimal point"), ("L W", "L ▸W"), ("log(L)", "ln or log10")),
        *(("sqrt(L, W)", "takes one value"), ("L + [W", "not closed"), ("L)", "L▸)")),
        *(("__import__('os').getcwd()", "▸'os'"), ("L.real", "L▸.real"), ("open(L)", "▸open")),
        *(("L * 9^9^9^9", "no finite number"), ("2 * 3", "nothing that was measured")),
        *(("X * 2", "from itself"), ("L + " * 500, "characters"), ("ID + L", "labels")),
        ("(" * 190 + "L" + ")" * 190, "too deeply"),
    ],
)
def test_a_wrong_formula_fails_at_once_and_says_where(volume, text, said):
    start = time.process_time()
    with pytest.raises(DataProblem) as refusal:
        calculate(volume, "X", text)
    assert said in str(refusal.value) and time.process_time() - start < 0.5


def test_two_formulas_cannot_need_each_other(volume):
    both = calculate(volume, "Double", "2 * volume")
    with pytest.raises(DataProblem, match="from itself"):
        calculate(both, "Volume", "Double / 2", outcome_named(both, "Volume"))
    with pytest.raises(DataProblem, match="needed to calculate “Double”"):
        remove_outcome(both, outcome_named(both, "Volume"))
    assert outcome_names(remove_outcome(both, both.outcome)) == ["L", "W", "Volume"]


def test_it_follows_edits_and_keeps_its_own_marks(volume):
    assert (shown(volume), volume.value_unit) == (["2 12 36", "4 . 2"], "mm³")
    marked = followed(volume, leave_values_out(filled(volume, 7), cell(0, 7), True))
    sheet = followed(marked, enter(marked, 0, 1, [["10"]]))
    assert shown(sheet) == ["5 12 36", "4 7 2"]
    assert study_from_sheet(sheet).left_out.sum() == 1
    assert sheet.columns[9] is marked.columns[9]
    assert shown(followed(sheet, enter(sheet, 1, 2, [["3"]]))) == ["5 12 36", "4 6 2"]


def test_its_cells_cannot_be_edited(volume):
    for edit in (
        lambda: enter(volume, 5, 7, [["1"]]),
        lambda: enter(volume, 0, 10, [["1"]]),
        lambda: enter_everywhere(volume, cell(0, 7), ""),
        lambda: remove_columns(volume, [8]),
        lambda: set_role(volume, 1, Role.MEASUREMENT),
    ):
        with pytest.raises(DataProblem, match="is calculated as"):
            followed(volume, edit())


def test_it_follows_names_times_and_lost_columns(volume):
    sheet = on(volume, "W")
    sheet = followed(sheet, with_names_and_units(sheet, "", "Short side", ""))
    sheet = followed(sheet, with_schedule(sheet, [0, 1, 2]))
    assert outcome_named(sheet, "Volume").formula.text == "L * [Short side]^2 / 2"
    assert study_from_sheet(on(sheet, "Volume")).times.tolist() == [0, 1, 2]
    assert shown(sheet, "Volume") == shown(volume)
    assert shown(followed(sheet, remove_columns(sheet, [5])), "Volume") == ["2 36", "4 2"]
    broken = on(followed(sheet, remove_columns(sheet, [1, 2, 3])), "Volume")
    assert shown(broken) == [". . .", ". . ."]
    with pytest.raises(DataProblem, match="no outcome or column “L”"):
        study_from_sheet(broken)


def test_following_edit_by_edit_is_calculating_afresh():
    random = np.random.default_rng(1)
    sheet = outcomes(A=[f"s{k} 1 2 3" for k in range(6)], B=[f"s{k} 4 5 6" for k in range(6)])
    sheet = labelled(sheet, "Group", "x x y y Blank Blank", Role.GROUP)
    sheet = calculate(subtract_blank(calculate(sheet, "C", "A + B"), "blank"), "D", "C * A")
    for _ in range(60):
        row, column = int(random.integers(4)), int(random.integers(1, 7))
        edits = (
            enter(sheet, row, column, [[random.choice(["", "7", "0.5", "<1", "sac"])]]),
            enter(sheet, row + 2, column, [["2.5"]]),
            sort_rows(sheet, column),
            on(sheet, random.choice(list("ABCD"))),
        )
        sheet = followed(sheet, edits[random.integers(4)])
        assert recalculated(sheet) is sheet


def test_limits_carry_through_in_the_formulas_direction():
    sheet = outcomes(A=["a <2 >8 <2 4"], B=["a 4 4 <1 <1"])
    assert shown(calculate(sheet, "X", "A * B")) == ["<8 >32 <2 <4"]
    assert shown(calculate(sheet, "X", "10 - A")) == [">8 <2 >8 6"]
    ratio = calculate(sheet, "X", "A / B")
    assert shown(ratio) == ["<0.5 >2 . >4"]
    assert "no result in 1 cell" in preparation_findings(ratio).notices[0].text


def test_a_limit_on_the_result_outlasts_edits(volume):
    sheet = censor_beyond(volume, None, 30)
    assert shown(followed(sheet, enter(sheet, 1, 3, [["90"]]))) == ["2 12 >30", "4 . >30"]


def test_a_death_holds_for_every_outcome():
    sheet = outcomes(
        L=["a 4 sac .", "b 2 . 4"], W=["a 1 . .", "b 2 2 ."], Kg=["a 9 8 .", "b 9 9 9"]
    )
    sheet = recalculated(mark_dead(calculate(sheet, "V", "L * W"), ["sac"]))
    marks = {n: study_from_sheet(on(sheet, n)).not_to_fill.sum(axis=1).tolist() for n in "LWV"}
    assert list(marks.values()) == [[2, 0]] * 3 and sheet.value_name == "V"
    assert study_from_sheet(on(sheet, "Kg")).not_to_fill[0].tolist() == [False, False, True]
    later = add_outcomes(sheet, with_names_and_units(wide("a 1 . .", "b 1 . ."), "", "T", "")).sheet
    assert study_from_sheet(on(later, "T")).not_to_fill.sum(axis=1).tolist() == [2, 0]
    revived = mark_not_to_fill(on(sheet, "L"), [Rectangle.between(0, 2, 0, 3)], False)
    assert not study_from_sheet(on(revived, "W")).not_to_fill.any()


@pytest.fixture
def plate():
    sheet = wide("A1 5 9", "A2 6 10", "A3 1 2", "B1 7 7", "B2 8 8", "B3 3 .")
    sheet = labelled(sheet, "Group", "x y Blank x y Blank", Role.GROUP)
    return labelled(sheet, "Run", "1 1 1 2 2 2")


def test_a_blank_is_never_compared_and_its_mean_is_subtracted(plate):
    assert study_from_sheet(plate).group_names == ("x", "y")
    assert preparation_findings(plate).notices[0].warning
    sheet = subtract_blank(plate, "Blank")
    assert study_from_sheet(sheet).values.tolist() == [[3, 7], [4, 8], [5, 5], [6, 6]]
    assert shown(followed(sheet, leave_out(sheet, np.array([5]), True)))[0] == "4 7"
    again = without_blank(sheet)
    assert study_from_sheet(again).group_count == 3 and len(outcome_names(again)) == 1


def test_a_filter_narrows_the_blanks_only_if_some_pass(plate):
    sheet = subtract_blank(plate, "Blank")
    for condition, values in (("run=1.0", [[4, 7], [5, 8]]), ("Group=X", [[3, 7], [5, 5]])):
        assert study_from_sheet(followed(sheet, where(sheet, condition))).values.tolist() == values


def test_blanks_with_their_own_times_are_interpolated():
    sheet = long(("a", 1, 10), ("a", 3, 20), ("b", 0, 0), ("b", 4, 4), ("c", 0.5, 2), ("c", 5, 2))
    sheet = subtract_blank(labelled(sheet, "Group", "x x m m m m", Role.GROUP), "m")
    assert study_from_sheet(sheet).values.tolist() == [[8.5, 17.5]]


def test_a_filter_is_said_follows_a_name_and_knows_its_labels(plate):
    sheet = where(plate, "Run != 2")
    assert condition_of(sheet.filters[0]) == "Run!=2" and study_from_sheet(sheet).excluded == 0
    sheet = followed(sheet, rename(sheet, 4, "Day"))
    assert study_from_sheet(sheet).ids.tolist() == ["A1", "A2"]
    assert "“Day” is not “2” were used: 3 of 6" in preparation_findings(sheet).methods[-1]
    with pytest.raises(DataProblem, match="which is gone"):
        study_from_sheet(remove_columns(sheet, [4]))
    with pytest.raises(DataProblem, match="No row has “3”"):
        where(plate, "Run!=3")


def test_in_a_long_sheet_a_label_said_once_is_the_subjects_and_a_flag_is_the_rows():
    sheet = long(("a", 1, 1), ("a", 2, 2), ("a", 2, 9), ("b", 1, 3), ("b", 2, 4))
    sheet = labelled(labelled(sheet, "sex", "F . . M ."), "flag", "Y Y . Y Y")
    assert study_from_sheet(where(sheet, "sex=M")).values.tolist() == [[3, 4]]
    visits = into_visits(where(sheet, "flag!="), [1, 2])
    assert study_from_sheet(visits).values.tolist() == [[1, 2], [3, 4]]
    dose = NumberColumn.of("dose", [2, np.nan, np.nan, 4, np.nan], role=Role.IGNORED)
    sheet = set_role(Sheet.of([*sheet.columns, dose]), 5, Role.GROUP)
    assert shown(calculate(sheet, "X", "height / dose")) == ["0.5", "1", "4.5", "0.75", "1"]
