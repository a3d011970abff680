"""The likelihood at planned times, for any covariance matrix.

It is evaluated where that matrix is the identity. There every pattern's precision is a
projection, and strongly correlated times cost no accuracy.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.design import Design
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance, Unstructured
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives, DerivativeSums
from longimpute_gui.engine.numerics.likelihood.newton import Evaluation, LikelihoodFit, maximise
from longimpute_gui.engine.numerics.linear import (
    SingularCovariance,
    flat,
    inverse_and_log_determinant,
    lower_inverse,
    symmetric,
)
from longimpute_gui.engine.numerics.normal.em import fit_normal
from longimpute_gui.engine.numerics.sample import Part, Sample

MOST_FREE_TIMES = 40  # work and memory grow with the fourth power of the number of times


class PlannedData:
    def __init__(
        self, values: Floats, times: Floats, design: Design, reml: bool, progress: Progress = SILENT
    ) -> None:
        """`values` should be near 0."""
        self.design, self.functions = design, design.at(times)
        self.reml, self.progress = reml, progress
        self.sample = Sample.of(values, design.blocks, design.block_count, progress, design.columns)
        self.grams = [self._grams(part) for part in self.sample.merged]

    def _grams(self, part: Part) -> Floats:
        """Patterns × blocks × columns × columns."""
        columns = part.design.reshape(len(part.design), self.design.block_count, -1)
        return part.batch.sum_by_pattern(columns[..., None] * columns[..., None, :])

    def fit(self, start: Covariance) -> "LikelihoodFit[PlannedEvaluation]":
        return maximise(partial(PlannedEvaluation, self), start)


class Projected(NamedTuple):
    """A part of the sample, whitened."""

    part: Part
    grams: Floats
    holes: Floats  # per pattern, orthonormal rows that span them
    log_determinants: Floats  # per pattern, of its holes' precision

    @property
    def projections(self) -> Floats:
        return np.eye(self.holes.shape[-1]) - self.holes.mT @ self.holes

    def observed(self, rows: Floats) -> Floats:
        """Rows × any number × times, each without what lies along its holes."""
        holes = self.holes[self.part.batch.pattern]
        return rows - rows @ holes.mT @ holes


class PlannedEvaluation(Evaluation):
    def __init__(self, data: PlannedData, covariance: Covariance) -> None:
        self.data, self.covariance = data, covariance
        design, sample, size = data.design, data.sample, data.sample.time_count
        self.whiten = lower_inverse(np.asarray(np.linalg.cholesky(covariance.matrix)))
        self.functions = self.whiten @ data.functions
        self._kept: list[Projected] = []
        shape = design.block_count, design.columns.shape[1]
        precisions = np.zeros((*shape, shape[1], size, size))
        pulls, squares = np.zeros((*shape, size)), 0.0
        determinants = -2 * sample.size * np.log(np.diag(self.whiten)).sum()
        for each in self.projected():
            rows = each.observed((each.part.values @ self.whiten.T)[:, None])[:, 0]
            precisions += (flat(each.grams).T @ flat(each.projections)).reshape(precisions.shape)
            pulls += (each.part.design.T @ rows).reshape(pulls.shape)
            squares += float(np.vdot(rows, rows))
            determinants += each.part.counts @ each.log_determinants
        information = design.narrowed_matrix(self.functions.T @ precisions @ self.functions)
        self.coefficient_covariances, own = inverse_and_log_determinant(information)
        pulls = design.narrowed(pulls @ self.functions)
        self.coefficients = (self.coefficient_covariances @ pulls[..., None])[..., 0]
        self.squares = squares - float(np.vdot(self.coefficients, pulls))
        self.log_determinants = float(determinants + data.reml * own.sum())
        self.df = sample.value_count - data.reml * design.coefficient_count
        if self.df <= 0 or self.squares <= 1e-13 * squares:
            raise SingularCovariance

    def projected(self) -> Iterator[Projected]:
        """Kept only for a sample of one part: a large one would fill the memory."""
        if self._kept:
            yield from self._kept
            return
        for part, grams in zip(self.data.sample.merged, self.data.grams, strict=True):
            self.data.progress.check()
            each = Projected(part, grams, *part.batch.whitened_holes(self.whiten))
            self._kept = [each] if len(self.data.grams) == 1 else []
            yield each

    def residuals(self, each: Projected) -> Floats:
        """Whitened, and projected on what was observed."""
        means = self.data.design.widened(self.coefficients) @ self.data.functions.T
        raw = each.part.values - each.part.design @ means.reshape(-1, means.shape[-1])
        return each.observed((raw @ self.whiten.T)[:, None])[:, 0]

    def derivatives(self) -> Derivatives:
        data, whiten = self.data, self.whiten
        sums = DerivativeSums(len(whiten), data.design, self.coefficient_covariances, data.reml)
        for each in self.projected():
            part, projections, residuals = each.part, each.projections, self.residuals(each)
            sums.add(
                projections,
                projections @ self.functions,
                part.counts,
                each.grams,
                part.batch.sum_by_pattern(part.design[:, :, None] * residuals[:, None]),
                part.batch.sum_by_pattern(residuals[:, :, None] * residuals[:, None]),
            )
        white = sums.total(whiten @ self.covariance.slopes @ whiten.T)
        return replace(
            white,
            determinant_gradient=whiten.T @ white.determinant_gradient @ whiten,
            squares_gradient=whiten.T @ white.squares_gradient @ whiten,
        )


def fit_unstructured(
    data: PlannedData, sds: Floats | float = 1.0
) -> LikelihoodFit[PlannedEvaluation]:
    """Started by a few steps of EM, from these rough SDs."""
    sample = data.sample
    start = fit_normal(sample, None, 1e-4, 25, data.progress, sds).covariance
    if data.reml:
        start = start * sample.size / max(sample.size - sample.group_count, 1)
    return data.fit(Unstructured.at(start))


def kackar_harville(fit: LikelihoodFit[PlannedEvaluation]) -> Floats:
    """Φ·Σ wᵢⱼ(Qᵢⱼ − PᵢΦPⱼ)·Φ in Kenward and Roger's notation, by block.

    It is what estimating the covariance adds to the coefficients' variance, on average, if the
    holes are unrelated to the values.
    """
    point, errors = fit.point, fit.information_errors
    usual, size = point.coefficient_covariances, len(point.whiten)
    changes = fit.error_axes @ flat(point.whiten @ point.covariance.slopes @ point.whiten.T)
    weights = (changes.T @ changes).reshape((size,) * 4).transpose(1, 2, 0, 3).reshape(size**2, -1)
    inner = -(errors @ usual[:, None] @ errors).sum(axis=1)
    for each in point.projected():
        projections = each.projections
        middle = (flat(projections) @ weights).reshape(projections.shape)
        sides = projections @ point.functions
        pairs = np.tensordot(each.grams, sides.mT @ middle @ sides, (0, 0))
        inner += point.data.design.narrowed_matrix(pairs)
    return point.scale * symmetric(usual @ inner @ usual)
