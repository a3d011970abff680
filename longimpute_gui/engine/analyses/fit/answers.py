"""The numbers that a fit answers with, computed once for the report, the JSON and Python."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit import questions
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import Answer
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands import bands
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.models.coefficients import coefficient_intervals
from longimpute_gui.engine.numerics.inference.distributions import holm
from longimpute_gui.engine.numerics.inference.estimates import Intervals, Test
from longimpute_gui.engine.results import (
    Coefficient,
    Curve,
    DegreeTest,
    Difference,
    Fit,
    GroupTest,
    Point,
    Quantity,
)
from longimpute_gui.engine.study.method import LEVEL, SEED


@dataclass(frozen=True, eq=False)
class Course:
    """One group's curve, or the difference between two, at the times of the tables."""

    group: int
    minus: int | None
    bands: Bands
    velocity: Bands | None
    prediction: Intervals | None


@dataclass(frozen=True, eq=False)
class Answers:
    curves: list[Course]
    differences: list[Course]
    tests: dict[str, Test]
    pair_tests: list[dict[str, Test]]
    adjusted_p: dict[str, Floats]  # per hypothesis, for each pair
    quantities: list[Answer]


def answers_of(fitted: Fitted, progress: Progress) -> Answers:
    curves, level = fitted.curves, fitted.settings[LEVEL]
    times = bands.table_times(fitted.study)

    def course(group: int, minus: int | None = None) -> Course:
        progress.check()
        values = bands.curve_bands(curves, curves.shape, times, level, group, minus)
        velocity = None
        if curves.polynomial.basis.degree:
            velocity = bands.curve_bands(
                curves, curves.polynomial, times, level, group, minus, True
            )
        prediction = bands.prediction_band(curves, values, level, group) if minus is None else None
        return Course(group, minus, values, velocity, prediction)

    pairs = bands.pairs(curves)
    tests = bands.group_tests(curves) if pairs else {}
    pair_tests = [bands.group_tests(curves, pair) for pair in pairs]
    return Answers(
        [course(group) for group in range(curves.group_count)],
        [course(*pair) for pair in pairs],
        tests,
        pair_tests,
        {name: holm(np.array([each[name].p for each in pair_tests])) for name in tests},
        questions.answer_all(fitted),
    )


def public_fit(fitted: Fitted, answers: Answers, notices: tuple[str, ...]) -> Fit:
    curves, names = fitted.curves, fitted.study.group_names
    c = coefficient_intervals(curves, fitted.settings)
    table = np.column_stack([c.estimate, c.se, c.lower, c.upper]).reshape(len(names), -1, 4)
    return Fit(
        model=fitted.model.name,
        impute=None if fitted.filler is None else fitted.filler.name,
        imputations=0 if fitted.filling is None else fitted.datasets.count,
        seed=fitted.settings[SEED],
        degree=curves.degree,
        degree_tests=tuple(DegreeTest(degree, test.p) for degree, test in curves.degree_tests),
        loglik=curves.fit.loglik,
        error_variance=curves.fit.error_variance,
        curves=tuple(
            Curve(name or None, tuple(Coefficient(*row) for row in rows), *_points(fitted, course))
            for name, rows, course in zip(names, table.tolist(), answers.curves, strict=True)
        ),
        group_tests=tuple(GroupTest(name, test.p) for name, test in answers.tests.items()),
        differences=tuple(
            Difference(
                names[course.group],
                names[course.minus or 0],
                tuple(GroupTest(name, float(p[k])) for name, p in answers.adjusted_p.items()),
                *_points(fitted, course),
            )
            for k, course in enumerate(answers.differences)
        ),
        quantities=tuple(q for answer in answers.quantities for q in _quantities(fitted, answer)),
        notices=notices,
    )


def _points(fitted: Fitted, course: Course) -> tuple[tuple[Point, ...], tuple[Point, ...]]:
    """Of the curve, and of its velocity, which stays on the working scale."""

    def points(of: Bands, prediction: Intervals | None, back: bool) -> tuple[Point, ...]:
        limits = [of.pointwise, of.simultaneous, *([prediction] if prediction else [])]
        working = np.array([[each.lower, each.upper] for each in limits]).transpose(2, 0, 1)
        shown = fitted.shown if back else np.asarray
        columns = of.times, shown(of.pointwise.estimate), of.pointwise.se, shown(working)
        return tuple(
            Point(time, value, se, *((low, high) for low, high in intervals))
            for time, value, se, intervals in zip(*(c.tolist() for c in columns), strict=True)
        )

    velocity = () if course.velocity is None else points(course.velocity, None, False)
    return points(course.bands, course.prediction, True), velocity


def _quantities(fitted: Fitted, answer: Answer) -> list[Quantity]:
    names, values = fitted.study.group_names, answer.intervals
    estimate, lower, upper = fitted.shown(np.array([values.estimate, values.lower, values.upper]))
    return [
        Quantity(
            answer.kind,
            answer.times,
            names[group] or None,
            None if minus is None else names[minus],
            float(estimate[k]),
            float(values.se[k]),
            float(lower[k]),
            float(upper[k]),
            None if np.isnan(answer.p[k]) else float(answer.p[k]),
        )
        for k, (group, minus) in enumerate(answer.targets)
    ]
