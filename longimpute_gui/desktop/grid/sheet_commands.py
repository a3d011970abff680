"""Commands on the sheet as a whole."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from longimpute_gui.desktop.dialogs.censoring import CensoringDialog
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.group_order import GroupOrderDialog
from longimpute_gui.desktop.dialogs.paths import ask_open_path
from longimpute_gui.desktop.dialogs.schedule import ScheduleDialog
from longimpute_gui.desktop.dialogs.visits import VisitsDialog
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing import restructuring
from longimpute_gui.engine.sheet.editing.deaths import mark_dead, possible_death_words
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.files.read.adding import title_of, with_outcomes_of
from longimpute_gui.files.read.meanings.time_scale import header_times
from longimpute_gui.files.read.reading import DATA_SUFFIXES

_DECIMALS = (None, 0, 1, 2, 3, 4, 5, 6)


class SheetCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = partial(self.action, anywhere=True)
        self.schedule = action("&Time schedule…", self._schedule, "Ctrl+T", symbol="schedule")
        self.schedule.setStatusTip("Set the times of the columns, and the units")
        self.schedule.setWhatsThis("Name what was measured, its unit and the unit of time.")
        self.visits = action("Group into &planned visits…", self._visits)
        self.add_outcome = action("Add outcome&s from a file…", self._add_outcome)
        self.add_outcome.setStatusTip("Another measurement of these subjects, matched by their IDs")
        self.group_order = action("&Order of the groups…", self._order_groups)
        self.turn = action("T&urn rows into columns", self._turn)
        self.turn.setStatusTip("For a table whose times run down, with a column per subject")
        self.carry_down = action("&Carry down", self._carry_down)
        self.carry_down.setStatusTip("Give each empty cell of these columns the label above it")
        self.as_headers = action("Use this row as &headers", self._use_as_headers)
        self.deaths = action("Mark &words for death…", self._mark_deaths)
        self.deaths.setStatusTip("Fill nothing from a cell such as “found dead” on")
        self.censor = action("Values be&yond a limit…", self._censor)
        self.censor.setStatusTip(
            "Treat values at a limit of detection, or at a cut-off, as censored"
        )
        self.decimals_menu = QMenu("D&ecimals shown", view)
        self.decimals: dict[int | None, QAction] = {}
        exclusive = QActionGroup(self)
        for places in _DECIMALS:
            text = "&Automatic" if places is None else f"&{places}\t{12.3456789:.{places}f}"
            self.decimals[places] = action(text, partial(self._show_decimals, places))
            self.decimals[places].setCheckable(True)
            self.decimals_menu.addAction(exclusive.addAction(self.decimals[places]))

    def refresh(self) -> None:
        for action in (
            self.turn,
            self.carry_down,
            self.as_headers,
            self.deaths,
            self.add_outcome,
            self.censor,
        ):
            action.setEnabled(self.sheet.row_count > 0)
        self.visits.setEnabled(self.sheet.is_long)
        self.group_order.setEnabled(self.sheet.labels(Role.GROUP) is not None)
        self.decimals.get(self.model.decimals, self.decimals[None]).setChecked(True)

    def _schedule(self) -> None:
        self.apply_dialog("Time schedule", ScheduleDialog(self.sheet, self.view))

    def _visits(self) -> None:
        self.apply_dialog("Group into planned visits", VisitsDialog(self.sheet, self.view))

    def _add_outcome(self) -> None:
        from longimpute_gui.desktop.dialogs.asking import read_further

        if (path := ask_open_path(self.view, "Add an outcome", DATA_SUFFIXES)) is None:
            return
        if (reading := read_further(path, self.view)) is None:
            return
        known = outcome_names(self.sheet)
        sheet, notices = with_outcomes_of(self.sheet, reading, title_of(reading, path))
        if self.apply("Add an outcome", sheet):
            added = listed([f"“{name}”" for name in outcome_names(sheet) if name not in known])
            said = f"Added {added}. Each outcome has a tab under the sheet."
            self.noticed.emit(" ".join([said, *(notice.text for notice in notices)]))

    def _turn(self) -> None:
        if self.apply("Turn", restructuring.turn(self.sheet, header_times)):
            self.view.forget_widths()
            self.view.go_to(0, 1)
            self._notify_if_untimed()

    def _carry_down(self) -> None:
        if not self.apply("Carry down", restructuring.carry_down(self.sheet, self.view.blocks())):
            self.noticed.emit("No empty cell stands below a label here.")

    def _use_as_headers(self) -> None:
        row = min(self.view.cursor_place[0], self.sheet.row_count - 1)
        sheet = restructuring.row_as_headers(self.sheet, row, header_times)
        if self.apply("Use the row as headers", sheet):
            self._notify_if_untimed(
                "The rows above it are left out of analyses." if row > 0 else ""
            )

    def _notify_if_untimed(self, notice: str = "") -> None:
        if any(c.time is None for c in self.sheet.numbers_with(Role.MEASUREMENT).values()):
            notice += " The headers give no times. Set them with Data ▸ Time schedule."
        self.noticed.emit(notice.strip())

    def _mark_deaths(self) -> None:
        if not (words := possible_death_words(self.sheet)):
            self.noticed.emit("No subject's values end with a word, such as “found dead”.")
            return
        ways = [words, *([word] for word in words if len(words) > 1)]
        chosen = ChoiceDialog(
            "Words for death",
            "files#words-for-death",
            "Which words mean that the subject died? Those cells and the subject's later ones "
            "stay empty in all of its outcomes, and are never filled.",
            [listed([f"“{word}”" for word in way]) for way in ways],
            self.view,
        ).chosen()
        if chosen is not None:
            self.apply("Mark words for death", mark_dead(self.sheet, ways[chosen]))

    def _censor(self) -> None:
        sheet = self.outcome_at(self.view.cursor_place[1])
        self.apply_to_outcome("Treat values as censored", sheet, CensoringDialog(sheet, self.view))

    def _order_groups(self) -> None:
        self.apply_dialog("Order the groups", GroupOrderDialog(self.sheet, self.view))

    def _show_decimals(self, places: int | None) -> None:
        document = self.model.document
        if places != document.project.decimals:
            document.change("Decimals shown", replace(document.project, decimals=places))
