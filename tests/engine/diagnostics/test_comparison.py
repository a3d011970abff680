from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from longimpute_gui.engine.analyses.compare import comparison, hiding
from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.imputation import smooth
from longimpute_gui.engine.report.charts import Line
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.engine.diagnostics.support import graph, prose, run
from tests.samples import dataset, growth, ramus

NAN = np.nan


def scores(result):
    return {row["method"]: row for row in result.data["methods"]}


def with_last_missing(values, count):
    values[:count, -1] = NAN
    return values


@pytest.fixture(scope="module")
def random_walk():
    """Steps of mean 3 and SD 1, with missing values at the last time only. Every error is known."""
    steps = np.random.default_rng(0).normal(3, 1, size=(1500, 4))
    return run("compare", with_last_missing(steps.cumsum(axis=1), 200), rounds=10)


@pytest.mark.parametrize(
    ("method", "error", "bias"),
    [
        ("em", 1, 0),
        ("regression-no-residual", 1, 0),
        ("regression", np.sqrt(1 + 4), 0),  # the donor's residual has the last time's variance
        ("column-mean", 2, 0),
        ("last-value", np.sqrt(10), -3),
    ],
)
def test_errors_and_biases_are_those_of_theory(random_walk, method, error, bias):
    score = scores(random_walk)[method]
    assert score["error"]["estimate"] == pytest.approx(error, rel=0.06)
    assert score["bias"]["estimate"] == pytest.approx(bias, abs=0.1 * error)


def test_the_ranking_follows_the_truth(random_walk):
    order = list(scores(random_walk))
    assert set(order) >= {imputer.name for imputer in IMPUTERS}
    assert order[-3:] == ["column-mean", "regression", "last-value"]
    assert order.index("em") < order.index("misdat")
    assert "does not make a curve's intervals honest" in prose(random_walk)


def test_only_multiple_imputation_has_intervals_and_they_cover(random_walk):
    covering = {name: s["coverage"] for name, s in scores(random_walk).items() if s["coverage"]}
    assert list(covering) == ["multiple"]
    assert covering["multiple"]["estimate"] == pytest.approx(0.95, abs=0.02)


def test_the_column_mean_wins_over_last_value_where_times_are_independent():
    values = with_last_missing(np.random.default_rng(1).normal(size=(300, 4)), 30)
    found = scores(run("compare", values, rounds=10))
    assert found["column-mean"]["error"]["upper"] < found["last-value"]["error"]["lower"]


def test_hidden_values_follow_the_sheets_patterns_and_leave_each_subject_a_value():
    values = growth(40, 5, missing=0)[0]
    values[:5, 3:], values[5:8, 1], values[8, :3] = NAN, NAN, NAN
    study = study_from_arrays(values)
    patterns = {tuple(row) for row in study.missing}
    turns = np.zeros(40)
    for hidden in hiding.hidden_cells(study, 20, np.random.default_rng(0)):
        assert not (hidden & study.missing).any()
        assert (study.observed & ~hidden).any(axis=1).all()
        assert {tuple(row) for row in hidden[study.complete]} <= patterns
        turns += hidden.any(axis=1)
    assert (turns[study.complete] == 2).all()


def test_repeating_a_subject_does_not_narrow_an_interval():
    errors, subjects = np.random.default_rng(2).normal(size=15), np.arange(15)
    once = hiding.clustered_mean(errors, subjects, 0.95)
    assert once.upper - once.estimate == pytest.approx(2.144787 * errors.std(ddof=1) / 15**0.5)
    repeated = hiding.clustered_mean(errors.repeat(9), subjects.repeat(9), 0.95)
    assert repeated[:3] == pytest.approx(once[:3])


def test_the_curves_are_polynomials_through_the_completed_means():
    values, times = ramus("ramus_schneiderman"), np.arange(1, 6)
    chart = graph(run("compare", values, degree=2, rounds=1), "method_curves")
    lines = {chart.series[line.series]: line for line in chart.layers if isinstance(line, Line)}
    assert len(lines) == len(IMPUTERS) + 4
    for name, means in (
        ("Column mean", np.nanmean(values, axis=0)),
        ("Complete subjects alone", values[~np.isnan(values).any(axis=1)].mean(axis=0)),
    ):
        assert lines[name].y == pytest.approx(
            np.polyval(np.polyfit(times, means, 2), lines[name].x)
        )


def test_a_seed_repeats_the_result_in_any_order_of_subjects():
    values = growth(30, 4)[0]
    one, other = (scores(run("compare", v, rounds=3)) for v in (values, values[::-1]))
    assert all(one[name]["error"] == pytest.approx(other[name]["error"]) for name in one)


def test_the_methods_share_their_fits_and_score_as_they_would_alone(monkeypatch):
    values = np.exp(growth(45, 4)[0] / 5)
    values[:15, 3] = NAN
    study = study_from_arrays(values, groups=np.arange(45) // 15)
    fits = Mock(wraps=smooth.smooth_models)
    monkeypatch.setattr(smooth, "smooth_models", fits)
    shared, count = scores(run("compare", study, rounds=2)), fits.call_count
    for module in (hiding, comparison):
        monkeypatch.setattr(module, "remembering", nullcontext)
    assert scores(run("compare", study, rounds=2)) == shared
    assert fits.call_count - count == 2 * count > 0


def test_a_method_that_cannot_run_is_named_and_the_rest_go_on():
    values = ramus("ramus_schneiderman")
    values[:, 0] = 25
    result = run("compare", values, rounds=3)
    reasons = {row["method"]: row["reason"] for row in result.data["not_run"]}
    assert "constant" in reasons["ogrady"]
    assert {"em", "misdat", "last-value"} <= scores(result).keys()


def test_columns_that_are_not_times_are_judged_in_sds():
    study = replace(study_from_arrays(dataset("airquality")[0]), timed=False)
    result = run("compare", study, rounds=10)
    assert scores(result)["column-mean"]["error"]["estimate"] == pytest.approx(1, abs=0.15)
    assert "last-value" not in scores(result)
    assert "there is no curve" in prose(result)


def test_no_missing_values_too_few_values_and_own_times_say_so():
    complete = run("compare", ramus(), rounds=3)
    assert "no missing values to copy" in prose(complete)
    assert complete.data["methods"]
    assert "too few values to hide" in prose(run("compare", [[1, 2], [2, 5]]))
    with pytest.raises(DataProblem) as refusal:
        run("compare", *dataset("oxboys_long"))
    assert refusal.value.offer is Offer.VISITS
