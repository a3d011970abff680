"""Penalised splines for subjects who were measured at their own times.

A random intercept and slope weigh each subject's values, and the sandwich gives errors that do
not lean on them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.splines import Splines, quantile_knots
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Leverages, Sandwich
from longimpute_gui.engine.numerics.likelihood.random_coefficients import fit_mixed
from longimpute_gui.engine.numerics.linear import helmert, lower_inverse, times_matrix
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
        return Trajectories(
            *(np.where(inside, array, np.nan)[kept] for array in (self.values, self.times))
        )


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
        self, series: Trajectories, functions: Functions, level: float
    ) -> Iterator[Floats]:
        """Batches of subjects × visits × (the functions, then the value less `level`)."""
        width = functions(series.distinct_times[:1]).size + 1
        step = max(1, BATCH_NUMBERS // (width * max(width, series.values.shape[1])))
        for start in range(0, len(series.values), step):
            values = series.values[start : start + step]
            times = series.times[start : start + step]
            seen = ~np.isnan(values)[..., None]
            table = np.where(
                seen, np.concatenate([functions(times), values[..., None] - level], axis=2), 0
            )
            random = self._random(times) * seen
            sizes, axes = np.linalg.eigh(random.mT @ random)
            random = random @ axes
            roots = np.sqrt(1 + np.maximum(sizes, 0))[..., None]
            yield (table - random @ (random.mT @ table / (roots * (1 + roots)))) / np.sqrt(
                self.variance
            )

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
    batches: Callable[[], Iterable[Floats]],
    penalty: Floats,
    subjects: int,
    values: int,
    progress: Progress,
) -> Estimates:
    """Of one block. `batches` gives whitened tables, and the penalty spares rows that are 0."""
    totals = np.zeros((len(penalty) + 1, len(penalty) + 1))
    for table in batches():
        progress.check()
        rows = table.reshape(-1, len(totals))
        totals += rows.T @ rows
    gram, pull = totals[:-1, :-1], totals[-1, :-1]
    free = int((np.diag(penalty) == 0).sum())
    penalty = penalty * np.trace(gram) / np.trace(penalty)
    # Axes on which both matrices are diagonal, and add up to the identity.
    whiten = lower_inverse(np.asarray(np.linalg.cholesky(gram + penalty)))
    rough, axes = np.linalg.eigh(whiten @ penalty @ whiten.T)
    rough = np.clip(rough, 0, 1) * (np.arange(len(rough)) >= free)
    axes = whiten.T @ axes
    weight, variance = _reml_weight(
        rough, pull @ axes, totals[-1, -1], values - free, len(rough) - free
    )
    weight /= _UNDERSMOOTHING
    root = axes / np.sqrt(1 - rough + weight * rough)
    coefficients = root @ (pull @ root)

    def leverages() -> Iterator[Leverages]:
        for table in batches():
            progress.check()
            design = times_matrix(table[..., :-1], root)
            residuals = table[..., -1:] - table[..., :-1] @ coefficients[:, None]
            scores = (design.mT @ residuals)[..., 0]
            values, axes = np.linalg.eigh(design.mT @ design)
            yield Leverages(values, axes, np.ones(len(table)), scores, np.arange(len(table)))

    sandwich, lone = Sandwich.of(root, leverages(), subjects, subjects)
    bias = (root * (weight * rough / (1 - rough + weight * rough))) @ root.T
    return Estimates(coefficients[None], (sandwich,), variance * (bias + lone)[None])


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
    fit = penalised_fit(
        lambda: weighting.whitened(series, basis.at, level),
        curvature_penalty(basis, series.times),
        len(series.values),
        series.value_count,
        progress,
    )
    fit.values[0, 0] += level / basis.at(series.knots[:1])[0, 0]
    return basis, fit


def departures(
    groups: Sequence[tuple[Trajectories, Weighting]], progress: Progress
) -> tuple[Estimates, list[Floats]]:
    """One smooth curve for all, and for each group an unpenalised departure from it.

    Separate curves would differ by their biases, where the groups' schedules do. Also gives the
    rows that compare the groups' departures in level, in trend, and in shape.
    """
    everyone = Trajectories(
        *(np.vstack([getattr(s, part) for s, _ in groups]) for part in ("values", "times"))
    )
    common = Splines.on(everyone.knots)
    level = float(np.nanmean(everyone.values))
    count = min(4, *(len(series.knots) for series, _ in groups))
    own = Splines.on(quantile_knots(everyone.distinct_times, count), natural=True)
    between = helmert(len(groups))[1:]

    def functions(weights: Floats, times: Floats) -> Floats:
        terms = own.at(times)
        return np.concatenate([common.at(times), *(weight * terms for weight in weights)], axis=-1)

    def batches() -> Iterator[Floats]:
        for (series, weighting), weights in zip(groups, between.T, strict=True):
            yield from weighting.whitened(series, partial(functions, weights), level)

    penalty = np.pad(curvature_penalty(common, everyone.times), (0, len(between) * own.size))
    fit = penalised_fit(batches, penalty, len(everyone.values), everyone.value_count, progress)
    rows = np.eye(len(penalty))[common.size :].reshape(len(between), own.size, -1)
    parts = rows[:, :1], rows[:, 1:2], rows[:, 2:]
    return fit, [part.reshape(-1, len(penalty)) for part in parts if part.size]
