"""Multiple imputation under the normal model."""

import math
from functools import partial

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.posterior import Sampler, draw_adjusted, draw_by_pools
from longimpute_gui.engine.imputation.values import BoundedDraws
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice, facts_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

_LEAST_BY_DEFAULT = 20
_MANY_BROKEN = 0.05  # of the draws
_MOST_DRAWS = 250_000_000  # 2 GB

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
LOWER = Option[float | None](
    "lower",
    Kind.NUMBER,
    "Lowest possible value",
    "Lower draws are drawn again. If many are, that biases the means.",
    None,
    "No bound",
)
UPPER = Option[float | None](
    "upper",
    Kind.NUMBER,
    "Highest possible value",
    "Higher draws are drawn again.",
    None,
    "No bound",
)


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
    if (settings[IMPUTATIONS] or _LEAST_BY_DEFAULT) * int(study.missing.sum()) > _MOST_DRAWS:
        raise DataProblem(
            f"So many imputations of {study.missing.sum():,} values would not fit in memory.",
            f"Ask for fewer{hint(IMPUTATIONS)}.",
        )


def _count(settings: Settings, missing_information: float) -> int:
    return settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * missing_information))


def _fill(sampler: Sampler, study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))  # the fastest of numpy's
    drawing = BoundedDraws(rng, *_bounds(settings))
    draws = sampler(study, settings, partial(_count, settings), drawing, progress)
    count = len(draws.values)
    steps = max((chains.steps for chains in draws.chains), default=0)
    sentence = (
        f"Missing values were imputed {count} times by data augmentation (Gibbs sampling). Each "
        f"imputation came from a chain of its own, which ran for {steps} steps."
    )
    findings = Findings(methods=(sentence,)) + draws.findings
    findings += _findings(study, settings, count, steps, draws.missing_information)
    unsettled_after = None if all(chains.settled for chains in draws.chains) else steps
    findings += _cautions(study, settings, unsettled_after, drawing.broken, draws.values.size)
    return Filling(draws.values, findings, {"steps": steps})


def _cautions(
    study: Study, settings: Settings, unsettled_after: int | None, broken: int, draws: int
) -> Findings:
    texts = []
    if unsettled_after is not None:
        texts.append(
            f"The chains had not settled after {unsettled_after:,} steps: the data say very little "
            "about some time. The imputations may vary too little, and intervals be too narrow."
        )
    if broken > _MANY_BROKEN * draws:
        logs = not settings[LOG] and np.nanmin(study.values) >= 0
        texts.append(
            f"{percent(round(broken / draws, 2))} of the draws broke a bound and "
            "were drawn again. That pushes the means away from the bound, so they are biased. "
            f"Clear the bounds{hint(LOWER, UPPER)}"
            + (f", or for skewed values use the log scale{hint(LOG, LOG_OFFSET)}." if logs else ".")
        )
    return Findings(notices=tuple(Notice(text, warning=True) for text in texts))


def _findings(study: Study, settings: Settings, count: int, steps: int, share: float) -> Findings:
    sentences = []
    for word, bound in (("below", settings[LOWER]), ("above", settings[UPPER])):
        if bound is not None:
            sentences.append(f"Draws {word} {exact(bound)} were drawn again.")
    notices = []
    if (empty := ~study.measured).any():
        text = (
            f"There is no value at all for {study.name_subjects(empty)}. Such rows are drawn "
            "from the group's distribution alone, and add no information."
        )
        notices.append(Notice(text, cells=study.subject_cells(empty)))
    facts = [
        ("Imputations", str(count)),
        ("Steps in each chain", str(steps)),
        ("Largest fraction of missing information on a mean", percent(round(share, 3))),
    ]
    return Findings(
        details=(Heading("Multiple imputation"), facts_table("The chains", facts)),
        notices=tuple(notices),
        methods=tuple(sentences),
    )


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
    options=(IMPUTATIONS, LOWER, UPPER, SEED),
    check=_check,
    fill=partial(_fill, draw_by_pools),
    fill_adjusted=partial(_fill, draw_adjusted),
    multiple=True,
)
