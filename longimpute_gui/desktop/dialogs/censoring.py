"""Asks for limits of measurement: for words such as ND, or for the values at or beyond them."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QWidget

from longimpute_gui.desktop.common.widgets import aside, plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.schedule_form import FieldRows
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond, censor_words
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.validation import limit_question, limit_words, usual_limit
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW

_PAGE = "editing#values-beyond-a-limit"


class CensoringDialog(SheetDialog):
    def __init__(self, sheet: Sheet, parent: QWidget | None = None) -> None:
        super().__init__("Values beyond a limit", _PAGE, parent)
        self._sheet = sheet
        self.form = FieldRows()
        self.below = self.form.add(CENSORED_BELOW, None)
        self.above = self.form.add(CENSORED_ABOVE, None)
        self._effect = aside()
        outcome = f" of “{sheet.value_name}”" if sheet.value_name else ""
        self.body.addWidget(
            plain_label(
                f"Values{outcome} at or beyond a limit, and words such as ND, become cells such "
                "as <0.5 or >300. They are analysed as known only to lie beyond it."
            )
        )
        self.body.addWidget(self.form)
        self.body.addWidget(self._effect)
        self.form.changed.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        return censor_beyond(self._sheet, *map(self.form.value, (CENSORED_BELOW, CENSORED_ABOVE)))

    def try_out(self) -> None:
        self._effect.clear()
        before, after = (
            sum(int(column.is_censored.sum()) for column in sheet.analysed_columns.values())
            for sheet in (self._sheet, self.sheet())
        )
        self._effect.setText(f"This changes {counted(after - before, 'cell')}.")


class LimitWordsDialog(SheetDialog):
    """Asks what words such as ND stand for. Cancel keeps them as text."""

    def __init__(self, sheet: Sheet, side: State, parent: QWidget | None = None) -> None:
        super().__init__("Values beyond a limit", _PAGE, parent)
        self._sheet = sheet
        self._side = side
        option = CENSORED_BELOW if side is State.BELOW else CENSORED_ABOVE
        self._option = replace(option, help="What those cells lie beyond.", unset="Such as 0.5")
        self.form = FieldRows()
        self.limit = self.form.add(self._option, usual_limit(sheet, side))
        self.not_measured = QCheckBox("Nothing was &measured there: they are missing values")
        self.body.addWidget(plain_label(limit_question(side, limit_words(sheet)[side])))
        self.body.addWidget(self.form)
        self.body.addWidget(self.not_measured)
        self.form.changed.connect(self.check)
        self.not_measured.toggled.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        limit = None if self.not_measured.isChecked() else self.form.value(self._option)
        return censor_words(self._sheet, self._side, limit)

    def check(self) -> None:
        super().check()
        self.limit.setEnabled(not self.not_measured.isChecked())
        if not self.problem_banner.text() and not self.not_measured.isChecked():
            self.ok_button.setEnabled(self.form.value(self._option) is not None)
