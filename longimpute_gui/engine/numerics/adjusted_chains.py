"""Draws from the posterior of a model of adjusted means, by Gibbs sampling.

The coefficients have a flat prior. Each covariance is free, with Jeffreys's prior, or with one
that is centred on the fit where the subjects are few.
"""

from functools import partial

import numpy as np

from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.adjusted_means import AdjustedFit
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.normal.augmentation import (
    Chains,
    draw_missing,
    precision_roots,
    settled_chains,
)
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS


def posterior_chains(
    fit: AdjustedFit,
    prior_weight: float,
    count: int,
    rate: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Chains:
    """Their means are the coefficients, and their precisions have an axis for the strata."""
    start = Chains(
        np.tile(fit.likelihood.point.coefficients, (count, 1)),
        np.tile(inverse(fit.matrices), (count, 1, 1, 1)),
    )
    return settled_chains(partial(_advanced, fit, prior_weight, rng), start, rate, progress)


def _advanced(
    fit: AdjustedFit, weight: float, rng: np.random.Generator, chains: Chains, progress: Progress
) -> Chains:
    design, count = fit.data.layout.design, len(chains.means)
    functions = design.at(fit.data.times)
    means, precisions = design.widened(chains.means) @ functions.T, np.empty_like(chains.precisions)
    pairs, pulls = np.zeros(()), np.zeros_like(means)
    for stratum, matrix in enumerate(fit.matrices):
        members = np.flatnonzero(fit.stratum_of == stratum)
        sums, scatter = np.zeros_like(means), np.tile(weight * matrix, (count, 1, 1))
        for some in np.array_split(members, len(members) * means[:, 0].size // BATCH_NUMBERS + 1):
            progress.check()
            values, columns = fit.data.values[some], design.columns[some]
            completed = np.tile(values, (count, 1, 1))
            completed[:, np.isnan(values)] = draw_missing(
                values, means, chains.precisions[:, stratum], rng, columns=columns
            )[0]
            sums += columns.T @ completed
            completed -= columns @ means
            scatter += completed.mT @ completed
        roots = precision_roots(scatter, len(members) + weight, rng)
        precisions[:, stratum] = own = roots @ roots.mT
        gram = design.columns[members].T @ design.columns[members]
        pairs = pairs + gram[..., None, None] * (functions.T @ own @ functions)[:, None, None]
        pulls += sums @ own
    root = np.linalg.cholesky(design.narrowed_matrix(pairs))
    whitened = np.linalg.solve(root, design.narrowed(pulls @ functions)[..., None])
    drawn = np.linalg.solve(root.mT, whitened + rng.standard_normal(whitened.shape))
    return Chains(drawn[..., 0], precisions)
