"""Times to an event, some of them censored: Kaplan and Meier's curve, and the log-rank test."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value
from longimpute_gui.engine.numerics.moments import ratio

_MOST_SPLITS = math.comb(20, 10)
_NEARLY_ENDED = 0.15
_DRAWS = 20_000
_MOST_DRAWN = 2_000_000  # labels, over all draws
_AT_ONCE = 200_000  # labels, which then stay in the processor's cache
_FEWEST_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Survival:
    times: Floats  # per subject
    events: Mask  # otherwise it was last seen then

    @cached_property
    def steps(self) -> Floats:
        return np.unique(self.times[self.events])

    @cached_property
    def counts(self) -> Floats:
        """Of the events at each step."""
        return np.unique(self.times[self.events], return_counts=True)[1].astype(float)

    def chosen(self, subjects: Ints | Mask) -> "Survival":
        return Survival(self.times[subjects], self.events[subjects])

    def at_risk(self, times: Floats) -> Floats:
        return (len(self.times) - np.searchsorted(np.sort(self.times), times)).astype(float)

    @cached_property
    def _risks(self) -> Floats:
        return self.at_risk(self.steps)

    @cached_property
    def curve(self) -> Floats:
        """The share without an event, from each step on."""
        return np.cumprod(1 - self.counts / self._risks, dtype=float)

    def at(self, times: Floats) -> Floats:
        return np.append(1, self.curve)[np.searchsorted(self.steps, times, side="right")]

    def limits(self, critical: float) -> Floats:
        """Of `curve`, by Greenwood's variance on the log(−log) scale. NaN where it is 0."""
        variances = np.cumsum(ratio(self.counts, self._risks * (self._risks - self.counts)))
        logs = np.log(np.where(self.curve > 0, self.curve, np.nan))
        spread = np.minimum(critical * np.sqrt(variances) / -logs, 50)
        return np.asarray(np.exp(logs * np.exp([spread, -spread])))

    def median(self, curve: Floats) -> float:
        """Where this curve or limit first falls to a half: the middle, if it rests there."""
        below, under = (np.flatnonzero(curve < 0.5 + side * 1e-8) for side in (1, -1))
        if not len(below):
            return math.nan
        return float(self.steps[[below[0], under[0] if len(under) else below[0]]].mean())

    @property
    def reach(self) -> float:
        """The time up to which the curve is known. One that has nearly ended is held level."""
        has_ended = len(self.steps) and self.curve[-1] < _NEARLY_ENDED
        return math.inf if has_ended else float(self.times.max())

    def pseudo_values(self, end: float) -> Floats:
        """Their mean is the mean time restricted to `end`, and their scatter gives its error.

        They are the infinitesimal jackknife's, whose variance is Greenwood's.
        """
        steps = np.minimum(self.steps, end)
        areas = np.cumsum((np.diff(steps, append=end) * self.curve)[::-1])[::-1]
        mean = steps[0] + areas[0] if len(steps) else end
        weights = ratio(areas, self._risks - self.counts, 0.0)
        own = np.append(0, weights)[np.searchsorted(self.steps, self.times, side="right")]
        return np.asarray(
            mean - len(self.times) * (self.events * own - self._expected(self, weights))
        )

    def scores(self, of: "Survival") -> Floats:
        """Log-rank scores: each subject's events, less those that this sample's hazard expects."""
        return of.events - self._expected(of, np.ones(len(self.steps)))

    def _expected(self, of: "Survival", weights: Floats) -> Floats:
        hazards = np.append(0, np.cumsum(weights * self.counts / self._risks))
        return hazards[np.searchsorted(self.steps, of.times, side="right")]


class LogRank(NamedTuple):
    statistic: float
    df: int
    p: float
    method: str  # "exact", "permutation" or "chi-squared"


