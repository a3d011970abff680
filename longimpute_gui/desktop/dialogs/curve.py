"""The dialog that asks for a growth curve."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, cast

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import (
    Fold,
    ShortList,
    aside,
    fit_screen,
    heading,
    plain_label,
)
from longimpute_gui.desktop.dialogs.covariates import design_columns
from longimpute_gui.desktop.dialogs.method import ONE_OUTCOME, MethodDialog, Studies
from longimpute_gui.desktop.dialogs.method_list import MethodList
from longimpute_gui.desktop.dialogs.shape_picker import ShapePicker
from longimpute_gui.desktop.dialogs.unit_question import UnitQuestion
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    EACH_SUBJECT,
    FLOOR,
    FLOOR_AT,
    INHIBITION,
    PEAK,
    RATIOS,
    REACHES,
)
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.planning import options_for
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import (
    DEGREE,
    GROUPS,
    LEVEL,
    NOTES,
    SEED,
    TITLE,
)
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.study.endpoints import (
    CENSOR_DEATHS,
    DEATH,
    ENDPOINT,
    death_times,
    likely_endpoint,
)
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study

AS_IN_SHEET = "as in the sheet"  # in place of a method's name
_SHAPE = (CURVE, FLOOR, DEGREE)
_ALSO_REPORT = (
    (ENDPOINT, CENSOR_DEATHS, REACHES),
    (INHIBITION, PEAK, EACH_SUBJECT),
    tuple(additions(Task.FIT)),
)
_PARTS = [[option.name for option in part] for part in (_SHAPE, *_ALSO_REPORT)]
_NEED_COMPLETE_DATA = {model.name for model in MODELS if model.needs_complete_data}


class SheetFill:
    """The same method, options and seed give a curve the very values that the sheet shows."""

    def __init__(self, run: Run) -> None:
        self.method = run.request.method or IMPUTERS[0].name
        self._outcome = run.outcome
        self._description = run.fill_description
        self._options = [o for o in options_for(run.request) if o not in (LEVEL, TITLE, NOTES)]
        self.settings = run.request.settings.only(self._options)
        # The curve takes some of the same options, and those stay the user's to set.
        shared = [option for option in options_for(Request(Task.FIT)) if option is not SEED]
        self.own_options = [option for option in self._options if option not in shared]
        self.shared_values = self.settings.only(o for o in self._options if o in shared).values

    def differences(self, settings: Settings) -> list[str]:
        return [o.label.lower() for o in self._options if settings[o] != self.settings[o]]

    def explanation(self, settings: Settings, study: Study) -> str:
        if study.outcome_key != self._outcome:
            return f"By the method that filled the sheet's other outcome: {self._description}."
        if not (differences := self.differences(settings)):
            return f"The values that the sheet shows: {self._description}."
        return f"The values may not be the sheet's, as these options differ: {listed(differences)}."


class FillChoice(QWidget):
    """Whether to fill the missing values before the curve is fitted, and how."""

    def __init__(self, unfilled: str, consequence: str, sheet_is_filled: bool) -> None:
        super().__init__()
        self.ways = ShortList()
        self.ways.setAccessibleName("What to do with the missing values")
        self._advice: dict[str | None, str] = {imputer.name: imputer.advice for imputer in IMPUTERS}
        self._advice[None] = consequence
        self.ways.addItem(unfilled, None)
        if sheet_is_filled:
            self.ways.addItem("Fill them as the sheet was filled", AS_IN_SHEET)
        for imputer in IMPUTERS:
            self.ways.addItem(f"Fill them: {imputer.title}", imputer.name)
        self.explanation = aside(consequence)
        self.ways.currentIndexChanged.connect(self._explain)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 6)
        column.addWidget(self.ways)
        column.addWidget(self.explanation)

    @property
    def way(self) -> str | None:
        return cast(str | None, self.ways.currentData())

    def choose(self, way: str | None) -> None:
        self.ways.setCurrentIndex(max(0, self.ways.findData(way)))

    def set_consequence(self, words: str) -> None:
        """Of not filling."""
        self._advice[None] = words
        self._explain()

    def _explain(self) -> None:
        self.explanation.setText(self._advice.get(self.way, ""))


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
        self._in_sheet = in_sheet = None if fill is None else SheetFill(fill)
        self._needed = FillChoice(
            "Leave out the subjects with missing values",
            "",
            in_sheet is not None,
        )
        self._optional = FillChoice(
            "Do not fill them",
            "This method uses every observed value as it is.",
            in_sheet is not None,
        )
        if in_sheet is not None and last.model is None:  # a first curve follows the fill
            last = replace(
                last, settings=Settings({**last.settings.values, **in_sheet.shared_values})
            )
        self._needed_label = plain_label("This model needs complete data. For the missing values:")
        self.fill_fold = Fold("Fill the missing values first", self._optional)
        self.shapes = ShapePicker()
        self._likely_endpoint = cache(likely_endpoint)
        self.unit = UnitQuestion(design_columns(study))
        methods = MethodList(MODELS, last.model)
        super().__init__(
            "Growth curve", methods, study, last, parent, outcomes, [self.shapes, self.unit], _PARTS
        )
        way = last.method
        if in_sheet and way == in_sheet.method and not in_sheet.differences(last.settings):
            way = AS_IN_SHEET
        self._needed.choose(AS_IN_SHEET)
        if way is not None:
            self.fill_choice.choose(way)
        self.fill_fold.set_open(self._optional.way is not None)
        self._needed.ways.currentIndexChanged.connect(self.refresh)
        self._optional.ways.currentIndexChanged.connect(self.refresh)
        _, shape, reached, *halves = self.form.parts
        side_by_side = QWidget()
        row = QHBoxLayout(side_by_side)
        row.setContentsMargins(0, 0, 0, 0)
        for half in halves:
            row.addWidget(half, 1, Qt.AlignmentFlag.AlignTop)
        filling = (self._needed_label, self._needed, self.fill_fold)
        self.lay_out(
            [_later_heading("Shape of the curve"), shape],
            [*filling, self.form, _later_heading("Also report"), reached, side_by_side],
        )
        fit_screen(self, 1120, 660)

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

    def shown_options(self) -> Sequence[Option[Any]]:
        hidden = self._idle_for_shape()
        if self._in_sheet is not None and self.fill_choice.way == AS_IN_SHEET:
            hidden += self._in_sheet.own_options
        # An addition's options wait for its switch, unless a method takes them too.
        way = self.request_for(self.methods.current, Settings()).method
        takers = [self.methods.current, *(imputer for imputer in IMPUTERS if imputer.name == way)]
        wanted = {option.name for method in takers for option in method.options}
        added = additions(Task.FIT)
        wanted |= {
            o.name for switch in added if self.form.value(switch) for o in added[switch].options
        }
        hidden += [o for each in added.values() for o in each.options if o.name not in wanted]
        return [option for option in super().shown_options() if option not in hidden]

    def refresh(self) -> None:
        self.unit.ask_of(self.study, self.form)
        super().refresh()
        study, needed = self.study, self.fill_choice is self._needed
        incomplete = bool(study.missing.any())
        likely = self._likely_endpoint(study)
        offer = f"None. Try {likely}" + ("" if likely == DEATH else ", at which subjects left")
        self.form.hint(
            ENDPOINT.name, offer if likely else ENDPOINT.unset, [likely] if likely else []
        )
        self._needed_label.setVisible(incomplete and needed)
        self._needed.setVisible(incomplete and needed)
        self.fill_fold.setVisible(incomplete and not needed)
        self._needed.set_consequence(
            f"That leaves {study.complete.sum():,} of the {study.subject_count:,} subjects."
        )
        with suppress(DataProblem):  # a bad value is being shown already
            settings = self.request().settings
            self.shapes.preview(study, settings)
            if self._in_sheet is not None and self.fill_choice.way == AS_IN_SHEET:
                self.fill_choice.explanation.setText(self._in_sheet.explanation(settings, study))

    def _idle_for_shape(self) -> list[Option[Any]]:
        value = self.form.value
        shape = SHAPES.get(value(CURVE))
        has_floor = shape is not None and shape.takes_floor
        grouped = self.study.group_count > 1 and value(GROUPS)
        likely = self._likely_endpoint(self.study)
        has_deaths = not np.isnan(death_times(self.study)).all()
        applies: dict[Option[Any], bool] = {
            DEGREE: shape is None,
            FLOOR_AT: has_floor and not value(FLOOR),
            RATIOS: shape is not None and grouped,
            INHIBITION: grouped,
            # Where subjects leave on passing a value, their own times say more than the curve's.
            REACHES: bool(value(REACHES)) or likely in (None, DEATH),
            CENSOR_DEATHS: value(ENDPOINT) not in (None, DEATH) and has_deaths,
            PEAK: not has_floor,  # a sigmoid's is among its parameters
        }
        return [option for option, holds in applies.items() if not holds]

    def _choice_for(self, model: Method) -> FillChoice:
        return self._needed if model.name in _NEED_COMPLETE_DATA else self._optional


def _later_heading(text: str) -> QLabel:
    label = heading(text)
    label.setContentsMargins(0, 6, 0, 0)
    return label
