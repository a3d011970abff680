"""The ANOVA-type test of several contrasts, which inverts no covariance.

It serves where the units are too few for Wald's test, or the groups too many.
"""

from typing import TYPE_CHECKING

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, evenly_spaced
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS

if TYPE_CHECKING:
    from longimpute_gui.engine.numerics.inference.estimates import Estimates

_FUNCTIONS_FOR_DF = 4  # the others' df are much the same


def anova_type_test(estimates: "Estimates", weights: Floats, gradients: Floats) -> FTest:
    """F = |d|² / tr S. Its df take S for a matrix over contrasts ⊗ one over functions."""
    departures = weights @ (gradients @ estimates.values[..., None])[..., 0]
    over_contrasts = _over_contrasts(estimates, weights, gradients)
    total, size = float(np.trace(over_contrasts)), float(np.abs(estimates.values).max())
    if total <= (1e-11 * size) ** 2:  # any departure beyond rounding is then certain
        departs = np.abs(departures).max() > 1e-10 * size
        return FTest(np.inf if departs else 0.0, departures.size, np.inf, None)

    def df_of(rows: Floats) -> float:
        some = evenly_spaced(gradients.shape[1], _FUNCTIONS_FOR_DF)
        variances, dfs = estimates.errors(rows, gradients[:, some])
        shares = variances + 1e-12 * total
        return float(np.average(np.minimum(dfs, 1e9), axis=1, weights=shares).min())

    count = len(weights)
    # One contrast that draws on the groups as all of them do.
    df = pooled_df = df_of(weights if count == 1 else np.linalg.norm(weights, axis=0)[None])
    if count > 1 and estimates.nesting is not None and not estimates.nesting.is_nested:
        # A cluster then bears on several contrasts.
        of_a_group = df_of(np.eye(len(gradients))[weights.any(axis=0)])
        pooled_df = max(df, _dimensions(over_contrasts, 1e9) * of_a_group)
    over_functions = _over_functions(estimates, weights, gradients)
    functions = _dimensions(over_functions, pooled_df)
    contrasts = _dimensions(over_contrasts, df * functions)
    # Without clusters, the unbiased estimate here would make a 5% test of small groups reject 8%.
    pooled_df *= functions if estimates.nesting else _dimensions(over_functions, 1e9)
    f = float(np.sum(departures**2)) / total
    scale = 1.0 if departures.size == 1 else None
    return FTest(f, contrasts * functions, pooled_df, scale)


def _over_contrasts(estimates: "Estimates", weights: Floats, gradients: Floats) -> Floats:
    """Their covariances, summed over the functions."""
    if len(weights) <= MANY_GROUPS:
        sums = (weights[:, None] + weights).reshape(-1, weights.shape[1])
        variances = estimates.variances(sums, gradients).sum(axis=1).reshape(len(weights), -1)
        own = np.diag(variances) / 4
        return np.asarray((variances - own - own[:, None]) / 2)
    each_group = np.eye(len(gradients))
    if estimates.are_groups_independent:
        own = np.diag(estimates.variances(each_group, gradients).sum(axis=1))
    else:
        functions = np.split(gradients, gradients.shape[1], axis=1)
        own = np.sum([estimates.covariance(each_group, each) for each in functions], axis=0)
    return np.asarray(weights @ own @ weights.T)


def _over_functions(estimates: "Estimates", weights: Floats, gradients: Floats) -> Floats:
    """Their covariances, summed over the contrasts or over a sample of them."""
    if gradients.shape[1] == 1:
        return np.ones((1, 1))
    rows = weights[evenly_spaced(len(weights), MANY_GROUPS)]
    if len(weights) > 1 and estimates.are_groups_independent:
        rows = np.linalg.norm(weights, axis=0)[None]
    return np.asarray(sum(estimates.covariance(row[None], gradients) for row in rows))


def _dimensions(covariance: Floats, df: float) -> float:
    """Box's (tr Σ)² / tr Σ², with both unbiased for a sample covariance on these df."""
    if not (trace := float(np.trace(covariance))) > 0 or df < 1.5 or len(covariance) == 1:
        return 1.0
    squares, df = float(np.sum((covariance / trace) ** 2)), max(df, 2.0)
    estimate = (df + 1 - 2 * squares) / max(df * squares - 1, 1e-9)
    return float(np.clip(estimate, 1, len(covariance)))
