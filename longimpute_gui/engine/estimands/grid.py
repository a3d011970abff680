"""Labelled estimates with their covariance: contrasts of the groups × functionals of time.

Every interval, band, test, table, graph and JSON key of a fit is read from a grid. The covariance
is never formed whole, so the work grows with the groups and not with their pairs.
"""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.mean import Linearised
from longimpute_gui.engine.numerics.inference.distributions import t_critical, t_p_value
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.moments import ratio


@dataclass(frozen=True, eq=False)
class Intervals:
    estimate: Floats
    se: Floats
    df: Floats
    half_width: Floats

    @classmethod
    def of(cls, estimate: Floats, se: Floats, df: Floats, level: float) -> "Intervals":
        return cls(estimate, se, df, se * t_critical(level, df))

    @property
    def lower(self) -> Floats:
        return self.estimate - self.half_width

    @property
    def upper(self) -> Floats:
        return self.estimate + self.half_width

    @property
    def with_limits(self) -> Floats:
        """The estimate, the lower and the upper limit, along a new first axis."""
        return np.array([self.estimate, self.lower, self.upper])

    @property
    def t(self) -> Floats:
        """For the hypothesis that the value is 0; NaN where there is no variance."""
        return ratio(self.estimate, self.se)

    @property
    def p(self) -> Floats:
        return t_p_value(self.t, self.df)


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
        own = Linearised(*(a - b for a, b in zip(self.own, earlier.own, strict=True)))
        return replace(
            self, own=own, spans=np.column_stack([earlier.spans[:, 0], self.spans[:, 1]])
        )

    def along(self, rows: Floats) -> "Grid":
        """These combinations of the functionals."""
        own = Linearised(self.own.values @ rows.T, rows @ self.own.gradients)
        return replace(self, own=own, spans=np.full((len(rows), 2), np.nan))

    def per_unit_of_time(self) -> "Grid":
        lengths = np.diff(self.spans)
        return replace(
            self, own=Linearised(self.own.values / lengths.T, self.own.gradients / lengths)
        )

    @property
    def values(self) -> Floats:
        """Contrasts × functionals."""
        unknown = np.isnan(self.own.values)
        values = self.contrasts.weights @ np.where(unknown, 0, self.own.values)
        return np.where(self.contrasts.involved @ unknown, np.nan, values)

    def intervals(self, level: float, progress: Progress = SILENT) -> Intervals:
        values = self.values
        variances, df = self.estimates.errors(self.contrasts.weights, self.own.gradients, progress)
        se, df = np.where(np.isnan(values), np.nan, [np.sqrt(variances), df])
        return Intervals.of(values, se, df, level)

    def covariance(self, contrast: int) -> Floats:
        """Between the functionals."""
        return self.estimates.covariance_of(self._rows(self.contrasts.weights[contrast, None]))

    def test(self, weights: Floats) -> FTest:
        """That these orthonormal contrasts of the groups are 0 in every functional, which must be
        linear."""
        return self.estimates.test(self._rows(weights))

    def _rows(self, weights: Floats) -> Floats:
        rows = np.zeros((len(weights), len(self.spans), *self.estimates.values.shape))
        for contrast, group in zip(*np.nonzero(weights), strict=True):
            rows[contrast, :, group] = weights[contrast, group] * self.own.gradients[group]
        return rows.reshape(-1, self.estimates.values.size)
