"""A design that will not do gets a sentence with its cause."""

import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_text
from tests.engine.designs.test_mmrm import COVARIATES, SCORES, TRIAL, VISITS
from tests.reports import run_fit, words

AGE, GROUPS = COVARIATES["age"], np.array(TRIAL["groups"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"adjust": {"age": np.full(60, 7)}}, "is the same for every subject"),
        ({"adjust": {"age": np.full(60, np.nan)}}, "has a value for “age”"),
        ({"adjust": {"age": AGE[1:]}}, "has 59 values for 60 subjects"),
        ({"adjust": ["age"]}, "Give a mapping"),
        ({"adjust": {"remark": [f"note {k}" for k in range(60)]}}, "is text with 60 different"),
        ({"adjust": {"arm": GROUPS}}, "repeats the groups"),
        ({"adjust": {"dose": np.arange(60) % 3 * 10}}, "repeats the groups"),
        ({"adjust": {"age": AGE, "months": 12 * AGE}}, "follows exactly from"),
        (
            {"factor": np.where(GROUPS == "low", "m", ["m", "f"] * 30)},
            "No subject has the combination “.*low, f”",
        ),
        ({"factor": [None, *["m", "f"] * 29, "m"]}, "is empty for subject 1"),
        ({"factor": AGE}, "is a covariate"),
        ({"control": "sham"}, "There is no group “sham”"),
        ({"control": None, "after_dropout": "j2r"}, "needs a control group"),
        ({"combination": "high"}, "needs four groups"),
        ({"model": "rao"}, "takes no covariates"),
        ({"model": "two-stage"}, "takes no covariates"),
        ({"impute": "misdat"}, "takes no covariates"),
        ({"until": 0}, "no value after the baseline"),
    ],
)
def test_the_cause_is_named(options, cause):
    with pytest.raises(engine.DataProblem, match=cause):
        engine.fit(SCORES, VISITS, **TRIAL | options)


def test_a_baseline_of_zero_has_no_percent_change():
    values = SCORES.copy()
    values[4, 0] = 0
    with pytest.raises(engine.DataProblem, match="that of subject 5 is zero") as caught:
        engine.fit(values, VISITS, relative="percent")
    assert caught.value.cells == ((4, 0),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,age,0,1\na,3,1,2\nb,4,2,3\nc,old,2,5\nd,5,1,1", "such as “old” for subject c"),
        ("id,weight,0,1\na,3,1,2\nb,4,2,3", "There is no column “age”"),
        (
            "id,time,value,age\na,0,1,3\na,1,2,4\nb,0,2,5\nb,1,4,5\nc,0,1,6\nc,1,5,6",
            "“age” changes within subject a",
        ),
    ],
)
def test_a_column_that_will_not_do(text, cause):
    reading = Settings({"variable": "value"} if "value" in text else {})
    study = study_from_sheet(read_text(text, reading).sheet)
    with pytest.raises(engine.DataProblem, match=cause):
        perform(Request(Task.FIT, settings=Settings({"adjust": "age"})), study)


def test_those_left_out_are_counted_and_named_in_the_methods():
    values, age = SCORES.copy(), AGE.copy()
    values[[3, 8], 0] = age[10] = np.nan
    text = words(run_fit(values, VISITS, **TRIAL, adjust={"age": age}))
    assert "no value for “age”: subject 11" in text
    assert "no value for the baseline: 2 subjects (4 and 9)" in text
