"""Each subject's own answer to a question, in each imputation of its missing values."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import asked_extreme
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.imputation.unasked import draws_for_fit
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import find_patterns
from longimpute_gui.engine.study.baseline import first_cells, needs_baseline
from longimpute_gui.engine.study.study import Study

_NEAR = 0.1  # of the span. A subject at its own times must come so near to both its ends.


@dataclass(frozen=True, eq=False)
class OwnNumbers:
    question: Question
    study: Study  # of these subjects, on the working scale
    draws: Floats  # imputations × subjects, on the working scale; NaN where unknown
    is_imputed: Mask  # the number rests on a value that was not measured exactly
    times: Floats | None = None  # like `draws`: of an extreme

    @property
    def shown(self) -> Floats:
        """Per subject, in the units that are shown."""
        return self.back(self.draws.mean(axis=0))

    def back(self, working: Floats) -> Floats:
        scale = self.question.scale
        return (scale.back if self.question.kind.is_level else scale.contrast_back)(working)


def asked_question(fitted: Fitted) -> Question:
    question, kind = fitted.questions[0], asked_extreme(fitted.settings)
    return question if kind is None else replace(question, kind=kind)


def own_numbers(
    fitted: Fitted, question: Question, progress: Progress, visits: Floats | None = None
) -> OwnNumbers:
    """Of the planned times, only the `visits` count, if they are given."""
    datasets = fitted.drawn
    study, settings = datasets.study, fitted.settings
    weights = _weights(fitted, question, visits) if study.planned else None
    is_used = (
        _inside(study, question, settings) if weights is None else weights[:, 1:][study.groups] != 0
    )
    is_imputed = np.asarray((is_used & (study.missing | study.censored)).any(axis=1))
    if datasets.draws is None and (is_used & study.missing).any():
        draws = draws_for_fit(fitted.modelled, settings, progress)
        datasets = replace(datasets, draws=draws)
    if settings[RELATIVE]:
        datasets = datasets.as_changes(settings)
    completed = (
        datasets.completed(k).values for k in range(datasets.count if is_imputed.any() else 1)
    )
    if question.kind.extreme:
        found = [_extremes(study, values, is_used, question.kind.extreme) for values in completed]
        draws, times = np.array(found).swapaxes(0, 1)
        return OwnNumbers(question, study, draws, is_imputed | _falls_short(study, question), times)
    if weights is None:
        draws = np.array([_at_own_times(study, values, question) for values in completed])
        return OwnNumbers(question, study, draws, is_imputed)
    starts = weights[study.groups, 0] * _earlier_baselines(study, question)
    sums = [
        (np.where(is_used, values, 0) * weights[study.groups, 1:]).sum(axis=1)
        for values in completed
    ]
    return OwnNumbers(question, study, starts + np.array(sums), is_imputed)


def _inside(study: Study, question: Question, settings: Settings) -> Mask:
    """The cells within the question's times. A baseline is no candidate for an extreme."""
    inside = (study.times >= question.times[0]) & (study.times <= question.times[-1])
    inside = np.broadcast_to(inside, study.values.shape)
    if question.kind.extreme and needs_baseline(study, settings):
        return np.asarray(inside & ~first_cells(study))
    return inside


def _weights(fitted: Fitted, question: Question, visits: Floats | None) -> Floats:
    """Groups × (a baseline before the first time, and then the planned times)."""
    study, baseline = fitted.working, question.baseline
    is_earlier = baseline is not None and baseline.time < study.times[0]
    times = np.append(baseline.time if baseline and is_earlier else np.nan, study.times)
    known = np.column_stack([np.full(study.group_count, is_earlier), study.counts > 0])
    if visits is not None:
        known[:, 1:] &= np.isin(study.times, visits)
    if question.kind.extreme:
        inside = np.append(False, _inside(study, question, fitted.settings)[0])
        return np.asarray(known & inside, dtype=float)
    weights = np.zeros(known.shape)
    patterns, of_group = find_patterns(known)
    for k, own in enumerate(patterns):
        if times[own][0] <= question.times[0] and question.times[-1] <= times[own][-1]:
            weights[np.ix_(of_group == k, own)] = question.weights(times[own])
        else:
            weights[of_group == k, 0] = np.nan
    return np.where(np.abs(weights) < 1e-12 * np.nanmax(np.abs(weights), initial=0), 0, weights)


def _earlier_baselines(study: Study, question: Question) -> Floats | float:
    if (baseline := question.baseline) is None:
        return 0.0
    columns = (each.values for each in study.covariates if each.name == baseline.covariate)
    return next(map(question.scale.forward, columns), baseline.value)


def _extremes(study: Study, values: Floats, inside: Mask, side: int) -> tuple[Floats, Floats]:
    """Each subject's, and its time: the first, in a tie."""
    signed = np.where(inside & ~np.isnan(values), side * values, -np.inf)
    place = np.arange(len(values)), signed.argmax(axis=1)
    found = np.array([values[place], np.broadcast_to(study.times, values.shape)[place]])
    extremes, times = np.where(np.isfinite(signed[place]), found, np.nan)
    return extremes, times


def _falls_short(study: Study, question: Question) -> Mask:
    """The subjects whose own times do not span the question's."""
    if study.planned:
        return np.zeros(study.subject_count, dtype=bool)
    times = np.where(study.observed, study.times, np.nan)
    near = _NEAR * np.ptp(question.times if len(question.times) > 1 else study.distinct_times)
    is_late = np.fmin.reduce(times, axis=1) > question.times[0] + near
    return np.asarray(is_late | (np.fmax.reduce(times, axis=1) < question.times[-1] - near))


def _at_own_times(study: Study, values: Floats, question: Question) -> Floats:
    """From straight lines through each subject's values, which run on a little at both ends."""
    times = np.where(study.observed, study.times, np.nan)
    rows = np.arange(len(values))[:, None]
    order = np.argsort(times, axis=1)
    times, values = times[rows, order], values[rows, order]
    nodes = np.unique(np.linspace(question.times[0], question.times[-1], 41))
    last = np.maximum(study.value_counts - 1, 1)[:, None].clip(max=study.time_count - 1)
    after = np.column_stack([(times < node).sum(axis=1) for node in nodes]).clip(1, last)
    (t0, t1), (y0, y1) = (each[rows, [after - 1, after]] for each in (times, values))
    lines = y0 + (nodes - t0) * ratio(y1 - y0, t1 - t0)
    weights = replace(question, baseline=None).weights(nodes) if len(nodes) > 1 else np.ones(1)
    return np.where(_falls_short(study, question), np.nan, lines @ weights)
