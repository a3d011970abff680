"""Draws of the missing values given the observed ones, for all chains at once."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat
from longimpute_gui.engine.numerics.patterns import Batch, batches, with_spare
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
    count = int(np.count_nonzero(missing))
    places = np.full((len(values), values.shape[1] + 1), count)  # padding goes to a spare row
    places[:, :-1][missing] = np.arange(count)
    draws = np.empty((count + 1, len(means)))
    weights = _pull_weights(means[:, None], precisions)
    table = np.hstack([np.where(missing, 0, values), np.ones((len(values), 2))])
    for batch in progress.over(batches(missing, precisions[:, 0].size)):
        if batch.missing_count:
            noise = rng.standard_normal((batch.missing_count, len(batch.rows), len(means)))
            drawn = _drawn(batch, table[batch.rows], weights, noise)
            draws[places[batch.rows, batch.row_columns.T]] = drawn
    return draws[:-1].T


def draw_cross_products(
    sample: Sample, means: Floats, precisions: Floats, rng: np.random.Generator, progress: Progress
) -> tuple[Floats, Floats]:
    """Per chain, Z'Y and Y'Y for the design's columns Z and the completed values Y."""
    sums, scatter = np.zeros_like(means), np.zeros_like(precisions)
    weights = _pull_weights(means, precisions)
    for part in progress.over(sample.parts):
        batch, values = part.batch, with_spare(part.values)
        rows = np.repeat(values[None], len(means), axis=0)
        if batch.missing_count:
            table = np.hstack([values, part.design])
            drawn = _drawn(batch, table, weights, _noise(part, len(means), rng))
            rows[:, np.arange(len(table)), batch.row_columns.T] = drawn.transpose(2, 0, 1)
        rows = rows[..., :-1]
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
    """They take a row [values, spare, design] to precision·(values − mean), per time and chain."""
    count, columns, times = means.shape
    weights = np.zeros((times + 1 + columns, times + 1, count))
    weights[:times, :times] = precisions.T
    weights[times + 1 :, :times] = -(means @ precisions).transpose(1, 2, 0)
    return weights


def _drawn(batch: Batch, table: Floats, weights: Floats, noise: Floats) -> Floats:
    """Missing values × rows × chains: L'⁻¹(noise − L⁻¹·pull), where L·L' is their precision.

    The blocks are tiny and many, so the loops run over their elements and not over the blocks.
    """
    pulls = (table @ flat(weights)).reshape(-1, *weights.shape[1:])
    result = pulls[np.arange(len(table)), batch.row_columns.T]
    factor, lower = batch.blocks(weights), []
    for j in range(batch.missing_count):
        column = factor[j:, j]
        column -= np.einsum("ijpc,jpc->ipc", factor[j:, :j], factor[j, :j])
        if column[0].min() <= 0:
            raise SingularCovariance
        column /= np.sqrt(column[0])
        lower.append(column.take(batch.pattern, axis=1))
        result[j] /= lower[j][0]
        result[j + 1 :] -= lower[j][1:] * result[j]
    result = np.subtract(noise, result, out=result)
    for j in reversed(range(batch.missing_count)):
        result[j] -= np.einsum("inc,inc->nc", lower[j][1:], result[j + 1 :])
        result[j] /= lower[j][0]
    return np.asarray(result)
