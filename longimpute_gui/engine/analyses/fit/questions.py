"""What researchers ask of a curve: its value at a time, its change, and the area under it."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.estimands.bands import pairs
from longimpute_gui.engine.numerics.inference.distributions import holm
from longimpute_gui.engine.numerics.inference.estimates import Intervals
from longimpute_gui.engine.study.method import LEVEL, LOG
from longimpute_gui.engine.study.study import Study

AT = Option[tuple[float, ...]](
    "at",
    Kind.NUMBERS,
    "Value at these times",
    "Times at which to estimate the curve, such as 7,10.5.",
    (),
    unset="The last time",
    rare=True,
)
BETWEEN = Option[tuple[float, ...]](
    "between",
    Kind.NUMBERS,
    "Change and area between",
    "Two times, such as 0,14.",
    (),
    unset="The first and the last time",
    rare=True,
)


@dataclass(frozen=True, eq=False)
class Answer:
    """One question, for each group and then for each difference, on the working scale."""

    kind: str
    times: tuple[float, ...]
    targets: list[tuple[int, int | None]]  # (group, minus)
    intervals: Intervals
    p: Floats  # for the differences, by Holm's rule; NaN for the groups


def check_questions(study: Study, settings: Settings) -> None:
    between = settings[BETWEEN]
    if between and (len(between) != 2 or between[0] >= between[1]):
        raise DataProblem(
            f"The change cannot be taken between {BETWEEN.shown(between)}.",
            "Give two times, the earlier first (--between).",
        )
    first, last = study.distinct_times[[0, -1]]
    for option in (AT, BETWEEN):
        for time in settings[option]:
            if not first <= time <= last:
                raise DataProblem(
                    f"The time {exact(time)} ({option.flag}) lies outside the study, where the "
                    "data say nothing about the curve.",
                    f"Give a time from {exact(first)} to {exact(last)}.",
                )


def answer_all(fitted: Fitted) -> list[Answer]:
    shape, settings = fitted.curves.shape, fitted.settings
    first, last = map(float, fitted.study.distinct_times[[0, -1]])
    answers = [
        _answer(fitted, "value", (time,), shape.at(np.array([time]))[0])
        for time in settings[AT] or (last,)
    ]
    start, end = settings[BETWEEN] or (first, last)
    if start < end:
        change = np.diff(shape.at(np.array([start, end])), axis=0)[0]
        # An area of logarithms means nothing, but their average is a geometric mean.
        area = shape.area(start, end) / (end - start if settings[LOG] else 1)
        answers.append(_answer(fitted, "change", (start, end), change))
        answers.append(_answer(fitted, "area", (start, end), area))
    return answers


def _answer(fitted: Fitted, kind: str, times: tuple[float, ...], row: Floats) -> Answer:
    curves = fitted.curves
    targets: list[tuple[int, int | None]] = [(g, None) for g in range(curves.group_count)]
    targets += pairs(curves)
    rows = np.vstack([curves.rows(row, *target) for target in targets])
    intervals = curves.estimates.intervals(rows, fitted.settings[LEVEL])
    p = np.full(len(targets), np.nan)
    p[curves.group_count :] = holm(intervals.p[curves.group_count :])
    return Answer(kind, times, targets, intervals, p)
