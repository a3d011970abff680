"""Pointwise, simultaneous and prediction bands."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid, Intervals
from longimpute_gui.engine.numerics.inference.distributions import f_critical, t_critical


@dataclass(frozen=True, eq=False)
class Bands:
    """Contrasts × times, on the working scale."""

    grid: Grid
    times: Floats
    pointwise: Intervals
    simultaneous: Intervals  # of differences, for all of them at once
    rules: frozenset[str]  # whose, for the simultaneous band


def value_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands:
    if curves.degree is None:
        return _bands(curves.at(times).across(contrasts), times, level, len(times), None, progress)
    return _polynomial_bands(curves, curves.at(times).across(contrasts), 0, level, progress)


def velocity_bands(
    curves: Curves, contrasts: Contrasts, times: Floats, level: float, progress: Progress = SILENT
) -> Bands:
    return _polynomial_bands(curves, curves.slopes(times).across(contrasts), 1, level, progress)


def _polynomial_bands(
    curves: Curves, grid: Grid, lowest: int, level: float, progress: Progress
) -> Bands:
    assert curves.polynomial is not None
    count = len(curves.polynomial.basis.nodes)
    return _bands(grid, grid.spans[:, 0], level, count, curves.terms_from(lowest), progress)


def _bands(
    grid: Grid, times: Floats, level: float, count: int, terms: Grid | None, progress: Progress
) -> Bands:
    """By Scheffé's rule over `terms`. Šidák's over `count` times needs no inverse, so it serves
    where there are no terms, or too few subjects for them."""
    pointwise, contrasts = grid.intervals(level, progress), grid.contrasts
    joint = 1 - (1 - level) / len(contrasts) if contrasts.compares else level
    multipliers, rules = np.empty_like(pointwise.se), set()
    for k, weights in enumerate(contrasts.weights):
        progress.check()
        if terms is not None and (test := terms.test(weights[None])).scale is not None:
            multipliers[k] = np.sqrt(test.df1 * f_critical(joint, test.df1, test.df2) / test.scale)
            rules.add("Scheffé's")
        else:
            multipliers[k] = t_critical(joint ** (1 / count), pointwise.df[k])
            rules.add("Šidák's")
    half_width = np.maximum(pointwise.se * multipliers, pointwise.half_width)
    return Bands(
        grid, times, pointwise, replace(pointwise, half_width=half_width), frozenset(rules)
    )


def prediction_band(curves: Curves, bands: Bands, level: float) -> Intervals:
    """Where a new subject's value is expected, from each group's `bands`."""
    mean = bands.pointwise
    sd = np.sqrt(mean.se**2 + curves.scatter(bands.times))
    return Intervals.of(mean.estimate, sd, mean.df, level)
