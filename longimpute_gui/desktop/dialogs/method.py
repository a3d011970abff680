"""What the dialogs for filling and for curves share: the choice of a method."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from longimpute_gui.desktop.common.widgets import aside, heading
from longimpute_gui.desktop.dialogs.method_list import MethodList
from longimpute_gui.desktop.dialogs.questions import StudyQuestion
from longimpute_gui.desktop.dialogs.request import Options, RequestDialog
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.models.coefficients import CENTER
from longimpute_gui.engine.study.method import Method


class MethodDialog(RequestDialog):
    """A subclass has `methods`, and says what a choice among them asks for."""

    methods: MethodList

    def build(
        self, last: Request, parts: Sequence[Options], placed: Iterable[StudyQuestion] = ()
    ) -> list[QWidget]:
        level, center, *own = super().build(last, [[LEVEL], [CENTER], *parts], placed)
        self.form.editor(LEVEL.name).setFixedWidth(64)
        self.schedule_button = QPushButton("&Time schedule…", autoDefault=False)
        to_schedule = DataProblem("", "", offer=Offer.SCHEDULE)
        self.schedule_button.clicked.connect(lambda: self._leave_for(to_schedule))
        self._advice = aside()
        self._row = QWidget()
        row = QHBoxLayout(self._row)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(18)
        for widget in (self.methods, level, center, self.schedule_button):
            row.addWidget(widget, 0, Qt.AlignmentFlag.AlignVCenter)
        row.insertStretch(3, 1)
        self.methods.currentIndexChanged.connect(self.refresh)
        self.methods.opening.connect(self.mark_methods)
        return own

    def method_part(self, words: str = "&Method", size: float = 1) -> list[QWidget]:
        (title := heading(words, size)).setBuddy(self.methods)
        return [title, self._row, self._advice]

    def request_for(self, method: Method, settings: Settings) -> Request:
        raise NotImplementedError

    def request(self) -> Request:
        return self.request_for(self.methods.current, self.form.settings())

    def outline(self) -> Request:
        return self.request_for(self.methods.current, Settings())

    def refresh(self) -> None:
        self._advice.setText(self.methods.current.advice)
        super().refresh()

    def mark_methods(self) -> None:
        """Where none can run, the trouble is with the answers, and is shown below them."""
        with suppress(DataProblem):  # a bad value is being shown already
            settings, methods = self.form.settings(), self.methods.methods
            problems = [self.obstacle_to(self.request_for(m, settings)) for m in methods.values()]
            reasons = ["" if each is None or all(problems) else each.cause for each in problems]
            self.methods.mark(dict(zip(methods, reasons, strict=True)))
