"""An analysis as it is asked for, and as it is kept."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report.blocks import Report
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_name, outcome_with, with_outcome
from longimpute_gui.engine.sheet.sheet import FillNote, Sheet


class Task(StrEnum):
    """The values are the command line's commands."""

    IMPUTE = "impute"
    FIT = "fit"
    DESCRIBE = "describe"
    COMPARE = "compare"
    PREDICT = "predict"
    PLAN = "plan"


@dataclass(frozen=True)
class Request:
    task: Task
    model: str | None = None  # FIT: the curve model; None is the recommended way
    method: str | None = None  # the way to fill; None is the recommended way, or for FIT no filling
    settings: Settings = field(default_factory=Settings)


@dataclass(frozen=True, eq=False)
class Run:
    key: str  # unique
    label: str  # for the list of runs, such as "Growth curve: Rao's model"
    created: str  # ISO 8601, with the offset from UTC
    version: str
    request: Request  # with the seed that was used
    fingerprint: str  # of the study; the run is out of date while the sheet's differs
    report: Report
    data: Mapping[str, Any]  # what --json prints
    imputations: Imputations | None = None  # IMPUTE only
    fill_description: str = ""  # IMPUTE only
    sheet_columns: tuple[int, ...] = ()  # the study's, as they stood in the sheet
    outcome: int = 0  # its key in the sheet, which outlasts its name
    name: str = ""  # the user's own, for the list of runs

    def request_on(self, sheet: Sheet) -> Request:
        """The request that repeats this run, with its outcome under its present name."""
        name = outcome_name(sheet, self.outcome)
        if outcome_with(sheet, self.outcome) is None:
            name = self.request.settings[VARIABLE]
        return replace(self.request, settings=self.request.settings.with_value(VARIABLE, name))

    def moved(self, sheet: Sheet) -> dict[int, int]:
        """Where each of `sheet_columns` is now. The run must be up to date."""
        return dict(
            zip(self.sheet_columns, with_outcome(sheet, self.outcome).analysed, strict=False)
        )

    def fill(self, sheet: Sheet, imputation: int = 0) -> Sheet:
        """`sheet`, showing this run's outcome with its values. The run must be up to date."""
        if self.imputations is None:
            return sheet
        sheet = with_outcome(sheet, self.outcome)
        note = FillNote(
            self.key,
            self.fill_description,
            self.fingerprint,
            imputation,
            self.outcome,
            self.request.settings,
            self.request.settings[LEVEL],
        )
        return self.imputations.applied_to(sheet, note, self.moved(sheet))
