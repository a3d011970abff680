"""A free mean for each group and time, with a covariance as rich as the data can bear."""

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design import Design
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import DeltaMethod, Jackknife, Wishart
from longimpute_gui.engine.numerics.likelihood.newton import LikelihoodFit
from longimpute_gui.engine.numerics.likelihood.planned import (
    PlannedData,
    PlannedEvaluation,
    fit_unstructured,
    kackar_harville,
)
from longimpute_gui.engine.numerics.linear import (
    dependent_columns,
    log_determinant,
)
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.numerics.normal.structured_covariance import structured_covariance
from longimpute_gui.engine.numerics.weighted_means import WeightedMeans


class Weighting(Enum):
    SAMPLE = auto()  # the group has no holes, so its means are the observed ones
    OWN = auto()  # free, from the group alone
    SHARED = auto()  # free, from all groups, each at its own spread
    STRUCTURED = auto()  # a mixed model's, from all groups, each at its own spread


@dataclass(frozen=True, eq=False)
class GroupMeans:
    estimates: Estimates
    variances: Floats  # of one subject, per time
    covariance: Weighting
    loglik: float | None = None


def fit_group_means(
    values: Floats, times: Floats, members: tuple[Ints, ...], reml: bool, progress: Progress
) -> list[GroupMeans]:
    """Every group needs two subjects, and a value at every time."""
    fits = [
        _alone(values[subjects], times, reml, progress.share(group, len(members)))
        for group, subjects in enumerate(members)
    ]
    if all(fits):
        return [fit for fit in fits if fit]
    groups = np.empty(len(values), dtype=np.intp)
    for group, subjects in enumerate(members):
        groups[subjects] = group
    data = Standardised.of(values, times, groups)
    shared = _free_fit(data, reml, progress) if len(members) > 1 else None
    covariance = (
        structured_covariance(data, progress) if shared is None else shared.point.covariance.matrix
    )
    return [
        fit or _borrowing(data, group, covariance, shared, progress)
        for group, fit in enumerate(fits)
    ]


def _alone(values: Floats, times: Floats, reml: bool, progress: Progress) -> GroupMeans | None:
    if not np.isnan(values).any():
        return _complete(values, reml)
    data = Standardised.of(values, times)
    if (fit := _free_fit(data, reml, progress)) is None:
        return None
    # One term corrects the bias of the usual variance, and one adds what it leaves out.
    extra = fit.added_variance[0] + (kackar_harville(fit)[0] if reml else 0)
    usual = fit.variability.blocks[0]
    errors = np.array([data.restored_covariance(error) for error in fit.variability.errors[0]])
    source = DeltaMethod(data.restored_covariance(usual)[None], errors[None])
    means = data.restored_means(fit.point.coefficients)
    counts = (~np.isnan(data.values)).sum(axis=0)
    loglik = fit.loglik - float((counts - reml) @ np.log(data.scales[0]))
    return GroupMeans(
        Estimates(means, (source,), data.restored_covariance(extra)[None]),
        np.diag(data.restored_covariance(fit.point.covariance.matrix)),
        Weighting.OWN,
        loglik if data.varying.all() else None,
    )


def _complete(values: Floats, reml: bool) -> GroupMeans:
    count, times = values.shape
    # Measured from the first subject, a constant column is exactly zero.
    shifted = values - values[0]
    means = shifted.mean(axis=0)
    shifted -= means
    df = count - reml
    covariance = shifted.T @ shifted / df
    source = Wishart(np.eye(1), covariance / count, df)
    estimates = Estimates((values[0] + means)[None], (source,))
    fit = GroupMeans(estimates, np.diag(covariance), Weighting.SAMPLE)
    if count <= times or dependent_columns(covariance).any():
        return fit
    deviance = df * (log_determinant(covariance) + times * np.log(2 * np.pi * np.e))
    return replace(fit, loglik=float(-(deviance + reml * times * np.log(count)) / 2))


def _free_fit(
    data: Standardised, reml: bool, progress: Progress
) -> LikelihoodFit[PlannedEvaluation] | None:
    if data.suits_free_fit:
        design = Design.by_group(Visits(data.times), data.groups, data.group_count)
        with suppress(np.linalg.LinAlgError):
            fit = fit_unstructured(PlannedData(data.values, data.times, design, reml, progress))
            return fit if fit.converged and fit.identified else None
    return None


def _borrowing(
    data: Standardised,
    group: int,
    covariance: Floats,
    shared: LikelihoodFit[PlannedEvaluation] | None,
    progress: Progress,
) -> GroupMeans:
    """The borrowed covariance only weights the values. Standard errors come from the group."""
    values = data.values[data.groups == group]
    weighted = WeightedMeans.of(values, covariance, progress)
    jackknife = weighted.jackknife(progress)
    extra = 0 * covariance if shared is None else shared.added_variance[group]
    dfs = np.full(len(data.varying), len(values) - 1.0)
    dfs[data.varying] = jackknife.dfs
    source = Jackknife(data.restored_covariance(jackknife.blocks[0], group)[None], dfs)
    means = data.restored_means(weighted.means)[group]
    return GroupMeans(
        Estimates(means[None], (source,), data.restored_covariance(extra, group)[None]),
        np.diag(data.restored_covariance(covariance, group)),
        Weighting.STRUCTURED if shared is None else Weighting.SHARED,
    )
