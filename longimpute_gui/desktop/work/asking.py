"""Asking for an analysis in its dialog, which starts from the sheet and from the last answers."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.common.widgets import heading
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.saving import current_fill
from longimpute_gui.engine.analyses.proposals import preparing
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    CATEGORIES,
    CLUSTER,
    COMBINATION,
    FACTOR,
)
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import (
    ALPHA,
    CONTROL,
    GROUPS,
    LEVEL,
    LOG,
    SEED,
)
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_name,
    outcome_named,
    outcome_names,
)
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project import Project

if TYPE_CHECKING:
    from longimpute_gui.desktop.dialogs.request import RequestDialog, Studies

# These hold for every outcome. Any other option is one outcome's own, as a limit in its units is.
_OF_THE_STUDY: tuple[Option[Any], ...] = (
    *(VARIABLE, GROUPS, CONTROL, FACTOR, COMBINATION, CLUSTER, ADJUST, CATEGORIES, LEVEL, ALPHA),
)


class Asking(QObject):
    """Its methods raise DataProblem, and return None if the user cancels."""

    offer_taken = Signal(object)  # the Offer that the user chose in a dialog

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.asked: dict[Task, Request] = {}  # also where no run came of it
        self._document = document
        self._window = window
        self._of_outcomes: dict[tuple[Task, int], Request] = {}  # by the outcome's key
        self._sheets: dict[Task, Settings] = {}  # what the sheet declared at the last answer
        self._draft: Sheet | None = None  # what an open dialog works on, if not the sheet itself
        self._has_offered_map = False
        document.replaced.connect(self._begin_afresh)

    @property
    def _project(self) -> Project:
        project = self._document.project
        return project if self._draft is None else replace(project, sheet=self._draft)

    def proposal(self, task: Task) -> Request:
        """The last request, updated with what the sheet has declared since."""
        project = self._project
        last = self.asked.get(task) or project.requests.get(task) or _unasked(task)
        then, now = self._sheets.get(task, Settings()).values, _declared(project.sheet).values
        news = {name: now.get(name) for name in {*then, *now} if then.get(name) != now.get(name)}
        values = {**last.settings.values, **news}
        if values.get(VARIABLE.name) not in outcome_names(project.sheet):
            values[VARIABLE.name] = outcome_name(project.sheet)
        wanted = outcome_named(project.sheet, Settings(values)[VARIABLE])
        if self._outcome_of(last) != wanted.key:
            own = self._for_outcome(task, Settings(values))
            return own if own.model or own.method else replace(last, settings=own.settings)
        return replace(last, settings=Settings(values))

    def _outcome_of(self, request: Request) -> int:
        """The key of the outcome that was asked about, whatever it has been called since."""
        project = self._project
        keys = [key for (_, key), each in self._of_outcomes.items() if each is request]
        if not keys and (name := request.settings[VARIABLE]) in outcome_names(project.sheet):
            return outcome_named(project.sheet, name).key
        keys += [run.outcome for run in reversed(project.runs) if run.request.task is request.task]
        return keys[0] if keys else next(iter(project.sheet.outcomes()), project.sheet.outcome).key

    def _swap(self, task: Task, drafts: dict[str, Request], former: str, now: Settings) -> Settings:
        """In an open dialog, what was typed for an outcome waits for its return."""
        drafts[former] = Request(task, settings=now)
        return self._for_outcome(task, now, drafts.get(now[VARIABLE] or "")).settings

    def _for_outcome(self, task: Task, settings: Settings, last: Request | None = None) -> Request:
        """The design in `settings`, with the options that their outcome had last time."""
        project = self._project
        key = outcome_named(project.sheet, settings[VARIABLE]).key
        ran = (
            r.request for r in reversed(project.runs) if (r.request.task, r.outcome) == (task, key)
        )
        last = last or self._of_outcomes.get((task, key)) or next(ran, None)
        own = last or _unasked(task)
        # A run's seed was drawn for that run.
        values = own.settings.without((*_OF_THE_STUDY, SEED)).values
        design = {
            o.name: settings.values[o.name] for o in _OF_THE_STUDY if o.name in settings.values
        }
        return replace(own, settings=Settings({**values, **design}))

    def remember(self, request: Request) -> None:
        sheet = self._document.sheet
        self.asked[request.task] = request
        with suppress(DataProblem):  # its outcome may be gone
            key = outcome_named(sheet, request.settings[VARIABLE]).key
            self._of_outcomes[request.task, key] = request
        self._sheets[request.task] = _declared(self._document.sheet)

    def ask(self, task: Task) -> Request | None:
        if preparing.has_words_for_death(self._document.sheet):
            self.offer_taken.emit(Offer.DEATHS)
        if task is Task.FIT:
            self._offer_map()
            self._draft = preparing.with_likely_outcome(self._document.sheet)
        try:
            if (dialog := self._dialog(self.proposal(task))) is None:
                return None
            dialog.recall = partial(self._swap, task, {})
            accepted, obstacle = dialog.run(), dialog.obstacle_to_mend
            if accepted and self._draft is not None:
                self._document.edit("Calculate the outcome", self._draft)
        finally:
            self._draft = None
        if accepted or obstacle is not None:
            with suppress(DataProblem):  # a field of a dialog that was left may hold a bad value
                self.remember(dialog.request())
        if obstacle is None:
            return self.asked[task] if accepted else None
        if obstacle.offer is None:
            raise obstacle
        self.offer_taken.emit(obstacle.offer)
        return self.ask(task)

    def _offer_map(self) -> None:
        """Once, for a plate with no groups whose workbook has its map."""
        from longimpute_gui.desktop.dialogs.join import JoinDialog

        sheet, path = self._document.sheet, self._document.path
        if preparing.lacks_map(sheet) and path is not None and not self._has_offered_map:
            self._has_offered_map = True
            dialog = JoinDialog(sheet, path, self._window)
            dialog.body.insertWidget(
                0, heading("This workbook has the plate's map. Join it first?")
            )
            dialog.buttons.button(dialog.buttons.StandardButton.Cancel).setText("Go on without it")
            if dialog.source.count() and dialog.run():
                self._document.edit("Join a table", dialog.sheet())
            dialog.deleteLater()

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
        project = self._project
        self.asked = {}
        self._has_offered_map = False
        self._of_outcomes = {}
        declared = _declared(project.sheet).without([VARIABLE])  # the dialog starts from the tab
        self._sheets = dict.fromkeys(project.requests, declared)

    def _dialog(self, last: Request) -> "RequestDialog | None":
        from longimpute_gui.desktop.dialogs.curve import CurveDialog
        from longimpute_gui.desktop.dialogs.fill import FillDialog
        from longimpute_gui.desktop.dialogs.plan import PlanDialog
        from longimpute_gui.desktop.dialogs.predict import PredictDialog

        if (studied := self._studied(last.settings)) is None:
            return None
        study, outcomes = studied
        if last.task is Task.FIT:
            fill = None if self._draft else current_fill(self._document, last.settings[VARIABLE])
            return CurveDialog(study, last, fill, self._window, outcomes)
        if last.task is Task.PLAN:
            return PlanDialog(study, last, self._window, outcomes)
        if last.task is Task.PREDICT:
            return PredictDialog(study, last, self._window, outcomes)
        return FillDialog(study, last, self._window, outcomes)

    def _studied(self, settings: Settings) -> "tuple[Study, Studies] | None":
        work = partial(_studies, self._project.sheet, settings)
        return run_blocking(self._window, "Checking the sheet…", work)


def _unasked(task: Task) -> Request:
    """A scale of None is yet to be chosen."""
    return Request(task, settings=Settings({LOG.name: None}))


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
