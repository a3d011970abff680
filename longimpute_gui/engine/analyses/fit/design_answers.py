"""The numbers that a design adds to a fit: of its factors, and of its covariates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Courses, bands_at
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import lacks_its_start
from longimpute_gui.engine.analyses.fit.questions import BETWEEN, supported_range
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands import crossed
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.effects import TermTest, type_three
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.study.design import Covariate, Crossing
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.support import common


class FactorAnswers(NamedTuple):
    means: Courses
    overall: Courses  # differences of those means
    within: Courses  # the same differences, at each level of the other factor in turn


class Interplay(NamedTuple):
    """Of 2 × 2, in the change over `times`: each treatment alone, both, and their interaction."""

    times: tuple[float, ...]
    intervals: Intervals


class CovariateAnswer(NamedTuple):
    covariate: Covariate
    column: int  # of the covariate's
    times: Floats | None  # None for one effect at all times
    intervals: Intervals


@dataclass(frozen=True, eq=False)
class DesignAnswers:
    effects: list[TermTest]
    factors: tuple[FactorAnswers, ...]
    interplay: Interplay | None
    covariates: list[CovariateAnswer]


def design_answers(fitted: Fitted, progress: Progress) -> DesignAnswers:
    curves, crossing = fitted.curves.free, fitted.study.crossing
    effects = type_three(curves, crossing, progress) if crossing or curves.adjustment else []
    if crossing is None:
        return DesignAnswers(effects, (), None, list(_covariates(fitted)))
    factors = tuple(_factor(fitted, crossing, factor, progress) for factor in range(2))
    return DesignAnswers(effects, factors, _interplay(fitted, crossing), list(_covariates(fitted)))


def _factor(fitted: Fitted, crossing: Crossing, factor: int, progress: Progress) -> FactorAnswers:
    def courses(contrasts: Contrasts) -> Courses:
        return Courses(bands_at(fitted, contrasts, fitted.times, progress), None)

    names = crossed.level_names(crossing, factor)
    control = None if factor or crossing.of_arms else control_of(fitted.study, fitted.settings)
    means = courses(crossed.averaged(crossing, factor, Contrasts.each_group(names)))
    pairs, ses = Contrasts.between(names, control), means.values.pointwise.se
    simple = crossed.simple_effects(crossing, fitted.study.group_names, factor, control)
    overall = courses(crossed.averaged(crossing, factor, pairs)).tested(pairs, ses, progress)
    return FactorAnswers(means, overall, courses(simple).tested(simple, ses, progress))


def _interplay(fitted: Fitted, crossing: Crossing) -> Interplay | None:
    curves = fitted.curves.free.within(period := common(fitted.curves.support))
    times = fitted.settings[BETWEEN] or supported_range(curves, period)
    if len(crossing.places) != 4 or not times or times[0] == times[1]:
        return None
    if not curves.supports(period, times).all():
        return None
    order = [crossing.places.index(place) for place in ((0, 0), (1, 0), (0, 1), (1, 1))]
    signs = np.array([[-1, 1, 0, 0], [-1, 0, 1, 0], [-1, 0, 0, 1], [1, -1, -1, 1]])
    contrasts = Contrasts(signs @ np.eye(4)[order], ("",) * 4, ("",) * 4)
    grid = curves.change(np.array([times]))
    if lacks_its_start(fitted) and not fitted.settings[BETWEEN]:
        grid = curves.at(np.array(times := times[1:]))
    grid = grid.across(contrasts)
    return Interplay(times, grid.intervals(fitted.settings[LEVEL]))


def _covariates(fitted: Fitted) -> Iterator[CovariateAnswer]:
    curves = fitted.curves.free
    if curves.adjustment is None:
        return
    times = fitted.times[fitted.times != curves.anchor]
    if not curves.mean.known_between or curves.summary is not None:
        times = times[np.isin(times, curves.adjustment.basis.corners)]
    for each, rows in curves.adjustment.rows(times):
        for column, own in enumerate(rows):
            grid = curves.combinations(own)
            grid = grid.across(grid.contrasts.chosen(np.arange(1)))
            when = times if each.by_time else None
            yield CovariateAnswer(each, column, when, grid.intervals(fitted.settings[LEVEL]))
