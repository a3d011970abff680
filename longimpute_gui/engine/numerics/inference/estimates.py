"""Intervals and tests for linear functions of estimates: one mechanism for every curve model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference import distributions
from longimpute_gui.engine.numerics.inference.variability import Variability, Wishart
from longimpute_gui.engine.numerics.linear import SINGULAR, block_diagonal, quadratic_forms
from longimpute_gui.engine.numerics.moments import ratio

# With fewer denominator df than this, or than its numerator has, an approximate Wald test
# neither holds its level nor has power.
_LEAST_WALD_DF = 5.0
_DF_PER_CONTRAST = 2.0  # that it needs of each group that has a covariance of its own


@dataclass(frozen=True)
class Test:
    f: float
    df1: float
    df2: float
    # F = scale · Wald's statistic / df1. None for the ANOVA-type statistic, which inverts nothing.
    scale: float | None

    @property
    def p(self) -> float:
        return distributions.f_p_value(self.f, self.df1, self.df2)


@dataclass(frozen=True, eq=False)
class Intervals:
    estimate: Floats
    se: Floats
    df: Floats
    half_width: Floats

    @property
    def lower(self) -> Floats:
        return self.estimate - self.half_width

    @property
    def upper(self) -> Floats:
        return self.estimate + self.half_width

    @property
    def p(self) -> Floats:
        """For the hypothesis that the value is 0; NaN where there is no variance."""
        return distributions.t_p_value(ratio(self.estimate, self.se), self.df)


@dataclass(frozen=True, eq=False)
class Estimates:
    values: Floats
    covariance: Floats
    sources: tuple[Variability, ...]  # independent, and each for the next stretch of `values`

    @staticmethod
    def stacked(independent: Sequence["Estimates"]) -> "Estimates":
        return Estimates(
            np.concatenate([each.values for each in independent]),
            block_diagonal([each.covariance for each in independent]),
            tuple(source for each in independent for source in each.sources),
        )

    def df(self, rows: Floats) -> Floats:
        """Satterthwaite's, for each row's linear function."""
        variance = quadratic_forms(rows, self._unadjusted)
        # Scaled first, so that very small or large units cannot overflow the fourth powers.
        first, _ = self._moments(
            (rows * np.sqrt(ratio(np.ones(1), variance, 0.0))[:, None])[:, None]
        )
        return np.maximum(ratio(np.full(1, 2.0), first, np.inf), 1.0)

    def intervals(self, rows: Floats, level: float) -> Intervals:
        se = np.sqrt(np.maximum(quadratic_forms(rows, self.covariance), 0))
        df = self.df(rows)
        return Intervals(rows @ self.values, se, df, se * distributions.t_critical(level, df))

    def scheffe(self, span: Floats, level: float) -> float:
        """The multiple of the SE that covers all combinations of the rows at once; may be inf."""
        test = self.test(span)
        if test.scale is None:
            return np.inf
        critical = distributions.f_critical(level, test.df1, test.df2)
        return float(np.sqrt(test.df1 * critical / test.scale))

    def test(self, rows: Floats) -> Test:
        """That all the rows' functions are 0. The rows should be orthonormal."""
        white = _whitened(rows, self._unadjusted)
        rank = len(white)
        if rank == 0:  # nothing varies, so any departure beyond rounding is certain
            departs = np.abs(rows @ self.values).max() > 1e-10 * np.abs(self.values).max()
            return Test(np.inf if departs else 0.0, len(rows), np.inf, None)
        first, second = (float(moment[0]) for moment in self._moments(white[None]))
        scale, df2 = _f_approximation(rank, first, second)
        involved = [(source, own) for source, own in self._by_source(rows) if own.any()]
        exact = rank == len(rows) and len(involved) == 1 and isinstance(involved[0][0], Wishart)
        exact = exact and _is_hotelling(rank, first, second)
        thin = len(involved) > 1 and any(_is_thin(*each) for each in involved)
        if rank > 1 and (df2 < 0.5 if exact else thin or df2 < max(_LEAST_WALD_DF, rank)):
            return self._anova_type_test(rows)
        departure = white @ self.values
        wald = departure @ np.linalg.solve(white @ self.covariance @ white.T, departure)
        return Test(float(scale * wald / rank), rank, df2, scale)

    def _anova_type_test(self, rows: Floats) -> Test:
        """For more contrasts than the subjects can support: Box's approximation.

        The numerator's df use unbiased traces. The denominator's use the plain ones: with unbiased
        ones there, a 5% test of groups of 8, 4 and 4 rejects 9%.
        """
        rows = rows / np.sqrt(quadratic_forms(rows, self._unadjusted).sum())
        total = rows @ self._unadjusted @ rows.T
        trace_squared, square_trace, noise = 1.0, float(np.sum(total**2)), 0.0
        for source, own in self._by_source(rows):
            share = own @ source.covariance @ own.T
            a, b = float(np.trace(share)) ** 2, float(np.sum(share**2))
            if np.isfinite(df := max(_effective_df(source, own), 2.0)):
                factor = df / ((df - 1) * (df + 2))
                unbiased = max(factor * (df * b - a), a / len(rows))
                trace_squared += factor * ((df + 1) * a - 2 * b) - a
                square_trace += unbiased - b
                noise += b / df
        f = np.sum((rows @ self.values) ** 2) / quadratic_forms(rows, self.covariance).sum()
        df1 = float(np.clip(trace_squared / square_trace, 1, len(rows)))
        return Test(float(f), df1, max(1 / noise, 1.0) if noise else np.inf, None)

    @cached_property
    def _unadjusted(self) -> Floats:
        return block_diagonal([source.covariance for source in self.sources])

    def _by_source(self, rows: Floats) -> Iterator[tuple[Variability, Floats]]:
        return zip(self.sources, np.split(rows, len(self.sources), axis=-1), strict=True)

    def _moments(self, contrasts: Floats) -> Floats:
        each = [source.moments(own) for source, own in self._by_source(contrasts)]
        return np.asarray(np.sum(each, axis=0))


