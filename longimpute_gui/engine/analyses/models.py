"""Every growth-curve model, in the order of the dialog."""

from longimpute_gui.engine.models import means, mixed, recommended, unstructured
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.published import rao, two_stage

MODELS: tuple[CurveModel, ...] = (
    recommended.MODEL,
    means.MODEL,
    mixed.MODEL,
    unstructured.MODEL,
    rao.MODEL,
    two_stage.MODEL,
)
