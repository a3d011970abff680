"""Draws of the model of means from a normal approximation to its posterior, with no chain.

It suits the smooth covariance, whose penalty keeps the posterior near normal in a small study too.
"""

import numpy as np

from longimpute_gui.engine.numerics.linear import lower_inverse
from longimpute_gui.engine.numerics.means.gibbs import Chains
from longimpute_gui.engine.numerics.means.model import MeansFit

_MOST_LOG_CHANGE = 3  # of a variance


def drawn_parameters(fit: MeansFit, count: int, rng: np.random.Generator) -> Chains:
    """The covariance is normal in its logarithm relative to the fit's, and the means follow it.

    To draw its parameters would add variance wherever two of them can stand in for each other.
    """
    errors, point = fit.covariance_errors, fit.point
    steps = rng.standard_normal((count, errors.shape[1]))
    whiten = lower_inverse(np.asarray(np.linalg.cholesky(fit.standardised_covariances)))
    logs, axes = np.linalg.eigh(whiten @ np.tensordot(steps, errors, (1, 1)) @ whiten.mT)
    factors = np.exp(-np.clip(logs, -_MOST_LOG_CHANGE, _MOST_LOG_CHANGE) / 2)
    roots = whiten.mT @ axes * factors[..., None, :]
    usual = np.linalg.cholesky(point.coefficient_covariances[0])
    coefficients = point.coefficients[0] + steps @ fit.maximum.coefficient_errors[0]
    coefficients += rng.standard_normal(coefficients.shape) @ usual.T
    means = fit.data.effects.design.widened(coefficients) @ point.strata[0].data.functions.T
    return Chains(means, roots @ roots.mT)
