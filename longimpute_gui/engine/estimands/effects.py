"""Type III tests: of the factors, of time, of the covariates, and of their interactions."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.group_tests import highest_tested
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.linear import helmert
from longimpute_gui.engine.study.design import Crossing
from longimpute_gui.engine.study.support import common

_SMOOTH_DEGREE = 3  # a smooth curve is tested by the terms of its closest polynomial


class TermTest(NamedTuple):
    term: str  # with "group" and "factor" for the factors
    label: str  # with their own names
    test: FTest


def type_three(curves: Curves, crossing: Crossing | None, progress: Progress) -> list[TermTest]:
    """Levels and times weigh alike. The times are those that all groups support."""
    if not len(times := curves.compared_times()):
        return []
    period, highest = common(curves.support), highest_tested(curves, times)
    if curves.degree is None and period.visits is None:
        highest = min(highest, _SMOOTH_DEGREE)
    level, rest = np.split(Polynomials.on(times, highest).at_nodes.T, [1])
    covariates = list(curves.adjustment.rows(times)) if curves.adjustment else []
    grid = curves.within(period).at(times)
    for each, own in covariates:
        if each.by_time and each.levels:  # such a category bears on the test of time
            excess = each.columns.mean(axis=0) - 1 / len(each.present)
            grid = grid.since(curves.combinations(np.tensordot(excess, own, 1)))
    tests = []
    for with_time, rows in (([], level), (["time"], rest)):
        for terms, names, weights in _between(len(curves.groups), crossing):
            progress.check()
            if len(rows) and terms + with_time:
                test = grid.along(rows).test(weights)
                tests.append(_named(terms + with_time, names + with_time, test))
    for each, own in covariates:
        parts = [([each.name], own)]
        if each.by_time:
            parts = [([each.name], level @ own), ([each.name, "time"], rest @ own)]
        for names, part in parts:
            progress.check()
            if part.size:
                part = np.linalg.qr(part.reshape(-1, part.shape[-1]).T)[0].T
                test = curves.combinations(part).test(np.eye(1, len(curves.groups)))
                tests.append(_named(names, names, test))
    return tests


def interaction_weights(crossing: Crossing) -> Floats:
    """Orthonormal rows over the groups, which span the interaction of the two factors."""
    return crossing.weights(*(helmert(len(levels))[1:] for levels in crossing.levels))


def _named(terms: list[str], names: list[str], test: FTest) -> TermTest:
    return TermTest(":".join(terms), " × ".join(names), test)


def _between(
    count: int, crossing: Crossing | None
) -> Iterator[tuple[list[str], list[str], Floats]]:
    """Orthonormal weights over the groups, first for their mean."""
    if crossing is None:
        yield [], [], helmert(count)[:1]
        if count > 1:
            yield ["group"], ["group"], helmert(count)[1:]
        return
    one, other = (np.split(helmert(len(levels)), [1]) for levels in crossing.levels)
    for first, second in ((0, 0), (1, 0), (0, 1), (1, 1)):
        terms = list(compress(("group", "factor"), (first, second)))
        names = list(compress(crossing.names, (first, second)))
        yield terms, names, crossing.weights(one[first], other[second])
