"""Draws of the missing values from their posterior, for each way of setting up the model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.adjusted import model_for_filling
from longimpute_gui.engine.imputation.base import HASTY
from longimpute_gui.engine.imputation.parameters import (
    Normal,
    Pool,
    PoolModel,
    groups_to_fill,
    model_findings,
    model_pool,
    pools,
    weak_prior_weight,
    with_enough_prior,
)
from longimpute_gui.engine.imputation.values import BoundedDraws, filled_values
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.gibbs import Chains, run_chains
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.normal.em import Prior, missing_information
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study

_HASTY_STEPS = 25
_LEAST_BY_DEFAULT = 20

IMPUTATIONS = Option[int | None](
    "imputations",
    Kind.INTEGER,
    "Imputations",
    "By default one per percent of missing information, and at least 20.",
    None,
    unset="Automatic",
    minimum=2,
    maximum=1000,
)


@dataclass(frozen=True, eq=False)
class Draws:
    values: Floats  # imputations × missing values
    chains: list[Chains]  # per block
    missing_information: float  # the largest fraction, on any mean
    findings: Findings  # about the model

    @property
    def steps(self) -> int:
        return max((chains.steps for chains in self.chains), default=0)


Sampler = Callable[[Study, Settings, BoundedDraws, Progress], Draws]


def imputation_count(settings: Settings, missing_information: float) -> int:
    return settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * missing_information))


def draw_by_pools(
    study: Study, settings: Settings, drawing: BoundedDraws, progress: Progress
) -> Draws:
    """With no covariates: each pool is a block, whose chains start from EM."""
    order = canonical_order(study)
    of_group = pools(study, order)
    hasty = settings[HASTY]

    def fitted(pool: Pool, weight: float) -> PoolModel:
        return model_pool(pool, weight, 1e-4, progress.part(0, 0.1), hasty, needs_rate=not hasty)

    models = {}
    for pool in dict.fromkeys(of_group[group] for group in groups_to_fill(study)):
        weight = 0.0 if pool.data.supports_free_covariance else pool.weak_prior_weight
        models[pool] = with_enough_prior(pool, weight, partial(fitted, pool))
    shares = (missing_information(each.sample, each.fit.covariance) for each in models.values())
    information = max((float(share.max(initial=0)) for share in shares), default=0.0)
    count = imputation_count(settings, information)

    def run(pool: Pool, share: Progress, weight: float) -> Chains:
        if weight != models[pool].prior.weight:
            models[pool] = fitted(pool, weight)
        model, data = models[pool], pool.data
        start = Chains.at(model.fit.means, model.fit.covariance[None], count)
        if not data.varying.any():
            return start
        effects = FixedEffects.of_groups(Visits(data.times), data.groups, data.group_count)
        samples = [(model.sample, model.prior)]
        most_steps = _HASTY_STEPS if hasty else None
        return run_chains(effects, samples, start, model.fit.rate, drawing.rng, share, most_steps)

    chains = {}
    for done, pool in enumerate(models):
        attempt = partial(run, pool, progress.part(0.1, 0.9).share(done, len(models)))
        chains[pool] = with_enough_prior(pool, models[pool].prior.weight, attempt)

    def law(group: int) -> Normal:
        pool = of_group[group]
        return pool.normal(group, chains[pool].means, chains[pool].precisions[:, 0])

    values = filled_values(study, order, law, drawing, count, progress.part(0.9, 1))
    sentence = (
        "The chains started from the EM estimate of a multivariate normal model. Values were "
        "assumed to be missing at random."
    )
    findings = Findings(methods=(sentence,)) + model_findings(study, list(models.values()))
    return Draws(values, list(chains.values()), information, findings)


def draw_adjusted(
    study: Study, settings: Settings, drawing: BoundedDraws, progress: Progress
) -> Draws:
    """With covariates or a reference: all groups are one block, whose chains start from REML."""
    model = model_for_filling(study, settings, progress.part(0, 0.1))
    responses, fit = model.responses, model.fit
    effects, covariances = fit.data.effects, fit.standardised_covariances
    shares = 1 - responses.counts / np.bincount(responses.groups)[:, None]
    information = float(shares[responses.counts > 0].max())
    count = imputation_count(settings, information)
    weight = 0.0
    prior = "Jeffreys's prior"
    if not model.plan.is_large or fit.structure != UNSTRUCTURED:
        counts = Moments.of(responses.values, fit.subject_strata, len(covariances)).counts
        weight = weak_prior_weight(counts, effects.design.columns.shape[1])
        prior = f"a prior worth {weight:g} subjects at that fit"
    samples = [
        (stratum.data.sample, Prior(covariance, weight))
        for stratum, covariance in zip(fit.point.strata, covariances, strict=True)
    ]
    start = Chains.at(fit.standardised_means[0], covariances, count)
    rate = max(information, 0.5)
    chains = run_chains(effects, samples, start, rate, drawing.rng, progress.part(0.1, 0.9))
    laws = model.laws(chains.means, chains.precisions)
    values = model.filled(laws, drawing, count, settings, progress.part(0.9, 1))
    sentence = (
        f"The chains started from the REML fit of {model.description}. In them the covariance "
        f"was free, with {prior}."
    )
    findings = Findings(methods=(sentence,)) + model.findings(settings)
    return Draws(values, [chains], information, findings)
