import numpy as np
import pytest

from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import EXAMPLES
from tests.samples import dataset, ramus

VALUES = {
    "ramus": ramus("ramus_schneiderman"),
    "ramus_complete": ramus(),
    "ramus_furey": ramus("ramus_furey"),
    "oxboys": dataset("oxboys_long")[0],
    **{name: dataset(name)[0] for name in ("chickweight", "orthodont_lr", "airquality")},
}


def test_the_first_example_is_the_papers_matrix_with_holes():
    assert EXAMPLES[0].key == "ramus"
    assert sorted(example.key for example in EXAMPLES) == sorted(VALUES)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.key)
def test_an_example_holds_its_data_and_its_credit(example):
    study = study_from_sheet(example.load())
    np.testing.assert_array_equal(study.values, VALUES[example.key])
    assert study.credit and bool(study.value_unit) == study.timed
