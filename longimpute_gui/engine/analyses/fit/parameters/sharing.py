"""The named curves that comparisons rest on: refitted to the times that two groups share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Caution, Estimate
from longimpute_gui.engine.study.support import SupportedRange

MISFIT = Caution("†", "Shape misses", "The shape misses the means, so this may mislead.")


class Refit(NamedTuple):
    rows: Ints  # of the comparisons
    period: SupportedRange
    mean: ShapedMean


def refits(fitted: Fitted) -> list[Refit]:
    """For the comparisons in which a group has times that the other lacks."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return []
    pairs = fitted.pairs
    found = []
    for period, rows in pairs.by_period(fitted.curves.support).items():
        shared = mean.within(period)
        is_cut = (np.isnan(shared.fit.values) != np.isnan(mean.fit.values)).any(axis=1)
        if len(rows := rows[pairs.involved[rows] @ is_cut]):
            found.append(Refit(rows, period, shared))
    return found


def misfits(fitted: Fitted, used: list[Refit]) -> Mask:
    """Per group and then per comparison, which is judged by the curves that it rests on."""
    involved = fitted.pairs.involved
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return np.zeros(sum(involved.shape), dtype=bool)
    pairs = involved @ mean.missed
    for rows, _, shared in used:
        pairs[rows] = involved[rows] @ shared.missed
    return np.concatenate([mean.missed, pairs])


def cautioned(rows: Iterable[Estimate], chosen: Mask, caution: Caution = MISFIT) -> list[Estimate]:
    """A row keeps any caution that it has."""
    return [
        row._replace(caution=row.caution or caution) if is_chosen else row
        for row, is_chosen in zip(rows, chosen, strict=True)
    ]
