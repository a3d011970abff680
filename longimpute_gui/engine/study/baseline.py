"""Each subject's first value, as a covariate and as the start of its change."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import BASELINE, RELATIVE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import UNBOUNDED, Study

BASELINE_NAME = "baseline"
_RUN_IN_SHARE = 0.7  # of the values after 0, under which those before it are no half of the study
_CENTRED_STEP = 2  # at most, as in -3, -1, 1, 3


def first_cells(study: Study) -> Mask:
    """Each subject's cell at the first planned time, or at its own first time."""
    first = np.zeros(study.subject_count, dtype=np.intp)
    if not study.planned:
        first = np.where(study.observed, study.times, np.inf).argmin(axis=1)
    return np.asarray(np.arange(study.time_count) == first[:, None])


def first_values(study: Study) -> Floats:
    return study.values[first_cells(study)]


def has_run_in(study: Study) -> bool:
    """Whether times before 0 come before a treatment. Centred times count evenly about 0."""
    first, last = study.distinct_times[[0, -1]]
    if not first < 0 < last or study.time_name:
        return False
    before, after = (
        np.count_nonzero(study.observed & (side * study.times > 0)) for side in (-1, 1)
    )
    if study.time_unit or before < _RUN_IN_SHARE * after:
        return True
    return bool(study.planned and 0 in study.times and np.diff(study.times).min() > _CENTRED_STEP)


def baseline_time(study: Study) -> float:
    first, last = study.distinct_times[[0, -1]].tolist()
    if not has_run_in(study):
        return float(first)
    visits = study.times[study.counts.any(axis=0)] if study.planned else None
    return last_before_treatment(visits, first, last)


def last_before_treatment(visits: ArrayLike | None, first: float, last: float) -> float:
    """Of a span. Times up to 0 are taken to come before the treatment."""
    if not first < 0 < last:
        return first
    if visits is None:
        return 0.0
    return float(np.max(visits, where=np.less_equal(visits, 0), initial=first))


def needs_baseline(study: Study, settings: Settings) -> bool:
    """Whether each subject's first value is its baseline, and no response."""
    return bool(settings[BASELINE] or settings[RELATIVE] or study.anchored)


def with_baseline(study: Study, settings: Settings) -> Study:
    """The study, on the working scale, with the baseline as a covariate if that is asked for."""
    if not (settings[BASELINE] or study.anchored):
        return study
    covariate = Covariate(BASELINE_NAME, first_values(study), by_time=True)
    return replace(study, covariates=(covariate, *study.covariates), anchored=True)


def adjusts_for_baseline(study: Study) -> bool:
    return any(each.position is None for each in study.covariates)


def change_factors(study: Study, settings: Settings) -> Floats:
    """Per subject, the factor that turns its change into a percentage, or else 1."""
    if settings[RELATIVE] == "percent" and not settings[LOG]:
        return 100 / first_values(study)
    return np.ones(study.subject_count)


def as_changes(study: Study, settings: Settings) -> Study:
    """The study, on the working scale, as changes from baseline. With logs, they are ratios."""
    first, factors = first_values(study), change_factors(study, settings)
    name, unit = study.value_name or "Measurement", study.value_unit
    if settings[LOG]:
        name, unit = f"{name}, ratio to baseline", ""
    else:
        name = f"{name}, change from baseline"
        unit = "%" if settings[RELATIVE] == "percent" else unit
    return replace(
        study,
        values=(study.values - first[:, None]) * factors[:, None],
        value_name=name,
        value_unit=unit,
        value_range=UNBOUNDED,
        anchored=True,
        baselines=first / np.mean(1 / factors),
    )


def after_baseline(study: Study) -> Study:
    """The study without its baseline values, which may leave a subject with none."""
    if not study.anchored:
        return study
    if study.planned:
        return replace(study.columns(np.arange(study.time_count) > 0), baselines=None)
    values, times = np.where(first_cells(study), np.nan, [study.values, study.times])
    return replace(study, values=values, times=times, anchored=False, baselines=None)
