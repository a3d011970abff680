"""A fit's answers as the public result, whose fields are the keys of the JSON."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, Courses, tested_range
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.numbers import public_parameters
from longimpute_gui.engine.analyses.fit.parameters.options import CURVE
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.curves import Verdict
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.models.coefficients import coefficient_intervals
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.results import (
    Coefficient,
    Curve,
    DegreeTest,
    Difference,
    Fit,
    GroupTest,
    Interval,
    PartTest,
    Point,
    Quantity,
)
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.scale import Scale


def public_fit(fitted: Fitted, answers: Answers, progress: Progress) -> Fit:
    curves, c = fitted.curves, coefficient_intervals(fitted.curves, fitted.settings)
    coefficients = np.stack([c.estimate, c.se, c.lower, c.upper], axis=-1).tolist()
    own = public_courses(fitted, answers.curves, answers.prediction, progress)
    everyone = tested_range(fitted, None)
    return Fit(
        model=fitted.model.name,
        impute=None if fitted.imputer is None else fitted.imputer.name,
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
        group_tests=tuple(
            _test(name, each, each.p, everyone) for name, each in answers.tests.items()
        ),
        differences=tuple(_differences(fitted, answers, progress)),
        quantities=tuple(each for answer in answers.quantities for each in _quantities(answer)),
        model_used=curves.model or fitted.model.name,
        covariance=curves.covariance,
        curve=fitted.settings[CURVE],
        parameters=tuple(public_parameters(fitted, answers.parameters)),
    )


def _test(hypothesis: str, verdict: Verdict, p: float, times: Interval | None) -> GroupTest:
    def numbers(test: FTest) -> tuple[float, float, float]:
        return float(test.f), float(test.df1), float(test.df2)

    parts = tuple(PartTest(name, *numbers(test), test.p) for name, test in verdict.parts.items())
    return GroupTest(hypothesis, float(p), *numbers(verdict.test), parts, times)


def _differences(fitted: Fitted, answers: Answers, progress: Progress) -> Iterator[Difference]:
    if answers.differences is not None:
        pairs = fitted.comparisons
        for k, course in enumerate(public_courses(fitted, answers.differences, None, progress)):
            own, times = answers.pair_tests[k].items(), tested_range(fitted, pairs.involved[k])
            tests = tuple(
                _test(name, each, answers.adjusted_p[name][k], times) for name, each in own
            )
            yield Difference(pairs.groups[k], pairs.versus[k] or "", tests, *course)


def public_courses(
    fitted: Fitted, courses: Courses, prediction: Intervals | None, progress: Progress
) -> Iterator[tuple[tuple[Point, ...], tuple[Point, ...]]]:
    """Each contrast's points, and those of its velocity, which stays on the working scale."""
    values, velocity, nothing = courses.values, courses.velocity, [None] * len(fitted.times)
    counts = values.contrasts.involved @ subjects_measured(fitted.analysed, fitted.times)

    def columns(bands: Bands, k: int, scale: Scale, of_new: Intervals | None) -> list[Any]:
        def limits(of: Intervals | None) -> Sequence[Any]:
            if of is None:
                return nothing
            ends = of.estimate[k, :, None] + np.outer(of.half_width[k], [-1, 1])
            return _listed(bands.contrasts.shown(scale, ends))

        mean = bands.pointwise
        estimates = _listed(bands.contrasts.shown(scale, mean.estimate[k])), _listed(mean.se[k])
        return [
            times,
            *estimates,
            *map(limits, (mean, bands.simultaneous, of_new)),
            _listed(mean.df[k]),
        ]

    times = fitted.times.tolist()
    for k, count in enumerate(counts.tolist()):
        progress.check()
        p = nothing if courses.p is None else _listed(courses.p[k])
        own = columns(values, k, fitted.scale, prediction)
        points, rates = tuple(map(Point, *own, p, nothing, count, values.supported[k].tolist())), []
        if velocity is not None:
            spans = nothing if fitted.curves.has_slopes else _listed(velocity.spans[k])
            own = columns(velocity, k, Scale(), None)
            rates = list(map(Point, *own, nothing, spans, count, velocity.supported[k].tolist()))
        yield points, tuple(rates)


def _listed(array: Floats) -> list[Any]:
    """Numbers or pairs of them, with None for NaN."""
    items = array.tolist() if array.ndim == 1 else list(zip(*array.T.tolist(), strict=True))
    for place in np.flatnonzero(np.isnan(flat(array)[:, 0])):
        items[place] = None
    return list(items)


def _quantities(answer: Answer) -> Iterator[Quantity]:
    estimate, lower, upper = answer.shown
    numbers = map(_listed, (estimate, answer.se, lower, upper, answer.p))
    who = [name or None for name in answer.contrasts.groups], answer.contrasts.versus
    return map(
        partial(Quantity, answer.kind, answer.times), *who, *numbers, answer.supported.tolist()
    )
