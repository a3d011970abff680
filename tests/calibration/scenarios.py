"""Simulated studies whose true curves are known."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tests.samples import RAMUS_TIMES, ramus

MONKEY_COVARIANCE = np.cov(ramus().T)
MONKEY_CURVE = np.polyval([-0.8198, 8.8189, 18.5572], RAMUS_TIMES)
TEN = np.arange(10.0)


# Subjects: each takes a generator and times, with a row per subject.


def _each(rng, times, mean, sd):
    return rng.normal(mean, sd, (len(times), 1))


def _noise(rng, times, sd):
    return rng.normal(0, sd, times.shape)


def normal(means, covariance):
    root = np.linalg.cholesky(covariance)
    return lambda rng, t: means + _noise(rng, t, 1) @ root.T


def skewed(rng, t):
    """Log-normal with skewness 1.75, at the monkeys' means and SDs."""
    sds = np.sqrt(np.diag(MONKEY_COVARIANCE))
    z = normal(0, MONKEY_COVARIANCE)(rng, t) / sds
    return MONKEY_CURVE + sds * np.expm1(z / 2 - 1 / 8) / np.sqrt(np.expm1(1 / 4))


def lines(rng, t):
    return _each(rng, t, 20, 2) + _each(rng, t, 2, 0.5) * t + _noise(rng, t, 1)


def walks(rng, t):
    return _each(rng, t, 18, 2) + np.cumsum(2 + _noise(rng, t, 1.5), axis=1)


def logistics(rng, t):
    rise = 1 + np.exp((_each(rng, t, 4.5, 0.7) - t) / 1.2)
    return _each(rng, t, 100, 15) / rise + _noise(rng, t, 3)


def sigmoids(rng, t):
    return 10 + _each(rng, t, 100, 8) / (1 + np.exp((4 - t) / 0.7)) + _noise(rng, t, 3)


def tumours(rng, t):
    logs = _each(rng, t, np.log(100), 0.25) + _each(rng, t, 0.11, 0.02) * t
    return np.exp(logs + _noise(rng, t, 0.15))


def shrinking_tumours(rng, t):
    """Below 10 a tumour cannot be felt, and is recorded as 0."""
    logs = _each(rng, t, np.log(100), 0.25) + _each(rng, t, -0.05, 0.05) * t
    values = np.exp(logs + _noise(rng, t, 0.15))
    return np.where(values < 10, 0, values)


def concentrations(rng, t):
    fall, rise = np.exp(_each(rng, t, -2.4, 0.2)), np.exp(_each(rng, t, 0.4, 0.4))
    return _each(rng, t, 10, 1.5) * (np.exp(-fall * t) - np.exp(-rise * t)) + _noise(rng, t, 0.5)


def heavy_tails(rng, t):
    return _each(rng, t, 20, 2) + _each(rng, t, 2, 0.5) * t + rng.standard_t(3, t.shape)


def noisier_later(rng, t):
    return _each(rng, t, 20, 2) + _each(rng, t, 2, 0.5) * t + _noise(rng, t, 1) * (0.3 + t / 3)


def markers(rng, t):
    """They fall on the log scale, and half are below 0.5 at the end."""
    logs = _each(rng, t, np.log(4), 0.5) + _each(rng, t, -np.log(8) / 5, 0.1) * t
    return np.exp(logs + _noise(rng, t, 0.3))


def latencies(rng, t):
    """Half stay on the rod for over 300 s at the end."""
    return _each(rng, t, 150, 35) + _each(rng, t, 30, 8) * t + _noise(rng, t, 25)


def _tendency(rng, t):
    return _each(rng, t, -1.3, 0.8) + _each(rng, t, 0.45, 0.15) * t + _noise(rng, t, 0.6)


def yes_no(rng, t):
    return 1.0 * (_tendency(rng, t) > 0)


def scores(rng, t):
    """From 0 to 5, and mostly 0 at first."""
    return np.clip(np.round(1.5 + 1.3 * _tendency(rng, t)), 0, 5)


def counts(rng, t):
    return 1.0 * rng.poisson(np.exp(0.8 * _tendency(rng, t) - 0.3))


# Losses: each takes a generator, the values and their groups, and tells which go missing.


def at_random(share):
    return lambda rng, y, groups: rng.random(y.shape) < share


def small_ones_leave(rng, y, groups):
    z = (y[:, 2] - MONKEY_CURVE[2]) / np.sqrt(MONKEY_COVARIANCE[2, 2])
    return np.outer(rng.random(len(z)) < 1 / (1 + np.exp(1.2 + 1.5 * z)), np.arange(5) >= 3)


