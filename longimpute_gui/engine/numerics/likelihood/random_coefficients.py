"""The likelihood of a mixed model, at planned times or subjects' own, by Woodbury's identity.

A subject's covariance is σ²(I + U·Γ·U'), where U is the first few of the design's functions.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.leverages import unit_leverages
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance, Factored
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives, DerivativeSums
from longimpute_gui.engine.numerics.likelihood.newton import Evaluation, LikelihoodFit, maximise
from longimpute_gui.engine.numerics.linear import (
    SingularCovariance,
    flat,
    inverse,
    inverse_and_log_determinant,
    symmetric,
)
from longimpute_gui.engine.numerics.subject_regressions import SubjectRegressions

_BATCH = 10_000  # patterns


class _PatternSums(NamedTuple):
    """Per pattern, with F the design's functions, Z its columns and y the subjects' residuals."""

    grams: Floats  # F'F
    counts: Floats
    column_grams: Floats  # Z'Z by block
    sums: Floats  # Σ z·(F'y)', as (blocks × columns) × functions
    outers: Floats  # Σ (U'y)(U'y)'

    def less(self, coefficients: Floats) -> "_PatternSums":
        """For the residuals from these, which are blocks × columns × functions."""
        size = self.outers.shape[1]
        fitted = coefficients.reshape(-1, coefficients.shape[-1]) @ self.grams
        by_block = fitted.reshape(len(fitted), *coefficients.shape)
        sums = self.sums - np.einsum("pbcd,pbdf->pbcf", self.column_grams, by_block).reshape(
            fitted.shape
        )
        crossed = np.einsum("pca,pcb->pab", (self.sums + sums)[..., :size], fitted[..., :size])
        return self._replace(sums=sums, outers=self.outers - symmetric(crossed))


class MixedData:
    """Sufficient statistics, for the residuals from the least-squares fit."""

    def __init__(
        self,
        subjects: SubjectRegressions,
        design: Design,
        size: int,
        reml: bool,
        progress: Progress,
    ) -> None:
        """The first `size` functions have random coefficients. The values should be near 0."""
        self.subjects, self.design, self.size = subjects, design, size
        self.reml, self.progress = reml, progress
        raw = self._pattern_sums()
        totals = self.pulls(raw.sums)
        usual = design.bordered(self.information(raw.column_grams, raw.grams)).inverse().matrix
        self.least_squares = (usual @ totals[..., None])[..., 0]
        whole = raw.less(design.widened(self.least_squares))
        self.batches = [
            _PatternSums(*(array[start : start + _BATCH] for array in whole))
            for start in range(0, len(whole.grams), _BATCH)
        ]
        self.squares = float(subjects.squares.sum() - np.vdot(self.least_squares, totals))
        self.df = subjects.value_count - (design.coefficient_count if reml else 0)
        if self.df <= 0 or self.squares <= 1e-13 * subjects.squares.sum():
            raise SingularCovariance

    def information(self, column_grams: Floats, grams: Floats) -> Floats:
        """Blocks × the design's `column_pairs` × functions × functions."""
        packed = self.design.packed(column_grams)
        sums = flat(packed).T @ flat(grams)
        return sums.reshape(packed.shape[1:] + grams.shape[1:])

    def pulls(self, sums: Floats) -> Floats:
        by_block = sums.sum(axis=0).reshape(self.design.block_count, -1, sums.shape[-1])
        return self.design.narrowed(by_block)

    def _pattern_sums(self) -> _PatternSums:
        subjects = self.subjects
        design = self.design
        count = len(self.subjects.grams)
        cell = subjects.pattern * design.block_count + design.blocks

        def summed(index: Ints, cells: int, left: Floats, right: Floats) -> Floats:
            self.progress.check()
            sums = [[np.bincount(index, a * b, cells) for b in right.T] for a in left.T]
            return np.ascontiguousarray(np.array(sums, dtype=float).transpose(2, 0, 1))

        by_cell = partial(summed, cell, count * design.block_count, design.columns)
        column_grams = by_cell(design.columns)
        random = subjects.products[:, : self.size]
        return _PatternSums(
            subjects.grams,
            np.bincount(subjects.pattern).astype(float),
            column_grams.reshape(count, -1, *column_grams.shape[1:]),
            by_cell(subjects.products).reshape(count, -1, design.function_count),
            summed(subjects.pattern, count, random, random),
        )

    def moment_start(self) -> Floats:
        """A factor of Γ, from the scatter of the subjects' own curves less its share of noise."""
        size = self.size
        scatter, noise = np.zeros((2, size, size))
        explained, subjects, parameters = 0.0, 0.0, 0.0
        for batch in self.batches:
            self.progress.check()
            grams = batch.grams[:, :size, :size]
            solved = inverse(grams + 1e-9 * np.eye(size))
            explained += float(np.vdot(solved, batch.outers))
            parameters += float(batch.counts @ np.einsum("pab,pab->p", solved, grams))
            firm = np.linalg.trace(solved) < 10 * size  # a curve that is extrapolated says little
            scatter += (solved[firm] @ batch.outers[firm] @ solved[firm]).sum(axis=0)
            noise += np.tensordot(batch.counts[firm], solved[firm], 1)
            subjects += batch.counts[firm].sum()
        left = self.subjects.value_count - parameters
        if subjects < 2 or left < 0.5 or explained >= self.squares:
            return np.eye(size)
        variance = (self.squares - explained) / left
        spreads, axes = np.linalg.eigh(symmetric(scatter / variance - noise) / subjects)
        return np.asarray(axes * np.sqrt(np.maximum(spreads, 0.05)))


