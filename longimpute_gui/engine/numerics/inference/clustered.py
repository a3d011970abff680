"""Estimates whose independent units are clusters of subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.inference.variability import variances_in
from longimpute_gui.engine.numerics.linear import block_diagonal
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.nesting import Nesting


def clustered(estimates: Estimates, nesting: Nesting) -> Estimates:
    """From fits whose sandwiches were summed over clusters, each over its own subjects.

    A contrast's df are Bell and McCaffrey's over all the clusters that it rests on.
    """
    sandwiches = cast(tuple[Sandwich, ...], estimates.sources)
    values, added = estimates.values, estimates.added
    assert added is not None
    if len(sandwiches) > 1 and not nesting.is_nested:
        joint = Sandwich.joined(sandwiches).thinned()
        return Estimates(values, (joint,), block_diagonal(list(added))[None], nesting=nesting)
    scores = [each.clusters for each in sandwiches if each.clusters is not None]
    sources = tuple(each.thinned() for each in sandwiches)
    expected = np.array([each.root @ each.root.T for each in sandwiches])
    if not nesting.shares_design_effect:
        return Estimates(values, sources, added, expected=expected, nesting=nesting)
    parts = [
        [sandwich.blocks[0], own.within, own.lone, more - own.lone]
        for sandwich, own, more in zip(sandwiches, scores, added, strict=True)
    ]
    return SharedDesignEffect(
        values, sources, added, expected=expected, parts=np.array(parts), nesting=nesting
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedDesignEffect(Estimates):
    """For groups with too few clusters to tell their own.

    Each keeps its variance within clusters. All share the ratio of the sandwich to that, which is
    found anew for each function of the parameters.
    """

    # Blocks × 4: the sandwich, the variance within clusters, that which one cluster alone decides,
    # and what is added for other reasons.
    parts: Floats
    nesting: Nesting

    @property
    def poolable(self) -> tuple[Floats, ...]:
        return *super().poolable, self.parts

    def averaged(self, means: Sequence[Floats]) -> Self:
        return replace(super().averaged(means), parts=means[-1])

    def variances(self, weights: Floats, gradients: Floats) -> Floats:
        return self._shared(weights, gradients)[0]

    def errors(
        self, weights: Floats, gradients: Floats, progress: Progress = SILENT
    ) -> tuple[Floats, Floats]:
        variances, tells = self._shared(weights, gradients)
        count = len(self.values)
        own, plain = np.split(
            super().errors(np.vstack([np.eye(count), weights]), gradients, progress)[1], [count]
        )
        pooled = np.minimum(np.where(tells, own, 0).sum(axis=0), self.nesting.count - count)
        return variances, np.where(tells.any(axis=0), pooled, plain)

    def covariance(self, weights: Floats, gradients: Floats) -> Floats:
        """The functions correlate as in all groups' sandwiches together."""
        count = len(self.values)
        each_group = np.eye(count)
        spreads = variances_in(self.parts[:, 1], each_group, gradients).sum(axis=1)
        shares = ratio(self.nesting.clusters.astype(float) - 1, spreads, 0.0)
        if not shares.any():
            return super().covariance(weights, gradients)
        sandwich = Estimates(self.values, self.sources)
        pooled = sum(
            shares[g] * sandwich.covariance(each_group[[g]], gradients) for g in range(count)
        )
        pooled = np.kron(weights @ weights.T, pooled)
        factors = np.sqrt(ratio(self.variances(weights, gradients).ravel(), np.diag(pooled), 0.0))
        return np.asarray(pooled * np.outer(factors, factors))

    def _shared(self, weights: Floats, gradients: Floats) -> tuple[Floats, Mask]:
        """The variances, and groups × functions: whose clusters tell of the design effect."""
        count, nesting = len(self.values), self.nesting
        both = variances_in(self.parts, np.vstack([np.eye(count), weights]), gradients)
        (own, own_within, own_lone, _), (between, within, lone, added) = np.split(both, [count], 1)
        noise = 1e-12 * (own + own_within).max(axis=0)
        tells = (own_within > noise) & (own_lone < own_within / 100)
        tells &= nesting.clusters[:, None] > 1
        # Values that are the same throughout a cluster, as of a whole cage's food, give no ratio.
        tells &= ~((own_within <= noise) & (own > noise)).any(axis=0)
        shares = tells * (nesting.clusters[:, None] - 1.0)
        shares = ratio(shares, shares.sum(axis=0), 0.0)
        effect = (shares * ratio(own, own_within, 0.0)).sum(axis=0)
        # What the clusters add grows with their size.
        sizes = weights**2 @ (nesting.sizes[:, None] * own_within)
        growth = ratio(sizes, weights**2 @ own_within * (nesting.sizes @ shares), 1.0)
        effect = np.where(effect > 1, 1 + (effect - 1) * growth, effect)
        shared = effect * within + np.maximum(lone - within, 0)
        return np.maximum(np.where(tells.any(axis=0), shared, between + lone) + added, 0), tells
