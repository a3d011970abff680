"""Commands on the sheet as a whole."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.schedule import ScheduleDialog
from longimpute_gui.desktop.dialogs.visits import VisitsDialog
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.sheet.editing.columns import pick_variable
from longimpute_gui.engine.sheet.sheet import NumberColumn, Role, Sheet
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.stamps import stamp

_DECIMALS = (None, 0, 1, 2, 3, 4, 5, 6)


class SheetCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = partial(self.action, anywhere=True)
        self.schedule = action("&Time schedule…", self._schedule, "Ctrl+T", symbol="schedule")
        self.schedule.setStatusTip("Set the times of the columns, and the units")
        self.visits = action("Group into &planned visits…", self._visits)
        self.variable = action("Measured varia&ble…", self._variable)
        self.decimals_menu = QMenu("D&ecimals shown", view)
        self.decimals: dict[int | None, QAction] = {}
        exclusive = QActionGroup(self)
        for places in _DECIMALS:
            text = "&Automatic" if places is None else f"&{places}\t{12.3456789:.{places}f}"
            self.decimals[places] = action(text, partial(self._show_decimals, places))
            self.decimals[places].setCheckable(True)
            self.decimals_menu.addAction(exclusive.addAction(self.decimals[places]))

    def refresh(self) -> None:
        self.visits.setEnabled(self.sheet.is_long)
        spare = self.sheet.numbers_with(Role.IGNORED)
        self.variable.setEnabled(bool(spare) and len(measured_variables(self.sheet)) > 1)
        self.decimals.get(self.model.decimals, self.decimals[None]).setChecked(True)

    def _schedule(self) -> None:
        self.apply_dialog("Time schedule", ScheduleDialog(self.sheet, self.view))

    def _visits(self) -> None:
        self.apply_dialog("Group into planned visits", VisitsDialog(self.sheet, self.view))

    def _variable(self) -> None:
        variables = measured_variables(self.sheet)
        analysed = [self.sheet.columns[indexes[0]].role.numeric for indexes in variables.values()]
        chosen = ChoiceDialog(
            "Measured variable",
            "editing#columns-and-their-roles",
            "Which variable do you want to analyse? The others stay in the sheet.",
            list(variables),
            self.view,
            analysed.index(True) if any(analysed) else 0,
        ).chosen()
        if chosen is not None:
            name = list(variables)[chosen]
            self.apply(
                "Choose the variable", lambda sheet: pick_variable(sheet, name, variables[name])
            )

    def _show_decimals(self, places: int | None) -> None:
        document = self.model.document
        if places != document.project.decimals:
            document.change("Decimals shown", replace(document.project, decimals=places))


def measured_variables(sheet: Sheet) -> dict[str, list[int]]:
    """Each variable's columns: 'weight_6' and 'Weight at week 12' measure the same thing."""
    variables: dict[str, list[int]] = {}
    spellings: dict[str, str] = {}
    for index, column in enumerate(sheet.columns):
        if not isinstance(column, NumberColumn) or column.role is Role.TIME:
            continue
        if sheet.is_long:
            repeated = column.name in variables
            variables[f"{column.name} (column {index + 1})" if repeated else column.name] = [index]
        elif column.time is not None:
            named = None if is_date(column.name) else stamp(column.name)
            name = (named and named.variable) or "Measurement"
            variables.setdefault(spellings.setdefault(name.casefold(), name), []).append(index)
    return variables
