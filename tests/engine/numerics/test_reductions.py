"""The batched shortcuts against the plain computation, row by row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.likelihood.planned import PlannedData, fit_unstructured
from longimpute_gui.engine.numerics.patterns import conditional_means
from tests.samples import growth


def serial(size):
    return 0.7 ** np.abs(np.subtract.outer(range(size), range(size)))


@pytest.mark.parametrize("times", [4, 70])
def test_conditional_means(times, monkeypatch):
    monkeypatch.setattr("longimpute_gui.engine.numerics.patterns.BATCH_NUMBERS", 50)
    values, _ = growth(60, times, missing=0.3)
    covariance, expected = serial(times), values.copy()
    for row in expected:
        lost = np.isnan(row)
        weights = np.linalg.solve(covariance[~lost][:, ~lost], covariance[~lost][:, lost])
        row[lost] = 35 + (row[~lost] - 35) @ weights
    assert_allclose(conditional_means(values, np.full(times, 35), covariance), expected)


def test_reduced_sample_has_the_likelihood_of_the_subjects():
    values, groups = growth(300, 3, missing=0.2)[0] - 37, np.arange(300) % 2
    times = np.arange(3.0)
    data = PlannedData(values, times, Design.by_group(Visits(times), groups, 2), reml=False)
    assert sum(len(part.values) for part in data.sample.parts) < 100
    fit = fit_unstructured(data, np.ones(3))
    covariance, means = fit.point.covariance.matrix, fit.point.coefficients[groups]
    expected = sum(
        stats.multivariate_normal(mean[seen], covariance[seen][:, seen]).logpdf(row[seen])
        for row, seen, mean in zip(values, ~np.isnan(values), means, strict=True)
    )
    assert_allclose(fit.loglik, expected)
