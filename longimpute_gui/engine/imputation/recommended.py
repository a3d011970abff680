"""The recommended way to fill: conditional means, with a structured covariance for few subjects."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation import em
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.parameters import Pool
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.study import Study


def _prior_weight(pool: Pool) -> float:
    # A regression on T − 1 other times overfits a small sample, however well EM converges.
    if pool.data.supports_free_covariance:
        return 0.0
    return np.inf if pool.timed else len(pool.data.times) + 2.0


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    filling = em.fill_by_conditional_means(study, _prior_weight, False, progress)
    reason = (
        "The recommended way chose conditional means, because they use every observed "
        "value and stay right when dropout depends on what was measured before."
    )
    return replace(filling, findings=Findings(conclusion=(reason,)) + filling.findings)


FILLER = Filler(
    name="recommended",
    title="Recommended",
    in_a_sentence="the recommended way",
    advice="One completed matrix of best guesses, from each subject's values and its group's.",
    caution=em.ONE_MATRIX_CAUTION,
    references=(citations.DEMPSTER_1977,),
    check=em.check,
    fill=_fill,
)
