"""Pointwise, simultaneous and prediction bands."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.table import MEAN, EstimateTable, Quantity, Unit
from longimpute_gui.engine.numerics.inference.distributions import f_critical, t_critical, t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.support import SupportedRange

VELOCITY = Quantity("velocity", "Velocity", Unit.VELOCITY)

_MOST_TUBES = 100  # per contrast; more are interpolated
_AtTimes = Callable[[Floats, Curves, SupportedRange], Grid]


class Bands(NamedTuple):
    times: Floats
    pointwise: EstimateTable
    simultaneous: EstimateTable  # over the supported times; of differences, for all of them at once
    rules: frozenset[str]  # whose, for the simultaneous band
    adjusted: EstimateTable | None = None  # of differences: at each time, for their number

    @property
    def tested(self) -> EstimateTable:
        """The limits that go with the p-values."""
        return self.adjusted or self.pointwise

    def on(self, scale: Scale) -> "Bands":
        return self._replace(
            pointwise=self.pointwise.on(scale), simultaneous=self.simultaneous.on(scale)
        )


def values_at(times: Floats, curves: Curves, period: SupportedRange) -> Grid:
    """Unknown at a planned time when one of the groups was not measured."""
    grid = curves.at(times)
    return grid if curves.mean.known_between else grid.only(np.isin(times, period.visits or ()))


def value_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands:
    return _bands(MEAN, values_at, curves, contrasts, times, level, progress)


def velocity_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands | None:
    """A formula's slope. Of any other curve, average rates: a slope would rest on its shape."""
    if curves.degree == 0 or len(times) < 2:
        return None

    def rates(at: Floats, curves: Curves, period: SupportedRange) -> Grid:
        if curves.has_slopes:
            return curves.slopes(at)
        spans = period.rate_spans(at)
        known = ~np.isnan(spans[:, 0])
        spans[~known] = times[[0, -1]]
        return curves.change(spans).per_unit_of_time().only(known)

    return _bands(VELOCITY, rates, curves, contrasts, times, level, progress)


def prediction_band(curves: Curves, bands: Bands, level: float) -> EstimateTable:
    """Where a new subject's value is expected, from each group's `bands`."""
    mean = bands.pointwise
    sd = np.sqrt(mean.se**2 + curves.scatter(bands.times))
    critical = t_critical(level, mean.df)
    if curves.logs is None:
        sides = np.sqrt(np.array([mean.se_below, mean.se_above]) ** 2 + curves.scatter(bands.times))
        return replace(mean, se=sd, se_below=sides[0], se_above=sides[1]).with_critical(critical)
    # The log-normal law with that mean and SD.
    size = np.maximum(mean.estimate + curves.logs.offset, 0)
    variance = np.log1p(ratio(sd, size, 0.0) ** 2)
    spreads = np.multiply.outer([-1, 1], critical * np.sqrt(variance))
    lower, upper = size * np.exp(np.minimum(spreads - variance / 2, 50)) - curves.logs.offset
    return replace(mean, se=sd, lower=lower, upper=upper)


def _bands(
    quantity: Quantity,
    functional: _AtTimes,
    curves: Curves,
    contrasts: Contrasts,
    times: Floats,
    level: float,
    progress: Progress,
) -> Bands:
    table = curves.tabulated(partial(functional, times), contrasts, level, progress)
    table = replace(table, quantity=quantity)
    joint = 1 - (1 - level) / len(contrasts) if contrasts.compares else level
    multipliers, rules = np.empty_like(table.df), set()
    for period, rows in contrasts.by_period(curves.support).items():
        progress.check()
        shared, some, df = curves.within(period), contrasts.chosen(rows), table.df[rows]
        if curves.degree is not None:
            terms = shared.terms_from(1 if quantity is VELOCITY else 0)
            multipliers[rows], names = _scheffe(curves, terms, some, df, joint, progress)
            rules |= names
        elif curves.mean.known_between:
            fine = functional(replace(period, visits=None).times, shared, period)
            multipliers[rows] = _tube(_turns(fine, some, progress)[:, None], df, joint)
            rules.add("the tube")
        else:
            distinct = np.unique(functional(period.times, shared, period).spans, axis=0)
            multipliers[rows] = _sidak(int((distinct[:, 1] != curves.anchor).sum()), df, joint)
            rules.add("Šidák's")
    widest = np.maximum(multipliers, t_critical(level, table.df))
    return Bands(times, table, table.with_critical(widest), frozenset(rules))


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
    """The critical values by Hotelling's volume of a tube."""
    from scipy.optimize.elementwise import find_root

    def excess(limit: Floats, turns: Floats, df: Floats) -> Floats:
        crossings = turns / np.pi * np.exp(-(df - 1) / 2 * np.log1p(limit**2 / df))
        return np.asarray(np.log((t_p_value(limit, df) + crossings) / (1 - level)))

    df = np.minimum(df, 1e9)
    if df.shape[1] > _MOST_TUBES:  # its logarithm is all but straight in 1 / df
        least, most = (end.reduce(1 / df, axis=1) for end in (np.fmin, np.fmax))
        nodes = np.linspace(least, most, _MOST_TUBES // 6, axis=1)
        logs = np.log(_tube(turns, 1 / nodes, level))
        return np.exp(list(map(np.interp, 1 / df, nodes, logs)))
    low, high = t_critical(level, df), t_critical(1 - (1 - level) / 500, df)
    found = find_root(excess, (low, high), args=(turns, df), tolerances={"xrtol": 1e-9})
    # With no turns, or with one df, the root lies at or beyond an end.
    return np.where(found.success, found.x, np.where(excess(high, turns, df) > 0, high, low))
