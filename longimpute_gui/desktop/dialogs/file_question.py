"""One question about a file, with its answers: as pictures where they could be tried out."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise, takewhile
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import ShortList, heading, tooltip
from longimpute_gui.desktop.dialogs.study_cards import StudyCard
from longimpute_gui.engine.common.options import Option
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import split_limit
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.questions import MOST_SHOWN, Ambiguity, Answer, UnknownLimit
from longimpute_gui.files.read.result import Reading

_MOST_CARDS = 3
_LETTERS_ABREAST = 100  # in a row of buttons


class FileQuestion(QWidget):
    answered = Signal(object)  # with the Answer
    problem = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.answers: list[QPushButton] = []
        self._text = heading("", 1.1)
        self._cards = QHBoxLayout()
        self._buttons = QGridLayout()
        self._question: Ambiguity | None = None
        self.more = ShortList()
        self.more.setAccessibleName("Further answers")
        self.more.activated.connect(self._choose_further)
        self.entry = QLineEdit()
        self.use_entry = QPushButton("&Use", autoDefault=False)
        self.use_entry.clicked.connect(self._use_entry)
        typed = QHBoxLayout()
        for widget in (self.more, self.entry, self.use_entry):
            typed.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._text)
        layout.addLayout(self._cards, stretch=1)
        layout.addLayout(self._buttons)
        layout.addLayout(typed)

    @property
    def has_cards(self) -> bool:
        return bool(self._cards.count())

    def ask(self, question: Ambiguity | None, studies: Sequence[Reading | None]) -> None:
        """With no `studies`, the answers are plain buttons."""
        while self.answers:
            button = self.answers.pop()
            self._cards.removeWidget(button)
            button.hide()
            button.deleteLater()
        self._question = question
        self.setVisible(question is not None)
        if question is None:
            return
        ending = (
            "Which do you want to analyse?" if question.option is VARIABLE else "Which is right?"
        )
        if isinstance(question, UnknownLimit):
            ending = "What is it?"
        self._text.setText(f"{question.cause} {ending}")
        pictured = list(takewhile(bool, studies[:_MOST_CARDS]))
        if len(pictured) < min(2, len(studies)):  # one picture would seem the only right answer
            pictured = []
        plain = question.answers[len(pictured) : MOST_SHOWN]
        longest = max((len(answer.text) for answer in plain), default=1)
        abreast = min(max(_LETTERS_ABREAST // longest, 1), 3)
        for index, answer in enumerate(question.answers[:MOST_SHOWN]):
            if index < len(pictured) and (study := pictured[index]):
                button = StudyCard(answer, study.sheet)
                self._cards.addWidget(button, stretch=1)
            else:
                button = QPushButton(answer.text.replace("&", "&&"), autoDefault=False)
                button.setToolTip(tooltip(answer.full_text))
                button.setMinimumWidth(1)
                self._buttons.addWidget(button, *divmod(index - len(pictured), abreast))
            button.clicked.connect(partial(self.answered.emit, answer))
            button.show()
            self.answers.append(button)
        height = QSizePolicy.Policy.Expanding if pictured else QSizePolicy.Policy.Maximum
        self.setSizePolicy(QSizePolicy.Policy.Preferred, height)
        self.more.clear()
        self.more.addItems(["Another…", *(each.text for each in question.answers[MOST_SHOWN:])])
        self.more.setVisible(self.more.count() > 1)
        self._offer_entry(question)
        for before, after in pairwise([*self.answers, self.more, self.entry, self.use_entry]):
            self.setTabOrder(before, after)

    def take_focus(self) -> None:
        is_limit = isinstance(self._question, UnknownLimit)
        (self.entry if is_limit else self.answers[0]).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter gives the answer that has the focus, and does not close the dialog."""
        focused = self.focusWidget()
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif focused is self.entry:
            self._use_entry()
        elif isinstance(focused, QPushButton):
            focused.click()

    def _offer_entry(self, question: Ambiguity) -> None:
        """A limit or the true times can only be typed."""
        prompt = ""
        if isinstance(question, UnknownLimit):
            prompt = "The limit, such as 0.5"
        elif TIMES.named() in question.otherwise:
            prompt = "Or type the true times, such as 0, 7, 14"
        self.entry.clear()
        self.entry.setPlaceholderText(prompt)
        self.entry.setAccessibleName(prompt)
        for widget in (self.entry, self.use_entry):
            widget.setVisible(bool(prompt))

    def _choose_further(self, index: int) -> None:
        if index and self._question is not None:
            self.answered.emit(self._question.answers[MOST_SHOWN + index - 1])

    def _use_entry(self) -> None:
        text = self.entry.text().strip()
        option: Option[Any] = TIMES
        if isinstance(self._question, UnknownLimit):
            option = self._question.limit
            text = split_limit(text)[1].replace(",", ".")
        try:
            option.checked(text or "?")
        except DataProblem as problem:
            self.problem.emit(problem.remedy)
        else:
            self.answered.emit(Answer(text, {option: text}))
