"""The dialog that asks for a growth curve."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import heading
from longimpute_gui.desktop.dialogs.fill_first import AS_IN_SHEET, FillChoice, SheetFill
from longimpute_gui.desktop.dialogs.goal import Goal
from longimpute_gui.desktop.dialogs.method import MethodDialog
from longimpute_gui.desktop.dialogs.method_list import MethodList
from longimpute_gui.desktop.dialogs.request import LARGE, ONE_OUTCOME, Options, Studies
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.fit.own.answers import RESPONDER_OPTIONS
from longimpute_gui.engine.analyses.fit.parameters.options import EACH_SUBJECT, INHIBITION, REACHES
from longimpute_gui.engine.analyses.fit.questions import AT, QUESTION
from longimpute_gui.engine.analyses.methods import MODELS
from longimpute_gui.engine.analyses.proposals.proposal import starts_after_baseline
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import NOTES, TITLE
from longimpute_gui.engine.study.endpoints import CENSOR_DEATHS
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study

_SWITCHES: Options = (INHIBITION, EACH_SUBJECT, *additions(Task.FIT))
_ALSO_REPORT: Options = (*_SWITCHES, AT, REACHES, *RESPONDER_OPTIONS, TITLE, NOTES)
_NEED_COMPLETE_DATA = {model.name for model in MODELS if model.needs_complete_data}


class CurveDialog(MethodDialog):
    """A model that needs complete data offers filling openly. For the others it is folded away."""

    def __init__(
        self,
        study: Study,
        last: Request,
        fill: Run | None = None,
        parent: QWidget | None = None,
        outcomes: Studies = ONE_OUTCOME,
    ) -> None:
        """`fill` is the run whose values are in the sheet's missing values."""
        super().__init__("Growth curve", "choosing", study, parent, outcomes)
        self._in_sheet = in_sheet = None if fill is None else SheetFill(fill)
        self._needed = FillChoice("Leave out the subjects with missing values", fill is not None)
        self._optional = FillChoice("Do not fill the missing values first", fill is not None)
        self._optional.set_consequence("This method uses every observed value as it is.")
        if in_sheet is not None and last.model is None:  # a first curve follows the fill
            values = {**last.settings.values, **in_sheet.shared_values}
            last = replace(last, settings=Settings(values))
        self.methods = MethodList(MODELS, last.model)
        self.goal = Goal(self.proposal)
        deaths, also = self.build(last, [[CENSOR_DEATHS], _ALSO_REPORT], [self.goal])
        self._starts_late = starts_after_baseline(study, last.settings)
        way = last.method
        if in_sheet and way == in_sheet.method and not in_sheet.differences(last.settings):
            way = AS_IN_SHEET
        self._needed.choose(AS_IN_SHEET)
        if way is not None:
            self.fill_choice.choose(way)
        self._needed.ways.currentIndexChanged.connect(self.refresh)
        self._optional.ways.currentIndexChanged.connect(self.refresh)
        sections = [
            [heading("What do you want to know?", LARGE), self.goal.widget, deaths],
            self.study_part(),
            [*self.method_part(), self._needed],
        ]
        self.lay_out(840, sections, [also, self._optional])

    @property
    def fill_choice(self) -> FillChoice:
        return self._choice_for(self.methods.current)

    def request_for(self, method: Method, settings: Settings) -> Request:
        way = self._choice_for(method).way if self.study.missing.any() else None
        request = Request(Task.FIT, method.name, way, settings)
        if way == AS_IN_SHEET and (fill := self._in_sheet) is not None:
            values = {**settings.values, **fill.settings.only(fill.own_options).values}
            return replace(request, method=fill.method, settings=Settings(values))
        return request

    def shown_options(self) -> Options:
        fill = self._in_sheet if self.fill_choice.way == AS_IN_SHEET else None
        return [o for o in super().shown_options() if fill is None or o not in fill.own_options]

    def folded_choices(self) -> list[str]:
        fills = self.outline().method and self.fill_choice is self._optional
        return [*(["filling first"] if fills else []), *super().folded_choices()]

    def refresh(self) -> None:
        study, needed = self.study, self.fill_choice is self._needed
        # Once a column is the baseline, the first time is no start for a change.
        was_late = self._starts_late
        self._starts_late = starts_after_baseline(study, Settings(self.covariates.values()))
        if self._starts_late and not was_late and self.form.value(QUESTION) == "change":
            self.form.set_value(QUESTION, "value")
        super().refresh()
        incomplete = bool(study.missing.any())
        self._needed.setVisible(incomplete and needed)
        self._optional.setVisible(incomplete and not needed)
        self._needed.set_consequence(
            f"That leaves {study.complete.sum():,} of the {study.subject_count:,} subjects."
        )
        with suppress(DataProblem):  # a bad value is being shown already
            settings = self.request().settings
            self.goal.shapes.preview(study, settings)
            if self._in_sheet is not None and self.fill_choice.way == AS_IN_SHEET:
                self.fill_choice.explanation.setText(self._in_sheet.explanation(settings, study))

    def _suggest(self) -> None:
        super()._suggest()
        self.goal.turn_to(self.proposal)

    def _choice_for(self, model: Method) -> FillChoice:
        return self._needed if model.name in _NEED_COMPLETE_DATA else self._optional
