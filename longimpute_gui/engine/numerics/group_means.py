"""One group's mean at each planned time, with errors that do not lean on its covariance model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Leverages, Sandwich
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.likelihood.planned import summed_products
from longimpute_gui.engine.numerics.linear import (
    dependent_columns,
    log_determinant,
    lower_inverse,
    times_matrix,
)
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.numerics.working_covariance import ASSUMED, WorkingFit, working_fit

SAMPLE = "sample"


@dataclass(frozen=True, eq=False)
class GroupMeans:
    estimates: Estimates  # 0, with no variance, at the times with no value
    variances: Floats  # of one subject, per time
    covariance: str  # the name of the one that weighted the values
    loglik: float | None = None


def group_means(values: Floats, times: Floats, reml: bool, progress: Progress) -> GroupMeans:
    """The group needs two subjects."""
    measured = np.logical_not(np.isnan(values).all(axis=0))
    data = Standardised.of(values[:, measured], times[measured])
    places, size = np.flatnonzero(measured)[data.varying], len(times)
    means, variances = np.zeros((2, size))
    means[measured], values = data.centres[0], values[:, places]
    spread = np.eye(size)[:, places]  # from the varying times to all
    if not np.isnan(values).any():
        residuals = values - means[places]
        covariance = residuals.T @ residuals / (df := len(values) - reml)
        variances[places] = np.diag(covariance)
        source = Wishart(np.eye(1), spread @ covariance @ spread.T / len(values), df)
        loglik = _sample_loglik(covariance, len(values), reml) if data.varying.all() else None
        return GroupMeans(Estimates(means[None], (source,)), variances, SAMPLE, loglik)
    fit = working_fit(values, times[places], progress, reml, data.suits_free_fit)
    means[places], variances[places] = fit.means, np.diag(fit.covariance)
    sandwich, lone = _sandwich(fit, np.asarray(np.isnan(values).any(axis=0)), spread)
    added = fit.point.scale * lone
    added[np.ix_(places, places)] += fit.added_variance
    loglik = fit.loglik if data.varying.all() and fit.name != ASSUMED else None
    return GroupMeans(Estimates(means[None], (sandwich,), added[None]), variances, fit.name, loglik)


def _sample_loglik(covariance: Floats, count: int, reml: bool) -> float | None:
    if count <= (size := len(covariance)) or dependent_columns(covariance).any():
        return None
    deviance = (count - reml) * (log_determinant(covariance) + size * np.log(2 * np.pi * np.e))
    return float(-(deviance + reml * size * np.log(count)) / 2)


def _sandwich(fit: WorkingFit, incomplete: Mask, spread: Floats) -> tuple[Sandwich, Floats]:
    """Whitened with the complete times first, all subjects weigh alike in those coordinates. So
    the leverages are only as large as the times with missing values are many."""
    point, data = fit.point, fit.point.data
    order, even = np.argsort(incomplete, kind="stable"), int((~incomplete).sum())
    root = np.asarray(np.linalg.cholesky(point.covariance.matrix[np.ix_(order, order)]))
    whiten, count = lower_inverse(root)[:, np.argsort(order)], data.sample.size
    information = count * np.eye(len(root) - even)
    for each in data.projected(whiten):
        missing = each.missing[..., even:]
        information -= summed_products(missing, missing, each.part.counts)
    inner = np.eye(len(root)) / np.sqrt(count)
    inner[even:, even:] = turn = lower_inverse(np.asarray(np.linalg.cholesky(information))).T

    def batches() -> Iterator[Leverages]:
        for each in data.projected(whiten):
            lost = times_matrix(each.missing[..., even:], turn)
            scores = each.residuals(point.means, whiten) @ inner
            values, axes = np.linalg.eigh(turn.T @ turn - lost.mT @ lost)
            yield Leverages(values, axes, each.part.counts, scores, each.part.batch.pattern)

    patterns = sum(len(part.counts) for part in data.sample.merged)
    return Sandwich.of(fit.unit * spread[:, order] @ root @ inner, batches(), count, patterns)
