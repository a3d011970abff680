"""The dialog that asks how to fill the missing values."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.desktop.dialogs.method import ONE_OUTCOME, MethodDialog, Studies
from longimpute_gui.desktop.dialogs.method_list import MethodList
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
        methods = MethodList(IMPUTERS, last.method)
        super().__init__("Fill missing values", methods, study, last, parent, outcomes)
        self.lay_out(below_method=[self.form])
        fit_screen(self, 1060, 460)

    def request_for(self, method: Method, settings: Settings) -> Request:
        return Request(Task.IMPUTE, method=method.name, settings=settings)
