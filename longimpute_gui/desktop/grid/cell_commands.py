"""Commands on the selected cells."""

from collections.abc import Collection

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from longimpute_gui.desktop.dialogs.censoring import LimitWordsDialog
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.grid.clipboard import copied, pasted
from longimpute_gui.desktop.grid.commands import GridCommands
from longimpute_gui.desktop.grid.pasting import paste
from longimpute_gui.desktop.grid.view import SheetView
from longimpute_gui.engine.common.progress import Cancelled
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.editing import entries
from longimpute_gui.engine.sheet.editing.marks import Mark
from longimpute_gui.engine.sheet.editing.search import next_place
from longimpute_gui.engine.sheet.validation import limit_words
from longimpute_gui.files.read.questions import Ambiguity, Answer

_LEAVE_OUT, _PUT_BACK = "Leave this value out", "Put the value back"


class CellCommands(GridCommands):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        action = self.action
        self.cut = action("Cu&t", self._cut, "Ctrl+X", "Shift+Del", symbol="cut")
        self.copy = action("&Copy", self._copy, "Ctrl+C", "Ctrl+Ins", symbol="copy")
        self.copy_headed = action("Copy with &headers", lambda: self._copy(True), "Ctrl+Shift+C")
        self.paste = action("&Paste", self._paste, "Ctrl+V", "Shift+Ins", symbol="paste")
        self.paste_headed = action("Paste &with headers", lambda: self._paste(True), "Ctrl+Shift+V")
        self.clear = action("C&lear", lambda: self._enter_everywhere(""), "Del")
        self.fill_down = action("Fill &down", self._fill_down, "Ctrl+D")
        self.select_all = action("Select &all", view.selectAll, "Ctrl+A")
        self.next_missing = action(
            "G&o to next missing value", self._next_missing, "Ctrl+J", anywhere=True
        )
        self.not_to_fill = action("&Not to be filled", self._toggle_not_to_fill, "Ctrl+K")
        self.not_to_fill.setCheckable(True)
        self.not_to_fill.setStatusTip("Keep these cells empty, as after an animal has died")
        self.leave_out = action(_LEAVE_OUT, self._toggle_left_out, "Ctrl+Shift+L")
        self.leave_out.setStatusTip("Keep the number in the sheet, and analyse it as missing")
        self.clear_fill = action("Clear &filled values", self._clear_fill, anywhere=True)
        # Queued, since the cell's editor must have closed before a dialog opens.
        self.model.typed.connect(self._ask_for_limits, Qt.ConnectionType.QueuedConnection)
        view.delegate.entered_everywhere.connect(
            lambda text: self.perform(lambda: self._enter_everywhere(text))
        )

    def refresh(self) -> None:
        missing = entries.missing_states(self.sheet, self.view.blocks())
        self.not_to_fill.setEnabled(bool(missing))
        self.not_to_fill.setChecked(missing == {State.NOT_TO_FILL})
        values = entries.value_states(self.sheet, self.view.blocks())
        self.leave_out.setEnabled(bool(values))
        self.leave_out.setText(_PUT_BACK if values == {State.LEFT_OUT} else _LEAVE_OUT)
        self.clear_fill.setEnabled(self.sheet.fill is not None)

    def go_to_next(self, mark: Mark) -> bool:
        marks, (row, column) = self.model.marks, self.view.cursor_place
        after = row, len(self.sheet.columns) if mark is Mark.LEFT_OUT else column
        place = next_place(self.sheet, lambda index: marks.of_column(index) == mark.value, after)
        if place is not None:
            self.view.go_to(*place)
            self.view.setFocus()
        return place is not None

    def _next_missing(self) -> None:
        if not self.go_to_next(Mark.MISSING) and not self.go_to_next(Mark.FILLED):
            self.noticed.emit("There are no missing values to fill.")

    def _copy(self, headers: bool = False) -> None:
        QGuiApplication.clipboard().setMimeData(copied(self.sheet, self.view.blocks(), headers))

    def _cut(self) -> None:
        self._copy()
        self.apply("Cut", entries.enter_everywhere(self.sheet, self.view.blocks(), ""))

    def _paste(self, headed: bool = False) -> None:
        data = QGuiApplication.clipboard().mimeData()
        if data is None or not (source := pasted(data)).table:
            self.noticed.emit("There are no cells on the clipboard. Copy some first.")
            return
        try:
            outcome = paste(self.sheet, self.view.blocks(), source, headed, self._ask)
        except Cancelled:
            return
        self.apply("Paste", outcome.sheet)
        self.view.select(outcome.blocks)
        self.view.reveal(*self.view.cursor_place)
        self._ask_for_limits(
            self.view.cursor_place[1], {cell for row in source.table for cell in row}
        )
        self.noticed.emit(" ".join(outcome.remarks))

    def _ask_for_limits(self, index: int, texts: Collection[str]) -> None:
        """Asks what is meant, if words such as ND are among the texts that were just entered."""
        words = limit_words(self.outcome_at(index))
        entered = {text.strip() for text in texts} if words else set()
        for side in (side for side in words if not entered.isdisjoint(words[side])):
            sheet = self.outcome_at(index)
            self.apply_to_outcome("Give the limit", sheet, LimitWordsDialog(sheet, side, self.view))

    def _ask(self, ambiguity: Ambiguity) -> Answer | None:
        question = f"{ambiguity.cause} Which is right?"
        labels = [answer.text for answer in ambiguity.answers]
        page = "editing#copying-and-pasting"
        chosen = ChoiceDialog("Paste", page, question, labels, self.view).chosen()
        return None if chosen is None else ambiguity.answers[chosen]

    def _enter_everywhere(self, text: str) -> None:
        label = "Typing" if text else "Clear"
        self.apply(label, entries.enter_everywhere(self.sheet, self.view.blocks(), text))
        self._ask_for_limits(self.view.cursor_place[1], [text])

    def _fill_down(self) -> None:
        self.apply("Fill down", entries.fill_down(self.sheet, self.view.blocks()))

    def _toggle_not_to_fill(self) -> None:
        blocks = self.view.blocks()
        marked = entries.missing_states(self.sheet, blocks) != {State.NOT_TO_FILL}
        label = "Mark as not to be filled" if marked else "Allow filling"
        self.apply(label, entries.mark_not_to_fill(self.sheet, blocks, marked))
        self.refresh()

    def _toggle_left_out(self) -> None:
        blocks = self.view.blocks()
        left_out = entries.value_states(self.sheet, blocks) != {State.LEFT_OUT}
        label = "Leave values out" if left_out else "Put values back"
        self.apply(label, entries.leave_values_out(self.sheet, blocks, left_out))

    def _clear_fill(self) -> None:
        self.model.document.edit("Clear filled values", self.sheet.without_fill())
