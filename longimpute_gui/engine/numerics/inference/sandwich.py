"""Bell and McCaffrey's sandwich (CR2), with degrees of freedom from the working model.

With the usual covariance Φ = C·C', subject i has the leverage Mᵢ = C'·Xᵢ'Vᵢ⁻¹Xᵢ·C and the score
C'·Xᵢ'Vᵢ⁻¹eᵢ. The sandwich sums the squares of C·(I − Mᵢ)^(−1/2)·score.

Bell and McCaffrey, Survey Methodology 28 (2002); Pustejovsky and Tipton, J Bus Econ Stat 36 (2018).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS

_FULL_LEVERAGE = 1 - 1e-8
_MOST_PATTERNS = 300  # the df of more come from those with most leverage and a sample of the rest


class Leverages(NamedTuple):
    """A batch of patterns, each standing for subjects with one design."""

    values: Floats  # the leverage matrices' eigenvalues; any that are left out are 0
    axes: Floats  # their eigenvectors, over the last coordinates; see `Sandwich.of`
    counts: Floats
    scores: Floats  # rows whose cross-products are the subjects'
    pattern: Ints  # per row


@dataclass(frozen=True, eq=False)
class Sandwich:
    blocks: Floats
    root: Floats  # C
    subjects: float
    counts: Floats  # per pattern
    axes: Floats  # per pattern, its leverage's eigenvectors
    leverages: Floats  # and eigenvalues

    @classmethod
    def of(
        cls, root: Floats, batches: Iterable[Leverages], subjects: float, patterns: int
    ) -> tuple["Sandwich", Floats]:
        """The sandwich, and the usual covariance along the axes that one subject alone decides.

        In the coordinates before those of the batches' axes, every subject has the leverage
        1 / `subjects`.
        """
        meat, lone = np.zeros((2, root.shape[1], root.shape[1]))
        kept, seen, stride = [], 0, -(-patterns // _MOST_PATTERNS)
        for batch in batches:
            leverages, axes = batch.values, batch.axes
            even, own = root.shape[1] - axes.shape[-2], axes[batch.pattern]
            turned = (batch.scores[:, None, even:] @ own) * _inflation(leverages)[
                batch.pattern, None
            ]
            scores = batch.scores / np.sqrt(1 - 1 / subjects)
            scores[:, even:] = (turned @ own.mT)[:, 0]
            meat += scores.T @ scores
            alone = axes.mT[leverages > _FULL_LEVERAGE]
            lone[even:, even:] += alone.T @ alone
            heavy = batch.counts * leverages.sum(axis=1) * _MOST_PATTERNS > axes.shape[-2]
            chosen = heavy | ((seen + np.arange(len(axes))) % stride == 0)
            counts = batch.counts * np.where(heavy, 1, stride)
            kept.append((counts[chosen], axes[chosen], leverages[chosen]))
            seen += len(axes)
        parts = map(np.concatenate, zip(*kept, strict=True))
        return cls((root @ meat @ root.T)[None], root, subjects, *parts), root @ lone @ root.T

    def df(self, weights: Floats, gradients: Floats, variances: Floats) -> Floats:
        rows = gradients @ self.root.reshape(len(gradients), -1, self.root.shape[1])
        # A lone group's weight changes no df.
        rows = rows[0] if len(rows) == 1 else (weights @ flat(rows)).reshape(-1, rows.shape[-1])
        rows = ratio(rows, np.abs(rows).max(axis=1, keepdims=True), 0.0)
        even = rows.shape[1] - self.axes.shape[-2]
        # Only the length of the even part matters, so it becomes one coordinate.
        lengths = np.linalg.norm(rows[:, :even], axis=1, keepdims=True)
        rows = np.hstack([lengths, rows[:, even:]])
        step = max(1, BATCH_NUMBERS // (len(self.counts) * rows.shape[1]))
        parts = [self._df(rows[start : start + step]) for start in range(0, len(rows), step)]
        return np.broadcast_to(
            np.concatenate(parts).reshape(-1, variances.shape[1]), variances.shape
        )

    def _df(self, rows: Floats) -> Floats:
        """(tr Γ)² / tr Γ², where Γᵢⱼ = [i = j]·aᵢ'Mᵢaᵢ − (Mᵢaᵢ)'(Mⱼaⱼ)."""
        halves, wholes = self._weighted(rows)
        own, shared = (halves**2).sum(axis=2), (wholes**2).sum(axis=2)
        stack = (wholes * np.sqrt(self.counts)[:, None, None]).swapaxes(0, 1)
        grams = stack @ stack.mT if stack.shape[1] < stack.shape[2] else stack.mT @ stack
        square = self.counts @ (own * (own - 2 * shared)) + (grams**2).sum(axis=(1, 2))
        return np.maximum(ratio((self.counts @ (own - shared)) ** 2, square, 1.0), 1.0)

    def moments(self, contrast: Floats) -> tuple[float, float]:
        """The moments of the Wishart matrix that would vary as much in all (the test HTZ)."""
        if not contrast.any():
            return 0.0, 0.0
        _, sizes, rows = np.linalg.svd(contrast[contrast.any(axis=1)] @ self.root, False)
        halves, wholes = self._weighted(rows[sizes > 1e-10 * sizes[0]])
        count, rank, _ = wholes.shape
        shared = wholes @ wholes.mT
        stack = wholes.reshape(count * rank, wholes.shape[2])
        total = self.counts @ (_spread(halves @ halves.mT - shared) - _spread(shared))
        step = max(1, BATCH_NUMBERS // max(count * rank**2, 1))
        for start in range(0, count, step):
            some = slice(start, start + step)
            crossed = (wholes[some] @ stack.T).reshape(len(wholes[some]), rank, count, rank)
            total += self.counts[some] @ _spread(crossed.swapaxes(1, 2)) @ self.counts
        df = max(rank * (rank + 1) / total, 1.0) if total > 0 else 1.0
        return Wishart(np.eye(1), self.blocks[0], df).moments(contrast)

    def _weighted(self, rows: Floats) -> tuple[Floats, Floats]:
        """Patterns × rows × coordinates: √M·a on M's axes, and M·a, for a = (I − M)^(−1/2)·row."""
        even = rows.shape[1] - self.axes.shape[-2]
        roots = np.sqrt(np.maximum(self.leverages, 0))[:, None]
        halves = rows[:, even:] @ self.axes * roots * _inflation(self.leverages)[:, None]
        first = np.broadcast_to(
            rows[:, :even] / np.sqrt(self.subjects - 1), (*halves.shape[:2], even)
        )
        wholes = first / np.sqrt(self.subjects), (halves * roots) @ self.axes.mT
        return np.concatenate([first, halves], axis=2), np.concatenate(wholes, axis=2)


def _spread(matrices: Floats) -> Floats:
    """tr(B²) + (tr B)², of each."""
    traces = np.linalg.trace(matrices)
    return np.asarray(np.einsum("...ab,...ba->...", matrices, matrices) + traces**2)


def _inflation(leverages: Floats) -> Floats:
    """(1 − leverage)^(−1/2), as a pseudo-inverse."""
    rest = 1 - np.minimum(leverages, _FULL_LEVERAGE)
    return np.where(leverages > _FULL_LEVERAGE, 0.0, rest**-0.5)
