"""The recommended way to fill: conditional means, with a structured covariance for few subjects."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation import em
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.parameters import Pool
from longimpute_gui.engine.report.blocks import Findings, Notice, Paragraph
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import too_late

_FEWEST = 3  # values, from which to say how the others would have gone on


def _prior_weight(pool: Pool) -> float:
    # A regression on T − 1 other times overfits a small sample, however well EM converges.
    if pool.data.supports_free_covariance:
        return 0.0
    return np.inf if pool.timed else len(pool.data.times) + 2.0


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    filling = em.fill_by_conditional_means(_prior_weight, False, study, settings, progress)
    reason = (
        "The default method chose conditional means, because they use every observed "
        "value and stay right when dropout depends on what was measured before."
    )
    findings = filling.findings + Findings(details=(Paragraph(reason),))
    draws = filling.draws
    if (cells := study.missing & (too_late(study) & (study.counts < _FEWEST))[study.groups]).any():
        text = (
            f"Only one or two subjects of a group were left in "
            f"{study.name_columns(np.asarray(cells.any(axis=0)))}, so "
            f"{counted(int(cells.sum()), 'cell')} there stay empty: they are no guide to the "
            "others."
        )
        findings += Findings(notices=(Notice(text, True, study.cells(cells)),))
        draws = np.where(cells[study.missing], np.nan, draws)
    return replace(filling, draws=draws, findings=findings)


IMPUTER = replace(
    em.IMPUTER,
    name="recommended",
    title="Default",
    in_a_sentence="the default method",
    advice="One completed matrix of best guesses, from each subject's values and its group's.",
    fill=_fill,
)
