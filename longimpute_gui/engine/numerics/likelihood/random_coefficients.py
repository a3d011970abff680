"""The mixed model: each subject's polynomial scatters about its group's. REML or ML.

A subject's covariance is σ²(I + Z·Γ·Z'). The coefficients and σ² are profiled out, and Newton's
method runs on a triangular factor of Γ, so that a singular Γ is an ordinary minimum.
"""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.variability import Likelihood
from longimpute_gui.engine.numerics.likelihood import curvature
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives, DerivativeSums
from longimpute_gui.engine.numerics.likelihood.subject_designs import SubjectDesigns
from longimpute_gui.engine.numerics.linear import inverse, log_determinant, symmetric
from longimpute_gui.engine.numerics.moments import sum_by
from longimpute_gui.engine.numerics.normal.em import SingularCovariance

_MOST_STEPS = 200
_CLOSE_ENOUGH = 1e-10  # the fall in −2 log L that one more step promises
_BATCH = 10_000  # patterns


@dataclass(frozen=True, eq=False)
class MixedFit:
    coefficients: Floats  # groups × P
    subject_covariance: Floats  # of the random coefficients, σ²Γ
    error_variance: float
    loglik: float
    converged: bool
    on_boundary: bool
    variability: Likelihood


@dataclass(frozen=True, eq=False)
class _Patterns:
    """Sufficient statistics per pattern, for residuals y from the least-squares fit."""

    grams: Floats  # X'X; Z is X's first columns
    counts: Floats  # by group
    sums: Floats  # by group, Σ X'y
    outers: Floats  # Σ (Z'y)(Z'y)'


@dataclass(frozen=True, eq=False)
class _Data:
    batches: list[_Patterns]
    least_squares: Floats  # groups × P
    squares: float
    df: int  # the divisor of σ²
    reml: bool
    progress: Progress


class _Point:
    """The profiled likelihood at Γ = factor·factor'."""

    def __init__(self, data: _Data, factor: Floats) -> None:
        self.data, self.factor = data, factor
        size, (groups, width) = len(factor), data.least_squares.shape
        information, pulls = np.zeros((groups, width, width)), np.zeros((groups, width))
        determinants, self.squares = 0.0, data.squares
        self._shrinkers = []
        for batch in data.batches:
            data.progress.check()
            zx = batch.grams[:, :size]
            inner = np.eye(size) + factor.T @ zx[:, :, :size] @ factor
            shrinker = factor @ np.linalg.inv(inner) @ factor.T  # V⁻¹ = I − Z·shrinker·Z'
            self._shrinkers.append(shrinker)
            shrunk = shrinker @ zx
            information += np.tensordot(batch.counts.T, batch.grams - zx.mT @ shrunk, 1)
            pulls += (batch.sums - batch.sums[:, :, :size] @ shrunk).sum(axis=0)
            determinants += batch.counts.sum(axis=1) @ log_determinant(inner)
            self.squares -= float(np.sum(shrinker * batch.outers))
        self.covariances = inverse(information)
        self.shift = np.einsum("gpq,gq->gp", self.covariances, pulls)
        self.squares -= float(np.sum(self.shift * pulls))
        if self.squares <= 1e-13 * data.squares:
            raise SingularCovariance
        if data.reml:
            determinants += log_determinant(information).sum()
        self.deviance = float(determinants + data.df * np.log(self.squares))

    def derivatives(self) -> Derivatives:
        size = len(self.factor)
        sums = DerivativeSums(size, self.covariances, self.data.reml)
        for batch, shrinker in zip(self.data.batches, self._shrinkers, strict=True):
            self.data.progress.check()
            zx = batch.grams[:, :size]
            damping = np.eye(size) - zx[:, :, :size] @ shrinker  # Z'V⁻¹ = damping·Z'
            fitted = self.shift @ zx.mT
            observed = batch.sums[:, :, :size]
            residuals = observed - batch.counts[:, :, None] * fitted
            outers = batch.outers - observed.mT @ fitted - fitted.mT @ residuals
            weighted = damping @ zx
            sums.add(
                symmetric(weighted[:, :, :size]),
                weighted,
                batch.counts,
                residuals @ damping.mT,
                damping @ outers @ damping.mT,
            )
        return sums.total()


class _Chart:
    """Local coordinates at a point: factor = axes·L with L lower triangular, and now diagonal.

    With the largest variance first, no pivot vanishes before those that follow it.
    """

    def __init__(self, point: _Point) -> None:
        size = len(point.factor)
        axes, roots, _ = np.linalg.svd(point.factor)
        rows, columns = np.tril_indices(size)
        self.origin = axes * roots
        self.moves = np.zeros((len(rows), size, size))
        self.moves[np.arange(len(rows)), :, columns] = axes.T[rows] * np.hypot(roots, 1)[rows, None]
        upper = np.triu_indices(size)
        self.jacobian = 2 * symmetric(self.moves @ self.origin.T)[:, upper[0], upper[1]]
        self.slopes = slopes = point.derivatives()
        weight = point.data.df / point.squares
        slope = slopes.determinant_gradient + weight * slopes.squares_gradient
        self.gradient = self.jacobian @ curvature.along_directions(slope)
        # The slope of log σ², which follows Γ when it is profiled out.
        self.follows = self.jacobian @ curvature.along_directions(slopes.squares_gradient)
        self.follows /= point.squares
        hessian = slopes.determinant_hessian + weight * slopes.squares_hessian
        self.hessian = symmetric(
            self.jacobian @ hessian @ self.jacobian.T
            + 2 * np.tensordot(self.moves, slope @ self.moves, ([1, 2], [1, 2]))
            - point.data.df * np.outer(self.follows, self.follows)
        )

    def step(self) -> tuple[Floats, float]:
        """Where to go, and the fall in deviance that it promises."""
        step = curvature.newton_step(self.gradient, self.hessian)
        if (promise := float(-self.gradient @ step)) < _CLOSE_ENOUGH:
            # A variance of zero is always stationary, but it may be a saddle.
            curvatures, axes = np.linalg.eigh(self.hessian)
            if curvatures[0] < -1e-6 * max(curvatures[-1], 1):
                return 0.1 * axes[:, 0], float(-0.005 * curvatures[0])
        return step / max(1.0, float(np.abs(step).max())), promise


