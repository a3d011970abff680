"""Penalised splines for subjects who were measured at their own times.

A random intercept and slope weigh each subject's values, and the sandwich gives errors that do
not lean on them.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.splines import Splines, quantile_knots
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.leverages import unit_leverages
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.likelihood.random_coefficients import fit_mixed, whitened_by
from longimpute_gui.engine.numerics.linear import gram, helmert, lower_inverse, times_matrix
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS

_MOST_KNOTS = 20
_MOST_SUBJECTS = 1000  # are enough to estimate the weights
# REML's penalty gives the least error on average, and too much bias where a curve bends.
_UNDERSMOOTHING = 4

Functions = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Trajectories:
    """One group's values and times, subjects × visits, with NaN in both where there is none."""

    values: Floats
    times: Floats
    clusters: Ints | None = None

    @classmethod
    def stacked(cls, parts: Sequence["Trajectories"]) -> "Trajectories":
        labels = [each.clusters for each in parts if each.clusters is not None]
        values, times = np.concatenate([[each.values, each.times] for each in parts], axis=1)
        return cls(values, times, np.concatenate(labels) if labels else None)

    @cached_property
    def distinct_times(self) -> Floats:
        return np.unique(self.times[~np.isnan(self.times)])

    @property
    def value_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @cached_property
    def knots(self) -> Floats:
        count = min(_MOST_KNOTS, len(self.distinct_times), self.value_count // 3)
        return quantile_knots(self.distinct_times, count)

    def between(self, start: float, end: float) -> "Trajectories":
        inside = (self.times >= start) & (self.times <= end)
        kept = inside.any(axis=1)
        values, times = np.where(inside, [self.values, self.times], np.nan)[:, kept]
        return Trajectories(values, times, None if self.clusters is None else self.clusters[kept])


@dataclass(frozen=True, eq=False)
class Weighting:
    """A subject's covariance is `variance`·(I + U·factor·factor'·U'), with U a line in time."""

    basis: Splines
    factor: Floats
    variance: float
    loglik: float | None

    @classmethod
    def of(cls, series: Trajectories, progress: Progress) -> "Weighting":
        """By REML, around an unpenalised spline."""
        basis = Splines.on(series.knots, natural=True)
        chosen = np.argsort(np.nanmean(series.values, axis=1))[
            :: len(series.values) // _MOST_SUBJECTS + 1
        ]
        values = series.values[chosen] - np.nanmean(series.values)
        design = Design.by_group(basis, np.zeros(len(values), dtype=np.intp))
        most = int((~np.isnan(values)).sum(axis=1).max())
        for size in range(min(2, most - 1), 0, -1):
            with suppress(np.linalg.LinAlgError):
                fit = fit_mixed(values, series.times[chosen], design, size, True, progress)
                factor = np.pad(fit.point.covariance.factor, (0, 2 - size))
                if np.abs(factor).max() < 1e5:
                    return cls(basis, factor, fit.point.scale, fit.loglik)
        return cls(basis, np.zeros((2, 2)), float(np.nanvar(values)) or 1.0, None)

    def scatter(self, times: Floats) -> Floats:
        return np.asarray(self.variance * (1 + (self._random(times) ** 2).sum(axis=-1)))

    def precisions(self, times: Floats) -> Floats:
        """Subjects × visits × visits, with 0 where a time is NaN."""
        seen = ~np.isnan(times)[..., None]
        random = np.where(seen, self._random(times), 0)
        shared = random @ np.linalg.solve(np.eye(2) + random.mT @ random, random.mT)
        return np.asarray((seen * np.eye(times.shape[1]) - shared) / self.variance)

    def whitened(
        self, series: Trajectories, functions: Functions, level: float, subjects: Ints
    ) -> Floats:
        """Subjects × visits × (the functions, then the value less `level`)."""
        values, times = series.values[subjects], series.times[subjects]
        seen = ~np.isnan(values)[..., None]
        table = np.where(seen, np.dstack([functions(times), values - level]), 0)
        random = np.where(seen, self._random(times), 0)
        return np.asarray(whitened_by(random, table) / np.sqrt(self.variance))

    def _random(self, times: Floats) -> Floats:
        return self.basis.at(times)[..., :2] @ self.factor


def curvature_penalty(basis: Splines, times: Floats) -> Floats:
    """∫ w·f″². Where most times lie early, as in blood sampling, early bends cost less."""
    start, length = basis.corners[0], float(np.ptp(basis.corners))
    nodes, weights = basis.quadrature()
    if (middle := float(np.nanmedian(times)) - start) < length / 4:
        lead = max(middle**2 / (length - 2 * middle), length / 100)
        weights = weights * ((nodes - start + lead) / length) ** 3
    bends = basis.at(nodes, 2) * length**2
    bends[:, :2] = 0
    return np.asarray((bends.T * weights) @ bends / length)


def penalised_fit(
    tables: Callable[[Ints], Floats], penalty: Floats, series: Trajectories, progress: Progress
) -> Estimates:
    """Of one block. `tables` whitens subjects' data, and the penalty spares rows that are 0."""
    totals = np.zeros((len(penalty) + 1, len(penalty) + 1))
    subjects, visits = series.values.shape
    numbers = len(totals) * max(len(totals), visits)
    for some in np.array_split(
        np.arange(subjects), min(subjects * numbers // BATCH_NUMBERS + 1, subjects)
    ):
        progress.check()
        table = tables(some)
        rows = table.reshape(-1, len(totals))
        totals += rows.T @ rows
    scatter, pull = totals[:-1, :-1], totals[-1, :-1]
    free = int((np.diag(penalty) == 0).sum())
    penalty = penalty * np.trace(scatter) / np.trace(penalty)
    # Axes on which both matrices are diagonal, and add up to the identity.
    whiten = lower_inverse(np.asarray(np.linalg.cholesky(scatter + penalty)))
    rough, axes = np.linalg.eigh(whiten @ penalty @ whiten.T)
    rough = np.clip(rough, 0, 1) * (np.arange(len(rough)) >= free)
    axes = whiten.T @ axes
    weight, variance = _reml_weight(
        rough, pull @ axes, totals[-1, -1], series.value_count - free, len(rough) - free
    )
    weight /= _UNDERSMOOTHING
    root = axes / np.sqrt(1 - rough + weight * rough)
    coefficients = root @ (pull @ root)

    def whitened(some: Ints) -> tuple[Floats, Floats]:
        progress.check()
        table = tables(some)
        design = times_matrix(table[..., :-1], root)
        residuals = table[..., -1:] - table[..., :-1] @ coefficients[:, None]
        return design, (design.mT @ residuals)[..., 0]

    leverages = unit_leverages(whitened, subjects, series.clusters, numbers)
    sandwich, lone = Sandwich.of(root, leverages, subjects, subjects)
    bias = (root * (weight * rough / (1 - rough + weight * rough))) @ root.T
    return Estimates(coefficients[None], (sandwich,), variance * (bias + gram(lone))[None])


def _reml_weight(
    rough: Floats, pulls: Floats, squares: float, df: int, rank: int
) -> tuple[float, float]:
    """The penalty's weight and the error variance, from ever finer grids."""
    logs = np.linspace(-14, 26, 81)
    for _ in range(4):
        diagonals = 1 - rough + np.exp(logs)[:, None] * rough
        left = np.maximum(squares - (pulls**2 / diagonals).sum(axis=1), 1e-14 * squares + 1e-300)
        best = int(np.argmin(df * np.log(left) + np.log(diagonals).sum(axis=1) - rank * logs))
        found = float(np.exp(logs[best])), float(left[best]) / max(df, 1)
        logs = np.linspace(logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)], 21)
    return found


