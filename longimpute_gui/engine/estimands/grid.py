"""Labelled estimates with their covariance: contrasts of the groups × functionals of time.

The covariance is never formed whole, so the work grows with the groups and not with their pairs.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.mean import Linearised
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest

_ROUNDING = 1e-13  # of a value's size


@dataclass(frozen=True, eq=False)
class Grid:
    """On the working scale. NaN marks what cannot be estimated."""

    estimates: Estimates
    own: Linearised  # of each group, before the contrasts
    contrasts: Contrasts
    spans: Floats  # per functional, from and to; both are the same for a value at one time

    def across(self, contrasts: Contrasts) -> "Grid":
        weights = contrasts.weights @ self.contrasts.weights
        return replace(self, contrasts=replace(contrasts, weights=weights))

    def since(self, earlier: "Grid") -> "Grid":
        """The change from each of its functionals to each of these."""
        change = self.own.values - earlier.own.values
        change[np.abs(change) < _ROUNDING * np.abs(self.own.values)] = 0
        own = Linearised(change, self.own.gradients - earlier.own.gradients)
        starts = np.broadcast_to(earlier.spans[:, 0], len(self.spans))
        return replace(self, own=own, spans=np.column_stack([starts, self.spans[:, 1]]))

    def beside(self, other: "Grid") -> "Grid":
        """These functionals, and then the other's."""
        own = Linearised(
            *(np.concatenate(both, 1) for both in zip(self.own, other.own, strict=True))
        )
        return replace(self, own=own, spans=np.vstack([self.spans, other.spans]))

    def along(self, rows: Floats) -> "Grid":
        """These combinations of the functionals."""
        own = Linearised(self.own.values @ rows.T, rows @ self.own.gradients)
        return replace(self, own=own, spans=np.full((len(rows), 2), np.nan))

    def scaled(self, factors: ArrayLike) -> "Grid":
        """With one factor for all functionals, or one for each."""
        column = np.reshape(factors, (-1, 1))
        own = Linearised(self.own.values * column.T, self.own.gradients * column)
        return replace(self, own=own)

    def per_unit_of_time(self) -> "Grid":
        return self.scaled(1 / np.diff(self.spans))

    def only(self, known: Mask) -> "Grid":
        """With the other functionals unknown."""
        return replace(self, own=self.own._replace(values=np.where(known, self.own.values, np.nan)))

    @property
    def values(self) -> Floats:
        """Contrasts × functionals."""
        unknown = np.isnan(self.own.values)
        values = self.contrasts.weights @ np.where(unknown, 0, self.own.values)
        return np.where(self.contrasts.involved @ unknown, np.nan, values)

    def table(self, level: float, progress: Progress = SILENT) -> EstimateTable:
        values = self.values
        variances, df = self.estimates.errors(self.contrasts.weights, self.own.gradients, progress)
        se, df = np.where(np.isnan(values), np.nan, [np.sqrt(variances), df])
        start, end = np.where(np.isnan(values), np.nan, self.spans.T[:, None])
        sides = None
        if self.estimates.sides is not None:
            sides = self.estimates.side_errors(self.contrasts.weights, self.own.gradients)
        if self.estimates.least_df is not None:
            df = np.maximum(df, self.estimates.side_df(self.contrasts.weights, self.own.gradients))
        table = EstimateTable.of(self.contrasts, values, se, df, level, sides)
        return replace(table, start=start, end=end)

    def covariance(self, contrast: int) -> Floats:
        """Between the functionals."""
        return self.estimates.covariance(self.contrasts.weights[contrast, None], self.own.gradients)

    def test(self, weights: Floats) -> FTest:
        """That these orthonormal contrasts of the groups are 0 in every functional, which must be
        linear."""
        return self.estimates.test(weights, self.own.gradients)
