"""Which subjects fit badly. Each is judged by the others alone, so that it cannot mask itself."""

import numpy as np

from longimpute_gui.engine.analyses.diagnostics.subject_curves import SubjectCurves
from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.study.observed import censored_counts

_FEWEST_PEERS = 4
_TESTS = 2


def misfit_p(own: SubjectCurves, residuals: Floats, alpha: float) -> Floats:
    """Each subject's p, multiplied by the number of tests (Bonferroni), and so possibly above 1.

    One test is for a single outlier, and the other for the whole trajectory. An outlier distorts
    every subject's residuals, so the second is made only where there is none.
    """
    outlier_p = _TESTS * _outlier_p(own, residuals)
    return (
        outlier_p if outlier_p.min() < alpha else np.minimum(outlier_p, _TESTS * _trajectory_p(own))
    )


def _leave_one_out_t(
    values: Floats, groups: Ints, count: int, least_sd: Floats | float
) -> tuple[Floats, Floats]:
    """Each value's t against the other values of its group and column, and the df."""
    moments = Moments.of(values, groups, count)
    peers = np.where(moments.counts > _FEWEST_PEERS, moments.counts - 1, np.nan)[groups]
    inflation = 1 + 1 / peers
    gaps = (values - moments.means[groups]) * inflation
    squares = np.maximum(moments.squares[groups] - gaps**2 / inflation, 0)
    sds = np.maximum(np.sqrt(squares / (peers - 1)), least_sd)
    return ratio(gaps, sds * np.sqrt(inflation)), peers - 1


def _outlier_p(own: SubjectCurves, residuals: Floats) -> Floats:
    """Each subject's p by Grubbs's test, at each planned time or among all residuals."""
    study = own.fitted.datasets.study
    if study.planned:
        values, groups, count = study.values, study.groups, study.group_count
        if study.censored.any():  # a pile at a limit would make any measured value stand out
            values = np.where(censored_counts(study).sum(axis=0)[groups] > 0, np.nan, values)
    else:
        values, groups, count = residuals.reshape(-1, 1), np.zeros(residuals.size, np.intp), 1
    t, df = _leave_one_out_t(values, groups, count, _half_resolution(values))
    t, df = np.abs(t).reshape(residuals.shape), df.reshape(residuals.shape)
    worst = np.arange(len(t)), np.nan_to_num(t).argmax(axis=1)
    tests = max(int(np.count_nonzero(~np.isnan(t))), 1)
    return np.nan_to_num(tests * t_p_value(t[worst], df[worst]), nan=np.inf)


def _half_resolution(values: Floats) -> Floats:
    """Half of each column's smallest step, so that one step from tied values is no outlier."""
    steps = np.diff(np.sort(values, axis=0), axis=0)
    steps = np.where(steps > 0, steps, np.inf).min(axis=0, initial=np.inf)
    return np.asarray(steps / 2)


def _trajectory_p(own: SubjectCurves) -> Floats:
    """Each subject's p for its Mahalanobis distance, by Wilson and Hilferty's normal scores.

    Where the model is only roughly right, the scores scatter more than they should. So they are
    compared with each other, not with the normal distribution.
    """
    counts = own.value_counts.astype(float)
    variances = ratio(np.full(1, 2 / 9), counts)
    scores = (np.cbrt(ratio(own.distances, counts)) - 1 + variances) / np.sqrt(variances)
    t, df = _leave_one_out_t(scores[:, None], np.zeros(len(scores), dtype=np.intp), 1, 1.0)
    two_sided = t_p_value(t, df)
    one_sided = np.where(t > 0, two_sided / 2, 1 - two_sided / 2)[:, 0]
    return np.where(np.isnan(one_sided), np.inf, len(scores) * one_sided)
