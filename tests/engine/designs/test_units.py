"""Which column is the unit, and what is said of it."""

import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import fingerprint_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Notice, Paragraph
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.factors import declare
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.calibration.clusters import TIMES, Design

CAGES = Design("", (3,) * 4, 0)
PAIRS = Design("", (1,) * 8, 0.9, crossed=True)
IN_GROUP = np.tile(np.repeat([1, 2, 3, 4], 3), 2)


def sheet_of(design, ids=None, group="Group", levels="AB", seed=0, long=False, **columns):
    """A column or `ids` that is a text is filled in with the design's labels, counted from 1."""
    values, times, groups, labels = design.sample(np.random.default_rng(seed))
    rows = np.repeat(np.arange(len(values)), len(TIMES) if long else 1)

    def text(name, role, cells):
        cells = [cells.format(k + 1) for k in labels] if isinstance(cells, str) else cells
        return TextColumn.of(name, role, [str(cells[row]) for row in rows])

    measured = [NumberColumn.of(f"{t:g}", own, t) for t, own in zip(TIMES, values.T, strict=True)]
    if long:
        measured = [
            NumberColumn.of("Time", times.ravel(), role=Role.TIME),
            NumberColumn.of("Value", values.ravel(), role=Role.VALUE),
        ]
    return Sheet.of(
        [
            text("Mouse", Role.ID, range(101, 101 + len(values)) if ids is None else ids),
            text(group, Role.GROUP, [levels[k] for k in groups]),
            *(text(name, Role.IGNORED, cells) for name, cells in columns.items()),
            *measured,
        ]
    )


def run(sheet, model=None, **options):
    return perform(Request(Task.FIT, model, settings=Settings(options)), study_from_sheet(sheet))


def unit(sheet, **options):
    found = run(sheet, **options).data["cluster"]
    return found and (found["name"], found["count"])


def said(result, kind=Paragraph):
    return " ".join(block.text for block in result.report.blocks if isinstance(block, kind))


@pytest.mark.parametrize(
    "name", ["Cage", "cage_id", "CageNo", "Cage #", "Mouse cage", "Käfig-Nr.", "Dam ID", "TANK"]
)
def test_a_nested_column_is_found_by_its_name(name):
    assert unit(sheet_of(CAGES, **{name: "K{}"})) == (name, 8)


@pytest.mark.parametrize("name", ["Litter size", "Cage position", "Remark", "Dose"])
def test_other_names_are_no_units(name):
    assert unit(sheet_of(CAGES, **{name: "K{}"})) is None


def test_a_nested_column_is_found_by_its_data_unless_it_names_a_treatment():
    alike = Design("", (4,) * 4, 0.8)
    assert unit(sheet_of(alike, Zork="z{}")) == ("Zork", 8)
    assert unit(sheet_of(alike, Dose="{}")) is None


@pytest.mark.parametrize("label", ["{}", "C{}", "Cage 0{}"])
def test_cages_numbered_from_one_in_each_group_are_different_cages(label):
    restarting = sheet_of(CAGES, Cage=list(map(label.format, IN_GROUP)))
    expected = run(sheet_of(CAGES, Cage="{}")).data["question"]
    assert run(restarting).data["question"] == expected
    assert run(restarting, cluster="cage").data["question"] == expected


def test_a_column_that_crosses_the_groups_is_used_only_on_request():
    sheet = sheet_of(Design("", (3,) * 4, 0.9, crossed=True), Site="{}", Litter="L{}")
    assert unit(sheet) is None
    assert unit(sheet, cluster="Site") == ("Site", 4)
    assert unit(sheet, cluster="Litter") == ("Litter", 4)
    assert unit(declare(sheet, 2, Use.CLUSTER)) == ("Site", 4)


def test_none_turns_it_off_and_says_what_that_means():
    result = run(sheet_of(CAGES, Cage="{}"), cluster="none")
    assert result.data["question"] == run(sheet_of(CAGES)).data["question"]
    assert "though rows share cages" in said(result, Notice)


def test_the_largest_unit_is_taken():
    tumours = np.arange(24) // 2 + 50
    sheet = sheet_of(Design("", (4,) * 3, 0), tumours, Cage="{}")
    assert unit(sheet) == ("Cage", 6)
    assert unit(sheet, cluster="Mouse") == ("Mouse", 12)


