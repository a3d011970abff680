"""What a pilot says of the next study: the variance of its question, and who will leave."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.numbers import OwnNumbers, asked_question, own_numbers
from longimpute_gui.engine.analyses.fit.questions import BETWEEN
from longimpute_gui.engine.analyses.plan.options import ARMS, DROPOUT, NEXT_VISITS
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.numerics.means.working_covariance import blended, smooth_fit
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.numerics.power import NextStudy, dropout_inflation
from longimpute_gui.engine.study.baseline import needs_baseline
from longimpute_gui.engine.study.dropout import last_observed
from longimpute_gui.engine.study.pooled import pooled
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

_LEAST_DF = 3
_MOST_HIDDEN = 0.8  # of the variance


@dataclass(frozen=True, eq=False)
class Pilot:
    question: Question
    visits: Floats
    sd: float  # of a subject's answer, on the working scale, given the covariates
    df: float  # of that; or with clusters, of the variance between them
    icc: float  # of the answers; NaN with no clusters
    trial: NextStudy


def pilot_of(fitted: Fitted, progress: Progress) -> Pilot:
    settings, question = fitted.settings, asked_question(fitted)
    visits = _visits(fitted.working, question, settings)
    numbers = own_numbers(fitted, question, progress, visits)
    is_supported = np.array(
        [question.is_supported(fitted.curves, p) for p in fitted.curves.support]
    )
    is_known = ~np.isnan(numbers.shown)
    is_supported &= np.bincount(numbers.study.groups[is_known], minlength=len(is_supported)) > 1
    if not is_supported.all():  # the other groups' spread may be far smaller
        raise _too_small(
            f"Too few values were measured at {time_words(numbers.study, question.times[-1:])}"
            f"{numbers.study.in_group(int(is_supported.argmin()))}"
        )
    study, draws = numbers.study.subjects(is_known), numbers.draws[:, is_known]
    residuals, covariates = _residuals(study, draws.T)
    retention = _retention(study, visits)
    free = study.subject_count - study.group_count - covariates
    variance = float((residuals**2).sum(axis=0).mean() / max(free, 1))
    # Those who left the pilot told less of the variance.
    between = draws.var(axis=0).mean()
    df = free * max(1 - between / (variance or 1), retention[-1])
    if df < _LEAST_DF:
        raise _too_small(f"Its variance rests on {counted(max(int(df), 0), 'degree')} of freedom")
    if not variance > (1e-10 * np.abs(draws).max()) ** 2:
        raise _too_small("Its subjects' answers do not vary")
    if (dropout := settings[DROPOUT]) is not None:
        gone = 1 - retention if retention[-1] < 1 else visits - visits[0] + (len(visits) == 1)
        retention = 1 - dropout * gone / gone[-1]
    inflation = _inflation(study, numbers, visits, retention, bool(settings[RELATIVE]), progress)
    if study.censored.any():  # what the limits hide of the subjects who finish is lost too
        hidden = draws[:, study.times[last_observed(study)] >= visits[-1]].var(axis=0).mean()
        variance /= 1 - min(hidden / variance, _MOST_HIDDEN)
    first = study.two_factors.levels[0] if study.two_factors else fitted.working.group_names
    arms = settings[ARMS] or max(len(first) - 1, 1)
    trial = NextStudy(
        variance * inflation,
        float(retention[-1]),
        1 - 1 / inflation,
        covariates=covariates,
        arms=arms,
        alpha=settings[ALPHA],
    )
    pilot = Pilot(question, visits, float(np.sqrt(variance)), df, np.nan, trial)
    return pilot if study.nesting is None else _clustered(pilot, study.nesting, residuals)


def _too_small(reason: str) -> DataProblem:
    return DataProblem(
        f"This study is too small to plan from. {reason}.",
        f"Add subjects or units, or ask about earlier times{hint(BETWEEN)}.",
    )


def _visits(study: Study, question: Question, settings: Settings) -> Floats:
    """Up to the question's end."""
    visits = np.unique(settings[NEXT_VISITS]) if settings[NEXT_VISITS] else study.times
    if not (is_known := np.isin(visits, study.times)).all():
        raise DataProblem(
            f"This study has no visit at {exact(visits[~is_known][0])}{hint(NEXT_VISITS)}, so it "
            "cannot tell how values vary there.",
            f"Choose from {listed(list(map(exact, study.times)), 20)}.",
        )
    start = (
        study.times[0]
        if needs_baseline(study, settings)
        else max(question.times[0], study.times[0])
    )
    if visits[0] > start or visits[-1] < question.times[-1]:
        raise DataProblem(
            f"The visits{hint(NEXT_VISITS)} do not span the question's "
            f"{time_words(study, (start, question.times[-1]))}.",
            f"Add those visits, or ask about other times{hint(BETWEEN)}.",
        )
    return np.asarray(visits[: np.searchsorted(visits, question.times[-1]) + 1])


