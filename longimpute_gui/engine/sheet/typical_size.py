"""What a value should be near, given its group, time and subject; and those that are far off."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced, scattered
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.sheet.columns import NumberColumn, State
from longimpute_gui.engine.sheet.stand_ins import likely_codes, without

# In yardsticks, which are robust SDs. A value must pass both limits of a pair: on the plain scale
# and on logs. The second is for a number that is far too small, which cannot pass the first.
_LIMITS = ((8.0, 6.0), (3.0, 12.0))
_SLIGHT = 0.4  # of the expected value. Heavy tails reach so far, so the limit there is doubled.
_FEWEST = 3  # values, for a median that one error cannot move far
_MOST_KNOTS = 20


def sample_of(column: NumberColumn) -> Floats:
    """Observed values from all over the column."""
    part = slice(None, None, 1 + len(column) // 400)
    return np.extract(column.states[part] == State.OBSERVED.value, column.numbers[part])


def sampled_subjects(count: int, times: int) -> Ints:
    """Enough subjects to tell what is typical. Their steps are uneven, as groups may alternate."""
    most = min(max(20_000 // max(times, 1), 60), 1000)
    if count <= most:
        return np.arange(count)
    return np.unique((scattered(np.arange(most)) * count).astype(np.intp))


class Series(NamedTuple):
    values: Floats  # subjects × visits, in order of time
    groups: Ints
    times: Floats | None = None  # like `values`, where subjects have their own

    @classmethod
    def of_covariate(cls, values: Floats) -> "Series":
        return cls(values[:, None], np.zeros(len(values), dtype=np.intp))

    def of(self, subjects: Ints | slice) -> "Series":
        times = None if self.times is None else self.times[subjects]
        return Series(self.values[subjects], self.groups[subjects], times)


class _Course:
    """The median over time of some subjects' numbers. It is NaN where they are too few."""

    def __init__(self, numbers: Floats, times: Floats | None) -> None:
        if times is None:
            self._levels = _medians(numbers.T)
            return
        known = ~np.isnan(numbers + times)
        order = np.argsort(times[known])
        count = min(max(len(order) // (2 * _FEWEST), 1), _MOST_KNOTS)
        size = -(-len(order) // count)
        runs = order[evenly_spaced(len(order) - size + 1, count)[:, None] + np.arange(size)]
        self._knots = _medians(times[known][runs])
        self._levels = _medians(numbers[known][runs])

    def at(self, times: Floats | None) -> Floats:
        return self._levels if times is None else np.interp(times, self._knots, self._levels)


class _Residuals:
    """On one scale: values less their group's median at that time, and less their subject's."""

    def __init__(self, sample: Series, least_yardstick: float = 0) -> None:
        self._courses = {}
        for group in np.flatnonzero(np.bincount(sample.groups) >= _FEWEST).tolist():
            members = sample.of(np.flatnonzero(sample.groups == group))
            self._courses[group] = _Course(members.values, members.times)
        self._sample = sample
        self._least = least_yardstick

    def deviations(self, series: Series) -> Floats:
        centres = np.full((series.groups.max(initial=0) + 1, series.values.shape[1]), np.nan)
        if series.times is None:
            for group, course in self._courses.items():
                centres[group : group + 1] = course.at(None)
            return series.values - centres[series.groups]
        deviations = np.full(series.values.shape, np.nan)
        for group, course in self._courses.items():
            members = series.groups == group
            deviations[members] = series.values[members] - course.at(series.times[members])
        return deviations

    def of(self, series: Series) -> tuple[Floats, Floats, Floats]:
        """The residuals' sizes in yardsticks; the residuals; and the deviations."""
        deviations = self.deviations(series)
        levels = _medians(deviations)
        is_short = np.isnan(levels)  # such a subject can only be held against the others
        residuals = deviations - np.where(is_short, 0, levels)[:, None]
        sizes = np.abs(residuals) / self._yardsticks(self._within, series.times)
        if is_short.any():
            short = series.of(np.flatnonzero(is_short))
            yardsticks = self._yardsticks(self._between, short.times)
            sizes[is_short] = np.abs(residuals[is_short]) / yardsticks
        return sizes, residuals, deviations

    def _yardsticks(self, spread: tuple[_Course, float], times: Floats | None) -> Floats:
        course, overall = spread
        return np.maximum(1.4826 * np.fmax(course.at(times), overall), self._least)

    @cached_property
    def _within(self) -> tuple[_Course, float]:
        deviations = self.deviations(self._sample)
        return self._spread(deviations - _medians(deviations)[:, None])

    @cached_property
    def _between(self) -> tuple[_Course, float]:
        return self._spread(self.deviations(self._sample))

    def _spread(self, residuals: Floats) -> tuple[_Course, float]:
        """The median size at each time, and of all. Medians leave zeros, which say nothing."""
        sizes = np.abs(residuals)
        sizes[~(sizes > 1e-9 * np.abs(self._sample.values))] = np.nan
        overall = float(_medians(sizes.reshape(1, -1))[0])
        return _Course(sizes, self._sample.times), overall


class TypicalSize:
    """The rule for typing errors. It learns from a sample, and then judges any subjects."""

    def __init__(self, sample: Series) -> None:
        self._codes = likely_codes(sample.values)
        self._sample = sample = self._without_codes(sample)
        self._numbers = sample.values[~np.isnan(sample.values)]
        is_whole = not (self._numbers % 1).any()
        self._plain = _Residuals(sample, least_yardstick=1 if is_whole else 0)

    def typing_errors(self, series: Series) -> dict[tuple[int, int], "Doubt"]:
        """By subject and visit. Codes are among them."""
        found = {}
        with np.errstate(all="ignore"):
            for code in self._codes:
                for subject, visit in np.argwhere(series.values == code).tolist():
                    found[subject, visit] = Doubt(code, np.nan)
            series = self._without_codes(series)
            sizes, residuals, deviations = self._plain.of(series)
            far = sizes > _LIMITS[0][0]
            far |= (sizes > _LIMITS[1][0]) & (series.values < -residuals)  # under half the expected
            if not far.any():
                return found
            subjects = np.flatnonzero(far.any(axis=1))
            some, far, sizes = series.of(subjects), far[subjects], sizes[subjects]
            expected = some.values - residuals[subjects]
            far &= _is_spike(residuals[subjects], deviations[subjects])
            is_slight = np.abs(residuals[subjects]) < _SLIGHT * np.abs(expected)
            far &= ~is_slight | (sizes > 2 * _LIMITS[0][0])
            if self._log is None:
                far &= sizes > _LIMITS[0][0]
            else:
                on_logs, residuals, deviations = self._log.of(self._logs(some))
                far &= np.any([(sizes > a) & (on_logs > b) for a, b in _LIMITS], axis=0)
                far &= _is_spike(residuals, deviations)
            if self._reaches_zero:
                far &= some.values != 0
        for place, visit in np.argwhere(far).tolist():
            doubt = Doubt(float(some.values[place, visit]), float(expected[place, visit]))
            found[int(subjects[place]), visit] = doubt
        return found

    def _without_codes(self, series: Series) -> Series:
        return series._replace(values=without(series.values, self._codes))

    @cached_property
    def _log(self) -> _Residuals | None:
        """A skewed outcome's large values are far off on the plain scale alone."""
        negatives = np.count_nonzero(self._numbers < 0)
        if negatives > max(1, len(self._numbers) // 20) or not (self._numbers > 0).any():
            return None
        return _Residuals(self._logs(self._sample))

    def _logs(self, series: Series) -> Series:
        offset = self._smallest if (self._numbers <= 0).any() else 0
        return series._replace(values=np.log(np.maximum(series.values, 0) + offset))

    @cached_property
    def _smallest(self) -> float:
        return float(self._numbers.min(where=self._numbers > 0, initial=np.inf))

    @cached_property
    def _reaches_zero(self) -> bool:
        """Whether 0 is a value like any other, as on a score."""
        return self._log is not None and bool(self._smallest < np.quantile(self._numbers, 0.9) / 4)


@dataclass(frozen=True)
class Doubt:
    value: float
    expected: float  # NaN for a code

    @property
    def reason(self) -> str:
        if np.isnan(self.expected):
            return "This looks like a code. If it stands for a missing value, clear the cell."
        start = f"This looks like a typing error: about {rounded(self.expected, 3)} was expected."
        if self.value == 0:
            return f"{start} If it stands for a missing value, clear the cell."
        return start if self.meant is None else f"{start} Was {self.meant:.10g} meant?"

    @property
    def meant(self) -> float | None:
        """The number that one slip of the point, the sign or two digits would explain."""
        size, digits = abs(self.value), f"{abs(self.value):.10g}"
        sizes = [size * 10.0**shift for shift in range(-3, 4)]
        if digits[:2].isdigit():
            sizes.append(float(digits[1::-1] + digits[2:]))
        best = min(sizes, key=lambda each: abs(each - abs(self.expected)))
        best = float(np.copysign(best, self.expected))
        near = min(abs(self.value - self.expected), abs(self.expected)) / 4
        return best if abs(best - self.expected) < near else None


def _medians(numbers: Floats) -> Floats:
    """Of each row, ignoring NaN; or NaN with too few values. Many times faster than nanmedian."""
    if numbers.shape[1] < _FEWEST:
        return np.full(len(numbers), np.nan)
    ordered, rows = np.sort(numbers, axis=1), np.arange(len(numbers))
    counts = ((ordered == ordered) @ np.ones(numbers.shape[1], np.float32)).astype(np.intp)
    middle = (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
    return np.where(counts < _FEWEST, np.nan, middle)


def _is_spike(residuals: Floats, deviations: Floats) -> Mask:
    """A subject that is nearly as far off at the visit before or after is unusual, and no error."""
    is_spike = np.ones(residuals.shape, dtype=bool)
    for way in (slice(None), slice(None, None, -1)):
        own = deviations[:, way]
        latest = np.maximum.accumulate(np.where(np.isnan(own), 0, np.arange(own.shape[1])), axis=1)
        jumps = own[:, 1:] - np.take_along_axis(own, latest[:, :-1], axis=1)
        is_spike[:, way][:, 1:] &= ~(jumps / residuals[:, way][:, 1:] < 0.6)
    return is_spike
