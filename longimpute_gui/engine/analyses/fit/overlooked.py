"""The search for a clear difference between groups that the question misses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, comparable
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import searched
from longimpute_gui.engine.estimands.question import CHANGE, VALUE
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable, Unit, comparison_rows
from longimpute_gui.engine.study.support import common

# Of the significance level. A second look at it would double the chance of a false finding.
CLEARLY = 0.2
_MOST_TIMES = 25
_TRANSIENT = 0.5  # the share of a gap that may be left at the question's end, if it is to be told


class Overlooked(NamedTuple):
    answer: Answer  # at the time of the widest such gap
    others: list[Estimate]  # of the comparisons in which the question misses one at other times


def overlooked(
    fitted: Fitted,
    answers: Answers,
    families: Sequence[tuple[Contrasts, Contrasts]],
    progress: Progress,
) -> Iterator[Overlooked]:
    """Among the values, and the changes from the start, at the times that all groups support.

    `families` are the groups or levels that the conclusion names, each with their comparisons.
    """
    curves, level, main = fitted.curves.free, fitted.settings[LEVEL], answers.main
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
    tables = [
        searched(grid.across(pairs).table(level, progress), tries, level) for _, pairs in families
    ]
    p_values = [np.where(_is_new(fitted, main, table, times), table.p, 1) for table in tables]
    threshold = _threshold(fitted, answers, min(np.fmin.reduce(p, axis=None) for p in p_values))
    for (groups, pairs), table, p in zip(families, tables, p_values, strict=True):
        gaps = np.where(p < threshold, np.abs(table.estimate), 0)
        if not gaps.any():
            continue
        widest, column = divmod(int(gaps.argmax()), len(asked))
        if 0 < column < len(times) and p[widest, column + len(times) - 1] < p[widest, column]:
            column += len(times) - 1  # the change to that time shows it more sharply
        is_there = (gaps[:, column] > 0) & (np.array(pairs.versus) == pairs.versus[widest])
        question = asked[column]
        rows = list(question.labelled(table))[column :: len(asked)]
        compared = list(compress(rows, is_there))
        named = {name for row in compared for name in (row.group, row.versus)}
        own = [row for row in question.estimates(curves, groups, level) if row.group in named]
        others = list(compress(rows, gaps.any(axis=1) & ~is_there))
        yield Overlooked(Answer(question, own + compared), others)


def _threshold(fitted: Fitted, answers: Answers, least_p: float) -> float:
    """It is easier to meet where only the overall test has found anything, which needs a place."""
    alpha, overall = fitted.settings[ALPHA], answers.tests.get("equal")
    is_found = any(row.p < alpha for row in comparison_rows(answers.main.rows))
    is_found |= least_p < CLEARLY * alpha
    return alpha if overall and overall.p < alpha and not is_found else CLEARLY * alpha


def _is_new(fitted: Fitted, main: Answer, table: EstimateTable, times: Floats) -> Mask:
    """The gaps that can be judged, less those that the answer tells: it has a significant
    difference of their sign, and they last. `table` has the values and then the changes."""
    pairs = table.contrasts
    signs = {
        (row.group, row.versus): np.sign(row.effect)
        for row in main.of(pairs)
        if row.p < fitted.settings[ALPHA]
    }
    told = np.array([[signs.get(pair, 0)] for pair in zip(pairs.groups, pairs.versus, strict=True)])
    is_told = np.sign(table.estimate) == told
    if main.question.quantity.unit is not Unit.AREA:  # which counts a passing gap too
        end = np.abs(times - main.question.times[-1]).argmin()
        first, last = table.estimate[:, :1], table.estimate[:, end, None]
        at_end = np.where(np.arange(is_told.shape[1]) < len(times), last, last - first)
        is_later = np.concatenate([times, times[1:]]) > times[end]
        is_told &= is_later | (at_end * told > _TRANSIENT * np.abs(table.estimate))
    fair = comparable(fitted, pairs, times)
    return np.asarray(np.hstack([fair, fair[:, 1:] & fair[:, :1]]) & ~is_told)
