"""Pointwise and simultaneous bands, and the tests between groups."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.models.base import Curves
from longimpute_gui.engine.models.shapes import MeansShape, Shape
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.inference.estimates import Intervals, Test
from longimpute_gui.engine.numerics.linear import helmert
from longimpute_gui.engine.study.study import Study

_SMOOTH_POINTS = 81
_MOST_TABLE_TIMES = 25


@dataclass(frozen=True, eq=False)
class Bands:
    """On the working scale."""

    times: Floats
    pointwise: Intervals
    simultaneous: Intervals
    rule: str  # whose, for the simultaneous band


def table_times(study: Study) -> Floats:
    """The planned times, or round ones across the range of subjects' own."""
    times = study.distinct_times
    if study.planned or len(times) <= min(_MOST_TABLE_TIMES, study.time_count + 1):
        return times
    rough = np.ptp(times) / 8
    step = 10 ** np.floor(np.log10(rough))
    step *= next(factor for factor in (1, 2, 2.5, 5, 10) if factor * step >= rough)
    inner = np.arange(np.ceil(times[0] / step + 0.3), np.floor(times[-1] / step - 0.3) + 1) * step
    return np.array([times[0], *(float(f"{time:.12g}") + 0.0 for time in inner), times[-1]])


def smooth_times(study: Study) -> Floats:
    times = study.distinct_times
    return np.unique(np.linspace(times[0], times[-1], _SMOOTH_POINTS))


def curve_bands(
    curves: Curves,
    shape: Shape,
    times: Floats,
    level: float,
    group: int,
    minus: int | None = None,
    slopes: bool = False,
) -> Bands:
    """For one group or a difference. A difference's simultaneous band holds for all pairs."""
    if isinstance(shape, MeansShape) or not slopes:
        rows, span = shape.at(times), shape.span
    else:
        rows, span = shape.slopes(times), shape.span[1:]
    pointwise = curves.estimates.intervals(curves.rows(rows, group, minus), level)
    joint = level if minus is None else 1 - (1 - level) / len(pairs(curves))
    scheffe = curves.estimates.scheffe(curves.rows(span, group, minus), joint)
    multiplier, rule = np.full(len(times), scheffe), "Scheffé's"
    if isinstance(shape, MeansShape) or np.isinf(scheffe):
        # Šidák's bound over the planned times. It needs no inverse, so few subjects will do.
        count = len(shape.times if isinstance(shape, MeansShape) else shape.basis.nodes)
        multiplier, rule = t_critical(joint ** (1 / count), pointwise.df), "Šidák's"
    half_width = np.maximum(pointwise.se * multiplier, pointwise.half_width)
    return Bands(times, pointwise, replace(pointwise, half_width=half_width), rule)


def prediction_band(curves: Curves, bands: Bands, level: float, group: int) -> Intervals:
    """Where a new subject's value is expected."""
    mean = bands.pointwise
    sd = np.sqrt(mean.se**2 + curves.fit.scatter(bands.times)[group])
    return replace(mean, se=sd, half_width=sd * t_critical(level, mean.df))


def pairs(curves: Curves) -> list[tuple[int, int]]:
    """(group, minus): each later group against each earlier one."""
    return [(later, earlier) for earlier, later in combinations(range(curves.group_count), 2)]


def group_tests(curves: Curves, pair: tuple[int, int] | None = None) -> dict[str, Test]:
    """That the curves are "equal" and that they are "parallel": all of them, or one pair."""
    if pair is None:
        between = helmert(curves.group_count)[1:]
    else:
        between = -np.diff(np.eye(curves.group_count)[list(pair)], axis=0) / np.sqrt(2)
    span = curves.shape.span
    return {
        hypothesis: curves.estimates.test(np.asarray(np.kron(between, within)))
        for hypothesis, within in (("equal", span), ("parallel", span[1:]))
        if len(within)
    }
