"""The batched shortcuts against the plain computation, row by row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.likelihood.free_covariance import fit_free_covariance
from longimpute_gui.engine.numerics.patterns import conditional_means
from longimpute_gui.engine.numerics.sample import Sample
from longimpute_gui.engine.numerics.weighted_means import WeightedMeans
from tests.samples import growth


def serial(size):
    return 0.7 ** np.abs(np.subtract.outer(range(size), range(size)))


@pytest.mark.parametrize("times", [4, 70])
def test_conditional_means(times, monkeypatch):
    monkeypatch.setattr("longimpute_gui.engine.numerics.patterns.BATCH_NUMBERS", 50)
    values, _ = growth(60, times, holes=0.3)
    covariance, expected = serial(times), values.copy()
    for row in expected:
        lost = np.isnan(row)
        weights = np.linalg.solve(covariance[~lost][:, ~lost], covariance[~lost][:, lost])
        row[lost] = 35 + (row[~lost] - 35) @ weights
    assert_allclose(conditional_means(values, np.full(times, 35), covariance), expected)


def test_reduced_sample_has_the_likelihood_of_the_subjects():
    values, groups = growth(300, 3, holes=0.2)[0] - 37, np.arange(300) % 2
    sample = Sample.of(values, groups, 2)
    assert sum(len(part.values) for part in sample.parts) < 100
    fit = fit_free_covariance(sample, np.eye(3), reml=False, progress=SILENT)
    expected = sum(
        stats.multivariate_normal(mean[seen], fit.covariance[seen][:, seen]).logpdf(row[seen])
        for row, seen, mean in zip(values, ~np.isnan(values), fit.coefficients[groups], strict=True)
    )
    assert_allclose(fit.loglik, expected)


def test_jackknife_is_the_refit_without_each_subject():
    values, _ = growth(12, 4, holes=0.2)
    whole = WeightedMeans.of(values, serial(4))
    refits = [WeightedMeans.of(np.delete(values, i, 0), serial(4)).means for i in range(12)]
    shifts = refits - whole.means
    assert_allclose(whole.jackknife().covariance, shifts.T @ shifts * 11 / 12)
