"""The time to an endpoint in each group, and its comparisons."""

import math
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.answers import Answer, answer_to
from longimpute_gui.engine.analyses.fit.fitting import Fitted, working_study
from longimpute_gui.engine.analyses.fit.own.comparing import fit_of_numbers
from longimpute_gui.engine.analyses.fit.selection import in_period
from longimpute_gui.engine.analyses.writers.records import finite
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import adjusted_p
from longimpute_gui.engine.estimands.question import Question, of_subjects
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.linear import helmert
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.survival import LogRank, Survival, log_rank
from longimpute_gui.engine.results import (
    EndpointComparison,
    EndpointGroup,
    EndpointRecord,
    EndpointSubject,
    LogRankRecord,
)
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.endpoints import (
    CENSOR_DEATHS,
    ENDPOINT,
    Endpoint,
    Events,
    death_times,
)
from longimpute_gui.engine.study.lone_groups import died_early, with_control_kept
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

_LARGE_GROUP = 50  # below it, the χ² law gives the log-rank test too many false findings
# With so many per group, a p of all groups that is under 0.01 by that law needs no permutations.
_LEAST_FOR_ALL = 10
_CLEAR = 0.01
_MOST_PERMUTED = 20  # groups
_FEWEST_FINISHED = 3
MEDIAN = Quantity("median_time", "Median", Unit.TIME)


@dataclass(frozen=True, eq=False)
class TimeToEndpoint:
    endpoint: Endpoint
    events: Events  # of all the measured subjects
    study: Study  # those who were at risk, in the groups that have two
    survival: Survival  # theirs
    curves: list[Survival]  # per group
    criticals: Floats  # per group, for the limits of its curve
    end: float  # to which the mean is restricted
    restricted: Answer
    pairs: Contrasts
    p: Floats  # per pair, allowing for their number
    plain_p: Floats
    methods: frozenset[str]  # of the pairs' tests
    overall: LogRank | None

    @property
    def medians(self) -> list[Estimate]:
        """A limit that is not reached is infinite."""
        rows = []
        for name, own, critical in zip(
            self.study.group_names, self.curves, self.criticals, strict=True
        ):
            median, *limits = map(own.median, (own.curve, *own.limits(critical)))
            lower, upper = np.nan_to_num(limits, nan=np.inf).tolist()
            if math.isinf(lower) and len(own.steps):  # all events fell at one time
                lower = median
            rows.append(Estimate(median, lower, upper, quantity=MEDIAN, group=name))
        return rows


def as_followed(job: Job, fitted: Fitted) -> Fitted:
    """With what the curve did without: times at which all were dead, and groups that died early."""
    if np.isnan(death_times(job.study)).all() and job.settings[ENDPOINT] is None:
        return fitted
    whole, _ = in_period(job)
    is_known = ~np.isnan(np.sum([each.values for each in whole.covariates], axis=0))
    is_added = died_early(whole)[whole.groups] & whole.measured & is_known
    kept = np.isin(whole.sheet_rows, fitted.measured.sheet_rows) | is_added
    study = whole.subjects(kept).of_groups(
        np.isin(np.arange(whole.group_count), whole.groups[kept])
    )
    if not is_added.any():
        measured = replace(study, crossing=fitted.measured.crossing)
        return replace(fitted, measured=measured)
    settings = with_control_kept(whole, study, job.settings)
    comparisons = Comparisons.of(study, control_of(study, settings))
    return replace(
        fitted,
        measured=study,
        study=study,
        modelled=fitted.modelled._replace(study=working_study(study, settings)),
        settings=settings,
        questions=[replace(fitted.questions[0], comparisons=comparisons)],
    )


def events_of(study: Study, settings: Settings) -> tuple[Endpoint, Events]:
    endpoint = Endpoint.of(settings[ENDPOINT] or "", study, settings[RELATIVE])
    scale = scale_of(settings.with_value(RELATIVE, None))
    return endpoint, Events.of(study, endpoint, scale, settings[CENSOR_DEATHS])


