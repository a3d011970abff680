"""Every growth-curve model, in the order of the dialog."""

from longimpute_gui.engine.curves import means, mixed, rao, recommended, two_stage, unstructured
from longimpute_gui.engine.curves.base import CurveModel

MODELS: tuple[CurveModel, ...] = (
    recommended.MODEL,
    means.MODEL,
    mixed.MODEL,
    unstructured.MODEL,
    rao.MODEL,
    two_stage.MODEL,
)
