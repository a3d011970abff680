"""The likelihood at planned times, for any covariance matrix.

It is evaluated where that matrix is the identity. There every pattern's precision is a
projection, and strongly correlated times cost no accuracy.
"""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.bordered import BorderedInverse
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance, Unstructured
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives, DerivativeSums
from longimpute_gui.engine.numerics.likelihood.newton import (
    EXACT,
    Evaluation,
    LikelihoodFit,
    maximise,
)
from longimpute_gui.engine.numerics.linear import (
    SingularCovariance,
    flat,
    lower_inverse,
    symmetric,
    times_matrix,
)
from longimpute_gui.engine.numerics.normal.em import NO_PRIOR, fit_normal
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS
from longimpute_gui.engine.numerics.sample import Part, Sample

MOST_FREE_TIMES = 40  # work and memory grow with the fourth power of the number of times


class Projected(NamedTuple):
    """A part of the sample, whitened."""

    part: Part
    grams: Floats  # patterns × (blocks × the design's `column_pairs`)
    missing: Floats  # per pattern, orthonormal rows that span them
    log_determinants: Floats  # per pattern, of its missing values' precision

    def by_pair(self) -> Iterator[tuple[int, Ints | slice, Floats]]:
        """Each pair of columns that occurs, the patterns in which it does, and their `grams`."""
        occurs = self.grams != 0
        for pair, count in enumerate(occurs.sum(axis=0).tolist()):
            if count:
                patterns = slice(None) if count == len(occurs) else occurs[:, pair].nonzero()[0]
                yield pair, patterns, self.grams[patterns, pair]

    @property
    def projections(self) -> Floats:
        return np.eye(self.missing.shape[-1]) - self.missing.mT @ self.missing

    def observed(self, rows: Floats) -> Floats:
        """Rows × any number × times, each without what lies along its missing values."""
        missing = self.missing[self.part.batch.pattern]
        return rows - rows @ missing.mT @ missing

    def residuals(self, means: Floats, whiten: Floats) -> Floats:
        """`means` are blocks × columns × times."""
        raw = self.part.values - self.part.design @ means.reshape(-1, len(whiten))
        return self.observed((raw @ whiten.T)[:, None])[:, 0]


def summed_products(left: Floats, right: Floats, weights: Floats) -> Floats:
    """Σ weight · left'·right over the patterns."""
    weighted = right * weights[:, None, None]
    return left.reshape(-1, left.shape[-1]).T @ weighted.reshape(-1, right.shape[-1])


class PlannedData:
    def __init__(
        self, values: Floats, times: Floats, design: Design, reml: bool, progress: Progress = SILENT
    ) -> None:
        """`values` should be near 0."""
        self.design, self.functions = design, design.at(times)
        self.reml, self.progress = reml, progress
        self.is_free = np.array_equal(self.functions, np.eye(len(times)))  # saves large products
        self.sample = Sample.of(values, design.blocks, design.block_count, progress, design.columns)
        self._grams = []
        first, second = design.column_pairs
        for part in self.sample.parts:
            columns = part.design.reshape(len(part.design), design.block_count, -1)
            pairs = flat(columns[..., first] * columns[..., second])
            self._grams.append(part.batch.sum_by_pattern(pairs))
        self.totals = np.sum([grams.sum(axis=0) for grams in self._grams], axis=0)
        numbers = sum(part.batch.columns.size for part in self.sample.parts) * len(times)
        self.is_small = numbers < 2 * BATCH_NUMBERS

    def projected(self, whiten: Floats) -> Iterator[Projected]:
        for part, grams in zip(self.sample.parts, self._grams, strict=True):
            self.progress.check()
            yield Projected(part, grams, *part.batch.whitened_missing(whiten))

    def by_block(self, pairs: Floats) -> Floats:
        """From a matrix over the functions for each of `totals`."""
        return pairs.reshape(self.design.block_count, -1, *pairs.shape[1:])


