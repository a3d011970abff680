"""Imputations for a curve that was asked to fill nothing, but cannot take the data as they are."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.imputation import multiple
from longimpute_gui.engine.imputation.filling import impute_missing
from longimpute_gui.engine.imputation.log_normal import log_findings
from longimpute_gui.engine.imputation.modelled import FIXED_SEED, Modelled, draw_count
from longimpute_gui.engine.imputation.posterior import IMPUTATIONS
from longimpute_gui.engine.numerics.means.working_covariance import SMOOTH, WORKING_WORDS
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.report.blocks import Findings


def draws_for_fit(modelled: Modelled, settings: Settings, progress: Progress) -> Floats:
    """They are centred on the default's fill, so chance touches only the means' errors."""
    settings = settings.with_value(AFTER_DROPOUT, None).with_value(SEED, FIXED_SEED)
    settings = settings.with_value(IMPUTATIONS, draw_count(modelled.study))
    filling = impute_missing(multiple.IMPUTER, modelled, settings, progress)
    assert filling.expected is not None
    draws, centres = filling.draws, filling.expected[0]
    if modelled.logs is None:
        return np.asarray(draws - draws.mean(axis=0) + centres)
    offset = modelled.logs.offset
    factors = ratio(draws + offset, draws.mean(axis=0) + offset, 1.0)
    return np.asarray(factors * (centres + offset) - offset)


def unasked_findings(modelled: Modelled, count: int) -> Findings:
    sentence = (
        f"Missing values were assumed to be missing at random, and imputed {count} times about "
        f"their expected values, under a normal model with {WORKING_WORDS[SMOOTH]}."
    )
    logs = Findings() if modelled.logs is None else log_findings(modelled.logs)
    return logs + Findings(methods=(sentence,))
