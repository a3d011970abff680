"""Whether a shape misses the means that it was fitted through.

Only smooth patterns in the residuals count, which noise seldom makes; and none that is negligible.
"""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask, extent
from longimpute_gui.engine.estimands.shapes.series import SeriesFit
from longimpute_gui.engine.numerics.inference.distributions import (
    chi2_p_value,
    f_p_value,
    t_p_value,
)
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.moments import ratio

_BENDS = 6
# As shares of the means' range. A wrong shape shows in the first bends, and a season in later ones.
_NEGLIGIBLE = {2: 1 / 30, _BENDS: 1 / 10}
_GROSS = 0.2
_ALPHA = 0.05


def lack_of_fit(fit: SeriesFit, estimates: Estimates, mean_gradients: Floats) -> Mask:
    """Per group. Each bend is tested alone, and those of a gross miss also together."""
    bends, sizes = _bends(fit)
    gradients = bends @ mean_gradients
    variances, df = estimates.errors(np.eye(len(bends)), gradients)
    noise = 1e-9 * extent(fit.values)[:, None]
    p = t_p_value(ratio(sizes, np.maximum(np.sqrt(variances), noise)), df)
    is_sure = (p * bends.any(axis=2).sum() < _ALPHA).any(axis=1)
    is_large = np.zeros_like(is_sure)
    for count, share in _NEGLIGIBLE.items():
        is_large |= _gaps(fit, bends[:, :count], sizes[:, :count]) > share
    if (is_gross := _gaps(fit, bends, sizes) > _GROSS).any():
        tested = np.flatnonzero(bends.any(axis=(1, 2))).tolist()
        joint = np.ones(len(bends))
        joint[tested] = [_joint_p(estimates, g, gradients, sizes[g], df[g]) for g in tested]
        # Small groups that all miss tell together what none does alone (Fisher's method).
        together = chi2_p_value(-2 * np.log(np.maximum(joint, 1e-300)).sum(), 2 * len(tested))
        is_shared = (together < _ALPHA) & (joint < 4 * _ALPHA)
        is_sure |= is_gross & (is_shared | (joint * len(tested) < _ALPHA))
    return np.asarray(is_sure & is_large)


def is_far(fit: SeriesFit) -> Mask:
    """Per group: the curve is grossly off the means, be that by their noise or by its shape."""
    return _gaps(fit, *_bends(fit)) > _GROSS


def _gaps(fit: SeriesFit, bends: Floats, sizes: Floats) -> Floats:
    """Per group: the largest gap that these bends make, as a share of the means' range."""
    spread = extent(fit.values)
    widest = np.fmax.reduce(spread)
    spread = np.where(spread < widest / 10, widest, spread)  # a flat group's range is all noise
    return ratio(np.abs(sizes[:, None] @ bends).max(axis=(1, 2)), spread, 0.0)


def _joint_p(
    estimates: Estimates, group: int, gradients: Floats, sizes: Floats, df: Floats
) -> float:
    """The bends' squares over their variances, by Box's F approximation. It inverts no covariance,
    and so works for as few as three subjects."""
    covariance = estimates.covariance(np.eye(1, len(gradients), group), gradients)
    if not (total := float(np.trace(covariance))) > 0:
        return 1.0
    shares = covariance / total
    count = 1 / float((shares**2).sum())
    own_df = 1 / float((np.diag(shares) / df).sum() or 1e-9)
    return f_p_value(float(sizes @ sizes) / total, count, count * own_df)


def _bends(fit: SeriesFit) -> tuple[Floats, Floats]:
    """Groups × bends × times, and how much of each the residuals have."""
    bends = np.zeros((len(fit.values), _BENDS, fit.values.shape[1]))
    residuals = fit.values - fit.curve
    for group in np.flatnonzero(np.isfinite(residuals).any(axis=1)):
        seen = np.flatnonzero(~np.isnan(fit.values[group]))
        own = _smoothest(fit.jacobian[group, seen][:, fit.equation.estimated])
        bends[group][: len(own), seen] = own
    return bends, (bends @ np.nan_to_num(residuals)[..., None])[..., 0]


def _smoothest(jacobian: Floats) -> Floats:
    """Orthonormal rows: the smoothest patterns over the times that the shape cannot follow."""
    count, size = jacobian.shape
    ranks = np.pi * (np.arange(count) + 0.5) / count
    waves = np.cos(np.outer(ranks, np.arange(min(size + _BENDS, count))))
    free = np.linalg.svd(ratio(jacobian, np.abs(jacobian).max(axis=0), 0.0).T @ waves)[2][size:]
    return np.asarray(np.linalg.qr(waves @ free.T)[0].T)
