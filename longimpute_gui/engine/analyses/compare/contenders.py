"""The ways to fill that are compared, with two naive baselines among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.imputation.base import Imputer
from longimpute_gui.engine.imputation.filling import draws_of
from longimpute_gui.engine.published import regression
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.study import Study


@dataclass(frozen=True)
class Contender:
    name: str
    title: str
    # Gives imputations × missing values, or raises a DataProblem.
    draw: Callable[[Study, Settings, Progress], Floats]


def _of_imputer(imputer: Imputer, name: str = "", title: str = "", **fixed: object) -> Contender:
    def draw(study: Study, settings: Settings, progress: Progress) -> Floats:
        return draws_of(imputer, study, Settings({**settings.values, **fixed}), progress)

    return Contender(name or imputer.name, title or imputer.title, draw)


def _column_means(study: Study, settings: Settings, progress: Progress) -> Floats:
    means = study.moments.means
    return means[study.groups][study.missing][None]


def _carried_forward(study: Study, settings: Settings, progress: Progress) -> Floats:
    """A missing value before a subject's first value takes that first value."""
    if not study.timed:
        raise DataProblem("The columns are not times.", f"Set their times{hint(TIMES)}.")
    columns, first = np.arange(study.time_count), study.observed.argmax(axis=1)
    latest = np.maximum.accumulate(np.where(study.observed, columns, first[:, None]), axis=1)
    carried = np.take_along_axis(study.values, latest, axis=1)
    return np.where(fillable(study), carried, np.nan)[study.missing][None]


CONTENDERS = (
    *(_of_imputer(imputer, imputations=20, hasty=True) for imputer in IMPUTERS),
    _of_imputer(
        regression.IMPUTER, "regression-no-residual", "Regression, no residual", residual=False
    ),
    Contender("column-mean", "Column mean", _column_means),
    Contender("last-value", "Last value carried forward", _carried_forward),
)
