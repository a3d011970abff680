"""A fit's answers as the public result, whose fields are the keys of the JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, Courses
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.models.coefficients import coefficient_intervals
from longimpute_gui.engine.numerics.inference.f_tests import FTest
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
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.scale import Scale


def public_fit(fitted: Fitted, answers: Answers, progress: Progress) -> Fit:
    curves, c = fitted.curves, coefficient_intervals(fitted.curves, fitted.settings)
    coefficients = np.stack([c.estimate, c.se, c.lower, c.upper], axis=-1).tolist()
    own = _courses(fitted, answers.curves, answers.prediction, progress)
    return Fit(
        model=fitted.model.name,
        impute=None if fitted.filler is None else fitted.filler.name,
        imputations=0 if fitted.filling is None else fitted.datasets.count,
        seed=fitted.settings[SEED],
        degree=curves.degree,
        degree_tests=tuple(DegreeTest(degree, test.p) for degree, test in curves.degree_tests),
        loglik=curves.loglik,
        error_variance=curves.error_variance,
        curves=tuple(
            Curve(name or None, tuple(Coefficient(*row) for row in rows), *course)
            for name, rows, course in zip(curves.groups, coefficients, own, strict=True)
        ),
        group_tests=tuple(_test(name, test, test.p) for name, test in answers.tests.items()),
        differences=tuple(_differences(fitted, answers, progress)),
        quantities=tuple(each for answer in answers.quantities for each in _quantities(answer)),
        model_used=curves.model or fitted.model.name,
    )


def _test(hypothesis: str, test: FTest, p: float) -> GroupTest:
    return GroupTest(hypothesis, float(p), test.f, float(test.df1), test.df2)


def _differences(fitted: Fitted, answers: Answers, progress: Progress) -> Iterator[Difference]:
    if answers.differences is not None:
        pairs = answers.differences.contrasts
        for k, course in enumerate(_courses(fitted, answers.differences, None, progress)):
            own = answers.pair_tests[k].items()
            tests = tuple(_test(name, test, answers.adjusted_p[name][k]) for name, test in own)
            yield Difference(pairs.groups[k], pairs.versus[k] or "", tests, *course)


def _courses(
    fitted: Fitted, courses: Courses, prediction: Intervals | None, progress: Progress
) -> Iterator[tuple[tuple[Point, ...], tuple[Point, ...]]]:
    """Each contrast's points, and those of its velocity, which stays on the working scale."""
    values, velocity = courses.values, courses.velocity
    counts = courses.contrasts.involved @ subjects_measured(fitted.analysed, values.times)
    for k, count in enumerate(counts):
        progress.check()
        rates = () if velocity is None else _points(velocity, k, count, None, Scale())
        yield _points(values, k, count, prediction, fitted.scale), rates


def _points(
    bands: Bands, k: int, counts: Ints, prediction: Intervals | None, scale: Scale
) -> tuple[Point, ...]:
    def limits(of: Intervals | None) -> list[Any]:
        if of is None:
            return [None] * len(counts)
        ends = of.estimate[k] + np.outer([-1, 1], of.half_width[k])
        return list(zip(*bands.grid.shown(scale, ends).tolist(), strict=True))

    mean = bands.pointwise
    columns = bands.times, bands.grid.shown(scale, mean.estimate[k]), mean.se[k]
    intervals = map(limits, (mean, bands.simultaneous, prediction))
    lists = (
        *(column.tolist() for column in columns),
        *intervals,
        counts.tolist(),
        mean.df[k].tolist(),
    )
    return tuple(map(Point, *lists))


def _quantities(answer: Answer) -> Iterator[Quantity]:
    rows = np.vstack([answer.se, answer.shown, answer.p]).T.tolist()
    for k, (se, estimate, lower, upper, p) in enumerate(rows):
        who = answer.contrasts.groups[k] or None, answer.contrasts.versus[k]
        yield Quantity(
            answer.kind, answer.times, *who, estimate, se, lower, upper, p if p == p else None
        )
