"""Rubin's rules: one answer from the analyses of several imputations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.estimates import Estimates, Test
from longimpute_gui.engine.numerics.linear import quadratic_forms
from longimpute_gui.engine.numerics.moments import ratio


@dataclass(frozen=True, eq=False)
class Pooled(Estimates):
    complete: Estimates  # what the analysis would be, had the holes been measured
    between: Floats  # the covariance of the estimates over the imputations
    count: int

    @classmethod
    def of(cls, analyses: Sequence[Estimates]) -> "Pooled":
        values = np.array([each.values for each in analyses])
        mean, count = values.mean(axis=0), len(values)
        within = np.mean([each.covariance for each in analyses], axis=0)
        between = (values - mean).T @ (values - mean) / (count - 1)
        # Complete-data df hardly differ between imputations: take those of the most typical.
        typical = min(analyses, key=lambda each: float(np.abs(each.covariance - within).sum()))
        complete = Estimates(mean, within, typical.sources)
        total = within + (1 + 1 / count) * between
        return cls(mean, total, typical.sources, complete, between, count)

    def df(self, rows: Floats) -> Floats:
        """Barnard and Rubin, Biometrika 86 (1999)."""
        share = self._share_between(rows)
        return _small_sample_df(share**2 / (self.count - 1), share, self.complete.df(rows))

    def missing_information(self, rows: Floats) -> Floats:
        share = self._share_between(rows)
        return share + (1 - share) * 2 / (self.df(rows) + 3) * (share > 0)

    def monte_carlo_error(self, rows: Floats) -> Floats:
        return np.sqrt(np.maximum(quadratic_forms(rows, self.between), 0) / self.count)

    def test(self, rows: Floats) -> Test:
        """D1 of Li, Raghunathan and Rubin (JASA 86, 1991), on the complete-data test's scale."""
        complete = self.complete.test(rows)
        within, between = (rows @ v @ rows.T for v in (self.complete.covariance, self.between))
        if complete.scale is None:
            relative = float(ratio(np.trace(between), np.trace(within), 0.0))
        else:
            precision = np.linalg.pinv(within, rtol=1e-13, hermitian=True)
            relative = float(np.sum(between * precision)) / complete.df1
        increase = (1 + 1 / self.count) * max(relative, 0.0)
        df2 = _d1_df(complete.df1, self.count, increase, complete.df2)
        return Test(complete.f / (1 + increase), complete.df1, df2, complete.scale)

    def _share_between(self, rows: Floats) -> Floats:
        between = (1 + 1 / self.count) * quadratic_forms(rows, self.between)
        return np.clip(ratio(between, quadratic_forms(rows, self.covariance), 0.0), 0, 1 - 1e-12)


def _small_sample_df(large_reciprocal: Floats, share: Floats, complete_df: Floats) -> Floats:
    complete = np.minimum(complete_df, 1e300)
    observed = (complete + 1) / (complete + 3) * complete * (1 - share)
    return np.asarray(np.maximum(1 / (large_reciprocal + 1 / observed), 1.0))


def _d1_df(rank: float, count: int, increase: float, complete_df: float) -> float:
    """Reiter's (Biometrika 94, 2007) where it is defined, else Barnard and Rubin's reduction."""
    t = rank * (count - 1)
    if t > 4:
        a = increase * t / (t - 2)
        reduced = min(complete_df, 1e12) * (1 - 2 / (complete_df + 3))
        c1, c2 = reduced - 2 * (1 + a), reduced - 4 * (1 + a)
        if c2 > 0:
            terms = c1 / ((1 + a) ** 2 * c2) + 8 * c1 / ((1 + a) * c2**2) + 4 / ((1 + a) * c2)
            terms += 4 / (c2 * c1) + 16 * c1 / c2**3 + 8 / c2**2
            return 4 + 1 / (1 / c2 + a**2 * terms / (t - 4))
    share = np.array(increase / (1 + increase))
    large_reciprocal = 2 * share**2 / (t * (1 + 1 / rank))
    return float(_small_sample_df(large_reciprocal, share, np.array(complete_df)))
