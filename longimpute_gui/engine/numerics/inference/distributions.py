"""The t, F, χ² and normal distributions. scipy loads on first use, to keep start-up short."""

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats

_AS_INFINITE = 1e9  # degrees of freedom


def t_critical(level: float | Floats, df: ArrayLike) -> Floats:
    """The half-width, in standard errors, of a two-sided interval."""
    from scipy import special

    return np.asarray(-special.stdtrit(_finite(df), (1 - level) / 2))


def t_p_value(t: ArrayLike, df: ArrayLike) -> Floats:
    """Two-sided."""
    from scipy import special

    return np.asarray(2 * special.stdtr(_finite(df), -np.abs(np.asarray(t, dtype=float))))


def f_critical(level: float, df1: float, df2: float) -> float:
    from scipy import special

    return float(special.fdtri(df1, min(df2, _AS_INFINITE), level))


def f_p_value(f: float, df1: float, df2: float) -> float:
    from scipy import special

    return float(special.fdtrc(df1, min(df2, _AS_INFINITE), max(f, 0.0)))


def chi2_p_value(statistic: float, df: float) -> float:
    from scipy import special

    return float(special.chdtrc(df, max(statistic, 0.0)))


def normal_quantile(probability: ArrayLike) -> Floats:
    from scipy import special

    return np.asarray(special.ndtri(np.asarray(probability, dtype=float)))


def holm(p_values: Floats) -> Floats:
    """p-values adjusted for their number along the first axis, by Holm's step-down rule.

    NaN is no test, and does not count.
    """
    order = np.argsort(p_values, axis=0)
    ranks = np.arange(len(order)).reshape(-1, *(1,) * (order.ndim - 1))
    left = np.count_nonzero(~np.isnan(p_values), axis=0) - ranks
    stepped = np.maximum.accumulate(np.take_along_axis(p_values, order, 0) * left)
    return np.take_along_axis(np.minimum(stepped, 1.0), np.argsort(order, axis=0), 0)


def _finite(df: ArrayLike) -> Floats:
    return np.asarray(np.minimum(df, _AS_INFINITE), dtype=float)
