"""A shape through a model's means, by unweighted least squares.

To first order its coefficients are contrasts of those means. So they inherit the model's errors
and degrees of freedom, with whatever it allows for: dropout, covariates or imputation.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.derived import Derived, Linked
from longimpute_gui.engine.estimands.mean import Linearised, SlopedMean
from longimpute_gui.engine.estimands.shapes.lack_of_fit import lack_of_fit
from longimpute_gui.engine.estimands.shapes.series import Failure, SeriesFit
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.nonlinear import Equation
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import SupportedRange

_MOST_OWN_TIMES = 41
_ALPHA = 0.05


@dataclass(frozen=True, eq=False)
class ShapedMean(SlopedMean):
    """A group that the shape cannot describe keeps the model's own curve."""

    free: Curves
    fit: SeriesFit
    mean_gradients: Floats  # groups × times of `fit` × the model's parameters
    rival: "ShapedMean | None" = None  # with a floor that is only hinted at; intervals span both
    _refits: dict[bytes, "ShapedMean"] = field(default_factory=dict, init=False)

    def within(self, period: SupportedRange) -> "ShapedMean":
        """No shape is quite right, so a longer series has other parameters than its first part."""
        fit, times = self.fit, self.fit.times
        if period.visits is None:  # subjects' own times always end a little apart
            near = (period.end - period.start) / 20
            is_shared = (times >= period.start - near) & (times <= period.end + near)
            is_shared &= ~period.meets_gap(times, times)
        else:
            is_shared = np.isin(times, period.times)
        takes_part = np.array([own & period == period for own in self.free.support])
        left_out = takes_part[:, None] & ~is_shared & ~np.isnan(times)
        if not left_out.any():
            return self
        if (key := left_out.tobytes()) not in self._refits:
            anew = SeriesFit.of(
                fit.shape, fit.equation, times, np.where(left_out, np.nan, fit.values)
            )
            mean = _judged(ShapedMean(self.free, anew, self.mean_gradients))
            is_flat = fit.failed(Failure.FLAT)
            self._refits[key] = replace(mean, fit=mean.fit.failing(is_flat, Failure.FLAT))
        return self._refits[key]

    @cached_property
    def projection(self) -> Floats:
        """Groups × coefficients × the model's parameters."""
        return self.fit.influence @ self.mean_gradients

    @cached_property
    def drawn(self) -> Mask:
        """The groups whose curve has the shape."""
        fit = self.fit
        has_curve = ~fit.failed() | fit.failed(Failure.ENDLESS)
        return has_curve & ~fit.unseen.get(Unseen.STEEPNESS, np.False_)

    def at(self, parameters: Floats, times: Floats) -> Linearised:
        with np.errstate(all="ignore"):
            own = self._moved(
                parameters, times, *self.fit.equation.at(self.fit.coefficients, times)
            )
        if self.drawn.all():
            return own
        free = self.free.mean.at(parameters, times)
        return Linearised(
            np.where(self.drawn[:, None], own.values, free.values),
            np.where(self.drawn[:, None, None], own.gradients, free.gradients),
        )

    def slopes(self, parameters: Floats, times: Floats) -> Linearised:
        equation, c = self.fit.equation, self.fit.coefficients
        with np.errstate(all="ignore"):
            jacobian = c.derivatives(lambda moved: equation.slopes(moved, times))
            return self._moved(parameters, times, equation.slopes(c, times), jacobian)

    def _moved(
        self, parameters: Floats, times: Floats, values: Floats, jacobian: Floats
    ) -> Linearised:
        """To first order, where `parameters` are not those that the shape was fitted through."""
        inside = [
            r.covers(times) | ((times >= r.first) & (times <= r.last)) for r in self.free.support
        ]
        known = np.array(inside) & self.drawn[:, None] & np.isfinite(values)
        gradients = np.where(known[..., None], jacobian, 0) @ self.projection
        shift = (gradients @ (parameters - self.free.estimates.values)[..., None])[..., 0]
        return Linearised(np.where(known, values + shift, np.nan), gradients)

    def derived(self, formula: Formula) -> Derived:
        values = self.fit.known(formula)
        extrapolated = self.fit.falls_short & (formula.lost_with is Unseen.PLATEAU)
        with np.errstate(all="ignore"):
            rows = self.fit.coefficients.derivatives(formula.of)
        rows = np.where(np.isnan(values)[:, None, None], 0, rows)
        return Linked(
            values, (rows @ self.projection)[:, 0], formula.link, extrapolated=extrapolated
        )

    def contrasts(self, rows: Floats) -> EstimateTable:
        """Groups × rows, each a weighted sum of the group's means."""
        gradients = rows @ self.mean_gradients
        variances, df = self.free.estimates.errors(np.eye(len(rows)), gradients)
        values = (rows @ np.nan_to_num(self.fit.values)[..., None])[..., 0]
        each_group = Contrasts.each_group(self.free.groups)
        return EstimateTable.of(each_group, values, np.sqrt(variances), df, 1 - _ALPHA)

    @cached_property
    def misses(self) -> Floats:
        """Groups × times: the means less the curve, where it demonstrably misses them; else 0."""
        is_missed = lack_of_fit(self.fit, self.free.estimates, self.mean_gradients)
        return np.where(is_missed[:, None], np.nan_to_num(self.fit.values - self.fit.curve), 0.0)

    @property
    def missed(self) -> Mask:
        """The groups that have parameters, of a curve that misses their means."""
        return np.asarray(self.misses.any(axis=1) & ~self.fit.failed())


