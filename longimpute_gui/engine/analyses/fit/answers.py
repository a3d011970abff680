"""Every estimate of a fit, computed once for the report, the JSON and Python."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.misfit import polynomial_misfit
from longimpute_gui.engine.analyses.fit.parameters.estimates import parameters_of
from longimpute_gui.engine.analyses.fit.questions import usual_questions
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import (
    Bands,
    prediction_band,
    value_bands,
    velocity_bands,
)
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves, Verdicts
from longimpute_gui.engine.estimands.effects import TermTest, interaction_weights, type_three
from longimpute_gui.engine.estimands.group_tests import compare_groups
from longimpute_gui.engine.estimands.multiplicity import adjusted
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable
from longimpute_gui.engine.numerics.inference.distributions import holm
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.support import common, well_measured

REFITTED = (
    "For a comparison, both curves are redone from only the times that the two groups share, so "
    "it may not be that of their own estimates."
)


@dataclass(frozen=True, eq=False)
class Answer:
    """A question with its rows of estimates."""

    question: Question
    rows: list[Estimate]
    is_refitted: bool = False  # some difference is not that of its groups' own rows
    interaction_p: float = math.nan  # with two factors

    def of(self, *families: Contrasts) -> list[Estimate]:
        """The rows of these contrasts."""
        wanted = {(each.family, each.compares) for each in families if len(each)}
        return [row for row in self.rows if (row.family, row.versus is not None) in wanted]


@dataclass(frozen=True, eq=False)
class Answers:
    main: Answer
    later: list[Answer]  # the same question, of the groups that went on for longer
    usual: list[Answer]  # values, changes and areas
    parameters: list[Estimate]
    curves: Bands
    prediction: EstimateTable
    differences: Bands | None
    velocities: list[Bands]  # of the groups and of their differences, where there are any
    margins: list[Bands]  # of each factor's levels
    factor_differences: list[Bands]
    covariates: list[tuple[Covariate, int, EstimateTable]]  # with the number of its column
    tests: Verdicts
    pair_tests: list[Verdicts]
    pair_p: dict[str, Floats]  # per hypothesis, adjusted; NaN for a pair with no test
    effects: list[TermTest]
    misfit: list[Notice]  # of a polynomial that misses the data


def answers_of(fitted: Fitted, progress: Progress) -> Answers:
    curves, level, pairs = fitted.curves, fitted.settings[LEVEL], fitted.pairs
    factors = fitted.comparisons.factors
    tabled = [fitted.each_group, pairs]
    tabled += [each for f in factors for each in (f.margins, f.averaged, f.within)]
    of_values, of_rates, of_tests, of_effects, progress = progress.stages(3, 2, 2, 1, 1)
    distinct = [each for each in dict.fromkeys(tabled) if len(each)]
    bands = {
        contrasts: bands_at(fitted, contrasts, fitted.times, share)
        for contrasts, share in zip(distinct, of_values.stages(*map(len, distinct)), strict=True)
    }

    def tested(contrasts: Contrasts, of: Bands) -> Bands:
        found = bands[contrasts]
        return found._replace(adjusted=adjusted(found.pointwise, of.pointwise, level))

    own = bands[fitted.each_group]
    differences = tested(pairs, own) if len(pairs) else None
    margins, factor_differences = [], []
    for factor in factors:
        margins.append(bands[factor.margins])
        factor_differences += [tested(factor.averaged, margins[-1]), tested(factor.within, own)]
    velocities = [
        velocity_bands(curves, contrasts, fitted.times, level, share)
        for contrasts, share in zip(
            tabled, of_rates.stages(len(tabled[0]), len(pairs)), strict=False
        )
        if len(contrasts)
    ]
    tests: list[Verdicts] = [{}]
    if len(pairs):
        sets = np.vstack([np.ones(len(curves.groups), dtype=bool), pairs.involved])
        tested_sets = sets if _tests_pairs(curves.free) else sets[:1]
        tests = compare_groups(curves.free, tested_sets, of_tests)
        tests += [{} for _ in sets[len(tests) :]]
    effects = []
    if factors or curves.adjustment:
        effects = type_three(curves.free, fitted.study.crossing, of_effects)

    answer = cache(partial(_answer, fitted, progress))
    main, *later = fitted.questions
    usual = map(answer, usual_questions(fitted.study, curves, main, fitted.settings))
    return Answers(
        main=_with_factors(fitted, answer(main), progress),
        later=[answer(question) for question in later],
        usual=[each for each in usual if each.rows],
        parameters=parameters_of(fitted, progress),
        curves=own,
        prediction=prediction_band(curves, own, level),
        differences=differences,
        velocities=[each for each in velocities if each is not None],
        margins=margins,
        factor_differences=factor_differences,
        covariates=list(_covariates(fitted)),
        tests=tests[0],
        pair_tests=tests[1:],
        pair_p=_by_holm(tests[1:]),
        effects=effects,
        misfit=list(polynomial_misfit(fitted)),
    )


def _tests_pairs(curves: Curves) -> bool:
    """Not among many groups, where each pair's whole curves need a fit, or all groups' errors."""
    nesting = curves.estimates.nesting
    is_costly = curves.comparer or curves.adjustment or (nesting and nesting.shares_design_effect)
    return len(curves.groups) <= MANY_GROUPS or not is_costly


def _by_holm(tests: Sequence[Verdicts]) -> dict[str, Floats]:
    return {
        name: holm(np.array([each[name].p if name in each else np.nan for each in tests]))
        for name in dict.fromkeys(name for each in tests for name in each)
    }


def tested_range(fitted: Fitted, among: Mask | None) -> tuple[float, float] | None:
    """The times that the tests of these groups, or of all, are about."""
    if fitted.curves.free.extrapolates:
        return float(fitted.study.distinct_times[0]), float(fitted.study.distinct_times[-1])
    times = fitted.curves.compared_times(among)
    return (float(times[0]), float(times[-1])) if len(times) else None


def bands_at(fitted: Fitted, contrasts: Contrasts, times: Floats, progress: Progress) -> Bands:
    bands = value_bands(fitted.curves, contrasts, times, fitted.settings[LEVEL], progress)
    supported = bands.pointwise.supported & comparable(fitted, contrasts, times)
    return bands._replace(pointwise=replace(bands.pointwise, supported=supported)).on(fitted.scale)


def comparable(fitted: Fitted, contrasts: Contrasts, times: Floats) -> Mask:
    """Smooth curves differ by their biases between one group's visits, so differences need both."""
    curves = fitted.curves
    if contrasts.compares and not curves.has_slopes and curves.support[0].visits is None:
        return np.asarray(~(contrasts.involved @ ~well_measured(fitted.study, times)))
    return np.ones((len(contrasts), len(times)), dtype=bool)


