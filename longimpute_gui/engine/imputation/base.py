"""What an imputation method is, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study

FILL_UNSUPPORTED = Option(
    "fill_unsupported",
    Kind.SWITCH,
    "Fill where few are left",
    "Also fills the times at which under a third of a group, or under 3 subjects, were left.",
    False,
    rare=True,
)


@dataclass(frozen=True, eq=False)
class Filling:
    draws: Floats  # imputations × missing values, row by row as in values[study.missing]
    findings: Findings = field(default_factory=Findings)
    data: dict[str, Any] = field(default_factory=dict)  # the method's own keys for the JSON
    # 3 × missing values: the expectation of each true value, and the limits of its interval.
    # `values.expected` adds a fourth row, for the way back from logarithms.
    expected: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Imputer(Method):
    """`fill` gets a study that passed `check`, already on the log scale if that was asked for.

    Every group has a value at every time. It fills every missing value, and never lets one
    group's means pull on another's.
    """

    fill: Callable[[Study, Settings, Progress], Filling]
    multiple: bool = False
    takes_long_series: bool = False
    adapts: bool = False  # it models logarithms where they suit, and keeps within what is possible
    # With covariates or an assumption about dropout, if it can. It gets the whole study.
    fill_adjusted: Callable[[Study, Settings, Progress], Filling] | None = None
