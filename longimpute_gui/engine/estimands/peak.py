"""The peak velocity and its time, of a curve that has no formula for them.

The peak is the steepest of the spans whose average rates stand for the velocity. Its lower limit is
the largest Šidák lower limit, and its upper limit the largest pointwise one. The limits of its time
take in the steepest spans of the middle 95%, say, of multivariate t draws.
"""

from functools import cache

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.derived import Pairs
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.study.support import SupportedRange

_DRAWS = 1000
_MOST_SPANS = 41


@cache
def _normals() -> Floats:
    """Always the same, so that a fit needs no seed."""
    return np.random.default_rng(0).standard_normal((_MOST_SPANS, _DRAWS))


def direction(rates: Floats) -> Floats:
    """Along the last axis: −1 where the curve falls on the whole and is steepest in falling,
    unless it only returns from a greater rise."""
    steepest = np.fmax.reduce(rates, axis=-1) + np.fmin.reduce(rates, axis=-1)
    course = np.nancumsum(rates, axis=-1)
    falls = course[..., -1] < -np.maximum(course.max(axis=-1), 0)
    return np.where(falls & (steepest < 0), -1.0, 1.0)


def peaks(
    curves: Curves, pairs: Contrasts, level: float, progress: Progress
) -> list[tuple[EstimateTable, EstimateTable]]:
    """The rate and then its time: each group's own, and their differences.

    The time is unknown where the curve is steepest at an end.
    """
    each_group = Contrasts.each_group(curves.groups)
    rate, time = np.full((2, 4, len(each_group)), np.nan)  # the estimates, SEs and limits
    gradients = np.zeros((len(each_group), 1, curves.estimates.values.shape[1]))
    for period, groups in each_group.by_period(curves.support).items():
        if (grid := _rates(curves, period)) is None:
            continue
        grid = grid.across(each_group.chosen(groups))
        table, spans = grid.table(level, progress), grid.spans
        tries = min(len(spans), curves.degree or (2 if curves.has_slopes else len(spans)))
        joint = table.se * t_critical(level ** (1 / tries), table.df)
        half_width = table.half_width
        for k, group in enumerate(groups):
            progress.check()
            if np.isnan(table.estimate[k]).any():
                continue
            sign = float(direction(table.estimate[k]))
            rates = sign * table.estimate[k]
            top = int(rates.argmax())
            limits = sign * (rates - joint[k]).max(), sign * (rates + half_width[k]).max()
            rate[:, group] = sign * rates[top], table.se[k, top], *sorted(limits)
            gradients[group] = grid.own.gradients[group, top]
            if rates[top] - max(rates[0], rates[-1]) > 1e-9 * abs(rates[top]):
                drawn = _steepest_draws(rates, grid.covariance(k), table.df[k, top])
                tail = int(_DRAWS * (1 - level) / 2)
                earliest, latest = min(drawn[tail], top), max(drawn[-1 - tail], top)
                step = (spans[1, 0] - spans[0, 0]) / 2 if curves.has_slopes else 0
                time[:, group] = (
                    _vertex(spans[top - 1 : top + 2], rates[top - 1 : top + 2]),
                    spans.mean(axis=1)[drawn].std(),
                    max(spans[earliest, 0] - step, period.start),
                    min(spans[latest, 1] + step, period.end),
                )
    own = [EstimateTable.of_limits(each_group, *columns) for columns in (rate, time)]
    variances = (
        curves.estimates.variances(pairs.weights, gradients)[:, 0] if len(pairs) else np.empty(0)
    )
    which = Pairs.of(pairs, np.nan_to_num(own[0].se), variances)
    return [(table, _differences(table, pairs, which)) for table in own]


def _rates(curves: Curves, period: SupportedRange) -> Grid | None:
    if len(times := period.times) < 2 or curves.degree == 0:
        return None
    if curves.has_slopes:
        count = 2 if curves.degree in (1, 2) else _MOST_SPANS  # these are steepest at an end
        return curves.slopes(np.linspace(period.start, period.end, count))
    spans = period.rate_spans(times)
    spans = spans[np.diff(spans[:, 0], prepend=np.nan) != 0]
    if period.visits is None:
        spans = spans[~period.meets_gap(spans[:, 0], spans[:, 1])]
    if len(spans) > _MOST_SPANS:
        spans = spans[np.linspace(0, len(spans) - 1, _MOST_SPANS).round().astype(int)]
    return curves.change(spans).per_unit_of_time() if len(spans) else None


def _vertex(spans: Floats, rates: Floats) -> float:
    """Of the parabola through three rates, of which the middle one is the largest."""
    times = spans.mean(axis=1)
    before, after = np.diff(rates) / np.diff(times)
    vertex = times[:2].mean() + (times[2] - times[0]) / 2 * before / (before - after)
    return float(vertex if spans[1, 0] == spans[1, 1] else np.clip(vertex, *spans[1]))


def _steepest_draws(rates: Floats, covariance: Floats, df: float) -> Ints:
    """The place of the largest rate in each draw, in order."""
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root, since the axes' signs would differ between machines.
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    df = min(df, 1e6)
    stretch = np.sqrt(df / np.random.default_rng(1).chisquare(df, _DRAWS))
    return np.sort((rates[:, None] + root @ _normals()[: len(rates)] * stretch).argmax(axis=0))


def _differences(own: EstimateTable, contrasts: Contrasts, pairs: Pairs) -> EstimateTable:
    """From the groups' own limits, with any correlation taken to widen them (MOVER). No test."""

    def combined(first: Floats, second: Floats) -> Floats:
        a, b = first[pairs.groups], second[pairs.versus]
        return np.asarray(np.sqrt(a**2 + b**2 + 2 * np.abs(pairs.correlation * a * b)))

    estimate = own.estimate[pairs.groups] - own.estimate[pairs.versus]
    below, above = own.estimate - own.lower, own.upper - own.estimate
    lower, upper = estimate - combined(below, above), estimate + combined(above, below)
    return EstimateTable.of_limits(contrasts, estimate, combined(own.se, own.se), lower, upper)
