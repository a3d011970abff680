"""The third stage of imputation: the filled values, given each subject's law."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.assumptions import Assumption, law_after, missing_at_random
from longimpute_gui.engine.imputation.parameters import Normal, Parameters, groups_to_fill
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.normal.draws import draw_missing
from longimpute_gui.engine.numerics.patterns import conditional_means
from longimpute_gui.engine.study.dropout import last_observed
from longimpute_gui.engine.study.study import Study

# From a law, and subjects' residuals from its first mean at the varying times, to imputations ×
# their missing values.
Completion = Callable[[Normal, Floats, Progress], Floats]


def expected(law: Normal, residuals: Floats, progress: Progress) -> Floats:
    covariance = inverse(law.precisions[0])
    completed = conditional_means(residuals, np.zeros(1), covariance, progress)
    return completed[np.isnan(residuals)][None]


@dataclass
class BoundedDraws:
    rng: np.random.Generator
    low: float
    high: float
    broken: int = 0  # the draws that broke a bound, and were drawn again

    def __call__(self, law: Normal, residuals: Floats, progress: Progress) -> Floats:
        means, bounds = law.means[:, law.varying], None
        if np.isfinite([self.low, self.high]).any():
            bounds = self.low - means[0], self.high - means[0]
        draws, broken = draw_missing(
            residuals, means - means[0], law.precisions, self.rng, bounds, progress
        )
        self.broken += broken
        return draws


def filled_values(
    study: Study,
    order: Ints,
    parameters: Parameters,
    complete: Completion,
    count: int,
    progress: Progress,
    assumption: Assumption = missing_at_random,
    references: Ints | None = None,
    last: Ints | None = None,
) -> Floats:
    """`count` imputations × the study's missing values, row by row. Subjects go in `order`.

    `references` are per group. `last` is for subjects who were seen later than the study shows.
    """
    values = np.empty((int(study.missing.sum()), count))
    places = np.cumsum(study.missing).reshape(study.missing.shape) - 1
    order = order[~study.complete[order]]
    last = last_observed(study) if last is None else last
    groups = groups_to_fill(study)
    for done, group in enumerate(groups):
        own = parameters(group)
        other = parameters(group if references is None else references[group])
        members = order[study.groups[order] == group]
        ends: dict[Normal, list[int]] = {}
        for end in np.flatnonzero(np.bincount(last[members] + 1)) - 1:
            ends.setdefault(law_after(assumption, own, other, int(end)), []).append(int(end))
        for law, alike in ends.items():
            subjects = members if len(ends) == 1 else members[np.isin(last[members], alike)]
            rows, columns = np.nonzero(study.missing[subjects])
            spots = places[subjects[rows], columns]
            centres = law.means[0, columns]
            varies = law.varying[columns]
            values[spots[~varies]] = centres[~varies, None]
            if varies.any():
                residuals = (study.values[subjects] - law.means[0])[:, law.varying]
                filled = complete(law, residuals, progress.share(done, len(groups))).T
                filled += centres[varies, None]
                values[spots[varies]] = filled
    return values.T
