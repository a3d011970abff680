"""Multiple imputation under the normal model."""

import math
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation import normal_model
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.normal_model import Pool, PoolModel
from longimpute_gui.engine.numerics.normal.augmentation import Chains, draw_holes, run_chains
from longimpute_gui.engine.numerics.normal.em import missing_information
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice, facts_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.method import LOG, SEED
from longimpute_gui.engine.study.study import Study

_LEAST_BY_DEFAULT = 20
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
    "lower", Kind.NUMBER, "Lowest possible value", "Lower draws are drawn again.", None, "No bound"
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
    low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if settings[LOG]:
        low, high = (float(np.log(bound)) if bound > 0 else -math.inf for bound in (low, high))
    return low, high


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_in_every_group(study)
    low, high = _bounds(settings)
    if low >= high:
        raise DataProblem(
            "The bounds leave no room for a value.", "Set --lower below --upper, or clear them."
        )
    if (outside := (study.values < low) | (study.values > high)).any():
        raise DataProblem(
            f"An observed value lies outside the bounds for {study.name_cells(outside)}.",
            "Widen the bounds (--lower, --upper), or correct the values.",
            study.cells(outside),
        )
    if (settings[IMPUTATIONS] or _LEAST_BY_DEFAULT) * int(study.holes.sum()) > _MOST_DRAWS:
        raise DataProblem(
            f"So many imputations of {study.holes.sum():,} holes would not fit in memory.",
            "Ask for fewer (--imputations).",
        )


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))  # the fastest of numpy's
    pools = normal_model.pools(study)
    starts = [_start(pool, progress) for pool in pools]
    information = max(
        float(missing_information(start.sample, start.fit.covariance).max(initial=0))
        for start in starts
    )
    count = settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * information))
    models, runs, pieces = [], [], []
    for done, start in enumerate(starts):
        share, data = progress.part(0.1, 1).share(done, len(starts)), start.pool.data
        if not np.isnan(data.values).any():
            models.append(start)
            pieces.append((start.pool, np.empty((count, 0))))
            continue
        attempt = partial(_chains, start, count, rng, share.part(0, 0.7))
        model, chains = normal_model.with_enough_prior(data, _weight_of(start), attempt)
        bounds = _standardised_bounds(start.pool, settings)
        draws = draw_holes(data.values, data.groups, chains, rng, bounds, share.part(0.7, 1))
        models.append(model)
        runs.append(chains)
        pieces.append((start.pool, draws))
    steps = max((chains.steps for chains in runs), default=0)
    findings = _findings(study, settings, count, steps, information)
    if not all(chains.settled for chains in runs):
        text = (
            f"The chains had not settled after {steps:,} steps: the data say very little about "
            "some time. The imputations may vary too little, and intervals be too narrow."
        )
        findings += Findings(notices=(Notice(text, warning=True),))
    return Filling(
        normal_model.gather(study, pieces, progress),
        findings + normal_model.model_findings(study, models),
        {"steps": steps},
    )


def _model(pool: Pool, progress: Progress, weight: float) -> PoolModel:
    return normal_model.model_pool(pool, weight, 1e-4, progress)


def _start(pool: Pool, progress: Progress) -> PoolModel:
    data = pool.data
    weight = 0.0 if data.supports_free_covariance else normal_model.weak_prior_weight(data)
    return normal_model.with_enough_prior(data, weight, partial(_model, pool, progress))


def _weight_of(model: PoolModel) -> float:
    return 0.0 if model.prior is None else model.prior.weight


def _chains(
    start: PoolModel, count: int, rng: np.random.Generator, progress: Progress, weight: float
) -> tuple[PoolModel, Chains]:
    model = start if weight == _weight_of(start) else _model(start.pool, progress, weight)
    return model, run_chains(model.sample, model.fit, model.prior, count, rng, progress)


def _standardised_bounds(pool: Pool, settings: Settings) -> tuple[Floats, Floats] | None:
    if settings[LOWER] is None and settings[UPPER] is None:
        return None
    low, high = _bounds(settings)
    centres = pool.data.centres[:, pool.data.varying]
    return (low - centres) / pool.data.scales, (high - centres) / pool.data.scales


def _findings(study: Study, settings: Settings, count: int, steps: int, share: float) -> Findings:
    sentences = [
        f"Missing values were imputed {count} times by data augmentation under a multivariate "
        f"normal model, assuming that they were missing at random. Each imputation came from a "
        f"chain of its own, started from the EM estimate and run for {steps} steps."
    ]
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


FILLER = Filler(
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
    fill=_fill,
    multiple=True,
)
