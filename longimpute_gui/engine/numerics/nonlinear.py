"""Least squares for floor + height · unit(rate · (time − midpoint)), for many series at once.

A grid over rate and midpoint gives the start, so none is asked for. Levenberg and Marquardt's
steps finish. After each, floor and height are solved for again: that follows the long, curved
valley in which a far plateau trades off against a late midpoint.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS

Numbers = NDArray[Any]  # real, or complex while a derivative is taken
ENDLESS = 100.0  # times the values' range: a height beyond it has run off
_MIDPOINTS = np.linspace(-0.3, 1.3, 17)  # as shares of the range of times
_STEEPEST = 2000.0
_MOST_STEPS = 200
_MOST_SEARCHED = 60  # times of a series, in the search for a start
# Sums of squares this close are equal. Else rounding would choose, and differently on each machine.
_TIE = 1 + 1e-11


def bounded_exp(z: Numbers) -> Numbers:
    return np.asarray(np.exp(np.where(z.real > 200, 200, z)))


class Coefficients(NamedTuple):
    """Each has a row per series, and one column."""

    floor: Numbers
    height: Numbers
    rate: Numbers
    midpoint: Numbers  # the first time, in a form that has none of its own

    @classmethod
    def of(cls, rows: Numbers) -> "Coefficients":
        return cls(*(rows[..., k, None] for k in range(4)))

    def derivatives(self, function: Callable[["Coefficients"], Numbers]) -> Floats:
        """Along a new last axis. A complex step loses no digits, whatever the units."""
        steps = np.hstack(self) + 1e-100j * np.eye(4)[:, None]
        return np.asarray(np.moveaxis(function(Coefficients.of(steps)).imag * 1e100, 0, -1))


@dataclass(frozen=True)
class Form:
    unit: Callable[[Numbers], tuple[Numbers, Numbers]]  # its value and its slope
    rates: tuple[float, ...]  # to start from, per range of times
    has_midpoint: bool = False
    falls_by_height: bool = False  # the rate is positive. Otherwise the height is.


@dataclass(frozen=True)
class Equation:
    form: Form
    floor: float | None = 0.0  # None where it is estimated
    log_offset: float | None = None  # if set, log(curve + this) is fitted to values on that scale

    @property
    def estimated(self) -> Mask:
        return np.array([self.floor is None, True, True, self.form.has_midpoint])

    @property
    def size(self) -> int:
        return int(self.estimated.sum())

    def unit(self, c: Coefficients, times: Floats) -> Numbers:
        return self.form.unit(c.rate * (times - c.midpoint))[0]

    def working(self, curve: Numbers) -> Numbers:
        if self.log_offset is None:
            return curve
        return np.log(np.where(curve + self.log_offset > 0, curve + self.log_offset, np.nan))

    def natural(self, working: Floats) -> Floats:
        return working if self.log_offset is None else np.exp(working) - self.log_offset

    def at(self, c: Coefficients, times: Floats) -> tuple[Floats, Floats]:
        """On the working scale: the values, and their derivatives by the four coefficients."""
        since = times - c.midpoint
        unit, slope = self.form.unit(c.rate * since)
        curve, slope = c.floor + c.height * unit, c.height * slope
        jacobian = np.stack([np.ones_like(unit), unit, slope * since, -slope * c.rate], axis=-1)
        values = self.working(curve)
        if self.log_offset is not None:
            jacobian *= np.exp(-values)[..., None]
        return values, jacobian * self.estimated

    def slopes(self, c: Coefficients, times: Floats) -> Numbers:
        """On the working scale."""
        unit, slope = self.form.unit(c.rate * (times - c.midpoint))
        level = 1 if self.log_offset is None else c.floor + c.height * unit + self.log_offset
        return np.asarray(c.height * c.rate * slope / level)

    def spread(self, working: Floats) -> Floats:
        """Per series, in a column: how far its values go, from the floor if that is known."""
        values = self.natural(working)
        low = np.fmin.reduce(values, axis=1, keepdims=True) if self.floor is None else self.floor
        return np.asarray(np.fmax.reduce(values, axis=1, keepdims=True) - low)


def influence(jacobian: Floats) -> Floats:
    """(J'J)⁻¹J' for each series: how its coefficients follow its values."""
    lengths = np.linalg.norm(jacobian, axis=-2, keepdims=True)
    lengths = np.where(lengths > 0, lengths, np.inf)
    return np.asarray(np.linalg.pinv(jacobian / lengths, rtol=1e-10) / lengths.mT)


def least_squares(
    equation: Equation, times: Floats, values: Floats, progress: Progress = SILENT
) -> Coefficients:
    """`values` are series × times, with NaN for none. `times` is one row for all, or one for each.

    A series gets NaN if it has too few values, or if no curve of the form comes near them.
    """
    found = np.full((len(values), 4), np.nan)
    rows = np.flatnonzero(np.count_nonzero(~np.isnan(values), axis=1) >= equation.size)
    searched = len(_starts(equation.form)) * min(values.shape[1], _MOST_SEARCHED)
    step = max(1, BATCH_NUMBERS // max(searched, 8 * values.shape[1]))
    for start in range(0, len(rows), step):
        progress.at(start / len(rows))
        chosen = rows[start : start + step]
        own = times[None] if times.ndim == 1 else times[chosen]
        first, last = (f.reduce(own, axis=1, keepdims=True) for f in (np.fmin, np.fmax))
        with np.errstate(all="ignore"):
            series = _Series.of(equation, (own - first) / (last - first), values[chosen])
            c = Coefficients.of(_best_of_two(series))
            found[chosen] = np.hstack(
                [c.floor, c.height, c.rate / (last - first), first + c.midpoint * (last - first)]
            )
    return Coefficients.of(np.where(np.isfinite(found).all(axis=1)[:, None], found, np.nan))


class _Series(NamedTuple):
    """Its arrays are series × 1 × times, to meet candidates along the middle axis."""

    equation: Equation
    times: Floats  # from 0 to 1
    values: Floats
    seen: Floats
    spread: Floats

    @classmethod
    def of(cls, equation: Equation, times: Floats, values: Floats) -> "_Series":
        seen = ~np.isnan(values)
        filled = np.where(seen, values, np.nanmean(values, axis=1, keepdims=True))
        arrays = np.nan_to_num(times), filled, seen.astype(float), equation.spread(values)
        return cls(equation, *(each[:, None] for each in arrays))

    def only(self, rows: Ints) -> "_Series":
        times = self.times if len(self.times) == 1 else self.times[rows]
        return _Series(self.equation, times, self.values[rows], self.seen[rows], self.spread[rows])

    def thinned(self) -> "_Series":
        """At an even sample of each series' own times."""
        order = np.argsort(-self.seen, axis=-1, kind="stable")
        ranks = np.linspace(0, 1, _MOST_SEARCHED) * (self.seen.sum(axis=-1, keepdims=True) - 1)
        places = np.take_along_axis(order, ranks.round().astype(np.intp), axis=-1)
        times, values, seen = (
            np.take_along_axis(each, places, axis=-1)
            for each in (self.times, self.values, self.seen)
        )
        return _Series(self.equation, times, values, seen, self.spread)

    def solved(self, candidates: Floats, near: Floats) -> tuple[Floats, Floats]:
        """The candidates with their best floor and height, and their sums of squares.

        On the log scale that takes one Gauss–Newton step from the curve `near`.
        """
        equation, c = self.equation, Coefficients.of(candidates)
        unit = equation.unit(c, self.times)
        weights = self.seen
        target = self.values
        if equation.log_offset is not None:
            level = np.exp(near)
            weights = weights / level**2
            target = level * (1 + self.values - near) - equation.log_offset
        centre, level = np.zeros(1), np.full(1, equation.floor or 0.0)
        if equation.floor is None:
            shares = (weights / weights.sum(axis=-1, keepdims=True)).mT
            centre, level = unit @ shares, target @ shares
        centred = unit - centre
        height = centred @ (weights * (target - level)).mT / (centred**2 @ weights.mT)
        parts = np.broadcast_arrays(level - height * centre, height, c.rate, c.midpoint)
        solved = np.concatenate(parts, axis=-1)
        return solved, self.squares(solved, unit)

    def squares(self, candidates: Floats, unit: Floats) -> Floats:
        c = Coefficients.of(candidates)
        residuals = self.equation.working(c.floor + c.height * unit) - self.values
        total = (np.where(self.seen, residuals, 0) ** 2).sum(axis=-1)
        positive = c.rate if self.equation.form.falls_by_height else c.height
        allowed = ((positive > 0) & (np.abs(c.rate) < _STEEPEST))[..., 0]
        return np.where(allowed & np.isfinite(total), total, np.inf)


def _starts(form: Form) -> Floats:
    rates, midpoints = np.meshgrid(form.rates, _MIDPOINTS if form.has_midpoint else 0.0)
    return np.column_stack([np.zeros((rates.size, 2)), rates.ravel(), midpoints.ravel()])


def _best_of_two(series: _Series) -> Floats:
    """The better fit of two: from the best start, which may end in a step, and a gentler one."""
    starts, count = _starts(series.equation.form), len(series.values)
    searched = series.thinned() if series.values.shape[-1] > _MOST_SEARCHED else series
    candidates, squares = searched.solved(starts[None], searched.values)
    squares[np.abs(candidates[..., 1]) > ENDLESS * series.spread[..., 0]] = np.inf
    steepness, first = np.abs(starts[:, 2]), squares.argmin(axis=1)
    is_gentler = steepness <= np.maximum(steepness[first, None] / 4, steepness.min())
    second = np.where(is_gentler, squares, np.inf).argmin(axis=1)
    chosen = np.tile(np.arange(count), 2), np.concatenate([first, second])
    best, least = _descend(searched.only(chosen[0]), candidates[chosen], squares[chosen])
    if searched is not series:
        both = series.only(chosen[0])
        unit = both.equation.unit(Coefficients.of(best[:, None]), both.times)
        best, least = _descend(both, best, both.squares(best[:, None], unit)[:, 0])
    return np.where((_TIE * least[count:] < least[:count])[:, None], best[count:], best[:count])


def _descend(everything: _Series, best: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Improves the coefficients and their sums of squares, in place."""
    equation = everything.equation
    best[np.isinf(least)] = np.nan
    # Logarithms still tell curves apart whose plateaus are orders of magnitude away.
    farthest = 3 * ENDLESS if equation.log_offset is None else 1e12
    rows = np.flatnonzero(np.isfinite(least))
    damping = np.full(len(best), 1e-3)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        series, now = everything.only(rows), best[rows, None]
        curve, jacobian = equation.at(Coefficients.of(now), series.times)
        curve = np.where(series.seen, curve, series.values)
        jacobian = np.where(series.seen[..., None], jacobian, 0)
        lengths = np.sqrt((jacobian**2).sum(axis=-2))
        scales = np.where(lengths > 1e-150, 1 / lengths, 0.0)
        jacobian = np.nan_to_num(jacobian * scales[..., None, :])
        normal = jacobian.mT @ jacobian + damping[rows, None, None, None] * np.eye(4)
        gradient = jacobian.mT @ (series.values - curve)[..., None]
        step = np.linalg.solve(normal, gradient)
        trial, squares = series.solved(plain := now + step[..., 0] * scales, curve)
        if equation.log_offset is not None:
            unsolved = series.squares(plain, equation.unit(Coefficients.of(plain), series.times))
            trial = np.where((unsolved < squares)[..., None], plain, trial)
            squares = np.minimum(unsolved, squares)
        promised = (step * gradient).sum(axis=(1, 2, 3))
        is_done = ~(promised > 1e-15 * least[rows]) & (damping[rows] < 1e-3)
        better = squares[:, 0] < _TIE * least[rows]
        best[rows[better]] = trial[better, 0]
        least[rows[better]] = squares[better, 0]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.1, 10), 1e-13)
        ran_off = np.abs(best[rows, 1]) > farthest * series.spread[:, 0, 0]
        rows = rows[~(is_done | ran_off | (damping[rows] > 1e4))]
    return best, least
