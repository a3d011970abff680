"""A column's name, role and time."""

from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.column_roles import PURPOSES, Purpose, displaced, purpose_of
from longimpute_gui.desktop.dialogs.schedule_form import FieldRows
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.columns import rename, set_role, set_time
from longimpute_gui.engine.sheet.editing.layout import rounded_time
from longimpute_gui.engine.sheet.editing.ranges import set_range
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.limits import LOWER, UPPER
from longimpute_gui.files.read.meanings.time_scale import header_times

_TIME = Option[float | None](
    "time", Kind.NUMBER, "Time", "When this column was measured.", None, unset="no time"
)
_LOWEST, _HIGHEST = (
    replace(option, help=f"Of this outcome, at any time. {option.help}")
    for option in (LOWER, UPPER)
)


class ColumnDialog(SheetDialog):
    def __init__(self, sheet: Sheet, index: int, parent: QWidget | None = None) -> None:
        super().__init__("Column", "editing#columns-and-their-roles", parent)
        self._sheet = sheet
        self._index = index
        column = sheet.columns[index]
        self.form = FieldRows()
        self.name = QLineEdit(column.name)
        self.name.setAccessibleName("Name")
        self.name.selectAll()
        self.role = QComboBox()
        self.role.setAccessibleName("Role")
        self.role.addItems([purpose.name for purpose in PURPOSES])
        self.role.setCurrentText(purpose_of(column).name)
        self._meaning = plain_label()
        self.form.rows.addRow("&Name", self.name)
        self.form.rows.addRow("&Role", self.role)
        measured = set_role(sheet, index, Role.MEASUREMENT).columns[index]
        time = self.form.add(_TIME, measured.time if isinstance(measured, NumberColumn) else None)
        assert isinstance(time, QLineEdit)
        self.time = time
        outcome = sheet.variable_at(index)
        self.lowest = self.form.add(_LOWEST, outcome.minimum)
        self.highest = self.form.add(_HIGHEST, outcome.maximum)
        self._range = outcome.minimum, outcome.maximum
        self.body.addWidget(self.form)
        self.body.addWidget(self._meaning)
        self.body.addStretch()
        self._offered = self.time.text()
        self.name.textChanged.connect(self._follow_name)
        for signal in (self.form.changed, self.name.textChanged, self.role.currentIndexChanged):
            signal.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        sheet = self._purpose().given_to(self._sheet, self._index)
        if self._role() is Role.MEASUREMENT:
            sheet = set_time(sheet, self._index, self.form.value(_TIME))
        if self._is_outcome(sheet):
            declared = self.form.value(_LOWEST), self.form.value(_HIGHEST)
            if declared != self._range:
                sheet = set_range(sheet, sheet.variable_at(self._index), *declared)
        name = self.name.text().strip()
        if name == self._sheet.columns[self._index].name:
            return sheet  # a name that is just the time follows the time
        if not name:
            raise DataProblem("The column has no name.", "Type one.")
        renamed = rename(sheet, self._index, name)
        if renamed.columns[self._index].time != sheet.columns[self._index].time:
            raise DataProblem(
                f"A column named “{name}” cannot stand for the time {self.time.text()}.",
                "Give it that number as its time, or another name.",
            )
        return renamed

    def _is_outcome(self, sheet: Sheet) -> bool:
        return self._index in sheet.outcomes().get(sheet.variable_at(self._index), ())

    def _follow_name(self) -> None:
        """Updates the time from the name, until the user types a time."""
        if self.time.text() == self._offered and self._role() is Role.MEASUREMENT:
            sheet = set_role(self._sheet, self._index, Role.MEASUREMENT)
            time = _time_if_named(sheet, self._index, self.name.text().strip())
            self._offered = "" if time is None else exact(time)
            self.time.setText(self._offered)

    def _purpose(self) -> Purpose:
        return PURPOSES[self.role.currentIndex()]

    def _role(self) -> Role:
        return self._purpose().role

    def try_out(self) -> None:
        self.form.rows.setRowVisible(self.time, self._role() is Role.MEASUREMENT)
        after = self._purpose().given_to(self._sheet, self._index)
        for field in (self.lowest, self.highest):
            self.form.rows.setRowVisible(field, self._is_outcome(after))
        self._meaning.setText(
            f"{self._purpose().meaning} {displaced(self._sheet, after, [self._index])}"
        )
        self.sheet()


def _time_if_named(sheet: Sheet, index: int, name: str) -> float | None:
    """The column's time if it had this name. A name is parsed only if its present name parses."""
    column, (number, state) = sheet.columns[index], read_cell(name)
    if column.time is None or name == column.name:
        return column.time
    if state is State.OBSERVED:
        return number
    others = [c for c in sheet.numbers_with(Role.MEASUREMENT).values() if c is not column]
    # Among the others first, since dates and mixed units have their meaning only there.
    for company in (others, []):
        old, new = (header_times([c.name for c in company] + [n]) for n in (column.name, name))
        if old and new and old == [c.time for c in (*company, column)]:
            shifts = {
                rounded_time(before - after) for before, after in zip(old[:-1], new, strict=False)
            }
            if len(shifts) <= 1:
                return rounded_time(new[-1] + sum(shifts))
    return column.time
