"""Values as deviations from their group's means, in units of that group's spread."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.moments import Moments, ratio, sum_by


def has_enough_subjects(observed: Mask, group_count: int = 1, per_time: int = 2) -> bool:
    """Whether a free covariance has `per_time` complete subjects per time, or many per pair.

    One per time bounds the likelihood, but so near that limit the estimate is too noisy to lean on.
    """
    needed = per_time * observed.shape[1] + group_count
    return bool(
        observed.all(axis=1).sum() >= needed or has_many_at_each_pair(observed, group_count)
    )


def has_many_at_each_pair(observed: Mask, group_count: int) -> bool:
    """Whether so many subjects share each pair of times that complete ones are not needed."""
    seen = observed.astype(float)
    return bool((seen.T @ seen).min(initial=np.inf) >= 5 * observed.shape[1] + group_count)


@dataclass(frozen=True, eq=False)
class Standardised:
    """Constant columns are set aside: `values` has the `varying` ones only."""

    values: Floats
    times: Floats  # of the varying columns
    groups: Ints
    varying: Mask
    centres: Floats  # groups × all times
    scales: Floats  # groups × varying times

    @classmethod
    def of(cls, values: Floats, times: Floats, groups: Ints | None = None) -> "Standardised":
        """Every group must have a value at every time."""
        groups = np.zeros(len(values), dtype=np.intp) if groups is None else groups
        moments = Moments.of(values, groups, int(groups.max()) + 1)
        sds, df = moments.pooled_sds, moments.counts - 1
        # One value, or a tie of two, is no evidence that a column with missing values is constant.
        varying = (sds > 0) | ((df.sum(axis=0) < 2) & (moments.counts.sum(axis=0) < len(values)))
        if not sds.any():
            varying[:] = False
        else:
            sds = np.interp(times, times[sds > 0], sds[sds > 0])
        squares = (moments.squares[:, varying] / sds[varying] ** 2).sum(axis=1)
        spreads = np.sqrt(ratio(squares, df[:, varying].sum(axis=1), 1.0))
        scales = np.outer(np.where(spreads > 0, spreads, 1.0), sds[varying])
        deviations = (values - moments.means.take(groups, axis=0)).compress(varying, axis=1)
        deviations /= scales.take(groups, axis=0)
        return cls(deviations, times[varying], groups, varying, moments.means, scales)

    @property
    def group_count(self) -> int:
        return len(self.centres)

    @cached_property
    def counts(self) -> Floats:
        """Groups × varying times."""
        return sum_by(self.groups, np.where(np.isnan(self.values), 0.0, 1.0), self.group_count)

    @cached_property
    def likelihood_is_bounded(self) -> bool:
        return has_enough_subjects(~np.isnan(self.values), self.group_count, 1)

    @cached_property
    def supports_free_covariance(self) -> bool:
        return has_enough_subjects(~np.isnan(self.values), self.group_count)

    def restored_means(self, means: Floats) -> Floats:
        """… × groups × all times, in the data's units."""
        restored = np.tile(self.centres, (*means.shape[:-2], 1, 1))
        restored[..., self.varying] += self.scales * means
        return restored

    def restored_covariance(self, covariance: Floats) -> Floats:
        """The first group's, over all times and in the data's units."""
        restored = np.zeros((len(self.varying), len(self.varying)))
        scale = self.scales[0]
        restored[np.ix_(self.varying, self.varying)] = covariance * np.outer(scale, scale)
        return restored
