"""Filling by conditional means, under the normal model that EM fits."""

from collections.abc import Callable
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation import normal_model
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.normal_model import PoolModel
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.numerics.patterns import conditional_means
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Paragraph, matrix_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.study import Study

ONE_MATRIX_CAUTION = (
    "One completed matrix is good for graphs, for description and for programs that cannot take "
    "holes. Its filled values are best guesses with no scatter, so intervals and tests computed "
    "from it are too confident. For those, use the recommended growth curve, which needs no "
    "filling, or multiple imputation."
)


def check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_in_every_group(study)
    requirements.require_value_for_every_subject(study)


def fill_by_conditional_means(
    study: Study, prior_weight: Callable[[Standardised], float], progress: Progress
) -> Filling:
    models, pieces = [], []
    pools = normal_model.pools(study)
    for done, pool in enumerate(pools):
        share, data = progress.share(done, len(pools)), pool.data
        attempt = partial(normal_model.model_pool, pool, tolerance=1e-10, progress=share)
        model = normal_model.with_enough_prior(data, prior_weight(data), attempt)
        fit = model.fit
        filled = conditional_means(data.values, fit.means[data.groups], fit.covariance, share)
        models.append(model)
        pieces.append((pool, filled[np.isnan(data.values)][None]))
    findings = Findings(
        details=tuple(block for model in models for block in _estimates(study, model)),
        methods=(
            "Each missing value was replaced by its expected value given the subject's observed "
            "values, under a multivariate normal model fitted by the EM algorithm, assuming "
            "that values were missing at random.",
        ),
    )
    return Filling(
        normal_model.gather(study, pieces, progress),
        findings + normal_model.model_findings(study, models),
    )


def _estimates(study: Study, model: PoolModel) -> list[Block]:
    data, names = model.pool.data, study.column_names
    groups = [study.group_names[group] or "All" for group in model.pool.groups]
    where = study.in_group(model.pool.groups[0])
    means = data.restored_means(model.fit.means)
    covariance = data.restored_covariance(model.fit.covariance)
    return [
        Heading("The normal model" + (where if len(groups) == 1 else "")),
        Paragraph(f"EM took {counted(model.fit.iterations, 'iteration')}."),
        matrix_table("Estimated means", "Column", names, groups, means.T),
        matrix_table(f"Estimated covariance matrix{where}", "Column", names, names, covariance),
    ]


def _prior_weight(data: Standardised) -> float:
    return 0.0 if data.likelihood_is_bounded else normal_model.weak_prior_weight(data)


FILLER = Filler(
    name="em",
    title="EM conditional means",
    advice="Maximum likelihood from every observed value. Assumes normal data, missing at random.",
    caution=ONE_MATRIX_CAUTION,
    references=(citations.DEMPSTER_1977,),
    check=check,
    fill=lambda study, _, progress: fill_by_conditional_means(study, _prior_weight, progress),
)
