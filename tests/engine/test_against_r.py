"""The likelihood methods against the results of R's packages in tests/data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.reports import column, matrix, run_fit, table
from tests.samples import dataset, pool_of, reference

PLANNED = ["orthodont", "orthodont_lr", "chickweight", "bodyweight", "sleepstudy"]
FITS = [(degree, criterion) for degree in (1, 2) for criterion in ("REML", "ML")]


def assert_matches(fit, expected, se="se"):
    coefficients = fit.curves[0].coefficients
    assert_allclose(column(coefficients, "estimate"), expected["beta"][: len(coefficients)], 1e-4)
    assert_allclose(column(coefficients, "se"), expected[se][: len(coefficients)], rtol=1e-4)
    assert abs(fit.loglik - expected["loglik"]) < 1e-4


@pytest.mark.parametrize("name", [*PLANNED, "airquality"])
def test_em_moments(name):
    values, times, _ = dataset(name)
    run = perform(Request(Task.IMPUTE, method="em"), study_from_arrays(values, times))
    expected = reference(name)["mvn_ml"]
    assert_allclose(matrix(run, "Estimated means").ravel(), expected["mean"], rtol=1e-6)
    assert_allclose(matrix(run, "Estimated covariance"), expected["cov"], rtol=1e-6)


@pytest.mark.parametrize("name", ["orthodont_lr", "chickweight", "airquality"])
def test_means_model_by_ml_gives_the_em_means(name):
    values, times, _ = dataset(name)
    fit = engine.fit(values, times, model="means", ml=True)
    expected = reference(name)["mvn_ml"]
    assert_allclose(column(fit.curves[0].points, "fitted"), expected["mean"], rtol=1e-6)
    assert abs(fit.loglik - expected["loglik"]) < 1e-4


@pytest.mark.parametrize("case", reference("rubin_pool")["cases"])
def test_pooling(case):
    df = float(case["n"]) - case["k"]
    pooled = pool_of(
        [
            Estimates(np.array([[q]]), (Wishart(np.eye(1), np.array([[u]]), df),))
            for q, u in zip(case["Q"], case["U"], strict=True)
        ]
    )
    asked = np.eye(1), np.ones((1, 1, 1))
    ours = pooled.values, *pooled.errors(*asked), pooled.missing_information(*asked)
    assert_allclose(np.ravel(ours), [case[key] for key in ("qbar", "t", "df", "fmi")], rtol=1e-8)


@pytest.mark.parametrize("name", ["orthodont", "orthodont_lr"])
@pytest.mark.parametrize(("degree", "criterion"), FITS)
def test_unstructured_model(name, degree, criterion):
    values, times, _ = dataset(name)
    fit = engine.fit(values, times, model="unstructured", degree=degree, ml=criterion == "ML")
    expected = reference(name)["unstructured_mmrm"][f"deg{degree}_{criterion}"]
    assert_matches(fit, expected, "kr_se" if criterion == "REML" else "se")
    if degree == 1:
        df = fit.curves[0].velocity[0].df
        assert_allclose(df, expected["satterthwaite_df"][1], rtol=1e-3)


def test_kenward_and_rogers_tests_between_groups():
    values, times, groups = dataset("orthodont_lr")
    for test in engine.fit(values, times, "unstructured", groups=groups, degree=2).group_tests:
        expected = reference("kenward_roger")[test.hypothesis]
        theirs = [expected[key] for key in ("f_stat", "num_df", "denom_df", "p_val")]
        assert_allclose([test.f, test.df1, test.df2, test.p], theirs, rtol=1e-3)


@pytest.mark.parametrize("name", [*PLANNED, "oxboys_long"])
@pytest.mark.parametrize(("degree", "criterion"), FITS)
def test_mixed_model(name, degree, criterion):
    values, times, _ = dataset(name)
    fit = engine.fit(values, times, model="mixed", degree=degree, ml=criterion == "ML")
    expected = reference(name)["random_coef"][f"deg{degree}_{criterion}"]
    assert_matches(fit, expected)
    assert_allclose(fit.error_variance, expected["sigma2"], rtol=1e-4)
    assert any("boundary" in notice for notice in fit.notices) == expected["singular"]


@pytest.mark.parametrize("name", ["orthodont", "orthodont_lr"])
@pytest.mark.parametrize("criterion", ["REML", "ML"])
@pytest.mark.parametrize("model", ["unstructured", "mixed"])
def test_sex_by_age(name, criterion, model):
    values, times, groups = dataset(name)
    run = run_fit(values, times, groups, model, degree=1, ml=criterion == "ML")
    block = "random_coef" if model == "mixed" else "unstructured_mmrm"
    expected = reference(name)[block][f"sex_by_age_{criterion}"]
    se = expected.get("kr_se", expected["se"])
    male, female = ([c["estimate"] for c in curve["coefficients"]] for curve in run.data["curves"])
    ours = [male[0], female[0] - male[0], male[1], female[1] - male[1]]
    assert_allclose(ours, expected["beta"], rtol=1e-4)
    assert_allclose(run.data["differences"][0]["velocity"][0]["se"], se[3], rtol=1e-4)
    assert abs(run.data["loglik"] - expected["loglik"]) < 1e-4
    if "satterthwaite_df" in expected:
        df = table(run, "Tests between groups")["df 2"][1]
        assert_allclose(df, expected["satterthwaite_df"][3], atol=0.051)
