"""Rubin's rules: one answer from the analyses of several imputations."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.anova_type import anova_type_test
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.numerics.moments import ratio


@dataclass(frozen=True, eq=False, kw_only=True)
class Pooled(Estimates):
    complete: Estimates  # what the analysis would be, had the missing values been measured
    deviations: Floats  # imputations × groups × parameters, from their mean

    @property
    def count(self) -> int:
        return len(self.deviations)

    def between(self, weights: Floats, gradients: Floats) -> Floats:
        """The variance of the estimates over the imputations."""
        return np.asarray(
            (self._deviations(weights, gradients) ** 2).sum(axis=0) / (self.count - 1)
        )

    def variances(self, weights: Floats, gradients: Floats) -> Floats:
        between = (1 + 1 / self.count) * self.between(weights, gradients)
        return self.complete.variances(weights, gradients) + between

    def errors(
        self, weights: Floats, gradients: Floats, progress: Progress = SILENT
    ) -> tuple[Floats, Floats]:
        """With the df of Barnard and Rubin, Biometrika 86 (1999)."""
        within, df = self.complete.errors(weights, gradients, progress)
        between = (1 + 1 / self.count) * self.between(weights, gradients)
        share = np.minimum(ratio(between, within + between, 0.0), 1 - 1e-12)
        pooled_df = _small_sample_df(share**2 / (self.count - 1), share, df)
        if self.nesting is not None:
            # The imputations rest on the subjects, so they take none of the clusters' few df.
            pooled_df = ratio(np.ones(1), share**2 / (self.count - 1) + 1 / df, np.inf)
        # What no imputation touches is known as well as ever.
        return within + between, np.where(share > 1e-12, pooled_df, df)

    def missing_information(self, weights: Floats, gradients: Floats) -> Floats:
        total, df = self.errors(weights, gradients)
        share = ratio((1 + 1 / self.count) * self.between(weights, gradients), total, 0.0)
        return np.where(share > 0, share + (1 - share) * 2 / (df + 3), 0.0)

    def covariance(self, weights: Floats, gradients: Floats) -> Floats:
        between = (1 + 1 / self.count) * self._between(weights, gradients)
        return self.complete.covariance(weights, gradients) + between

    def test(self, weights: Floats, gradients: Floats) -> FTest:
        """D1 of Li, Raghunathan and Rubin (JASA 86, 1991), on the complete-data test's scale."""
        if self.nesting is not None:
            return anova_type_test(self, weights, gradients)
        complete = self.complete.test(weights, gradients)
        if complete.scale is None:
            traces = self.between(weights, gradients), self.complete.variances(weights, gradients)
            relative = float(ratio(traces[0].sum(), traces[1].sum(), 0.0))
        else:
            within = self.complete.covariance(weights, gradients)
            between = self._between(weights, gradients)
            precision = np.linalg.pinv(within, rtol=1e-13, hermitian=True)
            relative = float(np.sum(between * precision)) / complete.df1
        increase = (1 + 1 / self.count) * max(relative, 0.0)
        df2 = _d1_df(complete.df1, self.count, increase, complete.df2)
        return FTest(complete.f / (1 + increase), complete.df1, df2, complete.scale)

    def _between(self, weights: Floats, gradients: Floats) -> Floats:
        deviations = flat(self._deviations(weights, gradients))
        return deviations.T @ deviations / (self.count - 1)

    def _deviations(self, weights: Floats, gradients: Floats) -> Floats:
        own = np.einsum("mgp,grp->mgr", self.deviations, gradients, optimize=True)
        return np.asarray(weights @ own)


class Pool:
    """Takes the analyses one at a time, since together they can fill the memory."""

    def __init__(self, first: Estimates) -> None:
        self._first, self._values = first, [first.values]
        self._sums = [each.copy() for each in first.poolable]

    def add(self, analysis: Estimates) -> None:
        self._values.append(analysis.values)
        for total, each in zip(self._sums, analysis.poolable, strict=True):
            total += each

    def pooled(self) -> Pooled:
        complete = self._first.averaged([total / len(self._values) for total in self._sums])
        return Pooled(
            complete.values,
            complete.sources,
            complete.added,
            nesting=complete.nesting,
            complete=complete,
            deviations=np.array(self._values) - complete.values,
        )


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
