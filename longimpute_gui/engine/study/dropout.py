"""Who has left the study, and when."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.study.study import Study


def last_observed(study: Study) -> Ints:
    """Per subject, the column of its last value; -1 if it has none."""
    last = study.time_count - 1 - study.observed[:, ::-1].argmax(axis=1)
    return np.where(study.measured, last, -1)


def after_dropout(study: Study) -> Mask:
    """The missing values after each subject's last value. Only planned times have any."""
    if not (study.planned and study.timed):
        return np.zeros_like(study.missing)
    return np.arange(study.time_count) > last_observed(study)[:, None]


def subjects_measured(study: Study, times: Floats) -> Ints:
    """Groups × times: how many subjects were measured then, or at own times on both sides of it."""
    if study.planned:
        return np.asarray(study.counts @ (study.times[:, None] == times), dtype=np.intp)
    first, last = np.fmin.reduce(study.times, axis=1), np.fmax.reduce(study.times, axis=1)
    covered = (first[:, None] <= times) & (times <= last[:, None])
    return np.array([covered[members].sum(axis=0) for members in study.members])


def fillable(study: Study) -> Mask:
    """The missing values at times when someone in the subject's group was measured."""
    return study.missing if study.counts.all() else study.missing & (study.counts > 0)[study.groups]
