"""The import dialog: what was understood of a file, and the means to correct it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QHBoxLayout,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.message_bar import MessageBar
from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.common.widgets import fit_screen, heading, plain_label
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.preview import SheetPreview, summary
from longimpute_gui.engine.common.options import Choice, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read import read_options
from longimpute_gui.files.read.read_options import READ_OPTIONS, Ambiguity
from longimpute_gui.files.read.reading import Reading, read_data

_TYPING_PAUSE_MS = 250
_MOST_ANSWERS = 8
_TEXT_OPTIONS = (read_options.SEPARATOR, read_options.ENCODING, read_options.WIDTHS)
_COLUMN_OPTIONS = (read_options.ID_COLUMN, read_options.GROUP_COLUMN, read_options.TIME_COLUMN)


def can_be_corrected(path: Path, problem: DataProblem) -> bool:
    named = any(option.named() in problem.remedy for option in READ_OPTIONS)
    return named or bool(_first_lines(path).strip())


class ImportDialog(Dialog):
    """A field that is left alone shows what was detected. OK gives `reading`."""

    def __init__(self, path: Path, corrections: Settings, parent: QWidget | None = None) -> None:
        super().__init__(f"Open “{path.name}”", "files", parent)
        self.reading: Reading | None = None
        self.answers: list[QPushButton] = []
        self._path = path
        self._typed = False  # the user is at work in the form, and the focus must stay there
        self.form = OptionForm(READ_OPTIONS, corrections)
        self.form.setContentsMargins(0, 0, 8, 0)
        self._summary = plain_label()
        self._notices = MessageBar("Notices")
        self._notices.close_button.hide()
        self._question = heading("")
        self._answer_column = QVBoxLayout()
        self.preview = SheetPreview()
        self._raw = QPlainTextEdit(_first_lines(path), readOnly=True, tabChangesFocus=True)
        self._raw.setAccessibleName("The first lines of the file")
        self._raw.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._raw.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        unused = _TEXT_OPTIONS if self._raw.document().isEmpty() else (read_options.SHEET,)
        self.form.show_only({option.name for option in READ_OPTIONS if option not in unused})
        self._views = QStackedWidget()
        self._views.addWidget(self.preview)
        self._views.addWidget(self._raw)
        right = QVBoxLayout()
        right.addWidget(self._question)
        right.addLayout(self._answer_column)
        right.addWidget(self._summary)
        right.addWidget(self._views, stretch=1)
        right.addWidget(self._notices)
        columns = QHBoxLayout()
        columns.addLayout(self.form.with_help(), stretch=4)
        columns.addLayout(right, stretch=5)
        self.body.addLayout(columns)
        self._background = Background(self)
        self._background.ended.connect(self._show_outcome)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.form.changed.connect(self._read_soon)
        fit_screen(self, 1020, 620)
        self._read()

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._background.current is not None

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
        self._typed = True
        self._await_reading()
        self._pause.start()

    def _read(self) -> None:
        self._await_reading()
        try:
            self._background.start(partial(read_data, self._path, self.form.settings()))
        except DataProblem as problem:
            self._show_problem(problem)

    def _show_outcome(self, worker: Worker[Reading]) -> None:
        try:
            self.reading = reading = worker.outcome()
        except DataProblem as problem:
            self._show_problem(problem)
            return
        self._pose(None)
        self.set_problem("")
        if not self._typed:
            self.ok_button.setFocus()
        self._summary.setText(summary(reading.sheet))
        self.preview.show_sheet(reading.sheet)
        self._views.setCurrentWidget(self.preview)
        warning = any(notice.warning for notice in reading.notices)
        self._notices.announce([notice.text for notice in reading.notices], {}, warning)
        self._show_understood(reading)

    def _show_understood(self, reading: Reading) -> None:
        names = [column.name for column in reading.sheet.columns]
        for option in READ_OPTIONS:
            value = reading.understood[option]
            text = option.unset if value == option.default else f"Detected: {option.shown(value)}"
            if option is read_options.SHEET:
                self.form.hint(option.name, text, reading.sheet_names)
            elif option in _COLUMN_OPTIONS:
                self.form.hint(option.name, text, [read_options.NONE, *names])
            else:
                self.form.hint(option.name, text)

    def _show_problem(self, problem: DataProblem) -> None:
        ambiguity = problem if isinstance(problem, Ambiguity) else None
        self._pose(ambiguity)
        self.set_problem("" if ambiguity else str(problem))
        self.ok_button.setEnabled(False)
        self._notices.dismiss()
        self._summary.setText("The file begins:" if self._raw.toPlainText() else "")
        self._views.setCurrentWidget(self._raw)

    def _pose(self, ambiguity: Ambiguity | None) -> None:
        while self.answers:
            button = self.answers.pop()
            button.hide()
            button.deleteLater()
        self._question.setVisible(ambiguity is not None)
        if ambiguity is None:
            return
        self._question.setText(f"{ambiguity.cause} Which is right?")
        self.form.hint(ambiguity.option.name, "Choose", [c.value for c in ambiguity.choices])
        for choice in ambiguity.choices[:_MOST_ANSWERS]:
            button = QPushButton(choice.label.replace("&", "&&"), autoDefault=False)
            button.setMinimumWidth(1)
            button.clicked.connect(partial(self._answer, ambiguity, choice))
            self._answer_column.addWidget(button)
            button.show()
            self.answers.append(button)
        if self.answers and not self._typed:
            self.answers[0].setFocus()

    def _answer(self, ambiguity: Ambiguity, choice: Choice) -> None:
        self.form.set_value(ambiguity.option, choice.value)
        self._typed = False
        self._read()


def _first_lines(path: Path) -> str:
    """Empty unless it is a text file."""
    try:
        with path.open("rb") as file:
            start = file.read(8192)
    except OSError:
        return ""
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        return start.decode("utf-16", errors="replace")
    return "" if b"\0" in start else start.decode("utf-8-sig", errors="replace")
