"""Multiple imputation under the normal model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.posterior import (
    IMPUTATIONS,
    Draws,
    Sampler,
    draw_adjusted,
    draw_by_groups,
    imputation_count,
)
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice, facts_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.study import Study

_MOST_DRAWS = 250_000_000  # 2 GB


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    if imputation_count(settings, 0.0) * int(study.missing.sum()) > _MOST_DRAWS:
        raise DataProblem(
            f"So many imputations of {study.missing.sum():,} values would not fit in memory.",
            f"Ask for fewer{hint(IMPUTATIONS)}.",
        )


def _fill(sampler: Sampler, study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))  # the fastest of numpy's
    draws = sampler(study, settings, rng, progress)
    count = len(draws.values)
    sentence = f"Missing values were imputed {count} times."
    facts = [
        ("Imputations", str(count)),
        (
            "Largest fraction of missing information on a mean",
            percent(round(draws.missing_information, 3)),
        ),
    ]
    if draws.steps:
        sentence = (
            f"Missing values were imputed {count} times by data augmentation (Gibbs sampling). "
            f"Each imputation came from a chain of its own, which ran for {draws.steps} steps."
        )
        facts.append(("Steps in each chain", str(draws.steps)))
    findings = Findings(methods=(sentence,)) + draws.findings
    findings += Findings(
        details=(Heading("Multiple imputation"), facts_table("The imputations", facts)),
        notices=tuple(_notices(study, draws)),
    )
    return Filling(draws.values, findings, {"steps": draws.steps}, draws.expected)


def _notices(study: Study, draws: Draws) -> Iterator[Notice]:
    if (empty := ~study.measured).any():
        text = (
            f"There is no value at all for {study.name_subjects(empty)}. Such rows are drawn "
            "from the group's distribution alone, and add no information."
        )
        yield Notice(text, cells=study.subject_cells(empty))
    if not all(chains.settled for chains in draws.chains):
        text = (
            f"The chains had not settled after {draws.steps:,} steps: the data say very little "
            "about some time. The imputations may vary too little, and intervals be too narrow."
        )
        yield Notice(text, warning=True)


IMPUTER = Imputer(
    name="multiple",
    title="Multiple imputation",
    in_a_sentence="multiple imputation",
    advice="Many completed matrices, for honest intervals. Assumes values are missing at random.",
    caution=(
        "The imputations are meant to be analysed one by one and pooled. Any single one, or "
        "their average, understates the uncertainty."
    ),
    references=(
        "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley.",
        "Schafer JL (1997). Analysis of Incomplete Multivariate Data. London: Chapman & Hall.",
    ),
    options=(IMPUTATIONS, SEED),
    check=_check,
    fill=partial(_fill, draw_by_groups),
    fill_adjusted=partial(_fill, draw_adjusted),
    multiple=True,
    adapts=True,
)
