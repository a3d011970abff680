"""Whether the means need a sigmoid with a floor."""

import numpy as np

from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import ratio

_ALPHA = 0.05
_MENDS = 2.0  # the factor by which a floor must cut the squares of a miss
_EXACT = 1e-6  # of the curve's height: a smaller floor is rounding


def needs_floor(without: ShapedMean, with_floor: ShapedMean) -> bool:
    """It does if the floor mends a group's curve, or if at least half of the groups show one."""
    bare, fit = without.fit, with_floor.fit
    if (bare.failed(Failure.BELOW_FLOOR) & ~fit.failed()).any():
        return True
    floors = with_floor.contrasts(fit.influence[:, :1])
    level = fit.coefficients.floor[:, 0]
    is_seen = ~fit.failed() & ~fit.unseen[Unseen.FLOOR]
    is_seen &= t_p_value(ratio(level, floors.se[:, 0], np.inf), floors.df[:, 0]) < _ALPHA
    is_seen &= np.abs(level) > _EXACT * np.abs(fit.coefficients.height[:, 0])
    before, after = (
        ((f.values - f.curve) ** 2).sum(1, where=~np.isnan(f.values)) for f in (bare, fit)
    )
    gain = ratio(before, after, np.inf)
    is_wrong = without.misses.any(axis=1) | bare.failed(Failure.ENDLESS, Failure.NO_CURVE)
    if (is_seen & is_wrong & ~(gain < _MENDS)).any():
        return True
    # Precise means give any shape that is a little off a floor, so it must also follow them better.
    df = np.maximum((~np.isnan(fit.values)).sum(axis=1) - fit.equation.size, 1)
    shows = is_seen & (t_p_value(np.sqrt(np.maximum(gain - 1, 0) * df), df) < _ALPHA)
    shows &= ~with_floor.misses.any(axis=1)
    is_lost = fit.failed(Failure.TOO_FEW) & ~bare.failed()
    return bool(shows.any() and 2 * shows.sum() >= (~bare.failed()).sum() and not is_lost.any())
