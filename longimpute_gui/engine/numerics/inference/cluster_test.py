"""The ANOVA-type test of several contrasts, for clusters, which may be too few for an inverse."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, evenly_spaced
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest, certain_test
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS


def cluster_test(estimates: Estimates, weights: Floats, gradients: Floats) -> FTest:
    """F = |d|² / tr S. Its df take S for a matrix over contrasts ⊗ one over functions."""
    own = (gradients @ estimates.values[..., None])[..., 0]
    departures, count = weights @ own, len(weights)
    # One contrast that draws on the groups as all of them do, and then each of those groups.
    rows = weights
    if count > 1:
        rows = np.vstack([np.linalg.norm(weights, axis=0), np.eye(len(own))[weights.any(axis=0)]])
    variances, dfs = estimates.errors(rows, gradients)
    over_contrasts = _over_contrasts(estimates, weights, gradients) if count > 1 else variances
    total = float(np.trace(over_contrasts) if count > 1 else variances.sum())
    if (certain := certain_test(departures, total, estimates.values)) is not None:
        return certain
    shares = variances + 1e-12 * total
    df, *of_groups = np.average(np.minimum(dfs, 1e9), axis=1, weights=shares).tolist()
    pooled_df = df
    assert estimates.nesting is not None
    if count > 1 and not estimates.nesting.is_nested:  # a cluster then bears on several contrasts
        pooled_df = max(df, _dimensions(over_contrasts, 1e9) * min(of_groups))
    functions = 1.0
    if gradients.shape[1] > 1:
        some = weights[evenly_spaced(count, MANY_GROUPS)]
        if count > MANY_GROUPS and estimates.nesting.is_nested:
            some = rows[:1]  # among independent groups, it has the covariance of all together
        over_functions = sum(estimates.covariance(row[None], gradients) for row in some)
        functions = _dimensions(np.asarray(over_functions), pooled_df)
    contrasts = _dimensions(over_contrasts, df * functions) if count > 1 else 1.0
    f = float(np.sum(departures**2)) / total
    scale = 1.0 if departures.size == 1 else None
    return FTest(f, contrasts * functions, pooled_df * functions, scale)


def _over_contrasts(estimates: Estimates, weights: Floats, gradients: Floats) -> Floats:
    """Their covariances, summed over the functions."""
    if len(weights) > MANY_GROUPS:  # then from the groups' own, and not from every pair's sum
        assert estimates.nesting is not None
        each_group = np.eye(len(gradients))
        if estimates.nesting.is_nested:
            own = np.diag(estimates.variances(each_group, gradients).sum(axis=1))
        else:
            functions = np.split(gradients, gradients.shape[1], axis=1)
            own = np.sum([estimates.covariance(each_group, each) for each in functions], axis=0)
        return np.asarray(weights @ own @ weights.T)
    sums = (weights[:, None] + weights).reshape(-1, weights.shape[1])
    variances = estimates.variances(sums, gradients).sum(axis=1).reshape(len(weights), -1)
    own = np.diag(variances) / 4
    return np.asarray((variances - own - own[:, None]) / 2)


def _dimensions(covariance: Floats, df: float) -> float:
    """Box's (tr Σ)² / tr Σ², with both unbiased for a sample covariance on these df."""
    if not (trace := float(np.trace(covariance))) > 0 or df < 1.5:
        return 1.0
    squares, df = float(np.sum((covariance / trace) ** 2)), max(df, 2.0)
    estimate = (df + 1 - 2 * squares) / max(df * squares - 1, 1e-9)
    return float(np.clip(estimate, 1, len(covariance)))
