"""The course of all subjects together, whatever their groups."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import f_p_value, t_p_value
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.study.observed import time_windows
from longimpute_gui.engine.study.study import Study

_RETURNED = 0.4  # of the way back from the peak to the start
_PARTED = 2  # times the variance at the end
_ALPHA = 0.05
_FEWEST_PAIRS = 3
_MOST_SUBJECTS = 2000  # are enough to show the shape


def by_window(study: Study, numbers: Floats) -> Floats:
    """Subjects × windows of their own times: each subject's mean of `numbers` in each."""
    window = time_windows(study)
    shape = study.subject_count, int(window.max()) + 1
    cells = np.ravel_multi_index((np.nonzero(study.observed)[0], window), shape)
    size = shape[0] * shape[1]
    sums = np.bincount(cells, numbers[study.observed], size).astype(float)
    return ratio(sums, np.bincount(cells, minlength=size).astype(float)).reshape(shape)


def per_time(study: Study, numbers: Floats) -> Floats:
    """Subjects × planned times, or × windows of their own."""
    return numbers if study.planned else by_window(study, numbers)


def mean_course(study: Study) -> tuple[Floats, Floats]:
    """Times and means. They go by steps within subjects, so as not to bend where some leave."""
    values = per_time(study, study.values)
    times = per_time(study, np.broadcast_to(study.times, study.values.shape))
    known = ~np.isnan(values).all(axis=0)
    values, times = values[:, known], np.nanmean(times[:, known], axis=0)
    means = np.nanmean(values, axis=0)
    if not study.planned or len(means) < 2:
        return times, means
    paired = Moments.of(np.diff(values), np.zeros(len(values), dtype=np.intp), 1)
    is_paired = 2 * paired.counts[0] >= (~np.isnan(values)).sum(axis=0)[1:]
    steps = np.where(is_paired, paired.means[0], np.diff(means))
    return times, means[0] + np.append(0, np.cumsum(steps))


def departs_and_returns(study: Study, start: float, end: float) -> bool:
    """Whether the values clearly rise and come back between these times, or fall and come back.

    It is judged by changes within subjects, since the observed means also fall when the largest
    subjects leave.
    """
    if study.subject_count > _MOST_SUBJECTS:
        study = study.subjects(
            np.random.default_rng(0).choice(study.subject_count, _MOST_SUBJECTS, replace=False)
        )
    is_inside = (study.times >= start) & (study.times <= end)
    study = study.with_values(np.where(is_inside, study.values, np.nan))
    if not study.timed or not study.observed.any():
        return False
    values = per_time(study, study.values)
    values = values[:, (~np.isnan(values)).sum(axis=0) > 1]
    if (tries := values.shape[1] - 2) < 1:
        return False
    peak = int(np.abs(_changes(values, values[:, :1])[0]).argmax())
    values = values[:, [peak, 0, -1]]
    (departure, excess), p = _changes(values[:, [0, 0]], values[:, 1:])
    if not departure or excess / departure < _RETURNED:
        return False
    # One huge titre would hide from a t test that every subject rose. Ranks show it.
    ranks = np.where(np.isnan(values), np.nan, np.unique(values, return_inverse=True)[1])
    p = np.fmin(p, _changes(ranks[:, [0, 0]], ranks[:, 1:])[1])
    return bool(p.max() * tries < _ALPHA)


def meet_again(study: Study, start: float) -> bool:
    """Whether subjects clearly part and then end alike, as wounds that all close do.

    Whatever tells them apart then lies on the way, and the change to the end misses it.
    """
    values = per_time(study, np.where(study.times >= start, study.values, np.nan))
    values = values[:, (~np.isnan(values)).sum(axis=0) > 1]
    if not study.timed or (tries := values.shape[1] - 2) < 1:
        return False
    changes = (values - values[:, :1])[~np.isnan(values[:, -1]), 1:]
    moments = Moments.of(changes, np.zeros(len(changes), dtype=np.intp), 1)
    variances, df = moments.sds[0] ** 2, moments.counts[0] - 1
    widest = np.nan_to_num(variances).argmax()
    if not variances[widest] > _PARTED * variances[-1]:
        return False
    spread = float(ratio(variances[widest], variances[-1], np.inf))
    return bool(f_p_value(spread, df[widest], df[-1]) * tries < _ALPHA)


def _changes(values: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Each column's mean less the reference's, and its p. They are paired where subjects have
    both, which they do not in destructive sampling."""
    everyone = np.zeros(len(values), dtype=np.intp)
    paired = own = other = Moments.of(values - reference, everyone, 1)
    if not (is_paired := paired.counts >= _FEWEST_PAIRS).all():
        own, other = (Moments.of(each, everyone, 1) for each in (values, reference))
    change = np.where(is_paired, paired.means, own.means - other.means)[0]
    se = np.where(is_paired, paired.ses, np.hypot(own.ses, other.ses))[0]
    df = np.where(is_paired, paired.counts, np.minimum(own.counts, other.counts))[0] - 1
    t = np.where(change == 0, 0, ratio(change, se, np.inf))
    return change, t_p_value(t, df)
