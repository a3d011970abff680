"""The smooth covariance's derivatives against differences, and the blend's closed form."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import working_fit
from tests.samples import growth

RNG = np.random.default_rng(0)
TIMES = np.array([0.0, 1, 2, 4, 7, 12])
SMOOTH = Smooth.over(TIMES).following(np.tanh(TIMES / 3)).moved(RNG.normal(0, 0.3, 10))
WEIGHTS = np.cov(RNG.normal(size=(6, 9))) - np.eye(6)


def differences(function, at):
    steps = 1e-5 * np.eye(len(at.parameters))
    return np.array([function(at.moved(step)) - function(at.moved(-step)) for step in steps]) / 2e-5


def test_the_slopes_and_the_bend():
    assert_allclose(SMOOTH.slopes, differences(lambda each: each.matrix, SMOOTH), atol=1e-8)
    bend = differences(lambda each: (each.slopes * WEIGHTS).sum(axis=(1, 2)), SMOOTH)
    assert_allclose(SMOOTH.bend(WEIGHTS), bend, atol=1e-8)


@pytest.mark.parametrize("more", [{}, {"guide": np.linspace(-1, 1, 10), "repeats": 3}])
def test_the_penaltys_derivatives(more):
    smooth = replace(SMOOTH, **more)
    gradient = differences(lambda each: each.penalty.value, smooth)
    assert_allclose(smooth.penalty.gradient, gradient, atol=1e-6)
    hessian = differences(lambda each: each.penalty.gradient, smooth)
    assert_allclose(smooth.penalty.hessian, hessian, atol=1e-6)


@pytest.mark.parametrize("subjects", [4, 30, 200])
def test_on_complete_data_the_blend_is_a_weighted_mean(subjects, converged):
    values, times = growth(subjects, 5, missing=0)
    fit = working_fit(MeansData.of_group(values, times, SILENT))
    weight = 4 * (5 + 2)
    total = (subjects - 1) * np.cov(values.T) + weight * fit.smooth.covariances[0]
    assert_allclose(fit.covariances[0], total / (subjects - 1 + weight), rtol=1e-6)
