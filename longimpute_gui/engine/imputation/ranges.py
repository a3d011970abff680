"""Filled values brought within what the outcome can be."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.study.limits import inferred_range, is_whole
from longimpute_gui.engine.study.scale import LogScale, Scale
from longimpute_gui.engine.study.study import Study

_UNMOVED = 0.002  # of the draws' SD: a mean that moves less needs no mending


def possible(filling: Filling, study: Study, scale: Scale, is_inferred: bool) -> Filling:
    """`study` and `filling` are on the working `scale`.

    With `is_inferred`, what the values show counts beside the declared range: that none is
    negative, that they are whole, or that they are yes or no.
    """
    shown = study if scale.is_plain else study.with_values(scale.back(study.values).round(9))
    bounds = np.tile(np.array(shown.value_range)[:, None], study.time_count)
    if is_inferred:
        bounds = inferred_range(shown)
    is_whole_number = is_inferred and len(filling.draws) > 1 and is_whole(shown)
    if is_whole_number:
        bounds = np.array([np.ceil(bounds[0]), np.floor(bounds[1])])
        if isinstance(scale, LogScale) and not scale.offset:
            bounds[0] = np.maximum(bounds[0], 1)
    rows, columns = np.nonzero(study.missing)
    low, high = scale.forward(bounds)[:, columns]
    expected = None if filling.expected is None else np.clip(filling.expected[:3], low, high)
    draws = filling.draws
    if len(draws) == 1:
        return replace(filling, draws=np.clip(draws, low, high), expected=expected)
    is_moved = is_whole_number | (draws < low) | (draws > high)
    if not is_moved.any():
        return replace(filling, expected=expected)

    def nearest(cells: Ints, values: Floats) -> Floats:
        values = np.clip(values, low[cells], high[cells])
        return scale.forward(np.round(scale.back(values)) + 0.0) if is_whole_number else values

    keys = np.where(np.isnan(draws[0]), -1, study.groups[rows] * study.time_count + columns)
    draws = draws.copy()
    for key in np.unique(keys[is_moved.any(axis=0) & (keys >= 0)]):
        cells = np.flatnonzero(keys == key)
        draws[:, cells] = _keeping_mean(draws[:, cells], partial(nearest, cells))
    return replace(filling, draws=draws, expected=expected)


def _keeping_mean(draws: Floats, nearest: Callable[[Floats], Floats]) -> Floats:
    """The `nearest` possible values, after the shift that keeps the draws' mean.

    Clipping alone, or drawing again, would push the mean away from a bound.
    """
    mean, sd = draws.mean(), draws.std()

    def excess(shift: float) -> float:
        return float(nearest(draws + shift).mean() - mean)

    if abs(unshifted := excess(0)) <= _UNMOVED * sd or not sd:
        return nearest(draws)
    far = -np.sign(unshifted) * (np.ptp(draws) + 2 * abs(unshifted))
    if excess(far) * unshifted > 0:  # the mean itself lies beyond the bound
        return nearest(draws + far)
    from scipy.optimize import brentq

    return nearest(draws + brentq(excess, 0, far, xtol=_UNMOVED * sd))
