import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Task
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
    assert first == ["tumours", "plate", "genotype_diet", "trial"]
    assert papers == [key for key in VALUES if key.startswith("ramus")]
    assert {example.key for example in EXAMPLES} == {*first, *VALUES}


@pytest.mark.parametrize("key", VALUES)
def test_a_published_example_holds_its_data_and_its_credit(key):
    study = study_from_sheet(example_named(key).load())
    np.testing.assert_array_equal(study.values, VALUES[key])
    assert study.credit and bool(study.value_unit) == study.timed


@pytest.mark.parametrize("key", [example.key for example in EXAMPLES if example.key not in VALUES])
def test_a_simulated_example_says_so_and_its_proposal_runs_with_every_option(key):
    project = example_named(key).project()
    run = perform(project.requests[Task.FIT], study_from_sheet(project.sheet))
    assert run.request.settings.values.keys() >= example_named(key).analysis.keys()
    assert "Simulated" in report_text(run.report)
