"""Multiple imputation under the normal model."""

import math
from functools import cache, partial

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.imputation.adjusted import model_for_filling
from longimpute_gui.engine.imputation.base import HASTY, Filling, Imputer
from longimpute_gui.engine.imputation.parameters import (
    Normal,
    Pool,
    PoolModel,
    groups_to_fill,
    model_findings,
    model_pool,
    pools,
    weak_prior_weight,
    with_enough_prior,
)
from longimpute_gui.engine.imputation.values import BoundedDraws, filled_values
from longimpute_gui.engine.numerics.adjusted_chains import posterior_chains
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.normal.augmentation import Chains, run_chains
from longimpute_gui.engine.numerics.normal.em import missing_information
from longimpute_gui.engine.numerics.working_covariance import UNSTRUCTURED
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice, facts_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

_LEAST_BY_DEFAULT = 20
_HASTY_STEPS = 25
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


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))  # the fastest of numpy's
    order, hasty = canonical_order(study), settings[HASTY]
    of_group, start = (
        pools(study, order),
        cache(partial(_start, hasty=hasty, progress=progress)),
    )
    starts = dict.fromkeys(start(of_group[group]) for group in groups_to_fill(study))
    shares = (missing_information(each.sample, each.fit.covariance) for each in starts)
    information = max((float(share.max(initial=0)) for share in shares), default=0.0)
    count = settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * information))
    runs: dict[Pool, tuple[PoolModel, Chains]] = {}

    def posterior(group: int) -> Normal:
        if (pool := of_group[group]) not in runs:
            share = progress.part(0.1, 1).share(len(runs), max(len(starts), 1))
            attempt = partial(_chains, start(pool), count, hasty, rng, share)
            runs[pool] = with_enough_prior(pool.data, _weight_of(start(pool)), attempt)
        return pool.normal(group, runs[pool][1].means, runs[pool][1].precisions)

    drawing = BoundedDraws(rng, *_bounds(settings))
    values = filled_values(study, order, posterior, drawing, count, progress)
    steps = max((chains.steps for _, chains in runs.values()), default=0)
    sentence = (
        f"Missing values were imputed {count} times by data augmentation under a multivariate "
        f"normal model, assuming that they were missing at random. Each imputation came from a "
        f"chain of its own, started from the EM estimate and run for {steps} steps."
    )
    findings = Findings(methods=(sentence,)) + _findings(study, settings, count, steps, information)
    settled = all(chains.settled for _, chains in runs.values())
    findings += _cautions(study, settings, None if settled else steps, drawing.broken, values.size)
    findings += model_findings(study, [model for model, _ in runs.values()])
    return Filling(values, findings, {"steps": steps})


def _fill_adjusted(study: Study, settings: Settings, progress: Progress) -> Filling:
    rng = np.random.Generator(np.random.SFC64(settings[SEED]))
    model = model_for_filling(study, settings, progress.part(0, 0.1))
    responses, fit = model.responses, model.fit
    shares = 1 - responses.counts / np.bincount(responses.groups)[:, None]
    information = float(shares[responses.counts > 0].max())
    count = settings[IMPUTATIONS] or max(_LEAST_BY_DEFAULT, math.ceil(100 * information))
    weight = 0.0
    if not model.plan.is_large or fit.structure != UNSTRUCTURED:
        seen = Moments.of(responses.values, fit.stratum_of, len(fit.matrices)).counts
        spare = seen.min() - fit.data.layout.design.columns.shape[1]
        weight = float(max(2, responses.time_count + 2 - max(spare, 0)))
    chains = posterior_chains(
        fit, weight, count, max(information, 0.5), rng, progress.part(0.1, 0.9)
    )
    design = fit.data.layout.design
    laws = model.laws(design.widened(chains.means) @ design.at(fit.data.times).T, chains.precisions)
    drawing = BoundedDraws(rng, *_bounds(settings))
    values = model.filled(laws, drawing, count, settings, progress.part(0.9, 1))
    prior = "Jeffreys's prior"
    if weight:
        prior = f"a prior worth {weight:g} subjects at that fit"
    sentence = (
        f"Missing values were imputed {count} times by Gibbs sampling, starting from the REML fit "
        f"of {model.description}. In the chains the covariance was free, with {prior}; each "
        f"imputation had a chain of its own, of {chains.steps} steps."
    )
    findings = Findings(methods=(sentence,)) + model.findings(settings)
    findings += _findings(study, settings, count, chains.steps, information)
    unsettled = None if chains.settled else chains.steps
    findings += _cautions(study, settings, unsettled, drawing.broken, values.size)
    return Filling(values, findings, {"steps": chains.steps})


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


def _model(pool: Pool, hasty: bool, progress: Progress, weight: float) -> PoolModel:
    return model_pool(pool, weight, 1e-4, progress, hasty, needs_rate=not hasty)


def _start(pool: Pool, hasty: bool, progress: Progress) -> PoolModel:
    data = pool.data
    weight = 0.0 if data.supports_free_covariance else weak_prior_weight(data)
    return with_enough_prior(data, weight, partial(_model, pool, hasty, progress))


def _weight_of(model: PoolModel) -> float:
    return 0.0 if model.prior is None else model.prior.weight


def _chains(
    start: PoolModel,
    count: int,
    hasty: bool,
    rng: np.random.Generator,
    progress: Progress,
    weight: float,
) -> tuple[PoolModel, Chains]:
    model = start if weight == _weight_of(start) else _model(start.pool, hasty, progress, weight)
    if not (pool := start.pool).data.varying.any():
        return model, Chains(np.empty((count, pool.data.group_count, 0)), np.empty((count, 0, 0)))
    most_steps = _HASTY_STEPS if hasty else None
    return model, run_chains(model.sample, model.fit, model.prior, count, rng, progress, most_steps)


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
    fill=_fill,
    fill_adjusted=_fill_adjusted,
    multiple=True,
)
