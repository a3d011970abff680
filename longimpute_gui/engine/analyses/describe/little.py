"""Little's test that values are missing completely at random, and the estimates that it rests on.

Little, J Am Stat Assoc 83 (1988). Groups are ignored.
"""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value
from longimpute_gui.engine.numerics.linear import inverse, quadratic_forms
from longimpute_gui.engine.numerics.moments import Moments, sum_by
from longimpute_gui.engine.numerics.normal.em import NO_PRIOR, NormalFit, fit_normal
from longimpute_gui.engine.numerics.patterns import conditional_means, find_patterns
from longimpute_gui.engine.numerics.sample import Sample

_MOST_ITERATIONS = 3000
_SINGULAR = (
    "the covariance matrix is singular (the subjects are too few for the columns, or one column "
    "follows from others)"
)
_UNSETTLED = "too much is missing for the estimate of the covariance matrix to settle"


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

    def without(self, columns: Mask) -> "NormalEstimates":
        """With these columns unknown. The test compares patterns alike, and so still holds."""
        covariance = np.where(columns | columns[:, None], np.nan, self.covariance)
        return replace(self, means=np.where(columns, np.nan, self.means), covariance=covariance)


def normal_estimates(values: Floats, progress: Progress = SILENT) -> NormalEstimates:
    """The estimates and Little's test, which ignores constant or empty columns and empty rows."""
    observed = ~np.isnan(values)
    moments = Moments.of(values, np.zeros(len(values), dtype=np.intp), 1)
    means, scales = moments.means[0], moments.pooled_sds
    varying = scales > 0
    together = observed.T.astype(float) @ observed
    covariance = np.where(together > 0, 0.0, np.nan)
    block = np.ix_(varying, varying)
    scales = scales[varying]
    z = (values[:, varying] - means[varying]) / scales
    z = z[observed[:, varying].any(axis=1)]

    if not np.isnan(z).any():
        covariance[block] += np.outer(scales, scales) * (z.T @ z) / max(len(z), 1)
        why = (
            "there are no missing values" if observed.all() else "there are no patterns to compare"
        )
        return NormalEstimates(means, covariance, None, why)
    fit = _fit(z, progress.part(0, 0.9))
    if fit is None or not fit.converged:
        means[varying & ~observed.all(axis=0)] = np.nan
        covariance[block] = np.nan
        return NormalEstimates(means, covariance, None, _SINGULAR if fit is None else _UNSETTLED)
    means[varying] += scales * fit.means[0]
    covariance[block] += np.outer(scales, scales) * fit.covariance
    test = _test(z - fit.means[0], fit.covariance, progress.part(0.9, 1))
    why = "" if test else "no column occurs in two patterns of missing values"
    return NormalEstimates(means, covariance, test, why)


def _fit(z: Floats, progress: Progress) -> NormalFit | None:
    """EM's fit, or None if the covariance matrix is singular."""
    if len(z) <= z.shape[1]:
        return None
    sample = Sample.of(z, np.zeros(len(z), dtype=np.intp), 1, progress)
    try:
        return fit_normal(sample, NO_PRIOR, 1e-9, _MOST_ITERATIONS, progress)
    except np.linalg.LinAlgError:
        return None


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
