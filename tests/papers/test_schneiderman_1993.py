"""Rao's growth curve and regression imputation, against the paper's printed numbers."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.numerics.patterns import conditional_means
from tests.reports import column, matrix, run_fit
from tests.samples import RAMUS_TIMES, ramus

# The printed bands used F(2, 10) where the exact band has F(3, 7).
PRINTED_OVER_EXACT = np.sqrt(stats.f.ppf(0.95, 2, 10) / stats.f.ppf(0.95, 3, 7))


def limits(fit):
    return np.array([(c.lower, c.upper) for c in fit.curves[0].coefficients])


def band_as_printed(fit):
    fitted = column(fit.curves[0].points, "fitted")[:, None]
    return fitted + (column(fit.curves[0].points, "simultaneous") - fitted) * PRINTED_OVER_EXACT


def augmented():
    return engine.impute(ramus("ramus_schneiderman"), method="regression", residual=False)


def test_complete_data_curve():
    fit = engine.fit(ramus(), RAMUS_TIMES, model="rao")
    assert fit.degree == 2
    assert [test.degree for test in fit.degree_tests] == [0, 1, 2]
    assert_allclose(fit.degree_tests[-1].p, 0.1356, atol=5e-5)
    estimates = column(fit.curves[0].coefficients, "estimate")
    assert_allclose(estimates[0], 18.557, atol=5e-4)
    assert_allclose(estimates[1:], [8.8189, -0.8198], atol=5e-5)
    assert_allclose(limits(fit)[0], [16.41, 20.70], atol=5e-3)
    assert_allclose(limits(fit)[1, 0], 7.212, atol=5e-4)
    assert_allclose(limits(fit)[1, 1], 10.43, atol=5e-3)
    assert_allclose(limits(fit)[2], [-1.055, -0.584], atol=5e-4)


def test_means_covariance_and_design_matrix():
    run = run_fit(ramus(), model="rao", center=True)
    assert_allclose(matrix(run, "Means").ravel(), [26.6, 32.4, 37.0, 41.0, 42.1], atol=0.05)
    covariance = matrix(run, "Covariance matrix")
    assert_allclose(covariance[0, 1:], [0.7236, 0.3145, 0.7314, 1.3718], atol=5e-5)
    assert_allclose(covariance, np.cov(ramus().T))  # the printed 1.1756 is 1.1755
    design = [[1, -2, 4], [1, -1, 1], [1, 0, 0], [1, 1, 1], [1, 2, 4]]
    assert_allclose(matrix(run, "Design matrix"), design)


def test_both_band_tables():
    complete = [(24.90, 28.21), (31.45, 34.38), (35.39, 39.88), (37.84, 43.59), (38.60, 45.72)]
    filled = [(25.12, 27.94), (32.15, 33.60), (36.31, 39.10), (38.51, 43.51), (38.75, 46.87)]
    assert_allclose(band_as_printed(engine.fit(ramus(), model="rao")), complete, atol=0.0051)
    fit = engine.fit(augmented().completed(), model="rao")
    assert_allclose(band_as_printed(fit), filled, atol=0.0051)


def test_monkey_eleven_with_the_moments_of_all_twelve():
    fitted = column(engine.fit(ramus(), model="rao").curves[0].points, "fitted")
    monkey = np.array([[27.0, np.nan, 36.0, np.nan, 43.8]])
    filled = conditional_means(monkey, fitted, np.cov(ramus().T))[0]
    assert_allclose(filled[[1, 3]], [32.634, 42.642], atol=5e-4)
    assert_allclose((filled + ramus()[6] - fitted)[[1, 3]], [33.12, 44.63], atol=5e-3)


def test_second_example():
    missing = np.isnan(ramus("ramus_schneiderman"))
    completed = augmented().completed()
    assert_allclose(completed[missing], [33.927, 35.795, 27.321, 42.594, 38.075, 47.052], atol=5e-4)
    assert_allclose(completed.mean(axis=0), [26.477, 32.417, 36.964, 40.983, 42.182], atol=5e-4)
    fit = engine.fit(ramus("ramus_schneiderman"), model="rao", impute="regression", residual=False)
    assert fit.degree == 2
    estimates = column(fit.curves[0].coefficients, "estimate")
    assert_allclose(estimates[0], 18.68, atol=5e-3)
    assert_allclose(estimates[1:], [8.617, -0.758], atol=5e-4)
    # The original's t quantile on 9 df was 2.2634, which moves three limits by one last digit.
    as_printed = estimates[:, None] + (limits(fit) - estimates[:, None]) * 2.2634 / stats.t.ppf(
        0.975, 9
    )
    assert_allclose(as_printed[0], [16.94, 20.41], atol=5e-3)
    assert_allclose(as_printed[1], [7.491, 9.742], atol=5e-4)
    assert_allclose(as_printed[2], [-0.9589, -0.5571], atol=5e-5)
