"""Treated over control, and growth inhibition, both in percent and with limits for a ratio."""

import numpy as np

from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.derived import Figures, Link, Linked, inferred
from longimpute_gui.engine.estimands.grid import Grid


def treated_over_control(
    curves: Curves, pairs: Contrasts, time: float, level: float, log_offset: float | None
) -> Figures:
    estimate, se, lower, upper, p = _ratios(curves.at(np.array([time])), pairs, level, log_offset)
    return Figures(100 * estimate, 100 * se, 100 * lower, 100 * upper, p)


def growth_inhibition(
    curves: Curves, pairs: Contrasts, span: tuple[float, float], level: float, is_log: bool
) -> Figures:
    """1 − the ratio of the changes. On the log scale a change is the fold change less 1."""
    changes = curves.change(np.array([span]))
    estimate, se, lower, upper, p = _ratios(changes, pairs, level, 1.0 if is_log else None)
    return Figures(100 * (1 - estimate), 100 * se, 100 * (1 - upper), 100 * (1 - lower), p)


def _ratios(grid: Grid, pairs: Contrasts, level: float, less: float | None) -> Figures:
    """Of the grid's one functional; or if `less` is given, of its exponential less that."""
    values, gradients = grid.own.values[:, 0], grid.own.gradients[:, 0]
    derived = Linked(values, gradients)
    if less is not None:
        sizes = np.exp(values)
        derived = Linked(sizes - less, gradients * sizes[:, None], Link.LOG, -less)
    return inferred(derived, grid.estimates, pairs, level, as_ratio=True)[1]
