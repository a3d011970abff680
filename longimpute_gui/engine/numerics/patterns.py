"""Subjects sorted by their pattern of missing values, for work per pattern and in batches."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.linear import inverse, lower_inverse

# Numbers in a batch's largest array. It bounds memory and the wait for Cancel.
BATCH_NUMBERS = 1_000_000
# Padding × times. So much costs about as much as one more batch.
_MOST_PADDING = 7000


def find_patterns(missing: Mask) -> tuple[Mask, Ints]:
    """The distinct rows of `missing`, and each subject's index among them."""
    if (size := 2 ** missing.shape[1]) <= 4 * len(missing):  # counting them beats sorting
        codes = (missing @ 2 ** np.arange(missing.shape[1], dtype=np.float32)).astype(np.intp)
        occurs = np.bincount(codes, minlength=size) > 0
        bits = np.flatnonzero(occurs)[:, None] >> np.arange(missing.shape[1])
        return (bits & 1).astype(bool), (np.cumsum(occurs) - 1)[codes]
    if missing.shape[1] <= 52:
        # Sorting one exact number per row is several times faster than sorting rows.
        keys = missing @ 2.0 ** np.arange(missing.shape[1])
    else:
        packed = np.ascontiguousarray(np.packbits(missing, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
    distinct, of_subject = np.unique(keys, return_inverse=True)
    example = np.empty(len(distinct), dtype=np.intp)
    example[of_subject] = np.arange(len(missing))
    return missing[example], of_subject


def stable_order(keys: Ints) -> Ints:
    """Keys are narrowed first, because numpy sorts small integers by radix, in linear time."""
    return np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")


@dataclass(frozen=True, eq=False)
class Batch:
    """Rows with about as many missing values, and with equal patterns side by side.

    Patterns with fewer than the most, k, are padded with the column just past the last.
    """

    rows: Ints
    pattern: Ints  # per row, an index into `columns`
    columns: Ints  # patterns × k: where the missing values are

    @property
    def missing_count(self) -> int:
        return int(self.columns.shape[1])

    @cached_property
    def row_columns(self) -> Ints:
        return self.columns.take(self.pattern, axis=0)

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.pattern, np.arange(len(self.columns)))

    def sum_by_pattern(self, per_row: Floats) -> Floats:
        return np.add.reduceat(per_row, self.starts)

    def blocks(self, precisions: Floats) -> Floats:
        """k × k × patterns × any further axes. `precisions` have a spare row and column."""
        columns = self.columns.T
        places = columns[:, None] * precisions.shape[1] + columns
        blocks = precisions.reshape(-1, *precisions.shape[2:]).take(places, axis=0)
        # Padding is independent of all else.
        np.einsum("kkp...->kp...", blocks)[columns == precisions.shape[1] - 1] = 1
        return np.asarray(blocks)

    def conditional_covariances(self, precision: Floats) -> Floats:
        """Per pattern, of the missing values given the rest: only a k × k block is inverted."""
        return np.asarray(np.linalg.inv(self.blocks(with_spare(with_spare(precision).T)).T))

    def completed(self, residuals: Floats, precision: Floats, covariances: Floats) -> Floats:
        """This batch's `residuals`, with conditional means where values are missing."""
        result = with_spare(residuals)
        missing = self.row_columns + np.arange(0, result.size, result.shape[1])[:, None]
        result.put(missing, 0)
        pull = (result[:, :-1] @ with_spare(precision)).take(missing)
        result.put(missing, -np.einsum("nij,nj->ni", covariances.take(self.pattern, axis=0), pull))
        return result[:, :-1]

    def whitened_missing(self, whiten: Floats) -> tuple[Floats, Floats]:
        """Per pattern: orthonormal rows that span its missing values in whitened times, and the
        log-determinant of its missing values' precision."""
        missing = with_spare(whiten).T[self.columns]
        grams = missing @ missing.mT
        np.einsum("pkk->pk", grams)[self.columns == len(whiten)] = 1
        roots = np.asarray(np.linalg.cholesky(grams))
        return lower_inverse(roots) @ missing, 2 * np.log(np.linalg.diagonal(roots)).sum(axis=1)


def with_spare(matrix: Floats) -> Floats:
    """With a column of zeros for padding to point at."""
    result = np.zeros((len(matrix), matrix.shape[1] + 1))
    result[:, :-1] = matrix
    return result


def batches(missing: Mask, numbers_per_row: int = 0) -> list[Batch]:
    """All rows, the complete ones too. `numbers_per_row` is the room that the caller needs."""
    patterns, of_subject = find_patterns(missing)
    times, counts = missing.shape[1], patterns.sum(axis=1)
    by_count = stable_order(counts)
    of_subject, counts = np.argsort(by_count)[of_subject], counts[by_count]
    order = stable_order(of_subject)
    of_row, columns = of_subject[order], np.sort(np.where(patterns[by_count], range(times), times))
    result = []
    for start, end in pairwise(_edges(counts[of_row], times, numbers_per_row)):
        first, last = of_row[start], of_row[end - 1]
        own = columns[first : last + 1, : counts[last]].copy()
        result.append(Batch(order[start:end], of_row[start:end] - first, own))
    return result


def _edges(counts: Ints, times: int, numbers_per_row: int) -> list[int]:
    """Of the batches, among rows with these rising counts of missing values."""
    edges, done, padding = [0], 0, 0
    for k, rows in enumerate(np.bincount(counts).tolist()):
        padding += (done - edges[-1]) * times
        if rows:
            most = max(1, BATCH_NUMBERS // max(numbers_per_row, k * k, times, 1))
            if done > edges[-1] and (padding > _MOST_PADDING or done + rows > edges[-1] + most):
                edges.append(done)
                padding = 0
            edges += range(done + most, done + rows, most)
            done += rows
    return [*edges, done] if done else []


def observed_precisions(precisions: Floats, missing: Mask) -> Floats:
    """Of one pattern's observed values alone, with 0 at the others."""
    lost = precisions[..., missing, :]
    own = precisions - lost.mT @ np.linalg.solve(lost[..., missing], lost)
    own[..., missing, :] = own[..., missing] = 0
    return own


def conditional_means(
    values: Floats, means: Floats, covariance: Floats, progress: Progress = SILENT
) -> Floats:
    """`values` with each NaN replaced by its regression on the observed values of its row.

    `means` is one row for all, or one per subject.
    """
    residuals = conditional_moments(values - means, inverse(covariance), progress)[0]
    return np.where(np.isnan(values), residuals + means, values)


def conditional_moments(
    residuals: Floats, precision: Floats, progress: Progress = SILENT
) -> tuple[Floats, Floats]:
    """The mean and the variance of each residual, given those of its row that are not NaN."""
    means, variances = np.empty(residuals.shape), np.zeros((len(residuals), len(precision) + 1))
    for batch in progress.over(batches(np.isnan(residuals))):
        covariances = batch.conditional_covariances(precision)
        means[batch.rows] = batch.completed(residuals[batch.rows], precision, covariances)
        diagonals = np.linalg.diagonal(covariances).take(batch.pattern, axis=0)
        variances[batch.rows[:, None], batch.row_columns] = diagonals
    return means, variances[:, :-1]