def answer_to(fitted: Fitted, question: Question, progress: Progress) -> Answer:
    return _with_factors(fitted, _answer(fitted, progress, question), progress)


def _answer(fitted: Fitted, progress: Progress, question: Question) -> Answer:
    """For each group and each pair."""
    curves, level, pairs = fitted.curves, fitted.settings[LEVEL], fitted.pairs
    own = question.estimates(curves, fitted.each_group, level, progress)
    rows, is_refitted = list(own), False
    if len(pairs):
        compared = question.estimates(curves, pairs, level, progress)
        tested = compared.supported | (curves.extrapolates and not question.is_partial)
        rows += adjusted(compared, own, level, tested)
        gaps = np.abs(pairs.weights @ np.nan_to_num(own.estimate) - compared.estimate)
        is_refitted = bool((gaps > compared.se / 100)[tested].any())
    rows = [row for row in rows if row.supported or not question.is_partial]
    return Answer(question, rows, is_refitted)


def _with_factors(fitted: Fitted, answer: Answer, progress: Progress) -> Answer:
    """The same question of each factor, and of their interaction."""
    question, crossing, level = answer.question, fitted.study.crossing, fitted.settings[LEVEL]
    if crossing is None:
        return answer
    estimates = partial(question.estimates, fitted.curves, level=level, progress=progress)
    rows, own = list(answer.rows), estimates(fitted.each_group)
    for factor in fitted.comparisons.factors:
        margins = estimates(factor.margins)
        rows += [*margins, *adjusted(estimates(factor.averaged), margins, level)]
        if factor.within is not fitted.pairs:
            rows += adjusted(estimates(factor.within), own, level)
    # Like the other tests between groups, that of the interaction assumes no named shape.
    free, period = fitted.curves.free, common(fitted.curves.support)
    if not question.is_supported(free, period):
        return replace(answer, rows=rows)
    if (interaction := fitted.comparisons.interaction) is not None:
        rows += question.estimates(free, interaction, level, progress)
        return replace(answer, rows=rows, interaction_p=rows[-1].p)
    test = question.grid(free.within(period), period).test(interaction_weights(crossing))
    return replace(answer, rows=rows, interaction_p=test.p)


def _covariates(fitted: Fitted) -> Iterator[tuple[Covariate, int, EstimateTable]]:
    curves = fitted.curves.free
    if curves.adjustment is None:
        return
    times = fitted.times[fitted.times != curves.anchor]
    if not curves.mean.known_between or curves.summary is not None:
        times = times[np.isin(times, curves.adjustment.basis.corners)]
    for covariate, effects in curves.adjustment.rows(times):
        for column, rows in enumerate(effects):
            grid = curves.combinations(rows).across(
                Contrasts(np.eye(1, len(curves.groups)), ("",), (None,))
            )
            if covariate.by_time:
                grid = replace(grid, spans=np.column_stack([times, times]))
            yield covariate, column, grid.table(fitted.settings[LEVEL])
