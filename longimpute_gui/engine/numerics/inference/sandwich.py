"""Bell and McCaffrey's sandwich (CR2), with degrees of freedom from the working model.

With the usual covariance Φ = C·C', unit i has the leverage Mᵢ = C'·Xᵢ'Vᵢ⁻¹Xᵢ·C and the score
C'·Xᵢ'Vᵢ⁻¹eᵢ. The sandwich sums the squares of C·(I − Mᵢ)^(−1/2)·score. A unit is a subject, or a
cluster with the sums of its subjects' leverages and scores.
Bell and McCaffrey, Survey Methodology 28 (2002); Pustejovsky and Tipton, J Bus Econ Stat 36 (2018).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.inference.leverages import (
    FULL_LEVERAGE,
    Leverages,
    Spectra,
    inflation,
)
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.linear import block_diagonal, flat, gram
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS

_FEW_FITS = 6
_MOST_WORK = 100_000_000  # products, for the df of a test
_FEWEST_ROWS = 8
# The df of many units come from a sample: about so many in all, and so many behind any estimate.
_ENOUGH_IN_ALL = 300
_ENOUGH_FOR_EACH = 60
_LARGE = 20_000  # units × coordinates
_SLIGHT = 0.01  # of the weightiest unit
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fall evenly, also on every second or third row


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
    counts: Floats  # per pattern, the units that it stands for
    spectra: tuple[Spectra, ...]  # of each independent fit among its coordinates
    clusters: ClusterScores | None = None

    @classmethod
    def of(
        cls, root: Floats, batches: Iterable[Leverages], subjects: float, patterns: int
    ) -> tuple["Sandwich", Floats]:
        """The sandwich, and the usual covariance along the axes that one unit alone decides.

        In the coordinates before those of the batches' axes, every subject has the leverage
        1 / `subjects`.
        """
        size = root.shape[1]
        lone, within = np.zeros((2, len(root), len(root)))
        kept, labels, influences = [], [], []
        seen = 0
        in_company = 0.0
        for batch in batches:
            even = size - batch.axes.shape[2]
            share = np.full(len(batch.axes), batch.size / subjects)
            own = batch.axes[batch.pattern]
            turned = batch.scores[:, None, even:] @ own.mT
            turned *= inflation(batch.values)[batch.pattern, None]
            scores = batch.scores * inflation(share[:1])
            scores[:, even:] = (turned @ own)[:, 0]
            influences.append(scores @ root.T)
            if len(alone := batch.axes[batch.values > FULL_LEVERAGE]):
                lone += gram(alone @ root[:, even:].T)
            if share[0] > FULL_LEVERAGE:
                lone += gram(root[:, :even].T)
            counts = batch.counts
            if batch.clusters is None or batch.within is None:
                counts = _sampled(
                    counts, [Spectra(size, share, batch.axes, batch.values)], seen, patterns
                )
                seen += len(counts)
            else:
                labels.append(batch.clusters)
                within += gram(batch.within @ root.T)
                in_company += batch.size * len(counts) if batch.size > 1 else 0
            kept.append([each[counts > 0] for each in (counts, share, batch.axes, batch.values)])
        counts, share, axes, values = map(np.concatenate, zip(*kept, strict=True))
        if axes.size > BATCH_NUMBERS:  # they serve only the df, for which six digits will do
            axes = axes.astype(np.float32)
        stack = np.vstack(influences)
        clusters = None
        if labels:
            within *= subjects / (in_company or 1)
            clusters = ClusterScores(np.concatenate(labels), stack, within, lone)
        return cls(
            gram(stack)[None], root, counts, (Spectra(size, share, axes, values),), clusters
        ), lone

    @classmethod
    def joined(cls, sandwiches: Sequence["Sandwich"]) -> "Sandwich":
        """One for independent fits whose clusters span them."""
        scores = [each.clusters for each in sandwiches if each.clusters is not None]
        labels = np.unique(np.concatenate([each.labels for each in scores]))
        influences, spectra = [], []
        for sandwich, own in zip(sandwiches, scores, strict=True):
            places = np.full(len(labels), -1)
            places[np.searchsorted(labels, own.labels)] = np.arange(len(own.labels))
            influences.append(own.influences[places] * (places >= 0)[:, None])
            spectra += [each.chosen(places, places >= 0) for each in sandwich.spectra]
        stack = np.hstack(influences)
        root = block_diagonal([each.root for each in sandwiches])
        return cls(gram(stack)[None], root, np.ones(len(labels)), tuple(spectra))

    def thinned(self) -> "Sandwich":
        """With no more clusters than its df need."""
        counts = _sampled(self.counts, self.spectra, 0, len(self.counts))
        kept: Mask = counts > 0
        spectra = tuple(each.chosen(kept) for each in self.spectra)
        return replace(self, counts=counts[kept], spectra=spectra, clusters=None)

    def mapped(self, matrix: Floats) -> "Sandwich":
        """The same for these combinations of its parameters."""
        if (own := self.clusters) is not None:
            within, lone = matrix @ np.array([own.within, own.lone]) @ matrix.T
            own = ClusterScores(own.labels, own.influences @ matrix.T, within, lone)
        blocks = matrix @ self.blocks @ matrix.T
        return replace(self, blocks=blocks, root=matrix @ self.root, clusters=own)

    def df(
        self, weights: Floats, gradients: Floats, variances: Floats, progress: Progress
    ) -> Floats:
        if len(self.spectra) == len(gradients) > _FEW_FITS:
            return self._df_of_joined(weights, gradients, progress)
        rows = gradients @ self.root.reshape(len(gradients), -1, self.root.shape[1])
        # A lone group's weight changes no df.
        rows = rows[0] if len(rows) == 1 else (weights @ flat(rows)).reshape(-1, rows.shape[-1])
        rows = ratio(rows, np.abs(rows).max(axis=1, keepdims=True), 0.0)
        found = self._batched_df([each.shortened(own) for each, own in self._split(rows)], progress)
        return np.broadcast_to(found.reshape(-1, variances.shape[1]), variances.shape)

    def _df_of_joined(self, weights: Floats, gradients: Floats, progress: Progress) -> Floats:
        """With a fit per group, a contrast needs only the coordinates of those that it weighs."""
        size, start, parts = gradients.shape[2], 0, []
        for group, each in enumerate(self.spectra):
            root = self.root[group * size : (group + 1) * size, start : start + each.size]
            parts.append(each.shortened(gradients[group] @ root))
            start += each.size
        found = []
        for done, own in enumerate(weights):
            used = np.flatnonzero(own)
            rows = [own[group] * parts[group] for group in used]
            largest = np.abs(np.hstack(rows)).max(axis=1, keepdims=True)
            some = replace(self, spectra=tuple(self.spectra[group] for group in used))
            rows = [ratio(each, largest, 0.0) for each in rows]
            found.append(some._batched_df(rows, progress.share(done, len(weights))))
        return np.array(found)

    def _batched_df(self, parts: Sequence[Floats], progress: Progress) -> Floats:
        # Each batch reads all the axes, so it may as well be as large.
        numbers = max(BATCH_NUMBERS, *(each.axes.size for each in self.spectra))
        step = max(1, numbers // (len(self.counts) * sum(each.shape[1] for each in parts)))
        starts = progress.over(range(0, len(parts[0]), step))
        return np.concatenate([self._df([each[k : k + step] for each in parts]) for k in starts])

    def _df(self, parts: Sequence[Floats]) -> Floats:
        """(tr Γ)² / tr Γ², where Γᵢⱼ = [i = j]·aᵢ'Mᵢaᵢ − (Mᵢaᵢ)'(Mⱼaⱼ)."""
        halves, on_axes = self._weighted(parts)
        own, shared = _squares(halves), np.sum([*map(_squares, on_axes)], axis=0)
        chosen = self._weighty(shared)
        stack = self._restored(on_axes, chosen).swapaxes(0, 1)
        stack *= np.sqrt(self.counts[chosen])[:, None]
        grams = gram(stack.mT if stack.shape[1] < stack.shape[2] else stack)
        square = self.counts @ (own - shared) ** 2 - self.counts[chosen] @ shared[chosen] ** 2
        square += _squares(flat(grams))
        return np.maximum(ratio((self.counts @ (own - shared)) ** 2, square, 1.0), 1.0)

    def moments(self, contrast: Floats) -> tuple[float, float]:
        """The moments of the Wishart matrix that would vary as much in all (the test HTZ)."""
        if not contrast.any():
            return 0.0, 0.0
        rows = contrast[contrast.any(axis=1)]
        # The work grows with the square of the rank, on which the df hardly depend.
        most = max(math.isqrt(_MOST_WORK // self.root.shape[1]) // len(self.counts), _FEWEST_ROWS)
        rows = rows[evenly_spaced(len(rows), most)]
        _, sizes, rows = np.linalg.svd(rows @ self.root, False)
        parts = self._split(rows[sizes > 1e-10 * sizes[0]])
        halves, on_axes = self._weighted([own for _, own in parts])
        shared = np.sum([gram(each.mT) for each in on_axes], axis=0)
        chosen = self._weighty(np.linalg.trace(shared)[:, None])
        wholes, counts = self._restored(on_axes, chosen), self.counts[chosen]
        count, rank, _ = wholes.shape
        stack = wholes.reshape(count * rank, wholes.shape[2])
        total = self.counts @ _spread(gram(halves.mT) - shared) - counts @ _spread(shared[chosen])
        step = max(1, BATCH_NUMBERS // max(count * rank**2, 1))
        for start in range(0, count, step):
            some = slice(start, start + step)
            crossed = (wholes[some] @ stack.T).reshape(len(wholes[some]), rank, count, rank)
            total += counts[some] @ _spread(crossed.swapaxes(1, 2)) @ counts
        df = max(rank * (rank + 1) / total, 1.0) if total > 0 else 1.0
        return Wishart(np.eye(1), self.blocks[0], df).moments(contrast)

    def _weighty(self, weights: Floats) -> Mask | slice:
        """The patterns whose products with one another count, from their weights in each row."""
        if len(self.counts) * self.root.shape[1] <= _LARGE:
            return slice(None)
        return np.asarray((weights > _SLIGHT * weights.max(axis=0)).any(axis=1))

    def _split(self, rows: Floats) -> list[tuple[Spectra, Floats]]:
        ends = np.cumsum([each.size for each in self.spectra])[:-1]
        return list(zip(self.spectra, np.split(rows, ends, axis=1), strict=True))

    def _weighted(self, parts: Sequence[Floats]) -> tuple[Floats, Sequence[Floats]]:
        halves, wholes = zip(*map(Spectra.weighted, self.spectra, parts), strict=True)
        return np.concatenate(halves, axis=2), wholes

    def _restored(self, on_axes: Sequence[Floats], chosen: Mask | slice) -> Floats:
        parts = [
            each.restored(own, chosen) for each, own in zip(self.spectra, on_axes, strict=True)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)


def _sampled(counts: Floats, spectra: Sequence[Spectra], seen: int, patterns: int) -> Floats:
    """The counts of a batch of patterns, each taken with a chance that grows with its leverage."""
    if patterns <= _ENOUGH_IN_ALL:
        return counts
    share = sum(each.traces for each in spectra) / sum(each.size for each in spectra)
    largest = np.max([each.largest for each in spectra], axis=0)
    chances = np.minimum(counts * np.maximum(_ENOUGH_IN_ALL * share, _ENOUGH_FOR_EACH * largest), 1)
    is_taken = (seen + 1 + np.arange(len(counts))) * _GOLDEN % 1 < chances
    taken = ratio(counts * is_taken, chances, 0.0)
    if len(counts) == patterns:  # equal units then keep their exact df
        light = (chances > 0) & (chances < 1)
        taken[light] *= counts[light].sum() / (taken[light].sum() or 1)
    return taken


def _squares(rows: Floats) -> Floats:
    return np.asarray(np.vecdot(rows, rows), dtype=float)


def _spread(matrices: Floats) -> Floats:
    """tr(B²) + (tr B)², of each."""
    traces = np.linalg.trace(matrices)
    return np.asarray(np.einsum("...ab,...ba->...", matrices, matrices) + traces**2)
