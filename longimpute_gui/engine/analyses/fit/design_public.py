"""What a design adds to a fit's public result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Courses
from longimpute_gui.engine.analyses.fit.design_answers import CovariateAnswer, DesignAnswers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.public import public_courses
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.results import (
    CovariateEffect,
    Curve,
    Difference,
    Effect,
    Fit,
    Point,
    Quantity,
)


def with_design(result: Fit, fitted: Fitted, design: DesignAnswers, progress: Progress) -> Fit:
    def named(courses: Courses) -> Iterator[tuple[str, str, tuple[Point, ...]]]:
        who, each = courses.values.contrasts, public_courses(fitted, courses, None, progress)
        for group, versus, (points, _) in zip(who.groups, who.versus, each, strict=True):
            yield group, versus or "", points

    known = {frozenset((each.group, each.versus)) for each in result.differences}
    differences = [
        Difference(group, versus, (), points, ())
        for factor in design.factors
        for courses in (factor.overall, factor.within)
        for group, versus, points in named(courses)
        if frozenset((group, versus)) not in known
    ]
    return replace(
        result,
        effects=tuple(
            Effect(term, float(test.f), float(test.df1), float(test.df2), test.p)
            for term, _, test in design.effects
        ),
        margins=tuple(
            Curve(level, (), points, ())
            for factor in design.factors
            for level, _, points in named(factor.means)
        ),
        differences=(*result.differences, *differences),
        quantities=(*result.quantities, *_interaction(fitted, design)),
        covariates=tuple(row for each in design.covariates for row in _covariate(each)),
    )


def _interaction(fitted: Fitted, design: DesignAnswers) -> Iterator[Quantity]:
    if design.interplay is not None:
        times, each = design.interplay
        estimate, lower, upper = fitted.scale.contrast_back(each.with_limits[:, -1, 0]).tolist()
        se, p = float(each.se[-1, 0]), float(each.p[-1, 0])
        yield Quantity("interaction", times, None, None, estimate, se, lower, upper, p)


def _covariate(answer: CovariateAnswer) -> Iterator[CovariateEffect]:
    covariate, column, times, each = answer
    level = covariate.levels[covariate.present[column + 1]] if covariate.levels else None
    at = float(covariate.columns[:, column].mean())
    rows = np.vstack([each.estimate, each.se, each.df, each.lower, each.upper, each.p]).T.tolist()
    for time, row in zip([None] if times is None else times.tolist(), rows, strict=True):
        yield CovariateEffect(covariate.name, level, time, at, *row)
