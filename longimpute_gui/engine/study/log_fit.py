"""Whether the data suit the log scale: their spread grows with their size."""

from contextlib import suppress

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, evenly_spaced
from longimpute_gui.engine.common.memory import remembered
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.means.working_covariance import smooth_fit_from
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.smoothing import Trajectories, Weighting
from longimpute_gui.engine.study.baseline import first_cells
from longimpute_gui.engine.study.limits import FEW_LEVELS, is_whole
from longimpute_gui.engine.study.observed import observed_moments
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.pooled import MOST_POOLED, pooled
from longimpute_gui.engine.study.scale import LogScale, proposed_offset
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.typing_errors import typing_error_cells

# The least gain in −2 log L. The smooth covariance lets the spread grow with time on either scale,
# so logarithms gain less there than under the straight lines of subjects' own times.
_LEAST_GAIN = 6
_LEAST_PER_VALUE = 0.1
_LEAST_PER_VALUE_AT_OWN_TIMES = 1 / 3
_SMALL_COUNT = 5
_LEAST_DILUTION = 1.4
_DECADES = 1000  # which few assays of a drug's level cover
_MOST_ZEROS = 0.4
_MOST_TIMES = 12
_MOST_SUBJECTS = 200  # per group, at own times
_MOST_CENSORED = 0.15  # of a time's values. What is left of more looks skewed, whatever its law.


@remembered
def suitable_logs(study: Study, progress: Progress) -> LogScale | None:
    """The log scale that suits these plain values, if one clearly does."""
    if not study.timed or not study.observed.any() or np.nanmin(study.values) < 0:
        return None
    if np.isfinite(study.value_range[1]) or -np.inf < study.value_range[0] < 0:
        return None
    if not _is_wide(study) or _is_coarse(study):
        return None
    scale = LogScale(offset=_offset(study.values[study.observed]))
    # A typing error raises its time's mean and spread together, which can pass for a log scale.
    doubtful = typing_error_cells(study, progress) | study.censored
    if study.planned and study.censoring is not None:
        heavy = study.censored.sum(axis=0) > _MOST_CENSORED * study.observed.sum(axis=0)
        doubtful = doubtful | (heavy & ((~heavy).sum() > 1))
    if doubtful.any():
        study = study.with_values(np.where(doubtful, np.nan, study.values))
    with suppress(np.linalg.LinAlgError):
        gain, count = (_planned_gain if study.planned else _own_gain)(study, scale, progress)
        least = _LEAST_PER_VALUE if study.planned else _LEAST_PER_VALUE_AT_OWN_TIMES
        # What has a limit of detection is mostly a concentration, so less evidence will do.
        has_floor = study.censoring is not None and (study.censoring < 0).any()
        if gain > max(_LEAST_GAIN, least * count) * (0.25 if has_floor else 1):
            return scale
    return None


def proposed_logs(study: Study, progress: Progress) -> LogScale | None:
    """The scale to report, if logs suit and ratios would not rest on an offset or a limit.
    Plain means of titres are their few largest values, so those get logs wherever they start.
    """
    if starts_unmeasured(study) and not _are_titres(study):
        return None
    if is_whole(study) and np.nanmedian(study.values) < _SMALL_COUNT:
        return None
    return suitable_logs(study, progress) and LogScale(offset=proposed_offset(study))


def starts_unmeasured(study: Study) -> bool:
    """Whether most subjects start at zero or beyond a limit."""
    starts = first_cells(study) & study.observed
    return bool(2 * np.sum((study.values[starts] == 0) | study.censored[starts]) > starts.sum())


def _are_titres(study: Study) -> bool:
    """Whether the values span decades, or are the steps of a dilution series."""
    if not (positive := study.values[study.values > 0]).size:
        return False
    low, high = np.quantile(positive, [0.05, 0.95])
    steps = np.diff(np.log(np.unique(positive)))
    return bool(high > _DECADES * low or (len(steps) > 3 and steps.min() > np.log(_LEAST_DILUTION)))


def _is_coarse(study: Study) -> bool:
    """Scores, and amounts that are often 0: their logarithms are mostly the offset."""
    values = study.values[study.observed & ~study.censored]
    some = values[:: len(values) // 10_000 + 1]
    if not len(some) or (np.mean(some == 0) > _MOST_ZEROS and not is_whole(study)):
        return True
    levels = len(np.unique(some))
    is_count = is_whole(study) and np.count_nonzero(some == some.max()) == 1 and some.max() > 5
    return levels <= FEW_LEVELS and len(some) > 2 * levels and not (is_count or _are_titres(study))


def _offset(values: Floats) -> float:
    """With the least positive value, many zeros would lie far out, and inflate every SD."""
    if not (zeros := np.mean(values == 0)):
        return 0.0
    return float(f"{np.quantile(values[values > 0], min(zeros, 0.5)):.2g}")


def _is_wide(study: Study) -> bool:
    """Whether the values span a twofold range. Within less, the logarithm is nearly linear."""
    moments = observed_moments(study, study.values)[1]
    sds = np.nan_to_num(moments.sds)
    return bool(np.nanmax(moments.means + sds) > 2 * np.nanmin(moments.means - sds))


def _planned_gain(study: Study, scale: LogScale, progress: Progress) -> tuple[float, float]:
    """How much lower −2 log L is for the logarithms, and over how many values."""
    varying = np.flatnonzero(study.moments.pooled_sds > 0)
    if not len(varying):
        return 0.0, 0.0
    kept = varying[evenly_spaced(len(varying), _MOST_TIMES)]
    study = study.columns(np.isin(np.arange(study.time_count), kept))
    study = study.subjects(canonical_order(study)[:: study.subject_count // MOST_POOLED + 1])
    logs = scale.forward(study.values)
    if study.subject_count >= _MOST_SUBJECTS and not _leans_right(study, logs):
        return 0.0, 0.0
    deviances = []
    for each in (study, study.with_values(logs)):
        data, log_jacobian, weights = pooled(each, progress)
        fit = smooth_fit_from(Smooth.over(data.times), data, rough=True)
        deviances.append(fit.point.penalised - fit.point.deviance - 2 * (fit.loglik + log_jacobian))
    return deviances[0] - deviances[1] - 2 * float(np.nansum(weights * logs)), float(weights.sum())


def _leans_right(study: Study, logs: Floats) -> bool:
    """Whether each time by itself favours logs. With many subjects, that spares the two fits."""
    logged = study.with_values(logs).moments
    ratios = ratio(study.moments.sds, logged.sds * np.exp(logged.means))
    return bool(np.nansum(study.counts * np.log(ratios)) > 0)


def _own_gain(study: Study, scale: LogScale, progress: Progress) -> tuple[float, float]:
    gain = count = 0.0
    for members in study.members:
        members = members[study.measured[members]]
        by_size = members[np.argsort(np.nanmean(study.values[members], axis=1))]
        some = study.subjects(by_size[:: len(members) // _MOST_SUBJECTS + 1])
        if len(members) < 2 or len(some.distinct_times) < 2:
            continue
        logs, times = scale.forward(some.values), np.where(some.observed, some.times, np.nan)
        # Times their geometric mean, the logarithms have the values' own units.
        plain, logged = (
            Weighting.of(Trajectories(values, times), progress).loglik
            for values in (some.values, logs * np.exp(np.nanmean(logs)))
        )
        if plain is not None and logged is not None:
            gain += 2 * (logged - plain)
            count += some.observed.sum()
    return gain, count
