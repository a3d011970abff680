"""Whether the means need a sigmoid with a floor."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.estimands.shapes.series import Failure, SeriesFit
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import ratio

_ALPHA = 0.05
_HINT = 0.4  # a p-value. A floor that a test just misses still biases the lag and the rate.
_MENDS = 2.0  # the factor by which a floor must cut the squares of a miss
_AT_FLOOR = 0.025  # of the way to the plateau
_EXACT = 1e-6  # of the curve's height: a smaller floor is rounding


def with_floor_if_needed(
    without: ShapedMean, with_floor: ShapedMean, others: Iterable[ShapedMean]
) -> ShapedMean:
    """A floor is needed if it mends a group's curve, or if at least half of the groups show one.

    It must not hide a wrong shape: none of the `others`, which have no floor, may do as well.
    """
    bare, fit = without.fit, with_floor.fit
    gain = ratio(_squares(bare), _squares(fit), np.inf)
    df = np.maximum((~np.isnan(fit.values)).sum(axis=1) - fit.equation.size, 1)
    level_p = _level_p(with_floor)
    # Precise means give any shape that is a little off a floor, so it must also follow them better.
    p = np.maximum(level_p, t_p_value(np.sqrt(np.maximum(gain - 1, 0) * df), df))
    p[with_floor.misses.any(axis=1)] = 1
    is_wrong = without.misses.any(axis=1) | bare.failed(Failure.NO_CURVE, Failure.ENDLESS)
    is_mended = is_wrong & (level_p < _ALPHA) & ~(gain < _MENDS) & ~fit.unseen[Unseen.PLATEAU]
    is_mended |= bare.failed(Failure.BELOW_FLOOR) & ~fit.failed()
    # Without its plateau, a group may only be speeding up: it counts half.
    is_reached = np.fmin.reduce(fit.progress, axis=1) < _AT_FLOOR
    votes = ((p < _ALPHA) & is_reached) @ np.where(fit.unseen[Unseen.PLATEAU], 1, 2)
    is_shown = votes >= max((~fit.failed()).sum(), (~bare.failed()).sum(), 1)
    is_lost = fit.failed(Failure.TOO_FEW) & ~bare.failed()
    is_needed = is_mended.any() or (is_shown and not is_lost.any())
    if is_needed and not any(_does_as_well(each, with_floor) for each in others):
        return with_floor
    # A blank is common to all groups, so one group's hint counts for the others.
    is_hinted = ((p < _HINT) & ~bare.failed()).any()
    return replace(without, rival=with_floor) if is_hinted else without


def _does_as_well(other: ShapedMean, with_floor: ShapedMean) -> bool:
    known = ~with_floor.fit.failed()
    if not known.any() or other.fit.failed()[known].any() or other.missed.any():
        return False
    return bool(_squares(other.fit)[known].sum() <= _squares(with_floor.fit)[known].sum())


def _squares(fit: SeriesFit) -> Floats:
    return np.asarray(((fit.values - fit.curve) ** 2).sum(axis=1, where=~np.isnan(fit.values)))


def _level_p(mean: ShapedMean) -> Floats:
    """Per group, that the floor is 0; and 1 where the data do not show it."""
    fit, c = mean.fit, mean.fit.coefficients
    errors = mean.contrasts(fit.influence[:, :1])
    p = t_p_value(ratio(c.floor, errors.se, np.inf), errors.df)
    is_more = np.abs(c.floor) > _EXACT * np.abs(c.height)
    return np.where(is_more[:, 0] & ~fit.failed() & ~fit.unseen[Unseen.FLOOR], p[:, 0], 1.0)
