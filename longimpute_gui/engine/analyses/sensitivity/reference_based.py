"""The result if those who left had fared like the control: conditional means, and the jackknife."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.records import dropout_record
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, ALL_ASSUMPTIONS, RELATIVE
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL, LEVEL
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import adjusted
from longimpute_gui.engine.estimands.question import VALUE, Question
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable
from longimpute_gui.engine.imputation.adjusted import (
    ImputationModel,
    assumption_of,
    require_reference,
)
from longimpute_gui.engine.imputation.assumptions import ASSUMPTIONS
from longimpute_gui.engine.imputation.conditional_jackknife import Replicates, jackknife
from longimpute_gui.engine.results import AfterDropout
from longimpute_gui.engine.study.baseline import change_factors, first_values
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.requirements import require_planned_times
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common, planned_support

_LARGE_GROUP = 20

ByError = tuple[EstimateTable, EstimateTable]  # with the jackknife's SE, and with the anchored one


class Assumed(NamedTuple):
    """The estimates under one assumption."""

    means: ByError  # at each time
    differences: ByError  # likewise, each by itself
    answer: ByError  # to the question, allowing for the number of comparisons


@dataclass(frozen=True, eq=False)
class DropoutAnalysis:
    model: ImputationModel
    question: Question
    main: list[Estimate]  # the main result's answer to the same question, if it has one
    assumed: dict[str, Assumed]  # missing at random first


def dropout_analyses(fitted: Fitted, answers: Answers, progress: Progress) -> list[DropoutAnalysis]:
    """If it was asked for: of all groups, and then of any that go on for longer."""
    settings, main = fitted.settings, answers.main
    if settings[AFTER_DROPOUT] is None:
        return []
    study = fitted.working
    require_planned_times(study)
    if fitted.filling is not None and assumption_of(settings) != "mar":
        # The main result is then no answer under missing at random to set these beside.
        return [_analysis(study, fitted, replace(main, rows=[]), progress)]
    wanted = [(study, main)]
    for answer in (main, *answers.later):
        groups = [row.group for row in answer.of(fitted.each_group) if row.supported]
        has_control = settings[CONTROL] in (None, *groups)
        if study.two_factors is None and has_control and 1 < len(groups) < study.group_count:
            wanted[1:] = [(study.of_groups(np.isin(study.group_names, groups)), answer)]
    return [
        _analysis(some, fitted, answer, progress.share(k, len(wanted)))
        for k, (some, answer) in enumerate(wanted)
    ]


def _analysis(study: Study, fitted: Fitted, main: Answer, progress: Progress) -> DropoutAnalysis:
    settings = fitted.settings
    # Without either of two values, a replicate would have no mean there.
    columns = common(planned_support(study)).covers(study.times)
    columns &= (study.unit_counts > 1).all(axis=0)
    if study.clusters is not None and (alone := study.units.clusters < 2).any():
        raise DataProblem(
            f"To examine dropout, each {study.clusters.noun.one} is left out in turn, and there is "
            f"only one in {study.name_groups(alone)}.",
            f"Do without the assumptions about dropout{hint(AFTER_DROPOUT)}.",
        )
    model = ImputationModel.of(study, columns, settings, progress.part(0, 0.1))
    factors, origins = np.ones(study.subject_count), np.zeros(study.subject_count)
    if settings[RELATIVE]:
        factors = change_factors(study, settings)
        origins = factors * first_values(study)
    asked = settings[AFTER_DROPOUT] or "mar"
    names = tuple(ASSUMPTIONS if asked == ALL_ASSUMPTIONS else dict.fromkeys(("mar", asked)))
    outcome = factors[model.subjects], origins[model.subjects]
    references = require_reference(study, settings)
    replicates = jackknife(model, names, references, outcome, progress.part(0.1, 1))

    comparisons = Comparisons.of(study, control_of(study, settings))
    levels, pairs = comparisons.each_group, comparisons.pairs
    if study.two_factors is not None:
        levels, pairs = comparisons.factors[0].margins, comparisons.factors[0].averaged
    times, level = model.responses.times, settings[LEVEL]
    # A baseline that is a covariate is the same in all groups, so it adds nothing to a difference.
    visits = np.union1d(study.times[:1], times) if study.anchored else times
    if main.question.baseline is not None:
        visits = np.union1d(main.question.baseline.time, times)
    question = _within(main.question, visits, times)
    weights = question.weights(visits)[-len(times) :, None]

    def tables(found: Replicates, contrasts: Contrasts, functionals: Floats) -> ByError:
        estimate, *ses = found.contrasts(contrasts.weights, functionals)
        # What rounding leaves of the baseline's change is no estimate.
        noise = 1e-10 * np.abs(found.means[-1]).max()
        df = np.broadcast_to(_df(model, contrasts)[:, None], estimate.shape)
        plain, anchored = (
            EstimateTable.of(contrasts, estimate, np.where(se > noise, se, 0), df, level).on(
                question.scale
            )
            for se in ses
        )
        return plain, anchored

    assumed = {}
    for name, found in replicates.items():
        own, compared = (tables(found, each, weights) for each in (levels, pairs))
        plain, anchored = (
            adjusted(
                question.labelled(_leaning(table, question, study.group_names, fitted)),
                groups,
                level,
            )
            for table, groups in zip(compared, own, strict=True)
        )
        means = tables(found, comparisons.each_group, np.eye(len(times)))
        assumed[name] = Assumed(means, tables(found, pairs, np.eye(len(times))), (plain, anchored))
    is_same = question is main.question
    return DropoutAnalysis(model, question, main.rows if is_same else [], assumed)


def _leaning(
    table: EstimateTable, question: Question, names: Sequence[str], fitted: Fitted
) -> EstimateTable:
    """With what a range, or a skew, adds to the SEs of the main result on each side."""
    curves, who = fitted.curves.free, table.contrasts
    if curves.estimates.sides is None or not len(who):
        return table
    weights = np.zeros((len(who), len(curves.groups)))
    places = [curves.groups.index(name) for name in names]
    weights[:, places] = who.weights
    main = question.estimates(curves, replace(who, weights=weights), fitted.settings[LEVEL])
    added = np.nan_to_num(np.maximum(np.array([main.se_below, main.se_above]) ** 2 - main.se**2, 0))
    below, above = np.sqrt(table.se**2 + added)
    return replace(table, se_below=below, se_above=above)


def is_large(model: ImputationModel) -> bool:
    return bool(model.responses.units.clusters.min() >= _LARGE_GROUP)


def _df(model: ImputationModel, contrasts: Contrasts) -> Floats:
    """Large groups take the normal law, as is usual. Others take the df for equal spreads."""
    if is_large(model):
        return np.full(len(contrasts), np.inf)
    return model.responses.units.df(contrasts.weights)


def _within(question: Question, visits: Floats, responses: Floats) -> Question:
    """As much of the question as the imputation model's times can answer."""
    times = tuple(np.clip(question.times, visits[0], visits[-1]).tolist())
    if len(set(times)) < len(times) or times[-1] < responses[0]:
        return replace(question, kind=VALUE, times=(float(responses[-1]),))
    return question if times == question.times else replace(question, times=times)


def dropout_records(
    analyses: Sequence[DropoutAnalysis], asked: str | None
) -> Iterator[AfterDropout]:
    """A time has the entries of the first analysis that reaches it."""
    for name in analyses[0].assumed:
        if asked not in (name, ALL_ASSUMPTIONS):
            continue
        done = set()
        for analysis in analyses:
            times, assumed = analysis.model.responses.times.tolist(), analysis.assumed[name]
            rows = [
                pair
                for both in (assumed.means, assumed.differences)
                for pair in zip(*both, strict=True)
            ]
            for k, time in enumerate(times):
                if time not in done:
                    done.add(time)
                    yield from (dropout_record(name, time, *pair) for pair in rows[k :: len(times)])
