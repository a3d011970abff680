"""The import dialog: a question about a file, its study, and the means to correct it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.message_bar import MessageBar
from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.common.widgets import (
    fit_screen,
    heading,
    plain_label,
    scrolling,
)
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.file_question import FileQuestion
from longimpute_gui.desktop.dialogs.file_roles import FileRoles
from longimpute_gui.desktop.dialogs.file_tables import FileTables
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.preview import SheetPreview
from longimpute_gui.desktop.dialogs.study_cards import StudyPicture
from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.files.read import corrections as correcting
from longimpute_gui.files.read import read_options
from longimpute_gui.files.read.examining import Examination, Shown, examine, first_lines
from longimpute_gui.files.read.notes import without_hints
from longimpute_gui.files.read.questions import Answer
from longimpute_gui.files.read.read_options import FIELDLESS_OPTIONS, READ_OPTIONS
from longimpute_gui.files.read.result import Reading, study_sentence

_TYPING_PAUSE_MS = 250
_TEXT_OPTIONS = (read_options.SEPARATOR, read_options.WIDTHS)
_WORKBOOK_OPTIONS = (read_options.SHEET, read_options.HIDDEN, read_options.SHEETS_AS)
_COLUMN_OPTIONS = (read_options.ID_COLUMN, read_options.GROUP_COLUMN, read_options.TIME_COLUMN)


class ImportDialog(Dialog):
    """Asks one question at a time. The file's cells and the technical fields come on request.

    OK leaves the result in `reading`.
    """

    def __init__(
        self,
        path: Path,
        corrections: Settings,
        parent: QWidget | None = None,
        found: Examination | None = None,
    ) -> None:
        """With what was `found` it begins at the question, and else at the file's cells."""
        super().__init__(f"Open “{path.name}”", "files#correcting-how-a-file-is-read", parent)
        self.reading: Reading | None = None
        self._path = path
        self._found = Examination()
        self._history: list[Settings] = []
        self._user_is_editing = False  # in the form or the cells, where the focus must stay
        self._was_accepted = False  # by OK, before the proposed answer was read
        self._shows_cells = found is None
        self.form = OptionForm(READ_OPTIONS, corrections)
        self._fieldless = corrections.only(FIELDLESS_OPTIONS)
        unused = _WORKBOOK_OPTIONS if first_lines(path) else _TEXT_OPTIONS
        self.form.show_only({option.name for option in READ_OPTIONS if option not in unused})
        self._direction = corrections[read_options.LAYOUT]
        self.question = FileQuestion()
        self.file = FileRoles(self.form.settings)
        self.tables = FileTables()
        self._summary = heading("")
        self.picture = StudyPicture()
        self.preview = SheetPreview()
        self._notices = MessageBar("Notices")
        self._notices.close_button.hide()
        self.back = QPushButton("&Back", autoDefault=False)
        self.cells_button = QPushButton(autoDefault=False)
        self.details = QPushButton("Technical &details", autoDefault=False)
        self.details.setCheckable(True)
        self._arrange()
        self._background = Background(self)
        self._background.ended.connect(self._show_outcome)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.form.changed.connect(self._read_soon)
        self.question.answered.connect(self._answer)
        self.question.problem.connect(self.problem_banner.set_text)
        self.file.corrected.connect(partial(self._change, True))
        self.file.problem.connect(lambda problem: self.problem_banner.set_text(str(problem)))
        self.tables.corrected.connect(partial(self._change, True))
        self.back.clicked.connect(self._go_back)
        self.cells_button.clicked.connect(self._show_cells)
        self.details.toggled.connect(self._show_fields)
        fit_screen(self, 1100, 700 if self._shows_cells else 560)
        if found is None:
            self._lay_out()
            self._read()
        else:
            self._show(found)

    def _arrange(self) -> None:
        self._table_list = _column(
            plain_label("Tables found. Tick several to stack them."), self.tables
        )
        self._table_list.setMaximumWidth(250)
        self._cells = _row(self._table_list, self.file)
        self.picture.setMaximumWidth(320)
        self._result = _column(self._summary, _row(self.picture, self.preview))
        views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        views.addWidget(self._cells)
        views.addWidget(self._result)
        views.setSizes([3000, 2000])
        views.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._views = views
        self._fields = _column(scrolling(self.form), self.form.help_line(3))
        self._fields.setFixedWidth(380)
        self._fields.hide()
        self.body.addWidget(
            _row(self._fields, _column(self.question, views, self._notices)), stretch=1
        )
        ways = QHBoxLayout()
        for button in (self.back, self.cells_button, self.details):
            ways.addWidget(button)
        ways.addStretch()
        self.body.addLayout(ways)

    @property
    def answers(self) -> list[QPushButton]:
        return self.question.answers

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._background.busy

    def settings(self) -> Settings:
        return Settings({**self.form.settings().values, **self._fieldless.values})

    def accept(self) -> None:
        if self.question.entry.isVisible() and self.question.entry.text().strip():
            self.question.use_entry.click()  # it was typed, but not yet used
        elif self._found.proposed is not None:
            self._answer(self._found.proposed)
            self._was_accepted = True
        else:
            super().accept()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._background.shut_down()
        super().done(result)

    def _answer(self, answer: Answer) -> None:
        if not self.busy:  # or else it is to a question that has gone
            self._change(False, dict(answer.added_to(self.settings()).values))

    def _go_back(self) -> None:
        self.form.set_settings(settings := self._history.pop())
        self._fieldless = settings.only(FIELDLESS_OPTIONS)
        self._direction = settings[read_options.LAYOUT]
        self._user_is_editing = False
        self._read()

    def _show_cells(self) -> None:
        self._shows_cells = True
        fit_screen(self, max(self.width(), 1100), max(self.height(), 700))
        self._lay_out()
        self.file.view.setFocus()

    def _show_fields(self, is_wanted: bool) -> None:
        self._fields.setVisible(is_wanted)
        self._table_list.setVisible(len(self._found.tables) > 1 and not is_wanted)

    def _await_reading(self) -> None:
        self._background.cancel()
        self._was_accepted = False
        self.reading = None
        self.ok_button.setEnabled(False)
        self._summary.setText("Reading…")

    def _read_soon(self) -> None:
        self._user_is_editing = True
        if (direction := self.form.value(read_options.LAYOUT)) != self._direction:
            if "turned" in (direction, self._direction) or self._found.shown.turned:
                self._set(correcting.for_direction())
            self._direction = direction
        self._await_reading()
        self._pause.start()

    def _set(self, changes: correcting.Changes) -> None:
        for option in (option for option in READ_OPTIONS if option.name in changes):
            self.form.set_value(option, changes[option.name])
        self._fieldless = Settings({**self._fieldless.values, **changes}).only(FIELDLESS_OPTIONS)

    def _change(self, user_is_editing: bool, changes: correcting.Changes) -> None:
        with suppress(DataProblem):  # a field that holds nonsense is no state to go back to
            self._history.append(self.settings())
        self._set(changes)
        self._direction = self.form.value(read_options.LAYOUT)
        self._user_is_editing = user_is_editing
        self._read()

    def _read(self) -> None:
        self._await_reading()
        try:
            self._background.run(examiner(self._path, self.settings()))
        except DataProblem as problem:
            self._show(replace(self._found, reading=None, question=None, problem=problem))

    def _show_outcome(self, worker: Worker[Examination]) -> None:
        try:
            self._show(worker.outcome())
        except DataProblem as problem:
            shown = self._found.shown
            if not shown.cells:
                shown = Shown([[line] for line in first_lines(self._path)])
                self.details.setChecked(True)  # only an encoding or a separator can help
            self._show(Examination(problem=problem, shown=shown))

    def _show(self, found: Examination) -> None:
        self._found = found
        self.reading = reading = found.reading
        self._shows_cells |= found.problem is not None
        self.set_problem(str(found.problem or ""))
        self.ok_button.setEnabled(reading is not None)
        self.file.show_cells(found.shown)
        self.tables.show_tables(found.tables, found.tables_read)
        self._notices.dismiss()
        if reading is not None:
            self._summary.setText(f"It will be read as {study_sentence(reading.sheet)}.")
            self.picture.show_sheet(reading.sheet)
            self.preview.show_sheet(reading.sheet)
            asked = found.question.cause if found.question else "\0"
            notices = [notice for notice in reading.notices if not notice.text.startswith(asked)]
            texts = [without_hints(notice.text) for notice in notices]
            self._notices.announce(texts, {}, any(notice.warning for notice in notices))
            self._show_understood(reading)
        self._lay_out()
        if self._was_accepted and reading is not None and found.question is None:
            self.accept()
        elif not self._user_is_editing and found.question is not None:
            self.question.take_focus()
        elif not self._user_is_editing:
            self.ok_button.setFocus()

    def _lay_out(self) -> None:
        """A question has the dialog to itself, until the user asks for the cells."""
        found = self._found
        self.question.ask(found.question, () if self._shows_cells else found.studies)
        has_cards = found.question is not None and self.question.has_cards
        self._cells.setVisible(self._shows_cells or (found.reading is None and not has_cards))
        self._result.setVisible(found.reading is not None and not has_cards)
        self._views.setVisible(not has_cards)
        if has_cards:
            self._notices.dismiss()
        self._show_fields(self.details.isChecked())
        self.back.setVisible(bool(self._history))
        self.cells_button.setText("&None of these…" if found.question else "&Correct it…")
        self.cells_button.setVisible(self._cells.isHidden())
        self.details.setVisible(not self._cells.isHidden())

    def _show_understood(self, reading: Reading) -> None:
        shown, sheets = self._found.shown, self._found.sheet_names
        for option in READ_OPTIONS:
            value = reading.understood[option]
            text = option.unset if value == option.default else f"Detected: {option.shown(value)}"
            offered: Sequence[str] = ()
            if option in _COLUMN_OPTIONS and not shown.turned:
                offered = [NONE, *filter(None, shown.names.values())]
            elif option is read_options.SHEET and len(sheets) > 1:
                offered = [*sheets, read_options.ALL]
            self.form.hint(option.name, text, offered)


def _row(*widgets: QWidget) -> QWidget:
    return _holding(QHBoxLayout(), widgets)


def _column(*widgets: QWidget) -> QWidget:
    return _holding(QVBoxLayout(), widgets)


def _holding(layout: QBoxLayout, widgets: Sequence[QWidget]) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def examiner(path: Path, settings: Settings) -> Callable[[Progress], Examination]:
    remembered = str(preferences().value("encoding", ""))
    return partial(examine, path, settings, remembered_encoding=remembered)
