"""The time at which a curve first reaches a level. Its limits are where its band first does."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.derived import Derived, Pairs
from longimpute_gui.engine.numerics.moments import ratio

_POINTS = 401
_CERTAIN = 1e6  # standard errors


@dataclass(frozen=True, eq=False)
class Arrival(Derived):
    # Per group: its supported times, and by how many SEs it has passed the level by then.
    courses: tuple[tuple[Floats, Floats], ...]

    def shifted(self, groups: Ints, ses: Floats, z: Floats) -> Floats:
        rows = np.zeros((len(groups), 1)) + z
        for group, row in zip(groups, rows, strict=True):
            times, passed = self.courses[group]
            row[:] = np.interp(row, passed, times, right=np.inf)
        return np.where(np.isnan(self.values[groups, None]), np.nan, rows)

    def distance(self, pairs: Pairs) -> Floats:
        distances = np.full(len(pairs.groups), np.nan)
        for k, (*both, r) in enumerate(zip(*pairs[:2], pairs.correlation, strict=True)):
            if not np.isnan(self.values[both]).any():
                times = np.linspace(self.values[both[0]], self.values[both[1]], _POINTS)
                a, b = (np.interp(times, *self.courses[group]) for group in both)
                distances[k] = np.sqrt(((a**2 + b**2 - 2 * r * a * b) / (1 - r**2)).min())
        return distances


def arrival(curves: Curves, level: float, progress: Progress) -> Arrival:
    """`level` is on the working scale. A curve that starts above it must fall to it."""
    support = curves.support
    corners = np.concatenate([[r.start, r.end, *(r.visits or ())] for r in support])
    times = np.union1d(np.linspace(corners.min(), corners.max(), _POINTS), corners)
    own = curves.at(times).own
    ses = np.sqrt(curves.estimates.variances(np.eye(len(support)), own.gradients))
    values, gradients = np.full(len(support), np.nan), np.zeros(curves.estimates.values.shape)
    courses = [(np.zeros(1), np.zeros(1))] * len(support)
    for group, period in enumerate(support):
        progress.check()
        places = np.flatnonzero(period.covers(times) & ~np.isnan(own.values[group]))
        if len(places) < 2 or not np.isfinite(level):
            continue
        when, beyond, se = times[places], own.values[group, places] - level, ses[group, places]
        sign = -np.sign(beyond[0])
        if not sign or (after := int(np.argmax(sign * beyond >= 0))) == 0:
            continue
        rise, run = beyond[after] - beyond[after - 1], when[after] - when[after - 1]
        share = -beyond[after - 1] / rise
        time = when[after - 1] + share * run
        if period.visits is None and not curves.supports(period, time):
            continue
        around = own.gradients[group, places[after - 1 : after + 1]]
        values[group], gradients[group] = time, -np.array([1 - share, share]) @ around * run / rise
        passed = sign * np.where(se > 0, ratio(beyond, se), np.sign(beyond) * _CERTAIN)
        passed = np.maximum.accumulate(np.insert(passed, after, 0.0))
        courses[group] = np.insert(when, after, time), passed
    return Arrival(values, gradients, tuple(courses))
