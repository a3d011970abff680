"""The default's means, errors and df against the manual's formulas in R: tests/data/dropout.R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.inference import bell_mccaffrey
from longimpute_gui.engine.numerics.means import working_covariance
from longimpute_gui.engine.numerics.means.blocks import group_means
from longimpute_gui.engine.numerics.means.model import MeansData
from tests.reports import column
from tests.samples import dataset, growth, reference

VALUES, TIMES, _ = dataset("dropout")


@pytest.fixture(params=["straight", "bent"])
def r(request):
    """R's results. Only the bent means bring the smooth covariance's second pass."""
    found = reference("dropout")[request.param]
    assert found["bends"] == (request.param == "bent")
    return found


def test_the_smooth_covariance_and_its_blend(r, converged):
    fit = working_covariance.working_fit(MeansData.of_group(VALUES + r["shifts"], TIMES, SILENT))
    assert_allclose(fit.smooth.covariances[0], r["kernel"], rtol=1e-6)
    assert_allclose(fit.covariances[0], r["blend"], rtol=1e-6)


def test_means_errors_and_df(r, converged):
    fit = engine.fit(VALUES + r["shifts"], TIMES)
    points = fit.curves[0].points
    assert fit.covariance == "smooth"
    assert abs(fit.loglik - r["loglik"]) < 1e-6
    assert_allclose(column(points, "fitted"), r["means"], rtol=1e-6)
    assert_allclose(column(points, "se") ** 2, np.diag(r["cr2"]) + np.diag(r["added"]), rtol=2e-5)
    assert_allclose(column(points, "df"), r["df"], rtol=1e-6)


def test_stopping_short_of_the_maximum_moves_no_mean_or_limit(r):
    points = engine.fit(VALUES + r["shifts"], TIMES).curves[0].points
    ses = np.sqrt(np.diag(r["cr2"]) + np.diag(r["added"]))
    limits = stats.t.interval(0.95, r["df"], r["means"], ses)
    assert_allclose(column(points, "fitted") / ses, r["means"] / ses, rtol=0, atol=0.05)
    assert_allclose(column(points, "pointwise").T / ses, limits / ses, rtol=0, atol=0.05)


def test_each_term_of_the_covariance(r, converged):
    estimates = group_means(VALUES + r["shifts"], TIMES, True, SILENT).estimates
    assert_allclose(estimates.sources[0].blocks[0], r["cr2"], rtol=1e-4)
    assert_allclose(estimates.added[0], r["added"], rtol=2e-3, atol=1e-7)


def test_the_approximate_hotelling_test(r, converged):
    estimates = group_means(VALUES + r["shifts"], TIMES, True, SILENT).estimates
    alone = type(estimates)(estimates.values, estimates.sources)
    test = alone.test(np.eye(1), np.diff(np.eye(6), axis=0)[None, ::2])
    assert_allclose([test.f, test.df2], [r["htz"]["f"], r["htz"]["df2"]], rtol=1e-4)


def test_a_difference_has_welchs_df(r, converged):
    other = 3 * VALUES[8:]  # has no missing values
    values = np.vstack([VALUES + r["shifts"], other])
    fit = engine.fit(values, TIMES, groups=["a"] * 16 + ["b"] * 8)
    sandwich, sample = np.diag(r["cr2"]), other.var(axis=0, ddof=1) / 8
    points = fit.differences[0].points
    assert_allclose(column(points, "se") ** 2, sandwich + np.diag(r["added"]) + sample, rtol=1e-5)
    welch = (sandwich + sample) ** 2 / (sandwich**2 / r["df"] + sample**2 / 7)
    assert_allclose(column(points, "df"), welch, rtol=1e-4)


def test_a_lone_value_is_as_uncertain_as_one_subject():
    values, times = growth(12, 5, missing=0)
    values[1:, 2] = np.nan
    ses = column(engine.fit(values, times).curves[0].points, "se")
    assert ses[2] > 1.1 * ses[[1, 3]].mean()


def test_the_average_information_finds_the_same_maximum(monkeypatch):
    values, times = growth(14, 18)

    def fitted():
        smooth = working_covariance.smooth_fit(MeansData.of_group(values, times, SILENT))
        return smooth.point.penalised / 2, engine.fit(values, times).curves[0].points

    short, fast = fitted()
    monkeypatch.setattr(working_covariance, "MOST_EXACT_TIMES", 99)
    least, exact = fitted()
    assert 0 < short - least < 0.02
    for name in ("fitted", "se"):
        assert_allclose(column(fast, name), column(exact, name), atol=0.02)


def test_a_mean_that_one_subject_decides_has_one_degree_of_freedom():
    for seed in range(6):
        values, times = growth(8, 4, missing=0, seed=seed)
        values[1:, -1] = values[0, :-1] = np.nan
        assert engine.fit(values, times).curves[0].points[-1].df == 1


@pytest.mark.parametrize(("size", "tolerance"), [(40, 0.002), (160, 0.15)])
def test_the_df_of_many_subjects_hold_where_the_groups_take_turns(size, tolerance, monkeypatch):
    values, times = growth(8 * size, 9 if size < 100 else 4)
    options = {"groups": np.arange(len(values)) % 8, "control": "0"}
    options["adjust"] = {"age": np.random.default_rng(0).normal(size=len(values))}
    options["cluster"] = np.arange(len(values)) % (len(values) // 2) if size > 100 else None
    sampled = column(engine.fit(values, times, **options).question.rows, "df")
    monkeypatch.setattr(bell_mccaffrey, "_ENOUGH_IN_ALL", len(values))
    monkeypatch.setattr(bell_mccaffrey, "_SLIGHT", 0)
    exact = column(engine.fit(values, times, **options).question.rows, "df")
    assert_allclose(sampled, exact, rtol=tolerance)
