"""Wald's F test of several contrasts at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference import distributions
from longimpute_gui.engine.numerics.inference.variability import (
    DeltaMethod,
    Variability,
    Wishart,
    covariance_in,
)
from longimpute_gui.engine.numerics.linear import SINGULAR

# With fewer denominator df than this, or than its numerator has, an approximate Wald test
# neither holds its level nor has power.
_LEAST_WALD_DF = 5.0
DF_PER_CONTRAST = 2.0  # that it needs of each group that has a covariance of its own


@dataclass(frozen=True)
class FTest:
    f: float
    df1: float
    df2: float
    # F = scale · Wald's statistic / df1. None for the ANOVA-type statistic, which inverts nothing.
    scale: float | None

    @cached_property
    def p(self) -> float:
        return distributions.f_p_value(self.f, self.df1, self.df2)


Share = tuple[Variability, Floats]  # a source that a contrast involves, and the columns that do


def wald_test(
    contrast: Floats, values: Floats, covariance: Floats, shares: Sequence[Share]
) -> FTest | None:
    """That `contrast` gives 0, or None where the subjects are too few for this test.

    Its rows are orthonormal, and `covariance` is its own.
    """
    plain = [covariance_in(source.blocks, own) for source, own in shares]
    variances, axes = np.linalg.eigh(sum(plain, np.zeros_like(covariance)))
    largest = max((np.linalg.diagonal(source.blocks).max() for source, _ in shares), default=0)
    varies = variances > SINGULAR**1.3 * max(largest, 0)
    if not (rank := int(varies.sum())):
        return None
    whiten = (axes[:, varies] / np.sqrt(variances[varies])).T
    first, second = np.sum([source.moments(whiten @ own) for source, own in shares], axis=0)
    scale, df2 = _f_approximation(rank, float(first), float(second))
    exact = rank == len(contrast) and len(shares) == 1 and isinstance(shares[0][0], Wishart)
    exact = bool(exact and _is_hotelling(rank, first, second))
    exact |= any(isinstance(source, DeltaMethod) and source.as_published for source, _ in shares)
    least = max(_LEAST_WALD_DF, rank) - 1e-6  # with no missing values df2 is whole
    if rank > 1 and df2 < (0.5 if exact else least):
        return None
    if rank > 1 and not exact and len(shares) > 1 and any(_is_thin(*share) for share in shares):
        return None
    departure = whiten @ contrast @ values
    wald = departure @ np.linalg.solve(whiten @ covariance @ whiten.T, departure)
    return FTest(float(scale * wald / rank), rank, df2, scale)


def _effective_df(source: Variability, rows: Floats) -> float:
    """The df of a sample covariance matrix that would vary as much."""
    share = covariance_in(source.blocks, rows)
    if (size := np.trace(share)) <= 0 or (second := source.moments(rows / np.sqrt(size))[1]) <= 0:
        return np.inf
    return float(1 + np.sum((share / size) ** 2)) / second


def _is_thin(source: Variability, rows: Floats) -> bool:
    """Whether the source has too few subjects for Wald's test of these rows.

    The test's own df depend on the spreads. Judged by them, Wald's test would be chosen just when
    a small group's spread happens to look small.
    """
    rows = rows[rows.any(axis=1)]
    rank = np.linalg.matrix_rank(rows)
    return bool(_effective_df(source, rows) + 0.25 < DF_PER_CONTRAST * rank)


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
