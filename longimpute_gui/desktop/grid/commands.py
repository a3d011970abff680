"""What the grid's commands have in common."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction

from longimpute_gui.desktop.common.actions import new_action
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.sheet import Sheet


class GridCommands(QObject):
    noticed = Signal(str)  # something that the user should know about what was just done

    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        self.view = view
        self.model = view.sheet_model
        self._work: dict[QObject, Callable[[], object]] = {}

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
        self._work[action] = work
        action.triggered.connect(self._perform)
        self.view.addAction(action)
        return action

    def apply(self, label: str, edit: Callable[[Sheet], Sheet]) -> bool:
        return self.model.apply(label, edit, Cell(*self.view.cursor_place))

    def apply_dialog(self, label: str, dialog: SheetDialog) -> None:
        if dialog.run():
            self.apply(label, lambda _: dialog.sheet())

    def _perform(self) -> None:
        work = self._work[self.sender()]
        self.view.delegate.finish()
        try:
            work()
        except DataProblem as problem:
            self.model.problem.emit(problem)