def _residuals(study: Study, numbers: Floats) -> tuple[Floats, int]:
    """Subjects × imputations, from the groups and the covariates; and the covariates' rank."""
    columns = [np.eye(study.group_count)[study.groups]]
    columns += [
        ratio(c.columns - c.columns.mean(axis=0), c.columns.std(axis=0), 0.0)
        for c in study.covariates
    ]
    coefficients, _, rank, _ = np.linalg.lstsq(design := np.hstack(columns), numbers)
    return numbers - design @ coefficients, int(rank) - study.group_count


def _retention(study: Study, visits: Floats) -> Floats:
    if (2 * study.counts.max(axis=1) < np.bincount(study.groups)).any():
        raise _too_small("Most of its subjects were not measured at the same times")
    return np.asarray((study.times[last_observed(study), None] >= visits).mean(axis=0))


def _inflation(
    study: Study,
    numbers: OwnNumbers,
    visits: Floats,
    retention: Floats,
    is_change: bool,
    progress: Progress,
) -> float:
    """Of the variance, by dropout. Where the covariance is unknown, only those who finish count."""
    if retention[-1] == 1:
        return 1.0
    varies = np.isin(study.times, visits) & (study.moments.pooled_sds > 0)
    question = replace(numbers.question, baseline=None)
    if numbers.times is not None:  # an extreme is much like the value at its usual times
        weights = (numbers.times.reshape(-1, 1) == visits).mean(axis=0)
    else:
        times = np.clip(question.times, visits[0], None)
        weights = replace(question, times=tuple(times.tolist())).weights(visits)
    if is_change and not study.anchored:
        weights[0] -= weights.sum()
    with suppress(np.linalg.LinAlgError):
        covariance = blended(smooth_fit(pooled(study.columns(varies), progress).data)).covariances[
            0
        ]
        used = np.isin(visits, study.times[varies])
        known = int(study.anchored and varies[0])
        if weights[used][known:].any():
            return dropout_inflation(covariance, weights[used], retention[used], known)
    return float(1 / retention[-1])


def _clustered(pilot: Pilot, nesting: Nesting, residuals: Floats) -> Pilot:
    """The next study's units are like these, and as large."""
    trial, variance = pilot.trial, pilot.sd**2
    anova, size = nesting.anova(residuals), len(nesting.labels) / nesting.clusters.sum()
    icc = float(np.nan_to_num(anova.icc))
    if nesting.is_nested:
        # Clusters of unequal sizes weigh as the average subject's does.
        own = variance * (
            1 + (np.average(nesting.sizes, weights=np.bincount(nesting.groups)) - 1) * icc
        )
        df = float(anova.between_df[0])
    else:
        cells = nesting.of_cells
        anova = cells.anova(nesting.by_cell(residuals) / nesting.by_cell(np.ones_like(residuals)))
        df = float(anova.within_df[0])
        own = size * float(anova.within.mean()) / max(df, 1)
    if df < _LEAST_DF:
        raise _too_small(
            f"The variance between its units rests on {counted(round(df), 'degree')} of freedom"
        )
    # What dropout takes is lost in full, however alike a unit's subjects are.
    total = (own + trial.variance - variance) / size
    trial = replace(
        trial, variance=float(total), subjects=float(size), is_paired=not nesting.is_nested
    )
    return replace(pilot, df=min(df, pilot.df), icc=icc, trial=trial)
