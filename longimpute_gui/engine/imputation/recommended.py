"""The default way to fill: conditional means under the smooth covariance."""

from dataclasses import replace
from functools import partial

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import HASTY, LEVEL
from longimpute_gui.engine.imputation import em
from longimpute_gui.engine.imputation.base import FILL_UNSUPPORTED, Filling
from longimpute_gui.engine.imputation.long_series import fill_by_windows, fills_by_windows
from longimpute_gui.engine.imputation.parameters import (
    Normal,
    Pool,
    model_pool,
    pools,
    with_enough_prior,
)
from longimpute_gui.engine.imputation.smooth import (
    Guide,
    smooth_expectations,
    smooth_findings,
    smooth_models,
    takes_smooth,
)
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study


def _prior_weight(pool: Pool) -> float:
    # A regression on T − 1 other columns overfits a small sample, however well EM converges.
    return 0.0 if pool.data.supports_free_covariance else len(pool.data.times) + 2.0


def default_law(
    study: Study, group: int, progress: Progress, known: Guide | None
) -> tuple[Normal, Guide | None]:
    """The law under which this group's missing values are filled."""
    if takes_smooth(study):
        models, guide = smooth_models(study, [group], progress, known=known)
        return models[group].estimate, guide
    pool = pools(study, canonical_order(study))[group]
    attempt = partial(model_pool, pool, tolerance=1e-10, progress=progress)
    return with_enough_prior(pool, _prior_weight(pool), attempt).law(group), None


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    if fills_by_windows(study):
        return fill_by_windows(study, settings[LEVEL], progress)
    if not takes_smooth(study):
        return em.fill_by_conditional_means(_prior_weight, False, study, settings, progress)
    models, rows = smooth_expectations(study, settings[LEVEL], settings[HASTY], progress)
    sentence = (
        "Each missing value was replaced by its expected value given the subject's observed "
        "values, under a multivariate normal model fitted by REML, assuming that values were "
        "missing at random."
    )
    return Filling(
        rows[:1], Findings(methods=(sentence,)) + smooth_findings(study, models), expected=rows
    )


IMPUTER = replace(
    em.IMPUTER,
    name="recommended",
    title="Default",
    in_a_sentence="the default method",
    advice="One completed matrix of best guesses, from each subject's values and its group's.",
    options=(FILL_UNSUPPORTED,),
    fill=_fill,
    takes_long_series=True,
    adapts=True,
)
