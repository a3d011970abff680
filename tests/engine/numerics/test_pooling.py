"""Every answer of pooled estimates against Rubin's rules, written out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import Wishart
from tests.samples import pool_of

COUNT, SIZE = 6, 3
VALUES = np.random.default_rng(0).normal([1, 2, 4], size=(COUNT, SIZE))
COVARIANCES = np.array([(0.5 + k / 10) * (np.eye(SIZE) + 0.3) for k in range(COUNT)])
MEAN, WITHIN, BETWEEN = VALUES.mean(axis=0), COVARIANCES.mean(axis=0), np.cov(VALUES.T)
ADDED = (1 + 1 / COUNT) * BETWEEN
EACH_PARAMETER = np.eye(1), np.eye(SIZE)[None]


def pooled(complete_df=1e9):
    return pool_of(
        [
            Estimates(values[None], (Wishart(np.eye(1), covariance, complete_df),))
            for values, covariance in zip(VALUES, COVARIANCES, strict=True)
        ]
    )


def test_the_variances_include_that_between_imputations():
    total = np.diag(WITHIN + ADDED)
    assert_allclose(pooled().between(*EACH_PARAMETER)[0], np.diag(BETWEEN))
    assert_allclose(pooled().variances(*EACH_PARAMETER)[0], total)
    assert_allclose(pooled().errors(*EACH_PARAMETER)[0][0], total)


def test_so_does_the_covariance_of_contrasts():
    contrast = np.diff(np.eye(SIZE), axis=0)
    assert_allclose(
        pooled().covariance(np.eye(1), contrast[None]), contrast @ (WITHIN + ADDED) @ contrast.T
    )


def test_the_df_and_the_missing_information_are_rubins():
    increase = np.diag(ADDED) / np.diag(WITHIN)
    df = (COUNT - 1) * (1 + 1 / increase) ** 2
    assert_allclose(pooled().errors(*EACH_PARAMETER)[1][0], df, rtol=1e-6)
    expected = (increase + 2 / (df + 3)) / (1 + increase)
    assert_allclose(pooled().missing_information(*EACH_PARAMETER)[0], expected, rtol=1e-6)


def test_the_f_test_is_d1():
    increase = np.trace(ADDED @ np.linalg.inv(WITHIN)) / SIZE
    t = SIZE * (COUNT - 1)
    test = pooled().test(*EACH_PARAMETER)
    assert test.f == pytest.approx(MEAN @ np.linalg.solve(WITHIN, MEAN) / SIZE / (1 + increase))
    assert test.df2 == pytest.approx(4 + (t - 4) * (1 + (1 - 2 / t) / increase) ** 2, rel=1e-5)


def test_the_anova_type_test_of_a_tiny_study_divides_by_the_total_variance():
    test = pooled(complete_df=2).test(*EACH_PARAMETER)
    assert test.scale is None
    assert test.f == pytest.approx(MEAN @ MEAN / np.trace(WITHIN + ADDED))
