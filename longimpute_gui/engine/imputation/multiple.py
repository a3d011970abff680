"""Multiple imputation under the normal model."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.posterior import (
    IMPUTATIONS,
    Draws,
    Sampler,
    draw_adjusted,
    draw_by_pools,
    imputation_count,
)
from longimpute_gui.engine.imputation.values import BoundedDraws
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice, facts_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.limits import LOWER, UPPER
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

_MANY_BROKEN = 0.05  # of the draws
_MOST_DRAWS = 250_000_000  # 2 GB


def _bounds(settings: Settings) -> tuple[float, float]:
    """On the working scale."""
    lower, upper = settings[LOWER], settings[UPPER]
    given = [-math.inf if lower is None else lower, math.inf if upper is None else upper]
    low, high = scale_of(settings).forward(np.array(given)).tolist()
    return low, high


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    low, high = _bounds(settings)
    if low >= high:
        raise DataProblem(
            "The bounds leave no room for a value.",
            f"Set {LOWER.named()} below {UPPER.named()}, or clear them.",
        )
    if (outside := (study.values < low) | (study.values > high)).any():
        raise DataProblem(
            f"An observed value lies outside the bounds for {study.name_cells(outside)}.",
            f"Widen the bounds{hint(LOWER, UPPER)}, or correct the values.",
            study.cells(outside),
        )
    if imputation_count(settings, 0.0) * int(study.missing.sum()) > _MOST_DRAWS:
        raise DataProblem(
            f"So many imputations of {study.missing.sum():,} values would not fit in memory.",
            f"Ask for fewer{hint(IMPUTATIONS)}.",
        )


def _fill(sampler: Sampler, study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))  # the fastest of numpy's
    drawing = BoundedDraws(rng, *_bounds(settings))
    draws = sampler(study, settings, drawing, progress)
    count = len(draws.values)
    sentence = (
        f"Missing values were imputed {count} times by data augmentation (Gibbs sampling). Each "
        f"imputation came from a chain of its own, which ran for {draws.steps} steps."
    )
    bounds = tuple(
        f"Draws {word} {exact(bound)} were drawn again."
        for word, bound in (("below", settings[LOWER]), ("above", settings[UPPER]))
        if bound is not None
    )
    information = percent(round(draws.missing_information, 3))
    facts = [
        ("Imputations", str(count)),
        ("Steps in each chain", str(draws.steps)),
        ("Largest fraction of missing information on a mean", information),
    ]
    findings = Findings(methods=(sentence,)) + draws.findings
    findings += Findings(
        details=(Heading("Multiple imputation"), facts_table("The chains", facts)),
        notices=tuple(_notices(study, settings, draws, drawing.broken)),
        methods=bounds,
    )
    return Filling(draws.values, findings, {"steps": draws.steps})


def _notices(study: Study, settings: Settings, draws: Draws, broken: int) -> Iterator[Notice]:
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
    if broken > _MANY_BROKEN * draws.values.size:
        logs = not settings[LOG] and np.nanmin(study.values) >= 0
        text = (
            f"{percent(round(broken / draws.values.size, 2))} of the draws broke a bound and "
            "were drawn again. That pushes the means away from the bound, so they are biased. "
            f"Clear the bounds{hint(LOWER, UPPER)}"
            + (f", or for skewed values use the log scale{hint(LOG, LOG_OFFSET)}." if logs else ".")
        )
        yield Notice(text, warning=True)


IMPUTER = Imputer(
    name="multiple",
    title="Multiple imputation",
    in_a_sentence="multiple imputation",
    advice="Many completed matrices, for honest intervals. Assumes normal data, missing at random.",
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
    fill=partial(_fill, draw_by_pools),
    fill_adjusted=partial(_fill, draw_adjusted),
    multiple=True,
)
