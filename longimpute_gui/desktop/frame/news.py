"""Messages about files and problems, in bars above the sheet."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from longimpute_gui.desktop.common.message_bar import Handlers, MessageBar
from longimpute_gui.desktop.common.messages import OFFER_TEXTS
from longimpute_gui.desktop.common.widgets import open_outside
from longimpute_gui.desktop.dialogs.preview import summary
from longimpute_gui.desktop.grid.panel import GridPanel
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.opening import Opening
from longimpute_gui.desktop.work.saving import Saving
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.report.blocks import Command, Notice
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.deaths import possible_death_words
from longimpute_gui.engine.sheet.wells import plate_of
from longimpute_gui.files.read.result import Reading


class News(QWidget):
    def __init__(
        self, document: Document, opening: Opening, saving: Saving, grid: GridPanel
    ) -> None:
        super().__init__()
        self._document = document
        self._opening = opening
        self._saving = saving
        self._grid = grid
        self._reading: Reading | None = None
        self._said = ""  # of that reading
        self._notices: Sequence[Notice] = ()
        self.file_bar = MessageBar("News of the file")
        self.problem_bar = MessageBar("Problem")
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 0, 4, 0)
        column.setSpacing(2)
        column.addWidget(self.file_bar)
        column.addWidget(self.problem_bar)
        opening.data_read.connect(self._show_reading)
        saving.exported.connect(self.show_written)
        document.source_changed.connect(self.file_bar.dismiss)
        document.sheet_changed.connect(self.problem_bar.dismiss)
        grid.settled.connect(self._drop_mended)

    def show_problem(self, problem: DataProblem, replies: Handlers | None = None) -> None:
        handlers = dict(replies or {})
        if (offer := problem.offer) is not None:
            handlers[OFFER_TEXTS[offer]] = partial(self._take, offer)
        # Moving the cursor would cut short what is being typed.
        if problem.cells and self._grid.view.delegate.editor is None:
            self._grid.select_cells(problem.cells)  # first, since another tab dismisses the bar
        self.problem_bar.announce([str(problem)], handlers, warning=True)

    def clear_for_analysis(self) -> None:
        """Dismisses the messages. A warning about the file stays while the sheet is unedited."""
        self.problem_bar.dismiss()
        reading = self._document.source.reading
        is_unedited = reading is not None and reading.sheet is self._document.sheet
        if not (self.file_bar.warning and is_unedited):
            self.file_bar.dismiss()

    def show_written(self, path: Path, run: Run | None = None) -> None:
        """Says that a file was saved. If it is the report of `run`, offers to save the project."""
        lines = [f"Saved “{path.name}”."]
        handlers: dict[str, Callable[[], object]] = {
            "Open it": partial(open_outside, path),
            "Show the folder": partial(open_outside, path.parent),
        }
        name = self._document.source.project_name
        if run is not None and self._needs_saving(run):
            lines[0] += f" To repeat the analysis later, save the project as “{name}” too."
            handlers["Save the project"] = self._saving.save
        self.file_bar.announce(lines, handlers)

    def show_update(self, lines: Sequence[str], repeat_runs: Callable[[], object]) -> None:
        handlers = {"Update all runs": repeat_runs} if self._document.project.runs else {}
        self.file_bar.announce(lines, handlers)

    def offer_figure(self, save: Callable[[], object]) -> None:
        self.file_bar.offer("Save the figure too", save)

    def show_recovery_failure(self, problem: DataProblem) -> None:
        """Shows the problem in the file's bar, where an edit does not dismiss it."""
        self.file_bar.announce([str(problem)], {"Save": self._saving.save}, warning=True)

    def _needs_saving(self, run: Run) -> bool:
        has_command = any(isinstance(block, Command) for block in run.report.blocks)
        return not (has_command or self._document.undo_stack.isClean())

    def _show_reading(self, reading: Reading) -> None:
        self._reading = reading
        self._announce(reading, reading.notices)

    def _drop_mended(self) -> None:
        """While the bar shows the reading's notices, it shows those that still hold."""
        reading = self._reading
        if reading is None or reading is not self._document.source.reading:
            self._reading = None
        elif self._said == self.file_bar.text():
            from longimpute_gui.files.read.current_notices import current_notices

            notices = current_notices(reading, self._document.sheet, same_study=True)
            if notices != list(self._notices):
                self._announce(reading, notices)

    def _announce(self, reading: Reading, notices: Sequence[Notice]) -> None:
        sheet, self._notices = self._document.sheet, notices
        notices = sorted(notices, key=lambda notice: not notice.warning)
        handlers: dict[str, Callable[[], object]] = {}
        if cells := tuple(cell for notice in notices for cell in notice.cells):
            handlers["Show the cells"] = partial(self._grid.select_cells, cells)
        if possible_death_words(sheet):
            handlers["Mark as deaths…"] = self._grid.whole.deaths.trigger
        if sheet.labels(Role.GROUP) is None and plate_of(sheet.labels(Role.ID)) is not None:
            handlers["Join the plate map…"] = self._grid.preparing.join.trigger
        handlers["Correct…"] = self._opening.correct
        lines = [f"Read {summary(reading.sheet)}", *(notice.text for notice in notices)]
        self.file_bar.announce(lines, handlers, any(notice.warning for notice in notices))
        self._said = self.file_bar.text()

    def _take(self, offer: Offer) -> None:
        self.problem_bar.dismiss()
        self._grid.offer(offer)
