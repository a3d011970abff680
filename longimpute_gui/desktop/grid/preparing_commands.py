"""Commands that lead from the raw numbers to the outcome and the rows that are analysed."""

from dataclasses import replace
from functools import partial

from longimpute_gui.desktop.common.actions import enable
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.choose_rows import ChooseRowsDialog, filterable
from longimpute_gui.desktop.dialogs.formula import FormulaDialog
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.sheet.blanks import blank_groups
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.calculating import (
    remove_outcome,
    subtract_blank,
    without_blank,
)
from longimpute_gui.engine.sheet.editing.lookup import unmatched
from longimpute_gui.engine.sheet.wells import plate_of

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_CHOICES = 400


class PreparingCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = partial(self.action, anywhere=True)
        self.calculate = action("Calculate an o&utcome…", partial(self._calculate, False))
        self.calculate.setStatusTip("Such as a tumour's volume from its length and width")
        self.change_formula = action("Change the &formula…", partial(self._calculate, True))
        self.remove_outcome = action("&Remove this outcome", self._remove_outcome)
        self.join = action("&Join a second table…", self._join)
        self.join.setStatusTip("Groups and covariates from a list by ID, or from a plate's map")
        self.paint = action("Pa&int the plate…", self._paint)
        self.paint.setStatusTip("Label the wells on a picture of the plate")
        self.blank = action("Blan&k…", self._choose_blank)
        self.blank.setStatusTip("Subtract a group's mean at each time, and leave it out")
        self.choose_rows = action("&Choose rows by value…", self._choose_rows, "Ctrl+Shift+F")
        self.choose_rows.setStatusTip("Analyse only one sex or one experiment, say")
        self.all_rows = action("Use all rows again", self._use_all_rows)

    def refresh(self) -> None:
        sheet = self.sheet
        has_values = sheet.row_count > 0 and bool(sheet.analysed)
        enable([self.calculate, self.join], has_values)
        self.change_formula.setEnabled(sheet.outcome.formula is not None)
        self.remove_outcome.setEnabled(has_values and len(sheet.outcomes()) > 1)
        self.paint.setEnabled(plate_of(sheet.labels(Role.ID)) is not None)
        self.blank.setEnabled(has_values and sheet.labels(Role.GROUP) is not None)
        self.choose_rows.setEnabled(has_values and bool(filterable(sheet)))
        self.all_rows.setEnabled(any(not each.is_spent for each in sheet.filters))

    def take_blank(self, label: str | None) -> None:
        """With None, there is no blank."""
        if label is None:
            self.apply("Compare the blank as a group", without_blank(self.sheet))
        else:
            self.apply("Subtract the blank", subtract_blank(self.sheet, label))

    def _calculate(self, changes: bool) -> None:
        old = self.sheet.outcome if changes else None
        label = "Change the formula" if changes else "Calculate an outcome"
        self.apply_dialog(label, FormulaDialog(self.sheet, old, self.view))

    def _remove_outcome(self) -> None:
        self.apply("Remove the outcome", remove_outcome(self.sheet, self.sheet.outcome))

    def _join(self) -> None:
        from longimpute_gui.desktop.dialogs.join import JoinDialog

        books = [path for path in self.model.document.files if path.suffix.lower() in _WORKBOOKS]
        self._apply_join("Join a table", JoinDialog(self.sheet, next(iter(books), None), self.view))

    def _paint(self) -> None:
        from longimpute_gui.desktop.dialogs.plate import PlateDialog

        self._apply_join("Paint the plate", PlateDialog(self.sheet, self.view))

    def _apply_join(self, label: str, dialog: SheetDialog) -> None:
        if dialog.run() and self.apply(label, dialog.sheet()):
            self.noticed.emit(unmatched(self.sheet, self.sheet.joins[-1]))

    def _choose_blank(self) -> None:
        groups = self.sheet.labels(Role.GROUP)
        assert groups is not None
        names = list(dict.fromkeys([*blank_groups(self.sheet), *groups.levels()]))[:_MOST_CHOICES]
        chosen = ChoiceDialog(
            "Blank",
            "editing#blanks",
            "Which group is the blank? Its mean at each time is subtracted, and it is left out.",
            [*names, "None: compare every group, and subtract nothing"],
            self.view,
        ).chosen()
        if chosen is not None:
            self.take_blank(names[chosen] if chosen < len(names) else None)

    def _choose_rows(self) -> None:
        dialog = ChooseRowsDialog(self.sheet, self.view.cursor_place[1], self.view)
        self.apply_dialog("Choose rows", dialog)

    def _use_all_rows(self) -> None:
        spent = tuple(each for each in self.sheet.filters if each.is_spent)
        self.apply("Use all rows", replace(self.sheet, filters=spent))
