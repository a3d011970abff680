"""Every growth-curve model and every way to fill, in the order of the dialogs."""

from longimpute_gui.engine.analyses.analysis import Selector
from longimpute_gui.engine.imputation import em, multiple
from longimpute_gui.engine.imputation import recommended as recommended_fill
from longimpute_gui.engine.imputation.base import Imputer
from longimpute_gui.engine.models import means, mixed, mmrm, recommended, unstructured
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.published import misdat, ogrady, rao, regression, two_stage

MODELS: tuple[CurveModel, ...] = (
    recommended.MODEL,
    means.MODEL,
    mmrm.MODEL,
    mixed.MODEL,
    unstructured.MODEL,
    rao.MODEL,
    two_stage.MODEL,
)
IMPUTERS: tuple[Imputer, ...] = (
    recommended_fill.IMPUTER,
    multiple.IMPUTER,
    em.IMPUTER,
    regression.IMPUTER,
    misdat.IMPUTER,
    ogrady.IMPUTER,
)
PUBLISHED = (rao.MODEL, two_stage.MODEL, regression.IMPUTER, misdat.IMPUTER, ogrady.IMPUTER)

MODEL_SELECTOR = Selector("model", "Curve model", "model", MODELS)
METHOD_SELECTOR = Selector("method", "Imputation method", "method", IMPUTERS)
IMPUTE_SELECTOR = Selector("impute", "Imputation method", "method", IMPUTERS, optional=True)
