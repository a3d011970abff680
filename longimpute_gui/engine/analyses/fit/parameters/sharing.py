"""The named curves that comparisons rest on: refitted to the times that two groups share."""

from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.estimands.derived import Caveat
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.study.support import SupportedRange


class Refit(NamedTuple):
    rows: Ints  # of the comparisons
    period: SupportedRange
    mean: ShapedMean


def refits(fitted: Fitted) -> list[Refit]:
    """For the comparisons in which a group has times that the other lacks."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return []
    pairs, found = fitted.comparisons, []
    for period, rows in pairs.by_period(fitted.curves.support).items():
        shared = mean.within(period)
        is_cut = (np.isnan(shared.fit.values) != np.isnan(mean.fit.values)).any(axis=1)
        if len(rows := rows[pairs.involved[rows] @ is_cut]):
            found.append(Refit(rows, period, shared))
    return found


def misfit(fitted: Fitted, used: list[Refit]) -> tuple[Caveat, ...]:
    """A comparison is judged by the curves that it rests on."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return ()
    involved = fitted.comparisons.involved
    pairs = involved @ mean.missed
    for rows, _, shared in used:
        pairs[rows] = involved[rows] @ shared.missed
    sentence = "The shape misses the means, so this may mislead."
    return (Caveat("†", "Shape misses", sentence, mean.missed, pairs),)
