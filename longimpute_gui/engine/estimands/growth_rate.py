"""The specific growth rate of a curve with no shape: the largest slope of its logarithm.

Near zero the logarithm is all noise, and the steepest of many short slopes is steep by chance. So
only means well above the noise count, and of the lines through stretches of their logarithms, the
one with the highest lower limit is taken. Its slope is a contrast of the model's means.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, extent
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.derived import Derived, Link, Linked
from longimpute_gui.engine.estimands.mean import Linearised
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.moments import ratio

SPECIFIC_RATE = Quantity(
    "specific_growth_rate",
    "Specific growth rate",
    Unit.RATE,
    "the largest slope of the curve's natural logarithm, from the means well above the noise",
)
_CLEAR = 8  # times the SE of the lowest means
_LEAST_RISE = math.log(1.5)
_RISES = np.log([2, 4, 9, 81])  # that a stretch spans
_STARTS = 24
_CAUTION = 1.5  # SEs, that a slope is marked down by
_DENSE = 20  # times. With so many, a stretch has at least three, and a lone spike is passed over.
_VAGUE = 0.06  # a stretch whose SE is a larger share of the slope is passed over
_DOUBT = 0.4  # the SE of the allowance for slowing, as a share of what it is or might be
_BLANK = 0.7  # the SE of a blank, as a share of that of a group
_STEEPEST_FALL = 3  # times that of a logistic curve with the same top
_SLOWED = 0.7  # of the top: the slowing is read up to here


class _Course(NamedTuple):
    """A group's rise, from where it is clear of the noise to its top."""

    places: Ints  # among the group's times
    times: Floats
    logs: Floats
    steady: Floats  # the logarithms with no spikes, and never falling
    lowest: float  # the level from which the rise began, even if that lies in the noise
    fewest: int  # times in a stretch

    def end_of(self, starts: Ints, rise: Floats | float) -> Ints:
        ends = np.searchsorted(self.steady, self.steady[starts] + rise)
        return np.maximum(ends, starts + self.fewest - 1)

    def lines(self, starts: Ints, ends: Ints) -> Floats:
        """Stretches × times: the weights of each least-squares slope."""
        steps = np.arange(len(self.times))
        is_in = (steps >= starts[:, None]) & (steps <= ends[:, None])
        centred = is_in * (self.times - (is_in @ self.times / is_in.sum(axis=1))[:, None])
        return np.asarray(centred / (centred**2).sum(axis=1, keepdims=True))


def specific_growth_rates(
    estimates: Estimates, times: Floats, means: Linearised, has_noise: bool, progress: Progress
) -> Derived:
    """NaN for a group that does not clearly grow.

    `times` and `means` are groups × times, padded with NaN, in the data's units above any floor.
    `has_noise` is False where errors are only in proportion to the values.
    """
    count = len(times)
    noises = np.zeros(count)
    if has_noise:
        noises = _noises(means.values, np.sqrt(estimates.variances(np.eye(count), means.gradients)))
    values, gradients = np.full(count, np.nan), np.zeros(estimates.values.shape)
    for group in range(count):
        progress.check()
        if (course := _course(times[group], means.values[group], _CLEAR * noises[group])) is None:
            continue
        own = means.gradients[group, course.places] / np.exp(course.logs)[:, None]

        def errors(lines: Floats, own: Floats = own, group: int = group) -> Floats:
            rows = np.broadcast_to(lines @ own, (count, len(lines), own.shape[1]))
            return np.asarray(np.sqrt(estimates.variances(np.eye(1, count, group), rows)[0]))

        line, factor, doubt = _steepest(course, errors, noises[group])
        slope, by_value = line @ course.logs, line / np.exp(course.logs)
        # A subtracted blank has noise and an error of its own, which are in no model's SE.
        se = errors(line[None])
        total = np.hypot(
            np.maximum(se, _jitter(means.values[group]) * np.linalg.norm(by_value)), doubt * slope
        )
        if course.lowest < _CLEAR * noises[group]:
            total = np.hypot(total, _BLANK * noises[group] * by_value.sum())
        values[group] = factor * slope
        gradients[group] = factor * (line @ own) * ratio(total, se, 1.0)
    return Linked(np.where(values > 0, values, np.nan), gradients, Link.LOG_IF_CLEAR)


