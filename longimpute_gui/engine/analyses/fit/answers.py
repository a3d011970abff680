"""The numbers that a fit answers with, computed once for the report, the JSON and Python."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.numbers import parameters_of
from longimpute_gui.engine.analyses.fit.questions import Asked, questions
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
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.estimands.group_tests import compare_groups
from longimpute_gui.engine.numerics.inference.distributions import holm
from longimpute_gui.engine.study.support import well_measured

REDONE = "For a difference, both curves are redone from only the times that the two groups share."


@dataclass(frozen=True, eq=False)
class Courses:
    """The groups' curves, or their differences, at the times of the tables."""

    values: Bands
    velocity: Bands | None
    p: Floats | None = None  # of differences: at each supported time, adjusted for their number

    def tested(self, family: Contrasts, own_ses: Floats, progress: Progress) -> "Courses":
        """`own_ses` are those of what the `family` compares."""
        bands = self.values
        t, df = np.where(bands.supported, bands.pointwise.t, np.nan), bands.pointwise.df
        return replace(self, p=family.adjusted_p(t, df, own_ses, progress))


@dataclass(frozen=True, eq=False)
class Answer:
    """One question, for each group and then for each difference."""

    kind: str
    times: tuple[float, ...]
    contrasts: Contrasts
    shown: Floats  # the estimates, the lower and the upper limits, back from the working scale
    se: Floats
    p: Floats  # for the differences, adjusted for their number; NaN for the groups
    supported: Mask
    is_redone: bool  # some difference is not that of its groups' own rows


@dataclass(frozen=True, eq=False)
class Answers:
    curves: Courses
    prediction: Intervals
    differences: Courses | None
    tests: Verdicts
    pair_tests: list[Verdicts]
    adjusted_p: dict[str, Floats]  # per hypothesis, for each pair; NaN where there is no test
    quantities: list[Answer]
    parameters: list[Result]


def answers_of(fitted: Fitted, progress: Progress) -> Answers:
    curves, level, pairs = fitted.curves, fitted.settings[LEVEL], fitted.comparisons

    def courses(contrasts: Contrasts) -> Courses:
        velocity = velocity_bands(curves, contrasts, fitted.times, level, progress)
        return Courses(bands_at(fitted, contrasts, fitted.times, progress), velocity)

    own, differences = courses(fitted.each_group), None
    tests: Verdicts = {}
    pair_tests: list[Verdicts] = []
    if len(pairs):
        differences = courses(pairs).tested(pairs, own.values.pointwise.se, progress)
        sets = np.vstack([np.ones(len(curves.groups), dtype=bool), pairs.involved])
        tests, *pair_tests = compare_groups(curves.free, sets, progress)
    adjusted = {
        name: holm(np.array([each[name].p if name in each else np.nan for each in pair_tests]))
        for name in dict.fromkeys(name for each in pair_tests for name in each)
    }
    asked = questions(fitted.study, curves, pairs, fitted.settings)
    quantities = [a for each in asked if len((a := _answer(fitted, each, progress)).contrasts)]
    prediction = prediction_band(curves, own.values, level)
    parameters = parameters_of(fitted, progress)
    return Answers(
        own, prediction, differences, tests, pair_tests, adjusted, quantities, parameters
    )


def tested_range(fitted: Fitted, among: Mask | None) -> tuple[float, float] | None:
    """The times that the tests of these groups, or of all, are about."""
    if fitted.curves.free.runs_on:
        return float(fitted.study.distinct_times[0]), float(fitted.study.distinct_times[-1])
    times = fitted.curves.compared_times(among)
    return (float(times[0]), float(times[-1])) if len(times) else None


def bands_at(fitted: Fitted, contrasts: Contrasts, times: Floats, progress: Progress) -> Bands:
    """Smooth curves differ by their biases between one group's visits, so differences need both."""
    curves = fitted.curves
    bands = value_bands(curves, contrasts, times, fitted.settings[LEVEL], progress)
    if contrasts.compares and not curves.has_slopes and curves.support[0].visits is None:
        sparse = contrasts.involved @ ~well_measured(fitted.study, times)
        return replace(bands, supported=bands.supported & ~sparse)
    return bands


def _answer(fitted: Fitted, asked: Asked, progress: Progress) -> Answer:
    pairs, count = fitted.comparisons, len(fitted.each_group)
    contrasts, times, curves = fitted.each_group + pairs, asked.times, fitted.curves
    columns, supported = np.empty((4, len(contrasts), 1)), np.empty(len(contrasts), dtype=bool)
    for period, rows in contrasts.by_period(curves.support).items():
        grid = asked.grid(curves.within(period), fitted.settings).across(contrasts.chosen(rows))
        each = grid.intervals(fitted.settings[LEVEL], progress)
        columns[:, rows] = each.estimate, each.se, each.df, each.half_width
        supported[rows] = asked.is_supported(curves, period)
    values = Intervals(*columns)
    shown = fitted.scale.contrast_back(values.with_limits[..., 0])
    if asked.kind != "change":
        shown[:, :count] = fitted.scale.back(values.with_limits[:, :count, 0])
    tested = supported | (fitted.curves.runs_on and not asked.leaves_out)
    t, p = np.where(tested[:, None], values.t, np.nan), np.full(len(contrasts), np.nan)
    p[count:] = pairs.adjusted_p(t[count:], values.df[count:], values.se[:count])[:, 0]
    rows = np.flatnonzero(supported | (not asked.leaves_out))
    numbers = shown[:, rows], values.se[rows, 0], p[rows], supported[rows]
    plain = pairs.weights @ np.nan_to_num(values.estimate[:count])
    is_redone = (np.abs(plain - values.estimate[count:]) > values.se[count:] / 100)[tested[count:]]
    return Answer(asked.kind, times, contrasts.chosen(rows), *numbers, bool(is_redone.any()))
