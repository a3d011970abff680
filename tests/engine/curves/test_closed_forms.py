"""On complete data the general machinery must give the textbook's answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.reports import column, matrix, run_fit, table
from tests.samples import dataset, growth, ramus

VALUES, TIMES, SEX = dataset("orthodont")
BOYS, GIRLS = VALUES[:16], VALUES[16:]


def hotelling_p(departure, covariance, df):
    rank = len(departure)
    t_squared = departure @ np.linalg.solve(covariance, departure)
    return stats.f.sf(t_squared * (df - rank + 1) / (df * rank), rank, df - rank + 1)


def quantity(fit, kind):
    return [each for each in fit.quantities if each.kind == kind]


def test_recommended_intervals_are_students_and_differences_are_welchs():
    fit = engine.fit(VALUES, TIMES, groups=SEX)
    assert fit.degree is None
    expected = stats.ttest_1samp(GIRLS, 0).confidence_interval()
    assert_allclose(column(fit.curves[1].points, "pointwise").T, expected)
    expected = stats.ttest_ind(GIRLS, BOYS, equal_var=False).confidence_interval()
    assert_allclose(column(fit.differences[0].points, "pointwise").T, expected)


@pytest.mark.parametrize(
    ("kind", "of_subject"),
    [
        ("value", lambda y: (y[:, 0] + y[:, 1]) / 2),
        ("change", lambda y: y[:, 3] - y[:, 1]),
        ("area", lambda y: np.trapezoid(y[:, 1:], TIMES[1:])),
    ],
)
def test_quantities_are_t_tests_of_each_subjects_own(kind, of_subject):
    difference = quantity(engine.fit(VALUES, TIMES, groups=SEX, at=9, between=(10, 14)), kind)[-1]
    welch = stats.ttest_ind(of_subject(GIRLS), of_subject(BOYS), equal_var=False)
    assert_allclose([difference.lower, difference.upper], welch.confidence_interval())
    assert_allclose(difference.p, welch.pvalue)


def test_area_and_velocity_of_a_polynomial():
    fit = engine.fit(ramus(), model="rao")
    curve = np.polynomial.Polynomial(column(fit.curves[0].coefficients, "estimate"))
    assert_allclose(quantity(fit, "area")[0].estimate, curve.integ(lbnd=1)(5))
    assert_allclose(column(fit.curves[0].velocity, "fitted"), curve.deriv()(np.arange(1, 6)))


@pytest.mark.parametrize("model", ["rao", "unstructured"])
def test_shared_covariance_gives_hotellings_two_sample_test(model):
    fit = engine.fit(VALUES, TIMES, model, groups=SEX, degree=3)
    covariance = (15 * np.cov(BOYS.T) + 10 * np.cov(GIRLS.T)) / 25 * (1 / 16 + 1 / 11)
    gap, steps = BOYS.mean(axis=0) - GIRLS.mean(axis=0), np.diff(np.eye(4), axis=0)
    expected = (
        hotelling_p(gap, covariance, 25),
        hotelling_p(steps @ gap, steps @ covariance @ steps.T, 25),
    )
    assert_allclose(column(fit.group_tests, "p"), expected, rtol=1e-6)


def test_the_mixed_models_slope_on_complete_data_has_students_df():
    assert_allclose(engine.fit(VALUES, TIMES, "mixed", degree=1).curves[0].velocity[0].df, 26, 1e-5)


def test_raos_groups_are_an_analysis_of_covariance_on_the_higher_terms():
    terms = np.linalg.qr(np.vander(TIMES, increasing=True))[0]
    slopes = VALUES @ (TIMES - 11) / 20
    design = np.column_stack([np.ones(27), np.arange(27) >= 16, VALUES @ terms[:, 2:]])
    coefficients, squares = np.linalg.lstsq(design, slopes)[:2]
    se = np.sqrt(squares[0] / 23 * np.linalg.inv(design.T @ design)[1, 1])
    fit = engine.fit(VALUES, TIMES, "rao", groups=SEX, degree=1)
    ours = fit.differences[0].velocity[0]
    assert_allclose([ours.fitted, ours.se], [coefficients[1], se])
    assert_allclose(fit.group_tests[1].p, 2 * stats.t.sf(abs(coefficients[1]) / se, 23))


def test_three_groups_at_one_time_give_the_analysis_of_variance():
    groups = np.arange(27) % 3
    fit = engine.fit(VALUES[:, :1], [8], "rao", groups=groups)
    expected = stats.f_oneway(*(VALUES[groups == group, 0] for group in range(3))).pvalue
    assert_allclose(fit.group_tests[0].p, expected)


def test_pairs_are_adjusted_by_holms_rule():
    run = run_fit(*dataset("chickweight"))
    pairs = table(run, "Pairwise")
    order = np.argsort(pairs["p, equal"])
    expected = np.minimum(np.maximum.accumulate(pairs["p, equal"][order] * [6, 5, 4, 3, 2, 1]), 1)
    assert_allclose(pairs["Adjusted p, equal"][order], expected)


def test_two_stage_degree_tests_are_hotellings_on_the_subjects_coefficients():
    fit = engine.fit(ramus(), model="two-stage", reduced_degree=1, full_degree=4)
    own = np.polynomial.polynomial.polyfit(np.arange(1, 6), ramus().T, 4)
    expected = [hotelling_p(own[k:].mean(axis=1), np.cov(own[k:]) / 12, 11) for k in (2, 3)]
    assert_allclose(column(fit.degree_tests, "p"), expected)
    assert fit.degree == 2


def test_two_stage_report_has_own_coefficients_and_lambda():
    values, times, _ = dataset("sleepstudy")
    run = run_fit(values, times, model="two-stage", degree=1)
    own = np.polynomial.polynomial.polyfit(times, values.T, 1)
    assert_allclose(matrix(run, "Each subject's own"), own.T)
    # On balanced data the moment estimate is REML's, as lme4 prints it for this study.
    assert_allclose(matrix(run, "Λ̂"), [[612.09, 9.604], [9.604, 35.072]], rtol=1e-4)


def test_two_stage_fit_test_is_the_ratio_of_the_two_likelihoods():
    statistic = table(run_fit(VALUES, TIMES, model="two-stage", degree=1), "Test of the two-stage")
    free, mixed = (
        engine.fit(VALUES, TIMES, m, degree=1, ml=True) for m in ("unstructured", "mixed")
    )
    assert_allclose(statistic["χ²"], 2 * (free.loglik - mixed.loglik), rtol=1e-7)
    assert statistic["df"] == 6


@pytest.mark.parametrize(
    ("basis", "design"),
    [
        ("orthogonal", np.array([[1, 1, 1, 1, 1], [-2, -1, 0, 1, 2], [2, -1, -2, -1, 2]])),
        (
            "orthonormal",
            np.array([[1, 1, 1, 1, 1], [-2, -1, 0, 1, 2], [2, -1, -2, -1, 2]])
            / np.sqrt([[5], [10], [14]]),
        ),
    ],
)
def test_other_bases_describe_the_same_curve(basis, design):
    curve = engine.fit(ramus(), model="rao", basis=basis).curves[0]
    assert_allclose(column(curve.coefficients, "estimate") @ design, column(curve.points, "fitted"))


def test_fifty_times_lose_no_accuracy_at_the_highest_degree():
    values, times = growth(80, 50, missing=0)
    fit = engine.fit(values, times, "rao", degree=49, basis="orthonormal")
    assert_allclose(column(fit.curves[0].points, "fitted"), values.mean(axis=0))
