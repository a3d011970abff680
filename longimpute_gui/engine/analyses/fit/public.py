"""A fit's answers as the public result."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, tested_range
from longimpute_gui.engine.analyses.fit.clusters import cluster_record
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.options import CURVE
from longimpute_gui.engine.analyses.writers.records import (
    parameter_record,
    point_records,
    quantity_record,
)
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Verdict
from longimpute_gui.engine.estimands.question import TOTAL_AREA
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.models.coefficients import coefficient_intervals
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.results import (
    Coefficient,
    CovariateEffect,
    Curve,
    DegreeTest,
    Difference,
    Effect,
    Fit,
    GroupTest,
    Interval,
    PartTest,
    Point,
    QuestionRecord,
)
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.dropout import subjects_measured


def public_fit(fitted: Fitted, answers: Answers, progress: Progress) -> Fit:
    curves, main = fitted.curves, answers.main
    points = partial(
        point_records, measured=subjects_measured(fitted.analysed, fitted.times), progress=progress
    )

    def velocities(contrasts: Contrasts) -> Iterable[tuple[Point, ...]]:
        own = [each for each in answers.velocities if each.pointwise.contrasts is contrasts]
        return points(own[0]) if own else [()] * len(contrasts)

    own = zip(
        [name or None for name in curves.groups],
        _coefficients(fitted),
        points(answers.curves, prediction=answers.prediction),
        velocities(fitted.each_group),
        strict=True,
    )
    differences: list[Difference] = []
    if answers.differences is not None:
        columns = (
            _pair_tests(fitted, answers),
            points(answers.differences),
            velocities(fitted.pairs),
        )
        differences += map(Difference, fitted.pairs.groups, map(str, fitted.pairs.versus), *columns)
    known = {frozenset((each.group, each.versus)) for each in differences}
    for bands in answers.factor_differences:
        who = bands.pointwise.contrasts
        for group, versus, course in zip(who.groups, who.versus, points(bands), strict=True):
            if frozenset((group, versus)) not in known:
                differences.append(Difference(group, versus or "", (), course, ()))

    question = question_record(main)
    quantities = [quantity_record(row, a.question.times) for a in answers.usual for row in a.rows]
    quantities += [
        replace(row, group=None, versus=None) for row in question.rows if row.kind == "interaction"
    ]
    everyone = tested_range(fitted, None)
    return Fit(
        model=fitted.model.name,
        impute=None if fitted.imputer is None else fitted.imputer.name,
        imputations=0 if fitted.filling is None else fitted.datasets.count,
        seed=fitted.settings[SEED],
        question=question,
        degree=curves.degree,
        degree_tests=tuple(DegreeTest(degree, test.p) for degree, test in curves.degree_tests),
        loglik=curves.loglik,
        error_variance=curves.error_variance,
        curves=tuple(Curve(*each) for each in own),
        group_tests=tuple(_test(name, v, v.p, everyone) for name, v in answers.tests.items()),
        differences=tuple(differences),
        quantities=tuple(quantities),
        model_used=curves.model or fitted.model.name,
        covariance=curves.covariance,
        effects=tuple(
            Effect(each.term, *_f_test(each.test), each.test.p) for each in answers.effects
        ),
        margins=tuple(
            Curve(level, (), course, ())
            for bands in answers.margins
            for level, course in zip(bands.pointwise.contrasts.groups, points(bands), strict=True)
        ),
        covariates=tuple(row for each in answers.covariates for row in _covariate_effects(*each)),
        curve=fitted.settings[CURVE],
        parameters=tuple(map(parameter_record, answers.parameters)),
        cluster=cluster_record(fitted),
    )


def question_record(answer: Answer) -> QuestionRecord:
    question = answer.question
    name, times = question.quantity.name, question.times
    rows = tuple(quantity_record(row, times) for row in answer.rows if row.supported)
    return QuestionRecord("total-area" if question.kind is TOTAL_AREA else name, times, rows)


def _coefficients(fitted: Fitted) -> list[tuple[Coefficient, ...]]:
    table = coefficient_intervals(fitted.curves, fitted.settings)
    by_group = np.stack([table.estimate, table.se, table.lower, table.upper], axis=-1).tolist()
    return [tuple(Coefficient(*row) for row in rows) for rows in by_group]


def _f_test(test: FTest) -> tuple[float, float, float]:
    return float(test.f), float(test.df1), float(test.df2)


def _test(hypothesis: str, verdict: Verdict, p: float, times: Interval | None) -> GroupTest:
    parts = tuple(PartTest(name, *_f_test(test), test.p) for name, test in verdict.parts.items())
    return GroupTest(hypothesis, float(p), *_f_test(verdict.test), parts, times)


def _pair_tests(fitted: Fitted, answers: Answers) -> Iterator[tuple[GroupTest, ...]]:
    for k, verdicts in enumerate(answers.pair_tests):
        times = tested_range(fitted, fitted.pairs.involved[k])
        yield tuple(_test(name, v, answers.pair_p[name][k], times) for name, v in verdicts.items())


def _covariate_effects(
    covariate: Covariate, column: int, table: EstimateTable
) -> Iterator[CovariateEffect]:
    level = covariate.levels[covariate.present[column + 1]] if covariate.levels else None
    at = float(covariate.columns[:, column].mean())
    for row in table:
        time = row.end if covariate.by_time else None
        numbers = row.estimate, row.se, row.df, row.lower, row.upper, row.p
        yield CovariateEffect(covariate.name, level, time, at, *numbers)