def _noises(values: Floats, ses: Floats) -> Floats:
    """Per group, the SE of its lowest means. With few subjects, it leans on the other groups'."""
    low = np.fmin.reduce(values, axis=1, keepdims=True)
    is_low = values <= low + extent(values)[:, None] / 50
    own = ratio((ses**2).sum(axis=1, where=is_low), is_low.sum(axis=1), 0.0)
    return np.sqrt((own + np.median(own)) / 2)


def _jitter(values: Floats) -> float:
    """The SD of the low means about their course, from second differences; 0 if they are few."""
    values = values[~np.isnan(values)]
    is_low = values[1:-1] < values.min() + np.ptp(values) / 10
    if len(values) < _DENSE or is_low.sum() < 8:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2)[is_low])) / (0.6745 * math.sqrt(6)))


def _course(times: Floats, values: Floats, threshold: float) -> _Course | None:
    places = np.flatnonzero(~np.isnan(values))
    if len(places) < 2:
        return None
    calm, fewest = values[places], 2
    if len(places) >= _DENSE:
        calm[1:-1], fewest = np.median([calm[:-2], calm[1:-1], calm[2:]], axis=0), 3
    steady = np.minimum.accumulate(calm[calm.argmax() :: -1])[::-1]
    is_clear = steady > max(threshold, 1e-12 * steady[-1], 0)
    places, lowest, steady = places[: len(steady)][is_clear], steady[0], steady[is_clear]
    if len(places) < fewest or math.log(steady[-1] / steady[0]) < _LEAST_RISE:
        return None
    logs = np.log(np.maximum(values[places], steady / 2))
    return _Course(places, times[places], logs, np.log(steady), max(lowest, 0), fewest)


def _steepest(
    course: _Course, errors: Callable[[Floats], Floats], noise: float
) -> tuple[Floats, float, float]:
    """The weights of the chosen slope, the factor that allows for slowing, and that one's SE."""
    steady, last = course.steady, len(course.steady) - 1
    firsts = np.unique(np.searchsorted(steady, np.linspace(steady[0], steady[-1], _STARTS)))
    starts = np.repeat(firsts, len(_RISES))
    ends = course.end_of(starts, np.tile(_RISES, len(firsts)))
    ends[0] = min(ends[0], last)
    starts, ends = np.unique([starts[ends <= last], ends[ends <= last]], axis=1)
    lines = course.lines(starts, ends)
    slopes = lines @ course.logs
    # With few subjects, some stretch always has a small SE by chance.
    ses = np.maximum(errors(lines), noise * np.linalg.norm(lines / np.exp(steady), axis=1))
    lows = slopes - _CAUTION * ses
    shares = ratio(ses, slopes, np.inf)
    best = int(np.argmax(np.where(shares <= max(_VAGUE, 1.5 * shares.min()), lows, -np.inf)))
    start, end = starts[best], ends[best]
    if ((starts < start) & (slopes + _CAUTION * ses < slopes[best])).any():  # it was slower before
        return lines[best], 1.0, 0.0
    factor = _unslowed(course, start, end, slopes[best])
    height = (np.exp(steady[start : end + 1].mean()) - course.lowest) / np.exp(steady[-1])
    return lines[best], factor, _DOUBT * max(factor - 1, height)


def _unslowed(course: _Course, start: int, end: int, slope: float) -> float:
    """Growth that slows as it rises was faster before the stretch, where noise may hide it.

    The slope is carried back to the starting level, by how it falls with the level in a later
    stretch. That is exact for a logistic curve, and leaves an exponential one alone.
    """
    levels = np.exp(course.steady)
    last = int(np.searchsorted(levels, min(3 * levels[end], _SLOWED * levels[-1]))) - 1
    first = min(end, int(np.searchsorted(levels, levels[max(last, 0)] / 2)), last - 1)
    if course.fewest < 3 or first <= start or slope <= 0:
        return 1.0
    lines = course.lines(np.array([start, first]), np.array([end, last]))
    # A line's slope is an average of the curve's, with these weights.
    weights = -np.cumsum(lines, axis=1)[:, :-1] * np.diff(course.times)
    own, later = weights @ np.sqrt(levels[1:] * levels[:-1])
    if later < 1.5 * own:
        return 1.0
    fall = (1 - lines[1] @ course.logs / slope) / (later - own)
    return float(1 + np.clip(fall, 0, _STEEPEST_FALL / levels[-1]) * (own - course.lowest))
