"""The trial behind the comparison: hide observed values, fill them, and score the errors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.compare.contenders import Contender
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.memory import remembering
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
_FEW_SUBJECTS = 50
_ENOUGH_SUBJECTS = 2000  # tested; more would hardly narrow an interval
_TRIES = 8  # for a pattern that hides something of a subject, but not everything


class Trial:
    """One way to fill. The arrays run over all hidden values, with NaN where it could not run."""

    def __init__(self, contender: Contender, level: float) -> None:
        self.contender = contender
        self.level = level
        self.subjects = np.empty(0, dtype=np.intp)
        self.errors = np.empty(0)  # of the imputations' mean: filled minus true
        self.covered = np.empty(0)  # 1 or 0; NaN also where it gives no interval
        self.rounds = 0  # in which it ran
        self.obstacle = ""  # why it missed the last round that it missed

    def add(self, subjects: Ints, misses: Floats) -> None:
        """Adds a round. `misses` are imputations × hidden values, filled minus true."""
        errors = misses.mean(axis=0)
        covered = np.full(len(errors), np.nan)
        if (count := len(misses)) > 1:
            sds = misses.std(axis=0, ddof=1)
            half_widths = t_critical(self.level, count - 1) * sds * math.sqrt(1 + 1 / count)
            covered = np.where(np.isnan(errors), np.nan, np.abs(errors) <= half_widths)
        self.subjects = np.append(self.subjects, subjects)
        self.errors = np.append(self.errors, errors)
        self.covered = np.append(self.covered, covered)

    @property
    def error(self) -> Estimate:
        """The root mean square. Its interval is symmetric in logs, as squares are skewed."""
        square = clustered_mean(self.errors**2, self.subjects, self.level)
        root = math.sqrt(square.estimate)
        factor = math.exp((square.upper / square.estimate - 1) / 2) if root else 1.0
        return Estimate(root, root / factor, root * factor)

    @property
    def bias(self) -> Estimate:
        return clustered_mean(self.errors, self.subjects, self.level)

    @property
    def coverage(self) -> Estimate | None:
        """Of the prediction intervals, with Wilson's interval in which each subject counts once."""
        if not (known := ~np.isnan(self.covered)).any():
            return None
        share = float(self.covered[known].mean())
        count = len(np.unique(self.subjects[known]))
        weight = float(normal_quantile((1 + self.level) / 2)) ** 2 / count
        half = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
        middle = (share + weight / 2) / (1 + weight)
        return Estimate(share, middle - half, min(middle + half, 1.0))

    def is_clearly_worse(self, other: "Trial") -> bool:
        """Whether its errors are clearly the larger, on the values that both filled."""
        gaps = self.errors**2 - other.errors**2
        if np.isnan(gaps).all():
            return False
        negligible = 1e-9 * float(np.nanmean(other.errors**2))
        return clustered_mean(gaps, self.subjects, self.level).lower > negligible


def default_rounds(study: Study) -> int:
    """Twice through few subjects, and once through more, or through enough of them."""
    passes, size = 2 if study.subject_count < _FEW_SUBJECTS else 1, _round_size(study)
    return passes * math.ceil(min(study.subject_count, _ENOUGH_SUBJECTS) / size)


def _round_size(study: Study) -> int:
    return max(1, round(_SHARE_PER_ROUND * study.subject_count))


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
        seen = study.observed[chosen] & ~study.censored[chosen]  # a limit is no truth to score by
        tries = patterns[rng.integers(len(patterns), size=(_TRIES, len(chosen)))] & seen
        usable = tries.any(axis=2) & (tries != seen).any(axis=2)
        hide = tries[usable.argmax(axis=0), np.arange(len(chosen))] & usable.any(axis=0)[:, None]
        # Every group keeps two values at every time, for a mean and a spread.
        left = study.counts - sum_by(study.groups[chosen], hide.astype(float), study.group_count)
        hidden = np.zeros_like(study.observed)
        hidden[chosen] = hide & (left >= 2)[study.groups[chosen]]
        yield hidden


def run_trials(
    study: Study,
    contenders: Sequence[Contender],
    rounds: int,
    settings: Settings,
    progress: Progress,
) -> list[Trial]:
    """Columns that are not times have their own units, so their errors count in SDs."""
    rng = np.random.default_rng(settings[SEED])
    units = np.ones(study.time_count)
    if not study.timed:
        sds = study.moments.pooled_sds
        units = np.where(sds > 0, sds, 1)
    trials = [Trial(contender, settings[LEVEL]) for contender in contenders]
    for done, hidden in enumerate(hidden_cells(study, rounds, rng)):
        if not hidden.any():
            continue
        rows, columns = np.nonzero(hidden)
        masked = study.with_values(np.where(hidden, np.nan, study.values))
        seeded = settings.with_value(SEED, int(rng.integers(2**31)))
        with remembering():
            for k, trial in enumerate(trials):
                share = progress.share(done, rounds).share(k, len(trials))
                share.at(0)
                try:
                    draws = trial.contender.draw(masked, seeded, share)[:, hidden[masked.missing]]
                    trial.rounds += 1
                except DataProblem as problem:
                    draws = np.full((1, len(rows)), np.nan)
                    trial.obstacle = problem.cause
                trial.add(rows, (draws - study.values[hidden]) / units[columns])
    return trials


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
