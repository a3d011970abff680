"""The mean at each time by generalised least squares, for a covariance that is taken as known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.variability import Jackknife
from longimpute_gui.engine.numerics.linear import inverse, symmetric
from longimpute_gui.engine.numerics.patterns import Batch, batches


@dataclass(frozen=True, eq=False)
class WeightedMeans:
    values: Floats
    precision: Floats
    information: Floats
    means: Floats

    @classmethod
    def of(cls, values: Floats, covariance: Floats, progress: Progress = SILENT) -> "WeightedMeans":
        precision = inverse(covariance)
        information, pull = np.zeros_like(precision), np.zeros(len(precision))
        for batch, weights in _weights(values, precision, progress):
            information += np.tensordot(np.bincount(batch.pattern), weights, 1)
            sums = batch.sum_by_pattern(np.nan_to_num(values[batch.rows]))
            pull += np.einsum("pst,pt->s", weights, sums)
        return cls(values, precision, information, inverse(information) @ pull)

    def jackknife(self, progress: Progress = SILENT) -> Jackknife:
        """Leaves out one subject at a time, in closed form. Valid even if the covariance is wrong.

        With no holes it gives the sample covariance over n, on n − 1 degrees of freedom.
        """
        count, size = self.values.shape
        model = inverse(self.information)
        lone = (~np.isnan(self.values)).sum(axis=0) == 1
        # Without its only subject a time has no mean. Hold it still, and add that value's variance.
        anchor = np.diag(lone * np.diag(self.information))
        scatter, fourth = np.zeros((size, size)), np.zeros(size)
        for batch, weights in _weights(self.values, self.precision, progress):
            influence = np.linalg.solve(self.information + anchor - weights, weights)
            residuals = np.nan_to_num(self.values[batch.rows] - self.means)
            shifts = np.einsum("nst,nt->ns", influence[batch.pattern], residuals)
            scatter += shifts.T @ shifts
            shares = np.einsum("pst,ts->ps", model @ weights, model)
            fourth += np.bincount(batch.pattern) @ shares**2
        covariance = scatter * (count - 1) / count + np.diag(lone / np.diag(self.information))
        effective_counts = np.diag(model) ** 2 / fourth
        return Jackknife(covariance[None], np.maximum(effective_counts - 1, 1.0))


def _weights(
    values: Floats, precision: Floats, progress: Progress
) -> Iterator[tuple[Batch, Floats]]:
    """Per pattern, the inverse covariance of its observed values, with zeros at the holes."""
    for batch in batches(np.isnan(values), 4 * precision.size):
        progress.check()
        lost = precision[batch.columns]
        yield (
            batch,
            symmetric(precision - lost.mT @ batch.conditional_covariances(precision) @ lost),
        )