def past(limit):
    """A subject leaves after a recorded value passes the limit."""
    return lambda rng, y, groups: np.cumsum(y > limit, axis=1) - (y > limit) > 0


def high_ones_leave(rng, y, groups):
    """About a third in all, from the third time on. The rank of the last value raises the odds."""
    ranks = (y[:, None] > y).mean(axis=1) + (y[:, None] == y).mean(axis=1) / 2
    leaves = rng.random(y.shape) < 0.25 * np.roll(ranks, 1, axis=1)
    return np.cumsum(leaves & (np.arange(y.shape[1]) > 2), axis=1) > 0


def first_arm_ends(rng, y, groups):
    return np.outer(groups == 0, np.arange(y.shape[1]) > 6) | (rng.random(y.shape) < 0.05)


# Subjects' own times: each takes a generator and the subjects' groups.


def around(*schedules, jitter=0.3):
    def times(rng, groups):
        planned = np.array([schedules[group % len(schedules)] for group in groups], dtype=float)
        moved = planned + rng.uniform(-1, 1, planned.shape) * jitter * (planned > 0)
        return np.sort(moved)

    return times


def anywhere(rng, groups):
    return np.sort(rng.uniform(0, 9, (len(groups), 5)))


@dataclass(frozen=True, eq=False)
class Scenario:
    """All groups have the same true curve, unless `effect` is added to the last."""

    name: str
    sizes: tuple
    subjects: Callable = lines
    lost: Callable = field(default=at_random(0))
    times: np.ndarray = field(default_factory=lambda: TEN)
    own_times: Callable | None = None  # `times` are then a fine grid
    spreads: tuple = (1, 1, 1, 1)
    effect: np.ndarray | float = 0
    options: dict = field(default_factory=dict)

    def sample(self, rng):
        """(values, times, groups)"""
        groups = np.repeat(np.arange(len(self.sizes)), self.sizes)
        times = self.times if self.own_times is None else self.own_times(rng, groups)
        values = self.subjects(rng, np.broadcast_to(times, (len(groups), times.shape[-1])))
        values = self.spread(values, groups) + np.outer(groups == groups[-1], self.effect)
        values[self.lost(rng, values, groups)] = np.nan
        return values, times, groups.astype(str) if len(self.sizes) > 1 else None

    def spread(self, values, groups):
        if set(self.spreads) == {1}:
            return values
        return self.truth + (values - self.truth) * np.array(self.spreads)[groups, None]

    def working(self, values):
        return np.log(values + self.options.get("log_offset", 0)) if self.is_log else values

    @property
    def is_log(self):
        return "log" in self.options or "log_offset" in self.options

    @cached_property
    def population(self):
        times = np.broadcast_to(self.times, (4_000_000 // len(self.times), len(self.times)))
        return self.subjects(np.random.default_rng(0), times)

    @cached_property
    def truth(self):
        """At `times`, on the working scale: the mean of tens of thousands of subjects."""
        return self.working(self.population).mean(axis=0)


def _monkeys(name, sizes, lost, subjects=None, **more):
    subjects = subjects or normal(MONKEY_CURVE, MONKEY_COVARIANCE)
    return Scenario(name, sizes, subjects, lost, RAMUS_TIMES, **more)


def _own(name, sizes, subjects, own_times, last=9.5, **more):
    fine = np.linspace(0, np.sqrt(last), 120) ** 2
    return Scenario(name, sizes, subjects, times=fine, own_times=own_times, **more)


_TWELVE = np.arange(1.0, 13.0)
_SERIAL = normal(20 - 25 * np.expm1(-_TWELVE / 5), 4 * 0.8 ** np.abs(_TWELVE[:, None] - _TWELVE))
_DAYS = np.arange(0.0, 28, 3)
_BLOOD = [0, 0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24]

PUBLISHED_FOUR = (
    _monkeys("12, 10% random", (12,), at_random(0.10)),
    _monkeys("30, 25% random", (30,), at_random(0.25)),
    _monkeys("30, dropout", (30,), small_ones_leave),
    _monkeys("60, dropout", (60,), small_ones_leave),
)
MILD = (
    *PUBLISHED_FOUR,
    _monkeys(
        "12, 10% random, no polynomial",
        (12,),
        at_random(0.1),
        normal(ramus().mean(axis=0), MONKEY_COVARIANCE),
    ),
    _monkeys("30 + 20 + 10, dropout", (30, 20, 10), small_ones_leave),
    _monkeys("8 + 8, 10% random", (8, 8), at_random(0.1)),
    Scenario("10 at 12 times, 10% random", (10,), _SERIAL, at_random(0.1), _TWELVE),
    _monkeys("8 + 4 + 4, SDs 1 : 6 : 1.5", (8, 4, 4), at_random(0.1), spreads=(1, 6, 1.5)),
    _monkeys("12 + 6, SDs 1 : 2", (12, 6), at_random(0.1), spreads=(1, 2)),
)
LIMITS = (
    *(Scenario(f"Lines, limit, {n}", (n,), lines, past(36)) for n in (10, 30)),
    *(Scenario(f"Random walk, limit, {n}", (n,), walks, past(36)) for n in (10, 30)),
    Scenario(
        "Tumours, limit, log, 10 + 10", (10, 10), tumours, past(1500), _DAYS, options={"log": True}
    ),
    Scenario("Tumours, limit, log, 30", (30,), tumours, past(1500), _DAYS, options={"log": True}),
)
SHAPES = (
    *(
        Scenario(
            f"Sigmoid at {t} times, 12, 5% random",
            (12,),
            sigmoids,
            at_random(0.05),
            np.linspace(0, 9, t),
        )
        for t in (6, 12, 49)
    ),
    Scenario("An arm ends, 10 + 10", (10, 10), lines, first_arm_ends),
    Scenario("A control and three arms of 8", (8, 8, 8, 8), options={"control": "0"}),
)
NONLINEAR = tuple(
    Scenario(f"Logistic subjects, limit, {n}", (n,), logistics, past(90)) for n in (10, 30, 60)
)
PLAIN_TUMOURS = Scenario("Tumours, limit, plain, 10 + 10", (10, 10), tumours, past(1500), _DAYS)
HARD = (
    Scenario(
        "Tumours that vanish, log(value + 10), 12",
        (12,),
        shrinking_tumours,
        at_random(0.05),
        _DAYS,
        options={"log_offset": 10},
    ),
    _monkeys("30, dropout, skewed", (30,), small_ones_leave, skewed),
    Scenario("Heavy tails, limit, 15", (15,), heavy_tails, past(36)),
    Scenario("Noise that grows, limit, 30", (30,), noisier_later, past(36)),
    Scenario("Lines, early limit, 30", (30,), lines, past(30)),
    Scenario("Lines, limit, 4", (4,), lines, past(36)),
)
_SIX = np.arange(6.0)
_OF_FIVE = {"lower": 0, "upper": 5}
SCALES = (
    PLAIN_TUMOURS,
    Scenario("Tumours, limit, plain, 25", (25,), tumours, past(1500), _DAYS),
    *(
        Scenario(
            f"{name}, dropout, {n} + {n}", (n, n), subjects, high_ones_leave, _SIX, options=more
        )
        for name, subjects, more in (
            ("Half below a limit, log", markers, {"censored_below": 0.5, "log": True}),
            ("Half below a limit, plain", markers, {"censored_below": 0.5}),
            ("Half above a limit", latencies, {"censored_above": 300}),
            ("Scores of 0 to 5", scores, _OF_FIVE),
            ("Yes/no", yes_no, {}),
            ("Counts", counts, {}),
        )
        for n in (10, 30)
    ),
)
OWN = (
    _own("Own times, lines, 12", (12,), lines, anywhere),
    _own("Own times, sigmoid, 20", (20,), sigmoids, anywhere),
    _own("Own times, blood sampling, 12", (12,), concentrations, around(_BLOOD, jitter=0.1), 24.2),
    _own("Own times, lines, limit, 30", (30,), lines, around(TEN), lost=past(36)),
    _own("One schedule, sigmoid, 12 + 12", (12, 12), sigmoids, around(TEN)),
    _own(
        "Two schedules, sigmoid, 12 + 12",
        (12, 12),
        sigmoids,
        around([0, 1, 2, 3.5, 5, 7, 9], [0, 2.5, 4, 6, 7, 8, 9]),
    ),
    _own("One schedule, lines, 6 + 6 + 6", (6, 6, 6), lines, around(TEN[::2])),
)
GROUP_SIZES = (6, 10, 18, 19, 30, 60)
EFFECTS = {
    "None": 0,
    "Slope + 0.5": 0.5 * TEN,
    "+ 1.5 at three visits": 1.5 * np.isin(TEN, [3, 4, 5]),
}
TESTS = tuple(
    Scenario(f"{name}, {n} + {n}", (n, n), effect=effect)
    for name, effect in EFFECTS.items()
    for n in GROUP_SIZES
)
