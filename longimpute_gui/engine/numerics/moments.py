"""Counts, means and spreads of the observed values, by group and time."""

import math
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints


def sum_by(index: Ints, rows: Floats, size: int) -> Floats:
    """Adds up the `rows`, of any shape, that have the same `index`."""
    flat = rows.reshape(len(rows), math.prod(rows.shape[1:]))
    if size == 1:
        return (np.ones(len(rows)) @ flat).reshape(1, *rows.shape[1:])  # faster than sum
    cells = index[:, None] * flat.shape[1] + np.arange(flat.shape[1])
    sums = np.bincount(cells.ravel(), flat.ravel(), size * flat.shape[1])
    return sums.reshape(size, *rows.shape[1:]).astype(float)


def ratio(numerator: Floats, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """`otherwise` where the denominator is not positive."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    np.divide(numerator, denominator, out=result, where=denominator > 0)
    return result


@dataclass(frozen=True, eq=False)
class Moments:
    """Each is groups × times, and NaN where there are too few values."""

    counts: Floats
    means: Floats
    squares: Floats  # summed about the mean

    @classmethod
    def of(cls, values: Floats, groups: Ints, group_count: int) -> "Moments":
        observed = ~np.isnan(values)
        zeroed = np.where(observed, values, 0)
        counts = sum_by(groups, observed.astype(float), group_count)
        means = ratio(sum_by(groups, zeroed, group_count), counts)
        zeroed -= np.where(counts, means, 0).take(groups if group_count > 1 else 0, axis=0)
        zeroed *= observed
        squares = sum_by(groups, np.square(zeroed, out=zeroed), group_count)
        # What is left of a constant column after rounding is no spread.
        squares[squares <= counts * (1e-13 * means) ** 2] = 0
        return cls(counts, means, squares)

    @property
    def sds(self) -> Floats:
        return np.sqrt(ratio(self.squares, self.counts - 1))

    @property
    def ses(self) -> Floats:
        return np.asarray(self.sds / np.sqrt(np.maximum(self.counts, 1)))

    @property
    def pooled_sds(self) -> Floats:
        """Per time, within groups; 0 where no group has any spread."""
        df = np.maximum(self.counts - 1, 0).sum(axis=0)
        return np.sqrt(ratio(self.squares.sum(axis=0), df, 0.0))


class SampleMoments:
    """The means and the covariance matrix of complete values, pooled within groups."""

    def __init__(self, values: Floats, groups: Ints, group_count: int) -> None:
        self.sizes = np.bincount(groups)
        self.means = sum_by(groups, values, group_count) / self.sizes[:, None]
        self.df = len(values) - group_count
        residuals = values - self.means[groups]
        self.covariance = residuals.T @ residuals / self.df
