"""Draws of values that are known only to lie beyond a limit, by Gibbs sampling.

Chains run side by side. Each draws its covariance, its mean curve and its censored values in turn.
Between rounds, the covariance that they vary about is fitted to all their values together.
"""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import lower_inverse
from longimpute_gui.engine.numerics.patterns import stable_order

_ROUNDS = 8
_SWEEPS = 8  # in a round
_FIRST_STEP = 0.7  # SDs beyond the limit
_MOST_WORK = 5_000_000  # beyond it, the chains draw a covariance only once in a round

# Both take chains × subjects × visits of residuals. The first fits, and returns the second, which
# draws chains × kinds of subject of precision matrices, with 0 at the visits that a kind lacks.
PrecisionDraw = Callable[[Floats], Floats]
CovarianceFit = Callable[[Floats], PrecisionDraw]


def draw_censored(
    values: Floats,
    sides: Ints,
    kinds: Ints,
    design: Floats,
    fit: CovarianceFit,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """Chains × subjects × visits: the values with their draws, and the means that fit those.

    `values` has the limits where `sides` is −1 or 1. Subjects of a kind share their visits.
    `design` is kinds × visits × functions, with one kind if it serves all. Raises LinAlgError if
    the values do not vary.
    """
    seen, limits = ~np.isnan(values), np.nan_to_num(values)
    visits = seen[np.unique(kinds, return_index=True)[1]]
    regression = _Regression(design, kinds, visits[None, :, None] * np.eye(values.shape[1]))
    spread = np.sqrt(np.nanmean((values - regression.fitted(limits[None]))[0][sides == 0] ** 2))
    state = np.tile(limits + sides * spread * _FIRST_STEP, (count, 1, 1))
    means = regression.fitted(state)
    is_costly = count * visits.size * values.shape[1] ** 2 > _MOST_WORK
    late = []  # the chains' average, in the rounds that have forgotten the start
    for done in range(_ROUNDS):
        draw_precisions = fit(np.where(seen, state - means, np.nan))
        for sweep in range(_SWEEPS):
            progress.at((done + sweep / _SWEEPS) / _ROUNDS)
            if not (sweep and is_costly):
                weights = draw_precisions(np.where(seen, state - means, 0))
                regression = _Regression(design, kinds, weights)
            means = regression.fitted(state, rng)
            for visit in np.flatnonzero(sides.any(axis=0)):
                rows = np.flatnonzero(sides[:, visit])
                own = weights[:, kinds[rows], visit]
                sd = own[..., visit] ** -0.5
                pull = np.einsum("cnv,cnv->cn", state[:, rows] - means[:, rows], own)
                centre = state[:, rows, visit] - pull * sd**2
                state[:, rows, visit] = _beyond(
                    limits[rows, visit], sides[rows, visit], centre, sd, rng
                )
        if done >= _ROUNDS // 2:
            late.append(state.mean(axis=0))
    state += np.mean(late, axis=0) - late[-1]
    return np.where(seen, state, np.nan), regression.fitted(state)


def _beyond(
    limits: Floats, sides: Ints, centres: Floats, sds: Floats, rng: np.random.Generator
) -> Floats:
    """By the inverse of the tail's law, in logarithms, which holds however far out it lies."""
    from scipy.special import log_ndtr, ndtri_exp

    tails = log_ndtr(sides * (centres - limits) / sds)
    return np.asarray(
        centres - sides * sds * ndtri_exp(tails - rng.standard_exponential(tails.shape))
    )


class _Regression:
    """Generalised least squares for the mean curve, in all chains at once."""

    def __init__(self, design: Floats, kinds: Ints, weights: Floats) -> None:
        self._design, self._kinds = design, kinds
        self._order = stable_order(kinds)
        counts = np.bincount(kinds)
        self._starts = np.cumsum(counts) - counts
        self._weights = weights
        if len(design) == 1:
            information = design.mT @ np.einsum("k,ckvw->cvw", counts, weights) @ design
        else:
            information = np.tensordot(counts, design.mT @ weights @ design, (0, 1))
        self._whiten = lower_inverse(np.asarray(np.linalg.cholesky(information)))

    def fitted(self, values: Floats, rng: np.random.Generator | None = None) -> Floats:
        """With `rng`, a draw from the posterior."""
        sums = np.add.reduceat(values[:, self._order], self._starts, axis=1)
        whitened = self._whiten @ (self._design.mT @ (self._weights @ sums[..., None])).sum(axis=1)
        if rng is not None:
            whitened += rng.standard_normal(whitened.shape)
        means = (self._design @ (self._whiten.mT @ whitened)[:, None])[..., 0]
        return (
            np.broadcast_to(means, values.shape)
            if len(self._design) == 1
            else means[:, self._kinds]
        )
