"""Draws of values that are known only to lie beyond a limit, by Monte Carlo EM.

Chains run side by side. Each draws the mean curve and its censored values in turn, under the
covariance that all their values so far suggest.
"""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import flat, lower_inverse

_ROUNDS = 8
_SWEEPS = 6  # in a round
_FIRST_STEP = 0.5  # SDs beyond the limit

# From chains × subjects × visits of residuals, to each subject's precision, with 0 where NaN.
Weigher = Callable[[Floats], Floats]


def draw_censored(
    values: Floats,
    sides: Ints,
    design: Floats,
    weigh: Weigher,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """Chains × subjects × visits: the values with their draws, and the means that fit those.

    `values` has the limits where `sides` is −1 or 1. `design` is subjects × visits × functions,
    with one subject where all have the same. Raises LinAlgError if the values do not vary.
    """
    from scipy.special import log_ndtr, ndtri_exp

    seen, limits = ~np.isnan(values), np.nan_to_num(values)
    weights = seen[:, :, None] * np.eye(values.shape[1])
    residuals = values - _Regression(design, weights).fitted(limits[None])
    spread = np.sqrt(np.nanmean(residuals**2))
    state = np.tile(limits + sides * spread * _FIRST_STEP, (count, 1, 1))
    means = _Regression(design, weights).fitted(state)
    for done in range(_ROUNDS):
        progress.at(done / _ROUNDS)
        weights = weigh(np.where(seen, state - means, np.nan))
        regression = _Regression(design, weights)
        for _ in range(_SWEEPS):
            means = regression.fitted(state, rng)
            for visit in np.flatnonzero(sides.any(axis=0)):
                rows = np.flatnonzero(sides[:, visit])
                own, side = weights[rows, visit], sides[rows, visit]
                sd = own[:, visit] ** -0.5
                pull = np.einsum("cnv,nv->cn", state[:, rows] - means[:, rows], own)
                centre = state[:, rows, visit] - pull * sd**2
                # By the inverse of the tail's law, in logarithms, which holds however far out.
                tail = log_ndtr(side * (centre - limits[rows, visit]) / sd)
                depth = ndtri_exp(tail - rng.standard_exponential(tail.shape))
                state[:, rows, visit] = centre - side * sd * depth
    return np.where(seen, state, np.nan), regression.fitted(state)


class _Regression:
    """Generalised least squares for the mean curve, in all chains at once."""

    def __init__(self, design: Floats, weights: Floats) -> None:
        self._design = design
        self._weighted = (weights @ design).reshape(-1, design.shape[-1])
        information = (design.mT @ self._weighted.reshape(len(weights), *design.shape[1:])).sum(
            axis=0
        )
        self._root = lower_inverse(np.asarray(np.linalg.cholesky(information))).T

    def fitted(self, values: Floats, rng: np.random.Generator | None = None) -> Floats:
        """With `rng`, a draw from the posterior."""
        whitened = flat(values) @ self._weighted @ self._root
        if rng is not None:
            whitened += rng.standard_normal(whitened.shape)
        means = np.moveaxis(self._design @ (self._root @ whitened.T), -1, 0)
        return np.broadcast_to(means, values.shape)