class MixedEvaluation(Evaluation):
    covariance: Factored

    def __init__(self, data: MixedData, covariance: Covariance) -> None:
        assert isinstance(covariance, Factored)
        self.data, self.covariance, self.df = data, covariance, data.df
        size, factor = data.size, covariance.factor
        # Acts on flat matrices M as factor'·M·factor does: one product in place of very many.
        both_sides = (factor[:, None, :, None] * factor[None, :, None, :]).reshape(size**2, -1)
        pulls = np.zeros_like(data.least_squares)
        information = np.zeros(1)
        self.log_determinants, self.squares = 0.0, data.squares
        self._shrinkers = []  # V⁻¹ = I − U·shrinker·U'
        for batch in data.batches:
            data.progress.check()
            uf = batch.grams[:, :size]
            inner = (flat(uf[..., :size]) @ both_sides).reshape(-1, size, size) + np.eye(size)
            inner, determinants = inverse_and_log_determinant(inner)
            shrinker = (flat(inner) @ both_sides.T).reshape(inner.shape)
            self._shrinkers.append(shrinker)
            shrunk = shrinker @ uf
            information = information + data.information(
                batch.column_grams, batch.grams - batch.grams[..., :size] @ shrunk
            )
            pulls += data.pulls(batch.sums - batch.sums[..., :size] @ shrunk)
            self.log_determinants += float(batch.counts @ determinants)
            self.squares -= float(np.vdot(shrinker, batch.outers))
        self.usual = data.design.bordered(information).inverse()
        self._shift = np.einsum("bpq,bq->bp", self.coefficient_covariances, pulls)
        self.coefficients = data.least_squares + self._shift
        self.squares -= float(np.vdot(self._shift, pulls))
        if data.reml:
            self.log_determinants += float(self.usual.log_determinant.sum())
        if self.squares <= 1e-13 * data.squares:
            raise SingularCovariance

    def derivatives(self) -> Derivatives:
        data, size = self.data, self.data.size
        sums = DerivativeSums(size, data.design, self.usual, data.reml)
        for batch, shrinker in zip(data.batches, self._shrinkers, strict=True):
            data.progress.check()
            batch, uf = batch.less(data.design.widened(self._shift)), batch.grams[:, :size]
            damping = np.eye(size) - shrinker @ uf[..., :size]  # V⁻¹U = U·damping
            turned = np.ascontiguousarray(damping.mT)
            weighted = turned @ uf
            sums.add(
                weighted[..., :size],
                weighted,
                batch.counts,
                data.design.packed(batch.column_grams),
                batch.sums[..., :size] @ damping,
                turned @ batch.outers @ damping,
            )
        return sums.total(self.covariance.slopes)

    @property
    def on_boundary(self) -> bool:
        return bool(self.covariance.roots[-1] < 1e-3)

    @cached_property
    def shrinkers(self) -> Floats:
        """Per pattern: the covariance of the random coefficients given the values, over σ²."""
        return np.concatenate(self._shrinkers)

    @property
    def subject_means(self) -> Floats:
        """Per subject, the fixed effects' coefficient of each of the design's functions."""
        design = self.data.design
        wide = design.widened(self.coefficients)[design.blocks]
        return np.asarray(np.einsum("nc,ncf->nf", design.columns, wide))

    def blups(self) -> Floats:
        """Per subject, the best linear unbiased predictions of its random coefficients."""
        subjects, size = self.data.subjects, self.data.size
        fitted = np.einsum(
            "naf,nf->na", subjects.grams[subjects.pattern, :size], self.subject_means
        )
        residuals = subjects.products[:, :size] - fitted
        return np.asarray(np.einsum("nab,nb->na", self.shrinkers[subjects.pattern], residuals))


