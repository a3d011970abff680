"""Subjects sorted by their pattern of missing values, for work per pattern and in batches."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.linear import inverse

# Numbers in a batch's largest array. It bounds memory and the wait for Cancel.
BATCH_NUMBERS = 1_000_000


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
    """Rows that all have the same number k of missing values, with equal patterns side by side."""

    rows: Ints
    pattern: Ints  # per row, an index into `columns`
    columns: Ints  # patterns × k: where the missing values are

    @classmethod
    def joined(cls, batches: Sequence["Batch"], time_count: int) -> "Batch":
        """Patterns with fewer missing values are padded with the column just past the last."""
        ends = np.cumsum([len(batch.columns) for batch in batches])
        columns = np.full((ends[-1], max(batch.missing_count for batch in batches)), time_count)
        patterns = []
        for batch, end in zip(batches, ends, strict=True):
            columns[end - len(batch.columns) : end, : batch.missing_count] = batch.columns
            patterns.append(batch.pattern + end - len(batch.columns))
        return cls(np.concatenate([b.rows for b in batches]), np.concatenate(patterns), columns)

    @property
    def missing_count(self) -> int:
        return int(self.columns.shape[1])

    @cached_property
    def row_columns(self) -> Ints:
        return self.columns[self.pattern]

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.pattern, np.arange(len(self.columns)))

    def sum_by_pattern(self, per_row: Floats) -> Floats:
        return np.add.reduceat(per_row, self.starts)

    def conditional_covariances(self, precision: Floats) -> Floats:
        """Per pattern, of the missing values given the rest: only a k × k block is inverted."""
        padded = _with_spare(_with_spare(precision).T)
        blocks = padded[self.columns[:, :, None], self.columns[:, None]]
        # Padding is independent of all else.
        np.einsum("pkk->pk", blocks)[self.columns == len(precision)] = 1
        return np.asarray(1 / blocks if self.missing_count == 1 else np.linalg.inv(blocks))

    def completed(self, residuals: Floats, precision: Floats, covariances: Floats) -> Floats:
        """This batch's `residuals`, with conditional means where values are missing."""
        missing = np.arange(len(residuals))[:, None], self.row_columns
        result = _with_spare(residuals)
        result[missing] = 0
        pull = (result[:, :-1] @ _with_spare(precision))[missing]
        result[missing] = -np.einsum("nij,nj->ni", covariances[self.pattern], pull)
        return result[:, :-1]

    def whitened_missing(self, whiten: Floats) -> tuple[Floats, Floats]:
        """Per pattern: orthonormal rows that span its missing values in whitened times, and the
        log-determinant of its missing values' precision."""
        missing = _with_spare(whiten).T[self.columns]
        grams = missing @ missing.mT
        np.einsum("pkk->pk", grams)[self.columns == len(whiten)] = 1
        roots = np.linalg.cholesky(grams)
        return np.linalg.inv(roots) @ missing, 2 * np.log(np.linalg.diagonal(roots)).sum(axis=1)


def _with_spare(matrix: Floats) -> Floats:
    """With a column of zeros for padding to point at."""
    return np.concatenate([matrix, np.zeros((len(matrix), 1))], axis=1)


def batches(missing: Mask, numbers_per_row: int = 0) -> list[Batch]:
    """All rows, the complete ones too. `numbers_per_row` is the room that the caller needs."""
    patterns, of_subject = find_patterns(missing)
    missing_counts = patterns.sum(axis=1)[of_subject]
    order = stable_order(np.argsort(stable_order(patterns.sum(axis=1)))[of_subject])
    edges = np.flatnonzero(np.diff(missing_counts[order], prepend=-1, append=-1))
    result = []
    for first, last in pairwise(edges):
        k = int(missing_counts[order[first]])
        size = max(1, BATCH_NUMBERS // max(numbers_per_row, k * k, missing.shape[1], 1))
        for start in range(first, last, size):
            rows = order[start : min(start + size, last)]
            is_new = np.diff(of_subject[rows], prepend=-1) != 0
            columns = np.nonzero(missing[rows[is_new]])[1].reshape(int(is_new.sum()), k)
            result.append(Batch(rows, np.cumsum(is_new) - 1, columns))
    return result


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
    means, variances = residuals.copy(), np.zeros(residuals.shape)
    incomplete = [batch for batch in batches(np.isnan(residuals)) if batch.missing_count]
    for batch in progress.over(incomplete):
        covariances = batch.conditional_covariances(precision)
        means[batch.rows] = batch.completed(residuals[batch.rows], precision, covariances)
        own = np.linalg.diagonal(covariances)[batch.pattern]
        variances[batch.rows[:, None], batch.row_columns] = own
    return means, variances
