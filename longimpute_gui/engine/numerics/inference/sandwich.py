"""Bell and McCaffrey's sandwich (CR2), with degrees of freedom from the working model.

With the usual covariance Φ = C·C', unit i has the leverage Mᵢ = C'·Xᵢ'Vᵢ⁻¹Xᵢ·C and the score
C'·Xᵢ'Vᵢ⁻¹eᵢ. The sandwich sums the squares of C·(I − Mᵢ)^(−1/2)·score. A unit is a subject, or a
cluster with the sums of its subjects' leverages and scores.
Bell and McCaffrey, Survey Methodology 28 (2002); Pustejovsky and Tipton, J Bus Econ Stat 36 (2018).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, evenly_spaced
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.inference.bell_mccaffrey import Spectra, UnitLeverages
from longimpute_gui.engine.numerics.inference.leverages import (
    FULL_LEVERAGE,
    Leverages,
    inflation,
)
from longimpute_gui.engine.numerics.inference.variability import covariance_in
from longimpute_gui.engine.numerics.linear import LinearMap, block_diagonal, gram, on_both_sides

_FEW_FITS = 6
_CONTRASTS_TOGETHER = 4  # among more independent fits, so that each batch involves only a few


class ClusterScores(NamedTuple):
    """What a block's sandwich keeps of its clusters, to be joined with those of other blocks."""

    labels: Ints
    influences: Floats  # clusters × parameters; the sandwich is their cross-products
    within: Floats  # the covariance that the scatter within clusters alone would give
    lone: Floats  # the usual covariance along the axes that one cluster alone decides


@dataclass(frozen=True, eq=False)
class Sandwich:
    blocks: Floats
    root: Floats  # C
    leverages: UnitLeverages
    clusters: ClusterScores | None = None

    @classmethod
    def of(
        cls,
        root: Floats,
        batches: Iterable[Leverages],
        subjects: float,
        patterns: int,
        shared: int = 0,
    ) -> tuple["Sandwich", Floats]:
        """The sandwich, and rows for the usual covariance along what one unit alone decides.

        A batch has coordinates of its own, and then the last `shared` ones. In those before its
        axes', every subject has the leverage 1 / `subjects`.
        """
        size = root.shape[1]
        kept, labels, influences = [], [], []
        lone, within = [np.empty((0, len(root)))], [np.empty((0, len(root)))]
        seen = in_company = 0
        for batch in batches:
            count, width = len(batch.axes), batch.scores.shape[1]
            even = width - batch.axes.shape[2]
            columns = root[
                :, np.r_[batch.start : batch.start + width - shared, size - shared : size]
            ]
            share = np.full(count, batch.size / subjects)
            own = batch.axes[batch.pattern]
            turned = batch.scores[:, None, even:] @ own.mT
            turned *= inflation(batch.values)[batch.pattern, None]
            scores = batch.scores * inflation(share[:1])
            scores[:, even:] = (turned @ own)[:, 0]
            influences.append(scores @ columns.T)
            lone.append(batch.axes[batch.values > FULL_LEVERAGE] @ columns[:, even:].T)
            if share[0] > FULL_LEVERAGE:
                lone.append(columns[:, :even].T)
            part = Spectra(batch.start, width, np.arange(count), share, batch.axes, batch.values)
            leverages = UnitLeverages(batch.counts, (part,), size, shared)
            if batch.clusters is None or batch.within is None:
                leverages = leverages.thinned(seen, patterns)
                seen += count
            else:
                labels.append(batch.clusters)
                within.append(batch.within @ columns.T)
                in_company += batch.size * count if batch.size > 1 else 0
            kept.append(leverages)
        stack, alone, clusters = np.vstack(influences), np.vstack(lone), None
        if labels:
            scatter = gram(np.vstack(within)) * subjects / (in_company or 1)
            clusters = ClusterScores(np.concatenate(labels), stack, scatter, gram(alone))
        return cls(gram(stack)[None], root, UnitLeverages.in_turn(kept), clusters), alone

    @classmethod
    def joined(cls, sandwiches: Sequence["Sandwich"]) -> "Sandwich":
        """One for independent fits whose clusters span them."""
        scores = [each.clusters for each in sandwiches if each.clusters is not None]
        labels = np.unique(np.concatenate([each.labels for each in scores]))
        influences, parts, start = [], [], 0
        for sandwich, own in zip(sandwiches, scores, strict=True):
            units = np.searchsorted(labels, own.labels)
            influences.append(np.zeros((len(labels), own.influences.shape[1])))
            influences[-1][units] = own.influences
            (part,) = sandwich.leverages.parts
            parts.append(replace(part, start=start, units=units))
            start += part.size
        leverages = UnitLeverages(np.ones(len(labels)), tuple(parts), start)
        root = block_diagonal([each.root for each in sandwiches])
        return cls(gram(np.hstack(influences))[None], root, leverages)

    def thinned(self) -> "Sandwich":
        """With no more clusters than its df need."""
        return replace(self, leverages=self.leverages.thinned(), clusters=None)

    def mapped(self, change: LinearMap) -> "Sandwich":
        """The same for these combinations of its parameters."""
        if (own := self.clusters) is not None:
            within, lone = on_both_sides(change, np.array([own.within, own.lone]))
            own = ClusterScores(own.labels, change(own.influences.T).T, within, lone)
        blocks = on_both_sides(change, self.blocks)
        return replace(self, blocks=blocks, root=change(self.root), clusters=own)

    def with_blocks(self, blocks: Floats) -> "Sandwich":
        return replace(self, blocks=blocks)

    def df(
        self, weights: Floats, gradients: Floats, variances: Floats, progress: Progress
    ) -> Floats:
        roots = self.root.reshape(len(gradients), -1, self.root.shape[1])
        if len(gradients) == 1:  # a lone group's weight changes no df
            found = self.leverages.df(gradients[0] @ roots[0], progress)
            return np.broadcast_to(found, variances.shape)
        are_many = len(self.leverages.parts) > _FEW_FITS and not self.leverages.shared
        step = _CONTRASTS_TOGETHER if are_many else len(weights)
        df = np.empty(variances.shape)
        for start in range(0, len(weights), step):
            own = weights[start : start + step]
            used = np.flatnonzero(own.any(axis=0))
            rows = own[:, used] @ np.array([(gradients[g] @ roots[g]).ravel() for g in used])
            share = progress.part(start / len(weights), (start + step) / len(weights))
            found = self.leverages.df(rows.reshape(-1, roots.shape[2]), share)
            df[start : start + step] = found.reshape(len(own), -1)
        return df

    def moments(self, contrast: Floats) -> tuple[float, float]:
        if not contrast.any():
            return 0.0, 0.0
        rows = contrast[contrast.any(axis=1)]
        rows = rows[evenly_spaced(len(rows), self.leverages.most_rows)]
        df = self.leverages.wishart_df(rows @ self.root)
        own = covariance_in(self.blocks, contrast)
        squares = float(np.vdot(own, own))
        return 2 * squares / df, (float(np.trace(own)) ** 2 + squares) / df
