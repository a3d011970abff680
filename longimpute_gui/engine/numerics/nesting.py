"""How the clusters of a study lie in its groups, and how alike the subjects of one are."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.linear import quadratic_forms
from longimpute_gui.engine.numerics.moments import ratio, sum_by

ENOUGH_CLUSTERS = 4  # in a group, for a design effect of its own
_LEAST_WITHIN_DF = 4  # with fewer, a ratio to the variance within clusters has no usable mean


class ClusterAnova(NamedTuple):
    """Of the deviations from the groups' means. Each field has an entry per column."""

    between: Floats  # sums of squares
    between_df: Floats
    within: Floats
    within_df: Floats
    weight: Floats  # of the variance between clusters, in the expectation of `between`

    @property
    def icc(self) -> float:
        """The intraclass correlation, averaged over the columns by their df; NaN if none tells."""
        within = ratio(self.within, self.within_df)
        between = ratio(self.between - self.between_df * within, self.weight)
        shares = ratio(between, between + within)
        weights = np.where(np.isfinite(shares), np.minimum(self.between_df, self.within_df), 0)
        return float(np.clip(ratio(np.nan_to_num(shares) @ weights, weights.sum()), 0, 1))


@dataclass(frozen=True, eq=False)
class Nesting:
    """A cell is the subjects that share a cluster and a group."""

    labels: Ints  # per subject, its cluster
    groups: Ints
    group_count: int

    @cached_property
    def _cells(self) -> tuple[Ints, Ints, Ints]:
        """Each subject's cell, and each cell's cluster and group."""
        keys, of_subject = np.unique(self.labels * self.group_count + self.groups, False, True)
        clusters = np.unique(keys // self.group_count, return_inverse=True)[1]
        return of_subject, clusters, keys % self.group_count

    @property
    def count(self) -> int:
        return int(self._cells[1].max(initial=-1)) + 1

    @cached_property
    def clusters(self) -> Ints:
        """Per group, how many it has subjects in."""
        return np.bincount(self._cells[2], minlength=self.group_count)

    @cached_property
    def sizes(self) -> Floats:
        """Per group, the size of the average subject's cell."""
        cells = self._cells[0]
        sizes = np.bincount(cells).astype(float)
        return ratio(self.by_group(sizes**2), self.by_group(sizes), 0.0)

    @property
    def is_nested(self) -> bool:
        """Whether each cluster lies within one group."""
        return len(self._cells[1]) == self.count

    @property
    def has_replicates(self) -> bool:
        """Whether some cell has several subjects."""
        return len(self._cells[1]) < len(self.labels)

    @cached_property
    def shares_design_effect(self) -> bool:
        """Two groups would gain no df by it, unless one has a single cluster."""
        fewest = self.clusters.min()
        within_df = (np.bincount(self.groups) - self.clusters).min()
        if not self.is_nested or fewest >= ENOUGH_CLUSTERS:
            return False
        if fewest == 1:
            return bool(within_df > 0)
        return bool(self.group_count > 2 and within_df >= _LEAST_WITHIN_DF)

    @property
    def of_cells(self) -> "Nesting":
        """With each cell as one subject."""
        return Nesting(*self._cells[1:], self.group_count)

    def by_cell(self, values: Floats) -> Floats:
        """Cells × columns: the sums of the subjects' values."""
        return sum_by(self._cells[0], values, len(self._cells[1]))

    def by_group(self, per_cell: Floats) -> Floats:
        return sum_by(self._cells[2], per_cell, self.group_count)

    def measured(self, observed: Mask) -> Floats:
        """Groups × columns: the clusters in which some subject was observed."""
        return self.by_group(np.sign(self.by_cell(observed.astype(float))))

    def mean_errors(self, values: Floats) -> Floats:
        """Groups × columns: the CR2 standard errors of the observed means."""
        deviations, counts, totals = self._deviations(values)
        totals_of_cells = totals[self._cells[2]]
        squares = ratio(self.by_cell(deviations) ** 2, 1 - ratio(counts, totals_of_cells, 0.0))
        return ratio(np.sqrt(self.by_group(squares)), totals)

    def mean_covariances(self, values: Floats) -> Floats:
        """Columns × groups × groups: the CR2 covariances of its means with the first column's."""
        deviations, counts, totals = self._deviations(values)
        totals = totals[self._cells[2]]
        scores = ratio(self.by_cell(deviations), np.sqrt(totals * (totals - counts)), 0.0)
        return np.array([self._products(scores[:, 0], column) for column in scores.T])

    def df(self, weights: Floats) -> Floats:
        """Bell and McCaffrey's for contrasts of the groups' means, if their spreads are equal."""
        cells, _, groups = self._cells
        sizes = np.bincount(self.groups)
        shares = np.bincount(cells) / sizes[groups]
        # Over the clusters, a group's Γ is diag(own) − roots·roots'.
        own, roots = ratio(shares, 1 - shares, 0.0), ratio(shares, np.sqrt(1 - shares), 0.0)
        mixed = self._products(own, roots**2)
        traces = self._products(own, own) - mixed - mixed.T + self._products(roots, roots) ** 2
        parts = weights**2 / sizes
        return np.maximum(ratio(parts.sum(axis=1) ** 2, quadratic_forms(parts, traces), 1.0), 1)

    def _products(self, left: Floats, right: Floats) -> Floats:
        """Groups × groups: the sums over the clusters of the products of their cells' numbers."""
        _, clusters, groups = self._cells
        if self.is_nested:
            return np.diag(np.bincount(groups, left * right, self.group_count))
        tables = np.zeros((2, self.count, self.group_count))
        tables[:, clusters, groups] = left, right
        return np.asarray(tables[0].T @ tables[1])

    def anova(self, values: Floats) -> ClusterAnova:
        cells, clusters, groups = self._cells
        deviations, counts, totals = self._deviations(values)
        sizes = sum_by(clusters, counts, self.count)
        sums = sum_by(clusters[cells], deviations, self.count)
        between = ratio(sums**2, sizes, 0.0).sum(axis=0)
        # What the groups' means take up of each cluster's.
        taken = ratio(counts**2, totals[groups], 0.0)
        between_df = (sizes > 0).sum(axis=0) - ratio(taken, sizes[clusters], 0.0).sum(axis=0)
        within_df = totals.sum(axis=0) - (totals > 0).sum(axis=0) - between_df
        within = np.maximum((deviations**2).sum(axis=0) - between, 0)
        weight = totals.sum(axis=0) - taken.sum(axis=0)
        return ClusterAnova(between, between_df.round(9), within, within_df.round(9), weight)

    def _deviations(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """From the groups' means, with 0 for NaN; and the counts of the cells and of the groups."""
        counts = self.by_cell((~np.isnan(values)).astype(float))
        totals = self.by_group(counts)
        means = ratio(self.by_group(self.by_cell(np.nan_to_num(values))), totals)
        return np.nan_to_num(values - means[self.groups]), counts, totals
