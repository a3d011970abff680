"""The search for a clear difference between groups that the question misses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, comparable
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import searched
from longimpute_gui.engine.estimands.question import CHANGE, VALUE
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable, Unit
from longimpute_gui.engine.study.support import common

_MOST_TIMES = 25
_TRANSIENT = 0.5  # the share of a gap that may be left at the question's end, if it is to be told


class Overlooked(NamedTuple):
    answer: Answer  # at the time of the widest such gap
    others: list[Estimate]  # of the comparisons in which the question misses one at other times


def overlooked(
    fitted: Fitted,
    main: Answer,
    families: Sequence[tuple[Contrasts, Contrasts]],
    progress: Progress,
) -> Iterator[Overlooked]:
    """Among the values, and the changes from the start, at the times that all groups support.

    `families` are the groups or levels that the conclusion names, each with their comparisons.
    """
    curves, level = fitted.curves.free, fitted.settings[LEVEL]
    period = common(curves.support)
    times = fitted.times[curves.supports(period, fitted.times)]
    if period.visits is not None:
        times = times[np.isin(times, period.visits)]
    if len(times) < 2:
        return
    times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))]
    asked = [replace(main.question, kind=VALUE, times=(time,)) for time in times.tolist()]
    asked += [
        replace(main.question, kind=CHANGE, times=asked[0].times + q.times) for q in asked[1:]
    ]
    identity = np.eye(len(times))
    grid = curves.within(period).at(times).along(np.vstack([identity, identity[1:] - identity[0]]))
    tries = len(asked) * sum(len(pairs) for _, pairs in families)
    for groups, pairs in families:
        table = searched(grid.across(pairs).table(level, progress), tries, level)
        fair = comparable(fitted, pairs, times)
        is_clear = (table.p < fitted.settings[ALPHA]) & np.hstack([fair, fair[:, 1:] & fair[:, :1]])
        gaps = np.where(is_clear & ~_is_told(fitted, main, table, times), np.abs(table.estimate), 0)
        if not gaps.any():
            continue
        widest, column = np.unravel_index(gaps.argmax(), gaps.shape)
        is_there = (gaps[:, column] > 0) & (np.array(pairs.versus) == pairs.versus[widest])
        question = asked[column]
        rows = list(question.labelled(table))[column :: len(asked)]
        compared = list(compress(rows, is_there))
        named = {name for row in compared for name in (row.group, row.versus)}
        own = [row for row in question.estimates(curves, groups, level) if row.group in named]
        others = list(compress(rows, gaps.any(axis=1) & ~is_there))
        yield Overlooked(Answer(question, own + compared), others)


def _is_told(fitted: Fitted, main: Answer, table: EstimateTable, times: Floats) -> Mask:
    """The answer already has a significant difference of that sign, and the gap lasts."""
    pairs = table.contrasts
    signs = {
        (row.group, row.versus): np.sign(row.effect)
        for row in main.of(pairs)
        if row.p < fitted.settings[ALPHA]
    }
    told = np.array([signs.get(pair, 0) for pair in zip(pairs.groups, pairs.versus, strict=True)])
    agrees = np.sign(table.estimate) == told[:, None]
    if main.question.quantity.unit is Unit.AREA:  # which counts a passing gap too
        return np.asarray(agrees)
    end = np.abs(times - main.question.times[-1]).argmin()
    values, changes = np.split(table.estimate, [len(times)], axis=1)
    last = values[:, end, None]
    left = np.hstack(
        [np.broadcast_to(last, values.shape), np.broadcast_to(last - values[:, :1], changes.shape)]
    )
    is_later = np.concatenate([times, times[1:]]) > times[end]
    return np.asarray(
        agrees & (is_later | (left * told[:, None] > _TRANSIENT * np.abs(table.estimate)))
    )
