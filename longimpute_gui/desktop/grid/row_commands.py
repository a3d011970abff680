"""Commands on the selected rows."""

from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.editing import rows
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, rows_of


class RowCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = self.action
        self.insert = action("&Insert rows above", self.insert_rows)
        self.remove = action("&Remove rows", self.remove_rows)
        self.up = action("Move rows &up", lambda: self._move(-1), "Alt+Up")
        self.down = action("Move rows do&wn", lambda: self._move(1), "Alt+Down")
        self.leave_out = action("Lea&ve out of analyses", self._toggle_left_out, "Ctrl+L")
        self.leave_out.setCheckable(True)
        self.leave_out.setStatusTip("Keep these subjects in the sheet, but do not analyse them")

    def refresh(self) -> None:
        chosen, (block, *others) = self._chosen(), self.view.blocks()
        for action in (self.remove, self.leave_out):
            action.setEnabled(len(chosen) > 0)
        self.leave_out.setChecked(len(chosen) > 0 and bool(self.sheet.excluded[chosen].all()))
        self.up.setEnabled(not others and 0 < block.rows.start < self.sheet.row_count)
        self.down.setEnabled(not others and block.rows.stop < self.sheet.row_count)

    def insert_rows(self) -> None:
        span = self.view.blocks()[-1].rows
        label = f"Insert {counted(len(span), 'row')}"
        self.apply(label, rows.insert_rows(self.sheet, span.start, len(span)))

    def remove_rows(self) -> None:
        chosen = self._chosen()
        label = f"Remove {counted(len(chosen), 'row')}"
        if self.apply(label, rows.remove_rows(self.sheet, chosen)):
            self.view.go_to(int(chosen[0]), self.view.cursor_place[1])

    def _chosen(self) -> Ints:
        return rows_of(self.sheet, self.view.blocks())

    def _move(self, step: int) -> None:
        block, (row, column) = self.view.blocks()[-1], self.view.cursor_place
        span = block.within(self.sheet).rows
        if self.apply(f"Move {counted(len(span), 'row')}", rows.move_rows(self.sheet, span, step)):
            moved = Rectangle(range(span.start + step, span.stop + step), block.columns)
            self.view.select([moved], (row + step, column))
            self.view.reveal(row + step, None)

    def _toggle_left_out(self) -> None:
        chosen = self._chosen()
        left_out = not self.sheet.excluded[chosen].all()
        label = "Leave out of analyses" if left_out else "Take back into analyses"
        self.apply(label, rows.leave_out(self.sheet, chosen, left_out))
        self.refresh()
