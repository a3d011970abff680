"""The search for a clear difference between groups that the question misses."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, comparable
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Mask, evenly_spaced
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.bands import values_at
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.multiplicity import searched
from longimpute_gui.engine.estimands.question import CHANGE, TOTAL_AREA, VALUE
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable, Unit, comparison_rows
from longimpute_gui.engine.study.support import SupportedRange, common

# Of the significance level. A second look at it would double the chance of a false finding.
CLEARLY = 0.2
_MOST_TIMES = 25
_TRANSIENT = 0.5  # the share of a gap that may be left at the question's end, if it is to be told

Family = tuple[Contrasts, Contrasts]  # groups or levels, and their comparisons


class Overlooked(NamedTuple):
    answer: Answer  # at the time of the widest such gap
    others: list[Estimate]  # of the comparisons in which the question misses one at other times


def overlooked(
    fitted: Fitted, answers: Answers, families: Sequence[Family], progress: Progress
) -> Overlooked | None:
    """Among each comparison's values and its changes from the start, at its supported times."""
    curves, level = fitted.curves.free, fitted.settings[LEVEL]
    times = fitted.times[fitted.times >= common(curves.support).start]
    # The gaps between polynomials that miss the means may be none in the data.
    if len(times) < 2 or answers.misfit:
        return None
    times = times[evenly_spaced(len(times), _MOST_TIMES)]
    first, *later = times.tolist()
    question = replace(answers.main.question, baseline=None)
    asked = [replace(question, kind=VALUE, times=(time,)) for time in (first, *later)]
    asked += [replace(question, kind=CHANGE, times=(first, time)) for time in later]

    def functionals(curves: Curves, period: SupportedRange) -> Grid:
        values = values_at(times, curves, period)
        return values.beside(
            values_at(times[1:], curves, period).since(values_at(times[:1], curves, period))
        )

    tries = len(asked) * sum(len(pairs) for _, pairs in families)
    found = []
    for groups, pairs in families:
        table = searched(curves.tabulated(functionals, pairs, level, progress), tries, level)
        p = np.where(_is_new(fitted, answers, table, times), table.p, 1)
        found.append((np.nan_to_num(p, nan=1), groups, table))
    p, groups, table = min(found, key=lambda each: each[0].min())
    gaps = np.where(p < _threshold(fitted, answers), np.abs(table.estimate), 0)
    if not gaps.any():
        return None

    widest, column = divmod(int(gaps.argmax()), len(asked))
    if 0 < column < len(times) and p[widest, column + len(later)] < p[widest, column]:
        column += len(later)  # the change to that time shows it more sharply
    versus = np.array(table.contrasts.versus)
    is_there = (gaps[:, column] > 0) & (versus == versus[widest])
    question = asked[column]
    rows = list(question.labelled(table))[column :: len(asked)]
    compared = list(compress(rows, is_there))
    named = {name for row in compared for name in (row.group, row.versus)}
    own = [row for row in question.estimates(curves, groups, level) if row.group in named]
    others = list(compress(rows, gaps.any(axis=1) & ~is_there))
    return Overlooked(Answer(question, own + compared), others)


def _threshold(fitted: Fitted, answers: Answers) -> float:
    """It is easier to meet where only the overall test has found anything, which needs a place."""
    alpha, overall = fitted.settings[ALPHA], answers.tests.get("equal")
    is_answered = any(row.p < alpha for row in comparison_rows(answers.main.rows))
    return alpha if overall and overall.p < alpha and not is_answered else CLEARLY * alpha


def _is_new(fitted: Fitted, answers: Answers, table: EstimateTable, times: Floats) -> Mask:
    """The gaps that can be judged, less those that an answer tells: it has a significant
    difference of their sign, and they last. `table` has the values and then the changes."""
    pairs = table.contrasts
    is_told = np.zeros(table.estimate.shape, dtype=bool)
    # After a baseline the values are the changes, and the first time is no start.
    question = answers.main.question
    is_told[:, len(times) :] = question.baseline is not None or question.kind is TOTAL_AREA
    places = {pair: k for k, pair in enumerate(zip(pairs.groups, pairs.versus, strict=True))}
    for answer in (answers.main, *answers.later):
        for row in answer.of(pairs):
            if not row.p < fitted.settings[ALPHA]:
                continue
            k = places[row.group, row.versus]
            gaps = table.estimate[k] * np.sign(row.effect)
            told = gaps > 0
            known = np.flatnonzero(table.supported[k, : len(times)])
            if len(known) and row.quantity.unit is not Unit.AREA:  # an area counts passing gaps
                last = np.interp(row.end, times[known], gaps[known])
                at_end = np.where(np.arange(len(gaps)) < len(times), last, last - gaps[0])
                told &= (table.end[k] > row.end) | (at_end > _TRANSIENT * gaps)
            is_told[k] |= told
    fair = comparable(fitted, pairs, times)
    return np.asarray(table.supported & np.hstack([fair, fair[:, 1:] & fair[:, :1]]) & ~is_told)