def fit_random_coefficients(
    designs: SubjectDesigns,
    groups: Ints,
    group_count: int,
    random_size: int,
    reml: bool = True,
    progress: Progress = SILENT,
) -> MixedFit:
    """The first `random_size` coefficients vary by subject. The values should be near 0.

    Raises SingularCovariance where the data leave no error variance.
    """
    try:
        data = _summarised(designs, groups, group_count, random_size, reml, progress)
        return _maximised(_Point(data, _moment_start(data, designs, random_size)))
    except np.linalg.LinAlgError:
        raise SingularCovariance from None


def _maximised(point: _Point) -> MixedFit:
    data = point.data
    for remaining in range(_MOST_STEPS, -1, -1):
        chart = _Chart(point)
        step, promise = chart.step()
        if promise < _CLOSE_ENOUGH or not remaining:
            break
        move = np.tensordot(step, chart.moves, 1)
        for length in 0.5 ** np.arange(25):
            trial = _Point(data, chart.origin + length * move)
            if trial.deviance < point.deviance:
                break
        else:
            break
        point = trial
    variance = point.squares / data.df
    covariances = point.covariances[:, None]
    axes = curvature.error_axes(chart.hessian)
    by_gamma = np.einsum("ej,gjpq->gepq", axes @ chart.jacobian, chart.slopes.information_slopes)
    by_gamma = covariances @ by_gamma @ covariances
    by_gamma += (axes @ chart.follows)[:, None, None] * covariances
    errors = np.concatenate([by_gamma, np.sqrt(2 / data.df) * covariances], axis=1)
    return MixedFit(
        data.least_squares + point.shift,
        variance * point.factor @ point.factor.T,
        variance,
        float(-(point.deviance + data.df * (1 + np.log(2 * np.pi / data.df))) / 2),
        promise < 1e-5,
        bool(np.linalg.svd(point.factor, compute_uv=False)[-1] < 1e-3),
        Likelihood(variance * point.covariances, variance * errors),
    )


def _summarised(
    designs: SubjectDesigns, groups: Ints, count: int, size: int, reml: bool, progress: Progress
) -> _Data:
    grams, patterns = designs.grams, len(designs.grams)
    cell = designs.pattern * count + groups
    counts = np.bincount(cell, minlength=patterns * count).reshape(patterns, count).astype(float)
    sums = sum_by(cell, designs.products, patterns * count).reshape(patterns, count, -1)
    random = np.ascontiguousarray(designs.products[:, :size].T)
    outers = np.empty((patterns, size, size))
    for a, b in zip(*np.triu_indices(size), strict=True):
        progress.check()
        outers[:, a, b] = outers[:, b, a] = np.bincount(designs.pattern, random[a] * random[b])
    totals = sums.sum(axis=0)
    least_squares = np.einsum("gpq,gq->gp", inverse(np.tensordot(counts.T, grams, 1)), totals)
    fitted = least_squares @ grams
    residuals = sums - counts[:, :, None] * fitted
    outers -= sums[:, :, :size].mT @ fitted[:, :, :size]
    outers -= fitted[:, :, :size].mT @ residuals[:, :, :size]
    batches = [
        _Patterns(*(array[start : start + _BATCH] for array in (grams, counts, residuals, outers)))
        for start in range(0, patterns, _BATCH)
    ]
    squares = float(designs.squares.sum() - np.sum(least_squares * totals))
    df = designs.value_count - (least_squares.size if reml else 0)
    if df <= 0 or squares <= 1e-13 * designs.squares.sum():
        raise SingularCovariance
    return _Data(batches, least_squares, squares, df, reml, progress)


def _moment_start(data: _Data, designs: SubjectDesigns, size: int) -> Floats:
    """From the scatter of the subjects' own least-squares curves, less its share of noise."""
    scatter, noise = np.zeros((2, size, size))
    explained, subjects, parameters = 0.0, 0.0, 0.0
    for batch in data.batches:
        data.progress.check()
        grams, counts = batch.grams[:, :size, :size], batch.counts.sum(axis=1)
        solved = np.linalg.inv(grams + 1e-9 * np.eye(size))
        explained += float(np.sum(solved * batch.outers))
        parameters += float(counts @ np.einsum("pab,pab->p", solved, grams))
        firm = np.linalg.trace(solved) < 10 * size  # a curve that is extrapolated says little
        scatter += (solved[firm] @ batch.outers[firm] @ solved[firm]).sum(axis=0)
        noise += np.tensordot(counts[firm], solved[firm], 1)
        subjects += counts[firm].sum()
    left = designs.value_count - parameters
    if subjects < 2 or left < 0.5 or explained >= data.squares:
        return np.eye(size)
    variance = (data.squares - explained) / left
    spreads, axes = np.linalg.eigh(symmetric(scatter / variance - noise) / subjects)
    return np.asarray(axes * np.sqrt(np.maximum(spreads, 0.05)))