class Stratum:
    """The sums of subjects who share a covariance. An evaluation gives it the coefficients."""

    coefficients: Floats
    usual: BorderedInverse

    def __init__(self, data: PlannedData, covariance: Covariance) -> None:
        self.data, self.covariance = data, covariance
        design, sample = data.design, data.sample
        root = np.asarray(np.linalg.cholesky(covariance.matrix))
        self.whiten = lower_inverse(root)
        self.functions = functions = self.whiten if data.is_free else self.whiten @ data.functions
        # Those of a large sample would fill the memory.
        self._kept = list(data.projected(self.whiten)) if data.is_small else None
        self.gram = functions.T @ functions
        information = data.totals[:, None, None] * self.gram
        pulls = np.zeros((sample.column_count, sample.time_count))
        self.total_squares = 0.0
        self.own_determinants = 2 * sample.size * np.log(np.diag(root)).sum()
        for each in self.projected():
            rows = each.residuals(0 * pulls, self.whiten)
            lost = times_matrix(each.missing, functions)
            for pair, patterns, weights in each.by_pair():
                own = lost[patterns]
                information[pair] -= summed_products(own, own, weights)
            pulls += each.part.design.T @ rows
            self.total_squares += float(np.vdot(rows, rows))
            self.own_determinants += each.part.counts @ each.log_determinants
        self.information = design.bordered(data.by_block(information))
        self.pulls = design.narrowed(
            (pulls @ functions).reshape(design.block_count, -1, len(functions.T))
        )

    def projected(self) -> Iterator[Projected]:
        for each in self._kept or self.data.projected(self.whiten):
            self.data.progress.check()
            yield each

    @property
    def means(self) -> Floats:
        """Blocks × columns × times."""
        return self.data.design.widened(self.coefficients) @ self.data.functions.T

    def derivatives(self) -> Derivatives:
        data, whiten = self.data, self.whiten
        sums = DerivativeSums(len(whiten), data.design, self.usual, data.reml)
        for each in self.projected():
            part, projections = each.part, each.projections
            residuals = each.residuals(self.means, whiten)
            sums.add(
                projections,
                times_matrix(projections, self.functions),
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


class StratifiedEvaluation(Evaluation):
    """The likelihood of strata that share the coefficients, and each have a covariance."""

    def __init__(self, strata: Sequence[Stratum], covariance: Covariance) -> None:
        self.strata = strata
        self.covariance = covariance
        data = strata[0].data
        self.usual = reduce(operator.add, (each.information for each in strata)).inverse()
        pulls = reduce(np.add, (each.pulls for each in strata))
        self.coefficients = self.usual.times(pulls[:, None])[:, 0]
        for each in strata:
            each.coefficients = self.coefficients
            each.usual = self.usual
        squares = sum(each.total_squares for each in strata)
        self.squares = squares - float(np.vdot(self.coefficients, pulls))
        self.log_determinants = float(sum(each.own_determinants for each in strata))
        self.df = sum(each.data.sample.value_count for each in strata)
        if data.reml:
            self.log_determinants += float(self.usual.log_determinant.sum())
            self.df -= data.design.coefficient_count
        if self.df <= 0 or self.squares <= 1e-13 * squares:
            raise SingularCovariance


class PlannedEvaluation(StratifiedEvaluation):
    """The likelihood with one covariance for all subjects."""

    def __init__(self, data: PlannedData, covariance: Covariance) -> None:
        super().__init__([Stratum(data, covariance)], covariance)

    def derivatives(self) -> Derivatives:
        return self.strata[0].derivatives()


def fit_unstructured(
    data: PlannedData, sds: Floats, tolerance: float = EXACT
) -> LikelihoodFit[PlannedEvaluation]:
    """The fit of a free covariance. It starts with a few steps of EM from these rough SDs."""
    sample = data.sample
    start = fit_normal(sample, NO_PRIOR, 1e-4, 25, data.progress, sds).covariance
    if data.reml:
        start = start * (sample.size / max(sample.size - sample.group_count, 1))
    return maximise(partial(PlannedEvaluation, data), Unstructured.at(start), tolerance)


def kackar_harville(fit: LikelihoodFit[StratifiedEvaluation]) -> Floats:
    """Φ·Σ wᵢⱼ(Qᵢⱼ − PᵢΦPⱼ)·Φ in Kenward and Roger's notation, by block.

    It is what estimating the covariance adds to the coefficients' variance, on average, if the
    missing values are unrelated to the values.
    """
    strata = fit.point.strata
    errors = fit.information_errors
    usual = fit.point.coefficient_covariances
    inner = -(errors @ usual[:, None] @ errors).sum(axis=1)
    for stratum, axes in zip(strata, np.split(fit.error_axes, len(strata), axis=1), strict=True):
        whiten, size = stratum.whiten, len(stratum.whiten)
        design = stratum.data.design
        changes = axes @ flat(whiten @ stratum.covariance.slopes @ whiten.T)
        weights = (changes.T @ changes).reshape((size,) * 4).transpose(1, 2, 0, 3)
        for each in stratum.projected():
            projections = each.projections
            middle = (flat(projections) @ weights.reshape(size**2, -1)).reshape(projections.shape)
            sides = projections @ stratum.functions
            pairs = np.tensordot(each.grams.T, sides.mT @ middle @ sides, 1)
            own = design.matrix_of(stratum.data.by_block(pairs))
            inner[:, design.used[:, None], design.used] += own
    return fit.point.scale * symmetric(usual @ inner @ usual)
