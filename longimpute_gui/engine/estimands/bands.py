"""Pointwise, simultaneous and prediction bands."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid, Intervals
from longimpute_gui.engine.numerics.inference.distributions import f_critical, t_critical, t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.support import SupportedRange

Functional = Callable[
    [Curves, SupportedRange, Floats], Grid
]  # at these times, for groups with this reach


@dataclass(frozen=True, eq=False)
class Bands:
    """Contrasts × times, on the working scale."""

    contrasts: Contrasts
    times: Floats
    spans: Floats  # with a last axis for from and to
    pointwise: Intervals
    simultaneous: Intervals  # over the supported times; of differences, for all of them at once
    supported: Mask
    rules: frozenset[str]  # whose, for the simultaneous band


def value_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands:
    def values(curves: Curves, period: SupportedRange, at: Floats) -> Grid:
        grid = curves.at(at)
        return grid if curves.mean.known_between else _only(grid, np.isin(at, period.visits or ()))

    return _bands(curves, values, 0, contrasts, times, level, progress)


def velocity_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands | None:
    """A formula's slope. Of any other curve, average rates: a slope would rest on its shape."""
    if curves.degree == 0 or len(times) < 2:
        return None

    def rates(curves: Curves, period: SupportedRange, at: Floats) -> Grid:
        if curves.has_slopes:
            return curves.slopes(at)
        known = ~np.isnan(spans := period.rate_spans(at))[:, 0]
        spans[~known] = times[[0, -1]]
        return _only(curves.change(spans).per_unit_of_time(), known)

    return _bands(curves, rates, 1, contrasts, times, level, progress)


def prediction_band(curves: Curves, bands: Bands, level: float) -> Intervals:
    """Where a new subject's value is expected, from each group's `bands`."""
    mean = bands.pointwise
    sd = np.sqrt(mean.se**2 + curves.scatter(bands.times))
    return Intervals.of(mean.estimate, sd, mean.df, level)


def _only(grid: Grid, known: Mask) -> Grid:
    return replace(grid, own=grid.own._replace(values=np.where(known, grid.own.values, np.nan)))


def _bands(
    curves: Curves,
    functional: Functional,
    lowest_term: int,
    contrasts: Contrasts,
    times: Floats,
    level: float,
    progress: Progress,
) -> Bands:
    """`lowest_term` is the first that the functional depends on, if it is a polynomial's."""
    joint = 1 - (1 - level) / len(contrasts) if contrasts.compares else level
    shape, rules = (len(contrasts), len(times)), set()
    columns, spans, supported = np.empty((5, *shape)), np.empty((*shape, 2)), np.empty(shape, bool)
    for period, rows in contrasts.by_period(curves.support).items():
        progress.check()
        shared = curves.within(period)
        grid = functional(shared, period, times).across(contrasts.chosen(rows))
        each = grid.intervals(level, progress)
        spans[rows] = np.where(np.isnan(each.estimate)[..., None], np.nan, grid.spans)
        supported[rows] = curves.supports(period, spans[rows]).all(axis=2)
        if curves.degree is not None:
            terms = shared.terms_from(lowest_term)
            multipliers, names = _scheffe(curves, terms, grid.contrasts, each.df, joint, progress)
        elif curves.mean.known_between:
            fine = replace(period, visits=None).times
            turns = _turns(functional(shared, period, fine), grid.contrasts, progress)
            multipliers, names = _tube(turns[:, None], each.df, joint), {"the tube"}
        else:
            distinct = np.unique(functional(shared, period, period.times).spans, axis=0)
            count = int((distinct[:, 1] != curves.anchor).sum())
            multipliers, names = _sidak(count, each.df, joint), {"Šidák's"}
        rules |= names
        widest = np.maximum(each.se * multipliers, each.half_width)
        columns[:, rows] = each.estimate, each.se, each.df, each.half_width, widest
    limits = Intervals(*columns[:4]), Intervals(*columns[[0, 1, 2, 4]])
    return Bands(contrasts, times, spans, *limits, supported, frozenset(rules))


def _sidak(count: int, df: Floats, level: float) -> Floats:
    return t_critical(level ** (1 / max(count, 1)), df)


def _scheffe(
    curves: Curves, terms: Grid, contrasts: Contrasts, df: Floats, level: float, progress: Progress
) -> tuple[Floats, set[str]]:
    """Šidák's over the times needs no inverse, so it serves where the subjects are too few."""
    assert curves.polynomial is not None
    multipliers, names = np.empty_like(df), set()
    for k, weights in enumerate(contrasts.weights):
        progress.check()
        if (test := terms.test(weights[None])).scale is None:
            multipliers[k] = _sidak(len(curves.polynomial.basis.nodes), df[k], level)
        else:
            multipliers[k] = np.sqrt(test.df1 * f_critical(level, test.df1, test.df2) / test.scale)
        names.add("Šidák's" if test.scale is None else "Scheffé's")
    return multipliers, names


def _turns(fine: Grid, contrasts: Contrasts, progress: Progress) -> Floats:
    """Per contrast, the sum of the angles between neighbouring estimates."""
    if (count := len(fine.spans)) < 2:
        return np.zeros(len(contrasts))
    both = fine.along(np.vstack([np.eye(count), np.diff(np.eye(count), axis=0)]))
    progress.check()
    variances = fine.estimates.variances(contrasts.weights, both.own.gradients)
    sds, steps = np.sqrt(variances[:, :count]), variances[:, count:]
    cosines = 1 - ratio(steps - np.diff(sds) ** 2, 2 * sds[:, 1:] * sds[:, :-1], 0.0)
    return np.asarray(np.arccos(np.clip(cosines, -1, 1)).sum(axis=1))


def _tube(turns: Floats, df: Floats, level: float) -> Floats:
    """Hotelling's volume of a tube, solved by bisection on the pointwise level."""
    df = np.minimum(df, 1e9)
    low, high = np.log([t_critical(level, df), t_critical(1 - (1 - level) / 500, df)])
    for _ in range(30):
        limit = np.exp(middle := (low + high) / 2)
        crossings = turns / np.pi * np.exp(-(df - 1) / 2 * np.log1p(limit**2 / df))
        too_often = t_p_value(limit, df) + crossings > 1 - level
        low, high = np.where(too_often, middle, low), np.where(too_often, high, middle)
    return np.asarray(np.exp(high))
