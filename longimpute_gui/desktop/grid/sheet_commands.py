"""Commands on the sheet as a whole."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.group_order import GroupOrderDialog
from longimpute_gui.desktop.dialogs.schedule import ScheduleDialog
from longimpute_gui.desktop.dialogs.visits import VisitsDialog
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.sheet.editing.columns import pick_variable
from longimpute_gui.engine.sheet.sheet import Role

_DECIMALS = (None, 0, 1, 2, 3, 4, 5, 6)


class SheetCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = partial(self.action, anywhere=True)
        self.schedule = action("&Time schedule…", self._schedule, "Ctrl+T", symbol="schedule")
        self.schedule.setStatusTip("Set the times of the columns, and the units")
        self.visits = action("Group into &planned visits…", self._visits)
        self.variable = action("Measured varia&ble…", self._variable)
        self.group_order = action("&Order of the groups…", self._order_groups)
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
        self.variable.setEnabled(any(each != self.sheet.outcome for each in self.sheet.outcomes()))
        self.group_order.setEnabled(self.sheet.labels(Role.GROUP) is not None)
        self.decimals.get(self.model.decimals, self.decimals[None]).setChecked(True)

    def _schedule(self) -> None:
        self.apply_dialog("Time schedule", ScheduleDialog(self.sheet, self.view))

    def _visits(self) -> None:
        self.apply_dialog("Group into planned visits", VisitsDialog(self.sheet, self.view))

    def _variable(self) -> None:
        outcomes = list(self.sheet.outcomes())
        chosen = ChoiceDialog(
            "Measured variable",
            "editing#columns-and-their-roles",
            "Which variable do you want to analyse? The others stay in the sheet.",
            [(v.name or "Measurement") + (v.unit and f" ({v.unit})") for v in outcomes],
            self.view,
            outcomes.index(self.sheet.outcome) if self.sheet.outcome in outcomes else 0,
        ).chosen()
        if chosen is not None:
            self.apply("Choose the variable", lambda sheet: pick_variable(sheet, outcomes[chosen]))

    def _order_groups(self) -> None:
        self.apply_dialog("Order the groups", GroupOrderDialog(self.sheet, self.view))

    def _show_decimals(self, places: int | None) -> None:
        document = self.model.document
        if places != document.project.decimals:
            document.change("Decimals shown", replace(document.project, decimals=places))
