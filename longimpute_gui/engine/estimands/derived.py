"""A number that each group's curve gives, such as its plateau; and its differences and ratios.

Such numbers are often skewed. Each knows its value at any number of standard errors from its
estimate, which gives its limits. A comparison's limits are its extremes over the ellipse of the
two groups' errors (Newcombe, Commun Stat Theory Methods 40, 2011). For a difference of plain
estimates that is Welch's interval, for their ratio it is Fieller's, and for a ratio of logarithms
it is the usual one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import AdjustedTests
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.moments import ratio

_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)


class Link(Enum):
    """The scale on which an estimate is nearly normal."""

    PLAIN = auto()
    LOG = auto()  # of its size; the sign is taken as known
    LOG_IF_CLEAR = auto()  # a level: the log if every group's is clearly positive
    RECIPROCAL = auto()  # of a positive number


@dataclass(frozen=True, eq=False)
class Derived(ABC):
    values: Floats  # per group; NaN where unknown
    gradients: Floats  # groups × the model's parameters
    extrapolated: Mask | None = field(default=None, kw_only=True)  # such values are not tested

    @abstractmethod
    def shifted(self, groups: Ints, ses: Floats, z: Floats) -> Floats:
        """These groups' values, `z` of their standard errors higher. `z` has a row for each."""

    @abstractmethod
    def distance(self, pairs: "Pairs") -> Floats:
        """The t of the hypothesis that the two are equal: the least ellipse that allows it."""

    def settled(self, ses: Floats) -> "Derived":
        """With its link chosen, where that depends on the SEs."""
        return self

    @property
    def supported(self) -> Mask:
        return np.ones(len(self.values), bool) if self.extrapolated is None else ~self.extrapolated

    @property
    def link_slopes(self) -> Floats:
        """Of the scale on which they are tested."""
        return np.ones(len(self.values))


class Pairs(NamedTuple):
    groups: Ints
    versus: Ints
    ses: Floats  # per group
    correlation: Floats

    @classmethod
    def of(cls, contrasts: Contrasts, ses: Floats, variances: Floats) -> "Pairs":
        """`variances` are those of the differences."""
        groups, versus = contrasts.weights.argmax(axis=1), contrasts.weights.argmin(axis=1)
        shared = ses[groups] ** 2 + ses[versus] ** 2 - variances
        correlation = ratio(shared, 2 * ses[groups] * ses[versus], 0.0)
        return cls(groups, versus, ses, np.clip(correlation, -0.999999, 0.999999))

    def sd(self, ses: Floats) -> Floats:
        """Of the differences, on a scale on which the groups have these SEs."""
        own, other = ses[self.groups], ses[self.versus]
        return np.asarray(np.sqrt(own**2 + other**2 - 2 * self.correlation * own * other))


@dataclass(frozen=True, eq=False)
class Linked(Derived):
    link: Link = Link.PLAIN
    origin: float = 0.0  # of the log link

    def settled(self, ses: Floats) -> Derived:
        if self.link is not Link.LOG_IF_CLEAR:
            return self
        return replace(self, link=Link.PLAIN if (self.values <= 2 * ses).any() else Link.LOG)

    @property
    def link_slopes(self) -> Floats:
        power = {Link.LOG: -1.0, Link.RECIPROCAL: -2.0}.get(self.link, 0.0)
        return np.asarray(np.abs(self.values - self.origin) ** power)

    def shifted(self, groups: Ints, ses: Floats, z: Floats) -> Floats:
        values, steps = self.values[groups, None] - self.origin, z * ses[groups, None]
        if self.link is Link.LOG:
            return np.asarray(values * np.exp(steps / values) + self.origin)
        if self.link is Link.RECIPROCAL:
            return np.asarray(values / np.maximum(1 - steps / values, 0))
        return values + steps

    def distance(self, pairs: Pairs) -> Floats:
        def t(values: Floats, ses: Floats) -> Floats:
            return ratio(np.abs(values[pairs.groups] - values[pairs.versus]), pairs.sd(ses))

        values = self.values - self.origin
        plain, sizes = t(values, pairs.ses), np.abs(values)
        if self.link is Link.RECIPROCAL:
            return t(1 / values, pairs.ses / values**2)
        alike = (values[pairs.groups] * values[pairs.versus] > 0) & (self.link is Link.LOG)
        return np.where(alike, t(np.log(sizes), pairs.ses / sizes), plain)


