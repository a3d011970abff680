"""A number per subject, compared between the groups as a curve with one time.

It so gets the default's errors, with the study's control, factors, covariates and clusters.
"""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, answer_to
from longimpute_gui.engine.analyses.fit.clusters import icc_of
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import BETWEEN
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.skew import with_skew
from longimpute_gui.engine.estimands.table import Unit
from longimpute_gui.engine.models import means
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.study.study import Study


def answer_of_numbers(
    fitted: Fitted, study: Study, draws: Floats, question: Question, progress: Progress
) -> Answer:
    own = fit_of_numbers(fitted, study, draws, question, progress)
    return answer_to(own, question, progress)


def fit_of_numbers(
    fitted: Fitted, study: Study, draws: Floats, question: Question, progress: Progress
) -> Fitted:
    """`draws` are imputations × the subjects of `study`. Those with NaN are left out."""
    known = ~np.isnan(draws.mean(axis=0))
    if (few := np.bincount(study.groups[known], minlength=study.group_count) < 2).any():
        raise DataProblem(
            f"The {in_a_sentence(question.quantity.label)} is known for fewer than two subjects in "
            f"{study.name_groups(few)}.",
            f"Choose other times{hint(BETWEEN)}, or leave those subjects out.",
        )
    study, draws = study.subjects(known), draws[:, known]
    varies = np.ptp(draws, axis=0) > 0
    numbers = replace(
        study.columns(np.arange(study.time_count) == 0),
        values=np.where(varies, np.nan, draws[0])[:, None],
        times=np.array(question.times[-1:]),
        anchored=False,
        baselines=None,
        censoring=None,
        cell_rows=None,
    )
    datasets = Datasets(numbers, draws[:, varies] if varies.any() else None)
    curves = datasets.fitted(means.at_one_time, progress)
    if question.quantity.unit is Unit.VALUE:
        curves = replace(curves, logs=fitted.curves.logs)
    if question.scale.is_plain:
        icc = None if study.clusters is None else icc_of(fitted)
        curves = with_skew(curves, datasets.first, question.scale.bounds, icc)
    # A group's number is supported where its curve is, if it has one.
    support = tuple(replace(each, gaps=frozenset()) for each in fitted.curves.support)
    curves = replace(curves, support=support or curves.support)
    return replace(fitted, curves=curves, questions=[question])
