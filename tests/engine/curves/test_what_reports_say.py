from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.calibration.scenarios import PLAIN_TUMOURS
from tests.reports import column, run_fit, table, words
from tests.samples import dataset, growth, ramus

CHICKS = dataset("chickweight")


def says(result, text):
    return any(text in notice for notice in result.notices)


def test_diets_with_no_holes_get_their_observed_means():
    run = run_fit(*CHICKS)
    last = [curve["points"][-1]["fitted"] for curve in run.data["curves"]]
    assert_allclose(last[1:3], [214.7, 270.3])
    assert last[0] < np.nanmean(CHICKS[0][:20, -1]) - 5  # the chicks that died were the light ones
    assert "chose the means model, because" in words(run)
    observed = table(run, "Observed values")
    assert_allclose([observed[name][35] for name in ("n", "Mean")], [10, 270.3])
    assert_allclose(observed["SE"][35], np.std(CHICKS[0][30:40, -1], ddof=1) / np.sqrt(10))


def test_a_polynomial_that_misses_the_means_is_flagged():
    assert says(engine.fit(*CHICKS[:2], "unstructured", None, CHICKS[2], degree=4), "misses")
    assert says(engine.fit(ramus(), degree=1), "misses")
    assert not says(engine.fit(ramus(), model="rao"), "misses")


def test_when_the_spread_grows_the_default_models_logs_and_other_models_advise_them():
    values, times, _ = PLAIN_TUMOURS.sample(np.random.default_rng(0))
    default, mixed = (engine.fit(values, times, model) for model in ("recommended", "mixed"))
    assert says(default, "modelled on the log scale") and not says(default, "Use the log scale")
    assert says(mixed, "Use the log scale")
    for model in ("recommended", "mixed"):
        assert not says(engine.fit(*dataset("orthodont_lr")[:2], model), "log scale")


def test_given_a_degree_the_recommended_way_fits_it():
    fit = engine.fit(ramus(), degree=2)
    expected = np.polynomial.polynomial.polyfit(np.arange(1, 6), ramus().mean(axis=0), 2)
    assert fit.degree == 2
    assert_allclose(column(fit.curves[0].coefficients, "estimate"), expected)
    assert engine.fit(ramus(), model="means", degree=2).degree is None


def test_recommended_way_copes_with_no_complete_subject_and_more_times_than_subjects():
    full, times = growth(8, 12, missing=0)
    values = np.where(np.eye(8, 12) + np.eye(8, 12, 4), np.nan, full)
    points = engine.fit(values, times).curves[0].points
    assert np.abs(column(points, "fitted") - full.mean(axis=0)).max() < 0.5
    for method in ("recommended", "em", "multiple"):
        filled = engine.impute(values, times, method, seed=1)
        assert np.abs(filled.completed() - full).mean() < 0.5
        assert says(filled, "shrunk toward") == (method == "em")


def test_a_visit_that_a_group_missed_is_passed_over():
    values, times, groups = dataset("orthodont")
    values[16:, 1] = np.nan
    fit = engine.fit(values, times, groups=groups)
    assert fit.model_used == "means" and says(fit, "passed over")
    assert [point.supported for point in fit.differences[0].points] == [True, False, True, True]


def test_rao_says_how_many_it_left_out():
    values = ramus("ramus_schneiderman")
    fit = engine.fit(values, model="rao")
    assert says(fit, "used 7 subjects and left out 5 subjects (1, 3, 6, 9 and 12)")
    assert fit.curves == engine.fit(values[~np.isnan(values).any(axis=1)], model="rao").curves


def test_two_stage_names_short_subjects_and_needs_no_complete_one():
    values, times = growth(12, 6, missing=0)
    values[np.arange(12), np.arange(12) % 6] = np.nan
    values[0, :4] = np.nan
    fit = engine.fit(values, times, "two-stage", degree=2)
    assert says(fit, "needs: subject 1. The mixed model")
    assert fit.curves == engine.fit(values[1:], times, "two-stage", degree=2).curves


def test_two_stage_warns_when_the_correction_depends_on_the_unit():
    assert says(engine.fit(ramus("ramus_furey") / 1000, model="two-stage", degree=3), "unit")
    assert not says(engine.fit(ramus("ramus_furey"), model="two-stage", degree=3), "unit")


@pytest.mark.parametrize("model", ["two-stage", "mixed"])
def test_own_times_that_overlap_little_are_flagged(model):
    values, times, _ = dataset("oxboys_long")
    assert not says(engine.fit(values, times, model, degree=1), "overlap")
    assert says(engine.fit(values, times + np.arange(26)[:, None], model, degree=1), "overlap")


def test_a_fit_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr("longimpute_gui.engine.numerics.likelihood.newton._MOST_STEPS", 0)
    assert says(engine.fit(*CHICKS[:2], "mixed", degree=2), "did not converge")


def test_cells_not_to_be_filled_stay_empty_but_their_subjects_count():
    study = study_from_arrays(ramus("ramus_schneiderman"))
    died = np.zeros_like(study.not_to_fill)
    died[0, 4] = True
    marked = replace(study, not_to_fill=died)
    imputations = perform(Request(Task.IMPUTE), marked).imputations
    assert list(imputations.rows) == [2, 5, 5, 8, 11]
    run = perform(Request(Task.FIT), marked)
    assert run.data["curves"] == perform(Request(Task.FIT), study).data["curves"]
    assert any("had all survived" in notice for notice in run.data["notices"])
    assert table(run, "Observed values")["Not to be filled"][-1] == 1


def test_a_slip_is_named_and_does_not_pass_for_a_log_scale():
    values = ramus()
    for sound in (values, dataset("airquality")[0]):
        assert not any("slips" in notice for notice in engine.fit(sound).notices)
    values[3, 2] = 390
    notices = " ".join(engine.fit(values).notices)
    assert "390 of subject 4 in column “3”" in notices
    assert "log scale" not in notices


def test_the_chicks_diets_differ_in_their_rates_and_the_conclusion_names_the_pairs():
    run = run_fit(*dataset("chickweight"))
    assert all(test["p"] < 0.05 for test in run.data["group_tests"])
    assert "above all diet3 against diet1 (difference 107," in run.report.blocks[0].text
