"""The power of a comparison of two groups, of which some subjects leave."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import normal_quantile, t_critical
from longimpute_gui.engine.numerics.inference.dunnett import Dunnett

_DROPOUT_COST = 3  # what estimating the covariance adds in small groups, as simulations show it
_RECOVERED = 1.4  # those who left over the information lost, in those simulations
_CAUTION = 0.2  # the chance that the true variance is above the cautious one


def dropout_inflation(
    covariance: Floats, weights: Floats, retention: Floats, known: int = 0
) -> float:
    """The variance of a weighted sum of the means, over that which it has if nobody leaves.

    What each time adds to the earlier ones is learnt from those who are still there. The first
    `known` times are covariates, and add nothing.
    """
    parts = (weights @ np.linalg.cholesky(covariance))[known:] ** 2
    return float(np.sum(parts / retention[known:]) / np.sum(parts))


def pilot_factors(df: float, alpha: float, power: float) -> tuple[float, float]:
    """For a variance on so few df: to give this power on average, and in four studies of five."""
    from scipy import special

    z, shift = normal_quantile([1 - alpha / 2, power])
    average = (special.nctdtrit(min(df, 1e4), z, power) / (z + shift)) ** 2
    cautious = df / special.chdtri(df, 1 - _CAUTION)
    return float(max(average, 1)), float(max(average, cautious, 1))


@dataclass(frozen=True)
class NextStudy:
    """A study that is planned. Its size is the number of units in each group."""

    variance: float  # of a group's estimate, times its units, with dropout
    finishing: float  # the share of the subjects
    lost: float = 0.0  # the share of the information, by those who do not
    subjects: float = 1.0  # per unit and group
    is_paired: bool = False
    covariates: int = 0
    arms: int = 1  # that are compared with the control
    alpha: float = 0.05

    def power(self, difference: float, sizes: Floats) -> Floats:
        """Of each comparison."""
        from scipy import special

        finishers = sizes * self.subjects * self.finishing
        free = np.minimum(sizes, finishers) - 1
        df = free if self.is_paired else 2 * free
        variance = 2 * self.variance / sizes
        variance *= 1 + _DROPOUT_COST * min(
            1 - self.finishing, _RECOVERED * self.lost
        ) / np.maximum(finishers - 1, 0.1)
        variance *= 1 + self.covariates / np.maximum(2 * finishers - self.covariates - 3, 0.1)
        df = np.clip(np.minimum(df, 2 * finishers - 2 - self.covariates), 1, 1e4)
        shift = np.minimum(abs(difference) / np.sqrt(variance), 30)
        missed = np.nan_to_num(special.nctdtr(df, shift, self._critical(df)))
        return np.where(finishers < 2, 0, 1 - missed)

    def size(self, difference: float, power: float, most: int) -> int | None:
        """The least that has this power, if any up to `most` has."""

        def suffices(size: int) -> bool:
            return bool(self.power(difference, np.array([float(size)]))[0] >= power)

        found = bisect_left(range(most + 1), True, 2, key=suffices)
        return found if found <= most else None

    def _critical(self, df: Floats) -> Floats:
        critical = t_critical(1 - self.alpha, df)
        if self.arms == 1:
            return critical
        return self._dunnett.critical(self.alpha, df[:, None], critical[:, None])[:, 0]

    @cached_property
    def _dunnett(self) -> Dunnett:
        return Dunnett(np.full((self.arms, 1), 0.5))
