"""Dunnett's adjustment for comparisons with one control, each with its own df.

Dunnett, JASA 50 (1955); for unequal variances, Hasler and Hothorn, Biom J 50 (2008).
"""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import t_p_value

_CONTROL = np.arange(0.0625, 9, 0.125)  # the control's standardised error, or minus that
_LIMITS = 8 * np.linspace(0, 1, 49) ** 1.5
_STEPS = np.linspace(-12, 6, 37)


def dunnett(t: Floats, df: Floats, shares: Floats) -> Floats:
    """Two-sided p-values. `shares` are the control's, of each comparison's variance.

    It is the plain p times how much more often the largest |t| passes a limit than one does. That
    factor is smooth, so coarse grids give it to three digits however small p is.
    """
    from scipy import special

    p, known = t_p_value(t, df), ~np.isnan(t)
    if known.sum() < 2:
        return p
    t, df = np.abs(t[known, None]), np.minimum(df[known, None], 1e7)
    shares = np.clip(shares[known, None, None], 0, 0.99)
    shifts, rest = np.sqrt(shares) * _CONTROL, np.sqrt(1 - shares)
    each = sum(special.ndtr((sign * shifts - _LIMITS[:, None]) / rest) for sign in (1, -1))
    any_of_them = -np.expm1(np.log1p(-np.minimum(each, 1 - 1e-16)).sum(axis=0))
    density = np.exp(-(_CONTROL**2) / 2)
    factors = (any_of_them @ density) / (np.mean(each, axis=0) @ density)
    # The SE's own error, in logarithms, around where it weighs most for this t.
    logs = np.log(df / (df + t**2)) / 2 + _STEPS / np.sqrt(2 * df)
    limits = t * np.exp(logs)
    weights = df * (logs - np.expm1(2 * logs) / 2) + special.log_ndtr(-limits)
    weights = np.exp(weights - weights.max(axis=1, keepdims=True))
    factor = (weights * np.interp(limits, _LIMITS, factors)).sum(axis=1) / weights.sum(axis=1)
    p[known] = np.minimum(p[known] * factor, 1.0)
    return p
