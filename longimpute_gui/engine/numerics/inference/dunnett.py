"""Dunnett's adjustment for comparisons with one control, each with its own df.

Dunnett, JASA 50 (1955); for unequal variances, Hasler and Hothorn, Biom J 50 (2008).
"""

from functools import cache

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import t_critical

_CONTROL = np.arange(0.0625, 9, 0.125)  # the control's standardised error, or minus that
_LIMITS = 8 * np.linspace(0, 1, 49) ** 1.5
_STEPS = np.linspace(-12, 6, 37)


_STEPS_TO_CRITICAL = 4  # of a fixed-point iteration, each of which gains more than a digit


class Dunnett:
    """How much more often the largest |t| of a family passes a limit than one alone does.

    That factor is smooth, so coarse grids give it to three digits however small p is.
    """

    def __init__(self, shares: Floats) -> None:
        """Comparisons × families: the control's share of each variance, or NaN for no test."""
        of_family = cache(_normal_factors)
        self._table = np.array([of_family(*own[~np.isnan(own)]) for own in shares.T])

    def factors(self, t: Floats, df: Floats) -> Floats:
        """What the plain two-sided p-values are multiplied by."""
        from scipy import special

        t, df = np.abs(t[..., None]), np.minimum(df[..., None], 1e7)
        # The SE's own error, in logarithms, around where it weighs most for this t.
        logs = np.log(df / (df + t**2)) / 2 + _STEPS / np.sqrt(2 * df)
        limits = t * np.exp(logs)
        weights = df * (logs - np.expm1(2 * logs) / 2) + special.log_ndtr(-limits)
        weights = np.exp(weights - weights.max(axis=-1, keepdims=True))
        factors = [np.interp(limits[:, k], _LIMITS, own) for k, own in enumerate(self._table)]
        return np.asarray((weights * np.stack(factors, 1)).sum(axis=-1) / weights.sum(axis=-1))

    def critical(self, alpha: float, df: Floats, start: Floats) -> Floats:
        """The |t| that the largest of each family passes so seldom, from a guess at it."""
        for _ in range(_STEPS_TO_CRITICAL):
            start = t_critical(1 - alpha / self.factors(start, df), df)
        return start


def _normal_factors(*shares: float) -> Floats:
    """At each of the limits, where the SEs are known."""
    from scipy import special

    if len(shares) < 2:
        return np.ones(len(_LIMITS))
    share = np.clip(shares, 0, 0.99)[:, None, None]
    shifts, rest = np.sqrt(share) * _CONTROL, np.sqrt(1 - share)
    each = sum(special.ndtr((sign * shifts - _LIMITS[:, None]) / rest) for sign in (1, -1))
    any_of_them = -np.expm1(np.log1p(-np.minimum(each, 1 - 1e-16)).sum(axis=0))
    density = np.exp(-(_CONTROL**2) / 2)
    return np.asarray((any_of_them @ density) / (np.mean(each, axis=0) @ density))
