"""The CR2 sandwich of a fit of the model of means, from each subject's leverage and score."""

from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.sandwich import Leverages, Sandwich
from longimpute_gui.engine.numerics.linear import times_matrix
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.numerics.patterns import batches


def sandwich(fit: MeansFit, parameter_map: Floats) -> tuple[Sandwich, Floats]:
    """The sandwich of these combinations of coefficients, and the variance that it leaves out.

    That is the variance from estimating the covariance, and along what one subject alone decides.
    """
    data, usual = fit.data, fit.point.coefficient_covariances[0]
    if data.effects.design.columns.shape[1] == 1:
        # With the complete times first, all subjects weigh alike in those coordinates.
        incomplete = np.isnan(data.values).any(axis=0)
        order = np.argsort(incomplete, kind="stable")
        root = np.asarray(np.linalg.cholesky(usual[np.ix_(order, order)]))[np.argsort(order)]
        leverages = _by_pattern(fit, root, int(np.count_nonzero(~incomplete)))
        count = sum(len(part.counts) for part in data.whole.sample.merged)
    else:
        root = np.asarray(np.linalg.cholesky(usual))
        leverages = _by_subject(fit, root)
        count = len(data.values)
    source, lone = Sandwich.of(parameter_map @ root, leverages, len(data.values), count)
    added = fit.point.scale * lone + parameter_map @ fit.maximum.added_variance[0] @ parameter_map.T
    return source, added[None]


def _by_subject(fit: MeansFit, root: Floats) -> Iterator[Leverages]:
    """A leverage and a score for each subject, under any design."""
    design = fit.data.effects.design
    for number, stratum in enumerate(fit.point.strata):
        members = fit.subject_strata == number
        values, columns = fit.data.values[members], design.columns[members]
        for batch in batches(np.isnan(values), columns.shape[1] * stratum.functions.size):
            fit.data.progress.check()
            own = columns[batch.rows]
            rows = design.narrowed(own[:, None, :, None] * stratum.functions[:, None]) @ root
            missing = batch.whitened_missing(stratum.whiten)[0][batch.pattern]
            rows -= missing.mT @ (missing @ rows)
            residuals = np.nan_to_num(values[batch.rows] - own @ stratum.means[0])
            scores = np.einsum("nt,ntp->np", residuals @ stratum.whiten.T, rows)
            _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
            yield Leverages(sizes**2, axes.mT, np.ones(len(own)), scores, np.arange(len(own)))


def _by_pattern(fit: MeansFit, root: Floats, even: int) -> Iterator[Leverages]:
    """The same, faster, for one group alone: a pattern's subjects then share their leverage."""
    (stratum,) = fit.point.strata
    rows = stratum.functions @ root
    complete = rows[:, even:].T @ rows[:, even:]
    for each in stratum.projected():
        lost = times_matrix(each.missing, rows[:, even:])
        values, axes = np.linalg.eigh(complete - lost.mT @ lost)
        scores = each.residuals(stratum.means, stratum.whiten) @ rows
        yield Leverages(values, axes, each.part.counts, scores, each.part.batch.pattern)
