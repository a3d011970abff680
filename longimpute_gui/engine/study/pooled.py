"""All groups' deviations from their own means, as if they were one group."""

from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import SingularCovariance
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study

MOST_POOLED = 400  # subjects. More add time, and little about ten parameters


class PooledSample(NamedTuple):
    data: MeansData
    log_jacobian: float  # of the groups' scaling, to add to a log-likelihood
    weights: Floats  # like the values: what each counts for in REML's likelihood


def pooled(study: Study, progress: Progress) -> PooledSample:
    """Each group is divided by its spread. Raises LinAlgError unless some time has a spread.

    The study must have planned times, at each of which some group has two values.
    """
    moments = study.moments
    df = np.maximum(moments.counts - 1, 0)
    squares = ratio(moments.squares, moments.pooled_sds**2, 0.0).sum(axis=1)
    spreads = np.sqrt(ratio(squares, df.sum(axis=1), 0.0))[:, None]
    counts = moments.counts * (df > 0) * (spreads > 0)
    totals = counts.sum(axis=0)
    if not totals.all():
        raise SingularCovariance
    # Each group's mean has taken up some of its scatter, and the one mean that is fitted will not.
    factors = ratio(np.sqrt(ratio(counts, df) * (1 - 1 / totals)), spreads)
    factors[counts == 0] = np.nan
    curve = _average_curve(ratio(moments.means, spreads), counts)
    values = (study.values - moments.means[study.groups]) * factors[study.groups] + curve
    rows = canonical_order(study)[:: study.subject_count // MOST_POOLED + 1]
    rows = np.arange(len(values)) if np.isnan(values[rows]).all(axis=0).any() else rows
    rows = rows[~np.isnan(values[rows]).all(axis=1)]
    weights = np.zeros(values.shape)
    weights[rows] = ~np.isnan(values[rows])
    weights *= 1 - 1 / weights.sum(axis=0)
    log_spreads = np.log(np.where(spreads > 0, spreads, 1))[study.groups]
    data = MeansData.of_group(values[rows], study.times, progress)
    return PooledSample(data, -float((weights * log_spreads).sum()), weights)


def _average_curve(means: Floats, counts: Floats) -> Floats:
    """By its steps, so that it does not jump where a group ends."""
    weights = np.minimum(counts[:, 1:], counts[:, :-1])
    steps = ratio((np.nan_to_num(np.diff(means)) * weights).sum(axis=0), weights.sum(axis=0), 0.0)
    return np.append(0, np.cumsum(steps))
