"""The numbers that a fit answers with, computed once for the report, the JSON and Python."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import asked_grids
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import (
    Bands,
    prediction_band,
    value_bands,
    velocity_bands,
)
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.grid import Grid, Intervals
from longimpute_gui.engine.estimands.group_tests import group_tests
from longimpute_gui.engine.estimands.times import table_times
from longimpute_gui.engine.numerics.inference.distributions import holm
from longimpute_gui.engine.numerics.inference.f_tests import FTest


@dataclass(frozen=True, eq=False)
class Courses:
    """The groups' curves, or their differences, at the times of the tables."""

    values: Bands
    velocity: Bands | None

    @property
    def contrasts(self) -> Contrasts:
        return self.values.grid.contrasts


@dataclass(frozen=True, eq=False)
class Answer:
    """One question, for each group and then for each difference."""

    kind: str
    times: tuple[float, ...]
    contrasts: Contrasts
    shown: Floats  # the estimates, the lower and the upper limits, back from the working scale
    se: Floats
    p: Floats  # for the differences, adjusted for their number; NaN for the groups


@dataclass(frozen=True, eq=False)
class Answers:
    curves: Courses
    prediction: Intervals
    differences: Courses | None
    tests: dict[str, FTest]
    pair_tests: list[dict[str, FTest]]
    adjusted_p: dict[str, Floats]  # per hypothesis, for each pair
    quantities: list[Answer]


def answers_of(fitted: Fitted, progress: Progress) -> Answers:
    curves, level, pairs = fitted.curves, fitted.settings[LEVEL], fitted.comparisons
    times = table_times(fitted.study)

    def courses(contrasts: Contrasts) -> Courses:
        moves = curves.polynomial is not None and curves.polynomial.basis.degree > 0
        velocity = velocity_bands(curves, contrasts, times, level, progress) if moves else None
        return Courses(value_bands(curves, contrasts, times, level, progress), velocity)

    own, pair_tests = courses(fitted.each_group), []
    tests = group_tests(curves, np.ones(len(curves.groups), dtype=bool)) if len(pairs) else {}
    for among in pairs.involved:
        progress.check()
        pair_tests.append(group_tests(curves, among))
    return Answers(
        own,
        prediction_band(curves, own.values, level),
        courses(pairs) if len(pairs) else None,
        tests,
        pair_tests,
        {name: holm(np.array([each[name].p for each in pair_tests])) for name in tests},
        [_answer(fitted, *each) for each in asked_grids(fitted.study, curves, fitted.settings)],
    )


def _answer(fitted: Fitted, kind: str, grid: Grid) -> Answer:
    both = grid.across(fitted.each_group + fitted.comparisons)
    values, count = both.intervals(fitted.settings[LEVEL]), len(fitted.each_group)
    shown, p = fitted.scale.contrast_back(values.with_limits[..., 0]), values.p[:, 0]
    if kind != "change":
        shown[:, :count] = fitted.scale.back(values.with_limits[:, :count, 0])
    p[:count], p[count:] = np.nan, holm(p[count:])
    times = tuple(dict.fromkeys(grid.spans[0].tolist()))
    return Answer(kind, times, both.contrasts, shown, values.se[:, 0], p)
