"""Studies with so many times that a matrix of times × times for each group would be slow."""

import math

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS, MANY_TIMES
from longimpute_gui.engine.study.limits import mean_bounds
from longimpute_gui.engine.study.study import UNBOUNDED, Study

_QUICK = 1_000_000  # numbers in all such matrices
_AFFORDABLE = MANY_GROUPS * MANY_TIMES**2
_JOINT_SHARE = 3  # of a matrix over all groups, the cost of so many numbers counts as one
_MOST_FUNCTION_VALUES = 20_000_000
_MOST_MISSING = 0.1  # of a group's values
_LONGEST_GAP = 0.02  # of the times
_FEWEST_TIMES = 40
_MOST_THINNED = 250
_MOST_IF_COSTLY = 50


def is_long_series(study: Study) -> bool:
    """Whether the series are long, few and so nearly complete that neighbours bridge the gaps."""
    if not study.planned or study.covariates or study.censored.any():
        return False
    times, most = study.time_count, max(map(len, study.members))
    if times < _FEWEST_TIMES or (times <= MANY_TIMES and _cost(study) * times**2 <= _QUICK):
        return False
    if most + 2 >= times or study.group_count * times * most > _MOST_FUNCTION_VALUES:
        return False
    # Near the ends of a range the intervals lean, which needs a parameter for each time.
    if mean_bounds(study) != UNBOUNDED or (not study.timed and study.missing.any()):
        return False
    return all(
        _is_nearly_complete(study.missing[members][:, counts > 0])
        for members, counts in zip(study.members, study.counts, strict=True)
    )


def _is_nearly_complete(missing: Mask) -> bool:
    if not missing.any():
        return True
    edges = np.flatnonzero(np.diff(missing, axis=1, prepend=False, append=False))
    longest = np.diff(edges)[::2].max()
    is_short = longest <= max(_LONGEST_GAP * missing.shape[1], 3)
    return bool(is_short and missing.mean() <= _MOST_MISSING)


def affordable_times(study: Study, is_adjusted: bool = False) -> int:
    """How many of its times the models that need such matrices can take."""
    times, cost = study.time_count, _cost(study)
    if not study.planned:
        return times
    most = min(math.isqrt(2 * _QUICK // cost), _MOST_THINNED)
    if is_adjusted or study.covariates or study.censored.any():  # these cost far more
        is_large = times > MANY_TIMES or study.group_count > MANY_GROUPS
        return min(most, _MOST_IF_COSTLY) if is_large else times
    return times if times <= MANY_TIMES and cost * times**2 <= _AFFORDABLE else most


def _cost(study: Study) -> int:
    """Clusters that span the groups join all their matrices into one."""
    count = study.group_count
    if study.nesting is None or study.nesting.is_nested:
        return count
    return max(count, count**2 // _JOINT_SHARE)


def require_few_times(study: Study, what: str, remedy: str) -> None:
    if study.time_count > MANY_TIMES and study.planned:
        raise DataProblem(
            f"{what} is limited to {MANY_TIMES} times, and the study has {study.time_count:,}.",
            remedy,
        )
