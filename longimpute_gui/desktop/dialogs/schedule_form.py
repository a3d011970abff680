"""The fields for a schedule of times, and for the names and units that title a graph's axes."""

from collections.abc import Sequence
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QRadioButton, QWidget

from longimpute_gui.desktop.common.widgets import plain_label, tooltip
from longimpute_gui.desktop.dialogs.fields import Field, field_for
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.editing.layout import rounded_time
from longimpute_gui.engine.sheet.editing.schedule import (
    require_distinct,
    spaced,
    with_names_and_units,
)
from longimpute_gui.engine.sheet.sheet import MAX_TIMES, Sheet

T = TypeVar("T")

_COUNT = Option(
    "count", Kind.INTEGER, "Number of times", "One column each.", 0, minimum=1, maximum=MAX_TIMES
)
_START = Option("start", Kind.NUMBER, "First time", "It may be zero or negative.", 1.0)
_INTERVAL = Option("interval", Kind.NUMBER, "Interval", "It may be a fraction, such as 0.5.", 1.0)
_LIST = Option[tuple[float, ...]](
    "times",
    Kind.NUMBERS,
    "List of times",
    "With commas or spaces between them. With decimal commas, use spaces or semicolons.",
    (),
    unset="such as -1, 0, 2.5, 6",
)


class FieldRows(QWidget):
    """Rows of labelled fields, each declared as an option."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._fields: dict[str, Field] = {}

    def add(self, option: Option[T], value: T) -> QWidget:
        field = self._fields[option.name] = field_for(option)
        field.set_value(value)
        field.changed.connect(self.changed)
        field.widget.setAccessibleName(option.label)
        field.widget.setToolTip(tooltip(option.help))
        self.rows.addRow(option.label, field.widget)
        return field.widget

    def value(self, option: Option[T]) -> T:
        return option.checked(self._fields[option.name].value())


class ScheduleForm(FieldRows):
    def add_times(self, times: Sequence[float], columns_exist: bool) -> None:
        """Adds the fields for the times.

        If `columns_exist`, a list must have one time per column.
        """
        self._columns_exist = columns_exist
        self.equal = QRadioButton("&Equal spacing")
        self.listed = QRadioButton("A &list of times")
        modes = QHBoxLayout()
        for button in (self.equal, self.listed):
            modes.addWidget(button)
        modes.addStretch()
        self.rows.addRow(TIMES.label, modes)
        interval = rounded_time(times[1] - times[0]) if len(times) > 1 else 1.0
        self.count = self.add(_COUNT, len(times))
        self.start = self.add(_START, times[0])
        self.interval = self.add(_INTERVAL, interval)
        self.list = self.add(_LIST, tuple(times))
        self.preview = plain_label()
        self.preview.setAccessibleName("The times")
        self.rows.addRow("", self.preview)
        regular = spaced(times[0], interval, len(times)) == tuple(times)
        (self.equal if regular else self.listed).setChecked(True)
        self.equal.toggled.connect(self._show_mode)
        self._show_mode()

    def add_names(self, sheet: Sheet) -> None:
        self.time_unit = self._line("Time &unit", sheet.time_unit, "such as weeks")
        self.value_name = self._line("What was &measured", sheet.value_name, "such as Weight")
        self.value_unit = self._line("&Its unit", sheet.value_unit, "such as g")

    def times(self) -> tuple[float, ...]:
        """The times as typed, which the preview then shows. Raises DataProblem."""
        self.preview.setText(" ")
        if self.equal.isChecked():
            times = spaced(self.value(_START), self.value(_INTERVAL), self.value(_COUNT))
        else:
            times = self.value(_LIST)
        if not times:
            raise DataProblem("There are no times yet.", "Give at least one.")
        shown = list(map(exact, times))
        shown = shown if len(shown) <= 12 else [*shown[:9], "…", shown[-1]]
        self.preview.setText(f"{counted(len(times), 'time')}:  {'  ·  '.join(shown)}")
        require_distinct(times)
        if self._columns_exist and len(times) != (count := self.value(_COUNT)):
            raise DataProblem(
                f"The list has {counted(len(times), 'time')} for {counted(count, 'column')}.",
                "Give one time per column, or change the number of times.",
            )
        return times

    def named(self, sheet: Sheet) -> Sheet:
        lines = (self.time_unit, self.value_name, self.value_unit)
        return with_names_and_units(sheet, *(line.text().strip() for line in lines))

    def _line(self, label: str, text: str, example: str) -> QLineEdit:
        line = QLineEdit(text)
        line.setPlaceholderText(example)
        line.setAccessibleName(label.replace("&", ""))
        self.rows.addRow(label, line)
        return line

    def _show_mode(self) -> None:
        equal = self.equal.isChecked()
        self.rows.setRowVisible(self.count, equal or self._columns_exist)
        self.rows.setRowVisible(self.start, equal)
        self.rows.setRowVisible(self.interval, equal)
        self.rows.setRowVisible(self.list, not equal)
        self.changed.emit()
