"""What a growth-curve model is."""

from collections.abc import Callable
from dataclasses import dataclass

from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study

ML = Option(
    "ml",
    Kind.SWITCH,
    "Maximum likelihood, not REML",
    "For comparing log-likelihoods between degrees. REML gives better intervals.",
    False,
    rare=True,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveModel(Method):
    """`fit` gets data that passed `check`, on the working scale."""

    fit: Callable[[Datasets, Settings, Progress], Curves]
    needs_complete_data: bool = False
    takes_covariates: bool = False
    takes_clusters: bool = False
    adapts: bool = False  # to values that suit logs, or that have a range
    # Whether it is given the baseline's column, which it must then keep out of the responses.
    anchors: Callable[[Study, Settings], bool] = lambda study, settings: False
