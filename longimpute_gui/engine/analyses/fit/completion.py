"""A completed matrix to go with a fit, also where the fit itself filled nothing."""

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation import recommended
from longimpute_gui.engine.imputation.filling import draws_of
from longimpute_gui.engine.models.datasets import Datasets


def draws_for(fitted: Fitted, progress: Progress) -> Floats | None:
    """The fit's own imputations, or else the recommended way's; None if that cannot fill."""
    if fitted.filling is not None:
        return fitted.datasets.draws
    try:
        settings = fitted.settings.with_value(AFTER_DROPOUT, None)
        return draws_of(recommended.IMPUTER, fitted.datasets.study, settings, progress)
    except DataProblem:
        return None


def expected_values(fitted: Fitted, progress: Progress) -> Floats:
    """Subjects × planned times, on the working scale, with the best guess in each missing value
    that can be filled."""
    study = fitted.datasets.study
    guesses = fitted.curves.at(study.times).values[study.groups][study.missing]
    if (draws := draws_for(fitted, progress)) is not None:
        guesses = np.where(np.isnan(draws[0]), guesses, draws.mean(axis=0))
    return Datasets(study, guesses[None]).first.values
