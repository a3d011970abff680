"""The dialog for a calculated outcome."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from longimpute_gui.desktop.common.widgets import ShortList, aside, plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.engine.common.phrases import counted, listed, rounded
from longimpute_gui.engine.sheet.editing.calculating import calculate
from longimpute_gui.engine.sheet.expressions import FUNCTIONS, as_written
from longimpute_gui.engine.sheet.formulas import is_operand
from longimpute_gui.engine.sheet.names import named_columns
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.usual_formulas import usual_formulas
from longimpute_gui.engine.sheet.variables import Variable

_TYPING_PAUSE_MS = 250
_SMALL_SHEET = 20_000  # cells; up to here every key is answered at once


class FormulaDialog(SheetDialog):
    def __init__(self, sheet: Sheet, old: Variable | None, parent: QWidget | None = None) -> None:
        """`old` is the calculated outcome to change."""
        super().__init__("Calculated outcome", "editing#calculated-outcomes", parent)
        self._sheet = sheet
        self._old = old
        self._usual = usual_formulas(sheet) if old is None else []
        self.setMinimumWidth(560)
        self.usual = ShortList()
        self.usual.addItems([*(each.label for each in self._usual), "Your own formula"])
        self.name = QLineEdit("" if old is None else old.header)
        self.name.setPlaceholderText("Such as Volume (mm³)")
        self.formula = QLineEdit("" if old is None or old.formula is None else old.formula.text)
        self.formula.setPlaceholderText("Such as L * W^2 / 2")
        self.names = QListWidget()
        self.names.setFlow(QListWidget.Flow.LeftToRight)
        self.names.setSpacing(3)
        self.names.setWrapping(True)
        self.names.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.names.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 16)
        known = named_columns(sheet).values()
        usable = [e.name for e in known if is_operand(e) and (old is None or e.outcome != old)]
        self.names.addItems(list(map(as_written, usable)))
        form = QFormLayout()
        rows = ("&Kind", "&Name and unit", "&Formula", "Click to &insert")
        for label, field in zip(
            rows, (self.usual, self.name, self.formula, self.names), strict=True
        ):
            field.setAccessibleName(label.replace("&", ""))
            form.addRow(label, field)
        form.setRowVisible(self.usual, bool(self._usual))
        self.example = plain_label()
        self.body.addLayout(form)
        self.body.addWidget(
            aside(f"It can have + - * / ^, brackets, pi, {listed(list(FUNCTIONS), 12)}.")
        )
        self.body.addWidget(self.example)
        self.body.addStretch()
        is_small = sheet.row_count * len(sheet.columns) <= _SMALL_SHEET
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.check)
        for line in (self.name, self.formula):
            line.textChanged.connect(lambda: self.check() if is_small else self._pause.start())
        self.usual.currentIndexChanged.connect(self._take_usual)
        self.names.itemClicked.connect(self._insert)
        self._take_usual()
        self.check()
        (self.formula if self.name.text() else self.name).setFocus()

    def sheet(self) -> Sheet:
        return calculate(self._sheet, self.name.text(), self.formula.text(), self._old)

    def check(self) -> None:
        self._pause.stop()
        self.example.clear()
        if self.formula.text().strip():
            super().check()
        else:  # nothing is wrong yet
            self.set_problem("")
            self.ok_button.setEnabled(False)

    def try_out(self) -> None:
        sheet = self.sheet()
        values = np.concatenate([column.measured for column in sheet.analysed_columns.values()])
        if len(values := values[~np.isnan(values)]):
            low, high = rounded(float(values.min())), rounded(float(values.max()))
            self.example.setText(
                f"This gives {counted(len(values), 'value')}, from {low} to {high}."
            )

    def accept(self) -> None:
        if self._pause.isActive():
            self.check()
        if self.ok_button.isEnabled():
            super().accept()

    def _take_usual(self) -> None:
        if self._usual:
            index = self.usual.currentIndex()
            _, title, text = self._usual[index] if index < len(self._usual) else ("", "", "")
            self.name.setText(title)
            self.formula.setText(text)

    def _insert(self, item: QListWidgetItem) -> None:
        self.formula.insert(item.text())
        self.formula.setFocus()
