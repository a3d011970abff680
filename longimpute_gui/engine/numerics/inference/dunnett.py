"""Dunnett's adjustment for comparisons with one control, each with its own df.

Dunnett, JASA 50 (1955); for unequal variances, Hasler and Hothorn, Biom J 50 (2008).
"""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import t_critical

_CONTROL = np.arange(0.0625, 9, 0.125)  # the control's standardised error, or minus that
_LIMITS = 8 * np.linspace(0, 1, 49) ** 1.5
_MOST_SHARES = 200
_STEPS = np.linspace(-12, 6, 37)


_STEPS_TO_CRITICAL = 4  # of a fixed-point iteration, each of which gains more than a digit


class Dunnett:
    """How much more often the largest |t| of a family passes a limit than one alone does.

    That factor is smooth, so coarse grids give it to three digits however small p is.
    """

    def __init__(self, shares: Floats) -> None:
        """Comparisons × families: the control's share of each variance, or NaN for no test."""
        self._table = np.ones((shares.shape[1], len(_LIMITS)))
        is_tested = ~np.isnan(shares)
        angles = np.arcsin(np.sqrt(np.clip(shares[is_tested], 0, 0.99)))
        if not len(nodes := np.unique(angles)):
            return
        if len(nodes) > _MOST_SHARES:  # each then counts in part for the two nodes beside it
            nodes = np.linspace(nodes[0], nodes[-1], _MOST_SHARES)
        position, families = np.interp(angles, nodes, np.arange(len(nodes))), is_tested.nonzero()[1]
        counts = np.zeros((shares.shape[1], len(nodes)))
        np.add.at(counts, (families, np.floor(position).astype(np.intp)), 1 - position % 1)
        np.add.at(counts, (families, np.ceil(position).astype(np.intp)), position % 1)
        is_family = is_tested.sum(axis=0) > 1
        self._table[is_family] = _normal_factors(np.sin(nodes) ** 2, counts[is_family])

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


def _normal_factors(shares: Floats, counts: Floats) -> Floats:
    """Families × limits, where the SEs are known. `counts` are families × `shares`."""
    from scipy import special

    share, density = shares[:, None], np.exp(-(_CONTROL**2) / 2)
    shifts, rest = np.sqrt(share) * _CONTROL, np.sqrt(1 - share)
    factors = []
    for limit in _LIMITS:
        each = special.ndtr((shifts - limit) / rest) + special.ndtr((-shifts - limit) / rest)
        any_of_them = -np.expm1(counts @ np.log1p(-np.minimum(each, 1 - 1e-16)))
        factors.append((any_of_them @ density) * counts.sum(axis=1) / (counts @ (each @ density)))
    return np.transpose(factors)
