"""A number that each group's curve gives, such as its plateau; and its differences and ratios.

Such numbers are often skewed. Each knows its value at any number of standard errors from its
estimate, which gives its limits. A comparison's limits are its extremes over the ellipse of the
two groups' errors (Newcombe, Commun Stat Theory Methods 40, 2011). For a difference of plain
estimates that is Welch's interval, for their ratio it is Fieller's, and for a ratio of logarithms
it is the usual one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.moments import ratio

_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)


class Unit(Enum):
    VALUE = auto()
    TIME = auto()  # a moment, of which a ratio would mean nothing
    DURATION = auto()
    RATE = auto()  # per time
    VELOCITY = auto()  # value per time
    AREA = auto()
    PERCENT = auto()


@dataclass(frozen=True)
class Measure:
    name: str  # in the JSON
    label: str
    unit: Unit
    definition: str
    is_main: bool = True  # in the table of results; the others are in the details
    at: float | None = None  # the level or the time that it is about


class Link(Enum):
    """The scale on which an estimate is nearly normal."""

    PLAIN = auto()
    LOG = auto()  # of its size; the sign is taken as known
    LOG_IF_CLEAR = auto()  # a level: the log if every group's is clearly positive
    RECIPROCAL = auto()  # of a positive number


class Figures(NamedTuple):
    """Per group or per comparison, in the user's units. A limit may be infinite."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    p: Floats

    @classmethod
    def unknown(cls, count: int) -> "Figures":
        return cls(*np.full((5, count), np.nan))

    def only(self, chosen: Mask) -> "Figures":
        """The others become unknown."""
        return Figures(*np.where(chosen, self, np.nan))


@dataclass(frozen=True, eq=False)
class Derived(ABC):
    values: Floats  # per group; NaN where unknown
    gradients: Floats  # groups × the model's parameters

    @abstractmethod
    def shifted(self, groups: Ints, ses: Floats, z: Floats) -> Floats:
        """These groups' values, `z` of their standard errors higher. `z` has a row for each."""

    @abstractmethod
    def distance(self, pairs: "Pairs") -> Floats:
        """The t of the hypothesis that the two are equal: the least ellipse that allows it."""

    def settled(self, ses: Floats) -> "Derived":
        return self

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


class Caveat(NamedTuple):
    """Why some numbers, though printed, are neither tested nor put into a conclusion."""

    mark: str
    label: str
    sentence: str
    groups: Mask
    pairs: Mask


@dataclass(frozen=True, eq=False)
class Result:
    measure: Measure
    own: Figures | None  # None where it is only a comparison
    compared: Figures
    applies: Mask  # per group: a falling curve has no doubling time, say
    is_ratio: bool = False
    # `own` and `compared` with the extrapolations that they leave out, where there are any.
    extended: tuple[Figures, Figures] | None = None
    caveats: tuple[Caveat, ...] = ()

    def in_full(self, contrasts: Contrasts) -> tuple[Figures, Mask] | None:
        """Each group's own or the comparisons, and which are no extrapolation."""
        if (
            not len(contrasts)
            or (sure := self.compared if contrasts.compares else self.own) is None
        ):
            return None
        whole = sure if self.extended is None else self.extended[contrasts.compares]
        return whole._replace(p=sure.p), np.isnan(whole.estimate) | ~np.isnan(sure.estimate)

    def rows(self, contrasts: Contrasts) -> Mask:
        """Those whose groups it all applies to."""
        return np.asarray(~(contrasts.involved @ ~self.applies))