def smooth_curve(
    series: Trajectories, weighting: Weighting, progress: Progress
) -> tuple[Splines, Estimates]:
    basis, level = Splines.on(series.knots), float(np.nanmean(series.values))
    tables = partial(weighting.whitened, series, basis.at, level)
    fit = penalised_fit(tables, curvature_penalty(basis, series.times), series, progress)
    fit.values[0, 0] += level / basis.at(series.knots[:1])[0, 0]
    return basis, fit


def departures(groups: Sequence[tuple[Trajectories, Weighting]], progress: Progress) -> Estimates:
    """One smooth curve for all, and for each group an unpenalised departure from it.

    Separate curves would differ by their biases, where the groups' schedules do. Each group's
    parameters are its departure in level, in trend, and then in shape.
    """
    everyone = Trajectories.stacked([series for series, _ in groups])
    common = Splines.on(everyone.knots)
    level = float(np.nanmean(everyone.values))
    count = min(4, *(len(series.knots) for series, _ in groups))
    own = Splines.on(quantile_knots(everyone.distinct_times, count), natural=True)
    between = helmert(len(groups))[1:]

    def functions(weights: Floats, times: Floats) -> Floats:
        terms = own.at(times)
        return np.concatenate([common.at(times), *(weight * terms for weight in weights)], axis=-1)

    penalty = np.pad(curvature_penalty(common, everyone.times), (0, len(between) * own.size))
    of_subject = np.repeat(np.arange(len(groups)), [len(series.values) for series, _ in groups])

    def tables(subjects: Ints) -> Floats:
        result = np.empty((len(subjects), everyone.values.shape[1], len(penalty) + 1))
        for group in np.unique(of_subject[subjects]):
            places = of_subject[subjects] == group
            terms = partial(functions, between[:, group])
            result[places] = groups[group][1].whitened(everyone, terms, level, subjects[places])
        return result

    fit = penalised_fit(tables, penalty, everyone, progress)
    matrix = np.kron(between.T, np.eye(own.size)) @ np.eye(len(penalty))[common.size :]
    return mapped(fit, matrix, len(groups))


def mapped(fit: Estimates, matrix: Floats, groups: int = 1) -> Estimates:
    """These combinations of a penalised fit's coefficients, as the parameters of so many groups."""
    (source,) = fit.sources
    assert isinstance(source, Sandwich) and fit.added is not None
    values = (fit.values @ matrix.T).reshape(groups, -1)
    return Estimates(
        values, (source.mapped(partial(np.matmul, matrix)),), matrix @ fit.added @ matrix.T
    )
