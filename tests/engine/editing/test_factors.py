"""A declared design, combined columns, and outcomes that are added."""

from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.declared import declared_design
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.columns import order_groups, rename, set_role
from longimpute_gui.engine.sheet.editing.entries import enter, texts_of
from longimpute_gui.engine.sheet.editing.factors import combine, declare
from longimpute_gui.engine.sheet.editing.joining import add_outcomes
from longimpute_gui.engine.sheet.editing.marks import Mark, Marks
from longimpute_gui.engine.sheet.editing.rows import sort_rows
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_text

GROUP, DIET, DOSE = 1, 2, 3


def sheet_of(text, name="", **settings):
    sheet = read_text(text.replace(" ", "\n"), Settings(settings)).sheet
    return replace(sheet, outcome=replace(sheet.outcome, name=name)) if name else sheet


@pytest.fixture
def sheet():
    text = "id,group,food,mg,0,1 a,WT,lard,10,1,2 b,WT,chow,5,3,4 c,KO,lard,5,5,6 d,KO,chow,99,7,8"
    return sheet_of(text, missing="99", ignore="mg")


def names(sheet, **settings):
    return designed(
        study_from_sheet(sheet), Settings(settings or declared_design(sheet).values)
    ).group_names


def test_a_factor_follows_its_name_and_changes_places_with_the_groups(sheet):
    sheet = rename(declare(sheet, DIET, Use.FACTOR), DIET, "diet")
    assert declared_design(sheet).values == {"factor": "diet"}
    for swapped in (declare(sheet, GROUP, Use.FACTOR), set_role(sheet, DIET, Role.GROUP)):
        assert names(swapped) == ("lard, WT", "lard, KO", "chow, WT", "chow, KO")
    assert declare(sheet, DOSE, Use.FACTOR).second_factor == DOSE
    assert not declared_design(set_role(sheet, DIET, Role.IGNORED)).values


def test_sorting_leaves_the_levels_in_their_order(sheet):
    before = names(sheet, factor="food")
    assert names(sort_rows(sheet, DIET), factor="food") == before
    assert names(declare(sort_rows(sheet, DIET), DIET, Use.FACTOR)) == before
    assert names(order_groups(sheet, ["chow", "lard"], DIET), factor="food")[0] == "WT, chow"


def test_numbers_as_categories_rise_and_a_missing_code_is_none_of_them(sheet):
    labelled = declare(sheet, DOSE, Use.COVARIATE, as_labels=True)
    assert labelled.columns[DOSE].levels() == ("5", "10")
    assert texts_of(declare(labelled, DOSE, Use.COVARIATE).columns[DOSE]) == ["10", "5", "5", ""]


def test_text_in_a_numeric_covariate_is_marked(sheet):
    sheet = enter(declare(sheet, DOSE, Use.COVARIATE), 1, DOSE, [["5o"]])
    assert Marks(sheet).of_column(DOSE).tolist() == [0, Mark.UNREADABLE, 0, 0]


def test_combining_keeps_every_column(sheet):
    combined = combine(declare(sheet, DIET, Use.FACTOR), [GROUP, DIET])
    assert names(combined) == ("WT, lard", "WT, chow", "KO, lard", "KO, chow")
    kept = [c for c in combined.columns if c.role is not Role.GROUP]
    assert list(map(texts_of, kept)) == list(map(texts_of, sheet.columns))
    by_dose = combine(sheet, [GROUP, DOSE]).labels(Role.GROUP)
    assert texts_of(by_dose) == ["WT, mg 10", "WT, mg 5", "KO, mg 5", ""]


def records(study):
    times = np.broadcast_to(study.times, study.values.shape)
    return {
        (study.ids[s].lower(), study.group_names[study.groups[s]], times[s, k], study.values[s, k])
        for s, k in np.argwhere(study.observed)
    }


@pytest.mark.parametrize("schedules", [("planned", "planned"), ("own", "planned"), ("own", "own")])
@pytest.mark.parametrize("seed", range(5))
def test_each_outcome_is_the_study_that_it_was_alone(seed, schedules):
    rng = np.random.default_rng(seed)

    def invented(name, schedule, prefix):
        times = rng.choice(6, 3, replace=False)
        rows = [
            f"{prefix}{i},{'xy'[i % 2]},{20 + i},{time},{rng.integers(99)}"
            for i in rng.choice(10, 7, replace=False)
            for time in times
        ]
        return sheet_of(" ".join([f"id,group,age,day,{name}", *rows]), schedule=schedule)

    one, other = invented("size", schedules[0], "m"), invented("mass", schedules[1], "M")
    joined = add_outcomes(one, other).sheet
    assert study_from_sheet(joined).fingerprint == study_from_sheet(one).fingerprint
    added = study_from_sheet(joined, Settings({"variable": "mass"}))
    assert records(added) == records(study_from_sheet(other)) and added.subject_count == 7
    (age,) = designed(added, Settings({"adjust": "age"})).covariates
    assert age.values.tolist() == [20 + int(name[1:]) for name in added.ids]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,group,0,1 a,KO,1,2 b,WT,3,4 c,KO,1,1", "Subject a is in the group “WT” here"),
        ("id,group,0,1 a,KO,1,2 c,WT,3,4", "Subject a is in the group “WT” here"),
        ("id,0,1 x,1,2 y,3,4", "No ID of “mass”"),
        ("id,0,1 a,1,2 a,3,4 b,1,1 c,1,1 d,1,1 e,1,1", "more than one row"),
        ("0,1 1.5,2 3,4", "has no IDs"),
    ],
)
def test_subjects_that_cannot_be_matched_are_refused(sheet, text, cause):
    with pytest.raises(DataProblem, match=cause):
        add_outcomes(sheet, sheet_of(text, "mass"))
