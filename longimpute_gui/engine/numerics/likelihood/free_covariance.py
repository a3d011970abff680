"""A linear mean per group and one free covariance, fitted to incomplete data by REML or ML.

Newton's method runs in coordinates in which the current covariance is the identity. There every
pattern's precision is a projection, and strongly correlated times cost no accuracy.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.variability import Likelihood
from longimpute_gui.engine.numerics.likelihood import curvature
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives, DerivativeSums
from longimpute_gui.engine.numerics.linear import (
    SINGULAR,
    correlation,
    inverse,
    log_determinant,
    symmetric,
)
from longimpute_gui.engine.numerics.normal.em import SingularCovariance, fit_normal
from longimpute_gui.engine.numerics.sample import Part, Sample

MOST_TIMES = 40  # work and memory grow with the fourth power of the number of times
_MOST_STEPS = 100
_CLOSE_ENOUGH = 1e-10  # the fall in −2 log L that one more step promises


@dataclass(frozen=True, eq=False)
class FreeFit:
    coefficients: Floats  # groups × P
    covariance: Floats  # times × times
    loglik: float
    converged: bool
    variability: Likelihood  # of the usual covariance of the coefficients, (X'V⁻¹X)⁻¹
    # Both groups × P × P: the variance that estimating the covariance adds to the coefficients.
    expected_extra: Floats  # if the holes are unrelated to the data (Kackar and Harville)
    observed_extra: Floats  # for the holes as they fell, so it also holds under dropout


class _Point:
    """The likelihood at one covariance, with the coefficients at their best."""

    def __init__(
        self, sample: Sample, design: Floats, covariance: Floats, reml: bool, progress: Progress
    ) -> None:
        self.sample, self.covariance, self.reml, self.progress = sample, covariance, reml, progress
        self.root = np.asarray(np.linalg.cholesky(covariance))
        self.whiten = np.linalg.inv(self.root)
        self.design = self.whiten @ design
        size = sample.time_count
        precisions = np.zeros((sample.group_count, size, size))
        pulls = np.zeros((sample.group_count, size))
        deviance = sample.size * log_determinant(covariance)
        for part, projections, projected, log_determinants in self.projections():
            precisions += np.tensordot(part.counts.T, projections, 1)
            pulls += part.design.T @ projected
            deviance += np.sum(projected**2) + part.counts.sum(axis=1) @ log_determinants
        information = self.design.T @ precisions @ self.design
        self.covariances = inverse(information)
        self.coefficients = np.einsum("gpq,gq->gp", self.covariances, pulls @ self.design)
        deviance -= np.sum(self.coefficients * (pulls @ self.design))
        self.deviance = float(deviance + (log_determinant(information).sum() if reml else 0))

    def projections(self) -> Iterator[tuple[Part, Floats, Floats, Floats]]:
        """Per part: the patterns' projections, the projected rows, and log |precision of holes|."""
        for part in self.sample.parts:
            self.progress.check()
            holes, triangle = np.linalg.qr(self.whiten.T[part.batch.columns].mT)
            projections = np.eye(self.sample.time_count) - holes @ holes.mT
            rows = part.values @ self.whiten.T
            lost = holes[part.batch.pattern]
            rows -= np.einsum("ntk,nk->nt", lost, np.einsum("ntk,nt->nk", lost, rows))
            log_determinants = 2 * np.log(np.abs(np.linalg.diagonal(triangle))).sum(axis=1)
            yield part, projections, rows, log_determinants

    def derivatives(self) -> Derivatives:
        sums = DerivativeSums(self.sample.time_count, self.covariances, self.reml)
        means = self.coefficients @ self.design.T
        for part, projections, projected, _ in self.projections():
            fitted = (means @ projections)[part.batch.pattern]
            residuals = projected - np.einsum("ng,ngt->nt", part.design, fitted)
            sums.add(
                projections,
                projections @ self.design,
                part.counts,
                part.batch.sum_by_pattern(part.design[:, :, None] * residuals[:, None]),
                part.batch.sum_by_pattern(residuals[:, :, None] * residuals[:, None]),
            )
        return sums.total()

    def moved(self, step: Floats) -> Floats:
        """The covariance after a step: right to first order, and always positive definite."""
        changes, axes = np.linalg.eigh(np.tensordot(step, curvature.directions(len(self.root)), 1))
        factors = np.where(changes > -0.5, 1 + changes, -0.25 / np.minimum(changes, -0.5))
        root = self.root @ axes * np.sqrt(np.clip(factors, 0.05, 20))
        return symmetric(root @ root.T)


def fit_free_covariance(
    sample: Sample, design: Floats, reml: bool = True, progress: Progress = SILENT
) -> FreeFit:
    """`design` is times × P. Raises SingularCovariance where the likelihood has no maximum."""
    start = fit_normal(sample, tolerance=1e-4, most_iterations=25, progress=progress).covariance
    if reml:
        start = start * sample.size / max(sample.size - sample.group_count, 1)
    try:
        return _maximised(_Point(sample, design, start, reml, progress), design)
    except np.linalg.LinAlgError:
        raise SingularCovariance from None


def _maximised(point: _Point, design: Floats) -> FreeFit:
    sample = point.sample
    for remaining in range(_MOST_STEPS, -1, -1):
        slopes = point.derivatives()
        gradient = curvature.along_directions(slopes.determinant_gradient + slopes.squares_gradient)
        hessian = symmetric(slopes.determinant_hessian + slopes.squares_hessian)
        step = curvature.newton_step(gradient, hessian)
        promise = float(-gradient @ step)
        if promise < _CLOSE_ENOUGH or not remaining:
            break
        rounding = 1e-12 * (abs(point.deviance) + sample.value_count)
        for length in 0.5 ** np.arange(25):
            trial = _Point(sample, design, point.moved(length * step), point.reml, point.progress)
            if trial.deviance <= point.deviance - 1e-4 * length * promise + rounding:
                break
        else:
            break
        point = trial
        if np.linalg.eigvalsh(correlation(point.covariance))[0] < 100 * SINGULAR:
            raise SingularCovariance
    axes = curvature.error_axes(hessian)
    covariances = point.covariances[:, None]
    information_errors = np.einsum("ej,gjpq->gepq", axes, slopes.information_slopes, optimize=True)
    coefficient_errors = axes @ slopes.coefficient_slopes
    free = sample.value_count - (point.coefficients.size if point.reml else 0)
    return FreeFit(
        point.coefficients,
        point.covariance,
        -(point.deviance + free * np.log(2 * np.pi)) / 2,
        promise < 1e-6 and len(axes) == len(gradient),
        Likelihood(point.covariances, covariances @ information_errors @ covariances),
        _kackar_harville(point, axes, information_errors),
        coefficient_errors.mT @ coefficient_errors,
    )


def _kackar_harville(point: _Point, axes: Floats, information_errors: Floats) -> Floats:
    """Φ·Σ wᵢⱼ(Qᵢⱼ − PᵢΦPⱼ)·Φ, in Kenward and Roger's notation."""
    size, covariances = point.sample.time_count, point.covariances
    weights = curvature.unpacked(axes.T @ axes, size).transpose(1, 2, 0, 3).reshape(size**2, -1)
    inner = -(information_errors @ covariances[:, None] @ information_errors).sum(axis=1)
    for part, projections, _, _ in point.projections():
        middle = (projections.reshape(len(projections), -1) @ weights).reshape(projections.shape)
        sides = projections @ point.design
        inner += np.tensordot(part.counts.T, sides.mT @ middle @ sides, 1)
    return symmetric(covariances @ inner @ covariances)
