"""The scale on which missing values are modelled, and censored values made known to it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.memory import remembered
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.imputation.censoring import Beyond, draw_beyond
from longimpute_gui.engine.numerics.means.working_covariance import MOST_EXACT_TIMES
from longimpute_gui.engine.study.baseline import first_values
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.log_fit import suitable_logs
from longimpute_gui.engine.study.scale import LogScale
from longimpute_gui.engine.study.study import Study

_FURTHEST = np.log(20)  # above the largest value. A log-normal tail says nothing true beyond it.
FIXED_SEED = 0  # for draws that nobody asked for: the same data always give the same result


class Modelled(NamedTuple):
    """A study as the models of its missing and censored values see it."""

    study: Study  # on the working scale, with each censored value at its expectation
    logs: LogScale | None  # where the working scale is plain, and these suit the data better
    inner: Study  # the same on the scale that is modelled
    beyond: Beyond | None  # on that scale

    @classmethod
    @remembered
    def of(cls, working: Study, logs: LogScale | None, progress: Progress) -> "Modelled":
        inner = working if logs is None else _with_values(working, logs.forward(working.values))
        if not working.censored.any():
            return cls(working, logs, inner, None)
        count = draw_count(working)
        beyond = draw_beyond(inner, count, FIXED_SEED, progress)
        modelled = cls(working, logs, _with_censored(inner, beyond.draws.mean(axis=0)), beyond)
        expected = modelled.censored_draws(count).mean(axis=0)
        return modelled._replace(study=_with_censored(working, expected))

    def back(self, values: Floats) -> Floats:
        """To the working scale."""
        if self.logs is None:
            return values
        return self.logs.back(np.minimum(values, np.nanmax(self.inner.values) + _FURTHEST))

    def censored_draws(self, count: int) -> Floats:
        """On the working scale. For more imputations than draws, those come round again."""
        if self.beyond is None:
            return np.empty((count, 0))
        return self.back(self.beyond.draws[np.arange(count) % len(self.beyond.draws)])


def _with_values(study: Study, values: Floats) -> Study:
    """A baseline that is a covariate follows the values."""
    study = study.with_values(values)
    covariates = tuple(
        replace(each, values=first_values(study)) if each.position is None else each
        for each in study.covariates
    )
    return replace(study, covariates=covariates)


def _with_censored(study: Study, numbers: Floats) -> Study:
    values = study.values.copy()
    values[study.censored] = numbers
    return _with_values(study, values)


def draw_count(study: Study) -> int:
    """For draws that nobody asked for. A large study needs few, and would wait for many."""
    is_slow = study.covariates or study.time_count > MOST_EXACT_TIMES or not study.planned
    return int(np.clip(4_000_000 // study.values.size, 8, 20 if is_slow else 40))


def modelled_for(working: Study, settings: Settings, adapts: bool, progress: Progress) -> Modelled:
    """With `adapts`, missing values may be modelled on logs. Censored values always may."""
    logs = None
    if not settings[LOG] and (working.censored.any() or (adapts and fillable(working).any())):
        logs = suitable_logs(working, progress)
    return Modelled.of(working, logs, progress)