class _Errors:
    """The SEs and df of a derived number, for the groups and then for some comparisons."""

    def __init__(
        self, derived: Derived, estimates: Estimates, pairs: Contrasts, as_ratio: bool
    ) -> None:
        values, count = derived.values, len(derived.values)
        plain = np.where(np.isnan(values)[:, None], 0, derived.gradients)[:, None]
        ses = np.sqrt(estimates.variances(np.eye(count), plain)[:, 0])
        self.ses = np.where(np.isnan(values), np.nan, ses)
        self.derived = derived.settled(self.ses)
        # The estimates, their test and their ratio, which is a difference of logarithms.
        slopes = [np.ones(count), self.derived.link_slopes]
        if as_ratio:
            slopes.append(1 / values)
        gradients = np.nan_to_num(slopes, posinf=0, neginf=0).T[..., None] * plain
        variances, dfs = estimates.errors(np.vstack([np.eye(count), pairs.weights]), gradients)
        self.own_df = dfs[:count, 0]
        self.pairs = Pairs.of(pairs, self.ses, variances[count:, 0])
        first, second = values[self.pairs.groups], values[self.pairs.versus]
        if as_ratio:
            estimate = np.where(second == 0, np.nan, first / second)
            se, df = np.abs(estimate) * np.sqrt(variances[count:, 2]), dfs[count:, 2]
        else:
            estimate, se, df = first - second, np.sqrt(variances[count:, 0]), dfs[count:, 0]
        t = self.derived.distance(self.pairs)
        self.compared = np.array([estimate, se, df, t, dfs[count:, 1]])


@np.errstate(all="ignore")
def inferred(
    derived: Derived,
    estimates: Estimates,
    comparisons: Comparisons,
    level: float,
    as_ratio: bool,
    redone: Iterable[tuple[Ints, Derived]] = (),
) -> tuple[EstimateTable, EstimateTable]:
    """Each group's own, and the comparisons, which allow for their number.

    `redone` has the comparisons that rest on other estimates than the groups' own, with those.
    """
    pairs, values = comparisons.pairs, derived.values
    parts = [
        (rows, _Errors(source, estimates, pairs.chosen(rows), as_ratio))
        for rows, source in [(np.arange(len(pairs)), derived), *redone]
    ]
    whole = parts[0][1]
    steps = np.outer(t_critical(level, whole.own_df), [-1, 1])
    limits = whole.derived.shifted(np.arange(len(values)), whole.ses, steps).T
    own = EstimateTable.of_limits(comparisons.each_group, values, whole.ses, *limits)
    own = replace(own, df=whole.own_df, supported=derived.supported | np.isnan(values))

    columns, supported = whole.compared.copy(), ~(pairs.involved @ ~derived.supported)
    for rows, part in parts[1:]:
        columns[:, rows] = part.compared
        supported[rows] &= ~(pairs.involved[rows] @ ~part.derived.supported)
    estimate, se, df, t, test_df = columns
    is_known = ~(np.isnan(estimate) | pairs.involved @ np.isnan(values))
    # The comparisons correlate as they do on the scale on which they are tested.
    linked_ses = np.nan_to_num(np.abs(whole.derived.link_slopes) * whole.ses, posinf=0)
    t = np.where(is_known & supported, t, np.nan)
    family = AdjustedTests(pairs, t[:, None], test_df[:, None], replace(own, se=linked_ses))
    radius, limits = family.critical(level, df[:, None])[:, 0], np.empty((2, len(pairs)))
    for rows, part in parts:
        limits[:, rows] = _extremes(part.derived, part.pairs, radius[rows], as_ratio)
    compared = replace(
        EstimateTable.of_limits(pairs, estimate, se, *limits),
        df=df,
        p=family.p[:, 0],
        supported=supported | ~is_known,
        is_ratio=as_ratio,
    )
    return own, compared.only(is_known)


def _extremes(derived: Derived, pairs: Pairs, radius: Floats, as_ratio: bool) -> list[Floats]:
    turn = np.arccos(pairs.correlation)[:, None]

    def around(angles: Floats) -> Floats:
        first = derived.shifted(pairs.groups, pairs.ses, radius[:, None] * np.cos(angles))
        second = derived.shifted(pairs.versus, pairs.ses, radius[:, None] * np.cos(angles + turn))
        return first / second if as_ratio else first - second

    limits = []
    coarse = around(_ANGLES)
    for sign in (-1, 1):
        best = np.argmax(np.nan_to_num(sign * coarse, nan=np.inf), axis=1)
        fine = sign * around(_ANGLES[best, None] + _ANGLES[1] * np.linspace(-1, 1, 65))
        limits.append(sign * np.where(np.isnan(fine), np.inf, fine).max(axis=1))
    if as_ratio:  # a denominator that may be 0 allows any ratio
        ends = derived.shifted(pairs.versus, pairs.ses, np.outer(radius, [-1, 1]))
        is_open = ends[:, 0] * ends[:, 1] <= 0
        return [np.where(is_open, -np.inf, limits[0]), np.where(is_open, np.inf, limits[1])]
    return limits
