"""Groups subjects' own times into planned visits."""

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.schedule_form import FieldRows
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.time_options import VISITS
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.editing.visits import (
    dropped_columns_note,
    into_visits,
    nearest_visits,
    suggested_visits,
)
from longimpute_gui.engine.sheet.sheet import Sheet


class VisitsDialog(SheetDialog):
    def __init__(self, sheet: Sheet, parent: QWidget | None = None) -> None:
        """Raises DataProblem if the sheet cannot be analysed as it is."""
        suggestion = suggested_visits(sheet)
        super().__init__("Group into planned visits", "editing#one-row-per-measurement", parent)
        self.setMinimumWidth(540)
        self._sheet = sheet
        self.form = FieldRows()
        self.visits = self.form.add(VISITS, suggestion)
        self.average = QCheckBox("Use the &mean where a subject has two values at one visit")
        self.outcome = plain_label()
        self.outcome.setAccessibleName("Outcome")
        advice = (
            "Each measurement is counted at the nearest of these times. The sheet gets a row per "
            "subject and a column per visit, and no longer holds the subjects' own times."
        )
        for widget in (plain_label(advice), self.form, self.average, self.outcome):
            self.body.addWidget(widget)
        self.body.addStretch()
        self.form.changed.connect(self.check)
        self.average.toggled.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        return into_visits(self._sheet, self.form.value(VISITS), self.average.isChecked())

    def try_out(self) -> None:
        self.outcome.clear()
        before, after = self._sheet, self.sheet()
        columns = after.numbers_with(Role.MEASUREMENT).values()
        missing = sum(int((~column.is_measured).sum()) for column in columns)
        visits = np.sort(self.form.value(VISITS))
        (own,), (values,) = (before.numbers_with(role).values() for role in (Role.TIME, Role.VALUE))
        times = own.numbers[values.is_measured & (own.states == State.OBSERVED)]
        moved = np.abs(times - visits[nearest_visits(times, visits)]).max()
        text = (
            f"{counted(after.row_count, 'subject')} at {counted(len(visits), 'visit')}, with "
            f"{counted(missing, 'missing value')}. No time moves by more than "
            f"{f'{moved:.3g} {before.time_unit}'.strip()}."
        )
        others = [v.header for v in after.outcomes() if v != after.outcome]
        if others:
            text += f" Kept too, at the same visits: {listed([f'“{name}”' for name in others])}."
        self.outcome.setText(f"{text} {dropped_columns_note(before, after)}".strip())