def fit_mixed(
    values: Floats, times: Floats, design: Design, size: int, reml: bool, progress: Progress
) -> LikelihoodFit[MixedEvaluation]:
    """Raises LinAlgError where the data leave no error variance."""
    subjects = SubjectRegressions.of(values, times, design, progress)
    data = MixedData(subjects, design, size, reml, progress)
    return maximise(partial(MixedEvaluation, data), Factored(data.moment_start()))


def whitened_by(random: Floats, table: Floats) -> Floats:
    """(I + R·R')^(−1/2)·table for each subject, with R its rows of `random`."""
    sizes, axes = np.linalg.eigh(random.mT @ random)
    random = random @ axes
    roots = np.sqrt(1 + np.maximum(sizes, 0))[..., None]
    return np.asarray(table - random @ (random.mT @ table / (roots * (1 + roots))))


def cluster_sandwiches(
    point: MixedEvaluation, values: Floats, times: Floats, clusters: Ints
) -> Iterator[tuple[Sandwich, Floats]]:
    """Per block of the fit to these data, what `Sandwich.of` gives."""
    design, sd = point.data.design, np.sqrt(point.scale)
    times = np.broadcast_to(times, values.shape)

    def whitened(block: int, members: Ints, root: Floats, chosen: Ints) -> tuple[Floats, Floats]:
        point.data.progress.check()
        subjects = members[chosen]
        functions = np.where(np.isnan(values[subjects, :, None]), 0, design.at(times[subjects]))
        rows = design.narrowed(design.columns[subjects, None, :, None] * functions[:, :, None])
        residuals = np.nan_to_num(values[subjects]) - rows @ point.coefficients[block]
        random = functions[..., : point.data.size] @ point.covariance.factor
        table = whitened_by(random, np.dstack([rows @ root, residuals])) / sd
        return table[..., :-1], (table[..., -1:].mT @ table[..., :-1])[:, 0]

    for block, usual in enumerate(point.coefficient_covariances):
        members = np.flatnonzero(design.blocks == block)
        root = sd * np.linalg.cholesky(usual)
        own, count = partial(whitened, block, members, root), len(members)
        numbers = values.shape[1] * design.columns.shape[1] * design.function_count
        yield Sandwich.of(
            root, unit_leverages(own, count, clusters[members], numbers), count, count
        )
