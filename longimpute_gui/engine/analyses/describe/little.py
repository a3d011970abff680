"""Little's test that values are missing completely at random, and the estimates that it rests on.

Little, J Am Stat Assoc 83 (1988). Groups are ignored.
"""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value
from longimpute_gui.engine.numerics.linear import SingularCovariance, inverse, quadratic_forms
from longimpute_gui.engine.numerics.moments import Moments, sum_by
from longimpute_gui.engine.numerics.normal.em import NO_PRIOR, fit_normal
from longimpute_gui.engine.numerics.patterns import conditional_means, find_patterns
from longimpute_gui.engine.numerics.sample import Sample

_MOST_ITERATIONS = 3000


@dataclass(frozen=True)
class LittleTest:
    statistic: float
    df: int
    p: float


@dataclass(frozen=True, eq=False)
class NormalEstimates:
    """Maximum-likelihood estimates, with NaN for what the data cannot tell."""

    means: Floats
    covariance: Floats  # divisor N
    test: LittleTest | None
    obstacle: str = ""  # why there is no test


def normal_estimates(values: Floats, progress: Progress = SILENT) -> NormalEstimates:
    """The estimates and Little's test, which ignores constant or empty columns and empty rows."""
    observed = ~np.isnan(values)
    moments = Moments.of(values, np.zeros(len(values), dtype=np.intp), 1)
    means, scales = moments.means[0], moments.pooled_sds
    varying = scales > 0
    together = observed.T.astype(float) @ observed
    covariance = np.where(together > 0, 0.0, np.nan)
    block, scales = np.ix_(varying, varying), scales[varying]
    z = (values[:, varying] - means[varying]) / scales
    z = z[observed[:, varying].any(axis=1)]

    if not np.isnan(z).any():
        covariance[block] += np.outer(scales, scales) * (z.T @ z) / max(len(z), 1)
        why = (
            "there are no missing values" if observed.all() else "there are no patterns to compare"
        )
        return NormalEstimates(means, covariance, None, why)
    try:
        centers, spread = _estimates(z, progress.part(0, 0.9))
    except _NoEstimate as failure:
        means[varying & ~observed.all(axis=0)], covariance[block] = np.nan, np.nan
        return NormalEstimates(means, covariance, None, str(failure))
    means[varying] += scales * centers
    covariance[block] += np.outer(scales, scales) * spread
    if (test := _test(z - centers, spread, progress.part(0.9, 1))) is None:
        return NormalEstimates(
            means, covariance, None, "no column occurs in two patterns of missing values"
        )
    return NormalEstimates(means, covariance, test)


class _NoEstimate(Exception):
    pass


def _estimates(z: Floats, progress: Progress) -> tuple[Floats, Floats]:
    singular = _NoEstimate(
        "the covariance matrix is singular (the subjects are too few for the columns, or one "
        "column follows from others)"
    )
    if len(z) <= z.shape[1]:
        raise singular
    sample = Sample.of(z, np.zeros(len(z), dtype=np.intp), 1, progress)
    try:
        fit = fit_normal(sample, NO_PRIOR, 1e-9, _MOST_ITERATIONS, progress)
    except SingularCovariance:
        raise singular from None
    if not fit.converged:
        raise _NoEstimate("too much is missing for the estimate of the covariance matrix to settle")
    return fit.means[0], fit.covariance


def _test(residuals: Floats, covariance: Floats, progress: Progress) -> LittleTest | None:
    patterns, of_subject = find_patterns(np.isnan(residuals))
    if (df := int(np.count_nonzero(~patterns)) - len(covariance)) <= 0:
        return None
    counts = np.bincount(of_subject)
    pattern_means = sum_by(of_subject, residuals, len(patterns)) / counts[:, None]
    # Filled with conditional means, a row's distance is that of its observed part alone.
    completed = conditional_means(pattern_means, np.zeros(1), covariance, progress)
    statistic = float(counts @ quadratic_forms(completed, inverse(covariance)))
    return LittleTest(statistic, df, chi2_p_value(statistic, df))