def inferred(
    derived: Derived,
    estimates: Estimates,
    contrasts: Contrasts,
    level: float,
    as_ratio: bool,
    redone: Iterable[tuple[Ints, Derived]] = (),
) -> tuple[Figures, Figures]:
    """Each group's own, and the comparisons. Their p is adjusted for their number.

    `redone` has the comparisons that rest on other estimates than the groups' own, with those.
    """
    own, columns = _unadjusted(derived, estimates, contrasts, level, as_ratio)
    if not len(contrasts):
        return own, Figures.unknown(0)
    for rows, other in redone:
        columns[:, rows] = _unadjusted(other, estimates, contrasts.chosen(rows), level, as_ratio)[1]
    estimate, se, lower, upper, t, df = columns
    is_known = ~(np.isnan(estimate) | contrasts.involved @ np.isnan(own.estimate))
    t = np.where(is_known, t, np.nan)
    # The comparisons correlate as they do on the scale on which they are tested.
    with np.errstate(all="ignore"):
        linked = np.nan_to_num(np.abs(derived.settled(own.se).link_slopes) * own.se, posinf=0)
    p = contrasts.adjusted_p(t[:, None], df[:, None], linked[:, None])[:, 0]
    return own, Figures(estimate, se, lower, upper, p).only(is_known)


def _unadjusted(
    derived: Derived, estimates: Estimates, contrasts: Contrasts, level: float, as_ratio: bool
) -> tuple[Figures, Floats]:
    """The comparisons come as rows: the estimates, SEs, limits, t and df."""
    values, count = derived.values, len(derived.values)
    plain = np.where(np.isnan(values)[:, None], 0, derived.gradients)
    ses = np.sqrt(estimates.variances(np.eye(count), plain[:, None])[:, 0])
    derived = derived.settled(ses := np.where(np.isnan(values), np.nan, ses))
    # The df of the estimates, of their test, and of a ratio, which is a difference of logarithms.
    with np.errstate(all="ignore"):
        slopes = np.array([np.ones(count), derived.link_slopes, 1 / values][: 2 + as_ratio]).T
    gradients = np.nan_to_num(slopes, posinf=0, neginf=0)[..., None] * plain[:, None]
    variances, dfs = estimates.errors(np.vstack([np.eye(count), contrasts.weights]), gradients)
    critical = t_critical(level, dfs[:, ::2])
    with np.errstate(all="ignore"):
        limits = derived.shifted(np.arange(count), ses, np.outer(critical[:count, 0], [-1, 1]))
        own = Figures(values, ses, limits[:, 0], limits[:, 1], np.full(count, np.nan))
        if not len(contrasts):
            return own, np.empty((6, 0))
        pairs = Pairs.of(contrasts, ses, variances[count:, 0])
        first, second = values[pairs.groups], values[pairs.versus]
        estimate, se = first - second, np.sqrt(variances[count:, 0])
        if as_ratio:
            estimate = np.where(second == 0, np.nan, first / second)
            se = np.abs(estimate) * np.sqrt(variances[count:, 2])
        lower, upper = _extremes(derived, pairs, critical[count:, int(as_ratio)], as_ratio)
        t = derived.distance(pairs)
    return own, np.array([estimate, se, lower, upper, t, dfs[count:, 1]])


def _extremes(derived: Derived, pairs: Pairs, radius: Floats, as_ratio: bool) -> list[Floats]:
    turn = np.arccos(pairs.correlation)[:, None]

    def around(angles: Floats) -> Floats:
        first = derived.shifted(pairs.groups, pairs.ses, radius[:, None] * np.cos(angles))
        second = derived.shifted(pairs.versus, pairs.ses, radius[:, None] * np.cos(angles + turn))
        return first / second if as_ratio else first - second

    limits, coarse = [], around(_ANGLES)
    for sign in (-1, 1):
        best = np.argmax(np.nan_to_num(sign * coarse, nan=np.inf), axis=1)
        fine = sign * around(_ANGLES[best, None] + _ANGLES[1] * np.linspace(-1, 1, 65))
        limits.append(sign * np.where(np.isnan(fine), np.inf, fine).max(axis=1))
    if as_ratio:  # a denominator that may be 0 allows any ratio
        ends = derived.shifted(pairs.versus, pairs.ses, np.outer(radius, [-1, 1]))
        is_open = ends[:, 0] * ends[:, 1] <= 0
        return [np.where(is_open, -np.inf, limits[0]), np.where(is_open, np.inf, limits[1])]
    return limits
