"""What researchers ask of a curve: its value at a time, its change, and the area under it."""

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid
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


def check_questions(study: Study, settings: Settings) -> None:
    between = settings[BETWEEN]
    if between and (len(between) != 2 or between[0] >= between[1]):
        raise DataProblem(
            f"The change cannot be taken between {BETWEEN.shown(between)}.",
            f"Give two times, the earlier first{hint(BETWEEN)}.",
        )
    first, last = study.distinct_times[[0, -1]]
    for option in (AT, BETWEEN):
        for time in settings[option]:
            if not first <= time <= last:
                raise DataProblem(
                    f"The time {exact(time)}{hint(option)} lies outside the study, where the "
                    "data say nothing about the curve.",
                    f"Give a time from {exact(first)} to {exact(last)}.",
                )


def asked_grids(study: Study, curves: Curves, settings: Settings) -> list[tuple[str, Grid]]:
    """Each question's kind, with a grid of one functional."""
    first, last = map(float, study.distinct_times[[0, -1]])
    grids = [("value", curves.at(np.array([time]))) for time in settings[AT] or (last,)]
    start, end = settings[BETWEEN] or (first, last)
    if start < end:
        grids.append(("change", curves.at(np.array([end])).since(curves.at(np.array([start])))))
        # An area of logarithms means nothing, but their average is a geometric mean.
        area = curves.area(start, end)
        grids.append(("area", area.per_unit_of_time() if settings[LOG] else area))
    return grids
