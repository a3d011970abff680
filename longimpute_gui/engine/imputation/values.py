"""The third stage of imputation: the filled values, given each subject's law."""

from collections.abc import Callable
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.assumptions import Assumption, law_after, missing_at_random
from longimpute_gui.engine.imputation.parameters import Normal, Parameters, groups_to_fill
from longimpute_gui.engine.numerics.linear import quadratic_forms
from longimpute_gui.engine.numerics.normal.draws import draw_missing
from longimpute_gui.engine.numerics.normal.prediction import half_widths
from longimpute_gui.engine.numerics.patterns import conditional_moments
from longimpute_gui.engine.study.dropout import last_observed
from longimpute_gui.engine.study.study import Study

# From a law, and subjects' residuals from its first mean at the varying times, to imputations ×
# their missing values.
Completion = Callable[[Normal, Floats, Progress], Floats]


def expected(level: float, law: Normal, residuals: Floats, progress: Progress) -> Floats:
    """Four rows: the conditional means, their intervals' limits, and the means plus the SDs."""
    missing, precision = np.isnan(residuals), law.precisions[0]
    completed, variances = conditional_moments(residuals, precision, progress)
    rows, columns = np.nonzero(missing)
    means, variances = completed[rows, columns], variances[rows, columns]
    distances = quadratic_forms(completed, precision)[rows]
    counts = len(precision) - np.bincount(rows).astype(float)[rows]
    others = np.broadcast_to(law.counts, law.varying.shape)[law.varying][columns]
    widths = half_widths(variances, others, distances, counts, law.df, level)
    return np.array([means, means - widths, means + widths, means + np.sqrt(variances)])


def expected_under(study: Study, laws: Parameters, level: float, progress: Progress) -> Floats:
    """The rows of `expected` for all missing values, taken to be missing at random."""
    order = np.arange(study.subject_count)
    return filled_values(study, order, laws, partial(expected, level), 4, progress)


def drawn(rng: np.random.Generator, law: Normal, residuals: Floats, progress: Progress) -> Floats:
    means = law.means[:, law.varying]
    return draw_missing(residuals, means - means[0], law.precisions, rng, progress)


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
                residuals = study.values[subjects].compress(law.varying, axis=1)
                residuals -= law.means[0, law.varying]
                filled = complete(law, residuals, progress.share(done, len(groups))).T
                filled += centres[varies, None]
                values[spots[varies]] = filled
    return values.T
