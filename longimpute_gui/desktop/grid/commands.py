"""What the grid's commands have in common."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction

from longimpute_gui.desktop.common.actions import new_action
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.outcomes import pick_variable, with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet


class GridCommands(QObject):
    noticed = Signal(str)  # something that the user should know about what was just done

    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        self.view = view
        self.model = view.sheet_model

    @property
    def sheet(self) -> Sheet:
        return self.model.sheet

    def action(
        self,
        text: str,
        work: Callable[[], object],
        *keys: str,
        symbol: str = "",
        anywhere: bool = False,
    ) -> QAction:
        """Adds an action. Its keys work only in the grid, unless `anywhere`."""
        action = new_action(self, text, *keys, symbol=symbol)
        if not anywhere:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        action.triggered.connect(lambda: self.perform(work))
        self.view.addAction(action)
        return action

    def apply(self, label: str, sheet: Sheet) -> bool:
        """Makes `sheet` one undo step. False if that changed nothing."""
        return self.model.document.edit(label, sheet, self.view.cursor_place)

    def apply_dialog(self, label: str, dialog: SheetDialog) -> None:
        if dialog.run():
            self.apply(label, dialog.sheet())

    def outcome_at(self, index: int) -> Sheet:
        """The sheet with this column's outcome as the analysed one, if it belongs to one."""
        sheet = self.sheet
        own = (outcome for outcome, places in sheet.outcomes().items() if index in places)
        return pick_variable(sheet, next(own, sheet.outcome)) if sheet.analysed else sheet

    def apply_to_outcome(self, label: str, picked: Sheet, dialog: SheetDialog) -> None:
        """Like `apply_dialog`, for a dialog on a sheet from `outcome_at`."""
        if dialog.run() and (changed := dialog.sheet()) is not picked:
            self.apply(label, with_outcome(changed, self.sheet.outcome.key))

    def perform(self, work: Callable[[], object]) -> None:
        """Ends any typing and does the work. A refusal becomes the model's `problem`."""
        self.view.delegate.finish()
        try:
            work()
        except DataProblem as problem:
            self.model.problem.emit(problem)
