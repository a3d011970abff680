"""What a growth-curve model is."""

from collections.abc import Callable
from dataclasses import dataclass

from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.study.method import Method

ML = Option(
    "ml",
    Kind.SWITCH,
    "Maximum likelihood, not REML",
    "For comparing log-likelihoods between degrees. REML gives better intervals.",
    False,
    rare=True,
)
OWN_COVARIANCE = Option(
    "own_covariance",
    Kind.SWITCH,
    "Each group has its own covariance",
    "For groups that differ in spread. Each group must then be large enough by itself.",
    False,
    rare=True,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveModel(Method):
    """`fit` gets data that passed `check`, on the working scale."""

    fit: Callable[[Datasets, Settings, Progress], Curves]
    needs_complete_data: bool = False