def log_rank(sample: Survival, groups: Ints, permutes: bool) -> LogRank:
    """With `permutes`, p is that of the statistic among all splits, or a fixed sample of them."""
    order = np.lexsort((~sample.events, sample.times))
    sample = sample.chosen(order)
    groups = np.unique(groups[order], return_inverse=True)[1]
    sizes, count = np.bincount(groups), len(groups)
    statistic, df = _statistics(sample, groups[:, None], len(sizes))
    observed = float(statistic[0])
    if not df:
        return LogRank(0.0, len(sizes) - 1, math.nan, "chi-squared")
    if not permutes or count * _FEWEST_DRAWS > _MOST_DRAWN:
        return LogRank(observed, df, chi2_p_value(observed, df), "chi-squared")
    is_exact = len(sizes) == 2 and math.comb(count, int(sizes[0])) * count <= 20 * _MOST_SPLITS
    labels = (
        _splits(count, int(sizes.min())) if is_exact else _drawn_splits(*sorted(sizes.tolist()))
    )
    if is_exact and sizes[0] == sizes[1]:  # the second half of the splits mirrors the first
        labels = labels[:, : labels.shape[1] // 2]
    as_large = 0
    for some in np.array_split(labels, labels.size * len(sizes) // _AT_ONCE + 1, axis=1):
        as_large += int((_statistics(sample, some, len(sizes))[0] >= observed * (1 - 1e-9)).sum())
    own = 0 if is_exact else 1  # the observed split is among all, but not among those drawn
    p = (as_large + own) / (labels.shape[1] + own)
    return LogRank(observed, df, p, "exact" if is_exact else "permutation")


def _statistics(sample: Survival, labels: Ints, group_count: int) -> tuple[Floats, int]:
    """For subjects in order of time, and subjects × splits of labels; and the first split's df."""
    risks, counts = sample.at_risk(sample.steps), sample.counts
    weights = ratio(counts * (risks - counts), risks**2 * (risks - 1), 0.0)
    starts, scores = np.searchsorted(sample.times, sample.steps), sample.scores(sample)
    excess, left = [], []
    for group in range(1, group_count):
        members = labels == group
        excess.append(scores @ members)
        left.append(np.cumsum(members[::-1], axis=0, dtype=float)[::-1][starts])
    if group_count == 2:
        variances = weights @ (left[0] * (risks[:, None] - left[0]))
        return ratio(excess[0] ** 2, variances - 1e-14, 0.0), int(variances[0] > 1e-14)
    stack, sums = np.moveaxis(np.array(left), 2, 0), np.array(excess).T
    covariances = -(stack * weights) @ stack.mT
    np.einsum("sgg->sg", covariances)[...] += stack @ (weights * risks)
    ridged = covariances + 1e-11 * np.eye(group_count - 1)
    statistics = (sums * np.linalg.solve(ridged, sums[..., None])[..., 0]).sum(axis=1)
    return statistics, int(np.linalg.matrix_rank(covariances[0], 1e-9))


@lru_cache(2)
def _drawn_splits(*sizes: int) -> Ints:
    draws = min(_DRAWS, _MOST_DRAWN // sum(sizes)) * 2 // len(sizes)
    labels = np.repeat(np.arange(len(sizes), dtype=np.int16), sizes)
    return cast(Ints, np.random.default_rng(0).permuted(np.tile(labels[:, None], draws), axis=0))


@lru_cache(2)
def _splits(count: int, chosen: int) -> Ints:
    """Subjects × all the ways to give so many of them the label 1."""
    ways = {0: np.zeros((0, 1), np.int8)}
    for done in range(1, count + 1):
        wanted = range(max(0, chosen - (count - done)), min(chosen, done) + 1)
        ways = {
            ones: np.hstack(
                [
                    np.pad(ways[ones - last], [(0, 1), (0, 0)], constant_values=last)
                    for last in (0, 1)
                    if ones - last in ways
                ]
            )
            for ones in wanted
        }
    return cast(Ints, ways[chosen])
