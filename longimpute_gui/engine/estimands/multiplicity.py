"""The one place where tests and intervals allow for the number of comparisons.

An interval that comes from here excludes no effect exactly when its p is below 1 − its level.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.inference.distributions import holm, t_critical, t_p_value
from longimpute_gui.engine.numerics.inference.dunnett import Dunnett
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.numerics.moments import ratio


def adjusted(
    table: EstimateTable, own: EstimateTable, level: float, tested: Mask | None = None
) -> EstimateTable:
    """At each time, for the comparisons that are `tested` then: by default the supported ones.

    `own` has the groups or levels that they compare.
    """
    # At a baseline where the groups are set alike, rounding leaves an SE that is none.
    errors = np.maximum(table.se_below, table.se_above)
    varies = errors > 1e-10 * np.fmax.reduce(errors, axis=1, keepdims=True)
    t = np.where(varies & (table.supported if tested is None else tested), table.t, np.nan)
    family = AdjustedTests(table.contrasts, t, table.df, own)
    return replace(table, p=family.p).with_critical(family.critical(level, table.df))


def adjusted_p(pairs: Contrasts, p: Floats, groups: Contrasts, variances: Floats) -> Floats:
    """For tests that give only a p. The groups' `variances` tell how those correlate."""
    if len(pairs) < 2:
        return p
    df = np.full((len(p), 1), np.inf)
    own = EstimateTable.of_limits(groups, variances, np.sqrt(variances), variances, variances)
    z = t_critical(1 - np.clip(np.nan_to_num(p, nan=1), 1e-15, 1)[:, None], df)
    family = AdjustedTests(pairs, np.where(np.isnan(p)[:, None], np.nan, z), df, own)
    return np.minimum(p * ratio(family.p, t_p_value(z, df), 1.0)[:, 0], 1)


def searched(table: EstimateTable, tries: int, level: float) -> EstimateTable:
    """For estimates among which the most striking is picked, by Bonferroni's rule."""
    critical = t_critical(1 - (1 - level) / tries, table.df)
    return replace(table, p=np.minimum(table.p * tries, 1)).with_critical(critical)


@dataclass(frozen=True, eq=False)
class AdjustedTests:
    """Comparisons × times. With a control the rule is Dunnett's, and otherwise Holm's."""

    contrasts: Contrasts
    t: Floats  # NaN where there is no test
    df: Floats
    own: EstimateTable  # of what they compare, at each time or at one for all

    @cached_property
    def p(self) -> Floats:
        if self._dunnett is None:
            return holm(self._plain_p)
        return np.minimum(self._plain_p * self._dunnett.factors(self.t, self.df), 1)

    def critical(self, level: float, df: Floats) -> Floats:
        """The half-widths, in SEs, of intervals on these df that hold for all comparisons at once.

        Holm's rule has Bonferroni's intervals. Its later steps can find a difference that they
        would not, and so can a test whose df are not the interval's. The test's own critical
        value is taken there.
        """
        alpha, is_tested = 1 - level, ~np.isnan(self.t)
        factors = np.where(is_tested, is_tested.sum(axis=0), 1.0)
        critical = t_critical(1 - alpha / factors, df)
        if self._dunnett is not None:
            critical = np.where(is_tested, self._dunnett.critical(alpha, df, critical), critical)
        disagrees = (np.abs(self.t) > critical) != (self.p < alpha)
        if disagrees.any():
            own_factors = ratio(self.p, self._plain_p, 1.0)
            critical = np.where(disagrees, t_critical(1 - alpha / own_factors, self.df), critical)
        return critical

    @cached_property
    def _plain_p(self) -> Floats:
        return t_p_value(self.t, self.df)

    @cached_property
    def _dunnett(self) -> Dunnett | None:
        if self.contrasts.control is None or len(self.contrasts) < 2:
            return None
        names, variances = self.own.contrasts.groups, flat(np.nan_to_num(self.own.se)) ** 2
        control = variances[names.index(self.contrasts.control)]
        others = variances[[names.index(name) for name in self.contrasts.groups]]
        shares = ratio(control, control + others, 0.0)
        return Dunnett(np.where(np.isnan(self.t), np.nan, shares))
