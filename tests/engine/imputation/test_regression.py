import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.reports import column, table, words
from tests.samples import growth, ramus

VALUES = ramus("ramus_schneiderman")


def test_reported_seed_and_donors_explain_the_filled_values():
    run = perform(Request(Task.IMPUTE, method="regression"), study_from_arrays(VALUES))
    seed = run.data["seed"]
    assert f"seed {seed}" in words(run)
    expected = engine.impute(VALUES, method="regression", residual=False).completed()
    fitted = column(engine.fit(VALUES, model="rao").curves[0].points, "fitted")
    donors = table(run, "Donors")
    for subject, donor in zip(donors["Subject"], donors["Donor"], strict=True):
        expected[int(subject) - 1] += VALUES[int(donor) - 1] - fitted
    assert_allclose(run.imputations.draws[0], expected[np.isnan(VALUES)])
    again = engine.impute(VALUES, method="regression", seed=seed).completed()
    assert_array_equal(again[np.isnan(VALUES)], run.imputations.draws[0])


def test_seeds_differ_and_centering_does_not_matter():
    first, second, centered = (
        engine.impute(VALUES, method="regression", **options).completed()
        for options in ({"seed": 1}, {"seed": 2}, {"seed": 1, "center": True})
    )
    assert (first != second).any()
    assert_array_equal(first, centered)


def test_goes_on_with_a_notice_when_most_subjects_are_incomplete():
    filled = engine.impute(*growth(40, 4, missing=0.25), "regression")
    assert any("more complete subjects than incomplete" in notice for notice in filled.notices)
