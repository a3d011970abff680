"""Filling the missing values before a curve is fitted."""

from typing import cast

from PySide6.QtWidgets import QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import ShortList, aside
from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.analyses.planning import options_for
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.shared_options import CONTROL, LEVEL, NOTES, SEED, TITLE
from longimpute_gui.engine.study.study import Study

AS_IN_SHEET = "as in the sheet"  # in place of a method's name


class SheetFill:
    """The same method, options and seed give a curve the very values that the sheet shows."""

    def __init__(self, run: Run) -> None:
        self.method = run.request.method or IMPUTERS[0].name
        self._outcome = run.outcome
        self._description = run.fill_description
        idle = LEVEL, TITLE, NOTES, None if run.request.settings[AFTER_DROPOUT] else CONTROL
        self._options = [option for option in options_for(run.request) if option not in idle]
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

    def __init__(self, unfilled: str, sheet_is_filled: bool) -> None:
        super().__init__()
        self.ways = ShortList()
        self.ways.setMaximumWidth(420)
        self.ways.setAccessibleName("What to do with the missing values")
        self._advice: dict[str | None, str] = {imputer.name: imputer.advice for imputer in IMPUTERS}
        self.ways.addItem(unfilled, None)
        if sheet_is_filled:
            self.ways.addItem("Fill them as the sheet was filled", AS_IN_SHEET)
        for imputer in IMPUTERS:
            self.ways.addItem(f"Fill them: {imputer.title}", imputer.name)
        self.explanation = aside()
        self.ways.currentIndexChanged.connect(self._explain)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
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
