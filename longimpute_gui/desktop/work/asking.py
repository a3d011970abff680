"""Asking for an analysis in its dialog, which starts from the sheet and from the last answers."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.saving import current_fill
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_name, outcome_names
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study

if TYPE_CHECKING:
    from longimpute_gui.desktop.dialogs.method import MethodDialog, Studies
    from longimpute_gui.desktop.dialogs.request import RequestDialog


class Asking(QObject):
    """Its methods raise DataProblem, and return None if the user cancels."""

    offer_taken = Signal(object)  # the Offer that the user chose in a dialog

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.asked: dict[Task, Request] = {}  # also where no run came of it
        self._document = document
        self._window = window
        self._sheets: dict[Task, Settings] = {}  # what the sheet declared at the last answer
        document.replaced.connect(self._begin_afresh)

    def proposal(self, task: Task) -> Request:
        """The last request, updated with what the sheet has declared since."""
        project = self._document.project
        last = self.asked.get(task) or project.requests.get(task) or Request(task)
        then, now = self._sheets.get(task, Settings()).values, _declared(project.sheet).values
        news = {name: now.get(name) for name in {*then, *now} if then.get(name) != now.get(name)}
        values = {**last.settings.values, **news}
        if values.get(VARIABLE.name) not in outcome_names(project.sheet):
            values[VARIABLE.name] = outcome_name(project.sheet)
        if last.settings[VARIABLE] not in (None, values[VARIABLE.name]):
            values |= {
                LOG.name: None,
                LOG_OFFSET.name: None,
            }  # one outcome's scale is not another's
        return replace(last, settings=Settings(values))

    def remember(self, request: Request) -> None:
        self.asked[request.task] = request
        self._sheets[request.task] = _declared(self._document.sheet)

    def ask(self, task: Task) -> Request | None:
        sheet = self._document.sheet
        if (dialog := self._dialog(self.proposal(task))) is None:
            return None
        accepted, obstacle = dialog.run(), dialog.obstacle_to_mend
        if accepted or obstacle is not None:
            self.remember(dialog.request())
        if obstacle is None:
            return self.asked[task] if accepted else None
        if obstacle.offer is None:
            raise obstacle
        self.offer_taken.emit(obstacle.offer)
        return None if self._document.sheet is sheet else self.ask(task)

    def with_control(self, request: Request) -> Request | None:
        """The request with a control group: its own, the likely one or the user's."""
        if request.settings[CONTROL] is not None:
            return request
        if (studied := self._studied(request.settings)) is None:
            return None
        names = studied[0].group_names
        if len(names) == 1 or not request.settings[GROUPS]:
            cause = "The assumptions about dropout need a control group, and this curve has none."
            raise DataProblem(cause, "Fit a curve with two or more groups first.")
        if (control := likely_control(names)) is None:
            question = "Which group is the control? Those who left are assumed to fare like it."
            dialog = ChoiceDialog(
                "Control group", "choosing#after-dropout", question, names, self._window
            )
            if (chosen := dialog.chosen()) is None:
                return None
            control = names[chosen]
        return replace(request, settings=request.settings.with_value(CONTROL, control))

    def _begin_afresh(self) -> None:
        project = self._document.project
        self.asked = {}
        self._sheets = {task: _declared(project.sheet) for task in project.requests}

    def _dialog(self, last: Request) -> "MethodDialog | RequestDialog | None":
        from longimpute_gui.desktop.dialogs.curve import CurveDialog
        from longimpute_gui.desktop.dialogs.fill import FillDialog
        from longimpute_gui.desktop.dialogs.plan import PlanDialog
        from longimpute_gui.desktop.dialogs.predict import PredictDialog

        if (studied := self._studied(last.settings)) is None:
            return None
        study, outcomes = studied
        if last.task is Task.FIT:
            fill = current_fill(self._document, last.settings[VARIABLE])
            return CurveDialog(study, last, fill, self._window, outcomes)
        if last.task is Task.PLAN:
            return PlanDialog(study, last, self._window, outcomes)
        if last.task is Task.PREDICT:
            return PredictDialog(study, last, self._window, outcomes)
        return FillDialog(study, last, self._window, outcomes)

    def _studied(self, settings: Settings) -> "tuple[Study, Studies] | None":
        work = partial(_studies, self._document.sheet, settings)
        return run_blocking(self._window, "Checking the sheet…", work)


def _declared(sheet: Sheet) -> Settings:
    """The sheet's declared design and current outcome, as settings."""
    from longimpute_gui.engine.analyses.declared import declared_design

    return declared_design(sheet).with_value(VARIABLE, outcome_name(sheet))


def _studies(sheet: Sheet, settings: Settings, progress: Progress) -> "tuple[Study, Studies]":
    """The study of the wanted outcome, or else of any usable one, and those of all outcomes."""
    if len(names := outcome_names(sheet)) < 2:
        return study_from_sheet(sheet), {}
    studies: dict[str, Study | DataProblem] = {}
    for name in names:
        progress.check()
        try:
            studies[name] = study_from_sheet(sheet, Settings({VARIABLE.name: name}))
        except DataProblem as problem:
            studies[name] = problem
    wanted = studies.get(settings[VARIABLE] or "", studies[names[0]])
    usable = next((each for each in (wanted, *studies.values()) if isinstance(each, Study)), wanted)
    if isinstance(usable, DataProblem):
        raise usable
    return usable, studies