def shape_through(free: Curves, study: Study, shape: Shape, equation: Equation) -> ShapedMean:
    """Each group's shape rests on the times that it supports."""
    times, values, gradients = supported_means(free, study)
    mean = _judged(ShapedMean(free, SeriesFit.of(shape, equation, times, values), gradients))
    if shape.progress is None:
        return mean
    is_slight = mean.fit.negligible(mean.fit)
    mean = replace(mean, fit=mean.fit.failing(is_slight, Failure.FLAT))
    # The nearest curve to a hump may be flat, though the means are not.
    is_hump = mean.fit.failed(Failure.FLAT) & ~is_slight & mean.misses.any(axis=1)
    return replace(mean, fit=mean.fit.failing(is_hump, Failure.NO_CURVE)) if is_hump.any() else mean


def _judged(mean: ShapedMean) -> ShapedMean:
    """With the groups failed that show no clear rise or fall, and the levels' SEs."""
    fit, degree = mean.fit, mean.free.degree
    if degree is not None and degree + 1 < fit.equation.size:
        return replace(mean, fit=fit.failing(np.ones(len(fit.values), bool), Failure.TOO_FEW))
    if fit.shape.progress is None:  # its rate may be 0, and the interval then says so
        return mean
    with np.errstate(all="ignore"):
        centre = np.nansum(fit.curve, 1, keepdims=True) / (~np.isnan(fit.curve)).sum(1)[:, None]
    course = np.nan_to_num(fit.curve - centre)
    tests = mean.contrasts(np.concatenate([course[:, None], fit.level_rows @ fit.influence], 1))
    is_flat = (tests.p[:, 0] > _ALPHA) & course.any(axis=1)
    return replace(mean, fit=replace(fit.failing(is_flat, Failure.FLAT), level_ses=tests.se[:, 1:]))


def shaped_curves(mean: ShapedMean) -> Curves:
    free = mean.free
    return replace(free, mean=mean, summary=free.polynomial, through=free)


def supported_means(free: Curves, study: Study) -> tuple[Floats, Floats, Floats]:
    """Each group's supported times, its means then, and their gradients; padded with NaN."""
    times = _times(free, study)
    everyones, places = np.unique(np.nan_to_num(times, nan=study.distinct_times[0]), False, True)
    values, gradients = free.at(everyones).own
    own = np.arange(len(times))[:, None], places.reshape(times.shape)
    return times, np.where(np.isnan(times), np.nan, values[own]), gradients[own]


def _times(free: Curves, study: Study) -> Floats:
    """Groups × times, padded with NaN. A spline is best known where the values are."""
    rows = []
    for members, period in zip(study.members, free.support, strict=True):
        times = period.times
        if period.visits is None:
            measured = np.broadcast_to(study.times, study.values.shape)[members]
            times = np.sort(measured[study.observed[members] & period.covers(measured)])
            if len(np.unique(times)) > _MOST_OWN_TIMES:
                times = times[np.linspace(0, len(times) - 1, _MOST_OWN_TIMES).astype(int)]
        rows.append(np.unique(times))
    longest = max(1, *map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows])
