"""Draws of the missing values given the observed ones, for all chains at once."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import SingularCovariance
from longimpute_gui.engine.numerics.patterns import Batch, batches
from longimpute_gui.engine.numerics.sample import Part, Sample


def draw_missing(
    values: Floats,
    means: Floats,
    precisions: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """Chains × missing values, row by row."""
    missing = np.isnan(values)
    missing_counts = np.count_nonzero(missing, axis=1)
    first_missing = np.cumsum(missing_counts) - missing_counts
    draws = np.empty((int(missing_counts.sum()), len(means)))
    weights = _pull_weights(means[:, None], precisions)
    table = np.hstack([np.where(missing, 0, values), np.ones((len(values), 1))])
    incomplete = [batch for batch in batches(missing, precisions[:, 0].size) if batch.missing_count]
    for batch in progress.over(incomplete):
        pull = _pull(batch, table[batch.rows], weights)
        drawn = _drawn(batch, pull, precisions, rng.standard_normal(pull.shape))
        draws[first_missing[batch.rows] + np.arange(batch.missing_count)[:, None]] = drawn
    return draws.T


def draw_cross_products(
    sample: Sample, means: Floats, precisions: Floats, rng: np.random.Generator, progress: Progress
) -> tuple[Floats, Floats]:
    """Per chain, Z'Y and Y'Y for the design's columns Z and the completed values Y."""
    sums, scatter = np.zeros_like(means), np.zeros_like(precisions)
    weights = _pull_weights(means, precisions)
    for part in progress.over(sample.parts):
        rows = part.values
        if part.batch.missing_count:
            pull = _pull(part.batch, np.hstack([part.values, part.design]), weights)
            drawn = _drawn(part.batch, pull, precisions, _noise(part, len(means), rng))
            rows = np.repeat(part.values[None], len(means), axis=0)
            rows[:, np.arange(len(part.values)), part.batch.row_columns.T] = np.moveaxis(
                drawn, 2, 0
            )
        sums += part.design.T @ rows
        scatter += rows.mT @ rows
    return sums, scatter


def _noise(part: Part, count: int, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((part.batch.missing_count, len(part.values), count))
    spare = np.flatnonzero(part.spare_rank >= 0)
    if len(spare):
        rank = part.spare_rank[spare]
        noise[:, spare] *= (np.arange(len(noise))[:, None] > rank)[:, :, None]
        noise[rank, spare] = np.sqrt(rng.chisquare(part.spare_df[spare, None], (len(spare), count)))
    return noise


def _pull_weights(means: Floats, precisions: Floats) -> Floats:
    """The weights that take a row [values, design] to precision·(values − mean), per chain."""
    weights = np.concatenate([precisions, -means @ precisions], axis=1)
    return np.ascontiguousarray(weights.transpose(1, 2, 0))


def _pull(batch: Batch, table: Floats, weights: Floats) -> Floats:
    """Missing values × rows × chains."""
    everywhere = (table @ weights.reshape(len(weights), -1)).reshape(-1, *weights.shape[1:])
    return everywhere[np.arange(len(table)), batch.row_columns.T]


def _drawn(batch: Batch, pull: Floats, precisions: Floats, noise: Floats) -> Floats:
    """With L·L' the missing values' block of the precision, L'⁻¹(noise − L⁻¹·pull).

    The blocks are tiny and many, so the loops run over their elements and not over the blocks.
    """
    k, columns = batch.missing_count, batch.columns.T
    factor = precisions.transpose(1, 2, 0)[columns[:, None], columns[None]]
    for j in range(k):
        if factor[j, j].min() <= 0:
            raise SingularCovariance
        factor[j:, j] /= np.sqrt(factor[j, j])
        factor[j + 1 :, j + 1 :] -= factor[j + 1 :, None, j] * factor[None, j + 1 :, j]
    lower = [factor[j:, j][:, batch.pattern] for j in range(k)]  # its columns, per row
    result = -pull
    for j in range(k):
        result[j] /= lower[j][0]
        result[j + 1 :] -= lower[j][1:] * result[j]
    result += noise
    for j in reversed(range(k)):
        result[j] -= np.einsum("inc,inc->nc", lower[j][1:], result[j + 1 :])
        result[j] /= lower[j][0]
    return result
