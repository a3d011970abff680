"""What a newer file would change, and the questions that it leaves open."""

from functools import partial

from PySide6.QtWidgets import (
    QGroupBox,
    QHBoxLayout,
    QRadioButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.common.widgets import fit_screen, plain_label
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.file_question import FileQuestion
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.preparing_options import CLASHES, UPDATE_AS
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.editing.update.changes import MOST_LISTED, Difference
from longimpute_gui.engine.sheet.editing.update.merging import Update
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.newer import Newer
from longimpute_gui.files.read.plan import ReadFrom
from longimpute_gui.files.read.questions import Ambiguity, Answer

_HELP = "files#updating-from-a-newer-file"


class UpdateDialog(Dialog):
    """OK leaves the result in `merged` and `source`. A file that does not fit raises."""

    def __init__(
        self, name: str, sheet: Sheet, newer: Newer, answers: Settings, parent: QWidget
    ) -> None:
        self._work = partial(newer.brought_into, sheet)
        self._answers = answers
        self.merged, self.source = self._compared(parent)
        super().__init__(f"Update from “{name}”", _HELP, parent)
        self.ok_button.setText("&Update")
        self.summary = plain_label()
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("The cells that differ")
        self.table.setHeaderLabels(["", "Subject", "Column", "In the sheet", "In the file"])
        self.body.addWidget(self.summary)
        self.body.addWidget(self.table, stretch=1)
        self.choices: dict[str, QRadioButton] = {}
        self._rows = {option: self._add_choices(option) for option in (UPDATE_AS, CLASHES)}
        fit_screen(self, 760, 520)
        self._show()

    def _add_choices(self, option: Option[str | None]) -> QWidget:
        box = QGroupBox(option.label)
        row = QHBoxLayout(box)
        for value, label in option.choices:
            button = self.choices[value] = QRadioButton(label)
            button.clicked.connect(partial(self._choose, option, value))
            row.addWidget(button)
        self.body.addWidget(box)
        return box

    def _compared(self, parent: QWidget) -> tuple[Update, ReadFrom]:
        found = run_blocking(parent, "Comparing…", lambda _: self._work(self._answers))
        assert found is not None  # it does not look for Cancel
        return found

    def _choose(self, option: Option[str | None], value: str) -> None:
        self._answers = self._answers.with_value(option, value)
        try:
            self.merged, self.source = self._compared(self)
        except DataProblem as problem:
            self.set_problem(str(problem))
        else:
            self._show()

    def _show(self) -> None:
        changes, questions = self.merged.changes, self.merged.questions
        lines = changes.sentences()
        if max(changes.counts.values(), default=0) > MOST_LISTED:
            lines.append(f"The first {MOST_LISTED} cells of each kind are listed.")
        self.summary.setText("\n".join(lines))
        self.table.clear()
        self.table.addTopLevelItems(
            [QTreeWidgetItem(list(map(str, c))) for own in changes.cells.values() for c in own]
        )
        for column in range(self.table.columnCount()):
            self.table.setColumnWidth(column, 110 if column != 2 else 200)
        is_whole = self.merged.is_whole
        if is_whole is not None and not any(
            q.replies[0].option == UPDATE_AS.name for q in questions
        ):
            self.choices["whole" if is_whole else "additions"].setChecked(True)
        self._rows[UPDATE_AS].setVisible(is_whole is not None)
        self._rows[CLASHES].setVisible(bool(changes.counts[Difference.CLASH]))
        self.set_problem(questions[0].cause if questions else "")


def ask_about_file(name: str, problem: DataProblem, parent: QWidget) -> Answer | None:
    """A question that the earlier file did not raise."""
    if not isinstance(problem, Ambiguity):  # the times of new occasions
        answers = [Answer(reply.text, {TIMES: reply.value}) for reply in problem.replies]
        problem = Ambiguity(problem.cause, answers, problem.remedy)
    dialog, question = Dialog(f"Update from “{name}”", _HELP, parent), FileQuestion()
    given: list[Answer] = []
    dialog.ok_button.hide()
    dialog.body.addWidget(question)
    question.ask(problem, ())
    question.answered.connect(given.append)
    question.answered.connect(dialog.accept)
    question.problem.connect(dialog.set_problem)
    return given[0] if dialog.run() else None
