"""Treated over control, and growth inhibition, both in percent and with limits for a ratio."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.derived import Link, Linked, inferred
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.mean import Baseline
from longimpute_gui.engine.estimands.table import EstimateTable


@dataclass(frozen=True, eq=False)
class Inhibition:
    """Either is unknown unless what it divides by is clearly above 0."""

    curves: Curves
    comparisons: Comparisons
    level: float
    log_offset: float | None
    redone: Sequence[tuple[Ints, Curves]]  # the comparisons that rest on other curves

    def treated_over_control(self, time: float, vanished: Mask) -> EstimateTable:
        """`vanished` marks the groups that are all 0 by then, whose scatter says nothing."""
        found = self._ratios(lambda curves: curves.at(np.array([time])), self.log_offset)
        weights = self.comparisons.pairs.weights
        found = found.only(~((weights < 0) @ vanished))
        is_zero = (weights > 0) @ vanished & ~np.isnan(found.estimate)
        estimate = np.where(is_zero, 0, found.estimate)
        return _in_percent(replace(found.only(~is_zero), estimate=estimate, p=found.p))

    def of_growth(self, start: float, end: float, baseline: Baseline | None) -> EstimateTable:
        """1 − the ratio of the changes. On the log scale a change is the fold change less 1.

        A `baseline` stands for the curves at `start`, where they begin later.
        """

        def change(curves: Curves) -> Grid:
            if baseline is None:
                return curves.change(np.array([[start, end]]))
            grid = curves.at(np.array([end]))
            return replace(grid, own=grid.own._replace(values=grid.own.values - baseline.value))

        less = None if self.log_offset is None else 1.0
        found = self._ratios(change, less)
        estimate, lower, upper = 1 - np.array([found.estimate, found.upper, found.lower])
        return _in_percent(replace(found, estimate=estimate, lower=lower, upper=upper))

    def _ratios(self, functional: Callable[[Curves], Grid], less: float | None) -> EstimateTable:
        """Of the one functional; or if `less` is given, of its exponential less that."""

        def derived(curves: Curves) -> Linked:
            own = functional(curves).own
            values, gradients = own.values[:, 0], own.gradients[:, 0]
            if less is None:
                return Linked(values, gradients)
            sizes = np.exp(values)
            return Linked(sizes - less, gradients * sizes[:, None], Link.LOG, -less)

        redone = [(rows, derived(curves)) for rows, curves in self.redone]
        whole, estimates = derived(self.curves), self.curves.estimates
        ratios = inferred(whole, estimates, self.comparisons, self.level, True, redone)[1]
        controls = self.comparisons.pairs.weights.argmin(axis=1)
        divisors = whole.values[controls]
        for rows, other in redone:
            divisors[rows] = other.values[controls[rows]]
        return ratios.only((divisors > 0) & ~np.isinf(ratios.upper))


def _in_percent(table: EstimateTable) -> EstimateTable:
    return replace(table, se=100 * table.se, back=partial(np.multiply, 100))