def time_to_endpoint(fitted: Fitted, progress: Progress) -> TimeToEndpoint | None:
    """None if no group has two subjects at risk."""
    endpoint, events = events_of(fitted.measured, fitted.settings)
    whole, settings = fitted.working, fitted.settings
    has_two = np.bincount(whole.groups[events.counted], minlength=whole.group_count) > 1
    if not has_two.any():
        return None
    study = whole.subjects(events.counted).of_groups(has_two)
    survival = events.survival.chosen(events.counted & has_two[whole.groups])
    control = None
    with suppress(DataProblem):  # the control may be among those that are gone
        control = control_of(study, with_control_kept(whole, study, settings))
    comparisons = fitted.comparisons if has_two.all() else Comparisons.of(study, control)
    curves = [survival.chosen(members) for members in study.members]
    end = min(float(survival.times.max()), *(each.reach for each in curves))
    times = (float(rounded(end)),)
    definition = f"the mean time without the endpoint, up to {time_words(study, times)}"
    quantity = Quantity("restricted_mean", "Restricted mean", Unit.DURATION, definition, at=end)
    question = Question(of_subjects(quantity), times, Scale(), comparisons)

    def fit(numbers: Floats, study: Study = study) -> Fitted:
        own = replace(fitted, study=study, curves=replace(fitted.curves, support=()))
        return fit_of_numbers(own, study, numbers[None], question, progress.part(0, 0))

    pseudo_values = np.full(study.subject_count, np.nan)
    for members, own in zip(study.members, curves, strict=True):
        # One who left before the first event tells nothing, and must not count as a subject.
        tells = own.times >= min(*own.steps[:1], end, np.sort(own.times)[-2])
        pseudo_values[members[tells]] = own.chosen(tells).pseudo_values(end)
    criticals = np.full(study.group_count, t_critical(settings[LEVEL], np.array(np.inf)))
    if study.clusters is not None:  # they widen a curve's limits as they do its mean's
        plain = replace(study, covariates=())
        wide, narrow = (
            question.estimates(
                fit(pseudo_values, each).curves, comparisons.each_group, settings[LEVEL]
            ).half_width[:, 0]
            for each in (plain, replace(plain, clusters=None))
        )
        criticals *= np.maximum(ratio(wide, narrow, 1.0), 1)

    def test(among: Mask, permutes: bool) -> LogRank:
        progress.check()
        chosen = among[study.groups]
        found = log_rank(survival.chosen(chosen), study.groups[chosen], permutes)
        if math.isnan(found.p) or not (study.covariates or study.clusters):
            return found
        # The other groups' scores tell only of the spread, the covariates and the clusters.
        scores = np.where(
            chosen, survival.chosen(chosen).scores(survival), survival.scores(survival)
        )
        between = helmert(int(among.sum()))[1:] @ np.eye(len(among))[among]
        p = fit(scores).curves.at(np.array(times)).test(between).p
        # Cages give no more evidence than their mice do, and a group with no event no spread.
        is_bound = study.clusters is not None and study.units.is_nested
        is_bound |= not all(len(own.steps) for own in compress(curves, among))
        return found._replace(p=max(p, found.p) if is_bound else p, method="scores")

    pairs, sizes = comparisons.pairs, np.bincount(study.groups)
    tests = [test(among, sizes[among].min() < _LARGE_GROUP) for among in pairs.involved]
    overall = tests[0] if study.group_count == 2 else None
    if study.group_count > 2:
        is_clear = (
            sizes.min() >= _LEAST_FOR_ALL and log_rank(survival, study.groups, False).p < _CLEAR
        )
        permutes = sizes.min() < _LARGE_GROUP and len(sizes) <= _MOST_PERMUTED and not is_clear
        overall = test(np.ones(len(sizes), dtype=bool), permutes)
    restricted = answer_to(fit(pseudo_values), question, progress)
    finished = [np.count_nonzero(own.events | (own.times >= end)) for own in curves]
    thin = set(compress(study.group_names, np.less(finished, _FEWEST_FINISHED)))
    span = float(fitted.measured.distinct_times[0]), end
    plain_p = np.array([each.p for each in tests])
    return TimeToEndpoint(
        endpoint,
        events,
        study,
        survival,
        curves,
        criticals,
        end,
        replace(restricted, rows=[_with_true_limits(row, thin, span) for row in restricted.rows]),
        pairs,
        adjusted_p(pairs, plain_p, comparisons.each_group, 1 / sizes),
        plain_p,
        frozenset(each.method for each in tests if not math.isnan(each.p)),
        overall,
    )


def _with_true_limits(row: Estimate, thin: Set[str], span: tuple[float, float]) -> Estimate:
    """With no event, or few subjects followed to one, there is too little spread to go by."""
    if not (row.se > 0 and thin.isdisjoint({row.group, row.versus})):
        return row._replace(lower=math.nan, upper=math.nan, p=math.nan)
    if row.versus:
        return row
    return row._replace(lower=max(row.lower, span[0]), upper=min(row.upper, span[1]))


def endpoint_record(found: TimeToEndpoint | None) -> EndpointRecord:
    if found is None:
        return EndpointRecord((), (), None, ())
    study, survival, pairs = found.study, found.survival, found.pairs
    names = np.array([name or None for name in study.group_names], dtype=object)
    columns = (
        study.ids.tolist(),
        names[study.groups],
        survival.times.tolist(),
        survival.events.tolist(),
    )
    groups = []
    for name, own, median in zip(names, found.curves, found.medians, strict=True):
        values = own.pseudo_values(found.end)
        middle, lower, upper = map(finite, (median.estimate, median.lower, median.upper))
        mean, se = float(values.mean()), float(values.std() / np.sqrt(len(values)))
        groups.append(
            EndpointGroup(name, len(values), int(own.events.sum()), middle, lower, upper, mean, se)
        )
    p, plain_p = (map(finite, each.tolist()) for each in (found.p, found.plain_p))
    overall = found.overall
    return EndpointRecord(
        tuple(map(EndpointSubject, *columns)),
        tuple(groups),
        None if overall is None or math.isnan(overall.p) else LogRankRecord(*overall[:3]),
        tuple(map(EndpointComparison, pairs.groups, map(str, pairs.versus), p, plain_p)),
    )
