"""The trial behind the comparison: hide observed values, fill them, and score the errors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.compare.contenders import Contender
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL, SEED
from longimpute_gui.engine.estimands.table import Estimate
from longimpute_gui.engine.numerics.inference.distributions import normal_quantile, t_critical
from longimpute_gui.engine.numerics.moments import sum_by
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study

_SHARE_PER_ROUND = 0.1  # of the subjects: more would handicap the methods that need complete ones
_ENOUGH_SUBJECTS = 2000  # tested; more would hardly narrow an interval
_TRIES = 8  # for a pattern that hides something of a subject, but not everything


@dataclass(frozen=True, eq=False)
class Errors:
    """One way to fill. The arrays run over all hidden values, with NaN where it could not run."""

    contender: Contender
    subjects: Ints
    errors: Floats  # filled minus true
    covered: Floats  # 1 or 0; NaN also where it gives no interval
    rounds: int  # in which it ran
    obstacle: str  # why it missed the last round that it missed


def default_rounds(study: Study) -> int:
    """Twice through all subjects, or fewer rounds where they are many."""
    size = _round_size(study)
    return min(2 * math.ceil(study.subject_count / size), math.ceil(_ENOUGH_SUBJECTS / size))


def _round_size(study: Study) -> int:
    return max(1, int(_SHARE_PER_ROUND * study.subject_count))


def hidden_cells(study: Study, rounds: int, rng: np.random.Generator) -> Iterator[Mask]:
    """Per round, what to hide. The subjects take turns, and each keeps a value."""
    order = canonical_order(study)
    patterns = fillable(study)[order]
    patterns = patterns[patterns.any(axis=1)]
    if not len(patterns):
        patterns = np.eye(study.time_count, dtype=bool)
    size, queue = _round_size(study), order[:0]
    for _ in range(rounds):
        queue = queue if len(queue) else rng.permutation(order)
        chosen, queue = queue[:size], queue[size:]
        seen = study.observed[chosen]
        tries = patterns[rng.integers(len(patterns), size=(_TRIES, len(chosen)))] & seen
        usable = tries.any(axis=2) & (tries != seen).any(axis=2)
        hide = tries[usable.argmax(axis=0), np.arange(len(chosen))] & usable.any(axis=0)[:, None]
        # Every group keeps two values at every time, for a mean and a spread.
        left = study.counts - sum_by(study.groups[chosen], hide.astype(float), study.group_count)
        hidden = np.zeros_like(study.observed)
        hidden[chosen] = hide & (left >= 2)[study.groups[chosen]]
        yield hidden


def run_trial(
    study: Study,
    contenders: Sequence[Contender],
    rounds: int,
    settings: Settings,
    progress: Progress,
) -> list[Errors]:
    """Columns that are not times have their own units, so their errors count in SDs."""
    rng = np.random.default_rng(settings[SEED])
    units = np.ones(study.time_count)
    if not study.timed:
        sds = study.moments.pooled_sds
        units = np.where(sds > 0, sds, 1)
    subjects: list[Ints] = [np.empty(0, dtype=np.intp)]
    results: list[list[Floats]] = [[np.empty((2, 0))] for _ in contenders]
    completed, obstacles = [0] * len(contenders), [""] * len(contenders)
    for done, hidden in enumerate(hidden_cells(study, rounds, rng)):
        if not hidden.any():
            continue
        rows, columns = np.nonzero(hidden)
        subjects.append(rows)
        masked = study.with_values(np.where(hidden, np.nan, study.values))
        seeded = settings.with_value(SEED, int(rng.integers(2**31)))
        for k, contender in enumerate(contenders):
            share = progress.share(done, rounds).share(k, len(contenders))
            share.at(0)
            try:
                draws = contender.draw(masked, seeded, share)[:, hidden[masked.missing]]
            except DataProblem as problem:
                obstacles[k] = problem.cause
                results[k].append(np.full((2, len(rows)), np.nan))
            else:
                completed[k] += 1
                misses = (draws - study.values[hidden]) / units[columns]
                results[k].append(_judged(misses, settings[LEVEL]))
    tested = np.concatenate(subjects)
    return [
        Errors(contender, tested, both[0], both[1], completed[k], obstacles[k])
        for k, (contender, both) in enumerate(zip(contenders, map(np.hstack, results), strict=True))
    ]


def _judged(misses: Floats, level: float) -> Floats:
    """The error of the imputations' mean, and whether their prediction interval holds the truth."""
    error, count = misses.mean(axis=0), len(misses)
    if count == 1:
        return np.array([error, np.full(len(error), np.nan)])
    half_width = (
        t_critical(level, count - 1) * misses.std(axis=0, ddof=1) * math.sqrt(1 + 1 / count)
    )
    return np.array([error, np.where(np.isnan(error), np.nan, np.abs(error) <= half_width)])


def clustered_mean(values: Floats, subjects: Ints, level: float) -> Estimate:
    """NaN is passed over. A subject's errors go together, so subjects count, not values."""
    known = ~np.isnan(values)
    mean = float(values[known].mean())
    _, cluster = np.unique(subjects[known], return_inverse=True)
    totals = np.bincount(cluster, values[known] - mean)
    if (count := len(totals)) < 2:
        return Estimate(mean, math.nan, math.nan)
    se = math.hypot(*totals) * math.sqrt(count / (count - 1)) / known.sum()
    half = float(se * t_critical(level, count - 1))
    return Estimate(mean, mean - half, mean + half)


def root_mean_square(of: Errors, level: float) -> Estimate:
    """The interval is symmetric on the log scale, as squared errors are skewed."""
    square = clustered_mean(of.errors**2, of.subjects, level)
    root = math.sqrt(square.estimate)
    factor = math.exp((square.upper / square.estimate - 1) / 2) if root else 1.0
    return Estimate(root, root / factor, root * factor)


def coverage(of: Errors, level: float) -> Estimate | None:
    """With Wilson's interval, in which each subject counts once."""
    if not (known := ~np.isnan(of.covered)).any():
        return None
    share, count = float(of.covered[known].mean()), len(np.unique(of.subjects[known]))
    weight = float(normal_quantile((1 + level) / 2)) ** 2 / count
    half = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
    middle = (share + weight / 2) / (1 + weight)
    return Estimate(share, middle - half, min(middle + half, 1.0))


def clearly_worse(one: Errors, other: Errors, level: float) -> bool:
    """On the values that both filled."""
    gaps = one.errors**2 - other.errors**2
    if np.isnan(gaps).all():
        return False
    negligible = 1e-9 * float(np.nanmean(other.errors**2))
    return clustered_mean(gaps, one.subjects, level).lower > negligible
