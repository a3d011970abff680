"""The dialog that asks about the next study."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import heading
from longimpute_gui.desktop.dialogs.request import LARGE, RequestDialog, Studies
from longimpute_gui.engine.analyses.fit.questions import QUESTION
from longimpute_gui.engine.analyses.plan.options import ARMS, DIFFERENCE, POWER
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.study.study import Study


class PlanDialog(RequestDialog):
    def __init__(
        self, study: Study, last: Request, parent: QWidget | None, outcomes: Studies
    ) -> None:
        page = "subjects#the-next-studys-size"
        super().__init__("The next study's size", page, study, parent, outcomes)
        parts = self.build(last, [[QUESTION, DIFFERENCE, POWER, ARMS]])
        self.form.hint(QUESTION.name, "The change, or the area")
        self.form.hint(ARMS.name, f"{ARMS.unset}: {max(study.group_count - 1, 1)}")
        self.lay_out(
            760,
            [
                [heading("How many subjects does the next study need?", LARGE), *parts],
                self.study_part(),
            ],
        )
        self.form.editor(DIFFERENCE.name).setFocus()

    def refresh(self) -> None:
        ratio = "A ratio, such as 0.5" if self.form.value(LOG) else DIFFERENCE.unset
        self.form.hint(DIFFERENCE.name, ratio)
        super().refresh()
