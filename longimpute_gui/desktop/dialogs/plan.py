"""The dialog that asks about the next study."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.dialogs.covariates import design_columns
from longimpute_gui.desktop.dialogs.method import Studies
from longimpute_gui.desktop.dialogs.request import RequestDialog
from longimpute_gui.desktop.dialogs.unit_question import UnitQuestion
from longimpute_gui.engine.analyses.plan.options import ARMS, DIFFERENCE, PLAN_OPTIONS
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.study.study import Study


class PlanDialog(RequestDialog):
    def __init__(
        self, study: Study, last: Request, parent: QWidget | None, outcomes: Studies
    ) -> None:
        self.unit = UnitQuestion(design_columns(study))
        page = "subjects#the-next-studys-size"
        super().__init__(
            "The next study's size", page, PLAN_OPTIONS, study, last, parent, outcomes, [self.unit]
        )
        self.form.hint(ARMS.name, f"{ARMS.unset}: {max(study.group_count - 1, 1)}")
        self.lay_out("Takes this study as a pilot, and gives the subjects that the next one needs.")

    def show_options(self) -> None:
        self.unit.ask_of(self._study, self.form)
        ratio = "A ratio, such as 0.5" if self.form.value(LOG) else DIFFERENCE.unset
        self.form.hint(DIFFERENCE.name, ratio)
        super().show_options()
