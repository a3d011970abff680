"""The dialog that asks for a growth curve."""

from collections.abc import Sequence
from typing import Any, cast

from PySide6.QtWidgets import QCheckBox, QComboBox, QVBoxLayout, QWidget

from longimpute_gui.desktop.dialogs.method import MethodDialog, MethodList
from longimpute_gui.desktop.widgets import Fold, aside, plain_label
from longimpute_gui.engine.analyses import options_for
from longimpute_gui.engine.curves.catalogue import MODELS
from longimpute_gui.engine.diagnostics.catalogue import SUPPLEMENTS
from longimpute_gui.engine.imputation.catalogue import FILLERS
from longimpute_gui.engine.method import NOTES, TITLE, Method
from longimpute_gui.engine.options import Option, Settings
from longimpute_gui.engine.runs import Request, Run, Task
from longimpute_gui.engine.study import Study

_NEED_COMPLETE_DATA = {model.name for model in MODELS if model.needs_complete_data}
AS_IN_SHEET = "as in the sheet"  # in place of a method's name


class FillChoice(QWidget):
    """Whether to fill the holes before the curve is fitted, and how."""

    def __init__(self, unfilled: str, consequence: str, in_sheet: Run | None) -> None:
        super().__init__()
        self.ways = QComboBox()
        self.ways.setAccessibleName("What to do with the holes")
        self.ways.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._advice = [consequence]
        self.ways.addItem(unfilled, None)
        if in_sheet is not None:
            self.ways.addItem("Use the filled values that are in the sheet", AS_IN_SHEET)
            self._advice.append(f"{in_sheet.fill_description}.")
        for filler in FILLERS:
            self.ways.addItem(f"Fill them: {filler.title}", filler.name)
            self._advice.append(filler.advice)
        self._explanation = aside(consequence)
        self.ways.currentIndexChanged.connect(self._explain)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 6)
        column.addWidget(self.ways)
        column.addWidget(self._explanation)

    @property
    def way(self) -> str | None:
        return cast(str | None, self.ways.currentData())

    def choose(self, way: str | None) -> None:
        self.ways.setCurrentIndex(max(0, self.ways.findData(way)))

    def _explain(self, index: int) -> None:
        self._explanation.setText(self._advice[index])


class CurveDialog(MethodDialog):
    def __init__(
        self,
        study: Study,
        last: Request,
        in_sheet: Run | None = None,
        parent: QWidget | None = None,
    ) -> None:
        """`in_sheet` is the run whose values fill the sheet's holes."""
        super().__init__("Growth curve", MethodList(MODELS, last.model), study, last, parent)
        self._has_holes = bool(study.holes.any())
        self._in_sheet = in_sheet
        self._needed = FillChoice(
            "Leave out the subjects that have holes",
            f"That leaves {study.complete.sum():,} of the {study.subject_count:,} subjects.",
            self._in_sheet,
        )
        self._optional = FillChoice(
            "Do not fill them", "This method uses every observed value as it is.", self._in_sheet
        )
        self._needed_label = plain_label("This model needs complete data. For the holes:")
        self._fold = Fold("Fill the holes first", self._optional)
        self.option_column.insertWidget(0, self._needed_label)
        self.option_column.insertWidget(1, self._needed)
        self.option_column.addWidget(self._fold)
        self.option_column.addStretch(1)
        self._needed.choose(AS_IN_SHEET)
        if last.model is not None:
            self.fill_choice.choose(self._way_of(last))
        self._fold.set_open(self._optional.way is not None)
        self._needed.ways.currentIndexChanged.connect(self.refresh)
        self._optional.ways.currentIndexChanged.connect(self.refresh)
        self.mark_methods()
        self.refresh()

    @property
    def fill_choice(self) -> FillChoice:
        return self._choice_for(self.methods.current)

    def request_for(self, method: Method, settings: Settings) -> Request:
        way = self._choice_for(method).way if self._has_holes else None
        if way == AS_IN_SHEET and self._in_sheet is not None:
            # The same method, options and seed give the same values again.
            fill = self._in_sheet.request
            way = fill.method or FILLERS[0].name
            settings = Settings({**settings.values, **fill.settings.only(self._fixed()).values})
        return Request(Task.FIT, method.name, way, settings)

    def shown_options(self) -> Sequence[Option[Any]]:
        hidden = list(self._fixed()) if self.fill_choice.way == AS_IN_SHEET else []
        for supplement in SUPPLEMENTS:
            if not cast(QCheckBox, self.form.editor(supplement.switch.name)).isChecked():
                hidden += supplement.options
        return [option for option in super().shown_options() if option not in hidden]

    def refresh(self) -> None:
        needed = self.fill_choice is self._needed
        self._needed_label.setVisible(self._has_holes and needed)
        self._needed.setVisible(self._has_holes and needed)
        self._fold.setVisible(self._has_holes and not needed)
        super().refresh()

    def _choice_for(self, model: Method) -> FillChoice:
        return self._needed if model.name in _NEED_COMPLETE_DATA else self._optional

    def _fixed(self) -> list[Option[Any]]:
        """The options that made the sheet's filled values what they are."""
        options = options_for(self._in_sheet.request) if self._in_sheet else ()
        return [option for option in options if option not in (TITLE, NOTES)]

    def _way_of(self, last: Request) -> str | None:
        if self._in_sheet is not None and last.method == self._in_sheet.request.method:
            fixed = self._fixed()
            if last.settings.only(fixed) == self._in_sheet.request.settings.only(fixed):
                return AS_IN_SHEET
        return last.method
