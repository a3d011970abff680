import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import EXAMPLE_SETS, EXAMPLES, example_named
from longimpute_gui.render.text import report_text
from tests.samples import dataset, ramus

VALUES = {
    "ramus": ramus("ramus_schneiderman"),
    "ramus_complete": ramus(),
    "ramus_furey": ramus("ramus_furey"),
    "oxboys": dataset("oxboys_long")[0],
    **{name: dataset(name)[0] for name in ("chickweight", "orthodont_lr", "airquality")},
}


def test_the_examples_start_with_a_labs_studies_and_the_papers_data_stand_together():
    first, papers, _ = ([example.key for example in shelf] for shelf in EXAMPLE_SETS.values())
    assert first == ["tumours", "plate", "glucose", "children", "trial"]
    assert papers == [key for key in VALUES if key.startswith("ramus")]
    assert {example.key for example in EXAMPLES} == {*first, *VALUES}


@pytest.mark.parametrize("key", VALUES)
def test_a_published_example_holds_its_data_and_its_credit(key):
    study = study_from_sheet(example_named(key).load())
    np.testing.assert_array_equal(study.values, VALUES[key])
    assert study.credit and bool(study.value_unit) == study.timed


def proposed(key, request=None):
    project = example_named(key).project()
    run = perform(request or project.requests[Task.FIT], study_from_sheet(project.sheet))
    assert run.request.settings.values.keys() >= example_named(key).analysis.keys()
    assert "Simulated" in report_text(run.report.in_full())
    return run.data


def covers(data, name, group, truth):
    row = next(p for p in data["parameters"] if (p["name"], p["group"]) == (name, group))
    return row["lower"] < truth < row["upper"]


def test_the_tumours_volumes_come_from_calipers_and_count_by_cage():
    data = proposed("tumours")
    assert (data["cluster"]["name"], data["cluster"]["count"]) == ("Cage", 12)
    assert covers(data, "rate", "Vehicle", 0.108) and covers(data, "rate", "A + B", 0.018)


def test_the_plate_has_its_map_and_loses_its_blanks():
    data = proposed("plate")
    assert len(data["curves"]) == 8
    assert covers(data, "asymptote", data["curves"][0]["group"], 1.2)


def test_the_glucose_test_is_paired_and_the_knockout_blunts_the_diet():
    data = proposed("glucose")
    assert (data["cluster"]["name"], data["cluster"]["count"]) == ("Mouse", 20)
    assert data["question"]["kind"] == "area" and data["question"]["rows"][-1]["upper"] < 0


def test_the_first_child_has_ages_left_to_predict():
    data = proposed("children", Request(Task.PREDICT, settings=Settings({"subject": "C01"})))
    assert [each["time"] for each in data["predictions"]] == [7, 8, 9, 10]


def test_the_trial_is_adjusted():
    assert {"Sex", "Age"} <= {each["name"] for each in proposed("trial")["covariates"]}


@pytest.mark.parametrize("key", ["children", "orthodont_lr"])
def test_ages_are_called_ages(key):
    assert example_named(key).load().time_name == "Age"
