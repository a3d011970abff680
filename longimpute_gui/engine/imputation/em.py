"""Filling by conditional means, under the normal model that EM fits."""

from collections.abc import Callable
from functools import cache, partial

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import HASTY, LEVEL
from longimpute_gui.engine.imputation.adjusted import conditional_filling
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.parameters import (
    Pool,
    PoolModel,
    groups_to_fill,
    model_findings,
    model_pool,
    pools,
    with_enough_prior,
)
from longimpute_gui.engine.imputation.values import expected_under
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Paragraph, matrix_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_for_every_subject(study)


def fill_by_conditional_means(
    prior_weight: Callable[[Pool], float],
    may_share: bool,
    study: Study,
    settings: Settings,
    progress: Progress,
) -> Filling:
    order = canonical_order(study)
    of_group = pools(study, order, may_share)

    @cache
    def model_of(pool: Pool) -> PoolModel:
        tolerance = 1e-3 if settings[HASTY] else 1e-10
        attempt = partial(model_pool, pool, tolerance=tolerance, progress=progress)
        return with_enough_prior(pool, prior_weight(pool), attempt)

    values = expected_under(
        study, lambda group: model_of(of_group[group]).law(group), settings[LEVEL], progress
    )
    used = sorted(groups_to_fill(study)) or range(study.group_count)
    models = list(dict.fromkeys(model_of(of_group[group]) for group in used))
    findings = Findings(
        details=tuple(block for model in models for block in _estimates(study, model)),
        methods=(
            "Each missing value was replaced by its expected value given the subject's observed "
            "values, under a multivariate normal model fitted by the EM algorithm, assuming that "
            "values were missing at random.",
        ),
    )
    return Filling(values[:1], findings + model_findings(study, models), expected=values)


def _estimates(study: Study, model: PoolModel) -> list[Block]:
    data, names = model.pool.data, study.column_names
    groups = [study.group_names[group] or "All" for group in model.pool.groups]
    where = study.in_group(model.pool.groups[0])
    means = data.restored_means(model.fit.means)
    covariance = data.restored_covariance(model.fit.covariance)
    blocks: list[Block] = [Heading("The normal model" + (where if len(groups) == 1 else ""))]
    if model.fit.iterations:
        blocks.append(Paragraph(f"EM took {counted(model.fit.iterations, 'iteration')}."))
    return [
        *blocks,
        matrix_table("Estimated means", "Column", names, groups, means.T),
        matrix_table(f"Estimated covariance matrix{where}", "Column", names, names, covariance),
    ]


def _prior_weight(pool: Pool) -> float:
    return 0.0 if pool.data.likelihood_is_bounded else pool.weak_prior_weight


IMPUTER = Imputer(
    name="em",
    title="EM conditional means",
    advice="Maximum likelihood from every observed value. Assumes normal data, missing at random.",
    caution=(
        "One completed matrix is good for graphs, for description and for programs that cannot "
        "take missing values. Its filled values are best guesses with no scatter, so intervals and "
        "tests computed from it are too confident. For those, use the default growth curve, which "
        "needs no filling, or multiple imputation."
    ),
    references=(citations.DEMPSTER_1977,),
    check=_check,
    fill_adjusted=conditional_filling,
    fill=partial(fill_by_conditional_means, _prior_weight, True),
)
