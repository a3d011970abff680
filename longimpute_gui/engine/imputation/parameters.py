"""The first stage of imputation: each group's normal law, estimated or drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import smooth_fit
from longimpute_gui.engine.numerics.normal.em import NO_PRIOR, NormalFit, Prior, fit_normal
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.numerics.sample import Sample
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.order import groups_by_name
from longimpute_gui.engine.study.study import Study

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Normal:
    """A multivariate normal law in the data's units, once for each imputation."""

    means: Floats  # imputations × times
    precisions: Floats  # imputations × varying times × varying times
    varying: Mask  # the other times are constant
    counts: Floats | float = np.inf  # per time, of the values behind its mean
    df: float = np.inf  # of the covariance


Parameters = Callable[[int], Normal]  # the law of a group


@dataclass(frozen=True, eq=False)
class Pool:
    """Subjects who share a covariance, up to a factor for each group's spread."""

    groups: tuple[int, ...]
    data: Standardised
    timed: bool

    @property
    def weak_prior_weight(self) -> float:
        return weak_prior_weight(self.data.counts.sum(axis=0), len(self.groups))

    def normal(self, group: int, means: Floats, precisions: Floats) -> Normal:
        """One group's law, from the pool's standardised means and precisions."""
        data, own = self.data, self.groups.index(group)
        precisions = precisions / np.outer(data.scales[own], data.scales[own])
        counts = np.zeros(len(data.varying))
        counts[data.varying] = data.counts[own]
        df = len(data.values) - data.group_count
        return Normal(data.restored_means(means)[:, own], precisions, data.varying, counts, df)


@dataclass(frozen=True, eq=False)
class PoolModel:
    pool: Pool
    sample: Sample
    prior: Prior
    fit: NormalFit

    def law(self, group: int) -> Normal:
        return self.pool.normal(group, self.fit.means[None], inverse(self.fit.covariance)[None])


def pools(study: Study, order: Ints, may_share: bool = False) -> list[Pool]:
    """The pool of each group.

    Small groups share one only with `may_share`, and only if that needs no prior: a shared
    covariance is scaled by the spreads of those who stayed, which dropout biases.
    """
    alone = [
        Pool(
            (group,),
            Standardised.of(study.values[order[study.groups[order] == group]], study.times),
            study.timed,
        )
        for group in range(study.group_count)
    ]
    enough = (alone[group].data.supports_free_covariance for group in groups_to_fill(study))
    if study.group_count == 1 or all(enough) or (study.timed and not may_share):
        return alone
    by_name = groups_by_name(study)
    data = Standardised.of(
        study.values[order], study.times, np.argsort(by_name)[study.groups[order]]
    )
    if study.timed and not data.likelihood_is_bounded:
        return alone
    return [Pool(tuple(by_name.tolist()), data, study.timed)] * study.group_count


def groups_to_fill(study: Study) -> list[int]:
    """The groups with missing values, in an order that does not depend on the sheet's."""
    return [int(g) for g in groups_by_name(study) if not study.complete[study.members[g]].all()]


def model_pool(
    pool: Pool,
    prior_weight: float,
    tolerance: float,
    progress: Progress,
    needs_rate: bool = False,
) -> PoolModel:
    """The pool's fit by EM. Raises LinAlgError if the prior is too weak to hold it up."""
    data = pool.data
    sample = Sample.of(data.values, data.groups, data.group_count, progress)
    if not data.varying.any():
        return PoolModel(pool, sample, NO_PRIOR, NormalFit(data.scales, np.eye(0), 0, True, 0.0))
    prior = NO_PRIOR
    if prior_weight:
        # Columns that are times share a unit, in which the structure holds.
        units = data.scales[0] if pool.timed else np.ones(len(data.times))
        unscaled = MeansData.of_group(data.values * units, data.times, progress)
        prior = Prior(smooth_fit(unscaled).covariances[0] / np.outer(units, units), prior_weight)
    fit = fit_normal(sample, prior, tolerance, progress=progress, accelerated=not needs_rate)
    return PoolModel(pool, sample, prior, fit)


def weak_prior_weight(counts: Floats, column_count: int) -> float:
    """Enough imaginary subjects for a proper posterior at the time with the fewest real ones.

    `counts` are of the values at each time, and `column_count` is the design's.
    """
    spare = max(min(counts.flat, default=0) - column_count, 0)
    return float(max(2, counts.shape[-1] + 2 - spare))


def with_enough_prior(pool: Pool, weight: float, attempt: Callable[[float], T]) -> T:
    """Tries `weight`, which may be 0, then stronger priors while the covariance collapses."""
    weak = max(weight, pool.weak_prior_weight)
    for stronger in dict.fromkeys([weight, weak, 10 * weak]):
        try:
            return attempt(stronger)
        except np.linalg.LinAlgError:
            continue
    raise DataProblem(
        "The covariance matrix is singular: some columns follow exactly from others.",
        "Look for a column that is a copy, a sum or a mean of others, and set it to Ignored.",
    )


def constant_notice(study: Study, where: str, columns: Mask) -> Notice:
    return Notice(
        f"The values{where} are constant in {study.name_columns(columns)}. "
        "That constant is carried along as it is."
    )


def model_findings(study: Study, models: list[PoolModel]) -> Findings:
    notices, sentences = [], []
    if study.group_count > 1 and models:
        shared = len(models[0].pool.groups) > 1
        sentences.append(
            "Each group had its own means and its own spread, and the groups shared the pattern "
            "of covariances between times."
            if shared
            else "Each group had its own means and its own covariance matrix."
        )
    for model in models:
        where = study.in_group(model.pool.groups[0]) if len(model.pool.groups) == 1 else ""
        if model.prior.weight:
            sentence = (
                f"The covariance matrix{where} was shrunk toward a smooth one, by a "
                f"prior worth {model.prior.weight:g} subjects."
            )
            sentences.append(sentence)
            notices.append(
                Notice(f"{sentence} The data alone would leave it singular or unsteady.")
            )
        if (constant := ~model.pool.data.varying).any():
            notices.append(constant_notice(study, where, constant))
        if not model.fit.converged:
            notices.append(
                Notice(
                    f"EM had not converged{where} after {model.fit.iterations:,} iterations: the "
                    "data say very little about some time or pair of times. Treat the filled "
                    "values with caution.",
                    warning=True,
                )
            )
    return Findings(notices=tuple(notices), methods=tuple(sentences))
