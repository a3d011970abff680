"""The dialog that asks how to fill the missing values."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.dialogs.method import MethodDialog
from longimpute_gui.desktop.dialogs.method_list import MethodList
from longimpute_gui.desktop.dialogs.request import LARGE, ONE_OUTCOME, Studies
from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study


class FillDialog(MethodDialog):
    def __init__(
        self,
        study: Study,
        last: Request,
        parent: QWidget | None = None,
        outcomes: Studies = ONE_OUTCOME,
    ) -> None:
        super().__init__(
            "Fill missing values", "choosing#imputation-methods", study, parent, outcomes
        )
        self.methods = MethodList(IMPUTERS, last.method)
        own = [o for method in IMPUTERS[1:] for o in method.options if not o.rare]
        parts = self.build(last, [own])
        method = self.method_part("Which &method should fill the missing values?", LARGE)
        self.lay_out(760, [[*method, *parts], self.study_part()])

    def request_for(self, method: Method, settings: Settings) -> Request:
        return Request(Task.IMPUTE, method=method.name, settings=settings)
