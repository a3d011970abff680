"""The time schedule: when each column was measured, and in what units."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.schedule_form import ScheduleForm
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.schedule import spaced, with_schedule
from longimpute_gui.engine.sheet.sheet import Sheet


class ScheduleDialog(SheetDialog):
    def __init__(self, sheet: Sheet, parent: QWidget | None = None) -> None:
        super().__init__("Time schedule", "editing#the-time-schedule", parent)
        self._sheet = sheet
        self.form = ScheduleForm()
        if sheet.is_long:
            advice = (
                "These subjects have their own times, in the time column. To give them common "
                "times, choose Data ▸ Group into planned visits."
            )
        else:
            advice = "When was each column measured, from left to right?"
            columns = sheet.numbers_with(Role.MEASUREMENT).values()
            times = tuple(column.time for column in columns if column.time is not None)
            if len(times) < len(columns) or not columns:
                times = spaced(1, 1, len(columns) or 5)
            self.form.add_times(times, columns_exist=bool(columns))
        self.form.add_names(sheet)
        self.body.addWidget(plain_label(advice))
        self.body.addWidget(self.form)
        self.body.addStretch()
        self.form.changed.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        if self._sheet.is_long:
            return self.form.named(self._sheet)
        return self.form.named(with_schedule(self._sheet, self.form.times()))