def test_repeated_ids_are_paired_where_something_says_so():
    strangers = Design("", (1,) * 8, 0, crossed=True)
    assert unit(sheet_of(PAIRS, "M{}")) == ("Mouse", 8)
    assert unit(sheet_of(strangers, "M{}", levels=("Before", "After"))) == ("Mouse", 8)
    assert unit(sheet_of(strangers, "47{}")) == ("Mouse", 8)
    assert unit(sheet_of(strangers, "M{}"), cluster="Mouse") == ("Mouse", 8)
    unclear = run(sheet_of(strangers, "M{}"))
    assert unclear.data["cluster"] is None
    assert "If they are the same mice" in said(unclear, Notice)


def test_ids_that_restart_in_each_genotype_sex_or_cage_are_other_mice():
    assert unit(sheet_of(PAIRS, "M{}", group="Genotype")) is None
    ids = [*range(1, 7)] * 2 + [*range(7, 13)] * 2
    assert unit(sheet_of(CAGES, ids, Sex=[*"M" * 6, *"F" * 6] * 2)) is None
    assert "8 cages (24 mice)" in said(run(sheet_of(CAGES, [1, 2, 3] * 8, Cage="{}")))


def test_ids_are_paired_over_the_second_factor_and_not_over_genotypes():
    design = Design("", (2,) * 6, 0.9)
    sheet = sheet_of(design, np.arange(24) // 2 % 6 + 1, Diet=["chow", "fat"] * 12)
    assert unit(sheet, factor="Diet") == ("Mouse", 12)
    assert unit(sheet, factor="Diet", cluster="Mouse") == ("Mouse", 12)


def test_the_cages_of_a_crossover_do_not_undo_its_pairs():
    assert unit(sheet_of(PAIRS, "M{}", Cage=[1, 1, 1, 1, 2, 2, 2, 2] * 2)) == ("Mouse", 8)


def test_one_mistyped_id_makes_no_unit():
    assert unit(sheet_of(CAGES, [7, *range(7, 30)])) is None


def test_a_crossover_at_own_times_is_paired_and_goes_into_visits():
    design = Design("", (1,) * 8, 0.9, crossed=True, own_times=True)
    sheet = sheet_of(design, "M{}", long=True)
    assert unit(sheet) == unit(into_visits(sheet, TIMES)) == ("Mouse", 8)


def test_a_label_in_the_first_row_alone_and_other_spellings_are_understood():
    expected = run(sheet_of(CAGES, Cage="{}")).data["question"]
    merged = [f"C{k // 3}" if k % 3 == 0 else "" for k in range(24)]
    spelt = [f"{'Cc'[k % 2]}{k // 3}" for k in range(24)]
    for cells in (merged, spelt):
        assert run(sheet_of(CAGES, Cage=cells)).data["question"] == expected


def test_the_report_names_the_unit():
    result = run(sheet_of(Design("", (5, 5), 0.5), Dam="D{}"))
    assert "The unit of analysis is the litter: 4 litters (20 mice)." in said(result)
    assert f"intraclass correlation {result.data['cluster']['icc']:.2f}" in said(result)
    assert "only 2 litters per group" in said(result, Notice)
    assert "n = 2 litters (10 mice) per group" in result.report.graphs[0].caption


@pytest.mark.parametrize("options", [{}, {"cluster": "Cage"}])
def test_one_cage_per_group_is_said_first(options):
    result = run(sheet_of(Design("", (8,), 0), Cage="{}"), **options)
    assert "cage and treatment cannot be told apart" in result.report.blocks[0].text


def test_a_method_that_cannot_offers_the_default():
    sheet = sheet_of(CAGES, Cage="{}")
    (notice,) = [b for b in run(sheet, "rao").report.blocks if isinstance(b, Notice) and b.remedy]
    assert notice.warning and notice.remedy.model == "recommended"
    with pytest.raises(DataProblem, match=r"cannot allow for the cages.*“Default”"):
        run(sheet, "rao", cluster="Cage")


def test_adjusting_for_a_nested_column_leads_to_the_unit():
    sheet = sheet_of(CAGES, Dam="D{}", Zork="z{}")
    assert run(sheet, adjust="Dam").data["question"] == run(sheet).data["question"]
    with pytest.raises(DataProblem, match="Make it the independent unit"):
        run(sheet, adjust="Zork", cluster="none")


def test_bad_units_are_refused_with_their_cells():
    with pytest.raises(DataProblem, match="“Cage”, is empty for subject 102") as caught:
        run(sheet_of(CAGES, Cage=[1, "", *IN_GROUP[2:]]))
    assert caught.value.cells == ((1, 2),)
    with pytest.raises(DataProblem, match="copy of “Group”"):
        run(sheet_of(CAGES, Arm=[*"a" * 12, *"b" * 12]), cluster="Arm")
    with pytest.raises(DataProblem, match="holds the groups"):
        run(sheet_of(CAGES), cluster="Group")
    with pytest.raises(DataProblem, match="has 3 values for 24 subjects"):
        engine.fit(np.eye(24), cluster=[1, 2, 3])


def test_a_unit_that_changes_within_a_subject_is_refused():
    sheet = sheet_of(Design("", (3,) * 4, 0, own_times=True), long=True, Cage="{}")
    moved = TextColumn.of("Cage", Role.IGNORED, ["2", *sheet.columns[2].texts[1:]])
    with pytest.raises(DataProblem, match="“Cage” changes within subject 101"):
        run(sheet.with_columns({2: moved}))


def test_a_result_is_out_of_date_once_the_units_change():
    sheets = sheet_of(CAGES), sheet_of(CAGES, Cage="{}"), sheet_of(CAGES, Cage=np.arange(24) // 4)
    assert len({fingerprint_for(Request(Task.FIT), study_from_sheet(s)) for s in sheets}) == 3


def test_a_cage_with_both_sexes_stays_one_cage():
    sheet = sheet_of(CAGES, Cage=[n // 3 for n in range(24)], Sex=list("FM") * 12)
    assert unit(sheet, cluster="Cage") == ("Cage", 8)


def test_ear_marks_in_cages_that_restart_are_no_crossover():
    sheet = sheet_of(CAGES, ["L", "R", "N"] * 8, Cage=IN_GROUP)
    assert unit(sheet) == unit(sheet, cluster="Cage") == ("Cage", 8)
    assert unit(sheet, groups=False) == ("Cage", 8)


@pytest.mark.parametrize(
    "names", [("Experiment", "Well"), ("Bio rep", "Tech rep"), ("Donor", "Image")]
)
@pytest.mark.parametrize("crossed", [False, True])
def test_technical_replicates_count_by_their_experiment(names, crossed):
    columns = dict(zip(names, (IN_GROUP, [1, 2, 3] * 8), strict=True))
    assert unit(sheet_of(Design("", (3,) * 4, 0.9, crossed=crossed), **columns))[0] == names[0]


def test_two_experiments_of_mice_are_no_units():
    assert unit(sheet_of(CAGES, Experiment=[1, 2] * 12)) is None


def test_one_odd_label_does_not_switch_the_cages_off():
    labels = [f"C{k // 3}" for k in range(24)]
    mistyped = run(sheet_of(CAGES, Cage=["C7", *labels[1:]]))
    assert mistyped.data["cluster"]["count"] == 8
    assert "Check “Cage” for a typing error" in said(mistyped, Notice)
    with pytest.raises(DataProblem, match="empty for 2 subjects"):
        run(sheet_of(CAGES, Cage=["?", *labels[1:-1], "?"]))


def test_kinds_of_response_are_no_units():
    kinds = np.repeat(["progressed", "stable", "partial", "complete"], 8)
    assert unit(sheet_of(Design("", (8, 8), 0.9), Zork=kinds)) is None


def test_combined_groups_keep_their_pairs():
    levels = ("WT, Before", "WT, After", "KO, Before", "KO, After")
    design, ids = Design("", (1,) * 5, 0, 4), [1, 2, 3, 4, 5] * 4
    sheet = sheet_of(design, ids, "Genotype × Phase", levels, Genotype=["WT"] * 10 + ["KO"] * 10)
    assert unit(sheet) == ("Mouse", 10)


def test_a_curve_ends_where_one_cage_is_left():
    values, times, groups, labels = Design("", (5, 5, 5), 0.3).sample(np.random.default_rng(0))
    values[:10, -1] = np.nan
    assert engine.fit(values, times, groups=groups, cluster=labels).question.times[-1] == times[-2]
