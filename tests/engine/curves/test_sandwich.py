"""The default's means, errors and df against nlme and clubSandwich. See tests/data/dropout.R."""

import numpy as np
from numpy.testing import assert_allclose

from longimpute_gui import engine
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.means import working_covariance
from longimpute_gui.engine.numerics.means.blocks import group_means
from tests.reports import column
from tests.samples import dataset, growth, reference

VALUES, TIMES, _ = dataset("dropout")
R = reference("dropout")


def test_means_errors_and_df():
    fit = engine.fit(VALUES, TIMES)
    points = fit.curves[0].points
    assert fit.covariance == "quadratic+serial"
    assert abs(fit.loglik - R["loglik"]) < 1e-6
    assert_allclose(column(points, "fitted"), R["means"], rtol=1e-6)
    assert_allclose(column(points, "se") ** 2, np.diag(R["cr2"]) + np.diag(R["added"]), rtol=2e-5)
    assert_allclose(column(points, "df"), R["df"], rtol=1e-6)


def test_each_term_of_the_covariance():
    estimates = group_means(VALUES, TIMES, True, SILENT).estimates
    assert_allclose(estimates.sources[0].blocks[0], R["cr2"], rtol=1e-4)
    assert_allclose(estimates.added[0], R["added"], rtol=2e-3, atol=1e-7)


def test_the_approximate_hotelling_test():
    estimates = group_means(VALUES, TIMES, True, SILENT).estimates
    alone = type(estimates)(estimates.values, estimates.sources)
    test = alone.test(np.diff(np.eye(6), axis=0)[::2])
    assert_allclose([test.f, test.df2], [R["htz"]["f"], R["htz"]["df2"]], rtol=1e-4)


def test_a_difference_has_welchs_df():
    other = 3 * VALUES[8:]  # has no missing values
    fit = engine.fit(np.vstack([VALUES, other]), TIMES, groups=["a"] * 16 + ["b"] * 8)
    sandwich, sample = np.diag(R["cr2"]), other.var(axis=0, ddof=1) / 8
    points = fit.differences[0].points
    assert_allclose(column(points, "se") ** 2, sandwich + np.diag(R["added"]) + sample, rtol=1e-5)
    welch = (sandwich + sample) ** 2 / (sandwich**2 / R["df"] + sample**2 / 7)
    assert_allclose(column(points, "df"), welch, rtol=1e-4)


def test_a_lone_value_is_as_uncertain_as_one_subject():
    values, times = growth(12, 5, missing=0)
    values[1:, 2] = np.nan
    ses = column(engine.fit(values, times).curves[0].points, "se")
    assert ses[2] > 1.1 * ses[[1, 3]].mean()


def test_the_average_information_finds_the_same_maximum(monkeypatch):
    values, times = growth(14, 18, seed=3)
    fast = engine.fit(values, times)
    monkeypatch.setattr(working_covariance, "MOST_EXACT_TIMES", 99)
    exact = engine.fit(values, times)
    assert 0 < exact.loglik - fast.loglik < 0.02
    for name in ("fitted", "se"):
        ours, theirs = (column(fit.curves[0].points, name) for fit in (fast, exact))
        assert_allclose(ours, theirs, atol=0.02)


def test_a_mean_that_one_subject_decides_has_one_degree_of_freedom():
    for seed in range(6):
        values, times = growth(8, 4, missing=0, seed=seed)
        values[1:, -1] = values[0, :-1] = np.nan
        assert engine.fit(values, times).curves[0].points[-1].df == 1
