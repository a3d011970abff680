"""The two shapes that a diagnostic takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study

Outcome = tuple[Findings, dict[str, Any]]  # for the report, and for the JSON


@dataclass(frozen=True, kw_only=True)
class Survey(Method):
    """A look at the study that stands alone. Its name is its task's."""

    run: Callable[[Study, Settings, Progress], Outcome]


@dataclass(frozen=True, kw_only=True)
class Supplement:
    """An addition to a fitted curve's report. Where it does not apply, it says so.

    Its part of the report is headed by the switch's label.
    """

    switch: Option[bool]
    options: tuple[Option[Any], ...] = ()
    run: Callable[[Fitted, Settings, Progress], Outcome]
