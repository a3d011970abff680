"""The EM algorithm for a normal sample with a mean per group and one covariance.

Dempster, Laird and Rubin, J R Stat Soc B 39 (1977).
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.linear import (
    SINGULAR,
    inverse,
    symmetric,
)
from longimpute_gui.engine.numerics.sample import Sample

_PLAIN_STEPS = 25  # settle on a maximum, and show the rate of convergence
_NOISE = 1e-11  # changes this small say nothing about the rate of convergence


@dataclass(frozen=True, eq=False)
class Prior:
    """Inverse Wishart: as if `weight` more subjects had shown this covariance."""

    covariance: Floats
    weight: float


NO_PRIOR = Prior(np.zeros(1), 0.0)


@dataclass(frozen=True, eq=False)
class NormalFit:
    means: Floats  # groups × times
    covariance: Floats  # divisor N
    iterations: int
    converged: bool
    rate: float  # of convergence: the largest fraction of missing information


def fit_normal(
    sample: Sample,
    prior: Prior,
    tolerance: float,
    most_iterations: int = 10_000,
    progress: Progress = SILENT,
    sds: Floats | float = 1.0,
    accelerated: bool = True,
) -> NormalFit:
    """`tolerance` bounds the distance that is left to the limit, in units of the rough `sds`."""
    means = np.zeros((sample.column_count, sample.time_count))
    covariance = prior.covariance if prior.weight else np.eye(sample.time_count) * sds**2
    solver = np.linalg.pinv(sum(part.design.T @ part.design for part in sample.parts))
    previous, rate, history = np.inf, 0.0, _Anderson()
    for iteration in range(1, most_iterations + 1):
        sums, scatter = _expected_statistics(sample, means, inverse(covariance), progress)
        shift = solver @ sums
        scatter -= sums.T @ shift
        updated = symmetric(scatter) + prior.weight * prior.covariance
        updated /= sample.size + prior.weight
        np.linalg.cholesky(updated - SINGULAR * np.diag(np.diag(updated)))  # raises as it collapses
        moves = shift / sds, ((updated - covariance) / sds).T / sds
        change = float(np.linalg.norm(np.vstack(moves)))
        before = np.vstack([means, covariance])
        means = means + shift
        covariance = updated
        leaps = accelerated and iteration > _PLAIN_STEPS
        if not leaps and change > _NOISE:
            rate = min(change / previous, 0.9999)
        previous = change
        if iteration > 1 and change <= max(tolerance * (1 - rate), _NOISE / 100):
            return NormalFit(means, covariance, iteration, True, rate)
        if leaps:
            guess = history.next(before, np.vstack([means, covariance]))
            if np.linalg.eigvalsh(guess[len(means) :] - covariance / 2)[0] > 0:
                means, covariance = guess[: len(means)], guess[len(means) :]
    return NormalFit(means, covariance, most_iterations, False, rate)


class _Anderson:
    """Anderson's acceleration: the mixture of recent steps that would leave the least change."""

    def __init__(self) -> None:
        self._steps: deque[tuple[Floats, Floats]] = deque(maxlen=12)

    def next(self, before: Floats, after: Floats) -> Floats:
        change = (after - before).ravel()
        if self._steps and np.linalg.norm(change) > 2 * np.linalg.norm(self._steps[-1][0]):
            self._steps.clear()
        self._steps.append((change, after.ravel()))
        changes, points = np.diff(np.array(self._steps), axis=0).transpose(1, 2, 0)
        return np.asarray(
            after - (points @ np.linalg.lstsq(changes, change, 1e-10)[0]).reshape(after.shape)
        )


def missing_information(sample: Sample, covariance: Floats) -> Floats:
    """Groups × times: the share of the information on each mean that the missing values took."""
    precision = inverse(covariance)
    lost = np.zeros((sample.group_count, sample.time_count, sample.time_count))
    for part in sample.parts:
        conditional = part.batch.conditional_covariances(precision)
        for group, counts in enumerate(part.batch.sum_by_pattern(part.design**2).T):
            lost[group] += _placed(conditional, part.batch.columns, counts, sample.time_count)
    sizes = sample.group_sizes[:, None, None]
    variances = np.linalg.diagonal(np.linalg.inv(precision - precision @ lost @ precision / sizes))
    return np.asarray(1 - np.diag(covariance) / variances)


def _expected_statistics(
    sample: Sample, means: Floats, precision: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """The sums and cross-products of the residuals, had there been no missing values."""
    sums, scatter = np.zeros_like(means), np.zeros_like(precision)
    for part in sample.parts:
        progress.check()
        residuals = part.values - part.design @ means
        if part.batch.missing_count:
            conditional = part.batch.conditional_covariances(precision)
            residuals = part.batch.completed(residuals, precision, conditional)
            scatter += _placed(conditional, part.batch.columns, part.counts, sample.time_count)
        sums += part.design.T @ residuals
        scatter += residuals.T @ residuals
    return sums, scatter


def _placed(blocks: Floats, columns: Ints, weights: Floats, size: int) -> Floats:
    """The weighted sum of k × k blocks, each put at its columns of a size × size matrix."""
    places = columns[:, :, None] * (size + 1) + columns[:, None, :]
    weighted = blocks * weights[:, None, None]
    total = np.bincount(places.ravel(), weighted.ravel(), minlength=(size + 1) ** 2)
    return np.asarray(total, dtype=float).reshape(size + 1, -1)[:size, :size]