def _effective_df(source: Variability, rows: Floats) -> float:
    """Those of a sample covariance matrix that would vary as much."""
    share, second = rows @ source.covariance @ rows.T, float(source.moments(rows[None])[1][0])
    return float(np.trace(share) ** 2 + np.sum(share**2)) / second if second > 0 else np.inf


def _is_thin(source: Variability, rows: Floats) -> bool:
    """Judged by the group's size. Judged by the test's own df, which depend on the spreads, Wald's
    test would be chosen just when a small group's spread happens to look small.
    """
    return bool(_effective_df(source, rows) + 0.25 < _DF_PER_CONTRAST * np.linalg.matrix_rank(rows))


def _whitened(rows: Floats, covariance: Floats) -> Floats:
    """Combinations of the rows with unit covariance. Those with no variance are dropped."""
    variances, axes = np.linalg.eigh(rows @ covariance @ rows.T)
    varies = variances > SINGULAR**1.3 * max(np.diag(covariance).max(), 0)
    return np.asarray((axes[:, varies] / np.sqrt(variances[varies])).T @ rows)


def _is_hotelling(rank: int, first: float, second: float) -> bool:
    return abs(first * (rank + 1) - 2 * second) <= 1e-6 * second


def _f_approximation(rank: int, first: float, second: float) -> tuple[float, float]:
    """Scale and denominator df that make Wald's statistic over its rank nearly F."""
    if second <= 0:
        return 1.0, np.inf
    if rank == 1:
        return 1.0, max(2 / second, 1.0)
    # Hotelling's T² on the Wishart df that has the same A₂ (Zhang, Technometrics 54, 2012).
    df = rank * (rank + 1) / second
    hotelling = (df - rank + 1) / df, df - rank + 1
    if _is_hotelling(rank, first, second) or df < rank + 4:
        return hotelling
    # Kenward and Roger match two moments, which exist only with enough df.
    b = (first + 6 * second) / (2 * rank)
    g = ((rank + 1) * first - (rank + 4) * second) / ((rank + 2) * second)
    c1, c2, c3 = np.array([g, rank - g, rank + 2 - g]) / (3 * rank + 2 * (1 - g))
    mean = 1 / (1 - second / rank)
    spread = (1 + c1 * b) / (mean * (1 - c2 * b)) ** 2 / (1 - c3 * b) if c3 * b < 1 else 0.0
    if spread <= 1:
        return hotelling
    df2 = 4 + (rank + 2) / (spread - 1)
    return float(df2 / (mean * (df2 - 2))), float(df2)
