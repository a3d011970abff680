"""Draws of the missing values from their posterior, for each way of setting up the model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import HASTY, LEVEL
from longimpute_gui.engine.imputation.adjusted import model_for_filling
from longimpute_gui.engine.imputation.parameters import (
    Normal,
    Pool,
    PoolModel,
    groups_to_fill,
    model_findings,
    model_pool,
    pools,
    with_enough_prior,
)
from longimpute_gui.engine.imputation.smooth import (
    smooth_expectations,
    smooth_findings,
    takes_smooth,
)
from longimpute_gui.engine.imputation.values import drawn, expected_under, filled_values
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.gibbs import Chains, run_chains
from longimpute_gui.engine.numerics.means.laplace import drawn_parameters
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import (
    SMOOTH,
)
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.normal.em import NO_PRIOR, missing_information
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study

_HASTY_STEPS = 25
_LEAST_BY_DEFAULT = 20
_DIRECT = (
    "Each imputation had its own draw of the means and the covariance, from a normal approximation "
    "to their posterior."
)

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
    expected: Floats  # as `values.expected` gives them, under the fit that the chains started from
    chains: list[Chains]  # per block
    missing_information: float  # the largest fraction, on any mean
    findings: Findings  # about the model

    @property
    def steps(self) -> int:
        return max((chains.steps for chains in self.chains), default=0)


Sampler = Callable[[Study, Settings, np.random.Generator, Progress], Draws]


def imputation_count(settings: Settings, missing_information: float) -> int:
    return settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * missing_information))


def draw_by_groups(
    study: Study, settings: Settings, rng: np.random.Generator, progress: Progress
) -> Draws:
    """With no covariates: each group is a block."""
    if not takes_smooth(study):
        return _draw_by_pools(study, settings, rng, progress)
    fitting, moving, filling = progress.stages(5, 2, 3)
    models, rows = smooth_expectations(study, settings[LEVEL], settings[HASTY], fitting)
    fits = [model.fit for model in models.values() if model.fit is not None]
    information = max(map(_missing_information, fits), default=0.0)
    count = imputation_count(settings, information)
    laws = {group: models[group].drawn(count, rng) for group in moving.over(list(models))}
    order = canonical_order(study)
    values = filled_values(study, order, laws.__getitem__, partial(drawn, rng), count, filling)
    findings = Findings(methods=("Values were assumed to be missing at random.",))
    findings += smooth_findings(study, models) + Findings(methods=(_DIRECT,))
    return Draws(values, rows, [], information, findings)


def _missing_information(fit: MeansFit) -> float:
    """The largest fraction on any mean: at most the share of its values that are missing."""
    data = fit.data
    if data.effects.design.columns.shape[1] == 1:
        return float(missing_information(data.whole.sample, fit.standardised_covariances[0]).max())
    groups = data.effects.groups
    counts = Moments.of(data.values, groups, data.effects.group_count).counts
    return float((1 - counts / np.bincount(groups)[:, None])[counts > 0].max())


def _draw_by_pools(
    study: Study, settings: Settings, rng: np.random.Generator, progress: Progress
) -> Draws:
    """With a free covariance: each pool is a block, whose chains start from EM."""
    order = canonical_order(study)
    of_group = pools(study, order)
    hasty = settings[HASTY]

    def fitted(pool: Pool, weight: float) -> PoolModel:
        return model_pool(pool, weight, 1e-4, progress.part(0, 0.1), needs_rate=not hasty)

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
        return run_chains(effects, samples, start, model.fit.rate, rng, share, most_steps)

    chains = {}
    for done, pool in enumerate(models):
        attempt = partial(run, pool, progress.part(0.1, 0.9).share(done, len(models)))
        chains[pool] = with_enough_prior(pool, models[pool].prior.weight, attempt)

    def law(group: int) -> Normal:
        pool = of_group[group]
        return pool.normal(group, chains[pool].means, chains[pool].precisions[:, 0])

    values = filled_values(study, order, law, partial(drawn, rng), count, progress.part(0.9, 1))
    sentence = (
        "The chains started from the EM estimate of a multivariate normal model. Values were "
        "assumed to be missing at random."
    )
    findings = Findings(methods=(sentence,)) + model_findings(study, list(models.values()))
    rows = expected_under(
        study,
        lambda group: models[of_group[group]].law(group),
        settings[LEVEL],
        progress.part(1, 1),
    )
    return Draws(values, rows, list(chains.values()), information, findings)


def draw_adjusted(
    study: Study, settings: Settings, rng: np.random.Generator, progress: Progress
) -> Draws:
    """With covariates or a reference: all groups are one block."""
    model = model_for_filling(study, settings, progress.part(0, 0.5))
    fit, information = model.fit, _missing_information(model.fit)
    count = imputation_count(settings, information)
    if fit.structure == SMOOTH:
        chains, how = drawn_parameters(fit, count, rng), _DIRECT
    else:
        samples = [(each.data.sample, NO_PRIOR) for each in fit.point.strata]
        start = Chains.at(fit.standardised_means[0], fit.standardised_covariances, count)
        rate, share = max(information, 0.5), progress.part(0.5, 0.9)
        chains = run_chains(fit.data.effects, samples, start, rate, rng, share)
        how = "The chains started from its REML fit, and had Jeffreys's prior."
    laws = model.laws(chains.means, chains.precisions)
    values = model.filled(laws, partial(drawn, rng), count, settings, progress.part(0.9, 1))
    findings = Findings(methods=(f"The imputations came from {model.description}.", how))
    rows = model.expected(settings, progress.part(1, 1))
    return Draws(values, rows, [chains], information, findings + model.findings(settings))
