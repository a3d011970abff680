"""The import dialog: what was understood of a file, and the means to correct it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.message_bar import MessageBar
from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.common.tasks import Background, Worker, run_blocking
from longimpute_gui.desktop.common.widgets import fit_screen, heading, plain_label, scrolling
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.choice import ChoiceDialog
from longimpute_gui.desktop.dialogs.file_roles import FileRoles
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.preview import SheetPreview, summary
from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import read_cell, split_limit
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import State
from longimpute_gui.files.read import corrections as correcting
from longimpute_gui.files.read import read_options
from longimpute_gui.files.read.current_notices import without_hints
from longimpute_gui.files.read.formats.prism import is_prism
from longimpute_gui.files.read.formats.text import detect_encoding
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import (
    DESIGN_OPTIONS,
    READ_OPTIONS,
    Ambiguity,
    UnknownLimit,
)
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.read.result import Reading

_TYPING_PAUSE_MS = 250
_TEXT_OPTIONS = (read_options.SEPARATOR, read_options.WIDTHS)
_WORKBOOK_OPTIONS = (read_options.SHEET, read_options.HIDDEN, read_options.SHEETS_AS)
_COLUMN_OPTIONS = (read_options.ID_COLUMN, read_options.GROUP_COLUMN, read_options.TIME_COLUMN)


def _can_be_corrected(path: Path, problem: DataProblem, plan: FilePlan) -> bool:
    """Whether the import dialog can help. `plan` is that of the reading that failed."""
    named = any(option.named() in problem.remedy for option in READ_OPTIONS)
    return named or bool(plan.cells or _first_lines(path))


def read_asking(
    path: Path, corrections: Settings, window: QWidget, at_once: bool = False
) -> tuple[Reading, Settings] | None:
    """Reads a file, with the import dialog `at_once` or if needed. Also returns the corrections."""
    if not at_once:
        plan = FilePlan()
        try:
            work = _reader(path, corrections, plan)
            if (reading := run_blocking(window, f"Opening “{path.name}”…", work)) is None:
                return None
            if not reading.doubts:
                return reading, corrections
        except DataProblem as problem:
            if not _can_be_corrected(path, problem, plan):
                raise
    dialog = ImportDialog(path, corrections, window)
    if not dialog.run() or dialog.reading is None:
        return None
    if encoding := dialog.settings()[read_options.ENCODING]:
        preferences().setValue("encoding", encoding)
    return dialog.reading, dialog.settings()


def read_further(path: Path, window: QWidget) -> Reading | None:
    """Reads a file for an outcome to add. Asks which sheet, if a workbook has several."""
    plan, settings = FilePlan(), Settings()
    with suppress(DataProblem):  # it comes again, if it is of the sheet that is chosen
        if not run_blocking(window, f"Opening “{path.name}”…", _reader(path, settings, plan)):
            return None
    if len(names := plan.data_sheets) > 1:
        question = f"Which sheet of “{path.name}” holds the outcome?"
        dialog = ChoiceDialog(
            "Add an outcome", "editing#several-outcomes", question, names, window, 1
        )
        if (chosen := dialog.chosen()) is None:
            return None
        settings = settings.with_value(read_options.SHEET, names[chosen])
    found = read_asking(path, settings, window)
    return None if found is None else found[0]


class ImportDialog(Dialog):
    """Previews a file, with fields that show what was detected.

    OK leaves the result in `reading`.
    """

    def __init__(self, path: Path, corrections: Settings, parent: QWidget | None = None) -> None:
        super().__init__(f"Open “{path.name}”", "files#correcting-how-a-file-is-read", parent)
        self.reading: Reading | None = None
        self.answers: list[QPushButton] = []
        self._path = path
        self._plan = FilePlan()
        self._user_is_editing = False  # in the form or the cells, where the focus must stay
        self.form = OptionForm(READ_OPTIONS, corrections)
        self._design = corrections.only(DESIGN_OPTIONS)  # given by an answer; it has no field
        self.form.setContentsMargins(0, 0, 8, 0)
        unused = _WORKBOOK_OPTIONS if _first_lines(path) else _TEXT_OPTIONS
        self.form.show_only({option.name for option in READ_OPTIONS if option not in unused})
        self._direction = corrections[read_options.LAYOUT]
        self._question = heading("")
        self._answer_grid = QGridLayout()
        self.limit = QLineEdit(placeholderText="The limit, such as 0.5")
        self.limit.hide()
        self.limit.setAccessibleName("The limit of measurement")
        self.file = FileRoles(self.form.settings)
        self._summary = plain_label()
        self.preview = SheetPreview()
        self._notices = MessageBar("Notices")
        self._notices.close_button.hide()
        self._arrange()
        self._background = Background(self)
        self._background.ended.connect(self._show_outcome)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.form.changed.connect(self._read_soon)
        self.file.corrected.connect(partial(self._change, True))
        self.file.problem.connect(lambda problem: self.problem_banner.set_text(str(problem)))
        fit_screen(self, 1200, 700)
        self._read()

    def accept(self) -> None:
        if self.limit.isVisible() and self.limit.text().strip():  # typed, but not yet used
            self.answers[0].click()
        else:
            super().accept()

    def _arrange(self) -> None:
        self._result = QWidget()
        result = QVBoxLayout(self._result)
        result.setContentsMargins(0, 4, 0, 0)
        result.addWidget(self._summary)
        result.addWidget(self.preview, stretch=1)
        views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        views.addWidget(self.file)
        views.addWidget(self._result)
        views.setSizes([3000, 2000])
        right = QVBoxLayout()
        right.addWidget(self._question)
        right.addLayout(self._answer_grid)
        right.addWidget(views, stretch=1)
        right.addWidget(self._notices)
        left = QVBoxLayout()
        left.addWidget(scrolling(self.form))
        left.addWidget(self.form.help_line(3))
        columns = QHBoxLayout()
        columns.addLayout(left, stretch=12)
        columns.addLayout(right, stretch=17)
        self.body.addLayout(columns)

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._background.busy

    def settings(self) -> Settings:
        return Settings({**self.form.settings().values, **self._design.values})

    def done(self, result: int) -> None:
        self._pause.stop()
        self._background.shut_down()
        super().done(result)

    def _await_reading(self) -> None:
        self._background.cancel()
        self.reading = None
        self.ok_button.setEnabled(False)
        self._summary.setText("Reading…")

    def _read_soon(self) -> None:
        self._user_is_editing = True
        if (direction := self.form.value(read_options.LAYOUT)) != self._direction:
            if "turned" in (direction, self._direction) or self._plan.turned:
                self._set(correcting.for_direction())
            self._direction = direction
        self._await_reading()
        self._pause.start()

    def _set(self, changes: correcting.Changes) -> None:
        for option in (option for option in READ_OPTIONS if option.name in changes):
            self.form.set_value(option, changes[option.name])

    def _change(self, user_is_editing: bool, changes: correcting.Changes) -> None:
        self._set(changes)
        self._direction = self.form.value(read_options.LAYOUT)
        self._user_is_editing = user_is_editing
        self._read()

    def _read(self) -> None:
        self._await_reading()
        self._plan = FilePlan()
        try:
            self._background.run(_reader(self._path, self.settings(), self._plan))
        except DataProblem as problem:
            self._show_problem(problem)

    def _show_outcome(self, worker: Worker[Reading]) -> None:
        try:
            self.reading = reading = worker.outcome()
        except DataProblem as problem:
            self._show_problem(problem)
            return
        self.set_problem("")
        if not self._user_is_editing:
            self.ok_button.setFocus()
        doubt = next(iter(reading.doubts), None)
        self._show_question(doubt)
        self._show_file()
        self._summary.setText(f"It will be read as {summary(reading.sheet)}")
        self.preview.show_sheet(reading.sheet)
        self._result.show()
        notices = [n for n in reading.notices if not (doubt and n.text.startswith(doubt.cause))]
        texts = [without_hints(reading, notice).text for notice in notices]
        self._notices.announce(texts, {}, any(notice.warning for notice in notices))
        self._show_understood(reading)

    def _show_file(self) -> None:
        """Shows the cells that were read, or else the file's lines if nothing is shown yet."""
        if self._plan.cells:
            self.file.show_plan(self._plan)
        elif not self.file.view.plan.cells:
            self.file.show_plan(FilePlan([[line] for line in _first_lines(self._path)]))
        sheets = self._plan.sheet_names
        if len(sheets) > 1:
            self.form.hint(
                read_options.SHEET.name, read_options.SHEET.unset, [*sheets, read_options.ALL]
            )

    def _show_understood(self, reading: Reading) -> None:
        names = [name for name in self._plan.names.values() if name]
        for option in READ_OPTIONS:
            value = reading.understood[option]
            text = option.unset if value == option.default else f"Detected: {option.shown(value)}"
            is_column = option in _COLUMN_OPTIONS and not self._plan.turned
            self.form.hint(option.name, text, [NONE, *names] if is_column else ())

    def _show_problem(self, problem: DataProblem) -> None:
        ambiguity = problem if isinstance(problem, Ambiguity) else None
        self._show_question(ambiguity)
        self.set_problem("" if ambiguity else str(problem))
        self.ok_button.setEnabled(False)
        self._notices.dismiss()
        self._result.hide()
        self._show_file()

    def _show_question(self, ambiguity: Ambiguity | None) -> None:
        while self.answers:
            button = self.answers.pop()
            button.hide()
            button.deleteLater()
        self._question.setVisible(ambiguity is not None)
        self._answer_grid.removeWidget(self.limit)
        self.limit.hide()
        if ambiguity is None:
            return
        if isinstance(ambiguity, UnknownLimit):
            self._ask_for_limit(ambiguity)
            return
        ending = "Which is right?"
        if ambiguity.otherwise:
            ending = f"{ambiguity.otherwise}, or choose:"
        elif ambiguity.option is VARIABLE:
            ending = "Which do you want to analyse?"
        self._question.setText(f"{ambiguity.cause} {ending}")
        offered = [] if ambiguity.option is TIMES else [c.value for c in ambiguity.choices]
        self.form.hint(ambiguity.option.name, "Choose", offered)
        across = 2 if max(len(choice.label) for _, choice in ambiguity.answers) > 22 else 4
        for index, (option, choice) in enumerate(ambiguity.answers):
            button = QPushButton(choice.label.replace("&", "&&"), autoDefault=False)
            button.setMinimumWidth(1)
            button.clicked.connect(partial(self._answer, option.name, choice.value))
            self._answer_grid.addWidget(button, *divmod(index, across))
            button.show()
            self.answers.append(button)
        stops = [self.buttons.buttons()[-1], *self.answers, self.file.view, *self.file.buttons]
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)
        if not self._user_is_editing:
            self.answers[0].setFocus()

    def _ask_for_limit(self, question: UnknownLimit) -> None:
        def use_limit() -> None:
            number, state = read_cell(split_limit(self.limit.text().strip())[1])
            if state is State.OBSERVED:
                self._change(False, {question.limit.name: number})
            else:
                self.problem_banner.set_text("Type the limit as a number, such as 0.5.")

        self._question.setText(f"{question.cause} What is it?")
        (choice,) = question.choices
        self.answers += [
            QPushButton(t, autoDefault=False) for t in ("Use this limit", choice.label)
        ]
        self.answers[0].clicked.connect(use_limit)
        self.answers[1].clicked.connect(partial(self._answer, question.option.name, choice.value))
        for place, widget in enumerate((self.limit, *self.answers)):
            self._answer_grid.addWidget(widget, 0, place)
            widget.show()
        for before, after in pairwise([self.buttons.buttons()[-1], self.limit, *self.answers]):
            self.setTabOrder(before, after)
        self.limit.clear()
        if not self._user_is_editing:
            self.limit.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.limit.hasFocus() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.answers[0].click()
        else:
            super().keyPressEvent(event)

    def _answer(self, name: str, value: str) -> None:
        self._design = Settings({**self._design.values, name: value}).only(DESIGN_OPTIONS)
        self._change(False, {name: value})


def _reader(path: Path, settings: Settings, plan: FilePlan) -> Callable[..., Reading]:
    remembered = str(preferences().value("encoding", ""))
    return partial(read_data, path, settings, plan=plan, remembered_encoding=remembered)


def _first_lines(path: Path) -> list[str]:
    """The first lines of a text file. Empty for any other file."""
    try:
        with path.open("rb") as file:
            if is_prism(file):
                return []
            start = file.read(8192)
    except OSError:
        return []
    encoding = detect_encoding(start)
    return start.decode(encoding, "replace").strip().splitlines() if encoding else []
